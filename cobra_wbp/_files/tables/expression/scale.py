"""Notice logarithms and ratios, which are no levels on a linear scale."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...._arrays import Floats
from ...._errors import listing, warn
from .grid import Grid
from .grouping import Sample, SampleGroup

_LOG_MAXIMA = (1.0, 40.0)  # from log10 of TPM to log2 of intensities
# Linear levels span decades, so their largest is far more than this many times their mean.
_LOG_PEAK_OVER_MEAN = 12.0
# A small panel cannot show that. There the largest is compared with the median.
_LOG_PEAK_OVER_MEDIAN = 4.0
_SMALL_PANEL = 20  # genes
_FEWEST_TO_JUDGE = 5
# Words for a logarithm. Is found in "log2 TPM" but not in "log phase".
_SAYS_LOG = re.compile(
    r"(?<![a-z])(log[ _]?(2|₂|10|1p)|(log|ln) ?\(|vst(?![a-z])|rlog|logarithm|ln(?=[ _]\w+pm)"
    r"|log[ _.-]?(transf|scale|norm|[tc]pm|[fr]pkm|count|expr|intens|lfq|ibaq|abund|value|level))",
    re.I,
)
# Words for a ratio. Is found in "KO vs WT" but not in "folder".
_SAYS_RATIO = re.compile(
    r"(?<![a-z])(fold(?!er)|ratios?(?![a-z])|relative to|z[ _-]?scores?|(?<=\w[ _.])vs[ _.])", re.I
)
# One name over another. Is found in "KO/WT" but not in "C57BL/6".
_DIVISION = re.compile(r"/ ?[^\W\d]")
_RATIO_QUARTILES = (0.1, 10.0)  # half of any ratios lie well between these


def warn_if_not_linear(
    grid: Grid, groups: list[SampleGroup], levels: pd.DataFrame, long_values: list[Sample]
) -> None:
    """Warn of doubtful samples. In a long table, all share the headings of its `long_values`."""
    title = f"{Path(grid.place).name}\n{grid.title}"
    shared_heading = " ".join(sample.heading for sample in long_values)
    doubtful = [
        sample.heading or "the levels"
        for group in groups
        for sample in group.samples
        if _is_not_linear(
            levels[sample.position].to_numpy(), shared_heading or sample.heading, title
        )
    ]
    if doubtful:
        warn(
            f"{grid.place}: the levels look logarithmic or like ratios, in {listing(doubtful, 4)}. "
            "They are used as they stand, and must be on a linear scale: undo any logarithm "
            "first. Fold changes cannot be used."
        )


def _is_not_linear(levels: Floats, heading: str, title: str) -> bool:
    """Whether the numbers say so alone, or the words do and the numbers allow it."""
    positive = levels[levels > 0]
    if _SAYS_LOG.search(heading):
        return True
    if not len(positive):
        return False
    if _SAYS_LOG.search(title) and positive.max() <= _LOG_MAXIMA[1]:
        return True
    if _DIVISION.search(heading) or _SAYS_RATIO.search(f"{heading}\n{title}"):
        lower, upper = np.quantile(positive, [0.25, 0.75])
        if _RATIO_QUARTILES[0] <= lower and upper <= _RATIO_QUARTILES[1]:
            return True
    are_counts = not (positive % 1).any()
    if are_counts or len(positive) < _FEWEST_TO_JUDGE:
        return False
    return _are_small_and_close(positive) or _lie_around_one(positive)


def _are_small_and_close(levels: Floats) -> bool:
    """As logarithms are."""
    low, high = _LOG_MAXIMA
    if not low < levels.max() <= high:
        return False
    if len(levels) < _SMALL_PANEL:
        return bool(levels.max() < _LOG_PEAK_OVER_MEDIAN * np.median(levels))
    return bool(levels.max() < _LOG_PEAK_OVER_MEAN * levels.mean())


def _lie_around_one(levels: Floats) -> bool:
    """Most genes change less than twofold, while the levels of genes differ far more."""
    lower, upper = np.quantile(levels, [0.25, 0.75])
    return bool(0.5 <= lower <= 1 <= upper <= 2)
