// The charts. Each takes a scene: the view, the metric, their answer, and the policies in colour.

const DASHES = ["solid", "dash", "dashdot", "longdash", "dot"];
const GREY = "#c3c8ce";
const MAX_TICKS = 10;
const MAX_MARKED_POINTS = 16;
// More bands than this turn to mud where they overlap, so intervals become bars.
const MAX_BANDS = 3;

function styleOf(scene, policy) {
  const slot = scene.slots.indexOf(policy);
  if (slot >= 0) {
    const dash = DASHES[Math.floor(slot / COLOURS.length) % DASHES.length];
    return { colour: COLOURS[slot % COLOURS.length], symbol: SYMBOLS[slot % SYMBOLS.length], dash };
  }
  if (!data.policies[policy].offline) return { colour: GREY, symbol: "circle", dash: "solid", muted: true };
  const place = scene.policies.filter((other) => data.policies[other].offline).indexOf(policy);
  const symbol = `${SYMBOLS[place % SYMBOLS.length]}-open`;
  return { colour: INK, symbol, dash: ["dot", "dash", "dashdot"][place % 3] };
}

const entryAt = (point, policy) => data.cells[point.cell].find((entry) => entry.policy === policy);
const valuesAt = (point, policy, metric) => entryAt(point, policy)?.values[metric.name];
const nameOf = (policy) => data.policies[policy].name;

function gapAt(scene, point, policy) {
  const [own, reference] = [policy, scene.answer.reference].map((p) => valuesAt(point, p, scene.metric));
  return own && reference ? scene.metric.sign * (reference[0] - own[0]) : null;
}

// One line per policy, from `pointsOf(policy)`: a list of {x, y, low, high, text}.
function lines(scene, pointsOf, marked = true) {
  const drawn = scene.policies.map((policy) => ({ policy, points: pointsOf(policy), ...styleOf(scene, policy) }));
  const shown = drawn.filter((line) => line.points.length);
  const muted = shown.filter((line) => line.muted);
  const crowded = shown.filter((line) => scene.slots.includes(line.policy)).length > MAX_BANDS;
  const traces = [...muted, ...shown.filter((line) => !line.muted).reverse()].map((line) => {
    const { policy, points, colour } = line;
    const few = marked && points.length <= MAX_MARKED_POINTS;
    const banded = line.muted || data.policies[policy].offline ? [] : points.filter((point) => point.low !== undefined);
    const legendgroup = line.muted ? "others" : `policy ${policy}`;
    const trace = {
      x: points.map((point) => point.x),
      y: points.map((point) => point.y),
      hovertext: points.map((point) => `<b>${plain(nameOf(policy))}</b><br>${point.text}`),
      hoverinfo: "text",
      mode: points.length === 1 || (few && !line.muted) ? "lines+markers" : "lines",
      name: line.muted ? `${muted.length} more` : plain(clipped(nameOf(policy))),
      showlegend: !line.muted || line === muted[0],
      legendgroup,
      legendrank: line.muted ? 1e6 : scene.policies.indexOf(policy),
      line: { color: colour, width: line.muted ? 1 : 1.8, dash: line.dash },
      marker: { color: colour, symbol: line.symbol, size: 8 },
    };
    const barred = banded.length === 1 || (banded.length > 1 && crowded);
    if (barred) {
      const reach = (end) => points.map((point) => Math.abs(point[end] - point.y));
      trace.error_y = { array: reach("high"), arrayminus: reach("low"), color: `${colour}88`, thickness: 1, width: 3 };
    }
    const back = [...banded].reverse();
    const band = {
      x: [...banded, ...back].map((point) => point.x),
      y: [...banded.map((point) => point.high), ...back.map((point) => point.low)],
      fill: "toself", fillcolor: `${colour}1c`, mode: "none", hoverinfo: "skip", showlegend: false, legendgroup,
    };
    return { trace, bands: banded.length && !barred ? [band] : [] };
  });
  return [...traces.flatMap((made) => made.bands), ...traces.map((made) => made.trace)];
}

function sweepAxis({ swept, scale, points }) {
  const [low, high] = [points[0].x, points.at(-1).x];
  const log = scale !== "category" && low > 0 && high / low >= (scale === "number" ? 50 : 8);
  const axis = { title: { text: swept ? plain(swept) : "Cache size" }, type: log ? "log" : "linear" };
  if (points.length <= MAX_TICKS || scale === "category") {
    const ticktext = points.map((point) => plain(clipped(point.label)).replace(" (", "<br>("));
    return { ...axis, tickvals: points.map((point) => point.x), ticktext };
  }
  if (scale === "objects") axis.title.text += " in objects";
  if (scale !== "bytes" || !log) return { ...axis, exponentformat: "SI", ticksuffix: scale === "bytes" ? "B" : "" };
  const step = Math.ceil(Math.log2(high / low) / MAX_TICKS);
  const tickvals = Array.from({ length: 64 / step }, (_, i) => 2 ** (i * step));
  return { ...axis, tickvals, ticktext: tickvals.map(bytesText) };
}

const metricAxis = (metric) => ({ title: { text: plain(capital(metric.title)) }, ticksuffix: metric.ratio ? "%" : "" });

function curvesChart(scene, metric) {
  const traces = lines(scene, (policy) =>
    scene.view.points.flatMap((point) => {
      const values = valuesAt(point, policy, metric);
      if (!values) return [];
      const [y, low, high] = values.map((value) => scaled(metric, value));
      const [mean, ...ends] = values.map((value) => valueText(metric, value));
      const interval = ends.length ? ` (${ends.join(" to ")})` : "";
      return [{ x: point.x, y, low, high, text: plain(`${point.label}: ${mean}${interval}`) }];
    }));
  return { name: metric.name, traces, xaxis: sweepAxis(scene.view), yaxis: metricAxis(metric) };
}

function rankingChart(scene) {
  const { metric, answer: { order } } = scene;
  const styles = order.map((place) => styleOf(scene, place.policy));
  const reach = (end) => order.map(({ interval, difference }) =>
    (interval ? Math.abs(scaled(metric, interval[end] - difference)) : null));
  const hover = ({ policy, mean, difference, interval }) => {
    const ends = interval ? ` (${interval.map((end) => gapText(metric, end)).join(" to ")})` : "";
    const gap = difference === null ? "" : `; ${gapText(metric, difference)}${gapUnit(metric)}${ends}`;
    return `<b>${plain(nameOf(policy))}</b><br>${plain(valueText(metric, mean) + gap)}`;
  };
  const rows = order.map((_, row) => row);
  const trace = {
    x: order.map((place) => scaled(metric, place.difference)),
    y: rows, mode: "markers", hovertext: order.map(hover), hoverinfo: "text", showlegend: false,
    marker: {
      color: styles.map((style) => (style.muted ? "#7b848e" : style.colour)),
      symbol: styles.map((style) => style.symbol),
      size: styles.map((style) => (style.muted ? 7 : 10)),
      opacity: 1,
    },
    error_x: { array: reach(1), arrayminus: reach(0), color: "#56606b", thickness: 1.2, width: 3 },
  };
  const ticktext = order.map((place) => plain(`${clipped(nameOf(place.policy))}   ${valueText(metric, place.mean)} `));
  const title = `${capital(metric.title)} minus that of ${clipped(nameOf(order[0].policy))}${metric.ratio ? ", in points" : ""}`;
  return {
    name: `${metric.name}-ranking`, traces: [trace], height: 80 + Math.max(22 * order.length, 100),
    xaxis: { title: { text: plain(title) }, zeroline: true },
    yaxis: { tickvals: rows, ticktext, range: [order.length - 0.4, -0.6] },
  };
}

function distanceChart(scene) {
  const { metric, answer: { reference } } = scene;
  const traces = lines(scene, (policy) =>
    scene.view.points.flatMap((point) => {
      const gap = policy === reference ? null : gapAt(scene, point, policy);
      if (gap === null) return [];
      const text = plain(`${point.label}: ${gapText(metric, gap)}${gapUnit(metric)} behind`);
      return [{ x: point.x, y: scaled(metric, gap), text }];
    }));
  const title = `${metric.ratio ? "Points" : capital(metric.title)} behind ${clipped(nameOf(reference))}`;
  const yaxis = { title: { text: plain(title) }, rangemode: "tozero", zeroline: true };
  return { name: `${metric.name}-distance`, traces, xaxis: sweepAxis(scene.view), yaxis };
}

function historyChart(scene, point, metric, shown) {
  const [first, last] = [shown.starts[0], shown.starts.at(-1)];
  const units = [["Days", 864e8], ["Hours", 36e8], ["Minutes", 6e7]];
  const [unit, length] = units.find(([, micros]) => last - first >= 3 * micros) ?? ["Seconds", 1e6];
  const title = shown.timed ? `${unit} from the first window` : shown.timed === null ? "Start of the window" : "Request number";
  const traces = lines(scene, (policy) => {
    const history = entryAt(point, policy)?.history;
    if (history?.trace !== shown.trace || history.seed !== shown.seed) return [];
    return (history.values[metric.name] ?? []).flatMap((value, i) => {
      const x = shown.timed ? (history.starts[i] - first) / length : history.starts[i];
      return value === null ? [] : [{ x, y: scaled(metric, value), text: plain(`${number(x)}: ${valueText(metric, value)}`) }];
    });
  }, false);
  const xaxis = { title: { text: title }, exponentformat: "SI" };
  return { name: `${metric.name}-over-time`, traces, xaxis, yaxis: metricAxis(metric) };
}
