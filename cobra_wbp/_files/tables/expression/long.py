"""Long tables, which have a row for each gene and condition.

A *label* is a column that tells a gene's rows apart, with values that recur from gene to gene.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from ...._arrays import Floats
from ...._errors import listing, warn
from ..names import Spellings
from ..replicates import looks_like_replicate
from .doubts import says_other
from .grid import Grid, heading_words, is_gene_heading
from .grouping import Sample, SampleGroup, group_replicates

# The headings of labels, as `heading_words` gives them.
_CONDITION = re.compile(
    r"(condition|strain|genotype|treatment|group|medium|media|tissue|organ|cell (line|type)|cancer"
    r"|(brain )?region|experiment|time( ?point)?|day|hour|dose|temperature|stage)s?"
    r"( (name|id|h|min|d))?"
)
_SAMPLE = re.compile(r"(sample|library|run)s?( ?(name|id))?")
_REPLICATE = re.compile(r"((bio|tech)\w*? ?)?(rep|repl|replicate|repeat)( (no|number|id))?")
_PART_OF_A_GENE = re.compile(r"(.* )?(isoform|transcript|exon|probe|peptide|variant)( .*)?")
# The share of the pairs of a gene and a value that a column must have, to be a label.
_FILLED_IF_HEADED = 0.5
_FILLED_IF_NUMBERS = 0.9


def is_label_heading(heading: str) -> bool:
    return any(_is_headed(kind, heading) for kind in (_CONDITION, _SAMPLE, _REPLICATE))


def _is_headed(kind: re.Pattern[str], heading: str) -> bool:
    return kind.fullmatch(heading_words(heading)) is not None


@dataclass(frozen=True)
class Labels:
    """The positions of the columns that say which sample a row is about."""

    conditions: list[int]
    replicates: list[int]
    every: list[int]  # with those that add nothing to the others


@dataclass(frozen=True)
class WideLevels:
    """A table's levels with a column for each sample."""

    rows: Sequence[int]  # for each of these rows, one of the table's that names its gene
    levels: Floats
    groups: list[SampleGroup]  # their samples' positions are columns of `levels`


def _codes(grid: Grid, positions: Collection[int]) -> np.ndarray:
    """A number for each row, the same for rows that agree in these columns."""
    codes = np.zeros(len(grid.columns[0]), dtype=np.int64)
    for position in positions:
        own, values = pd.factorize(grid.columns[position].fill_null("").to_pandas())
        codes = pd.factorize(codes * len(values) + own)[0]
    return codes


def _distinct(grid: Grid, *positions: int) -> int:
    """How many different rows there are, if only these columns count."""
    return int(_codes(grid, positions).max()) + 1


def find_labels(
    grid: Grid, gene: int, of_text: list[int], of_numbers: list[int], has_bare_values: bool
) -> Labels | None:
    """The labels among these columns of text and of numbers, or None for a wide table.

    `has_bare_values` says that some column has a heading like "TPM", which names no condition.
    """
    has_gene = grid.columns[gene].is_valid().to_numpy(zero_copy_only=False)
    genes = _codes(grid, [gene])[has_gene]
    genes_mostly_repeat = 2 * (np.bincount(genes)[genes] > 1).sum() >= len(genes)
    candidates = [*of_text, *of_numbers] if genes_mostly_repeat else of_text
    labels = []
    for position in candidates:
        heading = grid.header[position]
        may_be_unheaded_label = genes_mostly_repeat and not _describes_genes(heading)
        if is_label_heading(heading) or may_be_unheaded_label:
            values = _codes(grid, [position])[has_gene]
            if _is_label(heading, genes, values, position in of_numbers, has_bare_values):
                labels.append(position)
    if not labels:
        return None
    # Where each row has a name of its own, it is a transcript, and recurring text describes it.
    is_guess = not any(is_label_heading(grid.header[p]) for p in labels)
    if is_guess and any(_names_each_row(grid, p) for p in of_text if p not in labels):
        return None
    return _with_roles(grid, gene, sorted(labels))


def _is_label(
    heading: str, genes: np.ndarray, values: np.ndarray, is_numeric: bool, has_bare_values: bool
) -> bool:
    """Whether a column is a label, given the codes of each row's gene and of its cell."""
    gene_count = len(np.unique(genes))
    value_count = len(np.unique(values))
    pair_count = len(np.unique(genes * (values.max(initial=0) + 1) + values))
    varies_within_genes = pair_count > gene_count
    is_headed = is_label_heading(heading)
    if is_numeric:
        # Levels vary too, but only a label has nearly all of its values for every gene.
        filled = pair_count / (gene_count * value_count)
        if is_headed:
            return varies_within_genes and filled > _FILLED_IF_HEADED and gene_count > 1
        return varies_within_genes and filled > _FILLED_IF_NUMBERS and gene_count > 2
    if is_headed:
        # A column "group" that is the same in all of a gene's rows sorts the genes.
        return varies_within_genes or (has_bare_values and heading_words(heading) != "group")
    recurs_among_genes = pair_count > value_count or gene_count == 1
    return varies_within_genes and recurs_among_genes and 2 * value_count <= len(genes) + 1


def _names_each_row(grid: Grid, position: int) -> bool:
    return _distinct(grid, position) == len(grid.columns[position])


def _describes_genes(heading: str) -> bool:
    return says_other(heading) or _is_headed(_PART_OF_A_GENE, heading)


def _with_roles(grid: Grid, gene: int, labels: list[int]) -> Labels:
    """Choose as few labels as tell the conditions apart."""
    conditions, samples, replicates = (
        [position for position in labels if _is_headed(kind, grid.header[position])]
        for kind in (_CONDITION, _SAMPLE, _REPLICATE)
    )
    unknown = [p for p in labels if p not in (*conditions, *samples, *replicates)]
    # Beside a label that is not understood, two samples may differ in more than being replicates.
    has_condition = any(heading_words(grid.header[p]) == "condition" for p in conditions)
    if conditions and (has_condition or not unknown):
        replicates += samples
        samples = []
    kept = [*conditions, *samples, *unknown]
    # From the last label to the first, drop each that splits the rows no further than the others.
    for position in [*reversed(unknown), *reversed(conditions)]:
        others = [other for other in kept if other != position]
        given = [*others, *replicates, gene] if position in unknown else others
        if others and _distinct(grid, *given) == _distinct(grid, *given, position):
            kept = others
    return Labels(sorted(kept), replicates, labels)


def spread_long(
    grid: Grid, gene: int, labels: Labels, values: dict[Sample, Floats], names: list[str]
) -> WideLevels:
    """One sample for each column of values and each combination of labels."""
    rows = _labelled_rows(grid, labels, values, names)
    features = _features(grid, gene, labels.every, values)[rows]
    label_codes = _codes(grid, [*labels.conditions, *labels.replicates])[rows]
    is_repeat = pd.MultiIndex.from_arrays([features, label_codes]).duplicated()
    if is_repeat.any():
        repeated = dict.fromkeys(names[row] for row in rows[is_repeat])
        warn(
            f"{grid.place}: rows with the same gene and condition are averaged as replicates, "
            f"for {listing(repeated, 4)}. If they are not, add a column that tells them apart."
        )
    tables = [
        pd.Series(numbers[rows]).groupby([features, label_codes]).mean().unstack().to_numpy()
        for numbers in values.values()
    ]
    groups = _groups(grid, labels, list(values), rows[np.unique(label_codes, return_index=True)[1]])
    first_rows = rows[np.unique(features, return_index=True)[1]]
    return WideLevels(first_rows.tolist(), np.hstack(tables), groups)


def _labelled_rows(
    grid: Grid, labels: Labels, values: dict[Sample, Floats], names: list[str]
) -> np.ndarray:
    """Those with a gene and a condition. Empty rows and footnotes have no levels to lose."""
    has_gene = np.array(list(map(bool, names)))
    has_condition = np.full(len(names), not labels.conditions)
    for position in labels.conditions:
        has_condition |= grid.columns[position].is_valid().to_numpy(zero_copy_only=False)
    has_level = ~np.isnan(list(values.values())).all(axis=0)
    is_lost = has_gene & has_level & ~has_condition
    if is_lost.any():
        raise ValueError(
            f"{grid.place}: a row of {names[is_lost.argmax()]} names no condition in the column "
            f"{grid.header[labels.conditions[0]]}. Fill it in, with a name other than NA or None."
        )
    return np.flatnonzero(has_gene & has_condition)


def _groups(
    grid: Grid, labels: Labels, values: list[Sample], rows: np.ndarray
) -> list[SampleGroup]:
    """The conditions, given one row with each combination of labels."""
    spellings = Spellings(grid.place)
    names_samples = any(_is_headed(_SAMPLE, grid.header[p]) for p in labels.replicates)
    members: dict[str, list[Sample]] = {}
    for position, (value, row) in enumerate(product(values, rows)):
        condition = _label(grid, labels.conditions, row)
        replicate = _label(grid, labels.replicates, row)
        if len(values) > 1 and looks_like_replicate(value.name):
            replicate = f"{replicate} {value.name}".strip()
        elif len(values) > 1 or not condition:
            condition = " / ".join(filter(None, (condition, value.name)))
        condition = spellings.first(condition)
        name = f"{condition} {replicate}".strip()
        sample = Sample(position, replicate if names_samples else name, name)
        members.setdefault(condition, []).append(sample)
    if all(len(samples) == 1 for samples in members.values()) and not labels.replicates:
        return group_replicates([samples[0] for samples in members.values()])
    return [SampleGroup(name, tuple(samples)) for name, samples in members.items()]


def spread_pairs(
    grid: Grid, gene: int, values: dict[Sample, Floats], labels: list[int]
) -> WideLevels:
    """For Cuffdiff's comparisons, in which each column of values has its own column of labels.

    A level comes again in each comparison of its condition, and counts once.
    """
    features = _codes(grid, {0, gene})
    parts = []
    headings = {}
    for (value, numbers), label in zip(values.items(), labels, strict=True):
        conditions = grid.texts(label)
        parts.append(pd.Series(numbers, [features, conditions]))
        if len(set(conditions)) == 1:
            headings[conditions[0]] = value.heading
    entries = pd.concat(parts)
    names = [name for name in entries.index.unique(level=1) if name]
    table = entries.groupby(level=[0, 1]).mean().unstack()[names]
    groups = [
        SampleGroup(name, (Sample(position, headings.get(name, name), name),))
        for position, name in enumerate(names)
    ]
    return WideLevels(np.unique(features, return_index=True)[1].tolist(), table.to_numpy(), groups)


def _features(grid: Grid, gene: int, labels: list[int], values: Collection[Sample]) -> np.ndarray:
    """A number for each gene, or for each of its transcripts if a column lists those."""
    used = {gene, *labels, *(value.position for value in values)}
    finer = [
        position
        for position, heading in enumerate(grid.header)
        if position not in used
        and (is_gene_heading(heading) or _is_headed(_PART_OF_A_GENE, heading))
        and (_distinct(grid, *labels) == 1 or not _names_each_row(grid, position))
    ]
    return _codes(grid, [gene, *finer])


def _label(grid: Grid, positions: list[int], row: int) -> str:
    texts = ((grid.columns[position][row].as_py() or "").strip() for position in positions)
    # A workbook's 0.5 comes as 5.00000000000000000e-01.
    shortened = (f"{float(t):g}" if re.fullmatch(r"\d\.\d{17}e[+-]\d+", t) else t for t in texts)
    return " / ".join(filter(None, shortened))
