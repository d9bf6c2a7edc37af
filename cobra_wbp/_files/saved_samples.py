"""A table of samples, as we wrote it or as a spreadsheet has saved it again."""

import csv
import io
import math
import re
import warnings
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._errors import listing, warn
from .tables.numbers import decimal_mark, is_number, parse_number
from .tables.sheets import (
    DELIMITERS,
    Cell,
    Line,
    decoded,
    is_workbook,
    padded,
    read_sheets,
    split_body,
    split_lines,
    text_lines,
)

_MOST_TITLE_ROWS = 30
_LARGEST_WORKBOOK = 2000  # megabytes
_ROWS_FOR_DECIMAL_MARK = 200
_POPULATION = ["reaction", "flux", "weight"]  # the columns of wBP's weighted populations
_INDEX = re.compile(r"|unnamed: 0|index|row|sample|#|no\.?|nr\.?", re.I)


class _Header(NamedTuple):
    position: int  # among the lines
    name_count: int


class _Column(NamedTuple):
    name: str
    cells: tuple[Cell, ...]


def read_saved_samples(path: Path) -> pd.DataFrame:
    """The rows in a CSV, TSV or xlsx file."""
    content = path.read_bytes()
    if is_workbook(content):
        return _read_workbook(path, content)
    text, is_guess = decoded(path, content)
    frame = None if is_guess else _read_as_written(text)
    if frame is not None:
        return frame
    delimiter = max(DELIMITERS, key=lambda delimiter: _count_names(text, delimiter))
    frame = _read_lines(path, list(split_lines(path, text, delimiter, math.inf)), delimiter)
    names = {*frame, *frame.get("reaction", ())}  # a column of that name may also hold fluxes
    doubtful = [name for name in names if not str(name).isascii()]
    if is_guess and doubtful:
        warn(f"{path}: {listing(doubtful, 3)} was read as Windows-1252. Save it as UTF-8.")
    return frame


def _read_workbook(path: Path, content: bytes) -> pd.DataFrame:
    sheets = read_sheets(path, content, _LARGEST_WORKBOOK)
    tables = [lines for lines in sheets.values() if _find_header(lines)]
    if len(tables) > 1:
        raise ValueError(f"{path} has tables on several sheets. Keep one.")
    return _read_lines(path, tables[0] if tables else [], "")


def _read_as_written(text: str) -> pd.DataFrame | None:
    """The quick way, for a file that is still as plain as ours. None for any other."""
    try:
        names = next(csv.reader(io.StringIO(text, newline=None)))
        if not all(map(_is_plain_id, names)):
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(
                io.StringIO(text), converters={"reaction": str}, float_precision="round_trip"
            )
    except (ValueError, csv.Error, StopIteration):
        return None
    if frame.empty or list(frame) != names or not isinstance(frame.index, pd.RangeIndex):
        return None
    numbers = frame.drop(columns="reaction") if names == _POPULATION else frame
    if not (numbers.dtypes == "float64").all() or numbers.isna().any(axis=None):
        return None
    if names == _POPULATION:
        has_equal_populations = frame.reaction.value_counts().nunique() == 1
        if not has_equal_populations or "" in set(frame.reaction):
            return None
        frame["reaction"] = frame.reaction.str.strip().str.removeprefix("'")
    return frame.rename(columns=lambda name: name.removeprefix("'"))


def _is_plain_id(name: str) -> bool:
    is_printable_ascii = re.fullmatch(r"[!-~]+", name) and not re.search('[;|"]', name)
    return bool(is_printable_ascii) and not _INDEX.fullmatch(name) and not is_number(name)


def _count_names(text: str, delimiter: str) -> int:
    """How many names the header has under this delimiter; -1 if there is no header."""
    header = _find_header(list(islice(text_lines(text, delimiter), _MOST_TITLE_ROWS)))
    return header.name_count if header else -1


def _find_header(lines: list[Line]) -> _Header | None:
    """The first full line that has a line of numbers soon below it."""
    filled = [[cell for cell in line.cells if cell != ""] for line in lines[:_MOST_TITLE_ROWS]]
    for position, cells in enumerate(filled):
        for below in filled[position + 1 : position + 3]:
            is_numeric = sum(map(is_number, below)) >= max(len(below) / 2, 1)
            fewest_names = max(len(below) - 1, min(len(below), 2))  # an index may have no name
            if is_numeric and len(cells) >= fewest_names:
                return _Header(position, sum(not is_number(cell) for cell in cells))
    return None


def _read_lines(path: Path, lines: list[Line], delimiter: str) -> pd.DataFrame:
    """The slow way, cell by cell, for a table that may have titles, notes or decimal commas."""
    header, body = _header_and_body(path, lines)
    columns = _as_columns(header, body)
    is_population = set(_POPULATION) <= {column.name.lower() for column in columns}
    if is_population:
        columns = [_Column(column.name.lower(), column.cells) for column in columns]
    else:
        _refuse_transposed(path, columns[0])
    if _is_index(columns[0]):
        columns = columns[1:]
    columns = _without_text(path, columns, is_population)
    _check_names(path, [column.name for column in columns])

    id_column = "reaction" if is_population else None
    mark = _decimal_mark_of([column for column in columns if column.name != id_column], delimiter)
    line_numbers = [line.number for line in body]
    values: dict[str, list[str] | list[float]] = {}
    for column in columns:
        if column.name == id_column:
            values[column.name] = _reaction_ids(path, column, line_numbers)
        else:
            values[column.name] = _numbers(path, column, line_numbers, mark)
    return pd.DataFrame(values)


def _header_and_body(path: Path, lines: list[Line]) -> tuple[Line, list[Line]]:
    """The line of names and the lines of numbers, without titles and comments."""
    lines = [line for line in lines if not str(line.cells[0]).startswith("# ")]
    header = _find_header(lines)
    body = split_body(str(path), lines, header.position)[1] if header else []
    if not header or not body:
        raise ValueError(f"{path} is not a table of samples: it has no numbers under reaction ids.")
    return lines[header.position], body


def _decimal_mark_of(columns: list[_Column], delimiter: str) -> str | None:
    first_cells = (cell for column in columns for cell in column.cells[:_ROWS_FOR_DECIMAL_MARK])
    return decimal_mark((cell for cell in first_cells if isinstance(cell, str)), delimiter)


def _as_columns(header: Line, body: list[Line]) -> list[_Column]:
    """The table's columns, without those that have neither a name nor a cell."""
    width = max(len(line.cells) for line in (header, *body))
    names = map(str, padded(header.cells, width))
    cells = zip(*(padded(line.cells, width) for line in body), strict=True)
    columns = map(_Column, names, cells)
    return [column for column in columns if column.name or any(column.cells)]


def _refuse_transposed(path: Path, first: _Column) -> None:
    if not any(map(is_number, first.cells)) and first.name.lower() not in ("sample", "row"):
        raise ValueError(
            f"{path} seems to be transposed, with a reaction in each row. It needs a column for "
            "each reaction and a row for each sample."
        )


def _is_index(column: _Column) -> bool:
    return bool(_INDEX.fullmatch(column.name)) and all(str(cell).isdigit() for cell in column.cells)


def _without_text(path: Path, columns: list[_Column], is_population: bool) -> list[_Column]:
    kept = []
    for column in columns:
        is_text = any(column.cells) and not any(map(is_number, column.cells))
        if is_population:
            is_wanted = column.name == "reaction" or (column.name in _POPULATION and not is_text)
        else:
            is_wanted = not is_text
        if is_wanted:
            kept.append(column)
        else:
            warn(f"{path}: the column {column.name} holds no fluxes, and is left out.")
    return kept


def _check_names(path: Path, names: list[str]) -> None:
    if "" in names or all(map(is_number, names)):
        raise ValueError(f"{path} has columns without a reaction id. Check its header and commas.")
    if len(set(names)) < len(names):
        raise ValueError(f"{path} has two columns named {max(names, key=names.count)}.")


def _reaction_ids(path: Path, column: _Column, line_numbers: list[int]) -> list[str]:
    if "" in column.cells:
        raise ValueError(f"{path}, row {line_numbers[column.cells.index('')]}: reaction is empty.")
    return list(map(str, column.cells))


def _numbers(path: Path, column: _Column, line_numbers: list[int], mark: str | None) -> list[float]:
    numbers = []
    for cell, line in zip(column.cells, line_numbers, strict=True):
        try:
            numbers.append(parse_number(cell, mark))
        except ValueError as error:
            raise ValueError(f"{path}, row {line}: {column.name} {cell!r} {error}") from None
    return numbers
