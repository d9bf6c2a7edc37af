"use strict";
// Everything is built from nodes and text, never from markup, so ids and names stay text.
const data = JSON.parse(document.getElementById("data").textContent);
const SVG_TAGS = new Set(["svg", "path", "line", "rect", "circle", "text"]);

function make(tag, attributes, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child !== null && child !== undefined));
  return node;
}

function number(value, digits = 3) {
  if (value === null || value === undefined || Number.isNaN(value)) return "";
  const size = Math.abs(value);
  const text = size && (size < 1e-3 || size >= 1e6) ? value.toExponential(1)
    : size >= 1000 ? value.toFixed(0) : size ? value.toPrecision(digits) : "0";
  return text.replace("-", "−");
}

// A flux is stored as null, as a constant, or as its mean, sd and packed quantiles.
function unpack(stored) {
  if (stored === null || stored === undefined) return null;
  if (!Array.isArray(stored)) return { mean: stored, sd: 0, low: stored, high: stored, at: [stored] };
  const [mean, sd, start, length, letters] = stored;
  const shares = [...letters].map((letter) => data.alphabet.indexOf(letter) / (data.alphabet.length - 1));
  const at = [0, ...shares, 1].map((share) => start + length * share);
  return { mean, sd, low: at[1], high: at[at.length - 2], at };
}

function scale(values, width, margin = 5) {
  let low = Math.min(...values), high = Math.max(...values);
  if (low === high) [low, high] = [low - (Math.abs(low) || 1), high + (Math.abs(high) || 1)];
  const place = (value) => margin + ((value - low) / (high - low)) * (width - 2 * margin);
  return Object.assign(place, { low, high, width });
}

const canvas = (x, height, ...marks) => make("svg", { width: x.width, height }, ...marks);
const stroke = (x1, y1, x2, y2, colour, width = 1) =>
  make("line", { x1, y1, x2, y2, stroke: colour, "stroke-width": width });
const dot = (cx, cy, fill) => make("circle", { cx, cy, r: 4.5, fill });
const box = (from, to, y, height, fill) =>
  make("rect", { x: Math.min(from, to), width: Math.max(Math.abs(to - from), 1), y, height, fill });

function density(flux, x, height, colour) {
  const { at } = flux, [from, to] = [at[0], at[at.length - 1]];
  if (x(to) - x(from) < 2) return stroke(x(flux.mean), 2, x(flux.mean), height, colour, 2);
  const below = (value) => {
    const k = at.findIndex((own) => own > value);
    if (k <= 0) return data.levels[k ? at.length - 1 : 0];
    return data.levels[k - 1] + ((data.levels[k] - data.levels[k - 1]) * (value - at[k - 1])) / (at[k] - at[k - 1]);
  };
  const count = 48, edge = (k) => from + ((to - from) * k) / count;
  let masses = Array.from({ length: count }, (_, k) => below(edge(k + 1)) - below(k ? edge(k) : -Infinity));
  for (let pass = 0; pass < 14; pass++) {
    masses = masses.map((own, k, all) => ((all[k - 1] ?? own) + own + (all[k + 1] ?? own)) / 3);
  }
  const top = Math.max(...masses);
  const points = masses.map((own, k) => `L${x(edge(k + 0.5)).toFixed(1)},${(height - (own / top) * (height - 3)).toFixed(1)}`);
  const d = `M${x(from)},${height}${points.join("")}L${x(to)},${height}`;
  return make("path", { d, fill: colour, "fill-opacity": 0.25, stroke: colour, "stroke-width": 1.3 });
}

function axis(x, y) {
  const rough = (x.high - x.low) / 8, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((own) => own * power >= rough);
  const marks = [stroke(0, y, x.width, y, "#5d6877")];
  for (let k = Math.ceil(x.low / step); k * step <= x.high && marks.length < 30; k++) {
    const label = String(Number((k * step).toPrecision(12))).replace("-", "−");
    marks.push(stroke(x(k * step), y, x(k * step), y + 4, "#5d6877"));
    marks.push(make("text", { x: x(k * step), y: y + 18, "text-anchor": "middle" }, label));
  }
  return marks;
}

// A column has a title, and a `value` to sort by, something to `show`, or both.
function table(target, columns, rows, { page = 25, open = null, empty = "Nothing to show." } = {}) {
  const state = (target.state ??= { title: null, sign: 1 });
  const by = columns.find((column) => column.title === state.title && column.value);
  const sorted = !by ? rows : rows.map((row) => [by.value(row), row]).sort(([p], [q]) => {
    if (p === null || p === undefined || q === null || q === undefined) return (p == null) - (q == null);
    return state.sign * (typeof p === "string" ? p.localeCompare(q) : p - q);
  }).map((pair) => pair[1]);
  const heads = columns.map((column) => {
    const head = make("th", { class: column.kind === "number" ? "number" : "" });
    if (column === by) head.setAttribute("aria-sort", state.sign > 0 ? "ascending" : "descending");
    head.append(column.value ? make("button", {}, column.title) : column.title);
    head.onclick = column.value && (() => {
      state.sign = column === by ? -state.sign : column.kind === "number" ? -1 : 1;
      state.title = column.title;
      table(target, columns, rows, { page, open, empty });
    });
    return head;
  });
  const line = (row) => {
    const node = make("tr", open ? { tabindex: 0 } : {}, columns.map((column) => {
      const shown = column.show ? column.show(row)
        : column.kind === "number" ? number(column.value(row)) : column.value(row);
      return make("td", { class: column.kind ?? "", title: typeof shown === "string" ? shown : "" }, shown);
    }));
    if (open) node.onclick = () => open(row);
    if (open) node.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), open(row));
    return node;
  };
  const body = make("tbody", {}), more = make("button", { class: "more" }, "Show more");
  const count = make("span", { class: "muted" });
  more.onclick = () => {
    const shown = body.children.length;
    body.append(...sorted.slice(shown, shown + Math.max(page, shown)).map(line));
    more.hidden = count.hidden = body.children.length >= rows.length;
    count.textContent = `${body.children.length} of ${rows.length}`;
  };
  more.onclick();
  const whole = make("table", {}, make("thead", {}, make("tr", {}, heads)), body);
  target.replaceChildren(...(rows.length ? [whole, more, count] : [make("p", {}, empty)]));
}
