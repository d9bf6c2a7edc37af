"""What stands above a table's first gene, apart from its header: a title, comments or units."""

import codecs
import gzip
import io
import warnings
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import openpyxl

from ..sheets import text_lines
from .grid import Grid

_MOST_LINES = 200  # GEO has about 70 about its samples
_MOST_BYTES = 1 << 20


def read_title(grid: Grid, first_gene: str) -> str:
    """With the names of the file and of the sheet."""
    path = Path(grid.place)
    if not path.is_file():  # a pipe cannot be read again
        return ""
    with path.open("rb") as file:
        is_gzipped = file.read(2) == b"\x1f\x8b"
    with gzip.open(path) if is_gzipped else path.open("rb") as file:
        content = file.read(_MOST_BYTES if grid.delimiter else -1)
    if not grid.delimiter:
        return f"{path.name}\n{_workbook_title(grid, content, first_gene)}"
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="ignore")
    rows = (line.cells for line in text_lines(text, grid.delimiter))
    return f"{path.name}\n{_above(grid, rows, first_gene) or ''}"


def _workbook_title(grid: Grid, content: bytes, first_gene: str) -> str:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that we do not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            rows = sheet.iter_rows(max_row=_MOST_LINES, values_only=True)
            title = _above(grid, rows, first_gene)
            if title is not None:
                return f"{sheet.title}\n{title}"
    return ""


def _above(grid: Grid, rows: Iterable[Iterable[object]], first_gene: str) -> str | None:
    """None if the gene is not among the first rows."""
    lines: list[str] = []
    for row in islice(rows, _MOST_LINES):
        cells = [str(cell).strip() for cell in row if cell is not None]
        if first_gene in cells:
            return "\n".join(lines)
        lines.append(" ".join(cell for cell in cells if cell not in grid.header))
    return None
