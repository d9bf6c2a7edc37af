"""Check finished rows against the problem as it was before any presolve.

Checking `A x = b` in full would cost more than sampling `x`. So each row of samples is first
screened by one random combination of the equations, `w' A x = w' b` (as in Freivalds' check of a
matrix product), and only a batch that fails gets the full check, which names what is broken.
"""

from typing import NamedTuple

import numpy as np

from .._arrays import ROUNDING, Floats
from .._jit import kernel
from .._jit.simd import LANES, greater, largest, load, splat, total
from .vertices import Vertices

# Multiples of the leeway for rounding. The anchor may use up twice the leeway, and sampling adds
# rounding of its own: less would raise false alarms, and more would hide a real fault.
_BOUND_LEEWAYS = 3
_EQUATION_LEEWAYS = 10


class _Screen(NamedTuple):
    """What a sound row `x` meets: `lower <= x <= upper` and `|combination @ x - rhs| < 1`."""

    lower: Floats  # (columns,)
    upper: Floats  # (columns,)
    combination: Floats  # (columns,) `w' A`
    rhs: float  # `w' b`


class Audit:
    """Finds the bounds and equations that sampled points break by more than rounding."""

    def __init__(self, vertices: Vertices, size: Floats) -> None:
        """`size` is how large each column typically is."""
        problem = vertices.problem
        anchor, _, _ = vertices.anchor
        bound_leeway, equation_leeway = vertices.scaled.leeway(np.maximum(size, np.abs(anchor)))
        # Rebuilding a column from its displacement adds a little rounding too.
        below, above = _BOUND_LEEWAYS * bound_leeway + ROUNDING * size
        self._problem = problem
        self._allowed_imbalance = _EQUATION_LEEWAYS * equation_leeway

        # No weight is below one, so any one imbalance that is too large fails the screen.
        generator = np.random.default_rng(0)
        signs = generator.choice([-1, 1], len(equation_leeway))
        weights = signs * generator.uniform(1, 2, len(equation_leeway)) / self._allowed_imbalance
        self._screen = _Screen(
            lower=problem.lower - below,
            upper=problem.upper + above,
            combination=weights @ problem.matrix,
            rhs=float(weights @ problem.rhs),
        )

    def broken(self, points: Floats, rows: range) -> set[str]:
        """The names of the bounds and equations that these rows of `points` break."""
        if _passes_screen(self._screen, points, rows.start, rows.step, len(rows)):
            return set()
        problem = self._problem
        suspects = points[rows.start : rows.stop : rows.step]
        is_inside = (self._screen.lower <= suspects) & (suspects <= self._screen.upper)
        is_balanced = np.abs(suspects @ problem.matrix.T - problem.rhs) <= self._allowed_imbalance
        bounds = {problem.columns[column] for column in np.flatnonzero(~is_inside.all(axis=0))}
        equations = {problem.rows[row] for row in np.flatnonzero(~is_balanced.all(axis=0))}
        return bounds | equations


@kernel
def _passes_screen(screen: _Screen, points: Floats, first: int, step: int, count: int) -> bool:
    """Whether `count` rows of `points` (rows, columns), `step` apart from `first` on, all pass."""
    lower, upper, combination, rhs = screen
    columns = len(combination)
    in_whole_vectors = columns // LANES * LANES
    for row in range(first, first + step * count, step):
        sums = splat(combination, 0.0)
        breaches = splat(combination, 0.0)
        for column in range(0, in_whole_vectors, LANES):
            values = load(points, row * columns + column)
            sums = sums + values * load(combination, column)
            outside = greater(load(lower, column) - values, values - load(upper, column))
            breaches = greater(outside, breaches)
        residual = total(sums) - rhs
        breach = largest(breaches)
        for column in range(in_whole_vectors, columns):
            value = points[row, column]
            residual += value * combination[column]
            breach = max(breach, lower[column] - value, value - upper[column])
        if breach > 0 or not abs(residual) < 1:  # written so that NaN fails
            return False
    return True
