"""`priors`: weights on single fluxes.

    p(v) is multiplied by  Π_j prior_j(v_j)

A number or a range only narrows the flux's bounds. A distribution is also tabulated within them.
If the model's bounds or its network leave little of a prior, the user is told.
"""

import numpy as np

from .._arrays import Floats
from .._errors import InfeasibleError, listing, warn
from .._problem.densities import LogDensity, tabulate
from .._problem.priors import Prior
from .._problem.standard_form import Problem
from .._space.vertices import Vertices
from .target import Target

_NO_MASS = 1e-6
_LITTLE_MASS = 1e-3
_FAR_TAIL = 1e-3
_HEAVY_TAIL = 2e-3  # out here the posterior may have a second mode, which both methods can miss


def with_priors(
    problem: Problem, priors: dict[int, Prior]
) -> tuple[Problem, dict[int, LogDensity]]:
    """The problem within the priors' ranges, and the log-densities of those that are not flat."""
    log_densities = {}
    for column, prior in priors.items():
        low, high = np.clip([prior.low, prior.high], problem.lower[column], problem.upper[column])
        if prior.distribution is not None and low < high:
            log_densities[column] = tabulate(problem.columns[column], prior.distribution, low, high)
            low, high = log_densities[column].knots[[0, -1]]
        problem = problem.restricted(column, low, high)
    return problem, log_densities


def check_reachable(vertices: Vertices, priors: dict[int, Prior]) -> list[str]:
    """Refuse a prior that misses its flux's range, and return doubts about those that nearly do."""
    if not priors:
        return []
    problem = vertices.problem
    doubts = []
    # The extremes seen so far. One LP's vertex may clear other priors too.
    lowest = highest = vertices.anchor.point
    for column, prior in priors.items():
        bulk = prior.bulk(_LITTLE_MASS)
        lies_above = bool(highest[column] < bulk[0])
        for maximize in (lies_above, not lies_above):  # the second LP only serves the message
            if _overlap(bulk, lowest[column], highest[column]):
                beyond = _beyond_bound(problem, column, prior)
                if beyond:
                    doubts.append(f"The prior on {problem.columns[column]}, {prior}, {beyond}")
                break
            vertex = vertices.extreme(column, maximize)
            lowest, highest = np.minimum(lowest, vertex), np.maximum(highest, vertex)
        else:
            doubts.append(_missed_range(problem, column, prior, lowest[column], highest[column]))
    return doubts


def _missed_range(problem: Problem, column: int, prior: Prior, low: float, high: float) -> str:
    """Words for a prior with little mass on the feasible range. With next to none, an error."""
    is_hopeless = not _overlap(prior.bulk(_NO_MASS), low, high)
    message = (
        f"The prior on {problem.columns[column]}, {prior}, has "
        f"{'next to no' if is_hopeless else 'little'} mass on that flux's feasible range, "
        f"[{low + 0.0:.6g}, {high + 0.0:.6g}]."
    )
    beyond = _beyond_bound(problem, column, prior)
    if _overlap(prior.bulk(_LITTLE_MASS), -high, -low):
        message += " It would fit if negated: mind the sign convention, uptake is negative."
    elif beyond:
        message += f" It {beyond}"
    if is_hopeless:
        raise InfeasibleError(message)
    return message


def _overlap(bulk: tuple[float, float], low: float, high: float) -> bool:
    bulk_low, bulk_high = bulk
    # Rounding counts at the flux's own scale, which for an enzyme is far below 1e-7.
    slack = min(5e-7, 1e-3 * max(abs(low), abs(high)) + 1e-12)
    if bulk_low != bulk_high:
        slack = min(slack, 1e-3 * (bulk_high - bulk_low))
    return bulk_low - slack <= high and low <= bulk_high + slack


def _beyond_bound(problem: Problem, column: int, prior: Prior) -> str:
    """Words for a prior of which more than half is cut off by one bound."""
    middle = (prior.low + prior.high) / 2
    if prior.distribution is not None:
        middle = float(prior.distribution.median())
    elif prior.low < problem.lower[column] and problem.upper[column] < prior.high:
        return ""  # a range that says nothing
    for side, sign, bounds in (("lower", -1, problem.lower), ("upper", 1, problem.upper)):
        if np.isfinite(middle) and sign * (middle - bounds[column]) > 1e-6 * abs(middle):
            return (
                f"lies mostly beyond the model's {side} bound, {bounds[column] + 0.0:g}, which "
                "still holds. Widen that bound, or give the rate as `measured`."
            )
    return ""


def warn_of_strained_priors(target: Target, centre: Floats) -> None:
    """`centre` has a typical value for each of the problem's columns."""
    strained = []
    for column in target.log_densities.keys() & target.priors.keys():
        is_concave = target.log_densities[column].is_concave()
        low, high = target.priors[column].bulk(_FAR_TAIL if is_concave else _HEAVY_TAIL)
        if not low <= centre[column] <= high:
            strained.append(f"{target.problem.columns[column]} (near {centre[column]:.4g})")
    if strained:
        warn(
            f"These fluxes end up far in the tails of their priors: {listing(sorted(strained))}. "
            "A prior is one weight among many, and the volume of the flux space or other priors "
            "outweigh these. To hold a flux to a measurement, give it as `measured`."
        )
