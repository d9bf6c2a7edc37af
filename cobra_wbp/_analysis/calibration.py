"""Find the `beta` that gives a measured mean objective."""

import math
from dataclasses import replace

import cobra
import numpy as np

from .._errors import ConvergenceWarning, check_count, check_finite, collected_warnings, warn
from .._khr.choice import short_run
from .._problem.options import Costs, MaintenanceShare, Measured, Near, Options, require_objective
from .._problem.priors import Priors
from .._problem.reading import read_network
from .._progress import progress_bar
from .._rounding.polytope import Polytope
from .._rounding.preparation import prepare
from .._space.conflicts import explained
from .._target.building import build_target
from .._target.target import Target

_ROWS = 8000  # which leave an error of about 1% of the objective's sd
_MOST_STEPS = 60
_MOST_RUNS = 5
# In sd of the objective. From this near, one last Newton step lands within Monte Carlo error.
_NEAR_BY_FIT = 0.1
_NEAR_BY_SAMPLING = 0.2
_FOR_THE_OPTIMUM = " For the optimum itself, use fraction_of_optimum=1."


def fit_beta(
    model: cobra.Model,
    mean_objective: float,
    *,
    priors: Priors | None = None,
    fraction_of_optimum: float | None = None,
    measured: Measured | None = None,
    pfba_factor: float | None = None,
    loopless: bool = False,
    costs: Costs | None = None,
    maintenance: MaintenanceShare | None = None,
    near: Near | None = None,
    seed: int | None = None,
    progress: bool | None = None,
) -> float:
    """The `beta` at which the objective's mean is `mean_objective`, such as a growth rate.

    It is negative if the mean without it is already nearer the optimum. The last step uses KHR,
    which leaves an error in the mean of about 1% of the objective's standard deviation.

    Parameters
    ----------
    model : cobra.Model
        It needs a linear objective, and is not changed.
    mean_objective : float
        It must lie strictly inside the objective's feasible range.
    priors, fraction_of_optimum, measured, pfba_factor, loopless, costs, maintenance, near
        As in `sample`. Give the options that you will sample with.
    seed, progress
        As in `sample`.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> beta = cobra_wbp.fit_beta(model, 0.6, seed=1)
    >>> samples = cobra_wbp.sample(model, beta=beta, loopless=True, seed=1)
    >>> print(f"{samples.Biomass_Ecoli_core.mean():.1f}")
    0.6
    """
    options = Options.among(locals())
    wanted = check_finite("mean_objective", mean_objective)
    seeds = np.random.SeedSequence(None if seed is None else check_count("seed", seed, 0))
    network = read_network(model, measured)
    require_objective(network, "fit_beta")
    target = build_target(network, options, with_objective=True)
    counted = network.objective_reactions
    if len(counted) == 1 and counted[0] in target.rates.values:
        name = network.reactions[counted[0]]
        raise ValueError(f"{name} is measured, which sets its mean already. It needs no beta.")
    column = target.problem.objective_column
    with explained():
        low, high = (target.vertices.extreme(column, up)[column] + 0.0 for up in (False, True))
    if not low < wanted < high or math.isclose(low, high):
        raise ValueError(
            f"No beta gives a mean objective of {wanted:g}: the objective's feasible range is "
            f"[{low:.6g}, {high:.6g}], and a mean lies strictly inside it."
            + ("" if fraction_of_optimum == 1 else _FOR_THE_OPTIMUM)
        )

    with progress_bar("Fitting beta", None, progress):
        with collected_warnings():  # the trial values are not the user's
            tilt = _gaussian_tilt(target, wanted, low, high)
        for _ in range(_MOST_RUNS):
            polytope = prepare(replace(target, objective_slope=tilt))
            draws = short_run(polytope, _ROWS, seeds, 1)
            values = draws[:, :, polytope.system.source[column]] * polytope.system.factor[column]
            mean = polytope.anchor[column] + values.mean()
            sd = values.std()
            tilt += _newton_step(mean, sd, wanted, low, high)
            if abs(mean - wanted) < _NEAR_BY_SAMPLING * sd:
                break
        else:
            warn(f"fit_beta has not converged: the last mean was {mean:g}.", ConvergenceWarning)
    return float(tilt if network.maximize else -tilt)


def _gaussian_tilt(target: Target, wanted: float, low: float, high: float) -> float:
    """Newton's method on the Gaussian fit, which needs no sampling, inside a shrinking bracket."""
    tilt = 0.0
    below, above = -math.inf, math.inf
    if math.isinf(high - low):  # the tilt may be all that limits the objective
        tilt = _stretched(wanted, low, high)
    for _ in range(_MOST_STEPS):
        mean, sd = _objective_moments(prepare(replace(target, objective_slope=tilt)))
        if mean < wanted:
            below = tilt
        else:
            above = tilt
        tilt += _newton_step(mean, sd, wanted, low, high)
        if abs(mean - wanted) < _NEAR_BY_FIT * sd:
            break
        if not below < tilt < above:
            tilt = (below + above) / 2
    return tilt


def _objective_moments(polytope: Polytope) -> tuple[float, float]:
    column = polytope.target.problem.objective_column
    source = polytope.system.source[column]
    factor = polytope.system.factor[column]
    mean = polytope.anchor[column] + factor * polytope.centre[source]
    return mean, abs(factor) * polytope.gaussian.sd[source]


def _stretched(mean: float, low: float, high: float) -> float:
    """Near either end the gap falls as one over the tilt, so this is nearly linear in the tilt."""
    return 1 / (high - mean) - 1 / (mean - low)


def _newton_step(mean: float, sd: float, wanted: float, low: float, high: float) -> float:
    """The change of tilt. A mean follows the tilt by its variance."""
    slope = (high - mean) ** -2 + (mean - low) ** -2
    gap = _stretched(wanted, low, high) - _stretched(mean, low, high)
    return (gap / slope if slope else wanted - mean) / sd**2
