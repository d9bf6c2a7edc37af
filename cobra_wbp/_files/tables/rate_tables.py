"""What tables of measurements and of priors share: their rows, by condition and reaction."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ..._errors import listing, warn
from ..paths import PathLike, naming_lack_of_memory
from .columns import TableKind
from .headings import roles
from .ids import ReactionIds
from .layouts import Layout, find_layout
from .names import Spellings
from .numbers import is_number, is_value, split_plus_minus
from .replicates import looks_like_replicate
from .rows import Row, read_rows
from .shares import ShareConverter
from .sheets import Cell, find_tables
from .vocabulary import VALUES, Role

RATE_KEYS = (Role.REACTION, Role.CONDITION, Role.REPLICATE_NUMBER)
_WANTED = "header with 'reaction' and any of mean, sd, lower, upper"
_Content = TypeVar("_Content")


@dataclass(frozen=True)
class RateTable:
    layouts: list[Layout]  # one for each sheet
    rows: dict[str, dict[str, Row]]  # by condition and reaction; an unnamed condition is ""

    @property
    def all_rows(self) -> list[Row]:
        return [row for rows in self.rows.values() for row in rows.values()]


@naming_lack_of_memory
def read_rate_table(path: PathLike, model: Any, kind: TableKind, sd_remedy: str = "") -> RateTable:
    """Read every sheet of a file. `sd_remedy` is what an error advises for rates without an sd."""
    tests = [_heads_named_values, _heads_reactions, _heads_conditions]
    if model is not None:
        kind = replace(kind, reaction_ids={reaction.id for reaction in model.reactions})
    layouts = [find_layout(table, kind) for table in find_tables(path, tests, _WANTED)]
    ids = ReactionIds(model, takes_sums=kind.takes_labelling)
    spellings = Spellings(str(path))
    rows: dict[str, dict[str, Row]] = defaultdict(dict)
    shares: dict[str, dict[str, Row]] = defaultdict(dict)
    places: dict[str, str] = {}
    for layout in layouts:
        sheet_rows = read_rows(layout)
        _report_unused_numbers(layout, kind, sd_remedy)
        _warn_of_counted_replicates(layout, kind)
        for row in sheet_rows:
            name = spellings.first(str(row.cells.get(Role.CONDITION, "")))
            is_on_other_sheet = places.setdefault(name, row.place) != row.place
            if len(layouts) > 1 and (not name or is_on_other_sheet):
                name = f"{layout.table.sheet} / {name}" if name else layout.table.sheet
            reaction = ids.match(row.text(Role.REACTION), row.place, row.line)
            rates = rows[name]  # this keeps the conditions in the table's order
            _add_row(shares[name] if row.is_share else rates, reaction, row)
    converter = ShareConverter(model)
    for name, relative_rows in shares.items():
        rows[name] |= converter.converted(rows[name], relative_rows)
    if not rows:
        raise ValueError(f"{path} has a header but no rows.")
    return RateTable(layouts, dict(rows))


def only_condition(path: PathLike, conditions: dict[str, _Content], remedy: str) -> _Content:
    """The content of a table that must hold one condition."""
    if len(conditions) > 1:
        raise ValueError(
            f"{path} holds several conditions, in its rows, its columns or on several sheets: "
            f"{listing(conditions)}. {remedy}"
        )
    return next(iter(conditions.values()))


def _count_value_headings(cells: list[Cell]) -> int:
    return sum(
        role in VALUES or looks_like_replicate(str(cell))
        for cell, role in zip(cells, roles(cells), strict=True)
    )


def is_lower_header(cells: list[Cell]) -> bool:
    """Whether a line is the second of two rows of headings, as ", mean, sd, mean, sd" is."""
    return not any(map(is_value, cells)) and _count_value_headings(cells) > 1


def _heads_named_values(cells: list[Cell], below: list[Cell]) -> bool:
    """As "reaction, mean, sd" does."""
    found = roles(cells)
    has_key = Role.REACTION in found or Role.CONDITION in found or cells[0] == ""
    has_key |= Role.NAME in found and len(found) > 2
    return has_key and _count_value_headings(cells) > 0 and not is_lower_header(below)


def _heads_reactions(cells: list[Cell], below: list[Cell]) -> bool:
    """As "reaction, wild, mutant" does, over numbers."""
    found = set(roles(cells))
    if any(map(split_plus_minus, below)):
        return cells[0] == "" or bool(found & {Role.REACTION, Role.CONDITION, Role.NAME})
    if Role.REACTION in found and sum(cell != "" for cell in cells) > 1:
        return not (below and below[0] == "" and cells[0] != "")  # then the header goes on below
    return cells[0] == "" and any(map(is_number, below[1:])) and below[0] != ""


def _heads_conditions(cells: list[Cell], below: list[Cell]) -> bool:
    """As "strain, PGI, PFK" does."""
    found = roles(cells)
    has_key = found[0] is Role.CONDITION or (found[0] is Role.NAME and len(found) > 2)
    return has_key and any(map(is_number, below[1:]))


def _report_unused_numbers(layout: Layout, kind: TableKind, sd_remedy: str) -> None:
    """Warn of columns of numbers that are not read, or refuse them if they may be the rates."""
    place = layout.table.place
    intervals = [column for column in layout.not_understood if column.role is Role.INTERVAL]
    unused = [column for column in layout.not_understood if column.has_numbers]
    names = listing(map(str, dict.fromkeys(unused + intervals)))
    filled = {
        column.role for block in layout.blocks for column in block.all_columns if column.cells
    }
    # Where some numbered columns are replicates, the other numbered ones are rates too.
    is_half_grouped = Role.MEAN not in filled and any(c.title[-1:].isdigit() for c in unused)
    if unused and (not filled & kind.rate_roles or (is_half_grouped and Role.REPLICATE in filled)):
        raise ValueError(
            f"{place} has no {_WANTED}: it is not clear what {names} hold. Head them like "
            f"'wild mean' and 'wild sd', or 'rep 1' and 'rep 2'. {sd_remedy}".strip()
        )
    if intervals and sd_remedy and not any(block.has_sd for block in layout.blocks):
        raise ValueError(
            f"{place}: {listing(map(str, intervals))} is a confidence interval, whose relation to "
            f"the sd depends on the number of replicates. Add a column headed 'sd'. {sd_remedy}"
        )
    if names:
        warn(f"{place}: the columns {names} are not understood, and left out.")


def _warn_of_counted_replicates(layout: Layout, kind: TableKind) -> None:
    """Warn where only their numbers make columns replicates, as in "wild_1, wild_2".

    There is no doubt if two or more names each count to three or beyond.
    """
    counted = [block for block in layout.blocks if any(c.is_counted for c in block.replicates)]
    columns = [column for block in counted for column in block.replicates]
    is_short = any(len(block.replicates) < 3 for block in counted)
    is_like_cell_line = any(column.title.rstrip("0123456789").endswith("-") for column in columns)
    if counted and (len(counted) == 1 or is_short or is_like_cell_line or kind.has_default_sd):
        warn(
            f"{layout.table.place}: {listing(map(str, columns))} are taken as replicates of "
            f"{listing(block.name for block in counted)}. If they are, head them like "
            f"'{counted[0].name} rep 1'. If they are conditions, head them like "
            f"'{columns[0]} mean'."
        )


def _add_row(rows: dict[str, Row], reaction: str, row: Row) -> None:
    """Numbered replicates in a long table join the first row of their reaction."""
    first = rows.setdefault(reaction, row)
    is_replicate = Role.REPLICATE_NUMBER in row.cells and Role.SD not in row.cells
    if is_replicate and Role.MEAN in row.cells:
        if row.factor != first.factor:
            raise row.error(f"its unit differs from that of its replicate in row {first.line}.")
        first.replicates.append(row.cells.pop(Role.MEAN))
    elif first is not row:
        raise row.duplicate_error(first)
