// The sortable table: one row per policy and point of the view.

function tableColumns(scene) {
  const measured = (metric) => ({
    title: capital(metric.title),
    key: (row) => row.entry.values[metric.name]?.[0],
    cell(row) {
      const [mean, low, high] = row.entry.values[metric.name];
      const margin = low === undefined ? [] : [element("small", {}, ` ±${gapText(metric, (high - low) / 2)}`)];
      return [valueText(metric, mean), ...margin];
    },
  });
  const gap = (row) => gapAt(scene, row.point, row.entry.policy) ?? undefined;
  const reference = scene.answer.reference;
  const distance = reference === null ? [] : [{
    title: `${scene.metric.ratio ? "Points behind" : "Behind"} ${clipped(nameOf(reference))}`,
    key: gap,
    cell: (row) => [gapText(scene.metric, gap(row))],
  }];
  const name = (row) => nameOf(row.entry.policy);
  return [
    { title: "Policy", key: name, cell: (row) => [element("span", { title: data.policies[row.entry.policy].spec }, name(row))] },
    { title: scene.view.swept ?? "Cache size", key: (row) => row.point.x, cell: (row) => [row.point.label] },
    { title: "Runs", key: (row) => row.entry.runs, cell: (row) => [number(row.entry.runs)] },
    measured(scene.metric),
    ...distance,
    ...scene.metrics.filter((metric) => metric !== scene.metric).map(measured),
  ];
}

function drawTable(scene) {
  const columns = tableColumns(scene);
  const rows = scene.view.points.flatMap((point) => data.cells[point.cell].map((entry) => ({ point, entry })));
  const [head, body] = document.querySelector("table").children;

  // Stable, so that ties keep the order of the sort before. Empty cells come last either way.
  function sortBy({ key }, direction) {
    rows.sort((first, second) => {
      const [a, b] = [key(first), key(second)];
      if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
      return direction * (typeof a === "string" ? a.localeCompare(b, "en", { numeric: true }) : a - b);
    });
  }

  function show(sorted, direction) {
    sortBy(columns[sorted], direction);
    headings.forEach((heading, index) => {
      heading.ariaSort = index !== sorted ? null : direction > 0 ? "ascending" : "descending";
    });
    body.replaceChildren(...rows.map((row) => {
      const cells = columns.map(({ key, cell }) => element("td", {}, ...(key(row) === undefined ? [] : cell(row))));
      return element("tr", { className: data.policies[row.entry.policy].offline ? "offline" : "" }, ...cells);
    }));
  }

  const headings = columns.map(({ title }, index) => {
    const onclick = () => show(index, headings[index].ariaSort === "ascending" ? -1 : 1);
    return element("th", { scope: "col" }, element("button", { type: "button", onclick }, title));
  });
  head.replaceChildren(element("tr", {}, ...headings));
  sortBy(columns[3], -scene.metric.sign);
  show(1, 1);
}
