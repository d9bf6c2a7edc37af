"""Which columns are replicates of one condition: the one rule, for rates and expression levels.

Columns are replicates if their headings say so ("wild rep 1"), or if they count 1, 2, 3 after one
name ("wild_1"). Cell lines, days and doses are conditions.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from .names import name_key
from .words import remainders

# Words that call a column a replicate. Matches "biological rep 2" but not "rep".
_SAYS_SO = (
    r"(bio\w* ?|tech\w* ?)?((rep|repl|replicate|repeat|run|trial|measurement) *#?\d+"
    "|(rep|replicate) ([a-z]|[ivx]+|one|two|three|four|five|six))"
)
# These mark replicates only if they count from 1: "flux 30" and "flux 37" are temperatures.
_HINTS = "flux|rate|value|r|br"
# A name with a number at its end. Matches "wild_2" but not "2 mM".
_NUMBERED = re.compile(r"(?P<stem>.*?)(?P<gap>[\s_.#-]*)(?P<number>\d+)")
# A name after which numbers count conditions, by its last word. Matches "WT day" but not "WT".
_COUNTS_CONDITIONS = re.compile(
    r"(.*[^a-z])?(days?|dpi|hpi|tp|time|(time ?)?point|hr|hours?|min|minutes?|wk|weeks?|months?"
    r"|years?|age|passage|gen|generation|stage|phase|step|cycle|round|doses?|dosage|conc"
    r"|concentration|level|dilution|moi|ph|od|temp|temperature|clone|isolate|variant|patient"
    r"|donor|subject|scenario|cluster|site|sh|si|sg|shrna|sirna|sgrna|gsm|srr)|.*[^a-z][dhptw]",
    re.I,
)
# "treatment 1, treatment 2" are conditions, unless they stand beside "control 1, control 2".
# Matches "treatment" but not "control".
_MAY_COUNT_CONDITIONS = re.compile(
    r"(.*[^a-z])?(condition|cond|treatment|group|medium|media|diet|strain|line|tissue|sample|case)"
    r"|[dhpstw]",
    re.I,
)
# A name whose time is complete, so a further number is not a time. Matches "30 min" but not "min".
_ENDS_WITH_DURATION = re.compile(r"(.*[^a-z\d])?\d+ ?(min|h|hr|hours?|d|days?|weeks?)", re.I)
# A longer count is more likely a list of samples. Few experiments have a dozen replicates.
_MOST_COUNTED = 12


@dataclass(frozen=True)
class ReplicateSet:
    name: str  # of the condition; empty for plain "rep 1", "rep 2"
    positions: tuple[int, ...]
    is_counted: bool  # only the numbers suggest it, and no word such as "rep"


def find_replicates(headings: Mapping[int, str]) -> list[ReplicateSet]:
    """The sets of replicates among headings, which are given by their position."""
    labelled: dict[str, dict[int, str]] = defaultdict(dict)
    others = {}
    for position, text in headings.items():
        names = remainders(_SAYS_SO, text)
        if names:
            labelled[name_key(names[0])][position] = names[0]
        else:
            others[position] = text
    sets = [
        ReplicateSet(next(iter(names.values())), tuple(names), is_counted=False)
        for names in labelled.values()
    ]
    return sets + _counted_sets(others)


def looks_like_replicate(text: str) -> bool:
    """Whether one heading, seen alone, reads like "rep 1" or "R1"."""
    return bool(remainders(f"{_SAYS_SO}|({_HINTS}) ?\\d\\d?", text))


def is_replicate_of(heading: str, condition: str) -> bool:
    """Whether it reads like "wild rep 2", "wild_4" or "wild_b", for the condition "wild"."""
    key, name = name_key(heading), name_key(condition)
    if not name or not key.startswith(name):
        return False
    suffix = key.removeprefix(name)
    # After a digit, a point or a further digit makes another number.
    gap = "[ _#-]+" if name[-1].isdigit() else "[ _.#-]*"
    numbered = re.fullmatch(rf"{gap}(?P<number>\d\d?)", suffix)
    if numbered:
        return int(numbered["number"]) <= _MOST_COUNTED and not _COUNTS_CONDITIONS.fullmatch(name)
    return re.fullmatch(rf"[ _.#-]+({_SAYS_SO}|b?r\d\d?|[a-d])", suffix) is not None


@dataclass(frozen=True)
class _Series:
    """Headings that differ only in the number at their end."""

    stem: str
    gap: str
    numbers: dict[int, int]  # by position

    @property
    def counts_from_one(self) -> bool:
        return sorted(self.numbers.values()) == list(range(1, len(self.numbers) + 1))

    @property
    def counts_conditions(self) -> bool:
        """As "day 1, day 2", "D 0.1, D 0.2" and "1, 2" do."""
        if self.gap == "_" and _ENDS_WITH_DURATION.fullmatch(self.stem):  # "30 min_1"
            return False
        is_decimal = self.gap == "." and self.stem[-1:].isdigit()
        has_name = any(map(str.isalpha, self.stem)) or self.gap == "_"
        return is_decimal or not has_name or bool(_COUNTS_CONDITIONS.fullmatch(self.stem))


def _find_series(headings: Mapping[int, str]) -> list[_Series]:
    """The series of two or more headings whose numbers might count replicates."""
    series: dict[str, _Series] = {}
    for position, text in headings.items():
        found = _NUMBERED.fullmatch(text)
        if found:
            new = _Series(found["stem"], found["gap"], {})
            series.setdefault(name_key(new.stem), new).numbers[position] = int(found["number"])
    # Beside "wild", the columns "wild 1" and "wild 2" are something else.
    whole_headings = {name_key(text) for text in headings.values()}
    return [
        found
        for key, found in series.items()
        if len(found.numbers) > 1 and key not in whole_headings and not found.counts_conditions
    ]


def _counted_sets(headings: Mapping[int, str]) -> list[ReplicateSet]:
    """The replicates among headings that count 1, 2, 3 without a word such as "rep"."""
    all_series = _find_series(headings)
    hinted = []
    counted = []
    for series in (series for series in all_series if series.counts_from_one):
        names = remainders(_HINTS, series.stem)
        if names:
            hinted.append(ReplicateSet(names[0], tuple(series.numbers), is_counted=False))
        elif len(series.numbers) <= _MOST_COUNTED:
            counted.append(series)
    # Where one series goes 1, 2, 4, this table's numbers name strains, and so do the others.
    has_gaps = any(
        1 in series.numbers.values() and not series.counts_from_one for series in all_series
    )
    # "sample 1, sample 2" alone are conditions, but "sample_1, sample_2, case_1, case_2" are not.
    has_plain_name = any(not _MAY_COUNT_CONDITIONS.fullmatch(series.stem) for series in counted)
    are_suffixed = len(counted) > 1 and all(series.gap == "_" for series in counted)
    if has_gaps or not (has_plain_name or are_suffixed):
        return hinted
    return hinted + [ReplicateSet(s.stem, tuple(s.numbers), is_counted=True) for s in counted]
