"""What the heading of a column can mean, in the words that labs use.

A heading alone often leaves a choice: "SD medium" is a condition, or the sd of one called
"medium". This file lists the meanings, and `columns` chooses among them.

A heading loses its unit, and the rest is split into words, whatever their case and punctuation.
These are looked up in the tables below. To teach the reader a new word, add it to its table.

The tables are made by `phrases`, which joins one entry from each of its lists. An empty entry makes
a list optional, so `phrases("gene", ", id, name")` gives "gene", "gene id" and "gene name".
"""

import re
from dataclasses import dataclass
from enum import Enum, StrEnum
from functools import lru_cache

from .limits import HEADING_LENGTH
from .sheets import Cell
from .units import Unit, split_unit
from .words import GAP, cuts, first_words, last_words, mentions, phrases, without, words_of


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
    REPLICATE_NUMBER = "repeat"
    UNIT = "unit"
    # These describe a rate, and a wide table has them once for each condition.
    MEAN = "mean"
    SD = "sd"
    LOWER = "lower"
    UPPER = "upper"
    REPLICATE = "replicate"
    # These are not read.
    INTERVAL = "confidence interval"
    STATISTIC = "statistic"
    NOTE = "note"
    # These are yet to be decided.
    NAME = "name"
    UNKNOWN = "unknown"


VALUES = (Role.MEAN, Role.SD, Role.LOWER, Role.UPPER, Role.REPLICATE)
BOUNDS = (Role.LOWER, Role.UPPER)


class Spread(Enum):
    """How the numbers of a column give an sd. The value says so to the user."""

    SD = "as given"
    STANDARD_ERROR = "a standard error, as given"
    VARIANCE = "the root of a variance"
    PERCENT = "in percent of the rate"
    FRACTION = "as a fraction of the rate"
    RELATIVE = "in percent or as a fraction"  # the cells must tell which


@dataclass(frozen=True)
class Meaning:
    """One way to read a heading."""

    role: Role
    name: str = ""  # the rest of the heading: in a wide table, a condition or a reaction
    rank: int = 0  # of two columns with one role and name, the lower rank is read
    spread: Spread = Spread.SD


@dataclass(frozen=True)
class Heading:
    text: str  # without the unit
    unit: Unit | None
    meanings: tuple[Meaning, ...]  # the likeliest first

    @property
    def role(self) -> Role:
        return self.meanings[0].role


# Phrases that make up a whole heading. A role's tables are in the order of their rank.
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
_KNOCKOUTS = "knock out, knock outs, ko, kos, deletion, deletions"
_REPLICATES = "rep, replicate, repeat, run, trial"
_WHOLE_HEADINGS = {
    Role.REACTION: [
        phrases("reaction"),
        phrases(f"{_REACTIONS}, abbreviation")
        | phrases(f"{_REACTIONS}, model, models, flux", _IDS),
        phrases("id, ids, identifier"),
        phrases("reaction name, rxn name, flux name, metabolite, compound"),
    ],
    Role.CONDITION: [
        phrases("condition"),
        phrases("conditions, condition name, condition id") | phrases(_CONDITIONS, ", name, id"),
    ],
    Role.NAME: [phrases("name, label")],
    Role.GENES: [
        phrases("gene, genes", ", id, ids, name, names")
        | phrases(", gene", _KNOCKOUTS)
        | phrases("deleted, knocked out, ko", "gene, genes")
        | phrases("locus, locus tag")
    ],
    Role.FRACTION_OF_OPTIMUM: [
        phrases("fraction of optimum"),
        phrases("fraction") | phrases("fraction", ", of, of the", "opt, optim, optimum, optimal"),
    ],
    Role.BETA: [phrases("beta")],
    Role.PFBA_FACTOR: [phrases("pfba, pfba factor")],
    Role.LOOPLESS: [phrases("loopless")],
    Role.REPLICATE_NUMBER: [
        phrases(
            ", bio, biol, biologic, biological, tech, techn, technical",
            _REPLICATES,
            ", no, number, id",
        )
        | phrases("bioreactor", _REPLICATES, ", no, number, id")
    ],
    Role.UNIT: [phrases(", flux, rate", "unit, units")],
    Role.NOTE: [
        phrases(
            "note, notes, comment, comments, remark, remarks, description, descriptions, details, "
            "reference, references, ref, source, citation, doi, pmid, date, author, operator, "
            "n, no, nr, index, row, subsystem, pathway, equation, why, reason"
        )
        | phrases("n, no, number", ", of", "replicates, reps, samples")
    ],
    Role.STATISTIC: [phrases("ratio, difference, median, iqr, range")],
}
_MAY_BE_NUMBERED = (Role.UNIT, Role.NOTE)  # "note 2"

# Phrases that end the heading of a statistic, and those anywhere in that of an interval.
_STATISTICS = phrases(
    "p val, p value, q val, q value, p adj, p adjust, p adjusted, fdr, z score, fold change"
) | phrases("log, log2", "fc, fold change")
_INTERVALS = (
    phrases("ci, confidence, conf int, conf interval, conf intervals, credible, hpd")
    | phrases("lb, ub, lower, upper", "90, 95, 99, 90%, 95%, 99%")
    | phrases("90%, 95%, 99%", "lower, upper, interval")
)

# Phrases that stand before or after the name of a condition, again in the order of their rank.
_QUANTITIES = phrases(
    "flux, fluxes, rate, rates, value, values, measured, measurement, measurements"
)
_AVERAGES = phrases("mean, avg, average")
_VALUE_WORDS = {
    Role.LOWER: [phrases("lower"), phrases("lb, lower bound, lower limit, min, minimum")],
    Role.UPPER: [phrases("upper"), phrases("ub, upper bound, upper limit, max, maximum")],
    Role.MEAN: [phrases("mean"), phrases("avg, average"), _QUANTITIES],
}
QUANTITY_RANK = _VALUE_WORDS[Role.MEAN].index(_QUANTITIES)
_FILLERS = phrases("of, of the, bound")
_PRECEDENCE = {Role.SD: 0, Role.LOWER: 1, Role.UPPER: 2, Role.MEAN: 3}  # only breaks ties

_STANDARD = "st, std, stan, stand, standard"
_SIGMA = "sigma, \N{GREEK SMALL LETTER SIGMA}"
# In the order of their rank. PERCENT and FRACTION have no words of their own: see _QUALIFIERS.
_SPREAD_WORDS = {
    Spread.SD: phrases(f"s d, st d, s dev, deviation, {_SIGMA}, ±")
    | phrases(_STANDARD, "dv, dev, devs, devn, deviation, deviations")
    | phrases("stdev s, stdev p"),  # a spreadsheet's functions
    Spread.PERCENT: frozenset[str](),
    Spread.FRACTION: frozenset[str](),
    Spread.RELATIVE: phrases("c v, r s d, rse")
    | phrases("coef, coeff, coefficient", ", of", "var, variation, variance, variability"),
    Spread.VARIANCE: phrases("var, variance") | phrases(f"sd, {_SIGMA}", "², ^2"),
    Spread.STANDARD_ERROR: phrases("s e, s e m, err, error, uncertainty")
    | phrases(_STANDARD, "err, error, errors", ", mean, of mean, of the mean"),
}
# Words before or after any of those, as in "relative error in %". They are taken off in turn.
_PERCENT = ("in %", "in percent", "in pct", "%", "percent", "pct")
_QUALIFIERS = [  # the spread, the words before, the words after
    (Spread.PERCENT, _PERCENT, _PERCENT),
    (Spread.FRACTION, (), ("as a fraction", "as fraction", "fraction")),
    (Spread.RELATIVE, ("relative", "rel"), ("relative", "rel")),
]

# After these, "min" is the unit.
TIME_WORDS = phrases("t, time, times, time point, duration, age")
_BEFORE_MINUTES = TIME_WORDS | phrases("in, per, point")

# Parts of words, and whole words, that tell which way a flux goes.
_UPTAKE_STEMS = ("uptake", "consumption", "consumed")
_UPTAKE_WORDS = phrases("import, influx, intake")
_SECRETION_STEMS = ("secret", "excret", "production", "produced", "release", "export", "efflux")


@lru_cache(maxsize=4096)
def parse_heading(cell: Cell) -> Heading:
    """All that a heading can mean. One without a known word has the role UNKNOWN."""
    if len(str(cell)) > HEADING_LENGTH.most:  # prose above the table
        return Heading(str(cell), None, (Meaning(Role.UNKNOWN, str(cell)),))
    text, unit = split_unit(str(cell).replace("+/-", "±").strip("#*: "))
    meanings = _value_meanings(text)
    whole = _whole_meaning(text)
    # Brackets after a known heading are an aside, but not a word for a value: "mutant (mean)".
    is_value_in_brackets = text.endswith((")", "]")) and any(m.name for m in meanings)
    if whole and not is_value_in_brackets:
        meanings.insert(0, whole)
    elif mentions(text, _INTERVALS):
        meanings.insert(0, Meaning(Role.INTERVAL))
    elif _may_be_minutes(text):
        # Only other columns, as "wild (max)" beside "wild (min)", make it a bound after all.
        bounds = list(filter(_takes_min_for_bound, meanings))
        others = [meaning for meaning in meanings if meaning not in bounds]
        meanings = (others or [Meaning(Role.UNKNOWN, text)]) + bounds
    return Heading(text, unit, tuple(meanings) or (Meaning(Role.UNKNOWN, text),))


def roles(cells: list[Cell]) -> list[Role]:
    """The likeliest role of each cell, were the line a header."""
    return [parse_heading(cell).role for cell in cells]


def _may_be_minutes(text: str) -> bool:
    """Whether "min" stands where a unit does: in brackets, or after a number or a word of time."""
    words = words_of(text).split()
    if "min" not in words[1:]:
        return False
    before = words[words.index("min", 1) - 1]
    is_in_brackets = words[-1] == "min" and text.endswith((")", "]"))
    return is_in_brackets or before in _BEFORE_MINUTES or before.removeprefix("t").isdigit()


def _takes_min_for_bound(meaning: Meaning) -> bool:
    name = words_of(meaning.name).split()
    return meaning.role is Role.LOWER and bool(name) and "min" not in name


def _whole_meaning(text: str) -> Meaning | None:
    without_brackets = re.sub(r"[(\[].*[)\]]", "", text)
    words = words_of(without_brackets.removesuffix("%"))
    start, _, last = words.rpartition(" ")
    unnumbered = start if last.isdigit() else words
    for role, tables in _WHOLE_HEADINGS.items():
        for rank, table in enumerate(tables):
            if (unnumbered if role in _MAY_BE_NUMBERED else words) in table:
                return Meaning(role, rank=rank)
    is_statistic = any(end in _STATISTICS for end, _ in last_words(words))
    return Meaning(Role.STATISTIC) if is_statistic else None


def _value_meanings(text: str) -> list[Meaning]:
    """The meanings as an sd, a bound or a mean. Those that leave the shortest name come first."""
    meanings = []
    # In "wild sd flux", the word that counts is at the end only once "flux" is gone.
    for wording in dict.fromkeys([text, without(_QUANTITIES, text)]):
        found = []
        for words, rest in cuts(wording):
            spread = _spread(words)
            if spread:
                found.append(Meaning(Role.SD, _as_name(rest), _sd_rank(words, spread), spread))
            for role, tables in _VALUE_WORDS.items():
                ranks = (rank for rank, table in enumerate(tables) if words in table)
                found += [Meaning(role, _as_name(rest), rank) for rank in ranks]
        meanings += sorted(found, key=lambda meaning: (_PRECEDENCE[meaning.role], meaning.rank))
    return sorted(dict.fromkeys(meanings), key=lambda meaning: len(meaning.name))


def _spread(words: str) -> Spread | None:
    """The kind of sd that the words name, if they name one."""
    qualified = None
    for spread, before, after in _QUALIFIERS:
        rests = [*map(words.removesuffix, after), *map(words.removeprefix, before)]
        rest = min(rests, key=len).strip()
        if rest != words:
            qualified = qualified or spread
            words = rest
    words = words.removeprefix("±").strip() or words
    plain = next((spread for spread, table in _SPREAD_WORDS.items() if words in table), None)
    if qualified and plain:
        return None if plain is Spread.VARIANCE else qualified
    return plain


def _sd_rank(words: str, spread: Spread) -> int:
    """A plain "sd" is read before any other spread."""
    return 0 if words.strip("± ") == "sd" else 1 + list(_SPREAD_WORDS).index(spread)


def _as_name(rest: str) -> str:
    """The "wild" of "of wild flux". A lone "mean" stays, for it may be a condition's name."""
    name = without(_QUANTITIES, without(_FILLERS, rest))
    return without(_AVERAGES, name) or name


def is_only_average(name: str) -> bool:
    return name.lower() in _AVERAGES


def remainders(pattern: str, text: str) -> list[str]:
    """What is left of the text without these words at its end, and without them at its start.

    The words are a regular expression, in which a space stands for any gap.
    """
    wanted = re.compile(pattern.replace(" ", GAP), re.I)
    rests = []
    for side in (last_words(text), first_words(text)):
        rests += [rest for words, rest in side if wanted.fullmatch(words)][:1]
    return rests


def says_uptake(text: str) -> bool:
    """Whether the words promise amounts taken up, which people write without a sign."""
    lower = text.lower()
    has_uptake = any(stem in lower for stem in _UPTAKE_STEMS) or mentions(text, _UPTAKE_WORDS)
    return has_uptake and not any(stem in lower for stem in _SECRETION_STEMS)


def is_direction(text: str) -> bool:
    """Whether the text is one word such as "uptake" or "secretion"."""
    word = text.lower()
    is_known = word.startswith(_UPTAKE_STEMS + _SECRETION_STEMS) or word in _UPTAKE_WORDS
    return word.isalpha() and is_known
