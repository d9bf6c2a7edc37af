"""What a scan's folder holds beside its Parquet files, in `_scan/`. It can all be done without.

A *note* keeps a condition's outcome and summary, because a Parquet file with thousands of columns
is slow to open, even for its `attrs` alone. The file stays the authority: a note that is missing,
damaged or about another file is passed over. A condition that could not be sampled has a note and
no file. A note is one line of JSON, followed by the bytes of a RunSummary if there is one.

The *listing* says which conditions the latest scan into the folder asked for, and in which order.
"""

import json
import os
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from .._analysis.summaries import RunSummary
from .._files.paths import atomic
from .genes import WILD_TYPE
from .outcomes import Outcome

SIDE_FOLDER = "_scan"  # pandas and pyarrow skip such a name when they read a whole folder
_NOTE_SUFFIX = ".note"
_NOTE_FORMAT = 1
_TRAILER = 8  # a Parquet file's last bytes: the length of its footer, and "PAR1"
_UNREADABLE = (OSError, ValueError, KeyError, TypeError)

_LISTING = "conditions.json"


def write_note(file: Path, outcome: Outcome, summary: bytes = b"") -> None:
    """Note the outcome of the condition that has, or would have had, this Parquet file."""
    # A note only saves time, and is written again when it is missed. So a failure does no harm.
    with suppress(OSError):
        header = {
            "format": _NOTE_FORMAT,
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
    notes = (folder / SIDE_FOLDER).glob(f"*{_NOTE_SUFFIX}")
    return [folder / f"{note.name.removesuffix(_NOTE_SUFFIX)}.parquet" for note in notes]


def remove_note(file: Path) -> None:
    with suppress(OSError):
        _note_of(file).unlink()


def _note_of(file: Path) -> Path:
    return file.parent / SIDE_FOLDER / f"{file.name.removesuffix('.parquet')}{_NOTE_SUFFIX}"


def _stamp(file: Path) -> dict[str, int]:
    status = file.stat()
    return {"size": status.st_size, "time": status.st_mtime_ns, "footer": _footer_checksum(file)}


def _holds(header: dict[str, Any], file: Path) -> bool:
    """Whether the file is still the one that the note was written about."""
    if header["format"] != _NOTE_FORMAT:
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


@dataclass(frozen=True)
class Listing:
    """The names of a folder's conditions, and where they came from.

    Attributes
    ----------
    latest
        The conditions of the latest scan, whether or not it reached them.
    order
        Those, and the conditions of earlier scans into the folder. The first is the reference.
    inputs
        Lines that say how the user's tables were understood.
    """

    latest: list[str] = field(default_factory=list)
    order: list[str] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)

    def followed_by(self, names: Sequence[str], inputs: Sequence[str]) -> "Listing":
        """The listing after another scan. Its conditions come first, and in its order."""
        # A scan that adds a few knock-outs to a screen does not mean to replace the reference.
        keeps_wild_type = self.order[:1] == [WILD_TYPE] and WILD_TYPE not in names
        reference = [WILD_TYPE] if keeps_wild_type else []
        order = dict.fromkeys([*reference, *names, *self.order])
        return Listing(list(names), list(order), list(inputs or self.inputs))


def read_listing(folder: Path) -> Listing:
    """The folder's listing, which is empty if it is missing or damaged."""
    try:
        content = json.loads((folder / SIDE_FOLDER / _LISTING).read_bytes())
        return Listing(**{key: list(map(str, content[key])) for key in asdict(Listing())})
    except (OSError, ValueError, KeyError, TypeError):
        return Listing()


def write_listing(folder: Path, listing: Listing) -> None:
    with suppress(OSError):  # a folder that is only read may be read-only
        (folder / SIDE_FOLDER).mkdir(exist_ok=True)
        with atomic(folder / SIDE_FOLDER / _LISTING) as draft:
            draft.write_text(json.dumps(asdict(listing), indent=1, ensure_ascii=False), "utf-8")
