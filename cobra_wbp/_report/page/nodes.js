// Everything is built from nodes and text, never from markup, so that ids and names stay text.

const SVG_TAGS = new Set(["svg", "path", "line", "rect", "circle", "text", "title"]);

const byId = (id) => document.getElementById(id);
const isMissing = (value) => value === null || value === undefined || Number.isNaN(value);

/** An element. Children may be nodes, texts or lists of them, and missing ones are skipped. */
function make(tag, attributes, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(Infinity).filter((child) => !isMissing(child)));
  return node;
}

function formatNumber(value, digits = 3) {
  if (isMissing(value)) return "";
  if (value === 0) return "0";
  const size = Math.abs(value);
  let text = value.toPrecision(digits);
  if (size < 1e-3 || size >= 1e6) text = value.toExponential(1);
  else if (text.includes("e")) text = value.toFixed(0);
  return text.replaceAll("-", "−");
}

const formatExact = (value) => String(Number(value.toPrecision(12))).replaceAll("-", "−");
const formatSigned = (value) => (value > 0 ? "+" : "") + formatNumber(value);
const formatCount = (count) => count.toLocaleString("en");
const formatPercent = (share, decimals = 0) => (isMissing(share) ? "" : `${(100 * share).toFixed(decimals)}%`);
const formatWithSd = (mean, sd) => formatNumber(mean) + (sd ? ` ± ${formatNumber(sd, 2)}` : "");

/** The first few texts, and how many more there are of `total`. */
function formatList(texts, most, total = texts.length) {
  const shown = texts.slice(0, most);
  return shown.join(", ") + (total > shown.length ? ` and ${formatCount(total - shown.length)} more` : "");
}
