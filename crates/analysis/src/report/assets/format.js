// Text and numbers. Names come from users: the page sets them as text, and plotly gets them escaped.

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// plotly reads tags and %{...} in any text it is given.
const plain = (text) => text.replace(/[&<>%]/g, (c) => `&#${c.charCodeAt(0)};`);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

// The end of a long spec is what tells it from its siblings.
const clipped = (text) => (text.length > 36 ? `${text.slice(0, 14)}…${text.slice(-21)}` : text);

function number(value) {
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en", digits);
}

const valueText = (metric, value) => (metric.ratio ? `${(100 * value).toFixed(2)}%` : number(value));
const gapText = (metric, gap) => (metric.ratio ? (100 * gap).toFixed(2) : number(gap));
const gapUnit = (metric) => (metric.ratio ? " points" : "");
const scaled = (metric, value) => (value === null ? null : metric.ratio ? 100 * value : value);

function bytesText(bytes) {
  const power = Math.floor(Math.log2(bytes) / 10);
  return `${number(bytes / 1024 ** power)} ${["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power]}`;
}
