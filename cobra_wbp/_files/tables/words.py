"""Split a heading into words, and cut words off either of its ends."""

import re
from collections.abc import Iterator
from itertools import pairwise, product

# One character that may stand between two words: a space, a bracket, or one of _ . : , -
_GAP_CHARACTER = r"[\s_.:,()\[\]-]"
# All that stands between two words. Matches ". (" but not "/".
_GAP = re.compile(f"{_GAP_CHARACTER}+")
# A run of small letters, or a number with its percent sign. Matches "95%" but not "ci95".
_WORD_OR_NUMBER = re.compile(r"[a-z]+|\d+%?")
# From the first opening bracket to the last closing one. Matches "(BiGG)" but not "(BiGG".
_ASIDE = re.compile(r"[(\[].*[)\]]")
_LONGEST_PHRASE = 8  # words, as in "std. error of the mean in %"


def phrases(*lists: str) -> frozenset[str]:
    """Every phrase that takes one entry from each list in turn. Commas separate the entries.

    People leave spaces out, so each phrase also comes without any of them.

    >>> sorted(phrases("st, std", "dev"))
    ['st dev', 'std dev', 'stddev', 'stdev']
    """
    spellings = set()
    for choice in product(*(listed.split(",") for listed in lists)):
        first, *others = " ".join(choice).split()
        for ends in product(*((word, f" {word}") for word in others)):
            spellings.add(first + "".join(ends))
    return frozenset(spellings)


def optional(entries: str) -> str:
    """A list for `phrases` that may be skipped.

    >>> sorted(phrases("gene", optional("id")))
    ['gene', 'gene id', 'geneid']
    """
    return f",{entries}"


def words_of(text: str) -> str:
    """The words in lower case, with one space between them: "St. Dev." gives "st dev"."""
    return _GAP.sub(" ", text).strip().lower()


def without_aside(text: str) -> str:
    """The text without what it has in brackets: "reaction(BiGG)" gives "reaction"."""
    return _ASIDE.sub("", text)


def mentions(text: str, wanted: frozenset[str]) -> bool:
    """Whether a phrase of one or two words stands anywhere. "CI95" counts as two words."""
    words = _WORD_OR_NUMBER.findall(text.lower().replace(" %", "%"))
    pairs = map(" ".join, pairwise(words))
    return not wanted.isdisjoint([*words, *pairs])


def cuts(text: str) -> list[tuple[str, str]]:
    """Each way to cut words off the end, and then off the start: those words, and the rest.

    The rest keeps its spelling, because it may be a name.

    >>> cuts("WT_Mean")
    [('wt mean', ''), ('mean', 'WT'), ('wt', 'Mean')]
    """
    return [(words_of(cut), rest) for cut, rest in (*last_words(text), *_first_words(text))]


def without(wanted: frozenset[str], text: str) -> str:
    """The text without one of the phrases at its end, or else at its start, or else as it is.

    >>> without(phrases("flux, rate"), "Wild flux")
    'Wild'
    """
    return next((rest for words, rest in cuts(text) if words in wanted), text)


def remainders(pattern: str, text: str) -> list[str]:
    """What is left once words that match a pattern are cut off the end, and off the start.

    The pattern is a regular expression, in which a space stands for any character of a gap.

    >>> remainders("tpm|fpkm", "WT_TPM"), remainders("tpm|fpkm", "WT")
    (['WT'], [])
    """
    wanted = re.compile(pattern.replace(" ", _GAP_CHARACTER), re.I)
    rests = []
    for side in (last_words(text), _first_words(text)):
        rests += [rest for words, rest in side if wanted.fullmatch(words)][:1]
    return rests


def last_words(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut words off the end: those words, and the rest. The longest cut comes first."""
    bare = text.rstrip(".)] ")
    yield bare, ""
    for gap in list(_GAP.finditer(bare))[-_LONGEST_PHRASE:]:
        yield bare[gap.end() :], _balanced(bare[: gap.start()])


def _first_words(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut words off the start, likewise."""
    for gap in reversed(list(_GAP.finditer(text))[:_LONGEST_PHRASE]):
        sign = "-" if gap[0].endswith((" -", "(-", "[-")) else ""  # as in "mean -PGK"
        yield text[: gap.start()], _balanced(sign + text[gap.end() :])


def _balanced(text: str) -> str:
    """Mend the brackets that cutting a word off has left single."""
    for opening, closing in ("()", "[]"):
        if text.count(opening) > text.count(closing):
            text += closing
        elif text.count(opening) < text.count(closing):
            text = text.removesuffix(closing)
    return text
