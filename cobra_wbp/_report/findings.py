"""The points of a verdict, and the conditions that they are about."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from .._errors import listing
from .records import ShownCondition, ShownRun

Level = Literal["bad", "care", "good"]
Label = Callable[[str], str]  # gives a reaction's id with its name

# So that the verdict on a wide screen stays readable.
MOST_NAMES = 4
_MOST_DETAILS = 200


class Finding(NamedTuple):
    """All that the verdict says of one kind. The page folds the details away."""

    level: Level
    text: str
    details: tuple[str, ...] = ()


def grouped(level: Level, texts: Sequence[str]) -> list[Finding]:
    """One finding from texts of one kind, of which the first is the worst. None from no texts."""
    if not texts:
        return []
    first, *details = texts
    if len(details) > _MOST_DETAILS:
        details[_MOST_DETAILS:] = [f"And {len(details) - _MOST_DETAILS:,} more."]
    return [Finding(level, first, tuple(details))]


class Sampled(NamedTuple):
    condition: ShownCondition
    run: ShownRun


class Runs(dict[str, Sampled]):
    """The conditions that have samples, by name."""

    def __init__(self, conditions: Sequence[ShownCondition]) -> None:
        self._is_single = len(conditions) == 1
        for condition in conditions:
            first = condition if condition.twin_of is None else conditions[condition.twin_of]
            if first.run is not None:
                self[condition.name] = Sampled(first, first.run)

    def names_where(self, holds: Callable[[ShownRun], object]) -> list[str]:
        return [name for name, sampled in self.items() if holds(sampled.run)]

    def about(self, names: Sequence[str], text: str) -> str:
        """A text about some conditions. A single run needs no name."""
        return text if self._is_single else f"{listing(names, MOST_NAMES)}: {text}"
