"""Find the tables in a CSV, TSV or xlsx file as people save it: the one place that trims cells."""

import csv
import io
import math
import re
import statistics
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from ..._errors import warn
from ..paths import PathLike, TooLargeError, existing_file
from ..text import decode
from . import limits
from .numbers import is_value, parse_number, split_plus_minus
from .units import as_unit
from .unpacking import WORKBOOK_START, slim_workbook, table_bytes

DELIMITERS = "\t;,| "
_ROUNDING_OF_A_MEAN = 0.05  # relative; a mean that is shown with two digits is this close
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))
# A cell in a row of units under the header. Matches "mmol/gDW/h" but not "PGI".
_IN_A_ROW_OF_UNITS = re.compile(
    r"-?|units?|[(\[]\D.*[)\]]|%|.*\w ?/ ?(h|hr|g|gdw|gcdw|l)\b.*|(m|µ|u)?mol\b.*|h\^?-1", re.I
)
_TOTAL = re.compile(r"((grand )?total|sum|mean|average):?", re.I)

Cell = str | float
IsHeader = Callable[[list[Cell], list[Cell]], bool]  # given the cells of a line and of the next


class Line(NamedTuple):
    """A line that is not empty."""

    number: int
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """A header and its lines, all padded to one width."""

    place: str  # the file, and the sheet if there are several
    sheet: str  # empty in a text file
    delimiter: str  # empty in a workbook
    is_encoding_guessed: bool
    titles: list[list[Cell]]  # the lines above the header
    header: list[Cell]
    units: list[Cell]  # the row of units under the header, or empty cells
    lines: list[Line]

    def filled_cells(self, position: int) -> list[Cell]:
        return [line.cells[position] for line in self.lines if line.cells[position] != ""]


def find_tables(source: PathLike, tests: Sequence[IsHeader], wanted: str) -> list[Table]:
    """One table from a text file, or one from each sheet of a workbook.

    Its header is the first line that passes the first of the `tests`, or else the second, and so
    on. `wanted` describes that header, for the error if there is none.
    """
    path = existing_file(source)
    content = table_bytes(path, limits.MOST_MEGABYTES, limits.SPLIT_IT)
    if is_workbook(content):
        tables = _tables_in_workbook(path, content, tests, wanted)
    else:
        tables = _tables_in_text(path, content, tests)
    if not tables:
        raise ValueError(
            f"{path} has no {wanted}. At most {limits.MOST_TITLE_ROWS} rows may stand above it."
        )
    return tables


def is_workbook(content: bytes) -> bool:
    return content.startswith(WORKBOOK_START)


def _tables_in_workbook(
    path: Path, content: bytes, tests: Sequence[IsHeader], wanted: str
) -> list[Table]:
    sheets = read_sheets(path, content, limits.MOST_MEGABYTES)
    tables = []
    left_out = []
    for title, lines in sheets.items():
        place = f"{path}, sheet {title}" if len(sheets) > 1 else str(path)
        starts = (_find_header(lines, test) for test in tests)
        start = next((start for start in starts if start is not None), None)
        if start is not None:
            tables.append(_table(place, lines, start, sheet=title))
        elif sum(not isinstance(cell, str) for line in lines for cell in line.cells) > 1:
            left_out.append(title)
    if tables:
        for title in left_out:
            warn(f"{path}: the sheet {title} holds numbers but no {wanted}, and is left out.")
    return tables


def _tables_in_text(path: Path, content: bytes, tests: Sequence[IsHeader]) -> list[Table]:
    text, is_guess = decoded(path, content)
    heads = {delimiter: _head(text, delimiter) for delimiter in DELIMITERS}
    attempts = [(test, delimiter) for test in tests for delimiter in DELIMITERS]
    # Spaces split a title into words too, so they come last of all.
    for test, delimiter in sorted(attempts, key=lambda attempt: " " in attempt):
        start = _find_header(heads[delimiter], test)
        if start is not None:
            lines = all_lines(path, text, delimiter)
            return [_table(str(path), lines, start, delimiter=delimiter, is_guess=is_guess)]
    all_lines(path, text, max(DELIMITERS, key=text.count))  # a limit may have hidden the header
    return []


def _head(text: str, delimiter: str) -> list[Line]:
    """The lines among which the header must be, and the one after them."""
    lines = text_lines(text, delimiter, limits.COLUMNS.most)
    return list(islice(lines, limits.MOST_TITLE_ROWS + 2))


def _find_header(lines: list[Line], is_header: IsHeader) -> int | None:
    for start, line in enumerate(lines[: limits.MOST_TITLE_ROWS + 1]):
        below = lines[start + 1].cells if start + 1 < len(lines) else []
        if is_header(line.cells, below):
            return start
    return None


def _table(
    place: str,
    lines: list[Line],
    start: int,
    sheet: str = "",
    delimiter: str = "",
    is_guess: bool = False,
) -> Table:
    header = lines[start].cells
    check_headings(place, header)
    units, body = split_body(place, lines, start)
    width = max(len(header), len(units), *(len(line.cells) for line in body))
    return Table(
        place,
        sheet,
        delimiter,
        is_guess,
        titles=[padded(line.cells, width) for line in lines[:start]],
        header=padded(header, width),
        units=padded(units, width),
        lines=[Line(line.number, padded(line.cells, width)) for line in body],
    )


def check_headings(place: object, header: Sequence[Cell]) -> None:
    for number, heading in enumerate(header, 1):
        limits.HEADING_LENGTH.check(f"{place}, column {number}", len(str(heading)))


def padded(cells: Sequence[Cell], width: int) -> list[Cell]:
    return [*cells, *[""] * (width - len(cells))]


def split_body(place: str, lines: list[Line], start: int) -> tuple[list[Cell], list[Line]]:
    """The row of units under the header at `start`, and the lines of data.

    Repeats of the header and a closing total are left out.
    """
    body = [line for line in lines[start + 1 :] if line.cells != lines[start].cells]
    units = body.pop(0).cells if body and is_row_of_units(body[0].cells) else []
    if len(body) > 1 and is_total(body[-1].cells) and not _is_named_mean(body):
        total = body.pop()
        warn(f"{place}, row {total.number} is taken for a summary of the others, and left out.")
    return units, body


def is_row_of_units(cells: list[Cell]) -> bool:
    return all(_IN_A_ROW_OF_UNITS.fullmatch(text) or as_unit(text) for text in map(str, cells))


def is_total(cells: list[Cell]) -> bool:
    """Whether a line has a word such as "total" or "mean", and then only numbers.

    A line that goes on to name a reaction belongs to a condition called "mean" instead.
    """
    has_only_figures = all(
        cell == "" or is_value(cell) or str(cell).startswith("=") for cell in cells[1:]
    )
    return has_only_figures and _TOTAL.fullmatch(str(cells[0])) is not None


def _is_named_mean(body: list[Line]) -> bool:
    """Whether a last line called "mean" is a condition: it is not the mean of those above."""
    if not re.match("mean|average", str(body[-1].cells[0]), re.I):
        return False
    columns = list(zip_longest(*(line.cells[1:] for line in body), fillvalue=""))
    return 2 * sum(map(_departs_from_mean, columns)) > len(columns)


def _departs_from_mean(cells: Sequence[Cell]) -> bool:
    """Whether the last cell is a number, and not the mean of the others."""
    try:
        *others, last = (parse_number((split_plus_minus(cell) or [cell])[0], ".") for cell in cells)
    except ValueError:
        return False
    return not math.isclose(last, statistics.fmean(others), rel_tol=_ROUNDING_OF_A_MEAN)


def trimmed(cell: Any) -> Cell:
    """Without spare spaces, invisible characters, and the quotes that keep a cell as text."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    text = "" if cell is None else " ".join(str(cell).translate(_INVISIBLE).split())
    quoted = re.fullmatch(r"""="(.*)"|"(.*)"|'(.*?)'?""", text)
    if quoted:
        return next(group for group in quoted.groups() if group is not None).strip()
    return text


def as_typed(text: str) -> str:
    """A spreadsheet takes a name that starts with a sign for a formula: -PGK becomes =-PGK."""
    return text[1:] if text.startswith(("=-", "=+")) else text


def decoded(path: Path, content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text, is_guess = decode(content)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"{path} is damaged or not a table: line {line} has a NUL character. Expected CSV, "
            "TSV or xlsx."
        )
    return text, is_guess


def text_lines(text: str, delimiter: str, most_columns: float = math.inf) -> Iterator[Line]:
    """The lines for trying a delimiter. They end early at a cell or a row that is too long."""
    with suppress(TooLargeError):
        yield from split_lines("", text, delimiter, most_columns)


def all_lines(path: Path, text: str, delimiter: str) -> list[Line]:
    """Every line, or an error that names the limit in the way."""
    lines = []
    width = 0
    for line in split_lines(path, text, delimiter, limits.COLUMNS.most):
        lines.append(line)
        width = max(width, len(line.cells))
        limits.ROWS.check(path, len(lines))
        limits.CELLS.check(path, len(lines) * width)
    if _has_open_quote(text, delimiter):
        raise ValueError(
            f"{path}: the row of {str(lines[-1].cells[0])[:40]} has a quote that is not closed."
        )
    return lines


def _has_open_quote(text: str, delimiter: str) -> bool:
    """Whether a quote without an end has made the following lines a part of its cell."""
    _, quote, after = text.rstrip().rpartition('"')
    if not quote or len(after.splitlines()) < 2:
        return False
    lines = chain(io.StringIO(text, newline=None), ["end"])
    (last_row,) = deque(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), maxlen=1)
    return last_row != ["end"]


def split_lines(place: object, text: str, delimiter: str, most_columns: float) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    last_number = 0
    try:
        for raw in reader:
            last_number = reader.line_num
            if len(raw) > most_columns:
                if any(raw[int(most_columns) :]):
                    raise limits.COLUMNS.error(f"{place}, row {last_number}")
                raw = _without_empty_end(raw)
            cells = [cell and trimmed(cell) for cell in raw]
            if any(cells) and not raw[0].startswith("```"):
                yield Line(last_number, cells)
    except csv.Error:
        raise limits.CELL_LENGTH.error(f"{place}, row {last_number + 1}") from None


def _without_empty_end(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def read_sheets(
    path: Path, content: bytes, megabytes: float, cell_limit: limits.Limit = limits.CELLS
) -> dict[str, list[Line]]:
    """The lines of each sheet of a workbook, by its title."""
    sheets: dict[str, list[Line]] = {}
    earlier_cells = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            for title, rows in _rows_by_sheet(slim_workbook(path, content, megabytes)):
                lines = sheets[title] = []
                width = 0
                for line in _sheet_lines(f"{path}, sheet {title}", rows):
                    lines.append(line)
                    width = max(width, len(line.cells))
                    cell_limit.check(path, earlier_cells + len(lines) * width)
                earlier_cells += len(lines) * width
    except (TooLargeError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no exception of its own
        raise ValueError(f"{path} is truncated, damaged or not an xlsx workbook.") from error
    return sheets


def _sheet_lines(place: str, rows: Iterator[list[Cell]]) -> Iterator[Line]:
    for number, cells in enumerate(rows, 1):
        limits.SHEET_ROWS.check(place, number)
        if _without_empty_end(cells):
            longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
            limits.CELL_LENGTH.check(f"{place}, row {number}", longest)
            yield Line(number, cells)


def _rows_by_sheet(content: bytes) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    """openpyxl gives either values or formulas, so a workbook with formulas is opened twice."""
    import openpyxl  # slow to import, and text files do without

    def opened(data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for sheet in book:
            sheet.reset_dimensions()  # some programs store wrong ones
        return list(book)

    formula_sheets = opened(data_only=False) if _has_formulas(content) else None
    for position, sheet in enumerate(opened(data_only=True)):
        if formula_sheets is None:
            pairs: Iterator[Any] = ((row, row) for row in sheet.rows)
        else:
            pairs = zip(sheet.rows, formula_sheets[position].rows, strict=True)
        yield sheet.title, (list(map(_shown, values, formulas)) for values, formulas in pairs)


def _has_formulas(content: bytes) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(content))
    return any(re.search(rb"[<:]f[ >/]", archive.read(name)) for name in archive.namelist())


def _shown(cell: Any, source: Any) -> Cell:
    """A percentage as the sheet shows it, and a formula that has no value as its text."""
    if cell.value == "#NAME?" and as_typed(str(source.value)) != source.value:
        return source.value
    if cell.value is None:
        if source.data_type != "f" or cell.data_type != "n":
            return ""
        return source.value if isinstance(source.value, str) else "=an array formula"
    value = trimmed(cell.value)
    if not isinstance(value, str) and re.search(r'0 ?%(?![^"]*"$)', cell.number_format or ""):
        return f"{100 * value:.12e}%"
    return value


def without_comments(table: Table, names_may_start_with_hash: bool) -> list[Line]:
    """A line that starts with `#` is a comment, unless that is how a condition's name starts."""
    lines = []
    for line in table.lines:
        first = str(line.cells[0])
        has_numbers = any(map(is_value, line.cells[1:]))
        is_one_word = re.fullmatch(r"#\w\S*|# ?\d+", first)
        has_other_cells = re.match(r"#\w", first) and any(line.cells[1:])
        is_name = names_may_start_with_hash and (has_numbers or is_one_word or has_other_cells)
        if is_name or not first.startswith("#"):
            lines.append(line)
        elif has_numbers:
            warn(f"{table.place}, row {line.number} starts with #, and is left out as a comment.")
    return lines


def counts_rows(cells: Sequence[Cell]) -> bool:
    """Whether the cells go 0, 1, 2 or 1, 2, 3, as the row numbers of pandas and R do."""
    if not cells or str(cells[0]) not in ("0", "1"):
        return False
    return all(str(cell) == str(number) for number, cell in enumerate(cells, int(cells[0])))
