"""Where the Gaussian fit starts from: a rough Gaussian site in place of each density."""

from collections.abc import Callable

import numpy as np

from .._arrays import Floats
from .._space.reduction import Reduced
from .._target.target import Target
from .tilts import Tilts

_ONE_SD_TAIL = 0.16  # the mass of a normal beyond one sd, on each side


def rough_sites(
    target: Target, anchor: Floats, system: Reduced, tilts: Tilts
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function that gives each column's precision and shift near a point."""
    size = len(system)
    problem = target.problem
    precision, shift = np.array(tilts.narrow_sites(size), dtype=float)
    for column in target.log_densities:
        factor = system.factor[column]
        if factor:
            low, high = target.priors[column].bulk(_ONE_SD_TAIL)
            weight = (2 * factor / (high - low)) ** 2
            precision[system.source[column]] += weight
            shift[system.source[column]] += weight * ((low + high) / 2 - anchor[column]) / factor
    objective = problem.objective_column
    if system.factor[objective]:
        shift[system.source[objective]] += target.objective_slope * system.factor[objective]
    if not target.parsimony:
        return lambda _: (precision, shift)

    # In these units, each varying flux adds `-|at_anchor + slope * d|` to the log-density.
    varying = np.flatnonzero(system.factor[: problem.flux_count])
    source = system.source[varying]
    weights = target.parsimony * target.costs[varying]
    slope = weights * system.factor[varying]
    centres = target.centres[varying]
    at_anchor = weights * (anchor[varying] - centres)
    signs = (problem.lower[varying] >= centres).astype(float) - (problem.upper[varying] <= centres)

    def sites(point: Floats) -> tuple[Floats, Floats]:
        """A flux that may pass its centre gets a parabola that touches its rounded-off kink."""
        curvature = (signs == 0) / np.hypot(at_anchor + slope * point[source], 1.0)
        pull = np.bincount(source, slope * (signs + curvature * at_anchor), size)
        return precision + np.bincount(source, curvature * slope**2, size), shift - pull

    return sites
