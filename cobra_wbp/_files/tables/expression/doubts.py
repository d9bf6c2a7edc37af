"""What speaks against a column of numbers holding levels.

No list of words is complete, and any word may be part of a condition's name. So one telling word
only raises a doubt, which the user settles. A column is surely something else only if its whole
heading says so, or if its cells bear the word out.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ...._arrays import Floats
from .grid import heading_words


class Evidence(Enum):
    """What a column of numbers seems to hold."""

    LEVELS = auto()
    DOUBTFUL = auto()
    OTHER = auto()


@dataclass(frozen=True)
class _Telltale:
    """Words for something other than levels, and a test of whether a column's numbers agree."""

    words: str  # a pattern, for anywhere in a heading as `heading_words` gives it
    is_borne_out: Callable[[Floats], bool] = lambda numbers: False


def _are_whole_and_positive(numbers: Floats) -> bool:
    return bool(((numbers > 0) & (numbers % 1 == 0)).all())


def _are_probabilities(numbers: Floats) -> bool:
    return bool(((numbers >= 0) & (numbers <= 1)).all())


def _are_changes(numbers: Floats) -> bool:
    """Logarithms of ratios have both signs, and ratios lie around 1."""
    return bool((numbers < 0).any() or 0.5 <= np.median(numbers) <= 2)


_P_VALUE = r"[pq] ?val(ue)?s?|p ?adj\w*|adj p|fdr|log ?10 [pq]"
_TELLTALES = (
    _Telltale(
        r"(\w*length|len|width|position|coordinates?|ids?|taxid|version)(?! \d)",
        _are_whole_and_positive,
    ),
    _Telltale(_P_VALUE, _are_probabilities),
    _Telltale(
        r"log2? ?(fc|fold ?change|ratio)|fold ?change|lfc|(?<= )(vs|versus)(?= )|^ratio",
        _are_changes,
    ),
    _Telltale("gc ?(content|percent)", lambda numbers: bool(numbers.max() <= 100)),
    _Telltale(
        r"mol(ecular)? (weight|mass)|peptides|psms?|coverage|z? ?score|exons"
        r"|ms ms count|base ?mean\w?|lfc ?se|ave ?expr|dispersion|conf (lo|hi)\w*|number of \w+"
        r"|ci (lo|hi|up)\w*|(lower|upper|9\d) ci|ci ?9\d"
    ),
)
# These tell only in a heading that has nothing but them and the fillers.
_TELLS_ALONE = (
    r"chr|chrom|chromosome|seqnames?|contig|strand|tss|gc|mw|mass|size|calc pi|aas|cov|taxon"
    r"|type|biotype|nr|index|row|rank|unnamed \d+|notes?|comments?|description|date|year|pmid"
    r"|fc|ratio|ec number|replicates?|introns|isoforms"
    r"|(gene|tx|cds|transcript|chrom|left|right) ?(start|end)|(start|end) (pos|bp)"
)
_FILLERS = (
    r"gene|protein|transcript|feature|exon|cds|tx|orf|sequence|eff|effective|mean|average|total"
    r"|unique|razor|adj|adjusted|abs|log\d*|percent\w*|pct|n|num|number|name|of|in|bp|nt|aa|kb|k?da"
)
# These are also short names of conditions. The cells must be what the word would have them be.
_ABBREVIATIONS: dict[str, Callable[[Floats], bool]] = {
    "gc": lambda numbers: numbers.max() <= 100,
    "fc": lambda numbers: np.median(numbers) <= 20,
    "nr": _are_whole_and_positive,
}
_SHORT_HEADINGS = ("n", "No", "No.", "no.", "#")  # NO and N are names of conditions
_TEST_STATISTICS = ("t", "lr", "stat")  # without a test, "stat" is the stationary phase
_SUMMARIES = ("mean", "average", "avg", "median", "sum")
_PLACES_IN_A_GENOME = ("start", "end", "stop", "begin", "left", "right", "pos")
_GENOME = re.compile("chr(om(osome)?)?( name)?|strand|seqnames?|contig|length")
_FEWEST_TO_COMPARE = 10  # genes
_FAR_ABOVE_ONE = 50.0


def weigh_columns(
    header: list[str], numbers: dict[int, Floats], stems: Collection[str]
) -> dict[int, Evidence]:
    """The evidence on each column of numbers, from its heading, its first cells and the others.

    `stems` are the names of conditions within headings, such as the WT of "TPM WT".
    """
    words = {position: heading_words(header[position]) for position in numbers}
    evidence = {position: _weigh(header[position], numbers[position]) for position in numbers}
    plain = [position for position in numbers if evidence[position] is Evidence.LEVELS]
    names = {words[position] for position in plain} | set(map(heading_words, stems))
    has_test = any(re.search(rf"\b({_P_VALUE}|base ?mean)\b", each) for each in words.values())
    # Each column was weighed alone. Now its neighbours may tell more.
    for position in numbers:
        heading = header[position]
        if evidence[position] is Evidence.DOUBTFUL:
            if _weigh(_without(names, heading), numbers[position]) is Evidence.OTHER:
                evidence[position] = Evidence.OTHER  # "score WT" beside "WT"
        elif _is_derived_from(names, heading) or (words[position] in _SUMMARIES and len(plain) > 2):
            evidence[position] = Evidence.OTHER
        elif has_test and words[position] in _TEST_STATISTICS:
            is_signed = numbers[position].min() < 0
            evidence[position] = Evidence.OTHER if is_signed else Evidence.DOUBTFUL
    for position in _places_in_a_genome(header, words, numbers):
        evidence[position] = Evidence.OTHER
    plain = [position for position in plain if evidence[position] is Evidence.LEVELS]
    for position in _unlike_the_others({position: numbers[position] for position in plain}):
        evidence[position] = Evidence.DOUBTFUL
    return evidence


def says_other(heading: str) -> bool:
    """Whether the heading, less any aside in brackets, is made of words for other things."""
    telling = "|".join([*(telltale.words for telltale in _TELLTALES), _TELLS_ALONE])
    words = heading_words(re.sub(r"(?<=.)[(\[].*[)\]]", "", heading))
    rest, count = re.subn(rf"\b({telling})\b", "", words)
    is_explained = count > 0 and not re.sub(rf"\b({_FILLERS})\b", "", rest).strip()
    return is_explained or heading in _SHORT_HEADINGS


def _weigh(heading: str, numbers: Floats) -> Evidence:
    words = heading_words(heading)
    if words in _ABBREVIATIONS and not _ABBREVIATIONS[words](numbers):
        return Evidence.DOUBTFUL
    if says_other(heading):
        return Evidence.OTHER
    told = [telltale for telltale in _TELLTALES if re.search(rf"\b({telltale.words})\b", words)]
    if any(telltale.is_borne_out(numbers) for telltale in told):
        return Evidence.OTHER
    return Evidence.DOUBTFUL if told else Evidence.LEVELS


def _without(names: set[str], heading: str) -> str:
    words = f" {heading_words(heading)} "
    for name in sorted(names, key=len, reverse=True):
        words = words.replace(f" {name} ", " ")
    return words


def _is_derived_from(names: set[str], heading: str) -> bool:
    """As the ratio "KO/WT" and the count "WT n" are beside "KO" and "WT"."""
    if heading.endswith((" n", "_n")) and heading_words(heading[:-2]) in names:
        return True
    parts = {heading_words(part) for part in heading.split("/")}
    return len(parts) == 2 and "" not in parts and parts <= names


def _places_in_a_genome(
    header: list[str], words: dict[int, str], numbers: dict[int, Floats]
) -> list[int]:
    """The columns "start" and "end", unless they are times in a culture."""
    ends = [
        position
        for position in numbers
        if words[position] in _PLACES_IN_A_GENOME and _are_whole_and_positive(numbers[position])
    ]
    if any(_GENOME.fullmatch(heading_words(heading)) for heading in header):
        return ends
    if len(ends) != 2:
        return []
    pairs = zip(numbers[ends[0]], numbers[ends[1]], strict=False)
    return ends if all(start < end for start, end in pairs) else []


def _unlike_the_others(numbers: dict[int, Floats]) -> list[int]:
    """Columns of signed numbers or of probabilities, beside columns that are neither."""
    if not any(each.min() >= 0 and each.max() > _FAR_ABOVE_ONE for each in numbers.values()):
        return []
    return [
        position
        for position, each in numbers.items()
        if each.min() < 0
        or (len(each) >= _FEWEST_TO_COMPARE and _are_probabilities(each) and np.median(each) > 0)
    ]
