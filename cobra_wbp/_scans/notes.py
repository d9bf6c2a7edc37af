"""A note keeps a condition's outcome and summary, so that nobody need open its Parquet file.

A Parquet file with thousands of columns is slow to open, even for its `attrs` alone. The file stays
the authority: a note that is missing, damaged or about another file is passed over. A condition
that could not be sampled has a note and no file.

A note is one line of JSON, followed by the bytes of a RunSummary if there is one.
"""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._analysis.summaries import RunSummary
from .outcomes import Outcome

SIDE_FOLDER = "_scan"  # pandas and pyarrow skip such a name when they read a whole folder
_SUFFIX = ".note"
_FORMAT = 1
_TRAILER = 8  # a Parquet file's last bytes: the length of its footer, and "PAR1"
_UNREADABLE = (OSError, ValueError, KeyError, TypeError)


def write_note(file: Path, outcome: Outcome, summary: bytes = b"") -> None:
    """Note the outcome of the condition that has, or would have had, this Parquet file."""
    # A note only saves time, and is written again when it is missed. So a failure does no harm.
    with suppress(OSError):
        header = {
            "format": _FORMAT,
            "status": outcome.status,
            "message": outcome.message,
            "attrs": outcome.without_costs().attrs,
            "file": _stamp(file) if outcome.is_sampled else None,
        }
        _note_of(file).write_bytes(json.dumps(header).encode() + b"\n" + summary)


def noted_outcome(file: Path) -> Outcome | None:
    """The outcome in the note of this Parquet file, if that note holds."""
    with suppress(*_UNREADABLE), _note_of(file).open("rb") as note:
        header = json.loads(note.readline())
        if _holds(header, file):
            return Outcome(
                header["status"], header["message"], dict(header["attrs"])
            ).without_costs()
    return None


def noted_summary(file: Path) -> RunSummary | None:
    """The summary in the note of this Parquet file, if that note holds and has one."""
    with suppress(*_UNREADABLE), _note_of(file).open("rb") as note:
        if _holds(json.loads(note.readline()), file):
            return RunSummary.from_bytes(note.read())
    return None


def noted_files(folder: Path) -> list[Path]:
    """The Parquet files that the folder has notes about, whether or not they exist."""
    notes = (folder / SIDE_FOLDER).glob(f"*{_SUFFIX}")
    return [folder / f"{note.name.removesuffix(_SUFFIX)}.parquet" for note in notes]


def remove_note(file: Path) -> None:
    with suppress(OSError):
        _note_of(file).unlink()


def _note_of(file: Path) -> Path:
    return file.parent / SIDE_FOLDER / f"{file.name.removesuffix('.parquet')}{_SUFFIX}"


def _stamp(file: Path) -> dict[str, int]:
    status = file.stat()
    return {"size": status.st_size, "time": status.st_mtime_ns, "footer": _footer_checksum(file)}


def _holds(header: dict[str, Any], file: Path) -> bool:
    """Whether the file is still the one that the note was written about."""
    if header["format"] != _FORMAT:
        return False
    stamp = header["file"]
    if stamp is None:
        return not file.exists()
    status = file.stat()
    if status.st_size != stamp["size"]:
        return False
    # A copy of the folder has other times, and the same content.
    return bool(status.st_mtime_ns == stamp["time"] or _footer_checksum(file) == stamp["footer"])


def _footer_checksum(file: Path) -> int:
    """The footer holds the `attrs` and each column's size. Its bytes are read, but not parsed."""
    with file.open("rb") as content:
        content.seek(-_TRAILER, os.SEEK_END)
        length = int.from_bytes(content.read(4), "little")
        content.seek(-_TRAILER - length, os.SEEK_END)
        return zlib.crc32(content.read())
