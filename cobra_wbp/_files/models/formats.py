"""Tell a model file's format by its content, inside any compression or archive."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ..._errors import UnsupportedModelError, listing
from ..paths import read_limited
from ..text import decode
from .limits import BeyondLimitError

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
_ZIP_START = b"PK\x03\x04"
_ENCRYPTED = 1  # among a zip member's flags
_MOST_WRAPPINGS = 4  # more than any download has, and an end to an archive that holds itself
_TELLING_LENGTH = 50_000  # room for a licence or a long comment before the model starts
_TEXT_STARTS = {
    "SBML": r"\s*<",
    "JSON": r'\s*\{\s*["}]',
    "YAML": r"(?s)(.*\n)?(- )?(metabolites|reactions|metaData):|\s*(---\s*)?!!omap",
}
# What tells a model from an archive's other files of the same syntax, such as its manifest.
_MODEL_MARKS = {"SBML": r"<(\w+:)?sbml\b", "JSON": '"(metabolites|reactions)"', "YAML": ""}


def is_mat(content: bytes) -> bool:
    return content.startswith(b"MATLAB")


def text_format(text: str) -> str | None:
    """The format that the text starts like: "SBML", "JSON" or "YAML"."""
    start = text[:_TELLING_LENGTH]
    return next((name for name, pattern in _TEXT_STARTS.items() if re.match(pattern, start)), None)


def unwrapped(path: Path, megabytes: float) -> bytes:
    """The content inside any compression and archive, whatever the file's suffix."""
    content = read_limited(path, megabytes)
    for wrappings in range(_MOST_WRAPPINGS + 1):
        is_archive = content.startswith(_ZIP_START)
        opener = _open_only_model if is_archive else _DECOMPRESSORS.get(content[:2])
        if opener is None:
            return content
        if wrappings < _MOST_WRAPPINGS:
            content = read_limited(path, megabytes, opener, io.BytesIO(content))
    raise BeyondLimitError(f"it is packed more than {_MOST_WRAPPINGS} times over. Unpack it first")


def _open_only_model(file: io.BytesIO, mode: str) -> IO[bytes]:
    """Open the one member of a zip or COMBINE archive that looks like a model."""
    archive = zipfile.ZipFile(file)
    models = [member.filename for member in archive.infolist() if _is_model(archive, member)]
    if len(models) != 1:
        found = f"several models, {listing(models, 5)}. Unpack one" if models else "no model"
        raise UnsupportedModelError(f"it is an archive with {found}")
    return archive.open(models[0])


def _is_model(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    name = PurePosixPath(member.filename)
    if member.is_dir() or name.name.startswith("._"):  # macOS adds one of these for each file
        return False
    if member.flag_bits & _ENCRYPTED:
        raise UnsupportedModelError("it is an encrypted archive")
    with archive.open(member) as file:
        start = file.read(_TELLING_LENGTH)
    if is_mat(start):
        return True
    if start[:2] in _DECOMPRESSORS and {".xml", ".sbml", ".json"} & set(name.suffixes):
        return True
    text, _ = decode(start)
    kind = text_format(text)
    return kind is not None and bool(re.search(_MODEL_MARKS[kind], text))
