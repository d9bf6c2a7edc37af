// The dialog that a click on a reaction or on a step of the map opens.

/** The reference and the chosen condition, and all others too if there are colours enough. */
function detailedConditions() {
  const others = comparable.filter((condition) => condition !== view.chosen);
  const extra = others.length <= OTHER_COLOURS.length ? others : [];
  return [...shownConditions(), ...extra.map((condition, number) => ({ condition, colour: OTHER_COLOURS[number] }))];
}

function showDialog(...parts) {
  const dialog = byId("details");
  byId("detail").replaceChildren(make("div", {}, parts));
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
}

/** The densities on one axis. Each row has a `flux`, a `colour` and perhaps an `errorBar`. */
function densityChart(rows) {
  const drawn = rows.filter(({ flux }) => flux.quantiles);
  if (!drawn.length) return null;
  const withBars = rows.filter(({ errorBar }) => errorBar);
  const barEnds = ({ flux, errorBar }) => [flux.mean - errorBar, flux.mean + errorBar];
  const width = Math.min(690, 0.95 * window.innerWidth - 60);
  const x = scale([...drawn.flatMap(({ flux }) => flux.quantiles), ...withBars.flatMap(barEnds)], width, 20);

  const floor = 150;
  const bars = withBars.map((row, number) => {
    const y = floor + 12 * (number + 1);
    const [low, high] = barEnds(row);
    return [line(x(low), y, x(high), y, row.colour, 2), dot(x(row.flux.mean), y, row.colour)];
  });
  const axisY = floor + (bars.length && 12 * (bars.length + 1));
  return chart(x, axisY + 30, drawn.map(({ flux, colour }) => density(flux, x, floor, colour)), bars, axis(x, axisY));
}

function rangeText(flux) {
  if (flux.sd === 0) return "fixed";
  return isMissing(flux.low) ? "" : `${formatNumber(flux.low)} to ${formatNumber(flux.high)}`;
}

/** For rows with a `condition`, a `colour` and a `flux`. */
function spreadColumns() {
  return [
    textColumn("Condition", ({ condition }) => condition.label, {
      show: ({ condition, colour }) => make("strong", { style: `color:${colour}` }, condition.label),
    }),
    numberColumn("Mean", ({ flux }) => flux.mean, { show: ({ flux }) => formatNumber(flux.mean, 4) }),
    numberColumn("Standard deviation", ({ flux }) => flux.sd),
    { title: "95% of samples", show: ({ flux }) => rangeText(flux), style: "number" },
    savedColumn("2.5% quantile", ({ flux }) => flux.low),
    savedColumn("97.5% quantile", ({ flux }) => flux.high),
  ];
}

function labelledLine(label, text) {
  return text ? make("p", {}, make("span", { class: "muted" }, `${label}: `), text) : null;
}

function openReaction(reaction) {
  const rows = detailedConditions()
    .map((shown) => ({ ...shown, flux: fluxOf(shown.condition, reaction) }))
    .filter(({ flux }) => flux);
  const columns = spreadColumns();
  const hasCosts = rows.some(({ condition }) => condition.costs);
  if (hasCosts) columns.push(numberColumn("Cost", ({ condition }) => condition.costs?.[reaction.position] ?? 1));
  const figures = make("div", {});
  showTable(figures, columns, rows, { name: reaction.id });

  const twin = exchangeLabels.get(reaction.position)?.twin;
  showDialog(
    make("h2", {}, reaction.id),
    make("p", {}, [reaction.name, reaction.subsystem].filter(Boolean).join(" · ")),
    labelledLine("Equation", reaction.equation),
    labelledLine("Genes", reaction.genes || (data.has_model && "none in the model")),
    twin ? make("p", { class: "notice" }, `This is one half of an exchange. Its net flux is this less ${twin}.`) : null,
    densityChart(rows),
    figures,
    hasCosts ? make("p", { class: "muted" }, "The higher its cost, the more the samples avoid a reaction. The default is 1.") : null,
    view.chosen.fluxes ? null : make("p", { class: "notice" }, notDrawnText(view.chosen)),
  );
}

/** The error bar is for predicted fluxes. Growth has another unit, and a measured step a better bar. */
function hasErrorBar(step, { marks }) {
  const isGrowth = data.drawing.arrows.some((arrow) => arrow.is_growth && arrow.label === step.label);
  return !isGrowth && !marks.measured && !marks.knocked_out;
}

function curvesText(rows) {
  if (rows.some(({ condition, flux }) => condition.run.is_wbp && condition.fluxes && !flux.quantiles)) {
    return "Weighted belief propagation cannot give the spread of a sum. Click a reaction below for its own.";
  }
  const bars = rows.some(({ errorBar }) => errorBar) ? ", and a line below it the error bar" : "";
  return `A curve spans the central 95% of the samples${bars}.`;
}

/** `step` is what map.js says of an arrow: its figures, and those of the reference. */
function openStep(step) {
  const heading = [make("h2", {}, step.label), step.description ? make("p", {}, step.description) : null];
  if (!step.reactions.length) {
    showDialog(heading, make("p", {}, "This step was not found in the model."));
    return;
  }
  const rows = shownConditions().map(({ condition, colour }) => ({
    condition,
    colour,
    flux: describedFlux(condition === view.chosen ? step : step.reference, step.levels),
    errorBar: hasErrorBar(step, condition === view.chosen ? step : step.reference) ? condition.error_bar : null,
  })).filter(({ flux }) => !isMissing(flux.mean));
  const columns = spreadColumns();
  const hasBars = rows.some(({ errorBar }) => errorBar);
  if (hasBars) {
    const show = ({ errorBar }) => (errorBar ? `± ${formatNumber(errorBar, 2)}` : "");
    columns.push(numberColumn("Error bar", ({ errorBar }) => errorBar, { show }));
  }
  const figures = make("div", { id: "step-figures" });
  showTable(figures, columns, rows, { name: step.label });

  showDialog(
    heading,
    make("p", { class: "muted" }, `The step's net flux, in the model's units. ${curvesText(rows)}`),
    densityChart(rows),
    figures,
    hasBars ? make("p", { class: "muted" }, "The spread shows which fluxes the model allows. The error bar " +
      "held the true flux four times in five, in tests on microbes on glucose.") : null,
    make("h3", {}, "The reactions that it adds up"),
    termsTable(step),
    view.chosen.fluxes ? null : make("p", { class: "notice" }, notDrawnText(view.chosen)),
  );
}

function termsTable(step) {
  const terms = step.reactions
    .filter(({ id }) => reactionsById.has(id))
    .map(({ id, coefficient }) => ({ reaction: reactionsById.get(id), coefficient }));
  const drawn = shownConditions().filter(({ condition }) => condition.fluxes);
  const columns = [
    ...reactionColumns((term) => term.reaction),
    numberColumn("Counted", (term) => term.coefficient, { show: (term) => (term.coefficient ? `× ${formatExact(term.coefficient)}` : "–") }),
    ...drawn.map(({ condition }) => numberColumn(condition.label, (term) => fluxOf(condition, term.reaction)?.mean)),
  ];
  const target = make("div", { id: "step-reactions" });
  showTable(target, columns, terms, { name: `${step.label} reactions`, open: (term) => openReaction(term.reaction) });
  return target;
}
