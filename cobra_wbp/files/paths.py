"""Read a file of limited size, and write one all at once or not at all."""

import os
import secrets
import shutil
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]


def existing_file(path: PathLike) -> Path:
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file.")
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such file.")
    return path


def read_limited(path: Path, megabytes: float, opener: Callable[..., Any] = open) -> bytes:
    """The file's content, decompressed by `opener`. It reads no further than the limit."""
    limit = int(megabytes * 1e6)
    with opener(path, "rb") as file:
        try:
            content: bytes = file.read(limit + 1)
        except (EOFError, OSError, zlib.error) as error:
            raise ValueError(f"{path} is truncated or damaged: {error}.") from error
    require_within(path, len(content), megabytes)
    if not content.strip():
        raise ValueError(f"{path} is empty.")
    return content


def require_within(path: Path, size: int, megabytes: float) -> None:
    if size > megabytes * 1e6:
        raise ValueError(f"{path} is too large: the limit is {megabytes:g} MB, uncompressed.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a new file that takes the place of `path` if the block succeeds.

    Entering the block proves that the place can be written to.
    """
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file.")
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        raise PermissionError(f"{path} cannot be replaced: it is read-only or not a plain file.")
    final = path.resolve()  # a link stays a link
    draft = final.with_name(f".{secrets.token_hex(6)}.part")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        cause = error.strerror if final.parent.is_dir() else "its folder does not exist"
        raise type(error)(f"{path} cannot be written: {cause}.") from error
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)
