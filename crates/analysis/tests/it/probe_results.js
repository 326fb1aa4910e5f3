async function use(seen) {
  await settle();
  seen.scope = texts("#scope")[0];
  seen.injected = all("main img, main a, main b").length;
  seen.charts = all("section:has(.point, .js-line)").map((section) => section.id);
  seen.legend = texts("#curves .legendtext");
  seen.ranked = all("#ranking .point").length;
  seen.distances = all("#distance .chart")[0].data.at(-1).y.map((gap) => Number(gap.toFixed(6)));

  const [curves] = all("#curves .chart");
  Plotly.Fx.hover(curves, [{ curveNumber: curves.data.length - 1, pointNumber: 0 }]);
  await settle();
  seen.hover = texts("#curves .hovertext")[0];

  // Reading a blob back takes real time, which the browser's virtual clock does not wait for.
  let svg;
  window.Blob = class extends Blob {
    constructor(parts, options) {
      super(parts, options);
      [svg] = parts;
    }
  };
  const name = await new Promise((resolve) => {
    HTMLAnchorElement.prototype.click = function () { resolve(this.download); };
    all("#curves figure > button")[0].click();
  });
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml");
  faults.push(...texts("parsererror", picture));
  seen.saved = { name, legend: texts(".legendtext", picture) };

  seen.rows = all("tbody tr").length;
  seen.firstRowBySort = [1, 2].map(() => {
    all("th button")[3].click();
    return texts("tbody td").slice(0, 2).join(" ");
  });

  all("#chips button").at(-2).click();
  await settle();
  seen.legendAfterChoosingTheLastButOne = texts("#curves .legendtext");

  const [metric] = all("#metric");
  metric.selectedIndex = 1;
  metric.dispatchEvent(new Event("change"));
  await settle();
  seen.secondHeadline = texts("h1")[0];
}
