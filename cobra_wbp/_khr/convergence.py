"""Whether a run has converged, has not, or is too short to tell.

The evidence is each flux's R-hat, which is near one if the chains agree, and its effective sample
size (ESS). *Draws* have the shape (chains, rows, fluxes).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._arrays import Floats, Ints
from .._jit.simd import WALKERS, aligned_zeros
from .._threads import run_on_threads
from .autocorrelation import ChainStatistics, measure_chains

# Per chain. Half chains of fewer than four rows have no variance to speak of.
FEWEST_ROWS = 8
# The tails lie beyond the 5% and 95% quantiles. A shorter chain has hardly a row in each.
TAIL_QUANTILES = (0.05, 0.95)
_FEWEST_ROWS_FOR_TAILS = 50
_ROWS_FOR_QUANTILES = 256  # about; they need not be precise, and sorting all rows is slow
_FEWEST_VALUES_FOR_THREADS = 300_000  # fewer are done before a thread has started

# ArviZ is slow, so `worst_ess` asks it about the fluxes that look worst by a quick estimate, and
# then only about those within this factor of the target. A wider margin is safer and slower.
_FIRST_SUSPECTS = 10
_SUSPECT_MARGIN = 1.35

# To be called converged, every flux's R-hat must be below the customary limit of 1.1, and its
# effective sample size must put the error of its mean below a quarter of its sd. Both figures are
# too noisy to show that from fewer rows than these, however they come out.
_CONVERGED_R_HAT = 1.1
_CONVERGED_ESS = 20
_CONVERGED_ROWS = 100

# An R-hat up to here is no cause for a warning, even in a run so long that it is not chance.
_HARMLESS_R_HAT = 1.05
# The chance of a false alarm in one run. A screen makes hundreds.
_FALSE_ALARM_CHANCE = 1e-3
# Metabolic models have about this many distinct fluxes for each dimension, and each is a chance
# for a false alarm. The limit grows only with the logarithm of their number.
_FLUXES_PER_DIMENSION = 2
# Well-thinned rows are only nearly independent, and skewed fluxes scatter more than normal ones.
_CHANCE_MARGIN = 2


class Agreement(NamedTuple):
    """One figure of each kind for each flux."""

    ess: Floats
    r_hat: Floats


def by_chain(rows: Floats, chains: int) -> Floats:
    """Draws from rows that took turns. A last, incomplete turn is left out."""
    turns = len(rows) // chains
    return rows[: turns * chains].reshape(turns, chains, -1).transpose(1, 0, 2)


def lag_one_correlation(draws: Floats) -> Floats:
    """Between successive rows, and about the pooled mean, so that chains which differ look slow."""
    centred = draws - draws.mean(axis=(0, 1))
    products = np.einsum("crf,crf->f", centred[:, 1:], centred[:, :-1]) / (draws.shape[1] - 1)
    squares = np.einsum("crf,crf->f", centred, centred) / draws.shape[1]
    return products / np.maximum(squares, 1e-300)


def least_ess(draws: Floats) -> Floats:
    """Each flux's bulk or tail ESS, whichever is smaller, as `diagnose` reports them."""
    from arviz_stats.base import array_stats  # slow to import, and most runs do without

    by_flux = np.moveaxis(draws, 2, 0).copy()
    bulk = array_stats.ess(by_flux, method="bulk")
    tail = array_stats.ess(by_flux, method="tail", prob=TAIL_QUANTILES)
    return np.fmin(bulk, tail)


def worst_ess(draws: Floats, target: float) -> float:
    """The smallest `least_ess`, with just enough care to tell whether it reaches the target."""
    estimates = _ranked_ess(draws)
    order = np.argsort(estimates)
    worst = float(least_ess(draws[:, :, order[:_FIRST_SUSPECTS]]).min())
    others = order[_FIRST_SUSPECTS:]
    suspects = others[estimates[others] < _SUSPECT_MARGIN * target]
    if worst >= target and len(suspects):
        return min(worst, float(least_ess(draws[:, :, suspects]).min()))
    return worst


def _ranked_ess(draws: Floats) -> Floats:
    """Nearly `least_ess`, and far faster: `agreement` of the ranks' normal scores."""
    chains, rows, fluxes = draws.shape
    values = draws[:, : rows // 2 * 2].transpose(2, 1, 0).reshape(fluxes, -1)
    levels = (np.arange(values.shape[1]) + 0.5) / values.shape[1]
    scores = np.empty(values.shape, dtype=np.float32)
    np.put_along_axis(scores, np.argsort(values), special.ndtri(levels), axis=1)
    return agreement(by_chain(scores.T, chains), tail=special.ndtri(TAIL_QUANTILES[1])).ess


def quick_check(draws: Floats, threads: int = 1) -> Agreement:
    """`agreement`, for which the tails count too: means can converge while spreads do not."""
    return agreement(draws, draws.shape[1] >= _FEWEST_ROWS_FOR_TAILS, threads)


def agreement(
    draws: Floats, with_tails: bool = False, threads: int = 1, tail: float | None = None
) -> Agreement:
    """Split R-hat and ESS (Vehtari et al. 2021), without ranks, to be cheap enough for every call.

    Draws in single precision must be standardised already. With `with_tails`, the ESS is also at
    most that of either tail. `tail` says the same, and that they start at `-tail` and `tail`.
    """
    chains, _, fluxes = draws.shape
    half = draws.shape[1] // 2
    rows = _single_precision_rows(draws[:, : 2 * half])
    if tail:
        thresholds = np.tile(np.array([[-tail], [tail]], dtype=np.float32), rows.shape[1])
    elif with_tails:
        thresholds = _tail_thresholds(rows)
    else:
        thresholds = np.empty((0, rows.shape[1]), dtype=np.float32)

    statistics = _measure(rows, chains, thresholds, threads)
    within, between, time = (values[:fluxes].astype(float) for values in statistics)
    r_hat = np.sqrt((within + between) / within * (half - 1) / half)
    return Agreement(len(rows) / time, r_hat)


def _single_precision_rows(draws: Floats) -> Floats:
    """The rows as the chains took turns, padded to fill at least one vector."""
    fluxes = draws.shape[2]
    rows = draws.transpose(1, 0, 2).reshape(-1, fluxes)
    if rows.dtype != np.float32:
        rows = (rows - rows[0]) / np.maximum(np.ptp(rows, axis=0), 1e-300)
    if fluxes < WALKERS:
        rows = np.pad(rows, [(0, 0), (0, WALKERS - fluxes)])
    return np.ascontiguousarray(rows, dtype=np.float32)


def _tail_thresholds(rows: Floats) -> Floats:
    """Where each flux's tails start, as (2, fluxes)."""
    stride = len(rows) // _ROWS_FOR_QUANTILES | 1  # odd, so as not to keep to one of four chains
    ordered = np.sort(rows[::stride].T.copy())
    rank = int(TAIL_QUANTILES[0] * ordered.shape[1])
    return ordered[:, [rank, -1 - rank]].T.copy()


def _measure(rows: Floats, chains: int, thresholds: Floats, threads: int) -> ChainStatistics:
    fluxes = rows.shape[1]
    statistics = ChainStatistics(*np.empty((3, fluxes), dtype=np.float32))

    def measure_groups(first_fluxes: Ints) -> None:
        values, series = aligned_zeros((2, len(rows), WALKERS), np.float32)
        measure_chains(rows, first_fluxes, chains, thresholds, values, series, statistics)

    # The last group of 16 overlaps the one before it, so that no vector passes a row's end.
    first_fluxes = np.minimum(np.arange(0, fluxes, WALKERS), fluxes - WALKERS)
    if threads == 1 or rows.size < _FEWEST_VALUES_FOR_THREADS:
        measure_groups(first_fluxes)
    else:
        run_on_threads(measure_groups, np.array_split(first_fluxes, threads), threads)
    return statistics


def judge_convergence(
    rows: int, chains: int, r_hat: float | None, ess: float | None, dimension: int
) -> bool | None:
    """True if the rows show convergence, False if they show disagreement, and None if neither.

    `r_hat` and `ess` are those of the worst flux, as in a result's `attrs`.
    """
    if r_hat is None or ess is None or not dimension or rows < FEWEST_ROWS * chains:
        return None
    if r_hat > alarming_r_hat(rows, chains, dimension):
        return False
    if rows >= _CONVERGED_ROWS and r_hat < _CONVERGED_R_HAT and ess >= _CONVERGED_ESS:
        return True
    return None


def alarming_r_hat(rows: int, chains: int, dimension: int) -> float:
    """The R-hat above which a flux's chains disagree by more than chance.

    With few rows and many fluxes some R-hat is always large. For independent rows, in half chains
    of `n`, the ratio `n * between / within` of the variances is about chi-squared over its degrees.
    """
    n = rows // chains // 2
    degrees = 2 * chains - 1
    chance_per_flux = _FALSE_ALARM_CHANCE / (_FLUXES_PER_DIMENSION * dimension)
    ratio = _CHANCE_MARGIN * special.chdtri(degrees, chance_per_flux) / degrees
    ratio *= 1 + 4 / n  # `within` is itself uncertain in short chains
    return max(math.sqrt((1 + ratio / n) * (n - 1) / n), _HARMLESS_R_HAT)
