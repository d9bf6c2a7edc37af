"""Exceptions, warnings and the argument checks that raise them."""

import difflib
import math
import numbers
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, cast

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep


class InfeasibleError(ValueError):
    """The flux space is empty. The message names bounds and constraints that conflict."""


class UnboundedError(ValueError):
    """The flux space is unbounded. The message names the reactions that have no limit."""


class UnsupportedModelError(TypeError, ValueError):
    """The model is not linear and continuous, or its file holds constraints that are not read.

    A TypeError too, as in cobra.sampling.
    """


class SamplingWarning(UserWarning):
    """The result needs care in its interpretation."""


class ConvergenceWarning(SamplingWarning):
    """Chains or messages have not converged, so the result may be wrong."""


class RecordedWarning(NamedTuple):
    """A warning that was held back, so that it can be given later or in another process."""

    text: str
    category: type[Warning]


_Receiver = Callable[[RecordedWarning], None]
# Each thread has its own value of these, which `warnings.catch_warnings` cannot offer.
_receiver: ContextVar[_Receiver | None] = ContextVar("receiver", default=None)
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str, category: type[Warning] = SamplingWarning) -> None:
    """Warn, pointing at the caller's line and not at one of ours."""
    notes = _notes.get()
    if notes is not None:
        notes.append(message)
    receive = _receiver.get()
    if receive is not None:
        receive(RecordedWarning(message, category))
        return
    warnings.warn(message, category, stacklevel=_own_depth() + 1)


def _own_depth() -> int:
    """How many frames lie between `warn` and the code that called the package.

    Frames of other libraries, such as a decorator's, may stand among ours.
    """
    depth = 0
    for level, (frame, _) in enumerate(traceback.walk_stack(sys._getframe(1)), start=1):
        if frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
            depth = level
    return depth


@contextmanager
def recorded_warnings() -> Iterator[list[RecordedWarning]]:
    """Gather this thread's warnings of ours, with their classes, instead of showing them."""
    recorded: list[RecordedWarning] = []
    with _diverted_to(recorded.append):
        yield recorded


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the texts of this thread's warnings of ours, instead of showing them."""
    texts: list[str] = []
    with _diverted_to(lambda warning: texts.append(warning.text)):
        yield texts


@contextmanager
def _diverted_to(receiver: _Receiver) -> Iterator[None]:
    """A warning that is held back is no note of a result either, until it is given."""
    receiver_token = _receiver.set(receiver)
    notes_token = _notes.set(None)
    try:
        yield
    finally:
        _notes.reset(notes_token)
        _receiver.reset(receiver_token)


@contextmanager
def noted(notes: list[str]) -> Iterator[None]:
    """Also add our warnings to a list, so that a result can carry them."""
    token = _notes.set(notes)
    try:
        yield
    finally:
        _notes.reset(token)


def message_of(error: BaseException) -> str:
    """Its text, which is never empty. Python raises some errors without any."""
    if str(error).strip():
        return str(error)
    if isinstance(error, MemoryError):
        return "The work needs more memory than is available. Free some, or ask for less."
    return f"{type(error).__name__}, with no reason given."


def listing(names: Iterable[str], limit: int = 12) -> str:
    """Join names with commas, counting those beyond the limit."""
    names = list(names)
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def unknown_reaction(name: str, known: Sequence[str]) -> ValueError:
    """The error for a reaction id that does not exist, with the nearest ids that do."""
    by_lower_case = {reaction.lower(): reaction for reaction in known}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=3, cutoff=0.5)
    hint = f" Did you mean {listing(by_lower_case[key] for key in nearest)}?" if nearest else ""
    return ValueError(f"There is no reaction {name!r}.{hint}")


def check_reactions(names: Iterable[str], known: Sequence[str]) -> None:
    """Refuse the first id that is not among the known ones."""
    present = set(known)
    for name in names:
        if name not in present:
            raise unknown_reaction(name, known)


def check_count(name: str, value: object, minimum: int = 1) -> int:
    """Return a whole number of at least `minimum`, or say what is wrong with it."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not float(value).is_integer()
        or value < minimum
    ):
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(cast(int, value))


def check_finite(name: str, value: object) -> float:
    """Return a finite number, or say what is wrong with it."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices, and list them."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {listing(map(repr, choices))}, not {value!r}.")


def counted(count: int, noun: str) -> str:
    """Such as "1 gene" or "1,367 genes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
