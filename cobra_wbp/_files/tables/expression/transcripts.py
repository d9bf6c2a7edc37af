"""Which of a model's "genes" are the transcripts of one gene, as 26.1 and 26.2 are in Recon."""

import re
from collections import defaultdict
from collections.abc import Collection

_SURELY_A_TRANSCRIPT = re.compile(r"\d+\.\d+|.+_AT\d+", re.I)
_NUMBERED = re.compile(r"(?P<gene>.+)(\.t?|_AT)(?P<number>\d+)(-[a-z])?", re.I)
# Acp1.2 is a transcript, but the worm's F25H5.3 is the third gene of a cosmid. Nearly every gene
# has a first transcript, while a model has the first gene of few cosmids.
_SHARE_WITH_A_FIRST = 0.8
_MOST_TRANSCRIPTS = 40


def whole_genes(ids: Collection[str]) -> dict[str, str]:
    """For each of a model's ids the gene that it is a transcript of, or else the id itself."""
    numbered = [found for found in map(_NUMBERED.fullmatch, ids) if found]
    numbers: dict[str, set[int]] = defaultdict(set)
    for found in numbered:
        numbers[found["gene"]].add(int(found["number"]))
    lists_transcripts = (
        len(numbers) > 1
        and 2 * len(numbered) > len(ids)
        and sum(1 in each for each in numbers.values()) >= _SHARE_WITH_A_FIRST * len(numbers)
        and max(map(len, numbers.values())) <= _MOST_TRANSCRIPTS
    )
    return {name: name for name in ids} | {
        found.string: found["gene"]
        for found in numbered
        if lists_transcripts or _SURELY_A_TRANSCRIPT.fullmatch(found.string)
    }
