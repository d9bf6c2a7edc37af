"""What a column may hold, and the words with which labs head it. `headings` looks them up.

To teach the readers a new word, add it to its list, in lower case and without punctuation.
`phrases` joins one entry from each of its lists, so `phrases("gene, genes", optional("id"))` stands
for "gene", "genes", "gene id" and "genes id". The sign | joins two sets of phrases.

Where a role has several sets, the best comes first, and a set's place is its *rank*. Of the two
columns "reaction id" (rank 1) and "reaction name" (rank 3), the first is read.
"""

from enum import Enum, StrEnum

from .words import optional, phrases


class Role(StrEnum):
    """What a column holds."""

    # These hold for a whole line.
    REACTION = "reaction"
    CONDITION = "condition"
    GENES = "genes"
    FRACTION_OF_OPTIMUM = "fraction_of_optimum"
    BETA = "beta"
    PFBA_FACTOR = "pfba_factor"
    LOOPLESS = "loopless"
    REPLICATE_NUMBER = "repeat"  # its cells say which replicate a line is
    UNIT = "unit"
    # These describe a rate, and a wide table has them once for each condition.
    MEAN = "mean"
    SD = "sd"
    LOWER = "lower"
    UPPER = "upper"
    REPLICATE = "replicate"  # its cells are the rates of one replicate
    # These are not read.
    INTERVAL = "confidence interval"
    STATISTIC = "statistic"
    NOTE = "note"
    # These are yet to be decided.
    NAME = "name"  # of reactions or of conditions
    UNKNOWN = "unknown"


VALUES = (Role.MEAN, Role.SD, Role.LOWER, Role.UPPER, Role.REPLICATE)
BOUNDS = (Role.LOWER, Role.UPPER)


class Spread(Enum):
    """How the numbers of a column give an sd, the best way first. The text is for the user."""

    SD = "as given"
    PERCENT = "in percent of the rate"
    FRACTION = "as a fraction of the rate"
    RELATIVE = "in percent or as a fraction"  # the cells must tell which
    VARIANCE = "the root of a variance"
    STANDARD_ERROR = "a standard error, as given"


# Phrases that count only as a whole heading: "strain" does, and "strain A" does not.
_CONDITIONS = (
    "strain, sample, experiment, genotype, treatment, group, medium, mutant, cell line, tissue, "
    "scenario, case, culture, strains, samples, experiments, genotypes, treatments, groups, "
    "mediums, mutants, cell lines, tissues, scenarios, cases, cultures"
)
_REACTIONS = (
    "reaction, reactions, rxn, rxns, exchange, exchanges, exchange reaction, exchange reactions, "
    "bigg"
)
_IDS = "id, ids, identifier, abbr, abbrev, abbreviation, abbreviations"
WHOLE_HEADINGS = {
    Role.REACTION: [
        phrases("reaction"),
        phrases(f"{_REACTIONS}, abbreviation")
        | phrases(f"{_REACTIONS}, model, models, flux", _IDS),
        phrases("id, ids, identifier"),
        phrases("reaction name, rxn name, flux name, metabolite, compound"),
    ],
    Role.CONDITION: [
        phrases("condition"),
        phrases("conditions, condition name, condition id")
        | phrases(_CONDITIONS, optional("name, id")),
    ],
    Role.NAME: [phrases("name, label")],
    Role.GENES: [
        phrases("gene, genes", optional("id, ids, name, names"))
        | phrases(optional("gene"), "knock out, knock outs, ko, kos, deletion, deletions")
        | phrases("deleted, knocked out, ko", "gene, genes")
        | phrases("locus, locus tag")
    ],
    Role.FRACTION_OF_OPTIMUM: [
        phrases("fraction of optimum"),
        phrases("fraction")
        | phrases("fraction", optional("of, of the"), "opt, optim, optimum, optimal"),
    ],
    Role.BETA: [phrases("beta")],
    Role.PFBA_FACTOR: [phrases("pfba, pfba factor")],
    Role.LOOPLESS: [phrases("loopless")],
    Role.REPLICATE_NUMBER: [
        phrases(
            optional("bio, biol, biologic, biological, bioreactor, tech, techn, technical"),
            "rep, replicate, repeat, run, trial",
            optional("no, number, id"),
        )
    ],
    Role.UNIT: [phrases(optional("flux, rate"), "unit, units")],
    Role.NOTE: [
        phrases(
            "note, notes, comment, comments, remark, remarks, description, descriptions, details, "
            "reference, references, ref, source, citation, doi, pmid, date, author, operator, "
            "n, no, nr, index, row, subsystem, pathway, equation, why, reason"
        )
        | phrases("n, no, number", optional("of"), "replicates, reps, samples")
    ],
    Role.STATISTIC: [phrases("ratio, difference, median, iqr, range")],
}

# Phrases that count at the end of a heading: "wild p value" does, and "p value wild" does not.
STATISTICS = phrases(
    "p val, p value, q val, q value, p adj, p adjust, p adjusted, fdr, z score, fold change"
) | phrases("log, log2", "fc, fold change")

# Phrases that count anywhere in a heading, as whole words: "wild CI95" does, and "citrate" not.
INTERVALS = (
    phrases("ci, confidence, conf int, conf interval, conf intervals, credible, hpd")
    | phrases("lb, ub, lower, upper", "90, 95, 99, 90%, 95%, 99%")
    | phrases("90%, 95%, 99%", "lower, upper, interval")
)

# Phrases that count at either end of a heading, whose rest is then a name: "wild mean" and
# "mean wild" do, and "wild mean 2" does not.
AVERAGES = phrases("mean, avg, average")
QUANTITIES = phrases(
    "flux, fluxes, rate, rates, value, values, measured, measurement, measurements"
)
MEANS_AND_BOUNDS = {
    Role.LOWER: [phrases("lower"), phrases("lb, lower bound, lower limit, min, minimum")],
    Role.UPPER: [phrases("upper"), phrases("ub, upper bound, upper limit, max, maximum")],
    Role.MEAN: [phrases("mean"), phrases("avg, average"), QUANTITIES],
}
QUANTITY_RANK = MEANS_AND_BOUNDS[Role.MEAN].index(QUANTITIES)
_STANDARD = "st, std, stan, stand, standard"
_SIGMA = "sigma, \N{GREEK SMALL LETTER SIGMA}"
SPREADS = {
    Spread.SD: phrases(f"s d, st d, s dev, deviation, {_SIGMA}, ±")
    | phrases(_STANDARD, "dv, dev, devs, devn, deviation, deviations")
    | phrases("stdev s, stdev p"),  # a spreadsheet's functions
    Spread.RELATIVE: phrases("c v, r s d, rse")
    | phrases("coef, coeff, coefficient", optional("of"), "var, variation, variance, variability"),
    Spread.VARIANCE: phrases("var, variance") | phrases(f"sd, {_SIGMA}", "², ^2"),
    Spread.STANDARD_ERROR: phrases("s e, s e m, err, error, uncertainty")
    | phrases(_STANDARD, "err, error, errors", optional("mean, of mean, of the mean")),
}

# Words that make a spread a share of its mean, as in "relative error in %". They need no space.
PERCENT_WORDS = ("in %", "in percent", "in pct", "%", "percent", "pct")
FRACTION_WORDS = ("as a fraction", "as fraction", "fraction")
RELATIVE_WORDS = ("relative", "rel")

# Words that are no part of a name: the name in "mean of wild" is "wild".
FILLERS = phrases("of, of the, bound")

# After these words, "min" stands for minutes: it does in "time min", and not in "wild min".
TIME_WORDS = phrases("t, time, times, time point, duration, age")
BEFORE_MINUTES = TIME_WORDS | phrases("in, per, point")

# Which way a flux goes. A stem may be part of a word, as "secret" is of "secretion". The others
# must be whole words, so that "important" says nothing.
UPTAKE_STEMS = ("uptake", "consumption", "consumed")
UPTAKE_WORDS = phrases("import, influx, intake")
SECRETION_STEMS = ("secret", "excret", "production", "produced", "release", "export", "efflux")
