"""Find a feasible point where the quick LP could not, as at the very edge of feasibility.

Bounds copied from a table, or from another solver's answer, often conflict by their last digit.
Here they may give way by that much, and no more.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse

from .._arrays import Floats
from .lp import LinearProgram
from .scaled import Scaled


def repaired_point(scaled: Scaled) -> Floats | None:
    """A point of little total flux that meets the bounds up to rounding, if there is one."""
    bounds = scaled.problem.lower, scaled.problem.upper
    units = scaled.units
    with suppress(ArithmeticError):  # at the very edge, the solver may be unable to tell
        point = lightest(scaled, *bounds, np.ones(len(units)))
        if point is not None and scaled.holds(point, share=0.02):
            return point
    # The first try lets bounds give way without limit, and shows how large the fluxes are.
    prices = units / np.median(units)
    point = lightest(scaled, *bounds, prices, give=np.full((2, len(units)), np.inf))
    if point is not None and not scaled.holds(point, share=1.0):
        point = lightest(scaled, *bounds, prices, give=scaled.leeway(point).bounds)
    return point if point is not None and scaled.holds(point, share=2.0) else None


def lightest(
    scaled: Scaled, lower: Floats, upper: Floats, weights: Floats, give: Floats | None = None
) -> Floats | None:
    """Minimise the weighted absolute values of the scaled columns, without any presolve.

    With `give` (2, columns), minimise instead how far they pass their lower and upper bounds,
    which they may by that much.
    """
    units = scaled.units
    # The variables are steps up and steps down from the point of the bounds nearest to zero.
    start = np.clip(0.0, lower, upper) / units
    room = np.append(upper / units - start, start - lower / units)
    rhs = scaled.rhs - scaled.matrix @ start
    steps = sparse.hstack([scaled.matrix, -scaled.matrix])
    cost = np.tile(weights, 2)
    if give is not None:
        steps = sparse.hstack([steps, steps])
        cost = np.append(np.zeros(len(cost)), cost)
        room = np.append(room, give[::-1] / units)
    program = LinearProgram(steps, rhs, rhs, np.zeros(len(room)), room)
    vertex = program.minimize(cost, "looking for a steady state")
    if vertex is None:
        return None
    taken = vertex.reshape(-1, len(lower))
    return (start + taken[::2].sum(axis=0) - taken[1::2].sum(axis=0)) * units
