"""Each flux's distribution in a few bytes. The page draws a density from its quantiles."""

import math

import numpy as np
import pandas as pd

from .._analysis.frames import flux_values, is_population, points_by_reaction
from .._analysis.summaries import RunSummary
from .._arrays import Floats
from .records import Distribution, rounded

LEVELS = [0.005, 0.025, *np.linspace(0.05, 0.95, 19).round(2).tolist(), 0.975, 0.995]
# The letters that JSON inside HTML holds without escapes. Each stands for a place in a range.
ALPHABET = "".join(letter for letter in map(chr, range(35, 127)) if letter not in "&'<>\\")
_ROUNDING = 1e-12  # a spread within this share of the mean is rounding error


def distributions(frame: pd.DataFrame, summary: RunSummary) -> dict[str, Distribution | float]:
    """The distribution of each of the frame's fluxes, by reaction."""
    if is_population(frame):
        points = points_by_reaction(frame).values()
        quantiles = np.array([flux.quantiles(LEVELS) for flux in points])
    else:
        quantiles = _row_quantiles(flux_values(frame))
    packed = _pack(summary.mean, summary.sd, quantiles)
    return dict(zip(summary.reactions, packed, strict=True))


def _row_quantiles(values: Floats) -> Floats:
    """The quantiles as (fluxes, levels), from samples as (rows, fluxes)."""
    ordered = np.sort(values.T.copy())
    ranks = np.round(np.multiply(LEVELS, len(values) - 1)).astype(int)
    return ordered[:, ranks]


def _pack(means: Floats, sds: Floats, quantiles: Floats) -> list[Distribution | float]:
    """Keep each flux's outer quantiles as numbers, and each inner one as a letter.

    The letter's place in `ALPHABET` is the quantile's place between the outer two.
    """
    starts = quantiles[:, 0]
    lengths = quantiles[:, -1] - starts
    shares = (quantiles[:, 1:-1] - starts[:, None]) / np.where(lengths > 0, lengths, 1.0)[:, None]
    places = np.round(shares * (len(ALPHABET) - 1)).astype(int)
    letters = np.frombuffer(ALPHABET.encode(), np.uint8)[places]
    texts = [row.tobytes().decode() for row in letters]
    exact = map(
        Distribution, means.tolist(), sds.tolist(), starts.tolist(), lengths.tolist(), texts
    )
    return [_shortened(flux) for flux in exact]


def _shortened(flux: Distribution) -> Distribution | float:
    """Round the figures. A flux without any spread becomes a bare number."""
    if flux.sd <= _ROUNDING * abs(flux.mean):
        return rounded(flux.mean, 6) or 0
    # A narrow distribution far from zero needs more digits to stay in its place.
    width = flux.length or flux.sd
    digits = 3 + math.ceil(math.log10(max(abs(flux.mean) / width, 1.0)))
    return flux._replace(
        mean=rounded(flux.mean, digits + 2),
        sd=rounded(flux.sd, 3),
        start=rounded(flux.start, digits),
        length=rounded(flux.length, 3),
    )
