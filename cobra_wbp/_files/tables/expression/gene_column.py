"""Which column of an expression table names the genes, and which gene each row is about."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ...._errors import listing, warn
from ..names import find_name
from ..numbers import is_number
from ..sheets import counts_rows
from .genes import (
    ENTREZ,
    GENE_DATABASES,
    GeneIds,
    is_date,
    is_no_gene,
    looks_like_gene,
    numbering_system,
)
from .grid import Grid, heading_words, is_gene_heading
from .long import is_label_heading

CELLS_TO_INSPECT = 40  # of each column; a bad cell further down gets its error when it is read
# Of the genes in the table or in the model, whichever are fewer. A whole transcriptome has nearly
# all of a model's genes, and a metabolic panel is nearly all in the model; chance gives a few.
_FEWEST_MATCHES = 0.05
_MAY_HEAD_LEVELS = ("protein", "transcript", "target", "pg")
# MaxQuant marks with a "+" there the rows that are no true proteins.
_FLAGS = ("reverse", "potential contaminant", "contaminant", "only identified by site")


@dataclass(frozen=True)
class GeneColumn:
    position: int
    names: list[str]  # of each row, as the table has them
    genes: list[list[str]]  # those that get each row's levels


def holds_numbers(cells: list[str]) -> bool:
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def is_flag_heading(heading: str) -> bool:
    return heading_words(heading) in _FLAGS


def names_rows(grid: Grid, position: int, cells: list[str]) -> bool:
    """Whether a column of numbers holds ids, or the row numbers of pandas and R."""
    heading = grid.header[position]
    if position == 0 and (not heading or _counts_rows(heading, cells)):
        return True
    return is_gene_heading(heading) and heading_words(heading) not in _MAY_HEAD_LEVELS


def _counts_rows(heading: str, cells: list[str]) -> bool:
    is_long = len(cells) == CELLS_TO_INSPECT  # a few levels may count by chance
    return (is_long or not heading) and counts_rows(cells)


def find_gene_column(
    grid: Grid, cells: list[list[str]], model: Any, heading: str | None, levels: Collection[str]
) -> GeneColumn:
    """The column with this heading, or else the likeliest that is not among the `levels`."""
    if heading is None:
        candidates = _candidates(grid, cells, levels)
    elif (found := find_name(heading, grid.header)) is not None:
        candidates = [grid.header.index(found)]
    else:
        raise ValueError(
            f"{grid.place} has no column {heading!r} for the genes. It has {listing(grid.header)}."
        )
    if model is None:
        column = _as_written(grid, candidates[0])
    else:
        column = _best_match(grid, candidates, cells, model)
    dates = dict.fromkeys(filter(is_date, column.names))
    if dates:
        warn(
            f"{grid.place}: {listing(dates, 3)} look like gene symbols that a spreadsheet has "
            "turned into dates, and are left out. Use gene ids, or import that column as text."
        )
    flagged = _flagged_rows(grid)
    for row, name in enumerate(column.names):
        if row in flagged or name in dates or is_no_gene(name):
            column.genes[row] = []
    if not any(column.genes):
        raise ValueError(f"{grid.place} has a header but no genes.")
    return column


def _candidates(grid: Grid, cells: list[list[str]], levels: Collection[str]) -> list[int]:
    """The columns that may name the genes, the likeliest first. Entrez ids are numbers."""
    filled = [position for position, texts in enumerate(cells) if texts]
    usable = [
        position
        for position in filled
        if grid.header[position] not in levels
        and not is_label_heading(grid.header[position])
        and not (len(filled) > 2 and _holds_row_numbers(grid.header[position], cells[position]))
    ] or filled
    of_text = [position for position in usable if not holds_numbers(cells[position])]
    headed = [
        position
        for position in usable
        if is_gene_heading(grid.header[position])
        and (position in of_text or names_rows(grid, position, cells[position]))
    ]
    # The first column is the likeliest, unless it has another heading over numbers or repeats.
    first = usable[0]
    is_repetitive = 2 * len(set(cells[first])) <= len(cells[first])
    if headed and grid.header[first] and (first not in of_text or is_repetitive):
        return list(dict.fromkeys([*headed, *of_text]))
    return list(dict.fromkeys([first, *headed, *of_text]))


def _holds_row_numbers(heading: str, cells: list[str]) -> bool:
    return _counts_rows(heading, cells) and numbering_system(heading) is None


def _as_written(grid: Grid, position: int) -> GeneColumn:
    """Without a model. HGNC's bare numbers get their prefix, or they would pass for Entrez's."""
    _refuse_genes_as_headings(grid, sum(map(looks_like_gene, grid.header)))
    names = grid.texts(position)
    system = numbering_system(grid.header[position])
    if system in GENE_DATABASES:
        names = [f"{system.upper()}:{name}" if name.isdigit() else name for name in names]
    return GeneColumn(position, names, [[name] if name else [] for name in names])


def _best_match(
    grid: Grid, candidates: list[int], cells: list[list[str]], model: Any
) -> GeneColumn:
    """The column in which most of the model's genes are found."""
    if not model.genes:
        raise ValueError(f"The model has no genes, so the levels in {grid.place} cannot be used.")
    ids = GeneIds(model)
    matches = {position: _matches(grid, position, ids) for position in candidates}
    counts = {position: len(set().union(*matches[position].values())) for position in candidates}

    def has_enough(position: int) -> bool:
        possible = min(len(model.genes), len(matches[position]))
        return counts[position] >= max(1, _FEWEST_MATCHES * possible)

    def merit(position: int) -> tuple[bool, int]:
        # Any numbers hit some Entrez ids by chance, so those of no named system come last.
        has_system = numbering_system(grid.header[position]) is not None
        is_trusted = has_system or not holds_numbers(cells[position])
        is_only_a_few = 10 * len(matches[position]) < max(map(len, matches.values()))
        return is_trusted and has_enough(position) and not is_only_a_few, counts[position]

    best = max(candidates, key=merit)
    if not has_enough(best):
        _refuse_genes_as_headings(grid, sum(bool(ids.match(heading)) for heading in grid.header))
        advice = " Numbers count as Entrez ids, unless their heading is like hgnc_id."
        raise ValueError(
            f"{grid.place}: only {counts[best]} of its {len(matches[best]):,} genes are the "
            f"model's. The table has {', '.join(list(matches[best])[:4])}, and the model has "
            f"{', '.join(gene.id for gene in model.genes[:4])}. Add a column with the model's ids."
            + (advice if holds_numbers(cells[best]) else "")
        )
    ambiguous = sorted(ids.ambiguous & matches[best].keys())
    if ambiguous:
        warn(f"{grid.place}: {listing(ambiguous, 6)} fit several genes, and are left out. Use ids.")
    names = grid.texts(best)
    return GeneColumn(best, names, [matches[best][name] for name in names])


def _matches(grid: Grid, position: int, ids: GeneIds) -> dict[str, list[str]]:
    """The model's genes for each name in a column."""
    heading = grid.header[position]
    system = numbering_system(heading) or ENTREZ
    may_list_synonyms = is_gene_heading(heading) and "gene" in heading.casefold()
    matches = {}
    for name in dict.fromkeys(grid.texts(position)):
        genes = ids.match(name, system)
        if not genes and may_list_synonyms and " " in name:
            genes = ids.match_synonyms(name)
        matches[name] = sorted(genes)
    return matches


def _refuse_genes_as_headings(grid: Grid, genes_in_header: int) -> None:
    if genes_in_header >= max(2, min(len(grid.header) / 2, 100)):
        raise ValueError(
            f"{grid.place} seems to be transposed, with a gene in each column. It needs a row for "
            "each gene and a column for each condition."
        )


def _flagged_rows(grid: Grid) -> set[int]:
    flags = [position for position, heading in enumerate(grid.header) if is_flag_heading(heading)]
    return {
        row for position in flags for row, cell in enumerate(grid.texts(position)) if cell == "+"
    }
