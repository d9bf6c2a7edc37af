"""Read a CSV, TSV or xlsx table as people save it: the one place that decodes and trims."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .._errors import listing, warn
from .numbers import decimal_mark, parse_number
from .paths import PathLike, existing_file, read_limited, require_within

MOST_MEGABYTES = 10
_MOST_TITLE_ROWS = 100
_MOST_CELLS = 5_000_000  # a sheet's empty cells cost time too, yet take no room in its file
_TEXT_COLUMNS = ("reaction", "condition")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))

_Cell = str | float
_Lines = Iterator[tuple[int, list[_Cell]]]


@dataclass(frozen=True)
class Row:
    """A row's cells by column name, without the empty ones."""

    path: Path
    line: int
    cells: dict[str, _Cell]
    mark: str | None

    def error(self, cause: str) -> ValueError:
        subject = f" ({self.text('reaction')})" if "reaction" in self.cells else ""
        return ValueError(f"{self.path}, row {self.line}{subject}: {cause}")

    def text(self, column: str) -> str:
        return str(self._cell(column))

    def number(self, column: str) -> float:
        cell = self._cell(column)
        try:
            return parse_number(cell, self.mark) if isinstance(cell, str) else float(cell)
        except ValueError as error:
            raise self.error(f"{column} {cell!r} {error}") from None

    def _cell(self, column: str) -> _Cell:
        if column not in self.cells:
            raise self.error(f"{column} is empty.")
        return self.cells[column]


def read_table(source: PathLike, key: str, columns: Sequence[str]) -> list[Row]:
    """The rows under the first line that names `key` and one of `columns`. Others are ignored."""
    path = existing_file(source)
    content = read_limited(path, MOST_MEGABYTES)
    is_workbook, is_guess = content.startswith(b"PK\x03\x04"), False
    if is_workbook:
        readings = _sheets(path, content)
    else:
        text, is_guess = _decoded(path, content)
        readings = {delimiter: _text_lines(path, text, delimiter) for delimiter in "\t;,| "}

    def is_header(names: list[str]) -> bool:
        return key in names and bool(set(columns) & set(names))

    headers = {
        name: header for name, lines in readings.items() if (header := _header(lines, is_header))
    }
    if not headers:
        raise ValueError(f"{path} has no header with {key!r} and any of {listing(columns)}.")
    if is_workbook and len(headers) > 1:
        raise ValueError(f"{path} has such a table on several sheets: {listing(headers)}.")
    chosen, header = next(iter(headers.items()))
    if twice := [name for name in (key, *columns) if header.count(name) > 1]:
        raise ValueError(f"{path} has more than one column named {listing(twice)}.")

    lines = [
        (line, cells)
        for line, cells in readings[chosen]
        if any(cell != "" for cell in cells)
        and not str(cells[0]).startswith("#")
        and not is_header([_column_name(cell) for cell in cells])
    ]
    if not lines:
        raise ValueError(f"{path} has a header but no rows.")
    wanted = {place: name for place, name in enumerate(header) if name in (key, *columns)}
    records = [
        {wanted[place]: cell for place, cell in enumerate(cells) if place in wanted and cell != ""}
        for _, cells in lines
    ]
    numeric = (c for r in records for name, c in r.items() if name not in _TEXT_COLUMNS)
    mark = decimal_mark((cell for cell in numeric if isinstance(cell, str)), chosen)
    rows = [Row(path, line, cells, mark) for (line, _), cells in zip(lines, records, strict=True)]
    named = max(place for place, name in enumerate(header) if name) + 1
    for row, (_, cells) in zip(rows, lines, strict=True):
        if chosen in (",", " ") and any(cell != "" for cell in cells[named:]):
            raise row.error(
                "it has more cells than the header. If those are decimal commas, "
                "separate the columns by semicolons."
            )
        if is_guess and (odd := [c for c in map(row.cells.get, _TEXT_COLUMNS) if _is_foreign(c)]):
            warn(f"{path}, row {row.line}: {odd[0]} was read as Windows-1252. Save it as UTF-8.")
    return [row for row in rows if row.cells]


def _is_foreign(cell: _Cell | None) -> bool:
    return isinstance(cell, str) and not cell.isascii()


def _header(lines: _Lines, is_header: Callable[[list[str]], bool]) -> list[str] | None:
    """Consume the lines up to and with the header."""
    candidates = ([_column_name(c) for c in cells] for _, cells in islice(lines, _MOST_TITLE_ROWS))
    return next(filter(is_header, candidates), None)


def _column_name(cell: _Cell) -> str:
    """Without case, a unit in brackets, or the marks that people put around a name."""
    name = re.sub(r"[(\[].*[)\]]", "", str(cell).lower()).strip().strip("#*: ")
    return re.sub(r"[\s-]+", "_", name)


def _trimmed(cell: Any) -> _Cell:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    text = "" if cell is None else str(cell).translate(_INVISIBLE).strip()
    if kept_as_text := re.fullmatch(r"""="(.*)"|"(.*)"|'(.*?)'?""", text):
        return next(group for group in kept_as_text.groups() if group is not None).strip()
    return text


def _decoded(path: Path, content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content.count(0) > len(content) / 4:
        encoding = "utf-16-be" if content[::2].count(0) > content[1::2].count(0) else "utf-16-le"
    try:
        text, is_guess = content.decode(encoding), False
    except UnicodeDecodeError:
        text, is_guess = content.decode("cp1252", errors="replace"), True
    if "\0" in text:
        raise ValueError(f"{path} is damaged or not a table: expected CSV, TSV or xlsx.")
    return text, is_guess


def _text_lines(path: Path, text: str, delimiter: str) -> _Lines:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [_trimmed(cell) for cell in cells]
    except csv.Error as error:
        raise ValueError(f"{path}, row {reader.line_num}: not a table ({error}).") from error


def _sheets(path: Path, content: bytes) -> dict[str, _Lines]:
    import openpyxl  # slow to import, and text files do without

    damaged = f"{path} is truncated, damaged or not an xlsx workbook."
    try:
        parts = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except zipfile.BadZipFile as error:
        raise ValueError(damaged) from error
    require_within(path, sum(part.file_size for part in parts), MOST_MEGABYTES)
    sheets: dict[str, list[Any]] = {}
    count = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            for sheet in openpyxl.load_workbook(io.BytesIO(content), True, data_only=True):
                sheet.reset_dimensions()  # some programs store wrong ones
                sheets[sheet.title] = []
                for cells in sheet.values:
                    if (count := count + len(cells) + 1) > _MOST_CELLS:
                        break
                    sheets[sheet.title].append([_trimmed(cell) for cell in cells])
    except Exception as error:  # openpyxl has no exception of its own
        raise ValueError(damaged) from error
    if count > _MOST_CELLS:
        raise ValueError(f"{path} is too large: the limit is {_MOST_CELLS:,} cells.")
    return {title: enumerate(lines, 1) for title, lines in sheets.items()}
