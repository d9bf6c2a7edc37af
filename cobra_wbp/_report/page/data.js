// The records of records.py, as objects with the same fields. Only this file knows how they are packed.

const data = JSON.parse(document.getElementById("data").textContent);

/** A named tuple, which JSON holds as an array. */
function record(type, values) {
  return Object.fromEntries(data.field_names[type].map((field, position) => [field, values[position]]));
}

/** A list of named tuples. An empty one is left out of the JSON. */
function records(type, rows = []) {
  return rows.map((values) => record(type, values));
}

function unpackRanking(stored = { total_shift: 0, set_count: 0 }) {
  return {
    ...stored,
    reactions: records("ReactionChange", stored.reactions),
    pathways: records("PathwayChange", stored.pathways),
  };
}

function unpackRun(stored) {
  return stored && { left_out_rates: [], ...stored, rates: records("ShownRate", stored.rates) };
}

/** In a screen a condition gets its genes' names, which go first if its own is a mere id. */
function conditionLabel({ name, is_named_by_id: isNamedById }, genes) {
  if (!data.screen || genes.every((gene) => name.includes(gene))) return name;
  return isNamedById ? `${genes.join(", ")} (${name})` : `${name} (${genes.join(", ")})`;
}

function unpackCondition(stored) {
  const full = data.conditions[stored.twin_of] ?? stored;
  const genes = stored.genes ?? [];
  return {
    without_formula: [],
    ...full,
    name: stored.name,
    genes,
    label: conditionLabel(stored, genes),
    is_named_by_id: stored.is_named_by_id,
    run: unpackRun(full.run),
    exchanges: records("ExchangeFlux", full.exchanges),
    losses: records("Loss", full.losses).map((loss) => ({ ...loss, products: records("Secretion", loss.products) })),
    enzyme_changes: unpackRanking(full.enzyme_changes),
    all_changes: unpackRanking(full.all_changes),
  };
}

/** A flux with the `levels` of its quantiles and its central 95%, from `low` to `high`. */
function describedFlux({ mean, sd, quantiles }, levels) {
  const low = quantiles?.[levels.indexOf(0.025)];
  const high = quantiles?.[levels.indexOf(0.975)];
  return { mean, sd, quantiles, levels, low, high };
}

/** From a Distribution or a fixed value. */
function unpackFlux(stored) {
  if (stored === null || stored === undefined) return null;
  if (!Array.isArray(stored)) return describedFlux({ mean: stored, sd: 0, quantiles: [stored] }, [0.5]);
  const packed = record("Distribution", stored);
  const shares = [...packed.quantiles].map((letter) => data.alphabet.indexOf(letter) / (data.alphabet.length - 1));
  const quantiles = [0, ...shares, 1].map((share) => packed.start + packed.length * share);
  return describedFlux({ mean: packed.mean, sd: packed.sd, quantiles }, data.levels);
}

const unpackedFluxes = new WeakMap();

/** Null if the condition lacks the reaction, or is not drawn in full. */
function fluxOf(condition, reaction) {
  if (!condition.fluxes) return null;
  if (!unpackedFluxes.has(condition.fluxes)) unpackedFluxes.set(condition.fluxes, condition.fluxes.map(unpackFlux));
  return unpackedFluxes.get(condition.fluxes)[reaction.position];
}

const reactions = records("ShownReaction", data.reactions).map((reaction, position) => (
  { ...reaction, position, id: data.ids[position] }
));
const hasSubsystems = reactions.some((reaction) => reaction.subsystem);
const reactionsById = new Map(reactions.map((reaction) => [reaction.id, reaction]));
const exchangeLabels = new Map(records("ExchangeLabel", data.exchanges).map((label) => [label.reaction, label]));
const conditions = data.conditions.map(unpackCondition);
const reference = conditions[data.reference];
/** Those that can be compared with the reference. */
const comparable = conditions.filter((condition) => condition.run && condition !== reference);
