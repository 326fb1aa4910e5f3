// What the charts of every page share.

// Okabe and Ito's palette, less yellow, and Tol's wine. Shapes and dashes repeat what colours say.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "x", "star", "cross"];
const INK = "#1c2127";

// Draws a chart at the end of `parent`, which is on the page, with a button that saves it.
function draw(parent, { name, traces, xaxis, yaxis, height = 420, legend }) {
  const plot = element("div", { className: "chart", role: "img", ariaLabel: `Chart of ${name}` });
  const save = element("button", { type: "button" }, "Save as SVG");
  save.onclick = () => Plotly.downloadImage(plot, { format: "svg", filename: name, width: plot.clientWidth, height });
  parent.append(element("figure", {}, plot, save));
  const axis = { gridcolor: "#e9ecef", zeroline: false, zerolinecolor: "#8a929b", automargin: true };
  const narrow = plot.clientWidth < 640;
  const layout = {
    height,
    showlegend: traces.some((trace) => trace.showlegend),
    margin: { l: 60, r: 20, t: 16, b: 52 },
    font: { family: "system-ui, sans-serif", size: 13, color: INK },
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, ...yaxis },
    legend: { tracegroupgap: 0, ...(narrow && { orientation: "h", yanchor: "bottom", y: 1.02 }), ...legend },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#8a929b", font: { color: INK } },
  };
  Plotly.newPlot(plot, traces, layout, { responsive: true, displayModeBar: false });
}
