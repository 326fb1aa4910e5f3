// Calls `use`, which reads a report as a reader would, and leaves what it saw in an output element.
const faults = [];
addEventListener("error", (event) => faults.push(event.message));
addEventListener("unhandledrejection", (event) => faults.push(String(event.reason)));
addEventListener("securitypolicyviolation", (event) => faults.push(`blocked ${event.blockedURI}`));
window.alert = () => faults.push("a name ran as a script");

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const texts = (selector, root) => all(selector, root).map((node) => node.textContent);
const settle = () => new Promise((resolve) => setTimeout(resolve, 200));

addEventListener("load", async () => {
  const seen = { faults };
  await use(seen).catch((fault) => faults.push(fault.stack));
  document.body.replaceChildren(Object.assign(document.createElement("output"), { textContent: JSON.stringify(seen) }));
});
