"""Read a file of limited size, and write one all at once or not at all."""

import io
import lzma
import os
import re
import secrets
import shutil
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import IO, ParamSpec, TypeVar

PathLike = str | os.PathLike[str]
_CHUNK_BYTES = 1 << 20  # how far reading may run past a limit
_IS_WINDOWS = sys.platform == "win32"
_RESERVED_ON_WINDOWS = re.compile(
    r"""[\x00-\x1f<>:"|?*]
      | ^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³])[ ]*(\.|$)  # the names of devices
    """,
    re.IGNORECASE | re.VERBOSE,
)
_PAUSES_BEFORE_RETRIES = (0.05, 0.2, 0.75, 2)  # seconds
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class TooLargeError(ValueError):
    """A file's content is beyond the limit that the caller set."""


def expanded(path: PathLike) -> Path:
    """With the home folder in place of `~` or `~name`, if there is such a folder.

    ~old.csv is an ordinary name. Python would refuse it, or on Windows look among the users for it.
    """
    path = Path(path)
    first, *rest = path.parts or ("",)
    home = os.path.expanduser(first)
    return Path(home, *rest) if home != first and os.path.isdir(home) else path


def existing_file(path: PathLike) -> Path:
    """The path with `~` expanded, or an error that says why it is no file."""
    path = expanded(path)
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file.")
    if not path.exists():
        raise FileNotFoundError(f"{path}: no such file.")
    return path


def read_limited(path: Path, megabytes: float) -> bytes:
    """All of a file, unless it is empty or beyond the limit."""
    with path.open("rb") as file:
        return read_stream(path, file, megabytes)


def read_stream(path: Path, stream: IO[bytes], megabytes: float, remedy: str = "") -> bytes:
    """All of an open file, unless it is empty or beyond the limit."""
    buffer = io.BytesIO()  # it hands its bytes over without a copy
    try:
        while chunk := stream.read(_CHUNK_BYTES):
            require_within(path, buffer.tell() + len(chunk), megabytes, remedy)
            buffer.write(chunk)
    except MemoryError:
        raise _lack_of_memory(path) from None
    content = buffer.getvalue()
    if not content or content.isspace():
        raise ValueError(f"{path} is empty.")
    return content


def require_within(path: Path, size: int, megabytes: float, remedy: str = "") -> None:
    """Refuse a file whose content of `size` bytes is beyond the limit."""
    if size > megabytes * 1e6:
        raise TooLargeError(
            f"{path} is too large: the limit is {megabytes:g} MB, uncompressed. {remedy}".strip()
        )


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    """Turn the complaints of the decompressors into one error that names the file."""
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise  # the system's refusal says nothing about the content
        raise ValueError(f"{path} is truncated or damaged: {error}.") from error


def naming_lack_of_memory(read: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make a reader, whose first argument is a path, name that file when memory runs out."""

    @wraps(read)
    def reader(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            return read(*arguments, **keywords)
        except MemoryError as error:
            if type(error) is MemoryError and str(error):
                raise  # it already says what was too large
        # Leaving the `except` block frees what had been read, which makes room for the message.
        raise _lack_of_memory(arguments[0] if arguments else keywords["path"])

    return reader


def _lack_of_memory(path: object) -> MemoryError:
    return MemoryError(
        f"{path} is too large for the memory that is available. Make it smaller, or allow more "
        "memory."
    )


@contextmanager
def atomic(path: Path, replace: bool = True) -> Iterator[Path]:
    """Yield a new file that takes the place of `path` if the block succeeds.

    Entering the block proves that the place can be written to. Without `replace`, a file that is
    there by the end stays, and FileExistsError is raised. If the new file is complete but cannot
    take its name, it is kept, and the error says where.
    """
    _check_name(path)
    if replace and path.exists():
        _check_replaceable(path)
    final = path.resolve()  # a link stays a link
    draft = _new_draft(path, final)
    try:
        yield draft
        with draft.open("rb+") as file:  # Windows flushes only a file that is open for writing
            os.fsync(file.fileno())
        is_linked = not replace and _link_or_claim(draft, final)
    except BaseException:
        discard(draft)
        raise
    if is_linked:
        discard(draft)
        return
    try:
        _move(draft, final)
    except OSError as error:
        raise type(error)(
            f"{path} cannot be written: {error.strerror}. Is it open in another program? The "
            f"finished file is kept as {draft}, which you can rename."
        ) from error


def _check_name(path: Path) -> None:
    if _IS_WINDOWS and _RESERVED_ON_WINDOWS.search(path.name):
        raise ValueError(
            f'{path} cannot be written: Windows allows none of < > : " | ? * in a name, and no '
            "name of a device, such as CON, AUX or NUL."
        )
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file.")


def _check_replaceable(path: Path) -> None:
    if not (path.is_file() and os.access(path, os.W_OK)):
        raise PermissionError(f"{path} cannot be replaced: it is read-only or not a plain file.")
    try:
        os.close(os.open(path, os.O_WRONLY))  # on Windows, only this shows that Excel holds it
    except PermissionError as error:
        raise PermissionError(
            f"{path} cannot be replaced: it is open in another program, or protected. Close it, "
            "or choose another name."
        ) from error


def _new_draft(path: Path, final: Path) -> Path:
    """An empty, hidden file beside the final one.

    Its name is at least as long as the final one, so a path that is too long fails before the work.
    """
    ending = f"{secrets.token_hex(6)}.part"
    draft = final.with_name("." + ending.rjust(len(final.name) - 1, "0"))
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        if not final.parent.is_dir():
            cause = "its folder does not exist"
        elif _IS_WINDOWS and isinstance(error, FileNotFoundError):
            cause = "its path may be longer than the 260 characters that Windows allows"
        else:
            cause = str(error.strerror)
        raise type(error)(f"{path} cannot be written: {cause}.") from error
    return draft


def _move(draft: Path, final: Path) -> None:
    """Put the draft in the final file's place, with that file's permissions.

    Windows refuses while either file is open, as it may be for a moment in a virus scanner.
    """
    with suppress(OSError):  # there may be no such file, or no permissions on this kind of drive
        shutil.copymode(final, draft)
    for pause in _PAUSES_BEFORE_RETRIES:
        with suppress(PermissionError):
            os.replace(draft, final)
            return
        time.sleep(pause)
    os.replace(draft, final)


def discard(draft: Path) -> None:
    """Delete a draft if that can be done."""
    with suppress(OSError):  # Windows cannot delete an open file, which must not hide the outcome
        draft.unlink()


def _link_or_claim(draft: Path, final: Path) -> bool:
    """Give the file its final name by a hard link, which never replaces another file.

    Where there are no links, an empty file claims the name instead, and the result is False.
    """
    try:
        os.link(draft, final)
    except FileExistsError:
        raise
    except OSError:
        final.touch(exist_ok=False)
        return False
    return True
