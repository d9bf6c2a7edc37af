"""Convergence figures for draws of shape (chains, rows, fluxes)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._arrays import Bools, Floats

FEWEST_ROWS = 8  # per chain
_MOST_LAGS = 200


class Agreement(NamedTuple):
    ess: Floats
    r_hat: Floats
    disagrees: Bools


def by_chain(rows: Floats, chains: int) -> Floats:
    """Draws from rows that took turns. A last, incomplete turn is left out."""
    turns = len(rows) // chains
    return rows[: turns * chains].reshape(turns, chains, -1).transpose(1, 0, 2)


def bulk_ess(draws: Floats) -> Floats:
    """The rank-normalised effective sample size, as `diagnose` reports it."""
    from arviz_stats.base import array_stats  # slow to import, and most runs do without

    return array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")


def lag_one_correlation(draws: Floats) -> Floats:
    """About the pooled mean, so that chains which differ count as slow."""
    centred = (draws - draws.mean(axis=(0, 1)))[:, :, None]
    return _lagged_product(centred, 1) / np.maximum(_lagged_product(centred, 0), 1e-300)


def agreement(draws: Floats) -> Agreement:
    """Split R-hat and effective sample size (Vehtari et al. 2021).

    It skips the ranks and takes all fluxes at once, to be cheap enough for every call.
    """
    chains, rows, fluxes = draws.shape
    half = rows // 2
    # As (halves, rows, chains, fluxes), which is how rows that took turns lie in memory.
    halves = draws[:, : 2 * half].transpose(1, 0, 2).reshape(2, half, chains, fluxes)
    means = halves.mean(axis=1, keepdims=True)
    centred = halves - means
    within = np.maximum(_lagged_product(centred, 0), 1e-300)
    between = means.var(axis=(0, 1, 2), ddof=1, dtype=float)
    total = within + between
    r_hat = np.sqrt(total / within * (half - 1) / half)
    excess = between - within / (half - 1)

    # Geyer's rule: add autocorrelations in pairs, for as long as the pairs are positive.
    time, active, goes_on = np.full(fluxes, -1.0), np.arange(fluxes), np.ones(fluxes, dtype=bool)
    for lag in range(0, min(half - 1, _MOST_LAGS), 2):
        pair = _lagged_product(centred, lag) if lag else within
        pair = (pair + _lagged_product(centred, lag + 1) + 2 * excess[active]) / total[active]
        time[active] += 2 * np.maximum(pair, 0) * goes_on
        if not (goes_on := goes_on & (pair > 0.02)).any():
            break
        if goes_on.mean() < 0.2:
            centred, active, goes_on = centred[..., goes_on], active[goes_on], goes_on[goes_on]
    else:
        active = active[goes_on]
        time[active] = np.maximum(time[active], half * between[active] / total[active])

    # With few rows and many fluxes some R-hat is large by chance, so ask for more than chance.
    degrees = 2 * chains - 1
    by_chance = 2 * special.chdtri(degrees, 1e-3 / fluxes) / degrees * (1 + 4 / half)
    disagrees = (r_hat > 1.05) & (half * between > by_chance * within)
    return Agreement(2 * chains * half / np.maximum(time, 1.0), r_hat, disagrees)


def _lagged_product(centred: Floats, lag: int) -> Floats:
    """The mean over the first three axes, with the lag along the second."""
    sums = np.einsum("hrcf,hrcf->hcf", centred[:, lag:], centred[:, : centred.shape[1] - lag])
    return sums.mean(axis=(0, 1), dtype=float) / centred.shape[1]
