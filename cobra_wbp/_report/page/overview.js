// The tables with a row for each condition.

const STATUS_WORDS = { ok: "sampled", infeasible: "no steady state" };

function statusText(condition) {
  const status = STATUS_WORDS[condition.status] ?? condition.status;
  const convergence = condition.run?.convergence;
  if (convergence === "not converged") return `${status}, not converged`;
  return convergence === "too short" ? `${status}, too short to judge` : status;
}

function largestChanges(condition) {
  if (condition === reference) return "the reference";
  if (!condition.run) return condition.message ?? "";
  const largest = condition.enzyme_changes.reactions.slice(0, 3);
  return largest.map((change) => reactions[change.reaction].id).join(", ") || "none";
}

function showLead() {
  const { headings, rows = [] } = data.lead;
  const columns = headings.map((title, number) => (
    rows.some((row) => typeof row[number] === "number")
      ? numberColumn(title, (row) => row[number])
      : textColumn(title, (row) => row[number], { style: number ? "wraps" : "id" })
  ));
  showTable(byId("lead"), columns, rows, { pageLength: 20, name: "table" });
}

function showConditions() {
  const wanted = byId("find-condition").value.toLowerCase();
  const matches = (condition) => `${condition.label} ${statusText(condition)}`.toLowerCase().includes(wanted);
  const totalShift = (condition) => (comparable.includes(condition) ? condition.enzyme_changes.total_shift : null);
  const columns = [
    textColumn("Condition", (condition) => condition.label, { style: "id" }),
    savedColumn("Genes knocked out", (condition) => condition.genes.join(" ") || null),
    textColumn("Status", statusText),
    numberColumn("Best objective", (condition) => condition.run?.optimum, { style: "wide-only" }),
    numberColumn("Mean objective", (condition) => condition.run?.mean_objective),
    numberColumn("Least ESS", (condition) => condition.run?.ess, { style: "wide-only" }),
    numberColumn("Total shift", totalShift),
  ].filter((column) => conditions.some((condition) => !isMissing(column.value(condition))));
  if (conditions.length > 1) columns.push(textColumn("Largest changes", largestChanges, { style: "wraps wide-only" }));
  showTable(byId("conditions"), columns, conditions.filter(matches), {
    pageLength: 12,
    open: comparable.length ? choose : null,
    empty: "No condition matches.",
  });
}

/** Its best possible objective as a share of the reference's, if that has one above zero. */
function growthShare(condition) {
  const usual = reference.run.optimum;
  // An objective that strives toward zero, such as an uptake, is a cost and no growth.
  const isGrowth = reference.run.direction * usual > 0;
  return isGrowth && !isMissing(condition.run?.optimum) ? condition.run.optimum / usual : null;
}

function showScreen() {
  const { lethal = [], rerouting = [], unchanged = [], unjudged = [] } = data.screen;
  const conditionAt = (position) => conditions[position];
  const counts = [
    `Lethal: ${formatCount(lethal.length)}.`,
    `Not lethal, with changed fluxes: ${formatCount(rerouting.flat().length)}.`,
    `No detectable change: ${formatCount(unchanged.length)}.`,
  ];
  if (unjudged.length) counts.push(`Could not be sampled: ${formatCount(unjudged.length)}.`);
  byId("screen-counts").textContent = counts.join(" ");
  showLethal(lethal.map(conditionAt));
  showRerouting(rerouting.map((twins) => twins.map(conditionAt)));
}

function showLethal(lethal) {
  const columns = [
    textColumn("Knock-out", (condition) => condition.label, { style: "id" }),
    textColumn("Why", (condition) => (condition.run ? "no growth" : "no steady state")),
    savedColumn("Explanation", (condition) => condition.message),
  ];
  showTable(byId("lethal"), columns, lethal, { pageLength: 8, empty: "No knock-out is lethal." });
}

/** For rows that are lists of twins. A condition keeps the name that the user gave it. */
function twinsColumn(title) {
  const names = (twins) => twins.map((twin) => (twin.is_named_by_id ? twin.genes.join(" + ") : twin.label));
  return textColumn(title, (twins) => names(twins).join(", "), {
    show: (twins) => formatList(names(twins), twins.length > 4 ? 2 : 4),
    style: "id wraps",
  });
}

function chooseAndScroll([first]) {
  choose(first);
  document.querySelector("nav").scrollIntoView();
}

function showProduction() {
  const groups = data.product.ranked.map((twins) => twins.map((position) => conditions[position]));
  const figure = (field) => ([first]) => first.production[field];
  const columns = [
    twinsColumn("Condition"),
    numberColumn("Rate", figure("rate"), { show: ([{ production }]) => formatWithSd(production.rate, production.sd) }),
    savedColumn("Rate sd", figure("sd")),
    numberColumn("Yield, mol/mol", figure("molar_yield")),
    textColumn("On", figure("source"), { style: "wide-only" }),
    numberColumn("Yield, C-mol/C-mol", figure("carbon_yield"), { style: "wide-only" }),
    numberColumn("Mean objective", ([first]) => first.run.mean_objective, { style: "wide-only" }),
    numberColumn("Least possible rate", figure("least"), { style: "wide-only" }),
    textColumn("Production", ([first]) => first.production.need + (first.status === "ok" ? "" : ", no growth")),
  ].filter((column) => groups.some((twins) => !isMissing(column.value(twins))));
  showTable(byId("production"), columns, groups, { pageLength: 10, open: comparable.length ? chooseAndScroll : null });
}

/** Each row is a list of twins, which share their figures. */
function showRerouting(groups) {
  const columns = [
    twinsColumn("Knock-out"),
    savedColumn("Conditions", (twins) => twins.map((condition) => condition.name).join(", ")),
    numberColumn("Best growth, % of reference", ([first]) => (isMissing(growthShare(first)) ? null : 100 * growthShare(first)), {
      show: ([first]) => formatPercent(growthShare(first)),
    }),
    numberColumn("Total shift", ([first]) => first.enzyme_changes.total_shift),
    textColumn("Largest changes", ([first]) => largestChanges(first), { style: "wide-only" }),
  ];
  showTable(byId("rerouting"), columns, groups, {
    pageLength: 8,
    open: chooseAndScroll,
    empty: "No knock-out that grows changes a flux.",
  });
}
