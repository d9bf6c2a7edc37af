"""The description of a table's layout. Once it is found, reading it needs no further guess."""

import re
import statistics
from collections import defaultdict
from dataclasses import dataclass, replace

from ..._errors import listing
from .columns import Column, TableKind, interpret_columns
from .headings import is_direction, is_only_average, parse_heading, says_uptake
from .names import name_key, repeated_names
from .numbers import decimal_mark, is_number, parse_number, split_plus_minus
from .sheets import Cell, Table, without_comments
from .units import MODEL_UNIT, Unit, relative_unit
from .vocabulary import BOUNDS, VALUES, Role, Spread


@dataclass(frozen=True)
class Block:
    """The columns that describe one rate in each line."""

    name: str  # in a wide table, the condition or the reaction
    columns: dict[Role, Column]  # the mean, the sd and the bounds, as far as they are there
    replicates: tuple[Column, ...]
    spread: Spread
    unit: Unit | None

    @property
    def all_columns(self) -> list[Column]:
        return [*self.columns.values(), *self.replicates]

    @property
    def has_sd(self) -> bool:
        means = self.columns[Role.MEAN].cells if Role.MEAN in self.columns else []
        return Role.SD in self.columns or bool(self.replicates) or any(map(split_plus_minus, means))

    @property
    def says_uptake(self) -> bool:
        """The "uptake" of "% of uptake" does not say which way a flux goes."""
        is_relative = self.unit is not None and self.unit.is_relative
        return not is_relative and any(says_uptake(column.title) for column in self.all_columns)

    def __str__(self) -> str:
        parts = [f"{role} from {column.title!r}" for role, column in self.columns.items()]
        if self.replicates:
            parts.append(f"replicates from {listing(repr(c.title) for c in self.replicates)}")
        if self.spread is not Spread.SD:
            parts.append(f"sd {self.spread.value}")
        if self.unit:
            parts.append(f"unit {self.unit.text}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Layout:
    """Which columns of a table hold what, and for which condition."""

    table: Table  # without its comments
    keys: dict[Role, list[Column]]  # the columns that hold for a whole line
    blocks: list[Block]
    blocks_name: Role | None  # whether blocks are named after reactions, conditions or neither
    decimal_mark: str | None
    unit_columns: list[Column]
    direction_columns: list[Column]  # their cells say "uptake" or "secretion"
    skipped: list[Column]  # they hold something that is not read
    title_unit: Unit | None  # where a title says that the fluxes are relative
    takes_labelling: bool

    @property
    def not_understood(self) -> list[Column]:
        """The skipped columns that are neither plainly notes nor second choices."""
        spare_roles = (Role.NOTE, Role.NAME, Role.REACTION, Role.SD)
        return [column for column in self.skipped if column.role not in spare_roles]

    def __str__(self) -> str:
        lines = [f"{self.table.place}, with the decimal mark {self.decimal_mark!r}"]
        for role, columns in self.keys.items():
            lines.append(f"{role} from {listing(repr(str(column)) for column in columns)}")
        for block in self.blocks:
            subject = f"{self.blocks_name} {block.name!r}: " if self.blocks_name else ""
            lines.append(f"{subject}{block}")
        if self.unit_columns:
            lines.append(f"units from {listing(map(str, self.unit_columns))}")
        if self.skipped:
            lines.append(f"skipped: {listing(map(str, self.skipped))}")
        return "\n  ".join(lines)


def find_layout(table: Table, kind: TableKind) -> Layout:
    """Describe a table, or raise a ValueError with the heading that would settle a doubt."""
    _refuse_lost_names(table)
    starts_with_names = parse_heading(table.header[0]).role in (Role.CONDITION, Role.NAME)
    table = replace(table, lines=without_comments(table, starts_with_names))
    if not table.lines:
        raise ValueError(f"{table.place} has a header but no rows.")
    columns = interpret_columns(table, kind)
    keys = _find_keys(table, columns, kind)
    mark = _find_decimal_mark(table, columns)
    blocks = [
        _block(table, name, members, mark) for name, members in _columns_by_name(columns).items()
    ]
    blocks_name = _what_blocks_name(table, keys, blocks)

    used = {column for members in keys.values() for column in members}
    used |= {column for block in blocks for column in block.all_columns}
    unused = [column for column in columns if column.cells and column not in used]
    return Layout(
        table,
        keys,
        blocks,
        blocks_name,
        mark,
        unit_columns=[column for column in unused if column.role is Role.UNIT],
        direction_columns=[
            column for column in unused if any(is_direction(str(cell)) for cell in column.cells)
        ],
        skipped=[column for column in unused if column.role is not Role.UNIT],
        title_unit=_relative_unit_in_title(table),
        takes_labelling=kind.takes_labelling,
    )


def _relative_unit_in_title(table: Table) -> Unit | None:
    texts = [" ".join(map(str, title)).strip() for title in table.titles]
    return next(filter(None, map(relative_unit, texts)), None)


def _refuse_lost_names(table: Table) -> None:
    for line in table.lines:
        if line.cells[0] == "#NAME?":
            raise ValueError(
                f"{table.place}, row {line.number}: a spreadsheet took its name for a formula, and "
                "saved #NAME? in its place. Type it with an apostrophe in front, as in '-PGK."
            )


def _find_keys(table: Table, columns: list[Column], kind: TableKind) -> dict[Role, list[Column]]:
    keys = {}
    for role in kind.keys:
        candidates = [column for column in columns if column.role is role]
        if candidates:
            keys[role] = candidates if role is Role.GENES else _best_ranked(table, candidates)
    return keys


def _best_ranked(table: Table, candidates: list[Column]) -> list[Column]:
    """The column to read among several of one role. Only a condition may take more than one."""
    best_rank = min(column.meaning.rank for column in candidates)
    best = [column for column in candidates if column.meaning.rank == best_rank]
    role = best[0].role
    has_twins = repeated_names(column.title for column in best)
    if len(best) > 1 and (role is not Role.CONDITION or has_twins):
        raise ValueError(
            f"{table.place} has more than one column named {role}: {listing(map(str, best))}. "
            "If they are conditions, put each one's name in its headings. If they are "
            "replicates, head them like 'wild rep 1' and 'wild rep 2'."
        )
    return best


def _find_decimal_mark(table: Table, columns: list[Column]) -> str | None:
    numeric_roles = (*VALUES, Role.FRACTION_OF_OPTIMUM, Role.BETA, Role.PFBA_FACTOR)
    cells = [cell for column in columns if column.role in numeric_roles for cell in column.cells]
    texts = []
    for cell in cells:
        if isinstance(cell, str):
            texts += [part.rstrip("% ") for part in split_plus_minus(cell) or [cell]]
    return decimal_mark(texts, table.delimiter)


def _columns_by_name(columns: list[Column]) -> dict[str, list[Column]]:
    """The columns of values, under the first spelling of the name that they share."""
    values = [column for column in columns if column.role in VALUES]
    if sorted(column.role for column in values) == [Role.MEAN, Role.SD]:
        names = {name_key(column.name) for column in values}
        if len(names) > 1:  # as in "mean uptake, sd of three"
            return {"": values}
    means_last = sorted(values, key=lambda column: column.role is Role.MEAN)
    spellings = {name_key(column.name): column.name for column in means_last}
    by_name: dict[str, list[Column]] = defaultdict(list)
    for column in values:
        by_name[spellings[name_key(column.name)]].append(column)
    # Beside named conditions, a column called "mean" is one more of them.
    titles = [column.heading.text for column in by_name.get("", ()) if column.role is Role.MEAN]
    if len(by_name) > 1 and titles and is_only_average(titles[0]) and titles[0] not in by_name:
        return {name or titles[0]: members for name, members in by_name.items()}
    return by_name


def _block(table: Table, name: str, members: list[Column], mark: str | None) -> Block:
    columns = {}
    for role in (Role.MEAN, Role.SD, *BOUNDS):
        candidates = [column for column in members if column.role is role]
        if candidates:
            (columns[role],) = _best_ranked(table, candidates)
    replicates = tuple(column for column in members if column.role is Role.REPLICATE)
    _refuse_repeated_replicates(table, replicates)
    _refuse_bounds_on_uptake(table, columns)
    spread = _find_spread(table, columns, mark)
    return Block(name, columns, replicates, spread, _find_unit(table, columns, replicates))


def _refuse_repeated_replicates(table: Table, replicates: tuple[Column, ...]) -> None:
    repeated = repeated_names(column.title for column in replicates)
    if repeated:
        raise ValueError(
            f"{table.place} has more than one column named {repeated[0]}. "
            "Put each condition's name in its headings, as in 'wild rep 1'."
        )


def _refuse_bounds_on_uptake(table: Table, columns: dict[Role, Column]) -> None:
    """The most uptake is a lower bound, so only signed numbers under clear headings will do."""
    bounds = [columns[role] for role in BOUNDS if role in columns]
    for column in bounds:
        if not says_uptake(column.title):
            continue
        has_positive = any(re.match(r"\+?[0.,]*[1-9]", str(cell)) for cell in column.cells)
        is_clear = len(bounds) == 2 or re.search("lb|lower", column.title, re.I)
        if has_positive or not is_clear:
            raise ValueError(
                f"{table.place}: it is not clear which bound the column {column} sets. Uptake is "
                "negative: for an uptake of at most 5, head the column 'lower' and write -5."
            )


def _find_spread(table: Table, columns: dict[Role, Column], mark: str | None) -> Spread:
    """How the block's sd is given, in a column of its own or after each mean."""
    column = columns.get(Role.SD) or columns.get(Role.MEAN)
    if column is None:
        return Spread.SD
    if _is_sd_in_percent(column, columns):
        return Spread.PERCENT
    if column.meaning.spread is not Spread.RELATIVE:
        return column.meaning.spread
    cells: list[Cell] = column.cells
    if column.role is Role.MEAN:
        cells = [halves[1] for halves in map(split_plus_minus, cells) if halves]
    sizes = [_rough_number(cell, mark) for cell in cells if is_number(cell)]
    # As fractions, these would put the typical sd above the rate itself.
    if not any(sizes) or statistics.median(filter(None, sizes)) >= 1:
        return Spread.PERCENT
    raise ValueError(
        f"{table.place}: it is not clear whether the column {column} is in percent. "
        f"Head it '{column} %' if 5 means 5%, or '{column} fraction' if 0.05 does."
    )


def _is_sd_in_percent(column: Column, columns: dict[Role, Column]) -> bool:
    """Whether the unit "%" makes an sd a share of its mean, as in "sd (%)" and "mean ± CV (%)".

    In "sd (% of uptake)", and in "sd (%)" beside "flux (%)", it is the mean's own unit.
    """
    if column.unit is None or not column.unit.is_percent:
        return False
    if column.meaning.spread in (Spread.RELATIVE, Spread.PERCENT):
        return True
    if column.role is not Role.SD or relative_unit(column.unit.text):
        return False
    mean_unit = _unit_in_heading(columns[Role.MEAN]) if Role.MEAN in columns else None
    return column.unit.subject is not None or not (mean_unit and mean_unit.is_relative)


def _unit_in_heading(column: Column) -> Unit | None:
    """In "relative flux (mmol/gDW/h)" the words count, lest shares be taken for rates."""
    if column.unit and column.unit.is_relative:
        return column.unit
    is_about_spread = column.role is Role.SD and column.meaning.spread is not Spread.SD
    return (None if is_about_spread else relative_unit(column.title)) or column.unit


def _rough_number(cell: Cell, mark: str | None) -> float:
    """A doubtful cell counts as 0 here. Its error comes later, with its row."""
    try:
        return parse_number(cell, mark)
    except ValueError:
        return 0.0


def _find_unit(
    table: Table, columns: dict[Role, Column], replicates: tuple[Column, ...]
) -> Unit | None:
    """The one unit of a block's columns."""
    unit = None
    for column in (*columns.values(), *replicates):
        # The unit of a variance is a square, and so differs from its mean's.
        is_variance = column.role is Role.SD and column.meaning.spread is Spread.VARIANCE
        if is_variance or _is_sd_in_percent(column, columns):
            continue
        own = _unit_in_heading(column)
        if unit and own and not unit.agrees_with(own):
            raise ValueError(
                f"{table.place}: the column {column} is in {own.text}, and another of the "
                f"same rate in {unit.text}. Give both in {MODEL_UNIT}."
            )
        unit = unit or own
    return unit


def _what_blocks_name(
    table: Table, keys: dict[Role, list[Column]], blocks: list[Block]
) -> Role | None:
    if Role.REACTION not in keys:
        return Role.REACTION
    if len(blocks) < 2:
        return None
    directions = [block.name for block in blocks if is_direction(block.name)]
    if directions:
        raise ValueError(
            f"{table.place}: {listing(directions)} would be read as conditions. Put all rates of "
            "a condition in one column headed 'mean', with uptake negative."
        )
    return Role.CONDITION
