"""Split a heading into words, and cut words off either of its ends."""

import re
from collections.abc import Iterator
from itertools import pairwise, product

GAP = r"[\s_.:,()\[\]-]"  # what may stand between two words
_GAPS = re.compile(f"{GAP}+")
_LONGEST_PHRASE = 8  # words, as in "std. error of the mean in %"


def words_of(text: str) -> str:
    """The words in lower case, with one space between them: "St. Dev." gives "st dev"."""
    return _GAPS.sub(" ", text).strip().lower()


def phrases(*lists: str) -> frozenset[str]:
    """All spellings of the phrases in a list with commas, or of one from each list in turn.

    An empty entry makes its list optional. A space may be left out, so
    "st dev" stands for "stdev" too.
    """
    spellings = set()
    for choice in product(*(listed.split(",") for listed in lists)):
        first, *others = " ".join(choice).split()
        for ends in product(*((word, f" {word}") for word in others)):
            spellings.add(first + "".join(ends))
    return frozenset(spellings)


def mentions(text: str, wanted: frozenset[str]) -> bool:
    """Whether a phrase of one or two words stands anywhere. "CI95" counts as two words."""
    words = re.findall(r"[a-z]+|\d+%?", text.lower().replace(" %", "%"))
    pairs = map(" ".join, pairwise(words))
    return not wanted.isdisjoint([*words, *pairs])


def last_words(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut words off the end: those words, and what is left. The most come first."""
    bare = text.rstrip(".)] ")
    yield bare, ""
    for gap in list(_GAPS.finditer(bare))[-_LONGEST_PHRASE:]:
        yield bare[gap.end() :], _balanced(bare[: gap.start()])


def first_words(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut words off the start, likewise."""
    for gap in reversed(list(_GAPS.finditer(text))[:_LONGEST_PHRASE]):
        sign = "-" if gap[0].endswith((" -", "(-", "[-")) else ""  # as in "mean -PGK"
        yield text[: gap.start()], _balanced(sign + text[gap.end() :])


def cuts(text: str) -> list[tuple[str, str]]:
    """The ways to cut words off the end and then off the start, with the words made plain."""
    return [(words_of(cut), rest) for cut, rest in (*last_words(text), *first_words(text))]


def without(wanted: frozenset[str], text: str) -> str:
    """The text without such a phrase at its end or else its start, or as it is."""
    return next((rest for words, rest in cuts(text) if words in wanted), text)


def _balanced(text: str) -> str:
    """Mend the brackets that cutting a word off has left single."""
    for opening, closing in ("()", "[]"):
        if text.count(opening) > text.count(closing):
            text += closing
        elif text.count(opening) < text.count(closing):
            text = text.removesuffix(closing)
    return text
