"""Read a table of transcript or protein levels."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...._arrays import Floats
from ...._errors import counted, listing, warn
from ...paths import PathLike, naming_lack_of_memory
from ..names import find_name
from ..numbers import decimal_mark, is_number
from .doubts import says_other
from .gene_column import (
    CELLS_TO_INSPECT,
    GeneColumn,
    find_gene_column,
    holds_numbers,
    is_flag_heading,
    names_rows,
)
from .grid import Grid, heading_words, is_gene_heading, read_grid
from .grouping import Columns, Sample, SampleGroup, checked_columns, chosen_groups, group_replicates
from .long import Labels, WideLevels, find_labels, is_label_heading, spread_long, spread_pairs
from .samples import find_samples, names_no_condition
from .scale import warn_if_not_linear
from .tools import Tool, find_tool


@dataclass(frozen=True)
class Expression:
    """The levels of each sample, before replicates are averaged."""

    path: Path
    groups: list[SampleGroup]
    levels: pd.DataFrame  # genes by the positions of the samples
    skipped: list[str]  # the headings of other columns that hold numbers

    def name(self, group: SampleGroup) -> str:
        """What has no name is called after the file."""
        return group.name or self.path.name.partition(".")[0]

    def of(self, group: SampleGroup) -> pd.Series:
        """The mean over the replicates in which each gene was measured."""
        positions = [sample.position for sample in group.samples]
        if len(positions) == 1:
            return self.levels[positions[0]].rename(self.name(group))
        return self.levels[positions].mean(axis=1).rename(self.name(group))

    def unused(self, used: list[SampleGroup]) -> list[str]:
        """The headings of the samples that are in none of these conditions."""
        read = {sample for group in used for sample in group.samples}
        return [s.heading for group in self.groups for s in group.samples if s not in read]

    def summary(self, used: list[SampleGroup]) -> str:
        """What was understood, given the conditions whose levels are put to use."""
        names = listing(map(self.name, used), 8)
        genes = counted(len(self.levels), "gene")
        parts = [f"levels of {genes} of the model in {counted(len(used), 'condition')} ({names})"]
        replicates = [group.members for group in used if len(group.samples) > 1]
        if replicates:
            parts.append(f"replicates: {listing(replicates, 4)}")
        skipped = self.unused(used) + self.skipped
        if skipped:
            parts.append(f"columns skipped: {listing(skipped, 6)}")
        return f"{self.path.name}: {'; '.join(parts)}."


def read_expression(
    path: PathLike, model: Any = None, *, columns: Columns | None = None, genes: str | None = None
) -> pd.DataFrame:
    """Read transcript or protein levels, for `expression_costs`.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx table, gzipped or not. It has a row for each gene and a column for each
        sample, or a row for each gene and condition. Levels are on a linear scale, in any unit.
    model : cobra.Model, optional
        If given, only its genes are kept, under its ids. They match by id, by name or symbol, by
        an Ensembl id with a version, or by an id in their annotation.
    columns : list or dict, optional
        The headings of the levels, as ``["WT", "KO"]``, or those of each condition's replicates,
        as ``{"WT": ["a", "b"], "KO": ["c"]}``. In a long table, the heading of the levels or the
        names of conditions. By default, a known tool's levels are read, or else every column of
        numbers that is not plainly something else, such as a length. Those are named in a warning.
    genes : str, optional
        The heading of the column that names the genes. By default, it is the column that has most
        of the model's genes, or without a model the first.

    Returns
    -------
    pandas.DataFrame
        Genes by conditions. NaN means "not measured", and 0 "not expressed". Replicates are
        averaged, and the rows of a repeated gene are added up.

    Raises
    ------
    ValueError
        If a column may or may not hold levels: the message has the `columns` that settle it. Also
        if a level is negative or no number, or if hardly any gene is the model's.

    Examples
    --------
    >>> import cobra_wbp
    >>> from pathlib import Path
    >>> _ = Path("levels.csv").write_text("gene,length,M9,LB\\npgi,1650,310,95\\n")
    >>> model = cobra_wbp.load_model("textbook")
    >>> levels = cobra_wbp.read_expression("levels.csv", model, columns=["M9", "LB"])
    >>> levels.loc["b4025"].to_dict()
    {'M9': 310.0, 'LB': 95.0}
    """
    expression = load_expression(path, model, columns, genes)
    warn_of_counted_replicates(expression, expression.groups)
    return pd.concat(map(expression.of, expression.groups), axis=1)


@naming_lack_of_memory
def load_expression(
    path: PathLike,
    model: Any,
    columns: Columns | None = None,
    genes: str | None = None,
    wanted: Collection[str] = (),
) -> Expression:
    """Read the samples of a table, as `read_expression` does, but without averaging any.

    `wanted` are the conditions of a scan. A column that is headed with one holds levels.
    """
    chosen = {} if columns is None else checked_columns(columns)
    named = [heading for headings in chosen.values() for heading in headings]
    grid = read_grid(path)
    cells = [grid.first_texts(position, CELLS_TO_INSPECT) for position in range(len(grid.header))]
    gene_column = find_gene_column(grid, cells, model, genes, named)

    # Choose the columns of levels. In a long table, `columns` may name conditions instead.
    numeric = {
        position: texts
        for position, texts in enumerate(cells)
        if position != gene_column.position
        and holds_numbers(texts)
        and not names_rows(grid, position, texts)
    }
    tool = find_tool(grid.header)
    given = _given_samples(grid, named)
    labels = _labels(grid, cells, gene_column.position, numeric, tool, given)
    if labels:
        numeric = {p: texts for p, texts in numeric.items() if p not in labels.every}
    if given and (labels or len(given) == len(set(named))):
        samples = given
    else:
        _warn_of_unreadable_columns(grid, cells, gene_column.position, tool)
        samples = find_samples(grid, numeric, tool, named or wanted, labels is not None)

    # Read them, and arrange them by gene and by condition.
    values = _read_values(grid, cells, samples, gene_column.names, tool)
    if model is None:
        _warn_of_nameless_rows(grid, gene_column.names, values[samples[0]])
    spread = _spread(grid, gene_column, values, labels, tool)
    groups = spread.groups
    # `columns=["TPM"]` tells where a long table has its levels, and leaves all its conditions in.
    names_only_values = labels is not None and list(chosen) == named and len(given) == len(named)
    if chosen and not names_only_values:
        groups = chosen_groups(grid.place, groups, chosen)
    levels = _by_gene(gene_column, spread)
    warn_if_not_linear(grid, groups, levels, samples if labels else [])
    read = {sample.position for sample in samples}
    skipped = [grid.header[position] for position in numeric if position not in read]
    return Expression(Path(path), groups, _with_repeats_added(grid, levels), skipped)


def warn_of_counted_replicates(expression: Expression, groups: list[SampleGroup]) -> None:
    guessed = [group for group in groups if group.is_counted]
    if guessed:
        warn(
            f"{expression.path}: these columns are numbered, and are averaged as replicates: "
            f"{listing((group.members for group in guessed), 4)}. If they are, head them like "
            f"'{guessed[0].name} rep 1'. If they are conditions, list them in `columns` "
            "(--expression-columns)."
        )


def _given_samples(grid: Grid, named: list[str]) -> list[Sample]:
    """The columns that the user has named by their headings."""
    samples = []
    for name in dict.fromkeys(named):
        heading = find_name(name, grid.header)
        if heading is not None and grid.header.count(heading) > 1:
            raise ValueError(f"{grid.place} has more than one column named {heading}. Rename one.")
        if heading is not None:
            samples.append(Sample(grid.header.index(heading), heading, heading))
    return samples


def _labels(
    grid: Grid,
    cells: list[list[str]],
    gene: int,
    numeric: Collection[int],
    tool: Tool,
    given: list[Sample],
) -> Labels | None:
    """The columns that make it a long table, if there are any."""
    if tool.pairs:
        return None
    values = {*tool.sample_names(grid.header), *(sample.position for sample in given)}
    of_text = [
        position
        for position, texts in enumerate(cells)
        if texts and position != gene and position not in values and not holds_numbers(texts)
    ]
    bare = [position for position in numeric if names_no_condition(grid.header[position])]
    of_numbers = [
        position
        for position in numeric
        if position not in values
        and position not in bare
        and not tool.explains(grid.header[position])
    ]
    if of_numbers and not values and not bare:  # some column must hold the levels
        unheaded = [p for p in of_numbers if not is_label_heading(grid.header[p])]
        of_numbers.remove((unheaded or of_numbers)[-1])
    return find_labels(grid, gene, of_text, of_numbers, has_bare_values=bool(bare))


def _warn_of_unreadable_columns(grid: Grid, cells: list[list[str]], gene: int, tool: Tool) -> None:
    """A column of text is annotation, but an empty or half numeric one may be a lost condition."""
    lost = [
        heading
        for position, (heading, texts) in enumerate(zip(grid.header, cells, strict=True))
        if position != gene
        and heading
        and not holds_numbers(texts)
        and (not texts or any(map(is_number, texts)))
        and not (says_other(heading) or is_gene_heading(heading) or is_flag_heading(heading))
        and not tool.explains(heading)
    ]
    if lost and not tool.levels:
        warn(f"{grid.place}: {listing(lost, 6)} holds few numbers or none, and is left out.")


def _read_values(
    grid: Grid, cells: list[list[str]], samples: list[Sample], names: list[str], tool: Tool
) -> dict[Sample, Floats]:
    mark = decimal_mark((text for s in samples for text in cells[s.position]), grid.delimiter)
    has_failed = np.zeros(len(names), dtype=bool)
    for position, heading in enumerate(grid.header):
        if tool.failures and heading.endswith("status"):
            has_failed |= np.isin(grid.texts(position), tool.failures)
    values = {}
    for sample in samples:
        numbers = grid.numbers(sample.position, mark, names)
        _refuse_impossible_levels(grid, sample.heading, numbers, names)
        values[sample] = np.where(has_failed & (numbers == 0), np.nan, numbers)
    return values


def _refuse_impossible_levels(grid: Grid, heading: str, numbers: Floats, names: list[str]) -> None:
    if (numbers < 0).any():
        row = int(np.nanargmin(numbers))
        raise ValueError(
            f"{grid.place}: {names[row]} has the level {numbers[row]:g} in the column {heading}. "
            "Negative values mean a log scale or fold changes. Give levels on a linear scale: "
            "undo a logarithm first. Fold changes cannot be used."
        )
    if np.isinf(numbers).any():
        row = int(np.isinf(numbers).argmax())
        raise ValueError(
            f"{grid.place}: {names[row]} has an infinite level in the column {heading}."
        )


def _warn_of_nameless_rows(grid: Grid, names: list[str], numbers: Floats) -> None:
    count = sum(not names[row] for row in np.flatnonzero(~np.isnan(numbers)))
    if count:
        warn(f"{grid.place}: levels without a gene are left out, in {counted(count, 'row')}.")


def _spread(
    grid: Grid, genes: GeneColumn, values: dict[Sample, Floats], labels: Labels | None, tool: Tool
) -> WideLevels:
    """The levels with a column for each sample, whichever shape the table has."""
    pairs = dict(tool.pairs)
    if labels:
        return spread_long(grid, genes.position, labels, values, genes.names)
    if all(heading_words(sample.heading) in pairs for sample in values):
        words = list(map(heading_words, grid.header))
        own_labels = [words.index(pairs[words[sample.position]]) for sample in values]
        return spread_pairs(grid, genes.position, values, own_labels)
    rows = [row for row, each in enumerate(genes.genes) if each]
    levels = np.array([numbers[rows] for numbers in values.values()]).T
    samples = [replace(sample, position=column) for column, sample in enumerate(values)]
    return WideLevels(rows, levels, group_replicates(samples))


def _by_gene(column: GeneColumn, spread: WideLevels) -> pd.DataFrame:
    """A row that stands for several genes is repeated, and one that stands for none is dropped."""
    genes_by_row = [column.genes[row] for row in spread.rows]
    rows = np.repeat(np.arange(len(genes_by_row)), list(map(len, genes_by_row)))
    genes = pd.Index([gene for genes in genes_by_row for gene in genes], name="gene")
    return pd.DataFrame(spread.levels[rows], genes)


def _with_repeats_added(grid: Grid, levels: pd.DataFrame) -> pd.DataFrame:
    """Repeated rows are as a rule the transcripts or isoforms of one gene, which add up."""
    repeated = levels.index[levels.index.duplicated()].unique()
    if repeated.empty:
        return levels
    warn(f"{grid.place}: the rows of a repeated gene are added up, for {listing(repeated, 4)}.")
    return levels.groupby(level=0, sort=False).sum(min_count=1)
