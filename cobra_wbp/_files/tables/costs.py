"""Tables of costs: a weight for each reaction's flux, for all conditions or for each."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..._errors import counted, listing
from ..paths import PathLike, naming_lack_of_memory
from .headings import parse_heading, roles
from .ids import ReactionIds
from .names import Spellings, describe_conditions
from .numbers import USE_SEMICOLONS, decimal_mark, is_missing, is_number, parse_number
from .sheets import Cell, Table, find_tables, without_comments
from .vocabulary import Role
from .words import cuts, phrases

_WANTED = "header with 'reaction' and 'cost'"
_COST_WORDS = phrases("cost, costs, enzyme cost, enzyme costs, weight, weights")


@dataclass(frozen=True)
class CostTable:
    by_condition: dict[str, dict[str, float]]  # a table that names no condition has one, called ""
    summary: str  # what was understood, for the user


@dataclass(frozen=True)
class _CostLayout:
    """The positions of the columns that are read."""

    reaction: int
    condition: int | None
    costs: dict[int, str]  # with the condition that each heading names, if any


@dataclass(frozen=True)
class _Entry:
    line: int
    condition: str
    reaction: str
    cost: float


@naming_lack_of_memory
def load_costs(path: PathLike, model: Any) -> CostTable:
    """Conditions may stand in a column, in the headings, or one to a sheet."""
    tables = find_tables(path, [_heads_costs, _heads_conditions], _WANTED)
    ids = ReactionIds(model)
    spellings = Spellings(str(path))
    by_condition: dict[str, dict[str, float]] = defaultdict(dict)
    for table in tables:
        sheet = table.sheet if len(tables) > 1 else ""
        for entry in _entries(table):
            costs = by_condition[spellings.first(entry.condition or sheet)]
            reaction = ids.match(entry.reaction, table.place, entry.line)
            if reaction in costs:
                raise ValueError(f"{table.place}, row {entry.line}: {reaction} has a second cost.")
            costs[reaction] = entry.cost
    if not by_condition:
        raise ValueError(f"{path} has a header but no costs.")
    reactions = {reaction for costs in by_condition.values() for reaction in costs}
    summary = f"costs of {counted(len(reactions), 'reaction')}{describe_conditions(by_condition)}"
    return CostTable(dict(by_condition), f"{Path(path).name}: {summary}; the others cost 1.")


def _heads_costs(cells: list[Cell], _: list[Cell]) -> bool:
    return len(cells) > 1 and any(parse_heading(c).text.lower() in ("cost", "costs") for c in cells)


def _heads_conditions(cells: list[Cell], below: list[Cell]) -> bool:
    is_keyed = len(cells) > 1 and (cells[0] == "" or Role.REACTION in roles(cells))
    return is_keyed and any(map(is_number, below[1:]))


def _entries(table: Table) -> list[_Entry]:
    table = replace(table, lines=without_comments(table, names_may_start_with_hash=False))
    layout = _find_layout(table)
    texts = (cell for position in layout.costs for cell in table.filled_cells(position))
    mark = decimal_mark((text for text in texts if isinstance(text, str)), table.delimiter)
    entries = []
    for number, cells in table.lines:
        if cells[layout.reaction] == "" and not any(map(is_number, cells)):
            continue  # a row of units, or a remark
        place = f"{table.place}, row {number}"
        for position, name in layout.costs.items():
            cell = cells[position]
            if len(layout.costs) > 1 and (cell == "" or is_missing(cell)):
                continue
            reaction = str(cells[layout.reaction])
            outer = "" if layout.condition is None else str(cells[layout.condition])
            if not reaction or (layout.condition is not None and not outer):
                raise ValueError(f"{place}: {'condition' if reaction else 'reaction'} is empty.")
            condition = " / ".join(filter(None, (outer, name)))
            cost = _cost(f"{place} ({reaction})", cell, mark)
            entries.append(_Entry(number, condition, reaction, cost))
    return entries


def _find_layout(table: Table) -> _CostLayout:
    """The costs are in the columns that say so, or else in all that hold numbers."""
    headings = [parse_heading(cell) for cell in table.header]
    filled = [position for position in range(len(headings)) if table.filled_cells(position)]
    if not filled:
        raise ValueError(f"{table.place} has a header but no costs.")
    keyed = [position for position in filled if headings[position].role is Role.REACTION]
    reaction = min(keyed or filled[:1], key=lambda position: headings[position].meanings[0].rank)
    others = [position for position in filled if position != reaction]
    numeric = [position for position in others if any(map(is_number, table.filled_cells(position)))]
    if table.delimiter == "," and any(p > reaction and not headings[p].text for p in numeric):
        raise ValueError(
            f"{table.place} has numbers in a column without a heading. {USE_SEMICOLONS}"
        )
    costs = _headed_as_costs({position: headings[position].text for position in others})
    if not costs:
        costs = {
            position: headings[position].text for position in numeric if headings[position].text
        }
    if not costs or len(set(costs.values())) < len(costs):
        found = listing(str(table.header[position]) for position in costs)
        raise ValueError(
            f"{table.place} needs one column headed 'cost', and has: {found or 'none'}."
        )
    conditions = [p for p in others if headings[p].role is Role.CONDITION and p not in costs]
    if len(costs) == 1:
        costs = dict.fromkeys(costs, "")
    return _CostLayout(reaction, conditions[0] if conditions else None, costs)


def _headed_as_costs(headings: dict[int, str]) -> dict[int, str]:
    """The columns with a heading like "cost" or "wild cost", each with its condition's name."""
    costs = {}
    for position, text in headings.items():
        names = [rest for words, rest in cuts(text) if words in _COST_WORDS]
        if names:
            costs[position] = names[0]
    # Beside a plain "cost", a "molecular weight" is no condition.
    unnamed = {position: "" for position, name in costs.items() if not name}
    return unnamed or costs


def _cost(place: str, cell: Cell, mark: str | None) -> float:
    try:
        cost = parse_number(cell, mark)
    except ValueError as error:
        raise ValueError(f"{place}: the cost {cell!r} {error}") from None
    if not 0 < cost < math.inf:
        raise ValueError(f"{place}: a cost must be positive and finite, not {cost:g}.")
    return cost
