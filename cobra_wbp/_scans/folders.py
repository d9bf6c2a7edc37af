"""A scan's folder: one Parquet file for each condition, which no other scan may replace.

<name>.parquet            a condition's rows and `attrs`
_scan/<name>.note         its outcome and summary; see side_files.py
_scan/conditions.json     the order of the conditions; likewise
_scan/running-<random>/   while a scan runs: its token, its claim, and the files being written
"""

import math
import os
import re
import secrets
import shutil
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from .._errors import listing
from .._files.paths import atomic, discard
from .._files.results import stored_attrs, with_attrs
from .._memory import require_disk
from .claims import claimed
from .corrections import reviewed
from .outcomes import Outcome, status_of
from .side_files import (
    SIDE_FOLDER,
    noted_outcome,
    read_listing,
    remove_note,
    write_listing,
    write_note,
)
from .tasks import TaskLabel

_LONGEST_NAME = 240  # bytes; most file systems allow 255
_UNSAFE = re.compile(r'^\.|[\x00-\x1f%<>:"/\\|?*]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *\.", re.I)


def file_of(folder: Path, name: str) -> Path:
    """A condition's file. What a file system would refuse or misread is percent-encoded."""
    safe = _UNSAFE.sub(lambda found: _percent_encoded(found[0]), name)
    if not 0 < len(safe.encode()) <= _LONGEST_NAME:
        raise ValueError(f"The condition name {name!r} is empty or too long for a file.")
    plain = folder / f"{safe}.parquet"
    # Windows takes these names for devices. A stored folder may have them as they are.
    if _DEVICE.match(plain.name) and (sys.platform == "win32" or not plain.is_file()):
        return folder / f"{_percent_encoded(safe[0])}{safe[1:]}.parquet"
    return plain


def _as_file_systems_compare(file: Path) -> str:
    """Windows and macOS ignore case, and macOS also how an accent is encoded."""
    return unicodedata.normalize("NFC", file.name).casefold()


def _percent_encoded(character: str) -> str:
    return f"%{ord(character):02X}"


def outcome_in_file(file: Path) -> Outcome:
    """From the Parquet file itself, which is slower than from its note."""
    attrs = stored_attrs(file)
    return Outcome(status_of(attrs), attrs=attrs).without_costs()


@dataclass(frozen=True)
class Destination:
    """Where one running scan's files go, as it is told to the workers."""

    folder: Path
    token: Path

    def is_within_reach(self) -> bool:
        """Whether this process sees the client's folder, and not just another of that name."""
        return self.token.is_file()

    def write(self, outcome: Outcome, parquet: bytes, summary: bytes) -> None:
        """Write a condition's file, whole or not at all, and its note.

        `parquet` is from `parquet_without_attrs`. If the file exists, it stays as it is, and
        FileExistsError is raised.
        """
        file = file_of(self.folder, outcome.attrs["condition"])
        self._create(file, with_attrs(parquet, outcome.attrs))
        write_note(file, outcome, summary)

    def _create(self, file: Path, content: bytes) -> None:
        # Drafts lie beside the token, so the client removes those of a worker that was killed.
        draft = self.token.with_name(f"{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as opened:
                opened.write(content)
                opened.flush()
                os.fsync(opened.fileno())
            try:
                os.link(draft, file)  # unlike renaming, it never replaces a file
            except FileExistsError:
                raise
            except OSError:  # this file system has no links
                with atomic(file, replace=False) as second_draft:
                    draft.replace(second_draft)
        finally:
            discard(draft)  # if a virus scanner holds it, it goes later with its folder


class Folder:
    """The client's view of the folder. Making it checks the stored files, and changes nothing.

    Parameters
    ----------
    labels
        Of all conditions, in their order.
    is_plain
        The model's `has_plain_exchanges`.

    Attributes
    ----------
    files : list of Path
        For each condition, whether or not it exists.
    """

    def __init__(self, path: Path, labels: Sequence[TaskLabel], is_plain: bool) -> None:
        self._path = path
        self._labels = labels
        self._smallest_file = math.inf  # of those that this scan has written, in bytes
        self._is_plain = is_plain
        self.files = [file_of(path, label.condition) for label in labels]
        self._refuse_shared_files(labels)
        if path.exists() and not path.is_dir():
            raise NotADirectoryError(f"{path} is a file, not a folder.")
        stored = [label for label in labels if self.files[label.position].exists()]
        self._found = self._stored_outcomes(stored)
        self.missing = [label for label in labels if label.position not in self._found]

    @contextmanager
    def receiving(self) -> Iterator[Destination]:
        """Claim the missing files, and let them be written. Entering proves that they can be."""
        folder = self._path.absolute()
        token = folder / SIDE_FOLDER / f"running-{secrets.token_hex(8)}" / "token"
        token.parent.mkdir(parents=True)
        purposes = {}
        for label in self.missing:
            file_name = _as_file_systems_compare(self.files[label.position])
            purposes[file_name] = f"{label.fingerprint} {label.precedence}"
        try:
            token.touch()
            with claimed(token.parent, purposes):
                yield Destination(folder, token)
        finally:
            shutil.rmtree(token.parent, ignore_errors=True)

    def list_conditions(self, inputs: Sequence[str]) -> list[str]:
        """Record this scan as the latest. Returns its `inputs`, or else those of an earlier one."""
        names = [label.condition for label in self._labels]
        updated = read_listing(self._path).followed_by(names, inputs)
        write_listing(self._path, updated)
        return updated.inputs

    def resume(self) -> dict[int, Outcome]:
        """By position, the outcomes of the conditions that were stored already."""
        for label in self.missing:
            self._forget_other_attempt(label)
        return {
            position: replace(self._adopt(self._labels[position], outcome), is_resumed=True)
            for position, outcome in self._found.items()
        }

    def require_room(self, files_to_come: int, written: TaskLabel) -> None:
        """Stop early if the disk cannot hold the rest, at the size of the smallest file so far."""
        if self.files[written.position].exists():
            size = self.files[written.position].stat().st_size
            self._smallest_file = min(self._smallest_file, size)
            require_disk(files_to_come * self._smallest_file, self._path)

    def keep_unsampled(self, label: TaskLabel, outcome: Outcome) -> Outcome:
        """Remember that a condition has no samples, unless its worker stored them before dying."""
        if self.files[label.position].exists():
            return self.take_over(label)
        write_note(self.files[label.position], outcome)
        return outcome

    def take_over(self, label: TaskLabel) -> Outcome:
        """The outcome of a file that has appeared since the start, if it is this condition's."""
        return self._adopt(label, self._stored_outcomes([label])[label.position])

    def _refuse_shared_files(self, labels: Sequence[TaskLabel]) -> None:
        file_names = list(map(_as_file_systems_compare, self.files))
        uses = Counter(file_names)
        alike = [label.condition for label in labels if uses[file_names[label.position]] > 1]
        if alike:
            raise ValueError(f"The conditions {listing(alike)} would share a file. Rename one.")

    def _stored_outcomes(self, labels: Sequence[TaskLabel]) -> dict[int, Outcome]:
        """By position. Raises if some file was made for anything else than its label."""
        outcomes = {}
        foreign = []
        for label in labels:
            file = self.files[label.position]
            outcome = noted_outcome(file) or outcome_in_file(file)
            outcomes[label.position] = outcome
            if not _is_made_for(label, outcome):
                foreign.append(file.name)
        if foreign:
            raise FileExistsError(
                f"{self._path} holds files that are damaged or come from another model or other "
                f"options: {listing(foreign, 6)}. Move them away, or choose another folder."
            )
        return outcomes

    def _adopt(self, label: TaskLabel, stored: Outcome) -> Outcome:
        """A stored outcome, with what its file may be too old to say. The file is not changed."""
        file = self.files[label.position]
        outcome = replace(stored, attrs=reviewed(label.as_attrs() | stored.attrs, self._is_plain))
        if noted_outcome(file) is None:
            write_note(file, outcome)
        return outcome

    def _forget_other_attempt(self, label: TaskLabel) -> None:
        """That a condition was infeasible under other options says nothing of it today."""
        file = self.files[label.position]
        earlier = noted_outcome(file)
        if earlier is not None and not _is_made_for(label, earlier):
            remove_note(file)


def _is_made_for(label: TaskLabel, stored: Outcome) -> bool:
    if stored.attrs.get("fingerprint") != label.fingerprint:
        return False
    return bool(stored.attrs.get("precedence", label.precedence) == label.precedence)
