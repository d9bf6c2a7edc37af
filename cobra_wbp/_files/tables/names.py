"""When two spellings name one condition."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

from ..._errors import counted, listing, warn

_LOOK_ALIKES = str.maketrans(
    {"\N{INCREMENT}": "\N{GREEK CAPITAL LETTER DELTA}"}
    | dict.fromkeys("\N{HYPHEN}\N{EN DASH}\N{MINUS SIGN}", "-")
)


def name_key(name: str) -> str:
    """What is left of a name without its case and its Unicode form."""
    plain = unicodedata.normalize("NFKC", name).translate(_LOOK_ALIKES)
    folded = unicodedata.normalize("NFKC", plain.casefold())
    return re.sub(r"\s+", " ", folded).strip()


def find_name(name: str, known: Iterable[str]) -> str | None:
    """The name itself if it is known, or else its only other spelling among the known ones."""
    key = name_key(name)
    spellings = [other for other in known if name_key(other) == key]
    if name in spellings:
        return name
    return spellings[0] if len(spellings) == 1 else None


def repeated_names(names: Iterable[str]) -> list[str]:
    """The keys of the names that come more than once, the most frequent first."""
    counts = Counter(map(name_key, names))
    return [key for key, count in counts.most_common() if count > 1]


class Spellings:
    """Gives each condition of a file the spelling in which it first appeared."""

    def __init__(self, place: str) -> None:
        self._place = place
        self._first: dict[str, str] = {}
        self._reported: set[str] = set()

    def first(self, name: str) -> str:
        first = self._first.setdefault(name_key(name), name)
        looks_different = unicodedata.normalize("NFC", name) != unicodedata.normalize("NFC", first)
        if looks_different and name not in self._reported:
            self._reported.add(name)
            warn(f"{self._place}: {first!r} and {name!r} are taken as one condition.")
        return first


def describe_conditions(names: Collection[str]) -> str:
    """As " in 2 conditions (wild, mutant)", or nothing for a table that names none."""
    if list(names) == [""]:
        return ""
    return f" in {counted(len(names), 'condition')} ({listing(names, 8)})"
