"""Open a model by name or from a file, and say plainly what is wrong with a file that fails."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cobra

from ..._errors import UnsupportedModelError, check_finite, listing, warn
from ..paths import PathLike, TooLargeError, existing_file
from ..text import decode
from .building import build_model
from .draft import Draft, InvalidElementError
from .formats import is_mat, text_format, unwrapped
from .limits import DEFAULT_MEGABYTES, BeyondLimitError, SizeLimits
from .mappings import read_json, read_yaml
from .mat_files import read_variables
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
    with _explaining_limits(path, max_megabytes):
        model, draft = _read(path, SizeLimits(max_megabytes))
    _warn_of_remarks(path, draft)
    return model


def _read(path: Path, limits: SizeLimits) -> tuple[cobra.Model, Draft]:
    content = unwrapped(path, limits.megabytes)
    if is_mat(content):
        with _explaining_failures(path, "MAT"):
            draft = read_mat(read_variables(content, limits), limits)
            model = build_model(draft)
    else:
        text, is_encoding_guessed = decode(content)
        kind = _kind_of_text(path, text)
        with _explaining_failures(path, kind):
            draft = _TEXT_READERS[kind](text, limits)
            model = build_model(draft)
        if is_encoding_guessed:
            words = dict.fromkeys(_WORD_BEYOND_ASCII.findall(text))
            draft.remarks["It is not UTF-8, so check these words, read as Windows-1252"] += words
    return model, draft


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


def _kind_of_text(path: Path, text: str) -> str:
    """The format by the content, or else by the suffix: YAML may start in any way."""
    kind = text_format(text)
    if kind is not None:
        return kind
    if {".yml", ".yaml"} & set(map(str.lower, path.suffixes)):
        return "YAML"
    raise ValueError(f"{path} is not a model: expected SBML, JSON, YAML or MAT.")


@contextmanager
def _explaining_limits(path: Path, megabytes: float) -> Iterator[None]:
    try:
        yield
    except (BeyondLimitError, TooLargeError) as error:
        cause = (
            SizeLimits(megabytes).too_many_bytes() if isinstance(error, TooLargeError) else error
        )
        raise TooLargeError(f"{path} is too large: {cause}.") from None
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
        raise UnsupportedModelError(f"{path} cannot be read as it stands: {error}.") from None
    except InvalidElementError as error:
        raise ValueError(f"{path} is not a valid {kind} model: {_briefly(error)}.") from error
    except Exception as error:  # each parser has exceptions of its own
        raise ValueError(
            f"{path} is truncated, damaged or not a valid {kind} model: {_briefly(error)}."
        ) from error


def _briefly(error: Exception) -> str:
    """The message in one line. A YAML error gives the line's number on its second."""
    message = f"it has no {error}" if isinstance(error, KeyError) else str(error)
    return " ".join(message.split()).rstrip(".")[:300] or type(error).__name__


def _warn_of_remarks(path: Path, draft: Draft) -> None:
    sentences = [f"{what}: {listing(names, 5)}." for what, names in draft.remarks.items() if names]
    if sentences:
        warn(f"{path}: {' '.join(sentences)}")
