"""Open a model by name or from a file, and say plainly what is wrong with a file that fails."""

import bz2
import gzip
import io
import lzma
import re
import traceback
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import cobra

from ..._errors import UnsupportedModelError, check_finite, listing, warn
from ..paths import PathLike, TooLargeError, existing_file, naming_damage, read_limited, read_stream
from ..text import decode
from .building import build_model
from .draft import Draft, InvalidElementError
from .limits import DEFAULT_MEGABYTES, BeyondLimitError, SizeLimits
from .mappings import read_json, read_yaml
from .matlab import read_mat
from .sbml import read_sbml

_PACKAGE = Path(__file__).parents[2]
_COBRA_DATA = Path(cobra.__file__).parent / "data"
_BUNDLED = {
    # In the wheel the folder is inside the package, and in a checkout beside it.
    "hrbc": (_PACKAGE if (_PACKAGE / "models").is_dir() else _PACKAGE.parent) / "models/hrbc.xml",
    **{path.name.split(".")[0]: path for path in sorted(_COBRA_DATA.glob("*.xml.gz"))},
}
_TEXT_READERS = {"SBML": read_sbml, "JSON": read_json, "YAML": read_yaml}
_WORD_BEYOND_ASCII = re.compile(r"\w{0,20}[^\x00-\x7f]\w{0,20}")

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
_MAT_START = b"MATLAB"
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


def load_model(source: PathLike, *, max_megabytes: float = DEFAULT_MEGABYTES) -> cobra.Model:
    """Open a bundled model or a file, with all of its constraints. Nothing is downloaded.

    One warning says what had to be renamed or left out.

    Parameters
    ----------
    source : str or path
        "hrbc" (the red blood cell), one of cobra's "textbook", "iJO1366" and "salmonella", or an
        SBML, JSON, YAML or MAT file, which may be compressed, or alone in a zip archive.
    max_megabytes : float
        Larger files are refused, counted after decompression. Above 500, the limits on the numbers
        of values, aliases and rows rise with it.

    Returns
    -------
    cobra.Model

    Raises
    ------
    UnsupportedModelError
        If the file holds something that is not understood and could change the flux space.
    ValueError
        If the file is damaged or too large, or breaks the rules of its format.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> len(model.reactions)
    95

    >>> import cobra
    >>> cobra.io.save_json_model(model, "core.json")
    >>> cobra_wbp.load_model("core.json").reactions.EX_glc__D_e.bounds
    (-10.0, 1000.0)
    """
    check_finite("max_megabytes", max_megabytes)
    path = _located(source)
    limits = SizeLimits(max_megabytes)
    with _explaining_limits(path, limits):
        draft = _read_and_build(path, limits)
    _warn_of_remarks(path, draft)
    return draft.model


def _read_and_build(path: Path, limits: SizeLimits) -> Draft:
    """The file's draft, whose model is complete."""
    content = _unpacked(path, limits.megabytes)
    if content.startswith(_MAT_START):
        with _explaining_failures(path, "MAT"):
            draft = read_mat(content, limits)
            build_model(draft)
        return draft
    text, is_encoding_guessed = decode(content)
    kind = _format_by_start(text) or _format_by_suffix(path)
    with _explaining_failures(path, kind):
        draft = _TEXT_READERS[kind](text, limits)
        build_model(draft)
    if is_encoding_guessed:
        words = dict.fromkeys(_WORD_BEYOND_ASCII.findall(text))
        draft.remarks["It is not UTF-8, so check these words, read as Windows-1252"] += words
    return draft


def _located(source: PathLike) -> Path:
    """The file itself, or the bundled model's if the source is a bare word and no file."""
    if isinstance(source, str) and re.fullmatch(r"\w+", source) and not Path(source).is_file():
        for name, path in _BUNDLED.items():
            if name.lower() == source.lower():
                return path
        raise FileNotFoundError(
            f"{source}: no such file, and not a bundled model ({listing(_BUNDLED)})."
        )
    return existing_file(source)


# Formats, compression and archives ----------------------------------------------------------------


def _format_by_start(text: str) -> str | None:
    """The format that the text starts like: "SBML", "JSON" or "YAML"."""
    start = text[:_TELLING_LENGTH]
    return next((name for name, pattern in _TEXT_STARTS.items() if re.match(pattern, start)), None)


def _format_by_suffix(path: Path) -> str:
    """Only YAML needs its suffix, because it may start in any way."""
    if {".yml", ".yaml"} & set(map(str.lower, path.suffixes)):
        return "YAML"
    raise ValueError(f"{path} is not a model: expected SBML, JSON, YAML or MAT.")


def _unpacked(path: Path, megabytes: float) -> bytes:
    """The content inside any compression and archive, whatever the file's suffix."""
    content = read_limited(path, megabytes)
    wrappings = 0
    while opener := _opener_of(content):
        wrappings += 1
        if wrappings > _MOST_WRAPPINGS:
            raise BeyondLimitError(
                f"it is packed more than {_MOST_WRAPPINGS} times over. Unpack it first"
            )
        try:
            with naming_damage(path), opener(io.BytesIO(content)) as stream:
                content = read_stream(path, stream, megabytes)
        except (UnsupportedModelError, NotImplementedError) as error:  # zip has many methods
            raise _unsupported(path, error) from None
    return content


def _opener_of(content: bytes) -> Callable[..., Any] | None:
    """What opens the outermost wrapping, or None if the content is not packed."""
    return _open_only_model if content.startswith(_ZIP_START) else _DECOMPRESSORS.get(content[:2])


def _open_only_model(file: io.BytesIO) -> IO[bytes]:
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
    if start.startswith(_MAT_START):
        return True
    if start[:2] in _DECOMPRESSORS and {".xml", ".sbml", ".json"} & set(name.suffixes):
        return True
    text, _ = decode(start)
    kind = _format_by_start(text)
    return kind is not None and bool(re.search(_MODEL_MARKS[kind], text))


# Errors and the warning ---------------------------------------------------------------------------


@contextmanager
def _explaining_limits(path: Path, limits: SizeLimits) -> Iterator[None]:
    """Say which limit the file is beyond, and how to lift it if that can be done."""
    try:
        yield
    except BeyondLimitError as error:
        raise TooLargeError(f"{path} is too large: {error}.") from None
    except TooLargeError:  # from reading the bytes, which knows nothing of max_megabytes
        raise TooLargeError(f"{path} is too large: {limits.too_many_bytes()}.") from None
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
        raise MemoryError(f"{path} cannot be read in the memory that this process has.") from None


@contextmanager
def _explaining_failures(path: Path, kind: str) -> Iterator[None]:
    """Turn what a reader raises into one sentence that starts with the file's name."""
    try:
        yield
    except (MemoryError, BeyondLimitError):
        raise
    except UnsupportedModelError as error:
        raise _unsupported(path, error) from None
    except InvalidElementError as error:
        raise ValueError(f"{path} is not a valid {kind} model: {_briefly(error)}.") from error
    except Exception as error:  # each parser has exceptions of its own
        raise ValueError(
            f"{path} is truncated, damaged or not a valid {kind} model: {_briefly(error)}."
        ) from error


def _unsupported(path: Path, cause: Exception) -> UnsupportedModelError:
    return UnsupportedModelError(f"{path} cannot be read as it stands: {cause}.")


def _briefly(error: Exception) -> str:
    """The message in one line. A YAML error gives the line's number on its second."""
    message = f"it has no {error}" if isinstance(error, KeyError) else str(error)
    return " ".join(message.split()).rstrip(".")[:300] or type(error).__name__


def _warn_of_remarks(path: Path, draft: Draft) -> None:
    sentences = [f"{what}: {listing(names, 5)}." for what, names in draft.remarks.items() if names]
    if sentences:
        warn(f"{path}: {' '.join(sentences)}")
