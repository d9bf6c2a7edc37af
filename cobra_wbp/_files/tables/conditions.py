"""Tables of conditions, in which every column that holds values must be understood."""

import re
from collections import defaultdict
from typing import Any

from ..._errors import listing
from ..paths import PathLike, naming_lack_of_memory
from .columns import TableKind
from .headings import roles
from .ids import ReactionIds
from .layouts import Layout, find_layout
from .names import Spellings
from .priors import normal_prior
from .rate_tables import is_lower_header
from .rows import Row, read_rows
from .sheets import Cell, find_tables
from .signs import SignCheck
from .vocabulary import VALUES, Role

_OPTIONS = (Role.FRACTION_OF_OPTIMUM, Role.BETA, Role.PFBA_FACTOR, Role.LOOPLESS)
_KIND = TableKind((Role.CONDITION, Role.REACTION, Role.GENES, *_OPTIONS), takes_ranges=True)
_HEADINGS = listing(("reaction", "gene", "mean", "sd", "lower", "upper", *_OPTIONS))
_WANTED = f"header with 'condition' and any of {_HEADINGS}"
_ANSWERS = dict.fromkeys(["true", "yes", "y", "1", "x"], True)
_ANSWERS |= dict.fromkeys(["false", "no", "n", "0"], False)


@naming_lack_of_memory
def read_conditions(path: PathLike, model: Any = None) -> dict[str, dict[str, Any]]:
    """Read a table of conditions into the mapping that `scan` takes.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx table, gzipped or not. Each row names a `condition`, and may knock out a
        `gene`, replace the `lower` and `upper` bounds of a `reaction`, put a prior of some `mean`
        and `sd` on it, or set `fraction_of_optimum`, `beta`, `pfba_factor` or `loopless`. A row
        with a name alone is the model as it stands. A prior is only a weight: read measured rates
        with `read_measurements`.
    model : cobra.Model, optional
        If given, other spellings and names of reactions become its ids.

    Returns
    -------
    dict
        By the name of each condition: its `genes`, `bounds`, `priors` and options.

    Raises
    ------
    ValueError
        If anything is wrong, or a column that is not plainly a note is not understood.

    Examples
    --------
    >>> import cobra_wbp
    >>> from pathlib import Path
    >>> _ = Path("conditions.csv").write_text("condition,gene\\nwild type,\\nno pgi,b4025\\n")
    >>> cobra_wbp.read_conditions("conditions.csv")
    {'wild type': {}, 'no pgi': {'genes': ['b4025']}}
    """
    tables = find_tables(path, [_is_header, _is_loose_header], _WANTED)
    spellings = Spellings(str(path))
    rows_by_condition: dict[str, list[Row]] = defaultdict(list)
    for table in tables:
        layout = find_layout(table, _KIND)
        _refuse_unknown_columns(layout)
        for row in read_rows(layout):
            name = spellings.first(_condition_name(layout, row, has_sheets=len(tables) > 1))
            rows = rows_by_condition[name]
            is_on_another_sheet = rows and rows[0].place != row.place
            if is_on_another_sheet:
                raise row.error(f"{name} is also on another sheet. Rename one.")
            rows.append(row)
    ids = ReactionIds(model)
    signs = SignCheck(model)
    return {
        name: _options(name, rows) | _knockouts(rows) | _bounds_and_priors(rows, ids, signs)
        for name, rows in rows_by_condition.items()
    }


def _is_header(cells: list[Cell], below: list[Cell]) -> bool:
    """As "condition, gene, lower" is: something names the rows, and something changes the model."""
    if is_lower_header(below):
        return False
    found = set(roles(cells))
    has_key = cells[0] == "" or bool(found & {Role.CONDITION, Role.NAME, Role.REACTION})
    has_content = bool(found & {Role.GENES, *VALUES, *_OPTIONS})
    return (has_key and has_content) or {Role.CONDITION, Role.REACTION} <= found


def _is_loose_header(cells: list[Cell], _: list[Cell]) -> bool:
    """As a lone "gene" is, or "condition" beside unknown headings, which an error then names."""
    found = roles(cells)
    return Role.GENES in found or (Role.CONDITION in found and sum(c != "" for c in cells) > 1)


def _refuse_unknown_columns(layout: Layout) -> None:
    if layout.not_understood:
        raise ValueError(
            f"{layout.table.place}: the column {listing(map(str, layout.not_understood))} holds "
            f"values and is not understood. Use condition, {_HEADINGS}, or head it 'note'."
        )


def _condition_name(layout: Layout, row: Row, has_sheets: bool) -> str:
    """From its own cell or heading, else from its sheet, else from the genes knocked out."""
    has_column = any(column.cells for column in layout.keys.get(Role.CONDITION, ()))
    if has_column or Role.CONDITION in row.cells:
        return row.text(Role.CONDITION)
    if has_sheets:
        return layout.table.sheet
    if row.cells.keys() == {Role.GENES}:
        return row.text(Role.GENES)
    raise ValueError(f"{layout.table.place} has no {_WANTED}.")


def _options(name: str, rows: list[Row]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for row in rows:
        for option in _OPTIONS:
            if option not in row.cells:
                continue
            value = _yes_or_no(row, option) if option is Role.LOOPLESS else row.number(option)
            if options.setdefault(option.value, value) != value:
                raise row.error(f"{option} differs from that in an earlier row of {name}.")
    return options


def _yes_or_no(row: Row, role: Role) -> bool:
    answer = row.text(role)
    if answer.lower() not in _ANSWERS:
        raise row.error(f"{role} must be yes or no, not {answer!r}.")
    return _ANSWERS[answer.lower()]


def _knockouts(rows: list[Row]) -> dict[str, Any]:
    cells = [row.text(Role.GENES) for row in rows if Role.GENES in row.cells]
    lists = [cell for cell in cells if cell.lower() not in ("-", "none")]
    words = re.split(r"[\s,;+&|]+", " ".join(lists))
    genes = dict.fromkeys(word for word in words if word not in ("", "and"))
    return {"genes": list(genes)} if genes else {}


def _bounds_and_priors(rows: list[Row], ids: ReactionIds, signs: SignCheck) -> dict[str, Any]:
    by_reaction: dict[str, Row] = {}
    for row in rows:
        if row.has_values or Role.REACTION in row.cells:
            reaction = ids.match(row.text(Role.REACTION), row.place, row.line)
            first = by_reaction.setdefault(reaction, row)
            if first is not row:
                raise row.duplicate_error(first)
            row.require_values()
    changes: dict[str, dict[str, Any]] = defaultdict(dict)
    for reaction, row in by_reaction.items():
        if row.has_mean_or_sd:
            changes["priors"][reaction] = normal_prior(row)
        if row.has_range:
            changes["bounds"][reaction] = row.bounds()
    signs.refuse_unsigned_uptake(by_reaction)
    return dict(changes)
