const byId = (id) => document.getElementById(id);
const [A, B, GREY] = ["#0072b2", "#d55e00", "#c9cfd8"];
const reference = data.conditions[data.reference];
const sampled = data.conditions.filter((own) => own.exchanges);
const others = sampled.filter((own) => own !== reference);
const places = new Map(data.ids.map((id, place) => [id, place]));
const nameOf = (id) => data.names[places.get(id)] ?? "";
const subsystemOf = (place) => data.subsystems[data.subsystemOf[place]];
let chosen = (others.length > 12 ? others.reduce((p, q) => (q.size > p.size ? q : p)) : others[0]) ?? reference;
const pair = () => (chosen === reference ? [[reference, A]] : [[reference, A], [chosen, B]]);
const figure = (title, value, show) => ({ title, value, show, kind: "number" });
const signed = (value) => (value > 0 ? "+" : "") + number(value);
const labelled = (id) => [
  { title: "Reaction", value: id, kind: "id" },
  ...(data.equations.length ? [{ title: "Name", value: (row) => nameOf(id(row)) }] : []),
];

function showConditions() {
  const wanted = byId("find-condition")?.value.toLowerCase() ?? "";
  const rows = data.conditions.filter((own) => `${own.name} ${own.status}`.toLowerCase().includes(wanted));
  const columns = [
    { title: "Condition", value: (own) => own.name, kind: "id" },
    { title: "Status", value: (own) => own.status + (own.converged === false ? ", not converged" : "") },
    figure("Optimum", (own) => own.optimum),
    figure("Mean objective", (own) => own.objective),
    figure("Least ESS", (own) => own.ess),
    figure("Total shift", (own) => (own === reference ? null : own.size)),
  ].filter((column) => data.conditions.some((own) => column.value(own) != null));
  if (data.conditions.length > 1) columns.push({
    title: "Largest changes", kind: "wrap",
    show: (own) => own.message ?? (own === reference ? "the reference"
      : own.reactions.slice(0, 3).map((row) => data.ids[row[0]]).join(", ") || "none"),
  });
  const open = others.length ? (own) => others.includes(own) && choose(own) : null;
  table(byId("conditions"), columns, rows, { page: 12, open });
}

function showMeasured() {
  const rows = pair().flatMap(([own, colour]) => own.measured.map(
    ([id, mean, sd, reconciled, found, spread]) => ({ own, colour, id, mean, sd, reconciled, found, spread })));
  const z = (row) => (row.sd ? (row.found - row.mean) / row.sd : 0);
  const x = scale([-3, 3], 120);
  const at = (score) => x(Math.max(-3, Math.min(3, score)));
  table(byId("measured"), [
    ...(others.length ? [{ title: "Condition", value: (row) => row.own.name }] : []),
    ...labelled((row) => row.id),
    figure("Measured", (row) => row.mean, (row) => `${number(row.mean)} ± ${number(row.sd, 2)}`),
    figure("Reconciled", (row) => row.reconciled),
    figure("Sampled", (row) => row.found, (row) => `${number(row.found)} ± ${number(row.spread, 2)}`),
    figure("sd off", z, (row) => Math.abs(z(row)).toFixed(1)),
    { title: "", kind: "chart", show: (row) => {
      const reach = row.sd ? row.spread / row.sd : 0;
      return canvas(x, 22, box(x(-1), x(1), 3, 16, "#e2e6eb"),
        stroke(at(z(row) - reach), 11, at(z(row) + reach), 11, row.colour, 2), dot(at(z(row)), 11, row.colour));
    } },
  ], rows, { page: 16, open: (row) => openFlux(places.get(row.id)), empty: "No rates were measured here." });
}

function showExchanges() {
  const rows = chosen.exchanges, shown = pair();
  const x = scale([0, ...rows.flatMap(([, a, p, b, q]) => [a - p, a + p, b - q, b + q])], 340);
  const height = 18 / shown.length;
  table(byId("exchanges"), [
    ...labelled((row) => row[0]),
    ...shown.map(([own], k) => figure(own.name, (row) => row[1 + 2 * k])),
    { title: "", kind: "chart", show: (row) => canvas(x, 26, stroke(x(0), 0, x(0), 27, GREY),
      ...shown.map(([, colour], k) => {
        const [mean, sd] = row.slice(1 + 2 * k), y = 4 + k * height;
        return [box(x(0), x(mean), y, height - 1, colour),
          stroke(x(mean - sd), y + height / 2 - 0.5, x(mean + sd), y + height / 2 - 0.5, "#1c2430")];
      })) },
  ], rows, { page: 10, open: (row) => openFlux(places.get(row[0])), empty: "No exchange is known to carry flux." });
}

function showChanges() {
  const none = "Nothing changed by more than Monte Carlo error.";
  const bars = scale([0, ...chosen.pathways.map((row) => row[1])], 340);
  table(byId("pathways"), [
    { title: "Subsystem", value: (row) => row[0], kind: "wrap" },
    figure("Reactions changed", (row) => row[2], (row) => String(row[2])),
    { title: "Most of all", value: (row) => row[3] },
    figure("Shift", (row) => row[1]),
    { title: "", kind: "chart", show: (row) => canvas(bars, 24, box(bars(0), bars(row[1]), 5, 14, "#5d6877")) },
  ], chosen.pathways, { page: 8, empty: chosen.changed ? "Pathways need a model with subsystems." : none });
  const x = scale([0, ...chosen.reactions.flatMap((row) => row.slice(1, 3))], 240);
  const along = ([, , , count, some]) =>
    some.slice(0, 2).join(", ") + (count > 1 + Math.min(some.length, 2) ? ` +${count - 1 - Math.min(some.length, 2)}` : "");
  table(byId("changes"), [
    ...labelled((row) => data.ids[row[0]]),
    { title: "Moves with", show: along, kind: "muted" },
    figure(reference.name, (row) => row[1]),
    figure(chosen === reference ? "" : chosen.name, (row) => row[2]),
    figure("Shift", (row) => Math.abs(row[2] - row[1]), (row) => signed(row[2] - row[1])),
    { title: "", kind: "chart", show: ([, a, b]) => canvas(x, 24, stroke(x(0), 0, x(0), 25, GREY),
      stroke(x(a), 12, x(b), 12, "#8b95a3", 2), dot(x(a), 12, A), dot(x(b), 12, B)) },
  ], chosen.reactions, { page: 15, open: (row) => openFlux(row[0]), empty: none });
}

function showFluxes() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const shown = pair().filter(([own]) => own.fluxes);
  const mean = (own, place) => (Array.isArray(own.fluxes[place]) ? own.fluxes[place][0] : own.fluxes[place]);
  const shift = (place) => mean(chosen, place) - mean(reference, place);
  const size = (place) => Math.abs(shown.length > 1 ? shift(place) : mean(reference, place));
  const isNamed = (place) => words.length === 1 && data.ids[place].toLowerCase() === words[0];
  const rows = [...data.ids.keys()].filter((place) => {
    const text = `${data.ids[place]} ${data.names[place]} ${subsystemOf(place)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  }).sort((p, q) => isNamed(q) - isNamed(p) || size(q) - size(p));
  table(byId("fluxes"), [
    ...labelled((place) => data.ids[place]),
    ...(data.subsystems.some(Boolean) ? [{ title: "Subsystem", value: subsystemOf, kind: "muted narrow" }] : []),
    ...shown.map(([own]) => figure(own.name, (place) => mean(own, place))),
    shown.length > 1 ? figure("Shift", size, (place) => signed(shift(place)))
      : figure("sd", (place) => unpack(reference.fluxes[place]).sd),
    { title: "Distribution", kind: "chart", show: (place) => {
      const fluxes = shown.map(([own, colour]) => [unpack(own.fluxes[place]), colour]).filter(([flux]) => flux);
      const x = scale(fluxes.flatMap(([flux]) => flux.at), 150);
      return canvas(x, 24, fluxes.map(([flux, colour]) => density(flux, x, 22, colour)));
    } },
  ], rows, { open: openFlux, empty: "No reaction matches." });
}

function openFlux(place) {
  if (place === undefined) return;
  const palette = ["#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
  const extra = others.length <= 5 ? others.filter((own) => own !== chosen) : [];
  const rows = [...pair(), ...extra.map((own, k) => [own, palette[k]])]
    .map(([own, colour]) => ({ own, colour, flux: unpack(own.fluxes?.[place]) })).filter((row) => row.flux);
  const x = scale(rows.flatMap((row) => row.flux.at), 690, 20), figures = make("div", {});
  table(figures, [
    { title: "Condition", show: (row) => make("strong", { style: `color:${row.colour}` }, row.own.name) },
    figure("Mean", (row) => row.flux.mean, (row) => number(row.flux.mean, 4)),
    figure("sd", (row) => row.flux.sd),
    figure("Central 95%", null, (row) => (row.flux.sd ? `${number(row.flux.low)} to ${number(row.flux.high)}` : "fixed")),
  ], rows);
  byId("detail").replaceChildren(
    make("h2", {}, data.ids[place]),
    make("p", {}, [data.names[place], subsystemOf(place)].filter(Boolean).join(" · ")),
    make("p", { class: "muted" }, data.equations[place] ?? ""),
    canvas(x, 200, rows.map((row) => density(row.flux, x, 170, row.colour)), axis(x, 170)),
    figures,
  );
  byId("flux").showModal();
}

function choose(condition) {
  chosen = condition;
  byId("condition").value = others.indexOf(chosen);
  for (const show of [showMeasured, showExchanges, showChanges, showFluxes]) show();
}

byId("reference").textContent = reference.name;
byId("condition").append(...others.map((own, value) => make("option", { value }, own.name)));
byId("condition").onchange = (event) => choose(others[event.target.value]);
byId("search").oninput = showFluxes;
byId("find-condition")?.addEventListener("input", showConditions);
byId("close").onclick = () => byId("flux").close();
showConditions();
choose(chosen);
