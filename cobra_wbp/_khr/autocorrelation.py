"""The kernels behind R-hat and the effective sample size, for 16 fluxes at once.

Each lane of a vector is one flux here. Every chain is split into two halves of `half` rows.
"""

from typing import NamedTuple

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.simd import (
    WALKERS,
    greater,
    largest,
    load_walkers,
    smaller,
    splat_walkers,
    store,
    where_greater,
)

# Each lag is a pass over the rows. A flux that is still correlated after these is judged by how
# far its half chains differ.
_MOST_LAGS = 200
# The sum ends at a pair of autocorrelations below this. Ending at zero would have all 16 fluxes
# wait for the one whose noise stays positive longest.
_NEGLIGIBLE_PAIR = 0.02


class ChainStatistics(NamedTuple):
    """All arrays are (fluxes,)."""

    within: Floats  # the mean variance in a half chain, without Bessel's correction
    between: Floats  # the variance of the half chains' means
    time: Floats  # the autocorrelation time in rows, which is at least one


@kernel
def measure_chains(
    rows: Floats,
    first_fluxes: Ints,
    chains: int,
    thresholds: Floats,
    values: Floats,
    series: Floats,
    out: ChainStatistics,
) -> None:
    """Write the statistics of the 16 fluxes from each of `first_fluxes` (groups,) on.

    In `rows` (rows, fluxes) the chains take turns. A flux's time is the longest of its own and of
    its being above each of `thresholds` (any, fluxes). `values` and `series` are working memory,
    of shape (rows, WALKERS).
    """
    count, fluxes = rows.shape
    half = count // (2 * chains)
    zero, one = splat_walkers(rows, 0.0), splat_walkers(rows, 1.0)
    for first_flux in first_fluxes:
        for turn in range(2 * half):
            for chain in range(chains):
                row = load_walkers(rows, (turn * chains + chain) * fluxes + first_flux)
                store(values, (chain * 2 * half + turn) * WALKERS, row)

        longest = one
        for tail in range(-1, len(thresholds)):  # the flux itself comes first
            is_tail = tail >= 0
            threshold = load_walkers(thresholds, tail * fluxes + first_flux) if is_tail else zero
            between = _centre_halves(values, half, is_tail, threshold, series)
            within, time = _autocorrelation_time(series, half, between)
            longest = greater(time, longest)
            if not is_tail:
                store(out.within, first_flux, within)
                store(out.between, first_flux, between)
        store(out.time, first_flux, longest)


@inner
def _centre_halves(
    values: Floats, half: int, is_tail: bool, threshold: Floats, series: Floats
) -> Floats:
    """Write each half chain of `values` (rows, WALKERS) to `series`, less its mean.

    For a tail, a value is first replaced by whether it is above the vector `threshold`. Returns
    the variance of the means.
    """
    zero, one = splat_walkers(values, 0.0), splat_walkers(values, 1.0)
    sums = squares = zero
    for start in range(0, values.size, half * WALKERS):
        total = zero
        for lanes in range(start, start + half * WALKERS, WALKERS):
            value = load_walkers(values, lanes)
            if is_tail:
                value = where_greater(value, threshold, one, zero)
            store(series, lanes, value)
            total = total + value
        mean = total / splat_walkers(values, half)
        for lanes in range(start, start + half * WALKERS, WALKERS):
            store(series, lanes, load_walkers(series, lanes) - mean)
        sums = sums + mean
        squares = squares + mean * mean
    halves = len(values) // half
    scatter = squares - sums * sums / splat_walkers(values, halves)
    return greater(scatter / splat_walkers(values, halves - 1), zero)


@inner
def _autocorrelation_time(series: Floats, half: int, between: Floats) -> tuple[Floats, Floats]:
    """The variance within the half chains of `series` (rows, WALKERS), and the time.

    This is Geyer's initial monotone sequence: autocorrelations are added up in pairs, for as long
    as those are positive.
    """
    zero = within = splat_walkers(series, 0.0)
    per_row = splat_walkers(series, 1 / len(series))
    time = splat_walkers(series, -1.0)
    last_pair = splat_walkers(series, 4.0)  # above any pair
    is_summing = splat_walkers(series, 1.0)  # one or zero in each lane
    for lag in range(0, min(half - 1, _MOST_LAGS), 2):
        even = odd = zero  # the sums of products at this lag and at the next
        for start in range(0, series.size, half * WALKERS):
            last = start + (half - lag - 1) * WALKERS
            for lanes in range(start, last, WALKERS):
                value = load_walkers(series, lanes)
                even = even + value * load_walkers(series, lanes + lag * WALKERS)
                odd = odd + value * load_walkers(series, lanes + (lag + 1) * WALKERS)
            even = even + load_walkers(series, last) * load_walkers(series, last + lag * WALKERS)
        if lag == 0:
            within = greater(even * per_row, splat_walkers(series, 1e-30))

        # Half chains that differ by more than chance add to the covariance at every lag.
        excess = between - within / splat_walkers(series, half - 1)
        pair = ((even + odd) * per_row + excess + excess) / (within + between)
        pair = last_pair = smaller(pair, last_pair)  # true pairs only fall
        time = time + (is_summing + is_summing) * greater(pair, zero)
        is_summing = where_greater(pair, splat_walkers(series, _NEGLIGIBLE_PAIR), is_summing, zero)
        if largest(is_summing) == 0:
            break
    unfinished_time = is_summing * splat_walkers(series, half) * between / (within + between)
    return within, greater(time, unfinished_time)
