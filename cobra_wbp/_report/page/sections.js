// The sections that follow the chosen condition.

const reactionOf = (row) => reactions[row.reaction];

/** The id and the name, for rows from which `getReaction` gets a reaction. */
function reactionColumns(getReaction) {
  const idColumn = textColumn("Reaction", (row) => getReaction(row).id, {
    style: "id",
    subtitle: (row) => getReaction(row).name,
  });
  const nameColumn = textColumn("Name", (row) => getReaction(row).name, { style: "wide-only" });
  return data.has_model ? [idColumn, nameColumn] : [idColumn];
}

/** A sentence about one condition, named if there are several. */
function sentenceAbout(condition, text, style = "") {
  return make("p", { class: style }, conditions.length > 1 ? make("strong", {}, `${condition.label}: `) : null, text);
}

/** Fill an element with the sentence that `getText` has for each shown condition, if any. */
function showSentences(target, getText, style) {
  const told = shownConditions().filter(({ condition }) => getText(condition));
  target.replaceChildren(...told.map(({ condition }) => sentenceAbout(condition, getText(condition), style)));
}

function showMap(fluxMap) {
  const { chosen } = view;
  byId("map").hidden = !chosen.map;
  byId("not-mapped").hidden = Boolean(chosen.map);
  byId("not-mapped").textContent = notDrawnText(chosen);
  const name = conditions.length > 1 ? chosen.label : undefined;
  fluxMap.show(chosen.map, chosen === reference ? null : reference.map, { name, referenceName: reference.label });
  byId("error-bar").textContent = chosen.map ? errorBarText(chosen) : "";
}

function errorBarText({ error_bar: errorBar }) {
  if (!errorBar) return data.drawing.untested_error;
  return `Each step that was not measured has an error bar of ± ${formatNumber(errorBar, 2)} in the model's units. ` +
    "In microbes on glucose, it held four in five fluxes measured by carbon-13 labelling.";
}

function showMaintenance() {
  showSentences(byId("maintenance"), ({ run: { maintenance } }) => maintenance && (
    `Spare ATP is burnt by the maintenance reaction ${maintenance.reaction}. Its bound makes it burn at least ` +
    `${formatNumber(maintenance.lower_bound)}, and it could burn at most ${formatNumber(maintenance.most)} ` +
    `(maintenance = ${maintenance.share}).`
  ));
}

function showRates() {
  const rows = shownConditions().flatMap(({ condition, colour }) => (
    condition.run.rates.map((rate) => ({ ...rate, condition, colour }))
  ));
  const reaction = (rate) => reactionsById.get(rate.reaction) ?? { id: rate.reaction, name: "" };
  const miss = (rate) => (rate.sd ? Math.abs(rate.sampled - rate.mean) / rate.sd : null);
  const columns = [
    ...(comparable.length ? [textColumn("Condition", (rate) => rate.condition.label, { style: "wraps-on-phone" })] : []),
    ...reactionColumns(reaction),
    numberColumn("Measured", (rate) => rate.mean, {
      show: (rate) => formatWithSd(rate.mean, rate.sd),
      style: "wraps-on-phone",
    }),
    savedColumn("Measured sd", (rate) => rate.sd),
    numberColumn("Reconciled", (rate) => rate.reconciled, { style: "wide-only" }),
    numberColumn("Sampled", (rate) => rate.sampled, {
      show: (rate) => formatWithSd(rate.sampled, rate.sampled_sd),
      style: "wraps-on-phone",
    }),
    savedColumn("Sampled sd", (rate) => rate.sampled_sd),
    numberColumn("Miss in sd", miss, {
      show: (rate) => make("span", { class: miss(rate) > 1 ? "missed" : "" }, miss(rate)?.toFixed(1)),
    }),
    chartColumn(rateChart),
  ];
  if (rows.some((rate) => rate.held_by.length)) {
    columns.push(textColumn("Held by", (rate) => rate.held_by.join(", "), { style: "wraps" }));
  }
  showTable(byId("measured"), columns, rows, {
    pageLength: 16,
    open: (rate) => reactionsById.has(rate.reaction) && openReaction(reaction(rate)),
    empty: "No rates were used here.",
  });
  showSentences(byId("left-out"), ({ run }) => run.left_out_rates.length && (
    `The condition rules out the measured ${run.left_out_rates.join(", ")}, which was not used.`
  ), "notice");
}

/** In standard deviations of the measurement, up to three on either side. */
function rateChart(rate) {
  const x = scale([-3, 3], 120);
  const at = (flux) => x(rate.sd ? Math.max(-3, Math.min(3, (flux - rate.mean) / rate.sd)) : 0);
  return chart(x, 22,
    bar(x(-1), x(1), 3, 16, LIGHT_GREY),
    line(at(rate.sampled - rate.sampled_sd), 11, at(rate.sampled + rate.sampled_sd), 11, rate.colour, 2),
    dot(at(rate.sampled), 11, rate.colour),
  );
}

function productsText(condition) {
  const label = (product) => `${product.name} (${formatPercent(product.share, 1)})`;
  const kind = condition.run.rates.length ? "that were not measured" : "other than mineral waste and biomass";
  return condition.losses.map(({ element, share, products }) => (
    `${formatPercent(share)} of the ${element} taken up leaves as products ${kind}, ` +
    `above all ${products.map(label).join(", ")}.`
  )).join(" ");
}

function showProducts() {
  showSentences(byId("products"), productsText, reference.run.rates.length ? "notice" : "");
  const uncounted = [...new Set(shownConditions().flatMap(({ condition }) => condition.without_formula))];
  let note = null;
  if (!data.has_model) {
    note = "This report was written without the model. Exchanges are known only by ids that start with EX_, " +
      "uptake is taken to be negative, and unmeasured products were not looked for.";
  } else if (uncounted.length) {
    note = `The model gives no chemical formula for what passes through ${formatList(uncounted, 4)}. ` +
      "Any carbon in that is left out when looking for unmeasured products.";
  }
  if (note) byId("products").append(make("p", { class: "muted" }, note));
}

/** An exchange's flux in each shown condition. `secreted` is positive for what leaves the cell. */
function exchangeFluxes(exchange) {
  const sign = exchangeLabels.get(exchange.reaction).secretion_sign;
  return shownConditions().map(({ condition, colour }) => {
    const mean = condition === reference ? exchange.reference_mean : exchange.mean;
    const sd = condition === reference ? exchange.reference_sd : exchange.sd;
    return { mean, sd, colour, secreted: sign * mean };
  });
}

function directionText(exchange) {
  const flowing = exchangeFluxes(exchange).filter((flux) => flux.secreted);
  const directions = flowing.map((flux) => (flux.secreted > 0 ? "secreted" : "taken up"));
  return [...new Set(directions)].join(" → ");
}

/** The reaction of an exchange, whose id shows the half that is subtracted. */
function netReaction(exchange) {
  const reaction = reactionOf(exchange);
  const { twin } = exchangeLabels.get(exchange.reaction);
  return twin ? { ...reaction, id: `${reaction.id} − ${twin}` } : reaction;
}

function showExchanges() {
  const rows = view.chosen.exchanges.filter((row) => view.showsTransport || !reactionOf(row).is_water_or_protons);
  const ends = rows.flatMap(exchangeFluxes).flatMap((flux) => [flux.secreted - flux.sd, flux.secreted + flux.sd]);
  const x = scale([0, ...ends], 260);
  const fluxColumns = shownConditions().flatMap(({ condition }, number) => {
    const flux = (row) => exchangeFluxes(row)[number];
    return [
      numberColumn(condition.label, (row) => flux(row).mean, { show: (row) => formatWithSd(flux(row).mean, flux(row).sd) }),
      savedColumn(`${condition.label} sd`, (row) => flux(row).sd),
    ];
  });
  const columns = [
    ...reactionColumns(netReaction),
    textColumn("Direction", directionText, { style: "wide-only" }),
    ...fluxColumns,
    chartColumn((row) => exchangeChart(exchangeFluxes(row), x)),
  ];
  showTable(byId("exchanges"), columns, rows, {
    pageLength: 10,
    open: (row) => openReaction(reactionOf(row)),
    empty: "No exchange is known to carry flux.",
  });
}

function exchangeChart(fluxes, x) {
  const height = 18 / fluxes.length;
  const bars = fluxes.map(({ secreted, sd, colour }, number) => {
    const top = 4 + number * height;
    const middle = top + (height - 1) / 2;
    return [bar(x(0), x(secreted), top, height - 1, colour), line(x(secreted - sd), middle, x(secreted + sd), middle, INK)];
  });
  return chart(x, 26, line(x(0), 0, x(0), 27, GREY), bars);
}

const chosenRanking = () => (view.showsTransport ? view.chosen.all_changes : view.chosen.enzyme_changes);

function noChangeText() {
  return view.chosen.all_changes.set_count
    ? "Only transport, water or protons changed."
    : "Nothing changed by more than the chance of sampling could explain.";
}

function showPathways() {
  byId("pathway-section").hidden = !comparable.length || !hasSubsystems;
  const { pathways, set_count: setCount } = chosenRanking();
  const x = scale([0, ...pathways.map((pathway) => pathway.shift)], 260);
  const columns = [
    textColumn("Pathway", (pathway) => pathway.subsystem, { style: "wraps" }),
    numberColumn("Reactions changed", (pathway) => pathway.reaction_count, {
      show: (pathway) => formatCount(pathway.reaction_count),
      style: "wide-only",
    }),
    textColumn("Largest change", (pathway) => reactions[pathway.largest].id),
    numberColumn("Shift", (pathway) => pathway.shift),
    chartColumn((pathway) => chart(x, 24, bar(x(0), x(pathway.shift), 5, 14, DARK_GREY))),
  ];
  const empty = setCount ? "No pathway is known for the reactions that changed." : noChangeText();
  showTable(byId("pathways"), columns, pathways, { pageLength: 8, empty });
}

/** A column of signed shifts that sorts by their size. */
function shiftColumn(shift) {
  return numberColumn("Shift", shift, { show: (row) => formatSigned(shift(row)), sortBy: (row) => Math.abs(shift(row)) });
}

/** A column that sizes each change as the map does. None without the uptake of carbon in both conditions. */
function sizeColumns() {
  const [before, after] = [reference, view.chosen].map((condition) => condition.map?.carbon_source?.hexoses);
  if (!before || !after) return [];
  const { style, arrows } = data.drawing;
  const growth = arrows.filter((arrow) => arrow.is_growth).flatMap((arrow) => Object.keys(arrow.terms));
  const size = (change) => (
    growth.includes(reactionOf(change).id) ? null : 100 * (change.mean / after - change.reference_mean / before)
  );
  const unsigned = (change) => Math.abs(size(change));
  const show = (change) => {
    if (size(change) === null) return "";
    const whole = Math.round(size(change));
    const name = style.sizes[(unsigned(change) > style.medium_change) + (unsigned(change) > style.large_change)];
    const look = name ? { title: name, style: `padding:0 3px;border-radius:3px;background:${style.colours[name]}` } : {};
    return make("span", look, `${whole > 0 ? "+" : whole < 0 ? "−" : ""}${Math.abs(whole)}`);
  };
  return [numberColumn("Per 100", size, { show, sortBy: unsigned, style: "wide-only" })];
}

function showChanges() {
  const { reactions: changes, set_count: setCount } = chosenRanking();
  const x = scale([0, ...changes.flatMap((change) => [change.reference_mean, change.mean])], 200);
  const companions = (change) => {
    const ids = change.companions.map((position) => reactions[position].id);
    return formatList(ids, ids.length, change.companion_count);
  };
  const columns = [
    ...reactionColumns(reactionOf),
    textColumn("Moves with", companions, { style: "muted narrow wide-only" }),
    numberColumn(reference.label, (change) => change.reference_mean),
    numberColumn(view.chosen.label, (change) => change.mean),
    shiftColumn((change) => change.mean - change.reference_mean),
    ...sizeColumns(),
    chartColumn((change) => chart(x, 24,
      line(x(0), 0, x(0), 25, GREY),
      line(x(change.reference_mean), 12, x(change.mean), 12, DARK_GREY, 2),
      dot(x(change.reference_mean), 12, REFERENCE_COLOUR),
      dot(x(change.mean), 12, CHOSEN_COLOUR),
    )),
  ];
  showTable(byId("changes"), columns, changes, {
    pageLength: 15,
    open: (change) => openReaction(reactionOf(change)),
    empty: noChangeText(),
  });
  if (changes.length && sizeColumns().length) {
    const { large_change: large, medium_change: medium } = data.drawing.style;
    const note = `A change of over ${large} per 100 is large, and over ${medium} medium. ${view.chosen.map.change_note} ` +
      "No reaction outside the map of central metabolism was tested.";
    byId("changes").append(make("p", { class: "muted wide-only" }, note));
  }
  if (setCount > changes.length) {
    const note = `The report holds the ${changes.length} largest of ${formatCount(setCount)} changes.`;
    byId("changes").append(make("p", { class: "muted" }, note));
  }
}

function notDrawnText(condition) {
  return `To keep this file small, it does not hold every flux of ${condition.label}. ` +
    "A report on fewer conditions does.";
}

/** A search looks through transport too. An exact id comes first, and then the largest `size`. */
function wantedReactions(size) {
  const wanted = byId("search").value.trim().toLowerCase();
  const words = wanted.split(/\s+/);
  const isListed = (reaction) => {
    if (!wanted) return view.showsTransport || !(reaction.is_transport || reaction.is_water_or_protons);
    const text = `${reaction.id} ${reaction.name} ${reaction.subsystem} ${reaction.genes}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const isExact = (reaction) => reaction.id.toLowerCase() === wanted;
  return reactions.filter(isListed).sort((first, second) => isExact(second) - isExact(first) || size(second) - size(first));
}

function showFluxes() {
  byId("not-drawn").hidden = Boolean(view.chosen.fluxes);
  byId("not-drawn").textContent = notDrawnText(view.chosen);

  const drawn = shownConditions().filter(({ condition }) => condition.fluxes);
  const mean = (condition, reaction) => fluxOf(condition, reaction)?.mean ?? 0; // a lacking reaction carries none
  const shift = (reaction) => mean(view.chosen, reaction) - mean(reference, reaction);
  const size = (reaction) => Math.abs(drawn.length > 1 ? shift(reaction) : mean(reference, reaction));
  const fluxColumns = drawn.flatMap(({ condition }) => {
    const sd = (reaction) => fluxOf(condition, reaction)?.sd;
    return [
      numberColumn(condition.label, (reaction) => mean(condition, reaction), {
        show: (reaction) => (fluxOf(condition, reaction) ? formatNumber(mean(condition, reaction)) : "not in model"),
      }),
      drawn.length > 1 ? savedColumn(`${condition.label} sd`, sd) : numberColumn("Standard deviation", sd),
    ];
  });
  const pathway = textColumn("Pathway", (reaction) => reaction.subsystem, { style: "muted narrow wide-only" });
  const columns = [
    ...reactionColumns((reaction) => reaction),
    ...(hasSubsystems ? [pathway] : []),
    ...fluxColumns,
    ...(drawn.length > 1 ? [shiftColumn(shift)] : []),
    chartColumn((reaction) => distributionChart(reaction, drawn), "Distribution"),
  ];
  const empty = byId("search").value ? "No reaction matches." : "All reactions are transport, water or protons.";
  showTable(byId("fluxes"), columns, wantedReactions(size), { open: openReaction, empty });
}

function distributionChart(reaction, drawn) {
  const curves = drawn.map(({ condition, colour }) => ({ colour, flux: fluxOf(condition, reaction) }));
  const present = curves.filter(({ flux }) => flux);
  const x = scale(present.flatMap(({ flux }) => flux.quantiles), 150);
  return chart(x, 24, present.map(({ flux, colour }) => density(flux, x, 22, colour)));
}
