"""Split a large table into columns of text, and turn a column into numbers, with Arrow's help."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pyarrow.csv
from pyarrow import compute

from ...._arrays import Floats
from ...._errors import listing, warn
from ...._memory import require_memory
from ...paths import PathLike, existing_file
from .. import limits
from ..numbers import USE_SEMICOLONS, is_missing, is_number, parse_number
from ..replicates import looks_like_replicate
from ..sheets import (
    DELIMITERS,
    Cell,
    Line,
    all_lines,
    check_headings,
    decoded,
    is_row_of_units,
    is_total,
    is_workbook,
    padded,
    read_sheets,
    text_lines,
    trimmed,
)
from ..unpacking import table_bytes

_LINES_TO_INSPECT = 60  # enough to get past a title, and quick with 1,000 columns
_MOST_COMMENT_LINES = 100_000  # above the table, with the empty ones
_MOST_BYTES_TO_INSPECT = 30_000_000
# Bytes of memory, beyond those of the text itself.
_MEMORY_PER_CELL = 12
_MEMORY_PER_LINE = 300  # its gene is matched in Python
_MEMORY_PER_SLOW_CELL = 70  # as a Python string
_MOST_TITLE_BYTES = 1 << 20
_ARROW_BLOCK = 1 << 24  # bytes; a wide table in small blocks is mostly overhead
_COMMENT_STARTS = ("#", "!", "```")  # GEO's lines about the samples start with "!"
_NOT_MEASURED = ("", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "null", "NULL", "None", "Filtered")
_PLAIN_CELL = re.compile(r"[\w.;|-]*")
# The words of a heading for genes. Matches "ensembl gene id" but not "gene length".
_GENE_HEADING = re.compile(
    r"(gene|protein|transcript|locus|orf|feature|target|tracking|ensembl|entrez|ncbi|hgnc|hugo"
    r"|uniprot|systematic|majority protein|pg|external|official|b ?number|probe|symbol|accession"
    r"|id|identifier|name)s?( ?(gene|protein|id|ref|name|symbol|tag|accession|group|number)s?)*"
)


@dataclass(frozen=True)
class Grid:
    """A table's cells as text."""

    place: str
    delimiter: str  # empty in a workbook
    header: list[str]  # all empty if the file has no header
    columns: list[Any]  # Arrow arrays of strings, with null where nothing was measured
    title: str = ""  # the name of its sheet, and what stands above its first row but for the header

    def texts(self, position: int) -> list[str]:
        """A column's trimmed cells. Cells of plain characters, nearly all, need no trimming."""
        cells = self.columns[position].fill_null("").to_pylist()
        return [cell if _PLAIN_CELL.fullmatch(cell) else str(trimmed(cell)) for cell in cells]

    def first_texts(self, position: int, count: int) -> list[str]:
        """A column's first cells that hold something."""
        texts = map(trimmed, self.columns[position].drop_null()[:count].to_pylist())
        return [str(text) for text in texts if not _is_not_measured(text)]

    def numbers(self, position: int, mark: str | None, genes: Sequence[str]) -> Floats:
        """A column's numbers, with NaN for what was not measured. `genes` are for errors."""
        column = self.columns[position]
        has_other_mark = mark != "." and compute.any(compute.match_substring(column, ".")).as_py()
        if mark is not None and not has_other_mark:
            pointed = column if mark == "." else compute.replace_substring(column, ",", ".")
            try:
                return compute.cast(pointed, pyarrow.float64()).to_numpy(zero_copy_only=False)
            except pyarrow.ArrowInvalid:
                pass  # some cell is spelt in another way
        numbers = np.full(len(column), np.nan)
        for row, cell in enumerate(self.texts(position)):
            try:
                numbers[row] = np.nan if _is_not_measured(cell) else parse_number(cell, mark)
            except ValueError as error:
                raise ValueError(
                    f"{self.place}: the level {cell!r} of {genes[row]} in the column "
                    f"{self.header[position] or position + 1} {error}"
                ) from None
        return numbers


def heading_words(cell: Cell) -> str:
    """A heading in lower case, with single spaces for its punctuation."""
    return re.sub(r"[\W_]+", " ", str(cell)).strip().lower()


def is_gene_heading(cell: Cell) -> bool:
    return _GENE_HEADING.fullmatch(heading_words(cell)) is not None


def _is_not_measured(cell: Cell) -> bool:
    return cell in _NOT_MEASURED or is_missing(cell)


def read_grid(path: PathLike) -> Grid:
    """The one table of a CSV, TSV or xlsx file, which may be gzipped."""
    path = existing_file(path)
    content = table_bytes(path, limits.MOST_MEGABYTES_OF_LEVELS, limits.FEWER_LEVELS)
    grid = _workbook_grid(path, content) if is_workbook(content) else _text_grid(path, content)
    for number, column in enumerate(grid.columns, 1):
        longest = compute.max(compute.utf8_length(column)).as_py() or 0
        limits.CELL_LENGTH.check(f"{path}, column {number}", longest)
    return _without_closing_total(grid)


def _no_table(path: Path) -> ValueError:
    return ValueError(
        f"{path} is not a table of levels. It needs a column of genes headed 'gene', and a column "
        f"of numbers for each condition, which start within its first {_LINES_TO_INSPECT} rows."
    )


def _workbook_grid(path: Path, content: bytes) -> Grid:
    sheets = read_sheets(path, content, limits.MOST_MEGABYTES_OF_LEVELS, limits.CELLS_OF_LEVELS)
    heads = {title: _inspected(lines) for title, lines in sheets.items()}
    titles = [title for title, head in heads.items() if any(map(_has_levels, head))]
    headed = [title for title in titles if any(map(_is_headed_by_genes, heads[title]))]
    titles = headed or titles
    if not titles:
        raise _no_table(path)
    if len(titles) > 1:
        raise ValueError(f"{path} has tables on several sheets: {listing(titles)}. Keep one.")
    header, first_line = _find_header(path, heads[titles[0]], is_text=False)
    rows = (line.cells for line in sheets[titles[0]] if line.number >= first_line)
    title = _text_above(sheets[titles[0]], header, first_line)
    return replace(_grid_of_rows(path, "", header, rows), title=f"{titles[0]}\n{title}")


def _text_above(lines: Iterable[Line], header: list[str], first_line: int) -> str:
    above = takewhile(lambda line: line.number < first_line, lines)
    texts = ([str(cell) for cell in line.cells] for line in above)
    return "\n".join(" ".join(text for text in line if text not in header) for line in texts)


def _text_grid(path: Path, content: bytes) -> Grid:
    """Find the header among the first lines, and leave the rest to Arrow if it can read it."""
    content = _as_utf8(path, content)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    line_count = content.count(b"\n") + 1
    limits.LINES_OF_LEVELS.check(path, line_count)
    _check_line_lengths(path, content)

    delimiter, head = _find_delimiter(path, _start_of(content))
    header, first_line = _find_header(path, head, is_text=True)
    body = io.BytesIO(content)
    for _ in range(first_line - 1):
        body.readline()
    above = content[: min(body.tell(), _MOST_TITLE_BYTES)].decode(errors="ignore")
    title = _text_above(text_lines(above, delimiter), header, first_line)

    cell_count = max(content.count(delimiter.encode()), line_count * len(header))
    _require_memory(
        path, len(content) + _MEMORY_PER_CELL * cell_count + _MEMORY_PER_LINE * line_count
    )
    grid = _grid_by_arrow(path, delimiter, header, pyarrow.py_buffer(content)[body.tell() :])
    if grid is None:
        _require_memory(path, len(content) + _MEMORY_PER_SLOW_CELL * cell_count)
        grid = _grid_cell_by_cell(path, delimiter, header, body)
    return replace(grid, title=title)


def _as_utf8(path: Path, content: bytes) -> bytes:
    if content.isascii() and b"\0" not in content:
        return content
    _require_memory(path, 3 * len(content))
    text, is_guess = decoded(path, content)
    content = text.encode()
    if is_guess and not _start_of(content).partition("\n")[0].isascii():
        warn(f"{path} was read as Windows-1252. Check its headings, or save it as UTF-8.")
    return content


def _find_delimiter(path: Path, start: str) -> tuple[str, list[Line]]:
    """The delimiter that splits the start of a file most evenly, and the lines that it gives."""
    heads = {
        delimiter: _inspected(text_lines(start, delimiter, limits.COLUMNS.most))
        for delimiter in DELIMITERS
    }
    # Spaces split descriptions too, so they count only if nothing else splits the lines.
    best = max(DELIMITERS.replace(" ", ""), key=lambda delimiter: _regularity(heads[delimiter]))
    for delimiter in (best, " "):
        if _regularity(heads[delimiter]):
            return delimiter, heads[delimiter]
    all_lines(path, start, max(DELIMITERS, key=start.count))  # a limit may have hidden the table
    if any(len(head) == 1 and _is_headed_by_genes(head[0]) for head in heads.values()):
        raise ValueError(f"{path} is not a table of levels: it has a header but no rows.")
    raise _no_table(path)


def _grid_cell_by_cell(path: Path, delimiter: str, header: list[str], body: io.BytesIO) -> Grid:
    try:
        text_body = io.TextIOWrapper(body, encoding="utf-8")
        rows = csv.reader(text_body, delimiter=delimiter, skipinitialspace=True)
        return _grid_of_rows(path, delimiter, header, rows)
    except csv.Error as error:
        raise limits.CELL_LENGTH.error(path) from error


def _require_memory(path: Path, size: int) -> None:
    require_memory(size, f"Reading {path}", limits.FEWER_LEVELS)


def _check_line_lengths(path: Path, content: bytes) -> None:
    """Refuse a line that is too long. Each step leaps to the last line end within the limit."""
    longest = limits.LINE_BYTES.most
    start = 0
    while len(content) - start > longest:
        start = content.rfind(b"\n", start, start + longest + 1) + 1
        if not start:
            raise limits.LINE_BYTES.error(path)


def _start_of(content: bytes) -> str:
    """The first lines, with those about a GEO series or a gct file's size made empty."""
    lines: list[bytes] = []
    count = 0
    file = io.BytesIO(content)
    for line in islice(file, _MOST_COMMENT_LINES):
        is_gct_size = len(lines) == 1 and re.match(rb"#1\.\d\s", content)
        is_about_file = is_gct_size or line.startswith((b"!", b'"!', b"^"))
        lines.append(b"\n" if is_about_file else line)
        count += bool(lines[-1].strip()) and not line.startswith(b"#")
        if count > _LINES_TO_INSPECT or file.tell() > _MOST_BYTES_TO_INSPECT:
            break
    return b"".join(lines).decode()


def _inspected(lines: Iterable[Line]) -> list[Line]:
    """The first lines that are no comments. A header may start with "#" too."""
    kept = (line for line in lines if not _is_comment(line.cells) or _is_headed_by_genes(line))
    return list(islice(kept, _LINES_TO_INSPECT))


def _is_comment(cells: Sequence[Cell]) -> bool:
    return str(cells[0]).startswith(_COMMENT_STARTS)


def _has_levels(line: Line) -> bool:
    return any(map(is_number, line.cells[1:]))


def _is_headed_by_genes(line: Line) -> bool:
    filled = [cell for cell in line.cells if cell != ""]
    # In a line of data, a column of gene types may say "protein".
    candidates = filled[:1] if _has_levels(line) else filled
    return len(filled) > 1 and any(map(is_gene_heading, candidates))


def _regularity(lines: list[Line]) -> int:
    """How many lines have the usual number of cells. The true delimiter gives the most."""
    widths = Counter(len(line.cells) for line in lines if _has_levels(line))
    if not widths:
        return 0
    ((usual, _),) = widths.most_common(1)
    return sum(len(line.cells) == usual for line in lines) + any(map(_is_headed_by_genes, lines))


def _find_header(path: Path, lines: list[Line], is_text: bool) -> tuple[list[str], int]:
    """The headings, and the number of the first line under them."""
    data = [line for line in lines if _has_levels(line)]
    ((width, _),) = Counter(len(line.cells) for line in data).most_common(1)
    filled = {line.number: sum(cell != "" for cell in line.cells) for line in lines}
    # Row names, and row numbers before them, may have no heading.
    fewest = max(filled[line.number] for line in data) - 1
    full = [line for line in lines if filled[line.number] >= fewest or line.cells[0] == ""]
    headed = [line for line in lines if _is_headed_by_genes(line) and filled[line.number] >= fewest]
    header = headed[0] if headed else _last_before_data(full, width)
    if header is None:  # as htseq-count writes it
        return [""] * width, lines[0].number
    check_headings(path, header.cells)
    headings = [str(cell).removeprefix("#").strip() for cell in header.cells]
    below = [line for line in lines if line.number > header.number]
    if not any(map(_has_levels, below)):
        raise ValueError(f"{path} has a header but no levels.")
    above = [line for line in lines if line.number < header.number]
    if above:
        headings = _with_upper_labels(headings, above[-1].cells)
    has_last_cells = any(line.cells[-1] != "" for line in data)
    if is_text and len(headings) == width - 1 and has_last_cells:
        headings = _with_row_names(path, headings, below)
    last_of_header = below[0] if is_row_of_units(below[0].cells) else header
    return headings, last_of_header.number + 1


def _last_before_data(lines: list[Line], width: int) -> Line | None:
    """Of lines without a known heading, the one that stands right above the numbers."""
    header = None
    for line in lines:
        lacks_first_heading = line.cells[0] == "" or len(line.cells) == width - 1
        is_data = _has_levels(line) or all(map(_is_not_measured, line.cells[1:]))
        if is_data and (header is not None or not lacks_first_heading):
            break
        if header is None or not is_row_of_units(line.cells):
            header = line
    return header


def _with_upper_labels(headings: list[str], labels: list[Cell]) -> list[str]:
    """Put the names in a row above "rep 1, rep 2, ..." before the headings that they span."""
    counts = Counter(headings)
    numbered = [
        position
        for position, heading in enumerate(headings)
        if looks_like_replicate(heading) or counts[heading] > 1
    ]
    labels = padded(labels, len(headings))
    if not numbered or sum(labels[position] != "" for position in numbered) < 2:
        return headings
    labelled = list(headings)
    label: Cell = ""
    for position in numbered:
        label = labels[position] or label
        labelled[position] = f"{label} {headings[position]}".strip() if headings[position] else ""
    return labelled


def _with_row_names(path: Path, headings: list[str], below: list[Line]) -> list[str]:
    """R writes no heading over its row names. A decimal comma also gives a cell too many."""
    if is_gene_heading(headings[0]) and all(is_number(line.cells[1]) for line in below[:5]):
        raise ValueError(f"{path} has more cells in its rows than in its header. {USE_SEMICOLONS}")
    return ["", *headings]


def _grid_by_arrow(path: Path, delimiter: str, header: list[str], body: Any) -> Grid | None:
    """The quick way, for lines that all have the header's width. None for any other."""
    names = [str(position) for position in range(len(header))]
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, block_size=_ARROW_BLOCK, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                invalid_row_handler=lambda row: "skip" if _is_comment([row.text]) else "error",
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pyarrow.string()),
                null_values=_NOT_MEASURED,
                strings_can_be_null=True,
            ),
        )
    except pyarrow.ArrowInvalid:
        return None
    if delimiter == " " or _swallows_lines(table.columns):
        return None
    return _without_other_lines(Grid(str(path), delimiter, header, table.columns))


def _swallows_lines(columns: list[Any]) -> bool:
    """A quote that is never closed makes the rest of the file its last cell."""
    last_cell = columns[-1][-1].as_py() if len(columns[-1]) else None
    return "\n" in (last_cell or "")


def _grid_of_rows(
    path: Path, delimiter: str, header: list[str], rows: Iterable[Sequence[Cell]]
) -> Grid:
    """The slower way, which pads short rows."""
    kept = [row for row in rows if any(cell != "" for cell in row) and not _is_comment(row)]
    if delimiter:
        _check_widths(path, header, kept)
        kept = [row[: len(header)] for row in kept]  # the rest is empty
    nulls = pyarrow.array(_NOT_MEASURED)
    columns = []
    for cells in zip_longest(*kept, fillvalue=""):
        texts = pyarrow.array([cell if isinstance(cell, str) else _spelt(cell) for cell in cells])
        texts = compute.utf8_trim_whitespace(texts)
        columns.append(compute.if_else(compute.is_in(texts, nulls), None, texts))
    headings = header[: len(columns)] + [""] * (len(columns) - len(header))
    return _without_other_lines(Grid(str(path), delimiter, headings, columns))


def _spelt(number: float) -> str:
    """A workbook's number as text that no rule about thousands can misread."""
    return str(number) if isinstance(number, int) else f"{number:.17e}"


def _check_widths(path: Path, header: list[str], rows: list[Sequence[Cell]]) -> None:
    for row in rows:
        if any(str(cell).strip() for cell in row[len(header) :]):
            raise ValueError(
                f"{path}: the row of {row[0]} has more cells than the header. {USE_SEMICOLONS}"
            )
        if "\n" in str(row[-1]) and row is rows[-1]:
            raise ValueError(f"{path}: the row of {row[0]} has a quote that is not closed.")
    headed_width = max((position for position, text in enumerate(header, 1) if text), default=0)
    short = [str(row[0]) for row in rows if len(row) < headed_width]
    if short:
        warn(
            f"{path}: the rows of {listing(short, 3)} have fewer cells than the header, so their "
            "last levels count as not measured. Is the file cut off?"
        )


def _without_other_lines(grid: Grid) -> Grid:
    """Without comments and repeats of the header."""
    headed = next((position for position, text in enumerate(grid.header) if text), 0)
    is_comment = compute.match_substring_regex(grid.columns[0], "^[#!]").fill_null(False)
    is_header = compute.equal(grid.columns[headed], grid.header[headed]).fill_null(False)
    is_other = compute.or_(is_comment, is_header)
    if not compute.any(is_other).as_py():
        return grid
    columns = [column.filter(compute.invert(is_other)) for column in grid.columns]
    return replace(grid, columns=columns)


def _without_closing_total(grid: Grid) -> Grid:
    if len(grid.columns[0]) < 2:
        return grid
    last_row = [trimmed(column[-1].as_py()) for column in grid.columns]
    if not is_total(last_row):
        return grid
    warn(f"{grid.place}: the row {last_row[0]} is taken for a summary of the others, and left out.")
    return replace(grid, columns=[column[:-1] for column in grid.columns])
