// Draws each chart of the data into the element of its name.

const MARKS = {
  knee: { symbol: "diamond-open", size: 15, color: INK, line: { width: 2 } },
  today: { symbol: "circle", size: 12, color: INK },
  best: { symbol: "star", size: 17, color: COLOURS[1] },
};

// Lines that agree would hide each other, so the first of several is the widest.
function lineTrace({ name, points }, slot, all) {
  const color = COLOURS[slot % COLOURS.length];
  return {
    x: points.map((point) => point.x),
    y: points.map((point) => point.y),
    hovertext: points.map((point) => `<b>${plain(name)}</b><br>${plain(point.text)}`),
    hoverinfo: "text", mode: "lines+markers", name: plain(clipped(name)), showlegend: true,
    line: { color, width: slot === 0 && all.length > 1 ? 4 : 2 },
    marker: { color, symbol: SYMBOLS[slot % SYMBOLS.length], size: 5 },
  };
}

function markTrace({ role, name, at }, narrow) {
  const label = narrow && name.length > 38 ? `${name.slice(0, 37)}…` : name;
  return {
    x: [at.x], y: [at.y], hovertext: `<b>${plain(name)}</b><br>${plain(at.text)}`, hoverinfo: "text",
    mode: "markers", marker: MARKS[role], cliponaxis: false, showlegend: true,
    name: plain(role === "best" ? label : `${label} (${at.text.split(":")[0]})`),
  };
}

function levelTrace({ name, y }, widest) {
  const line = { color: COLOURS[2], width: 1.5, dash: "dash" };
  return { x: [0, widest], y: [y, y], name: plain(name), mode: "lines", line, hoverinfo: "skip", showlegend: true };
}

// Sizes in bytes are labelled at powers of two, or at multiples of one.
function axisOf({ x, unit, log }, low, high, ticks) {
  const title = { text: plain(unit === "objects" ? `${x} in objects` : x) };
  const axis = { title, type: log ? "log" : "linear", exponentformat: "SI", tickangle: 0, rangemode: unit && !log ? "tozero" : "normal" };
  if (unit !== "bytes") return axis;
  const step = log ? Math.ceil(Math.log2(high / low) / ticks) || 1 : 2 ** Math.max(0, Math.ceil(Math.log2(high / ticks)));
  const tickvals = Array.from({ length: 64 }, (_, i) => (log ? 2 ** (i * step) : i * step)).filter((value) => value <= 2 * high);
  return { ...axis, tickvals, ticktext: tickvals.map((value) => (value ? bytesText(value) : "0")) };
}

for (const chart of JSON.parse(document.getElementById("data").textContent)) {
  const parent = document.getElementById(chart.name);
  const narrow = parent.clientWidth < 640;
  const xs = chart.lines.flatMap((line) => line.points.map((point) => point.x));
  const [low, high] = [Math.min(...xs), Math.max(...xs)];
  const traces = [
    ...chart.lines.map(lineTrace),
    ...(chart.level ? [levelTrace(chart.level, high)] : []),
    ...chart.marks.map((mark) => markTrace(mark, narrow)),
  ];
  const yaxis = { title: { text: plain(chart.y) }, ticksuffix: "%", ticklabelstandoff: 6, rangemode: "tozero" };
  const height = narrow ? 260 + 20 * traces.length : 380;
  const legend = { orientation: "h", x: 0, yanchor: "bottom", y: 1.02 };
  draw(parent, { name: chart.name, traces, xaxis: axisOf(chart, low, high, narrow ? 4 : 8), yaxis, height, legend });
}
