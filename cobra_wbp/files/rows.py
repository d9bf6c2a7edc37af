"""Bring a table of any layout to rows that each hold one reaction in one condition."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from .._errors import listing, warn
from .headings import VALUES, Heading, heading
from .numbers import decimal_mark, is_number, parse_number
from .tables import Cell, Table

PLUS_MINUS = re.compile(
    r"\s*(?:±|\+\s*/\s*[-\N{MINUS SIGN}]|\+-|(?<=\d)\s*\((?=[\d.,%e -]+\)$))\s*"
)
_MISSING = re.compile(r"na|n/a|#n/a|nan|n\.? ?[dm]\.?|[-\N{EN DASH}\N{EM DASH}]", re.I)
_TEXTS = ("reaction", "condition", "genes", "loopless", "repeat")


@dataclass
class Row:
    """A row's cells by role, without the empty ones."""

    place: str
    line: int
    mark: str | None
    cells: dict[str, Cell]
    replicates: list[Cell] = field(default_factory=list)

    def error(self, cause: str) -> ValueError:
        subject = f" ({self.text('reaction')})" if "reaction" in self.cells else ""
        return ValueError(f"{self.place}, row {self.line}{subject}: {cause}")

    def text(self, role: str) -> str:
        if role not in self.cells:
            raise self.error(f"{role} is empty.")
        return str(self.cells[role])

    def number(self, role: str, whole: float | None = None) -> float:
        """A percentage counts as that share of `whole`, if there is one."""
        if whole is not None and (text := self.text(role)).endswith("%"):
            return self.parsed(role, text[:-1].strip()) / 100 * whole
        return self.parsed(role, self.cells[role] if role in self.cells else self.text(role))

    def parsed(self, role: str, cell: Cell) -> float:
        try:
            return parse_number(cell, self.mark) if isinstance(cell, str) else float(cell)
        except ValueError as error:
            raise self.error(f"{role} {cell!r} {error}") from None


@dataclass
class _Layout:
    keys: dict[str, list[int]]  # the columns that hold for the whole line
    groups: dict[str, dict[str, list[int]]]  # for each name in a wide table, its columns by role
    unknown: list[int]


def roles(cells: list[Cell]) -> list[str]:
    return [heading(cell).role for cell in cells]


def unfold(table: Table, keys: tuple[str, ...]) -> tuple[list[Row], dict[str, list[Cell]]]:
    """The rows, and the cells of each column that is not understood and is no note."""
    width = max([len(table.header), *(len(cells) for _, cells in table.lines)])
    header = table.header + [""] * (width - len(table.header))
    headings = list(map(heading, header))
    lines = _without_comments(table, headings, width)
    if not lines:
        raise ValueError(f"{table.place} has a header but no rows.")
    columns = [[cells[k] for _, cells in lines if cells[k] != ""] for k in range(width)]
    layout = _layout(table, headings, columns, keys)
    numeric = [k for own in layout.groups.values() for places in own.values() for k in places]
    numeric += [k for role, places in layout.keys.items() if role not in _TEXTS for k in places]
    parts = (
        p
        for k in numeric
        for cell in columns[k]
        if isinstance(cell, str)
        for p in PLUS_MINUS.split(cell)
    )
    mark = decimal_mark((part.rstrip("%) ") for part in parts), table.delimiter)

    named = max(k for k, cell in enumerate(header) if cell != "") + 1
    rows, condition = [], ""
    for number, cells in lines:
        shared: dict[str, Cell] = {}
        for role, places in layout.keys.items():
            if given := [cells[k] for k in places if cells[k] != ""]:
                joint = (" " if role == "genes" else " / ").join(map(str, given))
                shared[role] = _marked(given[0], headings[places[0]]) if len(given) == 1 else joint
        line = Row(table.place, number, mark, shared)
        if table.delimiter in (",", " ") and any(cell != "" for cell in cells[named:]):
            raise line.error(
                "it has more cells than the header. If those are decimal commas, "
                "separate the columns by semicolons."
            )
        used = [*numeric, *(k for places in layout.keys.values() for k in places)]
        if formulas := [cells[k] for k in used if str(cells[k]).startswith("=")]:
            raise line.error(
                f"the formula {formulas[0]} was saved without its value. Open the file in a "
                "spreadsheet and save it again, or type the number."
            )
        if table.is_guess and (odd := [c for c in map(shared.get, _TEXTS) if not str(c).isascii()]):
            warn(
                f"{table.place}, row {number}: {odd[0]} was read as Windows-1252. Save it as UTF-8."
            )
        if not any(cells[k] != "" for k in used):
            continue
        if "condition" in layout.keys and "condition" not in shared and condition:
            warn(f"{table.place}, row {number} names no condition, and is taken as {condition}.")
            shared["condition"] = condition
        condition = str(shared.get("condition", ""))
        rows += _split(line, cells, headings, layout)
    return rows, {
        str(header[k]) or f"number {k + 1}": columns[k] for k in layout.unknown if columns[k]
    }


def _marked(cell: Cell, own: Heading) -> Cell:
    if not own.is_percent or own.role in _TEXTS or str(cell).endswith("%"):
        return cell
    return f"{cell}%" if isinstance(cell, str) else f"{cell:.12e}%"


def _split(line: Row, cells: list[Cell], headings: list[Heading], layout: _Layout) -> list[Row]:
    """One row for each name in a wide table. There, and among replicates, cells may be missing."""
    rows, is_wide = [], len(layout.groups) > 1
    for name, group in layout.groups.items():
        row = Row(line.place, line.line, line.mark, dict(line.cells))
        for role, k in ((role, k) for role, places in group.items() for k in places):
            if (is_wide or role == "replicate") and _MISSING.fullmatch(str(cells[k])):
                warn(f"{line.place}, row {line.line}: {cells[k]!r} counts as not measured.")
            elif cells[k] != "" and role == "replicate":
                row.replicates.append(cells[k])
            elif cells[k] != "":
                row.cells[role] = _marked(cells[k], headings[k])
        if len(both := PLUS_MINUS.split(str(row.cells.get("mean", "")))) == 2:
            if "sd" in row.cells:
                raise row.error("it gives an sd twice, in its own column and beside the mean.")
            row.cells |= {"mean": both[0], "sd": both[1].rstrip(")")}
        if name and (is_wide or "reaction" not in layout.keys):
            role = "condition" if "reaction" in layout.keys else "reaction"
            row.cells[role] = f"{row.cells[role]} / {name}" if role in row.cells else name
        if not is_wide or row.replicates or row.cells.keys() & set(VALUES):
            rows.append(row)
    return rows


def _without_comments(
    table: Table, headings: list[Heading], width: int
) -> list[tuple[int, list[Cell]]]:
    """A line that starts with `#` is a comment, unless that is how a condition's name starts."""
    lines = []
    for number, cells in table.lines:
        first, has_numbers = str(cells[0]), any(map(is_number, cells[1:]))
        is_name = headings[0].role in ("condition", "name") and (
            has_numbers
            or re.fullmatch(r"#\w\S*|# ?\d+", first)
            or (re.match(r"#\w", first) and any(cells[1:]))
        )
        if not first.startswith("#") or is_name:
            lines.append((number, cells + [""] * (width - len(cells))))
        elif has_numbers:
            warn(f"{table.place}, row {number} starts with #, and is left out as a comment.")
    return lines


def _reconsidered(table: Table, headings: list[Heading], k: int, cells: list[Cell]) -> Heading:
    """A word such as "mutant" heads that condition's values, if its cells or the next sd say so."""
    if headings[k].role not in ("condition", "genes", "note") or not cells:
        return headings[k]
    name = str(table.header[k])
    has_sd = any(
        own.role == "sd" and own.qualifier in ("", name) for own in headings[k + 1 : k + 2]
    )
    lacks_mean = all(own.role != "mean" or own.qualifier for own in headings)
    is_mean = has_sd and lacks_mean and headings[k].role != "note" and all(map(is_number, cells))
    is_both = sum(map(has_plus_minus, cells)) >= len(cells) / 2
    return Heading("", 0, name) if is_mean or is_both else headings[k]


def _layout(
    table: Table, headings: list[Heading], columns: list[list[Cell]], keys: tuple[str, ...]
) -> _Layout:
    headings[:] = [_reconsidered(table, headings, k, cells) for k, cells in enumerate(columns)]
    found = [own.role for own in headings]
    filled = [k for k, cells in enumerate(columns) if cells]
    first = list(map(str, columns[filled[0]]))
    is_index = any(first == [str(k + start) for k in range(len(first))] for start in (0, 1))
    if is_index and not headings[filled[0]].qualifier and not found[filled[0]]:
        found[filled.pop(0)] = "note"
    # A column called name, or a first one without a heading, holds what no other column does.
    lacking = [role for role in keys[:2] if role not in found]
    is_keyed = keys[0] in found
    for k in filled:
        if found[k] == "name" or (k == filled[0] and not found[k] and not headings[k].qualifier):
            found[k] = "note" if is_keyed else lacking[0]
            is_keyed = True

    layout = _Layout({}, defaultdict(lambda: defaultdict(list)), [])
    for role in keys:
        if places := [k for k, own in enumerate(found) if own == role]:
            layout.keys[role] = places if role == "genes" else _best(table, headings, places, role)
    groups, last = layout.groups, ""
    names = _names(table, headings, found, columns)
    for k, (role, name) in sorted(names.items()):
        name = name or (last if role == "sd" else "")
        groups[name][role].append(k)
        last = name
    if len(names) == 2 and len(groups) == 2 and {r for r, _ in names.values()} == {"mean", "sd"}:
        groups.clear()  # as in "mean uptake" and "sd of three"
        groups[""] = {role: [k] for k, (role, _) in names.items()}
    for group in groups.values():
        for role in group.keys() - {"replicate"}:
            group[role] = _best(table, headings, group[role], role)
    layout.groups = dict(groups) or {"": {}}
    used = {k for own in (layout.keys, *groups.values()) for places in own.values() for k in places}
    is_spare = [role in ("note", "name", "reaction", "sd") for role in found]
    layout.unknown = [k for k in range(len(found)) if k not in used and not is_spare[k]]
    return layout


def _names(
    table: Table, headings: list[Heading], found: list[str], columns: list[list[Cell]]
) -> dict[int, tuple[str, str]]:
    """For each column of values, its role and whose it is."""
    names = {k: (role, headings[k].qualifier) for k, role in enumerate(found) if role in VALUES}
    stems = {k: re.sub(r"[\s_.-]*\d+$", "", own.qualifier) for k, own in enumerate(headings)}
    numbered = Counter(
        stem for k, stem in stems.items() if not found[k] and stem != headings[k].qualifier
    )
    for k, own in enumerate(headings):
        if found[k] or not own.qualifier:
            continue
        has_sd = ("sd", own.qualifier) in names.values() or (
            names.get(k + 1) == ("sd", "")
            and found[k - 1] != "mean"
            and any(map(is_number, columns[k]))
        )
        if has_sd or any(has_plus_minus(cell) for cell in columns[k]):
            names[k] = "mean", own.qualifier
        elif len(numbered) > 1 and numbered[stems[k]] > 1 and "mean" not in found:  # WT 1, KO 1
            names[k] = "replicate", stems[k]
    for k, (role, name) in list(names.items()):  # as "growth rate" beside a plain "mean"
        if (
            name
            and role != "sd"
            and headings[k].rank
            and ("mean", "") in names.values()
            and ("sd", name) not in names.values()
        ):
            del names[k]
    repeats = Counter((str(table.header[k]).lower()) for k in names)
    if (
        max(repeats.values(), default=0) > 1
        and sum(cell != "" for cell in table.above[min(names) :]) > 1
    ):
        label = ""
        for k in range(min(names), max(names) + 1):  # a header of two rows
            label = str(table.above[k]) if k < len(table.above) and table.above[k] != "" else label
            if k in names:
                names[k] = names[k][0], f"{label} {names[k][1]}".strip()
    return names


def has_plus_minus(cell: Cell) -> bool:
    parts = PLUS_MINUS.split(str(cell))
    return len(parts) == 2 and is_number(parts[0])


def _best(table: Table, headings: list[Heading], places: list[int], role: str) -> list[int]:
    best = [k for k in places if headings[k].rank == min(headings[k].rank for k in places)]
    names = [str(table.header[k]).lower() for k in best]
    if len(best) > 1 and (role != "condition" or len(set(names)) < len(names)):
        raise ValueError(
            f"{table.place} has more than one column named {role}: {listing(names)}. "
            "If they are conditions, put each one's name in its headings."
        )
    return best
