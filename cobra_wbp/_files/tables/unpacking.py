"""Get a table's bytes out of gzip, and a workbook's out of the formatting around them."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from ..._memory import require_memory
from ..paths import naming_damage, read_stream, require_within
from .limits import GZIP_LAYERS, MOST_WORKBOOK_MEGABYTES, SAVE_AS_CSV, SPLIT_IT, WORKBOOK_UNPACKED

WORKBOOK_START = b"PK\x03\x04"
_GZIP_START = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
_MEMORY_PER_BYTE = 5  # of a workbook's XML, once it is read into lines of cells
_UNREAD_FOLDERS = ("xl/media/", "xl/embeddings/")
_SHEET_START = re.compile(rb"<(?P<prefix>\w+:|)worksheet\b")
_SIGNS_OF_EMPTY_CELLS = (b"/>", b'"></', b"\n")  # a line end, as indented XML may hide the others


def table_bytes(path: Path, megabytes: float, remedy: str) -> bytes:
    """The file's content, unpacked if it is gzipped. It is opened once, so a pipe will do."""
    with path.open("rb") as file, naming_damage(path):
        stream: Any = file
        for layers in count(1):
            start = stream.peek(len(WORKBOOK_START))
            if not start.startswith(_GZIP_START):
                break
            GZIP_LAYERS.check(path, layers)
            stream = gzip.GzipFile(fileobj=stream, mode="rb")
        if start.startswith(WORKBOOK_START):
            return read_stream(path, stream, max(megabytes, MOST_WORKBOOK_MEGABYTES), SAVE_AS_CSV)
        return read_stream(path, stream, megabytes, remedy)


def slim_workbook(path: Path, content: bytes, megabytes: float) -> bytes:
    """The workbook without its empty cells and pictures. The limit holds for what is left.

    A format given to whole columns can leave millions of empty cells, and openpyxl would take as
    long over each as over a number.
    """
    archive = zipfile.ZipFile(io.BytesIO(content))
    WORKBOOK_UNPACKED.check(path, sum(part.file_size for part in archive.infolist()) / 1e6)
    slim = io.BytesIO()
    with zipfile.ZipFile(slim, "w") as slim_archive:
        for name in dict.fromkeys(archive.namelist()):
            with slim_archive.open(name, "w") as part:
                for chunk in _slim_chunks(archive, name):
                    part.write(chunk)
                    require_within(path, slim.tell(), megabytes, SPLIT_IT)
                    _require_memory(path, slim.tell())
    return slim.getvalue()


def _require_memory(path: Path, size_so_far: int) -> None:
    try:
        require_memory(_MEMORY_PER_BYTE * size_so_far, "")
    except MemoryError:  # its figure would be that of a part only
        raise MemoryError(
            f"{path} is too large for the memory that is available. Save the table as CSV, which "
            "takes far less, or allow more memory."
        ) from None


def _slim_chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    if name.startswith(_UNREAD_FOLDERS):
        return
    with archive.open(name) as part:
        first = part.read(_CHUNK_BYTES)
        sheet = _SHEET_START.search(first)
        for chunk in chain([first], iter(partial(part.read, _CHUNK_BYTES), b"")):
            yield _without_empty_cells(chunk, sheet["prefix"]) if sheet else chunk


def _without_empty_cells(xml: bytes, prefix: bytes) -> bytes:
    """A piece of a sheet without empty cells and rows. One that the piece cuts in two stays."""
    if not any(sign in xml for sign in _SIGNS_OF_EMPTY_CELLS):
        return xml
    cell, row, value = (prefix + tag for tag in (b"c", b"row", b"v"))
    empty_cell = rb"<%b\b[^<>]*+(?:(?<=/)>|>\s*+(?:<%b ?/>)?</%b>)\s*+" % (cell, value, cell)
    empty_row = rb"<%b\b[^<>]*+(?:(?<=/)>|>\s*+(?:%b)*+</%b>)\s*+" % (row, empty_cell, row)
    xml = re.sub(empty_row, b"", xml)
    # A cell that does not state its address counts on those before it, so they must stay.
    needs_none_before = rb"(?=</%b>|<%b\b[^<>]* r=)" % (row, cell)
    return re.sub(
        rb"(?:%b)+%b|((?:%b)++)" % (empty_cell, needs_none_before, empty_cell), rb"\1", xml
    )
