"""The one call that most users need."""

import cobra
import pandas as pd

from ._methods import Request
from ._problem.options import Costs, MaintenanceShare, Measured, Near, Options
from ._problem.priors import Priors

__all__ = ["sample"]


def sample(
    model: cobra.Model,
    n: int = 1000,
    method: str = "khr",
    thinning: int | None = None,
    processes: int | None = 1,
    seed: int | None = None,
    *,
    priors: Priors | None = None,
    fraction_of_optimum: float | None = None,
    beta: float = 0.0,
    measured: Measured | None = None,
    pfba_factor: float | None = None,
    loopless: bool = False,
    costs: Costs | None = None,
    maintenance: MaintenanceShare | None = None,
    near: Near | None = None,
    weighted: bool = False,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Sample a model's fluxes, as `cobra.sampling.sample` does.

    The distribution is uniform over the feasible net fluxes, times the weights that `priors`,
    `beta`, `measured`, `pfba_factor` and `near` put on them.

    Parameters
    ----------
    model : cobra.Model
        Everything linear in its solver counts. It is not changed.
    n : int
        Rows to return; with `weighted`, points for each reaction.
    method : {"khr", "wbp"}
        KHR draws exact steady states. wBP estimates marginals: each column is meaningful, but a
        row is **not** a steady state. cobra's "optgp", "achr", "chrr" and "auto" run KHR.
    thinning : int, optional
        KHR's sweeps between two rows of a chain. By default, enough to make rows nearly
        independent.
    processes : int
        Threads for KHR's chains. The result does not depend on it.
    seed : int, optional
        By default a fresh one, which is recorded in `attrs`.
    priors : mapping, optional
        From a reaction or its id to a frozen continuous `scipy.stats` distribution, a number
        that fixes the rate, or a `(low, high)` pair. The model's bounds still hold.
    fraction_of_optimum : float, optional
        Keep the objective within this fraction of the model's optimum, as in cobra's FVA.
    beta : float
        A positive value pulls toward the optimum. `fit_beta` finds one from a measured rate.
    measured : mapping, optional
        From a reaction or its id to the `(mean, sd)` that the cell showed. The samples' mean
        matches it, and their spread is at most about the sd, which if zero fixes the rate. Rates
        that no steady state has are reconciled, and an exchange's bound gives way to its rate.
        A key may also be a signed sum, "PFK - FBP", or a step of the map, "oaa -> cit".
    pfba_factor : float, optional
        Favour states that use little flux, so that the mean total flux is about this many times
        the least possible. It must be above 1; try 1.5.
    loopless : bool
        Remove internal cycles from each of KHR's rows. This projects the samples, and is not
        uniform over loopless states.
    costs : mapping or pandas.Series, optional
        From a reaction or its id to what a unit of its flux adds to `pfba_factor`'s total. Others
        cost 1. `expression_costs` makes them from transcript or protein levels.
    maintenance : float or (reaction, float), optional
        The cell burns at least this share of the ATP that it could make beyond its growth; try
        0.5. The model's ATP maintenance reaction is found by its chemistry, unless it is named.
    near : pandas.DataFrame or pandas.Series, optional
        The rows of a reference strain's run, or its fluxes. States that keep its enzymes and change
        little are favoured, as in MOMA. It needs `pfba_factor`. Without `measured`, the cell takes
        up at most what the reference does.
    weighted : bool
        Return wBP's weighted populations, in the columns `reaction`, `flux` and `weight`.
    progress : bool, optional
        By default, progress shows in a terminal or a notebook, and not in a pipe.

    Returns
    -------
    pandas.DataFrame
        `n` rows, with a column for each reaction in model order. `attrs` holds the method, the
        seed, versions and convergence figures.

    Raises
    ------
    InfeasibleError
        If the flux space is empty, a prior misses it, or a measured reaction is blocked.
    UnboundedError
        If some flux has no limit and no proper prior.
    UnsupportedModelError
        If the model has integer variables or non-linear constraints.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> rates = {"EX_glc__D_e": (-8.0, 0.2), "Biomass_Ecoli_core": (0.6, 0.02)}
    >>> samples = cobra_wbp.sample(model, measured=rates, pfba_factor=1.5, seed=1)
    >>> samples.shape
    (1000, 95)
    >>> print(f"{samples.EX_glc__D_e.mean():.1f}")
    -8.0
    """
    options = Options.among(locals())
    request = Request(n, method, thinning, weighted, options)
    sampler = request.sampler(model, seed, processes, progress)
    return request.draw(sampler)
