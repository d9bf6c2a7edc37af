"""Find internal cycles whose fluxes are set by the model's stand-in for "no bound"."""

import numpy as np

from .._errors import listing, warn
from .interior import cone_support
from .polytope import Polytope

_DEFAULT_BOUND = 1000.0  # cobra's; older models use 999999


def dominant_cycles(polytope: Polytope) -> list[str]:
    """Reactions on a cycle that only default bounds limit, far above what the exchanges supply."""
    problem, gaussian = polytope.target.problem, polytope.gaussian
    network = problem.network
    count = len(network.reactions)
    mean, shifted = polytope.points(np.array([gaussian.mean, gaussian.mean + gaussian.sd]), count)
    size = np.hypot(mean, shifted - mean)
    exchanges = size[network.is_boundary & (size > 0)]
    supply = np.median(exchanges) if exchanges.size else 0.0
    is_large = np.zeros(len(problem.columns), dtype=bool)
    is_large[:count] = ~network.is_boundary & (size > max(0.05 * _DEFAULT_BOUND, 2 * supply))
    is_large[list(polytope.target.priors)] = False
    if not is_large.any():
        return []
    may_fall = is_large & (problem.lower <= -_DEFAULT_BOUND)
    may_rise = is_large & (problem.upper >= _DEFAULT_BOUND)
    on_cycle = np.flatnonzero(cone_support(problem.matrix, may_fall, may_rise))
    return [network.reactions[column] for column in on_cycle]


def warn_of_cycles(cycles: list[str]) -> None:
    if cycles:
        warn(
            f"Internal cycles that only the default bounds limit dominate {listing(cycles)}. "
            "Their distributions reflect those bounds, not the cell; tighten them or add priors."
        )
