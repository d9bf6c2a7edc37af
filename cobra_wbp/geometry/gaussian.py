"""Fit a Gaussian to the target by expectation propagation (EP).

Each column's bounds and prior are replaced by one Gaussian site, chosen so that the column's mean
and variance come out right (Braunstein, Muntoni and Pagnani 2017). The equations stay exact.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import Floats
from ..problem.densities import Densities
from .elimination import Echelon
from .moments import match_sites
from .projection import Factor, Projector

_TOLERANCE = 2e-3
_MOST_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The product of the sites `exp(shift * d - precision * d**2 / 2)` on the kernel."""

    precision: Floats
    shift: Floats
    mean: Floats
    sd: Floats
    factor: Factor
    echelon: Echelon
    iterations: int
    converged: bool

    @property
    def dimension(self) -> int:
        return len(self.mean) - len(self.echelon.rows)


def fit_gaussian(
    projector: Projector,
    lower: Floats,
    upper: Floats,
    densities: Densities,
    precision: Floats,
    shift: Floats,
    tick: Callable[[], None],
) -> Gaussian:
    """Update all sites in parallel, from the given ones, until they stop changing."""
    step, previous = 0.8, np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        tick()
        factor = projector.factorize(precision**-0.5)
        sd = factor.widths * np.sqrt(np.maximum(1 - projector.leverages(factor), 1e-12))
        mean = projector.mean(factor, np.zeros(len(shift)), shift)
        sites = precision.copy(), shift.copy()
        errors = np.empty(len(mean))
        match_sites(lower, upper, densities, mean, sd, *sites, step, errors)
        error = errors.max(initial=0)
        if error < _TOLERANCE or iteration == _MOST_ITERATIONS:
            break
        step = max(0.7 * step, 0.1) if error > previous else min(1.05 * step, 0.8)
        previous = error
        precision, shift = sites
    converged = bool(error < _TOLERANCE)
    return Gaussian(precision, shift, mean, sd, factor, projector.echelon, iteration, converged)
