"""A running scan claims the files that it is going to write, so that no other scan fills them.

A claim holds while its lock does. The system frees the lock of a scan that is killed.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from .._errors import listing
from .._files.paths import atomic

_CLAIM = "claim.json"
_LOCK = "claim.lock"


@contextmanager
def claimed(own_folder: Path, purposes: Mapping[str, str]) -> Iterator[None]:
    """Claim files by name, each for a purpose. Raises if a running scan has another for one.

    Each running scan has its `own_folder`, and those lie side by side. The claim is made before the
    others are read, so of two scans that start together at least one sees the other.
    """
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some network file systems have no locks
            stack.enter_context(FileLock(own_folder / _LOCK))
        with atomic(own_folder / _CLAIM) as draft:
            draft.write_text(json.dumps(purposes), "utf-8")
        for claim in own_folder.parent.glob(f"*/{_CLAIM}"):
            theirs = _purposes_in(claim)
            contested = [
                name for name in purposes if theirs.get(name) not in (None, purposes[name])
            ]
            if contested and _is_locked(claim.with_name(_LOCK)):
                raise FileExistsError(
                    f"Another scan is running in {own_folder.parent.parent}, with another model or "
                    f"other options, and will write {listing(contested, 6)}. Choose another folder."
                )
        yield


def _purposes_in(claim: Path) -> dict[str, str]:
    try:
        return dict(json.loads(claim.read_bytes()))
    except (OSError, ValueError):  # its scan has just ended
        return {}


def _is_locked(lock: Path) -> bool:
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except (OSError, NotImplementedError):
        return False
