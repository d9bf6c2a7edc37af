"""Follow a table's layout, to rows that each hold one reaction in one condition."""

import math
import statistics
from dataclasses import dataclass, field, replace

from ..._errors import listing, warn
from .columns import Column
from .headings import parse_heading, says_uptake
from .layouts import Block, Layout
from .numbers import USE_SEMICOLONS, is_missing, parse_number, split_plus_minus
from .sheets import Cell, Line, as_typed
from .units import MODEL_UNIT, Unit
from .vocabulary import VALUES, Role, Spread

_TEXT_KEYS = (Role.REACTION, Role.CONDITION, Role.GENES, Role.LOOPLESS, Role.REPLICATE_NUMBER)


@dataclass
class Row:
    """The cells of one reaction in one condition, by their role and without the empty ones."""

    place: str
    line: int
    decimal_mark: str | None
    cells: dict[Role, Cell]
    replicates: list[Cell] = field(default_factory=list)
    spread: Spread = Spread.SD
    unit: Unit | None = None
    says_uptake: bool = False
    share_of: tuple[str, float] | None = None  # for a relative flux, the uptake and its size

    def error(self, cause: str) -> ValueError:
        subject = f" ({self.cells[Role.REACTION]})" if Role.REACTION in self.cells else ""
        return ValueError(f"{self.place}, row {self.line}{subject}: {cause}")

    @property
    def has_values(self) -> bool:
        return bool(self.replicates or self.cells.keys() & set(VALUES))

    @property
    def has_mean_or_sd(self) -> bool:
        return bool(self.replicates or self.cells.keys() & {Role.MEAN, Role.SD})

    @property
    def has_range(self) -> bool:
        return bool(self.cells.keys() & {Role.LOWER, Role.UPPER})

    @property
    def uses_replicates(self) -> bool:
        """Whether its mean and sd come from replicates. They do not if the row gives both."""
        has_summary = {Role.MEAN, Role.SD} <= self.cells.keys()
        return bool(self.replicates) and not has_summary

    @property
    def is_share(self) -> bool:
        """Whether its flux is given per 100 of an uptake."""
        return self.has_values and self.unit is not None and self.unit.is_relative

    @property
    def factor(self) -> float:
        """What turns its rates into the model's unit."""
        if self.share_of:
            return self.share_of[1] / 100
        return (self.unit and self.unit.factor) or 1.0

    def require_values(self) -> None:
        if not self.has_values:
            raise self.error("it has no values. Give mean and sd, or lower and upper.")

    def text(self, role: Role) -> str:
        return str(self._cell(role))

    def number(self, role: Role) -> float:
        """A number without a unit. "90%" counts as 0.9."""
        if self.text(role).endswith("%"):
            return self._parsed(role, self.text(role)[:-1].strip()) / 100
        return self._parsed(role, self._cell(role))

    def rate(self, role: Role) -> float:
        """A mean or a bound, in the model's unit."""
        return self.factor * self._parsed(role, self._cell(role))

    def mean(self) -> float:
        mean = (
            statistics.fmean(self._replicates()) if self.uses_replicates else self.rate(Role.MEAN)
        )
        if not math.isfinite(mean):
            raise self.error("mean and sd must be finite.")
        return mean

    def sd(self) -> float | None:
        """None if the row gives none."""
        if self.uses_replicates:
            return statistics.stdev(self._replicates()) if len(self.replicates) > 1 else None
        if Role.SD not in self.cells:
            return None
        given = self.number(Role.SD)
        if given < 0:
            raise self.error(f"sd is negative, {given:g}.")
        if not math.isfinite(given):
            raise self.error("mean and sd must be finite.")
        if self.text(Role.SD).endswith("%") or self.spread is Spread.FRACTION:
            return given * abs(self.mean())
        if self.spread is Spread.PERCENT:
            return given / 100 * abs(self.mean())
        return self.factor * (math.sqrt(given) if self.spread is Spread.VARIANCE else given)

    def duplicate_error(self, first: "Row") -> ValueError:
        return self.error(f"it is a duplicate of row {first.line}. Keep one row for each reaction.")

    def missing_sd_error(self, remedy: str = "") -> ValueError:
        cause = "an sd needs two or more finite replicates." if self.replicates else "sd is empty."
        return self.error(f"{cause} {remedy}".strip())

    def bounds(self) -> tuple[float | None, float | None]:
        """The lower and the upper bound, with None for an empty cell."""
        low = self.rate(Role.LOWER) if Role.LOWER in self.cells else None
        high = self.rate(Role.UPPER) if Role.UPPER in self.cells else None
        if low is not None and high is not None and low > high:
            raise self.error(f"lower, {low:g}, is above upper, {high:g}.")
        return low, high

    def _replicates(self) -> list[float]:
        values = [self.factor * self._parsed("the replicate", cell) for cell in self.replicates]
        if not all(map(math.isfinite, values)):
            raise self.error("an sd needs two or more finite replicates.")
        return values

    def _cell(self, role: Role) -> Cell:
        if role not in self.cells:
            raise self.error(f"{role} is empty.")
        return self.cells[role]

    def _parsed(self, subject: str, cell: Cell) -> float:
        try:
            return parse_number(cell, self.decimal_mark)
        except ValueError as error:
            raise self.error(f"{subject} {cell!r} {error}") from None


def read_rows(layout: Layout) -> list[Row]:
    """One row for each line of a long table, and for each filled block of a wide one."""
    table = layout.table
    used = [column for columns in layout.keys.values() for column in columns]
    used += [column for block in layout.blocks for column in block.all_columns]
    rows = []
    last_condition: Cell = ""
    for line in table.lines:
        keys = Row(table.place, line.number, layout.decimal_mark, _key_cells(layout, line))
        _check_line(layout, line, keys, used)
        if all(line.cells[column.position] == "" for column in used):
            continue
        if Role.CONDITION not in keys.cells and last_condition != "":
            warn(
                f"{table.place}, row {line.number} names no condition, "
                f"and is taken as {last_condition}."
            )
            keys.cells[Role.CONDITION] = last_condition
        last_condition = keys.cells.get(Role.CONDITION, "")
        block_rows = [_block_row(layout, block, line, keys) for block in layout.blocks]
        if len(block_rows) > 1:
            rows += [row for row in block_rows if row.has_values]
        else:
            rows += block_rows or [keys]
    if layout.blocks_name is Role.CONDITION and Role.CONDITION not in layout.keys:
        # The first condition is a report's reference, even if its first cell is empty.
        order = {block.name: position for position, block in enumerate(layout.blocks)}
        rows.sort(key=lambda row: order[str(row.cells.get(Role.CONDITION, ""))])
    _check_units(layout, rows)
    return rows


def _key_cells(layout: Layout, line: Line) -> dict[Role, Cell]:
    cells: dict[Role, Cell] = {}
    for role, columns in layout.keys.items():
        given = [line.cells[column.position] for column in columns]
        given = [cell for cell in given if cell != ""]
        if not given:
            continue
        separator = " " if role is Role.GENES else " / "
        text = separator.join(map(str, given))
        if role in _TEXT_KEYS:
            cells[role] = text
        elif columns[0].is_in_percent and not text.endswith("%"):
            cells[role] = f"{text}%" if isinstance(given[0], str) else given[0] / 100
        else:
            cells[role] = given[0]
    return cells


def _check_line(layout: Layout, line: Line, keys: Row, used: list[Column]) -> None:
    """Refuse spare cells and formulas without a value, and warn of text that may be garbled."""
    table = layout.table
    headed_width = max(position for position, cell in enumerate(table.header, 1) if cell != "")
    if table.delimiter in (",", " ") and any(cell != "" for cell in line.cells[headed_width:]):
        raise keys.error(f"it has more cells than the header. {USE_SEMICOLONS}")
    for column in used:
        text = str(line.cells[column.position])
        if text.startswith("=") and (column.role is not Role.REACTION or as_typed(text) == text):
            raise keys.error(
                f"the formula {line.cells[column.position]} was saved without its value. Open the "
                "file in a spreadsheet and save it again, or type the number."
            )
    texts = [str(keys.cells.get(role, "")) for role in _TEXT_KEYS]
    doubtful = [text for text in texts if not text.isascii()]
    if table.is_encoding_guessed and doubtful:
        warn(
            f"{table.place}, row {line.number}: {doubtful[0]} was read as Windows-1252. "
            "Save it as UTF-8."
        )


def _block_row(layout: Layout, block: Block, line: Line, keys: Row) -> Row:
    """A line's cells in one block. In a wide table, and among replicates, some may be missing."""
    row = replace(keys, cells=dict(keys.cells), replicates=[], spread=block.spread)
    for column in block.all_columns:
        cell = line.cells[column.position]
        is_replicate = column.role is Role.REPLICATE
        if is_missing(cell) and (is_replicate or len(layout.blocks) > 1):
            warn(f"{row.place}, row {row.line}: {cell!r} counts as not measured.")
        elif cell != "" and is_replicate:
            row.replicates.append(cell)
        elif cell != "":
            row.cells[column.role] = cell
    halves = split_plus_minus(row.cells.get(Role.MEAN, ""))
    if halves:
        if Role.SD in row.cells:
            raise row.error("it gives an sd twice, in its own column and beside the mean.")
        row.cells[Role.MEAN], row.cells[Role.SD] = halves
    if layout.blocks_name and block.name:
        outer = row.cells.get(layout.blocks_name)
        row.cells[layout.blocks_name] = f"{outer} / {block.name}" if outer else block.name
    directions = [str(line.cells[column.position]) for column in layout.direction_columns]
    row.says_uptake = block.says_uptake or any(map(says_uptake, directions))
    row.unit = _unit_of(layout, block, line, row)
    return row


def _unit_of(layout: Layout, block: Block, line: Line, row: Row) -> Unit | None:
    """The unit in the line's own cells and in the heading or title, which must agree."""
    texts = [str(line.cells[column.position]) for column in layout.unit_columns]
    units = [Unit(text) for text in texts if text and not is_missing(text)]
    shared = block.unit or layout.title_unit
    # Growth has a unit of its own, and so has the uptake among relative fluxes.
    is_apart = any(
        unit.is_growth or (unit.factor and shared and shared.is_relative) for unit in units
    )
    if shared and not is_apart:
        units.append(shared)
    if not all(unit.agrees_with(units[0]) for unit in units):
        raise row.error(f"it has two units, {listing(unit.text for unit in units)}. Keep one.")
    return max(units, key=lambda unit: unit.subject is not None, default=None)


def _check_units(layout: Layout, rows: list[Row]) -> None:
    """Refuse units that cannot be brought to one, and say what is done with unusual ones."""
    shares = [row for row in rows if row.is_share]
    rates = [row for row in rows if row.has_values and not row.is_share]
    units = list(dict.fromkeys(row.unit for row in rates))
    if shares:
        _check_relative_fluxes(layout, shares, rates)
    elif not any(units):
        _warn_of_unit_in_title(layout)
    _check_unusual_units(layout.table.place, units)


def _check_relative_fluxes(layout: Layout, shares: list[Row], rates: list[Row]) -> None:
    if not layout.takes_labelling:
        raise shares[0].error(
            "it is among relative fluxes, which only measured rates may be. Multiply them by the "
            f"rate that they refer to, and head them 'mean ({MODEL_UNIT})'."
        )
    for row in rates:
        if row.unit is None or row.unit.factor is None:
            raise row.error(
                f"beside relative fluxes, it needs a known unit: %, {MODEL_UNIT}, or 1/h for "
                "growth. Give it in its heading, or in a column 'unit'."
            )


def _check_unusual_units(place: str, units: list[Unit | None]) -> None:
    """Known units are converted. An unknown one is taken as it stands, if all rates have it."""
    unusual = [unit for unit in units if unit and unit.factor != 1]
    if not unusual:
        return
    names = listing(unit.text for unit in unusual)
    if None not in units and all(unit.factor for unit in unusual):
        warn(f"{place}: rates in {names} are converted to {MODEL_UNIT}, or to 1/h for growth.")
        return
    others = [unit for unit in units if not (unit and unit.is_growth and unit.factor == 1)]
    is_uniform = all(unit and unit.agrees_with(unusual[0]) for unit in others)
    if not is_uniform or unusual[0].is_percent:
        found = listing(unit.text if unit else "no unit" for unit in units)
        raise ValueError(
            f"{place} has rates in units that cannot be brought to the model's: {found}. "
            f"Give each rate in {MODEL_UNIT}, and growth in 1/h."
        )
    warn(
        f"{place}: rates in {names} are taken as they stand. They must be in the model's unit, "
        f"which is usually {MODEL_UNIT}."
    )


def _warn_of_unit_in_title(layout: Layout) -> None:
    cells = [cell for title in layout.table.titles for cell in title if cell != ""]
    for unit in (parse_heading(cell).unit for cell in cells):
        if unit and unit.factor != 1 and not unit.is_percent:
            warn(
                f"{layout.table.place}: its title speaks of {unit.text}, but the rates are taken "
                f"as they stand. To have them converted, head them like 'mean ({unit.text})'."
            )
            return
