"use strict";
// The flux map. _report/maps.py makes its drawing and values, and _maps/appearance.py has the rules
// for widths, colours and numbers in Python.
//
//   const map = FluxMap.mount(container, drawing, { onStep(step) { ... } });
//   map.show(values, referenceValues, { name, referenceName });
//
// Everything is built from nodes and text, never from markup, so ids and names stay text.
const FluxMap = (() => {
  const FONT = "Arial, Helvetica, 'Liberation Sans', sans-serif";
  const HINT = "Click a step to open it. Ctrl + wheel zooms, and dragging then pans.";
  const CORNERS = 25; // of the polygon that stands for a curve
  const ZOOM_STEP = 1.6;
  const CLOSEST_VIEW = 240; // the least width in view, at a drawing's scale of 1
  const DRAG_PIXELS = 4; // a press that moves less than this is a click
  const SAMPLE_WIDTH = 34; // of a line in the legend

  // ---- Nodes

  function filled(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
      if (value !== null) node.setAttribute(name, value);
    }
    node.append(...children.flat(Infinity).filter((child) => child !== null));
    return node;
  }

  function html(tag, attributes, ...children) {
    return filled(document.createElement(tag), attributes, children);
  }

  function svg(tag, attributes, ...children) {
    return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  }

  function button(text, label, onClick) {
    const node = html("button", { type: "button", "aria-label": label, title: label }, text);
    node.addEventListener("click", onClick);
    return node;
  }

  // The page's style sheet outranks attributes, so the look of a text is also set as its style.
  function lettering(tag, place, { size, colour, isBold = false, isItalic = false }, ...children) {
    const style = `font-size:${size}px;fill:${colour}`;
    const look = {
      "font-size": size,
      "font-weight": isBold ? "bold" : "normal",
      "font-style": isItalic ? "italic" : null,
      fill: colour,
      style,
    };
    return svg(tag, { ...place, ...look }, children);
  }

  // ---- Geometry

  function polygon(curve) {
    return Array.from({ length: CORNERS }, (_, corner) => {
      const t = corner / (CORNERS - 1);
      const weights = [(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t ** 2 * (1 - t), t ** 3];
      return [0, 1].map((axis) => curve.reduce((sum, point, i) => sum + weights[i] * point[axis], 0));
    });
  }

  // The line cut short to make room for a head at its end, and that head's three corners.
  function withHead(line, length, width) {
    const [tipX, tipY] = line.at(-1);
    const distances = line.map(([x, y]) => Math.hypot(x - tipX, y - tipY));
    const last = Math.max(0, distances.findLastIndex((distance) => distance > length));
    const backX = (line[last][0] - tipX) / (distances[last] || 1);
    const backY = (line[last][1] - tipY) / (distances[last] || 1);
    const at = (back, aside) => [tipX + back * backX - aside * backY, tipY + back * backY + aside * backX];
    return {
      shaft: [...line.slice(0, last + 1), at(0.9 * length, 0)],
      head: [at(0, 0), at(length, width / 2), at(length, -width / 2)],
    };
  }

  function pathData(points) {
    return "M" + points.map(([x, y]) => `${+x.toFixed(1)} ${+y.toFixed(1)}`).join("L");
  }

  function curveData({ curve: [start, ...rest] }) {
    return `M${start.join(" ")}C${rest.flat().join(" ")}`;
  }

  // ---- How a flux looks

  function fullWidthFlux(means, style) {
    const all = means.filter((mean) => mean !== null).map(Math.abs).sort((a, b) => a - b);
    const sizes = all.filter((size) => size > style.negligible * all.at(-1));
    return sizes.length ? Math.min(sizes.at(-1), 2 * sizes[Math.floor(0.9 * sizes.length)]) : 1;
  }

  function lineWidth(mean, full, style) {
    return style.thinnest + (style.widest - style.thinnest) * Math.min(Math.abs(mean) / full, 1);
  }

  function change(mean, reference, floor, style) {
    const size = Math.abs(mean);
    const before = Math.abs(reference);
    const least = Math.max(floor, style.least_change * Math.max(size, before));
    if (Math.abs(mean - reference) <= least) return "same";
    if (mean * reference < 0 && Math.min(size, before) > floor) return "reversed";
    if (size > before) return size >= 2 * before ? "much more" : "more";
    return 2 * size <= before ? "much less" : "less";
  }

  // A flux's size in at most five characters.
  function sizeText(size) {
    if (size === 0) return "0";
    if (size >= 9999.5 || size < 0.00095) return size.toExponential(0).replace("+", "");
    return size.toFixed(size >= 99.95 ? 0 : size >= 9.995 ? 1 : size >= 0.0995 ? 2 : 3);
  }

  function referenceText(mean, reference) {
    if (reference === null) return "(?)";
    return `(${mean * reference < 0 ? "−" : ""}${sizeText(Math.abs(reference))})`;
  }

  // A condition's means in the chosen unit. Growth is a rate, and keeps its own.
  function meansOf(drawing, values, isRelative) {
    const factor = isRelative ? 100 / values.carbon_source.uptake : 1;
    return values.mean.map((mean, i) => (mean === null || drawing.arrows[i].is_growth ? mean : mean * factor));
  }

  function marksOf(drawing, values, index) {
    const bits = parseInt(values.marks[index], 16);
    return Object.fromEntries(Object.entries(drawing.marks).map(([name, bit]) => [name, Boolean(bits & bit)]));
  }

  // How each arrow looks, and the flux of the widest.
  function looksOf(drawing, values, reference, isRelative) {
    const { style } = drawing;
    const means = meansOf(drawing, values, isRelative);
    const before = reference ? meansOf(drawing, reference, isRelative) : [];
    const full = fullWidthFlux([...means, ...before], style);
    const denoised = (mean) => (mean !== null && Math.abs(mean) < style.negligible * full ? 0 : mean);
    const looks = drawing.arrows.map((arrow, i) => {
      const look = lookOf(arrow, denoised(means[i]), reference ? denoised(before[i]) : undefined, full, style);
      const size = reference ? style.sizes[values.change_sizes?.[i]] : "";
      return { ...look, size, marks: marksOf(drawing, values, i) };
    });
    return { looks, full };
  }

  function lookOf(arrow, mean, reference, full, style) {
    const look = { colour: "trace", width: style.thinnest, lostWidth: 0, direction: 0, reference: "" };
    if (mean === null) return { ...look, isMissing: true, number: "–" };
    look.number = sizeText(Math.abs(mean));
    look.direction = Math.sign(mean);
    look.width = lineWidth(mean, full, style);
    const floor = arrow.is_growth ? 0 : style.least_visible * full;
    if (Math.abs(mean) > floor) look.colour = "flux";
    if (reference === undefined) return look;
    if (mean || reference !== 0) look.reference = referenceText(mean, reference);
    if (reference === null || Math.max(Math.abs(mean), Math.abs(reference)) <= floor) return look;
    look.colour = change(mean, reference, floor, style);
    if (look.colour === "much less") look.lostWidth = lineWidth(reference, full, style);
    return look;
  }

  // ---- The picture

  function strandNodes(strand, look, { style, scale }) {
    const thinned = (width) => (strand.is_minor ? Math.max(style.thinnest, style.minor_share * width) : width);
    const width = thinned(look.width);
    const colour = style.colours[look.colour];
    let data = curveData(strand);
    let head = null;
    const headEnd = { 1: "end", "-1": "start" }[look.direction];
    if (headEnd && (strand.heads === headEnd || strand.heads === "both")) {
      const line = polygon(look.direction > 0 ? strand.curve : [...strand.curve].reverse());
      const parts = withHead(line, scale * (6 + 0.6 * width), scale * (5 + 1.35 * width));
      data = pathData(parts.shaft);
      head = svg("path", { class: "flux-map-head", d: pathData(parts.head) + "Z", fill: colour });
    }
    const dashes = look.isMissing ? [1.5, 3.5] : look.marks?.uncertain ? [5, 3] : null;
    const shaft = svg("path", {
      class: "flux-map-shaft",
      d: data,
      fill: "none",
      stroke: colour,
      "stroke-width": +(scale * width).toFixed(2),
      "stroke-linejoin": "round",
      "stroke-dasharray": dashes && dashes.map((length) => scale * length).join(" "),
    });
    const lost = !look.lostWidth ? null : svg("path", {
      d: curveData(strand),
      fill: "none",
      stroke: style.colours.lost,
      "stroke-width": +(scale * thinned(look.lostWidth)).toFixed(2),
    });
    return { lost, line: [shaft, head] };
  }

  function markNodes(marks, [x, y], { style, scale }) {
    const shape = (name, d, fill, stroke, width) => svg("path", {
      class: name, d, fill, stroke, "stroke-width": width, "stroke-linecap": "round",
      transform: `translate(${x} ${y}) scale(${scale})`,
    });
    const cross = "M-6 -6L6 6M-6 6L6 -6";
    const slash = "M-6 6L6 -6";
    const closed = marks.knocked_out ? cross : marks.partly_knocked_out ? slash : null;
    return [
      marks.measured ? shape("flux-map-measured", "M0 -6L6 0L0 6L-6 0Z", "#fff", style.colours.ink, 1.5) : null,
      closed && shape(null, closed, "none", "#fff", 6),
      closed && shape("flux-map-knocked-out", closed, "none", style.colours.ink, 3),
    ];
  }

  // The width of a number in Arial, whose digits are all as wide.
  function numberWidth(text, size) {
    return size * [...text].reduce((sum, letter) => sum + (" .()".includes(letter) ? 0.3 : 0.556), 0);
  }

  // The colour behind the number of a large or medium change.
  function highlightNode(arrow, look, { style, scale }) {
    if (!look.size) return null;
    const size = scale * style.font_sizes.number;
    const width = numberWidth(look.number, size);
    const whole = width + numberWidth(look.reference && ` ${look.reference}`, scale * style.font_sizes.caption);
    const left = arrow.x - { start: 0, middle: whole / 2, end: whole }[arrow.anchor];
    return svg("rect", {
      class: "flux-map-size",
      x: left - 0.15 * size,
      y: arrow.y + scale * style.line_spacing - 0.87 * size,
      width: width + 0.3 * size,
      height: 1.05 * size,
      rx: 0.2 * size,
      fill: style.colours[look.size],
    });
  }

  function captionNodes(arrow, look, { style, scale }) {
    const { colours, font_sizes: sizes } = style;
    const isTrace = look.colour === "trace";
    const place = { x: arrow.x, y: arrow.y, "text-anchor": arrow.anchor };
    const small = { size: scale * sizes.caption, colour: look.isMissing ? colours.faint : colours.muted };
    const large = { size: scale * sizes.number, colour: isTrace ? colours.muted : colours.ink, isBold: !isTrace };
    const below = { ...place, y: arrow.y + scale * style.line_spacing, class: "flux-map-number" };
    const reference = look.reference ? lettering("tspan", {}, small, ` ${look.reference}`) : null;
    return [
      highlightNode(arrow, look, { style, scale }),
      lettering("text", place, small, arrow.caption),
      lettering("text", below, large, look.number, reference),
    ];
  }

  function backdropNodes({ panels, dots, style }) {
    return [
      panels.map((panel) => svg("rect", { ...panel, rx: 10, fill: style.colours.panel })),
      dots.map(({ x, y, radius }) => svg("circle", { cx: x, cy: y, r: radius, fill: style.colours.trace })),
    ];
  }

  function labelNodes({ labels, style, scale }) {
    return labels.map(({ text, x, y, anchor, role }) => {
      const look = {
        size: scale * style.font_sizes[role],
        colour: role === "metabolite" ? style.colours.ink : style.colours.muted,
        isBold: role !== "minor",
        isItalic: role === "heading",
      };
      return lettering("text", { x, y, "text-anchor": anchor }, look, text);
    });
  }

  // ---- The legend

  function legendEntries(drawing, looks, full, isComparison) {
    const { style } = drawing;
    const flat = { style, scale: 1 };
    const strand = { curve: [0, 1, 2, 3].map((i) => [(i * SAMPLE_WIDTH) / 3, 10]), heads: "none" };
    const plain = isComparison ? "same" : "flux";
    const line = (text, look) => {
      const { lost, line: nodes } = strandNodes(strand, { colour: plain, width: 4, direction: 0, ...look }, flat);
      return { text, nodes: [lost, nodes] };
    };
    const mark = (text, name) => ({ text, nodes: markNodes({ [name]: true }, [SAMPLE_WIDTH / 2, 10], flat) });
    const swatch = (size) => looks.some((look) => look.size === size) && {
      text: style.size_legend[size],
      nodes: svg("rect", { x: 8, y: 3, width: SAMPLE_WIDTH - 8, height: 14, rx: 3, fill: style.colours[size] }),
    };
    const isUsed = (name) => looks.some((look) => look.marks[name]);
    const missing = { colour: "trace", width: style.thinnest, isMissing: true };
    return [
      line(`widest: ${sizeText(full)} or more`, { width: style.widest }),
      ...(isComparison ? style.changes.map(({ colour, text }) => line(text, { colour })) : []),
      line("little or none", { colour: "trace", width: style.thinnest }),
      looks.some((look) => look.lostWidth) && line("width before", { colour: "much less", width: 2, lostWidth: 10 }),
      isUsed("uncertain") && line("direction uncertain", { marks: { uncertain: true } }),
      looks.some((look) => look.isMissing) && line("not found in the model", missing),
      isUsed("measured") && mark("measured", "measured"),
      isUsed("knocked_out") && mark("knocked out", "knocked_out"),
      isUsed("partly_knocked_out") && mark("partly knocked out", "partly_knocked_out"),
      ...style.sizes.filter(Boolean).reverse().map(swatch),
    ].filter(Boolean);
  }

  function captionText({ values, reference, name, referenceName }, isRelative) {
    const uptake = ({ carbon_source: source }) => `${source.name} (uptake ${sizeText(source.uptake)})`;
    const sentences = [];
    const unit = isRelative ? `per 100 of ${uptake(values)}` : "in the model's units";
    sentences.push(`${name ? `${name}: mean` : "Mean"} net fluxes, ${unit}.`);
    if (!isRelative && values.carbon_source) sentences.push(`Main carbon source: ${uptake(values)}.`);
    if (reference) {
      const referenceUnit = isRelative ? `, per 100 of ${uptake(reference)}` : "";
      sentences.push(`In brackets: ${referenceName ?? "the reference"}${referenceUnit}.`);
    }
    return sentences.join(" ");
  }

  function missingNote({ arrows }) {
    const missing = arrows.filter((arrow) => !Object.keys(arrow.terms).length);
    if (!missing.length) return null;
    const summary = `Not found in the model: ${missing.length} of the map's ${arrows.length} steps`;
    const names = missing.map(({ label, description }) => (description ? `${label} (${description})` : label));
    return html("details", { class: "flux-map-missing" }, html("summary", {}, summary), names.join("; "));
  }

  // ---- Pan and zoom

  class View {
    constructor(picture, drawing) {
      this.picture = picture;
      this.drawing = drawing;
      this.wasDragged = false;
      this.reset();
      picture.addEventListener("pointerdown", (event) => this.startDrag(event));
      // A plain wheel belongs to the page. A pinch on a touchpad arrives with ctrlKey set.
      picture.addEventListener("wheel", (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoomBy(ZOOM_STEP ** Math.max(-1, Math.min(1, -event.deltaY / 60)), this.pointAt(event));
      }, { passive: false });
      picture.addEventListener("keydown", (event) => this.onKey(event));
    }

    reset() {
      this.moveTo({ x: this.drawing.width / 2, y: this.drawing.height / 2 }, 1);
    }

    moveTo(centre, zoom) {
      const width = this.drawing.width / zoom;
      const height = this.drawing.height / zoom;
      const left = Math.max(0, Math.min(this.drawing.width - width, centre.x - width / 2));
      const top = Math.max(0, Math.min(this.drawing.height - height, centre.y - height / 2));
      this.zoom = zoom;
      this.centre = { x: left + width / 2, y: top + height / 2 };
      this.picture.setAttribute("viewBox", `${left} ${top} ${width} ${height}`);
      this.picture.classList.toggle("is-zoomed", zoom > 1);
    }

    zoomBy(factor, fixed = this.centre) {
      const closest = this.drawing.width / (CLOSEST_VIEW * this.drawing.scale);
      const wanted = Math.min(closest, this.zoom * factor);
      const zoom = wanted < 1.01 ? 1 : wanted;
      const towards = (axis) => fixed[axis] + ((this.centre[axis] - fixed[axis]) * this.zoom) / zoom;
      this.moveTo({ x: towards("x"), y: towards("y") }, zoom);
    }

    pointAt(event) {
      return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.picture.getScreenCTM().inverse());
    }

    startDrag(press) {
      this.wasDragged = false;
      if (this.zoom === 1 || press.button !== 0) return;
      const held = this.pointAt(press);
      const drag = new AbortController();
      const follow = (event) => {
        this.wasDragged ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > DRAG_PIXELS;
        if (!this.wasDragged) return;
        const now = this.pointAt(event);
        this.moveTo({ x: this.centre.x + held.x - now.x, y: this.centre.y + held.y - now.y }, this.zoom);
      };
      window.addEventListener("pointermove", follow, { signal: drag.signal });
      for (const end of ["pointerup", "pointercancel"]) {
        window.addEventListener(end, () => drag.abort(), { signal: drag.signal });
      }
    }

    onKey(event) {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
      if (factor) this.zoomBy(factor);
    }
  }

  // ---- Saving

  function wrapped(text, columns) {
    return text.match(new RegExp(`\\S.{0,${columns - 1}}(?=\\s|$)|\\S{${columns}}`, "g")) ?? [];
  }

  // The caption and the legend as one group, in rows of this width.
  function footer(caption, entries, width, style) {
    const look = { size: 12, colour: style.colours.muted };
    const letterWidth = 0.55 * look.size;
    const rowHeight = 22;
    const lines = wrapped(caption, Math.floor(width / letterWidth));
    const nodes = lines.map((line, row) => lettering("text", { x: 0, y: 14 + row * rowHeight }, look, line));
    let x = 0;
    let y = lines.length * rowHeight;
    for (const { text, nodes: sample } of entries) {
      const room = SAMPLE_WIDTH + 20 + letterWidth * text.length;
      if (x + room > width) {
        x = 0;
        y += rowHeight;
      }
      const words = lettering("text", { x: SAMPLE_WIDTH + 5, y: 14 }, look, text);
      nodes.push(svg("g", { transform: `translate(${x} ${y})` }, sample, words));
      x += room;
    }
    return { nodes, height: y + 1.5 * rowHeight };
  }

  // The whole map with its legend, as a file that needs no style sheet.
  function standalone(picture, drawing, caption, entries) {
    const magnification = Math.max(1, drawing.width / 1400);
    const below = footer(caption, entries, drawing.width / magnification - 30, drawing.style);
    const { width } = drawing;
    const height = Math.ceil(drawing.height + magnification * below.height);
    const size = { width: Math.round(width / magnification), height: Math.round(height / magnification) };
    const file = svg("svg", { ...size, viewBox: `0 0 ${width} ${height}`, "font-family": FONT },
      svg("title", {}, drawing.title),
      svg("rect", { width, height, fill: "#fff" }),
      [...picture.children].map((layer) => layer.cloneNode(true)),
      svg("g", { transform: `translate(15 ${drawing.height}) scale(${magnification})` }, below.nodes));
    for (const target of file.querySelectorAll(".flux-map-target")) target.remove();
    // XML forbids most control characters, even as text.
    return new XMLSerializer().serializeToString(file).replace(/[\x00-\x08\x0b\x0c\x0e-\x1f]/g, "");
  }

  function download(text, fileName) {
    const address = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    html("a", { href: address, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60_000);
  }

  // ---- The component

  class Component {
    constructor(container, drawing, onStep) {
      this.drawing = drawing;
      this.onStep = onStep;
      this.shown = null;
      this.lostLayer = svg("g", {});
      this.markLayer = svg("g", { "pointer-events": "none" });
      this.steps = drawing.arrows.map((_, index) => this.stepNode(index));
      const frame = { class: "flux-map-picture", role: "group", "aria-label": drawing.title, "font-family": FONT };
      this.picture = svg("svg", frame,
        svg("g", {}, backdropNodes(drawing)),
        this.lostLayer,
        svg("g", {}, this.steps),
        this.markLayer,
        svg("g", { "pointer-events": "none" }, labelNodes(drawing)));
      this.view = new View(this.picture, drawing);

      this.unit = html("select", { "aria-label": "Unit of the map's numbers" },
        html("option", { value: "absolute" }, "Absolute fluxes"),
        html("option", { value: "relative" }, "Per 100 of carbon uptake"));
      this.unit.addEventListener("change", () => this.draw());
      this.caption = html("p", { class: "flux-map-caption" });
      this.note = html("p", { class: "flux-map-note" });
      this.legend = html("ul", { class: "flux-map-legend" });
      const tools = html("div", { class: "flux-map-tools" },
        this.unit,
        button("+", "Zoom in", () => this.view.zoomBy(ZOOM_STEP)),
        button("−", "Zoom out", () => this.view.zoomBy(1 / ZOOM_STEP)),
        button("Fit", "Fit the whole map", () => this.view.reset()),
        button("Save SVG", "Save SVG", () => this.save()),
        html("span", { class: "flux-map-hint" }, HINT));
      container.replaceChildren(
        html("div", { class: "flux-map" }, tools, this.caption, this.legend, this.note, this.picture, missingNote(drawing)));
    }

    // The map is one stop for the Tab key, and the arrow keys go from step to step.
    stepNode(index) {
      const label = this.drawing.arrows[index].label;
      const node = svg("g", { class: "flux-map-step", role: "button", tabindex: index ? -1 : 0, "data-step": label });
      node.addEventListener("click", () => this.view.wasDragged || this.open(index));
      node.addEventListener("keydown", (event) => {
        const move = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
        if (move) this.focus((index + move + this.steps.length) % this.steps.length);
        else if (event.key === "Enter" || event.key === " ") this.open(index);
        else return;
        event.preventDefault();
      });
      return node;
    }

    focus(index) {
      this.steps.forEach((node, other) => node.setAttribute("tabindex", other === index ? 0 : -1));
      const [x, y] = this.drawing.arrows[index].middle;
      this.view.moveTo({ x, y }, this.view.zoom);
      this.steps[index].focus();
    }

    // Without values, as for an infeasible condition, there is nothing to draw.
    show(values, reference = null, { name, referenceName } = {}) {
      this.shown = values ? { values, reference, name, referenceName } : null;
      this.unit.options[1].disabled = !values?.carbon_source || Boolean(reference && !reference.carbon_source);
      if (values) {
        this.draw();
        return;
      }
      this.caption.textContent = `${name ?? "This condition"} has no fluxes to show.`;
      for (const node of [this.legend, this.note, this.lostLayer, this.markLayer, ...this.steps]) node.replaceChildren();
    }

    get isRelative() {
      return this.unit.value === "relative" && !this.unit.options[1].disabled;
    }

    draw() {
      if (!this.shown) return;
      const { drawing } = this;
      const { values, reference } = this.shown;
      const { looks, full } = looksOf(drawing, values, reference, this.isRelative);
      this.lostLayer.replaceChildren();
      this.markLayer.replaceChildren();
      looks.forEach((look, index) => this.drawStep(index, look));

      const lacksSource = this.unit.value === "relative" && !this.isRelative;
      this.caption.textContent = captionText(this.shown, this.isRelative)
        + (lacksSource ? " Without an uptake of carbon, they cannot be given per 100." : "");
      this.note.textContent = (reference && values.change_note) || "";
      this.entries = () => legendEntries(drawing, looks, full, Boolean(reference));
      this.legend.replaceChildren(...this.entries().map(({ text, nodes }) =>
        html("li", {}, svg("svg", { width: SAMPLE_WIDTH, height: 20, "aria-hidden": true }, nodes), text)));
    }

    drawStep(index, look) {
      const { drawing } = this;
      const arrow = drawing.arrows[index];
      const strands = arrow.strands.map((strand) => strandNodes(strand, look, drawing));
      const target = svg("path", {
        class: "flux-map-target",
        d: arrow.strands.map(curveData).join(""),
        fill: "none",
        stroke: "transparent",
        "stroke-width": drawing.scale * (drawing.style.widest + 6),
      });
      const flux = look.isMissing ? "not found" : `${look.number} ${look.reference}`.trim();
      const sense = look.direction < 0 ? "the other way, " : "";
      const title = svg("title", {}, `${arrow.description || arrow.label}: ${sense}${flux}`);
      this.steps[index].replaceChildren();
      filled(this.steps[index], { "data-colour": look.colour, "data-size": look.size ?? "" },
        [title, target, strands.map(({ line }) => line), captionNodes(arrow, look, drawing)]);
      filled(this.lostLayer, {}, strands.map(({ lost }) => lost));
      filled(this.markLayer, {}, markNodes(look.marks, arrow.middle, drawing));
    }

    // The figures that onStep gets are in the model's units, and null where they are not known.
    open(index) {
      if (!this.shown) return;
      const { label, description, terms, path } = this.drawing.arrows[index];
      const { values, reference } = this.shown;
      const figures = ({ mean, sd, quantiles }) =>
        ({ mean: mean[index], sd: sd[index], quantiles: quantiles?.[index] ?? null });
      // A route lists all reactions along it, and counts only those at which its flux is taken.
      const reactions = [...new Set([...path, ...Object.keys(terms)])]
        .map((id) => ({ id, coefficient: terms[id] ?? 0, sign: Math.sign(terms[id] ?? 0) }));
      this.onStep({
        label,
        description,
        reactions,
        ...figures(values),
        levels: this.drawing.levels,
        marks: marksOf(this.drawing, values, index),
        reference: reference ? { ...figures(reference), marks: marksOf(this.drawing, reference, index) } : null,
      });
    }

    save() {
      if (!this.shown) return;
      const caption = `${this.caption.textContent} ${this.note.textContent}`;
      const file = standalone(this.picture, this.drawing, caption, this.entries());
      const stem = `flux map ${this.shown.name ?? ""}`.trim().replace(/[^\p{L}\p{N}]+/gu, "-");
      download(file, `${stem.slice(0, 80)}.svg`);
    }
  }

  function mount(container, drawing, { onStep = () => {} } = {}) {
    const component = new Component(container, drawing, onStep);
    return { show: (...shown) => component.show(...shown) };
  }

  return { mount };
})();
