"""What the heading of a column can mean.

A heading is split into a *unit*, a known phrase that gives the column's *role*, and a *name*, which
is whatever is left. In a wide table, the name is that of a condition or a reaction.

    heading                       unit          phrase       role        name
    Reaction ID                                 reaction id  REACTION
    wild St. Dev. (mmol/gDW/h)    mmol/gDW/h    st dev       SD          wild
    mean of PGI                                 mean         MEAN        PGI
    glucose (2 g/L)                                          UNKNOWN     glucose (2 g/L)

`parse_heading` goes through these steps. Case and punctuation do not matter to any phrase, and all
the phrases are listed in `vocabulary`.

1. Take off the unit. A "(%)" counts as one too, and `layouts` later applies it to an sd.
2. Look at both ends for a phrase that says mean, sd or bound. Each one found is a meaning, so
   "LB sd" is the sd of the medium LB, or the lower bound of something called "sd".
3. Choose the likeliest meaning, by the first of these rules that applies:
   a. The whole heading is a known phrase, as "strain" is, or it ends like "wild p value".
   b. It mentions a confidence interval, as "wild 95% CI" does.
   c. Its "min" may be minutes, as in "time (min)". Then a lower bound is the least likely meaning.
   d. Otherwise the meaning from step 2 that leaves the shortest name is the likeliest.

A heading alone often leaves a choice, so the other meanings are kept too. `columns` chooses among
them, with the help of the neighbouring columns and the cells.
"""

from dataclasses import dataclass
from functools import lru_cache

from . import vocabulary
from .limits import HEADING_LENGTH
from .sheets import Cell
from .units import Unit, split_unit
from .vocabulary import Role, Spread
from .words import cuts, last_words, mentions, without, without_aside, words_of

# This order decides between meanings whose names are equally long.
_LIKELIEST_FIRST = (Role.SD, Role.LOWER, Role.UPPER, Role.MEAN)


@dataclass(frozen=True)
class Meaning:
    """One way to read a heading."""

    role: Role
    name: str = ""  # the rest of the heading: in a wide table, a condition or a reaction
    rank: int = 0  # of two columns with one role and name, the one of lower rank is read
    spread: Spread = Spread.SD  # for an sd, how the column's numbers give it


@dataclass(frozen=True)
class Heading:
    """A heading with all that it can mean."""

    text: str  # without the unit
    unit: Unit | None
    meanings: tuple[Meaning, ...]  # the likeliest first

    @property
    def role(self) -> Role:
        return self.meanings[0].role

    @property
    def ends_in_brackets(self) -> bool:
        return _ends_in_brackets(self.text)


@lru_cache(maxsize=4096)
def parse_heading(cell: Cell) -> Heading:
    """All that a heading can mean. One without a known phrase has the role UNKNOWN.

    >>> heading = parse_heading("LB sd (mmol/gDW/h)")
    >>> heading.text, heading.unit.text
    ('LB sd', 'mmol/gDW/h')
    >>> [(meaning.role.name, meaning.name) for meaning in heading.meanings]
    [('SD', 'LB'), ('LOWER', 'sd')]
    """
    text = str(cell)
    if len(text) > HEADING_LENGTH.most:  # prose above the table
        return Heading(text, None, (Meaning(Role.UNKNOWN, text),))
    text = text.replace("+/-", "±").strip("#*: ")
    text, unit = split_unit(text)
    meanings = _with_likeliest_first(text, _meanings_at_the_ends(text))
    return Heading(text, unit, tuple(meanings or [Meaning(Role.UNKNOWN, text)]))


def roles(cells: list[Cell]) -> list[Role]:
    """The role that each cell would most likely have as a heading."""
    return [parse_heading(cell).role for cell in cells]


# Step 2: the phrases for a mean, an sd or a bound.


def _meanings_at_the_ends(text: str) -> list[Meaning]:
    """The meanings as a mean, an sd or a bound. Those that leave the shortest name come first."""
    meanings = []
    # In "wild sd flux", the phrase that counts is at the end only once "flux" is gone.
    for wording in dict.fromkeys([text, without(vocabulary.QUANTITIES, text)]):
        found = []
        for phrase, rest in cuts(wording):
            found += _meanings_of_phrase(phrase, rest)
        found.sort(key=lambda meaning: (_LIKELIEST_FIRST.index(meaning.role), meaning.rank))
        meanings += found
    distinct = dict.fromkeys(meanings)
    return sorted(distinct, key=lambda meaning: len(meaning.name))


def _meanings_of_phrase(phrase: str, rest: str) -> list[Meaning]:
    """What the heading means if `phrase` gives its role and `rest` its name. Mostly nothing."""
    meanings = []
    spread = _kind_of_spread(phrase)
    if spread:
        is_plain_sd = phrase.strip("± ") == "sd"  # which is read before any other spread
        # `Spread` lists its kinds from the most to the least preferred.
        rank = 0 if is_plain_sd else 1 + list(Spread).index(spread)
        meanings.append(Meaning(Role.SD, _as_name(rest), rank, spread))
    for role, ranked_phrases in vocabulary.MEANS_AND_BOUNDS.items():
        for rank, known in enumerate(ranked_phrases):
            if phrase in known:
                meanings.append(Meaning(role, _as_name(rest), rank))
    return meanings


def _kind_of_spread(phrase: str) -> Spread | None:
    """How a column that is headed with this phrase gives an sd. None if it gives none.

    >>> [_kind_of_spread(phrase).name for phrase in ("± sem", "cv", "relative error in %")]
    ['STANDARD_ERROR', 'RELATIVE', 'PERCENT']
    >>> _kind_of_spread("relative flux") is None
    True
    """
    phrase, says_percent = _take_off(phrase, vocabulary.PERCENT_WORDS)
    phrase, says_fraction = _take_off(phrase, vocabulary.FRACTION_WORDS, may_lead=False)
    phrase, says_relative = _take_off(phrase, vocabulary.RELATIVE_WORDS)
    if phrase != "±":
        phrase = phrase.removeprefix("±").strip()
    spread = next((kind for kind, known in vocabulary.SPREADS.items() if phrase in known), None)
    if spread is None or not (says_percent or says_fraction or says_relative):
        return spread
    if spread is Spread.VARIANCE:  # "variance in %" could be of the mean or of its square
        return None
    if says_percent:
        return Spread.PERCENT
    return Spread.FRACTION if says_fraction else Spread.RELATIVE


def _take_off(phrase: str, words: tuple[str, ...], may_lead: bool = True) -> tuple[str, bool]:
    """The phrase without the longest of the words that ends or starts it, and whether one did."""
    rests = [phrase.removesuffix(word) for word in words]
    if may_lead:
        rests += [phrase.removeprefix(word) for word in words]
    rest = min(rests, key=len).strip()
    return rest, rest != phrase


def _as_name(rest: str) -> str:
    """The name in the rest of a heading. A lone "mean" stays, for a condition may be called so.

    >>> _as_name("of wild flux"), _as_name("wild mean"), _as_name("mean")
    ('wild', 'wild', 'mean')
    """
    name = without(vocabulary.FILLERS, rest)
    name = without(vocabulary.QUANTITIES, name)
    return without(vocabulary.AVERAGES, name) or name


# Step 3: the likeliest meaning.


def _with_likeliest_first(text: str, meanings: list[Meaning]) -> list[Meaning]:
    """Apply the rules a to d above, given the meanings that step 2 found."""
    whole = _meaning_as_a_whole(text)
    # Brackets are an aside in "strain (E. coli)", but in "mutant (mean)" they give the role.
    has_name_and_role = any(meaning.name for meaning in meanings)
    if whole and not (_ends_in_brackets(text) and has_name_and_role):
        return [whole, *meanings]
    if mentions(text, vocabulary.INTERVALS):
        return [Meaning(Role.INTERVAL), *meanings]
    if _may_be_minutes(text):
        # Only other columns, as "wild (max)" beside "wild (min)", make it a bound after all.
        bounds = [meaning for meaning in meanings if _takes_min_for_bound(meaning)]
        others = [meaning for meaning in meanings if meaning not in bounds]
        return (others or [Meaning(Role.UNKNOWN, text)]) + bounds
    return meanings


def _meaning_as_a_whole(text: str) -> Meaning | None:
    """The meaning of a heading that leaves no name. What it has in brackets does not count."""
    phrase = words_of(without_aside(text).removesuffix("%"))
    start, _, last_word = phrase.rpartition(" ")
    unnumbered = start if last_word.isdigit() else phrase
    for role, ranked_phrases in vocabulary.WHOLE_HEADINGS.items():
        # "note 2" is one more note, but "strain 2" is the name of a condition.
        wanted = unnumbered if role in (Role.UNIT, Role.NOTE) else phrase
        for rank, known in enumerate(ranked_phrases):
            if wanted in known:
                return Meaning(role, rank=rank)
    if any(ending in vocabulary.STATISTICS for ending, _ in last_words(phrase)):
        return Meaning(Role.STATISTIC)
    return None


def _may_be_minutes(text: str) -> bool:
    """Whether "min" stands where a unit does: in brackets, or after a number or a word of time.

    >>> [_may_be_minutes(text) for text in ("harvest (min)", "45 min", "t0 min", "wild min")]
    [True, True, True, False]
    """
    words = words_of(text).split()
    if "min" not in words[1:]:
        return False
    word_before = words[words.index("min", 1) - 1]
    is_in_brackets = words[-1] == "min" and _ends_in_brackets(text)
    follows_number = word_before.removeprefix("t").isdigit()
    return is_in_brackets or follows_number or word_before in vocabulary.BEFORE_MINUTES


def _takes_min_for_bound(meaning: Meaning) -> bool:
    """Whether this reading takes the word "min" itself to mean a lower bound.

    It does in "45 min", where that leaves the name "45". In "45 min lb", "lb" is the bound.
    """
    name = words_of(meaning.name).split()
    return meaning.role is Role.LOWER and bool(name) and "min" not in name


def _ends_in_brackets(text: str) -> bool:
    return text.endswith((")", "]"))


# Other questions about the words of a heading or a cell.


def is_only_average(name: str) -> bool:
    """Whether a name is nothing but "mean", "avg" or "average"."""
    return name.lower() in vocabulary.AVERAGES


def says_uptake(text: str) -> bool:
    """Whether the words promise amounts taken up, which people write without a sign.

    >>> says_uptake("Glucose uptake"), says_uptake("uptake or secretion")
    (True, False)
    """
    lower = text.lower()
    if any(stem in lower for stem in vocabulary.SECRETION_STEMS):
        return False
    has_stem = any(stem in lower for stem in vocabulary.UPTAKE_STEMS)
    return has_stem or mentions(text, vocabulary.UPTAKE_WORDS)


def is_direction(text: str) -> bool:
    """Whether the text is one word for the way that a flux goes.

    >>> is_direction("Secretion"), is_direction("uptake mutant")
    (True, False)
    """
    word = text.lower()
    has_stem = word.startswith(vocabulary.UPTAKE_STEMS + vocabulary.SECRETION_STEMS)
    return word.isalpha() and (has_stem or word in vocabulary.UPTAKE_WORDS)
