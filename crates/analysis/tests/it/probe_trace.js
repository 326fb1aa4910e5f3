async function use(seen) {
  await settle();
  seen.scope = texts("#scope")[0];
  seen.injected = all("main img, main a, main b").length;
  seen.charts = all("div:has(> figure .js-line)").map((place) => place.id);
  seen.legend = texts("#overview .legendtext");
  seen.keys = texts("#offenders td:first-child");
  seen.firstScreen = all("#overview .chart")[0].getBoundingClientRect().bottom <= innerHeight;
}
