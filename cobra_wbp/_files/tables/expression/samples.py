"""Which columns of numbers hold levels, when the user has not said.

A column does if it is headed with a condition that is asked for, if a known tool writes its levels
there, or if nothing raises a doubt about it. A table with a doubtful column is refused.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...._arrays import Floats
from ...._errors import listing, warn
from ..headings import parse_heading
from ..names import name_key
from ..numbers import decimal_mark, is_number, parse_number
from ..replicates import find_replicates, is_replicate_of
from ..vocabulary import AVERAGES, Role
from ..words import remainders
from .doubts import Evidence, weigh_columns
from .grid import Grid
from .grouping import Sample, columns_to_paste
from .tools import Tool

# What a table may give for each sample. The first that it has is read.
_UNITS = ("[np]?tpm", "fpkm|rpkm", "(max ?)?lfq( intensity)?", "ibaq", "cpm")
# These may also be part of a condition's name, as in "low intensity".
_EVERYDAY_QUANTITIES = (
    "(reporter )?intensity( corrected)?|abundances?",
    "(est |expected |raw |read |norm\\w* )?counts?|num ?reads|reads",
)
_QUANTITIES = (*_UNITS, *_EVERYDAY_QUANTITIES)
_AVERAGE = "|".join(AVERAGES)
# A heading for levels of any kind, or none. Matches "gene expression" but not "WT".
_ANY_LEVELS = re.compile(
    r"((gene|protein|rna|mrna|transcript|norm\w*|mean)[ _.]?)*"
    r"(expression|expr|exp|level|value|signal|mean|average|protein|transcript|m?rna)s?"
    r"([ _.](level|value)s?)?|\d|",
    re.I,
)
# featureCounts heads a sample with its file. Matches "out/WT.sorted.bam" but not "WT".
_BAM_FILE = re.compile(r"(.*[/\\])?(?P<sample>.+?)([._]?(sorted|Aligned\.[\w.]*))?\.[bs]am")


def names_no_condition(name: str) -> bool:
    """Whether it only says what was measured, as "TPM" and "expression" do."""
    bare = re.sub(r"\s*[(\[].*[)\]]", "", name)
    is_quantity = any("" in remainders(words, bare) for words in _QUANTITIES)
    return is_quantity or _ANY_LEVELS.fullmatch(bare) is not None


def find_samples(
    grid: Grid, cells: dict[int, list[str]], tool: Tool, wanted: Collection[str], is_long: bool
) -> list[Sample]:
    """The columns of levels. `cells` has the first cells of each column of numbers.

    `wanted` are the names of the conditions that are asked for.
    """
    header = grid.header
    doubtful: list[int] = []
    if tool.levels:
        names = tool.sample_names(header)
        samples = [Sample(p, header[p], name or header[p]) for p, name in names.items()]
    else:
        unexplained = {p: texts for p, texts in cells.items() if not tool.explains(header[p])}
        samples, doubtful = _plain_samples(grid, unexplained, is_long)
    samples = _with_wanted(samples, {position: header[position] for position in cells}, wanted)
    has_wanted = any(_is_wanted(text, wanted) for s in samples for text in (s.heading, s.name))
    if not samples:
        raise _no_levels(grid, [Sample(p, header[p], header[p]) for p in cells])
    _check_names(grid, samples)
    if doubtful and not has_wanted:
        raise ValueError(
            f"{grid.place}: it is unclear whether {listing((header[p] for p in doubtful), 6)} "
            "holds levels. Name the columns that do. Without those in doubt, that is "
            f"{columns_to_paste(samples)}."
        )
    read = {sample.position for sample in samples}
    skipped = [header[p] for p in cells if p not in read and not tool.explains(header[p])]
    if skipped:
        warn(
            f"{grid.place}: {listing(skipped, 20)} is not taken for levels, and is left out. "
            "To choose the columns yourself, give `columns` (--expression-columns)."
        )
    return samples


def _plain_samples(
    grid: Grid, cells: dict[int, list[str]], is_long: bool
) -> tuple[list[Sample], list[int]]:
    """The columns that hold levels, and the positions of those that may."""
    numbers = {position: _numbers(texts, grid.delimiter) for position, texts in cells.items()}
    headings = {position: grid.header[position] for position in cells}
    quantities = "|".join((*_QUANTITIES, _AVERAGE))
    stems = [stem for heading in headings.values() for stem in remainders(quantities, heading)]
    stems += [found.name for found in find_replicates(headings)]
    evidence = weigh_columns(grid.header, numbers, stems)
    evidence |= {p: Evidence.LEVELS for p in cells if _BAM_FILE.fullmatch(grid.header[p])}
    plain = [
        Sample(position, grid.header[position], _without_bam_suffix(grid.header[position]))
        for position in cells
        if evidence[position] is Evidence.LEVELS
    ]
    doubtful = [position for position in cells if evidence[position] is Evidence.DOUBTFUL]
    samples, unsettled = _of_best_quantity(_without_spreads(plain), is_long)
    return samples, sorted(doubtful + unsettled)


def _numbers(texts: list[str], delimiter: str) -> Floats:
    """As far as they can be read. A bad cell gets its error if its column is used."""
    mark = decimal_mark(texts, delimiter)
    numbers = []
    for text in filter(is_number, texts):
        try:
            numbers.append(parse_number(text, mark))
        except ValueError:  # 1,234 may be either, and is no probability or ratio if it is whole
            numbers.append(float(re.sub(r"\D", "", text)))
    return np.nan_to_num(numbers)


def _without_bam_suffix(heading: str) -> str:
    found = _BAM_FILE.fullmatch(heading)
    return found["sample"] if found else heading


def _by_quantity(samples: list[Sample]) -> tuple[dict[str, list[Sample]], list[Sample]]:
    """The samples of each quantity, with "TPM a" renamed to "a", and those that name none."""
    kinds: dict[str, list[Sample]] = {words: [] for words in _QUANTITIES}
    unlabelled = []
    for sample in samples:
        for words in _QUANTITIES:
            names = remainders(words, sample.name)
            if names:
                kinds[words].append(replace(sample, name=names[0]))
                break
        else:
            unlabelled.append(sample)
    return kinds, unlabelled


def _of_best_quantity(samples: list[Sample], is_long: bool) -> tuple[list[Sample], list[int]]:
    """Keep "TPM a" and drop "counts a". Also gives the positions of the columns left in doubt."""
    kinds, unlabelled = _by_quantity(samples)
    present = [words for words in kinds if kinds[words]]
    if not present:
        values = [sample for sample in samples if is_long and names_no_condition(sample.name)]
        return values if len(values) == 1 else samples, []
    # Beside columns for each sample, a plain "Intensity" is their sum.
    named = [words for words in present if any(sample.name for sample in kinds[words])]
    words = (named or present)[0]
    best = [sample for sample in kinds[words] if sample.name or not named]
    covered = {"", *(name_key(sample.name) for sample in best)}
    others = [
        sample
        for kind in (*kinds.values(), unlabelled)
        for sample in kind
        if name_key(sample.name) not in covered
    ]
    # Columns with a quantity, if they are the greater part, show that the others are something
    # else. But "low intensity" and "high intensity" may well stand beside "dark".
    may_be_names = words not in _UNITS and all(
        not sample.name or sample.heading.startswith(f"{sample.name} ") for sample in best
    )
    is_clear = not may_be_names and (len(best) > len(others) or not named)
    unsettled = [] if is_clear or (is_long and not named) else others
    best = [replace(sample, name=sample.name or sample.heading) for sample in best]
    return best, [sample.position for sample in unsettled]


def _without_spreads(samples: list[Sample]) -> list[Sample]:
    """Drop "wild sd" beside "wild" or "wild mean", and call the latter "wild"."""
    renamed = []
    for sample in samples:
        names = remainders(_AVERAGE, sample.name)
        renamed.append(replace(sample, name=next(filter(None, names), sample.name)))
    # The names that an sd could belong to: those of samples, of replicates, and the a of "TPM a".
    known = {name_key(sample.name) for sample in renamed}
    known |= {name_key(found.name) for found in find_replicates(dict(enumerate(known)))}
    known |= {rest for name in known for rest in remainders("|".join(_UNITS), name)}
    bare_sds = [sample for sample in renamed if "" in _names_as_sd(sample)]
    # A lone "SD" is a medium, unless it comes twice, stands beside a "mean", or is written "sd".
    has_bare_sds = len({sample.name for sample in bare_sds}) < len(bare_sds)
    has_bare_sds |= bool(known & AVERAGES)
    has_bare_sds |= any(sample.name.islower() for sample in bare_sds)
    known = known | {""} if has_bare_sds else known - {""}
    return [sample for sample in renamed if not known & _names_as_sd(sample)]


def _names_as_sd(sample: Sample) -> set[str]:
    """The conditions of which the heading could be the sd."""
    meanings = parse_heading(sample.name).meanings
    return {name_key(meaning.name) for meaning in meanings if meaning.role is Role.SD}


def _is_wanted(heading: str, wanted: Collection[str]) -> bool:
    key = name_key(heading)
    return any(key == name_key(name) or is_replicate_of(heading, name) for name in wanted)


def _with_wanted(
    samples: list[Sample], headings: dict[int, str], wanted: Collection[str]
) -> list[Sample]:
    """Add the columns that are headed with a wanted condition, whatever else spoke against them."""
    taken = {name_key(text) for sample in samples for text in (sample.heading, sample.name)}
    added = [
        Sample(position, heading, heading)
        for position, heading in headings.items()
        if name_key(heading) not in taken and _is_wanted(heading, wanted)
    ]
    return sorted(samples + added, key=lambda sample: sample.position)


def _no_levels(grid: Grid, others: list[Sample]) -> ValueError:
    if not others:
        return ValueError(f"{grid.place} has no column of levels beside its genes.")
    return ValueError(
        f"{grid.place} seems to hold no levels, but fold changes, the results of a test or facts "
        f"about genes ({listing((sample.heading for sample in others), 6)}). Give each condition's "
        "normalised counts, TPM or intensities, on a linear scale. If these are such levels, "
        f"give {columns_to_paste(others)}."
    )


def _check_names(grid: Grid, samples: list[Sample]) -> None:
    if len(samples) > 1 and not all(sample.name for sample in samples):
        raise ValueError(
            f"{grid.place} has levels in a column without a heading. Head the column of genes "
            "'gene', and each other column with the name of its condition. If it has decimal "
            "commas, separate the columns by semicolons."
        )
    seen = set()
    for sample in samples:
        if name_key(sample.name) in seen:
            raise ValueError(
                f"{grid.place} has more than one column named {sample.name}. If they are "
                f"replicates, head them '{sample.name} rep 1' and '{sample.name} rep 2'."
            )
        seen.add(name_key(sample.name))
