"""Convergence figures for each flux of a sample."""

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats

from .._arrays import Floats
from .._khr.convergence import FEWEST_ROWS, TAIL_QUANTILES
from .frames import chain_draws, refuse_wbp


def diagnose(samples: pd.DataFrame, chains: int | None = None) -> pd.DataFrame:
    """Measure how well the chains behind a KHR sample have converged (Vehtari et al. 2021).

    Parameters
    ----------
    samples : pandas.DataFrame
        Rows from KHR or any other Markov chain.
    chains : int, optional
        How many chains took turns: row `i` belongs to chain `i % chains`. By default it is read
        from `samples.attrs`.

    Returns
    -------
    pandas.DataFrame
        For each flux, the `mean`, the `sd`, the mean's Monte Carlo error `mcse`, the effective
        sample sizes `ess_bulk` and `ess_tail`, and the rank-normalised `r_hat`. The last three
        are NaN for a flux that does not vary.

    Examples
    --------
    >>> import cobra_wbp
    >>> samples = cobra_wbp.sample(cobra_wbp.load_model("hrbc"), seed=1)
    >>> table = cobra_wbp.diagnose(samples)
    >>> print(table.r_hat.max() < 1.05, table.ess_bulk.min() > 100)
    True True
    """
    refuse_wbp(samples, "diagnose")
    draws = chain_draws(samples, chains)
    if draws.shape[1] < FEWEST_ROWS:
        raise ValueError(f"diagnose needs {FEWEST_ROWS} rows a chain, not {draws.shape[1]}.")
    varies = np.ptp(draws, axis=(0, 1)) > 0
    values = samples.to_numpy(dtype=float)
    mean = values.mean(axis=0)
    sd = np.where(varies, values.std(axis=0, ddof=1), 0.0)
    of_a_constant = {"mcse": 0.0, "ess_bulk": np.nan, "ess_tail": np.nan, "r_hat": np.nan}
    index = pd.Index(samples.columns, name="reaction")
    table = pd.DataFrame({"mean": mean, "sd": sd} | of_a_constant, index=index)
    if not varies.any():
        return table

    # ArviZ takes a very narrow flux for a constant one, unless it is standardised.
    standardised = (draws[:, :, varies] - mean[varies]) / sd[varies]
    by_flux = np.moveaxis(standardised, 2, 0).copy()
    table.loc[varies, "mcse"] = sd[varies] * array_stats.mcse(by_flux, method="mean")
    table.loc[varies, "ess_bulk"] = array_stats.ess(by_flux, method="bulk")
    table.loc[varies, "ess_tail"] = array_stats.ess(by_flux, method="tail", prob=TAIL_QUANTILES)
    table.loc[varies, "r_hat"] = array_stats.rhat(_several_chains(by_flux), method="rank")
    return table


def _several_chains(draws: Floats) -> Floats:
    """R-hat compares chains, so the halves of a single one serve. As (fluxes, chains, draws)."""
    fluxes, chains, length = draws.shape
    if chains > 1:
        return draws
    half = length // 2
    return draws[:, 0, : 2 * half].reshape(fluxes, 2, half)
