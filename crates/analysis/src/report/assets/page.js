// Puts the page together, and again whenever the reader chooses another view, metric or policy.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

function makeScene(viewIndex, metricName) {
  const view = data.views[viewIndex];
  const entries = view.points.flatMap((point) => data.cells[point.cell]);
  const metrics = data.metrics.filter((metric) => entries.some((entry) => entry.values[metric.name]));
  const metric = metrics.find(({ name }) => name === metricName) ?? metrics[0] ?? data.metrics[0];
  const answer = data.answers[viewIndex][metric.name];
  const all = [...new Set([...answer.order, ...entries].map((entry) => entry.policy))];
  const online = all.filter((policy) => !data.policies[policy].offline);
  const coloured = online.slice(0, COLOURS.length);
  if (online.indexOf(data.baseline) >= COLOURS.length) coloured[COLOURS.length - 1] = data.baseline;
  // Where all fit, a policy keeps its colour from one metric to the next.
  const slots = online.length <= COLOURS.length ? coloured.sort((a, b) => a - b) : coloured;
  const policies = [...all.filter((policy) => data.policies[policy].offline), ...online];
  return { view, metrics, metric, answer, policies, online, slots };
}

function section(id, title, ...explanation) {
  const parent = byId(id);
  parent.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  parent.hidden = !title;
  parent.replaceChildren(element("h2", {}, title ?? ""), element("p", {}, ...explanation));
  return parent;
}

function drawCurves(scene) {
  const chart = curvesChart(scene, scene.metric);
  const notes = [
    chart.traces.some((trace) => trace.fill || trace.error_y) && "Each 95% interval is of one policy's mean. They may overlap where a paired difference, below, is clear.",
    scene.policies.length > scene.online.length && "Black lines are offline references.",
    scene.online.length > COLOURS.length && "Point at a grey line for its name, or choose it above to colour it.",
  ];
  const title = `${capital(scene.metric.title)} by ${scene.view.swept ?? "cache size"}`;
  draw(section("curves", title, notes.filter(Boolean).join(" ")), chart);
}

function drawRanking(scene) {
  if (scene.answer.order.length < 2) return section("ranking");
  const bars = scene.answer.order.some((place) => place.interval) ? " Bars are 95% intervals of the paired difference." : "";
  draw(section("ranking", "Ranking", `Each policy's mean over the chart above, and its distance from the best.${bars}`), rankingChart(scene));
}

function drawDistance(scene) {
  const { reference } = scene.answer;
  if (reference === null) {
    return section("distance", "Distance to the offline reference", "These results have none for this metric. Add pfoo-l or belady to the policies to see how much is left to gain.");
  }
  draw(section("distance", `Distance to ${nameOf(reference)}`, "0 is level with it, and higher is further behind."), distanceChart(scene));
}

function drawHistory(scene) {
  const historyAt = (point) => data.cells[point.cell].find((entry) => entry.history)?.history;
  const points = scene.view.points.filter(historyAt);
  if (!points.length) return section("history", "Hit ratio over time", "These results have no windows. Replay with --window to see it.");
  scene.moment ??= Math.floor(points.length / 2);
  const shown = historyAt(points[scene.moment]);
  const metric = scene.metrics.find((one) => one === scene.metric && shown.values[one.name]) ?? scene.metrics.find((one) => shown.values[one.name]);
  if (!metric) return section("history");
  const choice = element("select", { ariaLabel: "Setting" }, ...points.map((point) => new Option(point.label)));
  choice.selectedIndex = scene.moment;
  choice.onchange = () => {
    scene.moment = choice.selectedIndex;
    drawHistory(scene);
    byId("history").querySelector("select").focus();
  };
  const parent = section("history", `${capital(metric.title)} over time`, `${shown.trace}, seed ${shown.seed}, at `, choice);
  draw(parent, historyChart(scene, points[scene.moment], metric, shown));
}

function drawSystem(scene) {
  const metrics = scene.metrics.filter((metric) => metric !== scene.metric && (metric.ofSystem || metric.name === "cost_per_access"));
  if (!metrics.length) return section("system");
  const grid = section("system", "System metrics").appendChild(element("div", { className: "grid" }));
  // Every panel is placed before any is measured.
  const panels = metrics.map(() => grid.appendChild(element("div")));
  metrics.forEach((metric, index) => draw(panels[index], { ...curvesChart(scene, metric), height: 360 }));
}

function drawCharts(scene) {
  [...byId("chips").children].forEach((chip, index) => {
    const style = styleOf(scene, scene.online[index]);
    chip.ariaPressed = String(!style.muted);
    chip.style.setProperty("--colour", style.colour);
  });
  [drawCurves, drawRanking, drawDistance, drawHistory, drawSystem].forEach((part) => part(scene));
}

function toggle(scene, policy) {
  const [own, free] = [scene.slots.indexOf(policy), scene.slots.indexOf(null)];
  if (own >= 0) scene.slots[own] = null;
  else scene.slots[free >= 0 ? free : scene.slots.length] = policy;
  drawCharts(scene);
}

function show(viewIndex, metricName) {
  const scene = makeScene(viewIndex, metricName);
  byId("headline").textContent = scene.answer.headline;
  byId("scope").textContent = scene.view.title;
  byId("details").replaceChildren(...scene.answer.details.map((text) => element("li", {}, text)));
  byId("metric").replaceChildren(...scene.metrics.map((one) => new Option(one.title, one.name, false, one === scene.metric)));
  byId("chips").replaceChildren(...scene.online.map((policy) =>
    element("button", { type: "button", title: data.policies[policy].spec, onclick: () => toggle(scene, policy) }, nameOf(policy))));
  drawCharts(scene);
  drawTable(scene);
}

byId("view").append(...data.views.map((view, index) => new Option(view.title, index, false, index === data.view)));
byId("view").parentElement.hidden = data.views.length < 2;
byId("view").onchange = byId("metric").onchange = () => show(byId("view").selectedIndex, byId("metric").value);
show(data.view, data.metric);
