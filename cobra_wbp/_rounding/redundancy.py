"""Find bounds that others imply. EP would count such a bound a second time, and be wrong.

For each nearby bound, look for the point closest to the Gaussian's mean that breaks it a little
and keeps the others. If that point is far out, or there is none, the bound adds nothing.

In units that make the Gaussian standard, wall `i` is `n[i] @ x <= distance[i]`, and `n[i] @ n[j]`
is a correlation. With the wall under test turned round, the dual of the search is

    maximise  -multipliers @ distance - multipliers @ C @ multipliers / 2,    multipliers >= 0,

where `C` holds those correlations. Its value never exceeds the drop in log-density from the mean
to the point. The active-set method of Lawson and Hanson (1974) raises it step by step, so the
search can stop as soon as it is large.

Wall `2 j` is the lower bound of column `j`, and wall `2 j + 1` its upper bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.matrices import Compressed
from .gaussian import ColumnBounds, Gaussian
from .partners import correlation, partners

_NEAR = 5.0  # standard deviations; a bound farther out hardly shapes the fit, and is not tested
_BREACH = 0.1  # standard deviations; a bound that cuts off a thinner sliver counts as implied
_KEPT_TOLERANCE = 0.01 * _BREACH  # how far the point may break the other bounds
_FAR_OUT = 12.0  # a further drop in the log-density, to 6e-6, where no mass is left to cut off
_RIDGE = 1e-7  # keeps the Cholesky factor finite where walls are parallel
# These limit the cost of one test. A test that runs out keeps its bound, which is always valid.
_MOST_ACTIVE = 64
_MOST_STEPS = 4 * _MOST_ACTIVE
_WALLS_PER_CALL = 256  # a fraction of a second, to let Ctrl-C through


class _ActiveSet(NamedTuple):
    """The walls that the point touches. The first is the wall under test, turned round."""

    walls: Ints  # (_MOST_ACTIVE,)
    multipliers: Floats  # (_MOST_ACTIVE,)
    optimum: Floats  # (_MOST_ACTIVE,) the best multipliers for these walls, of either sign
    cholesky: Floats  # (_MOST_ACTIVE, _MOST_ACTIVE) the lower factor of their `C`
    point: Floats  # (columns,) in standard deviations from the mean; zero between uses


def without_implied_bounds(gaussian: Gaussian) -> ColumnBounds:
    """The fit's bounds, with infinity in place of those that the remaining ones imply."""
    bounds = np.column_stack([gaussian.lower, gaussian.upper])
    distances = ((bounds - gaussian.mean[:, None]) * [-1, 1] / gaussian.sd[:, None]).ravel()
    near = np.flatnonzero(distances < _NEAR)
    # Farthest first, so that of two nearly equal bounds the tighter one stays.
    near = near[np.argsort(-distances[near], kind="stable")]

    # From here on, only the columns that have a near wall are numbered.
    columns, places = np.unique(near // 2, return_inverse=True)
    walls = 2 * places + near % 2
    correlations = Compressed.of(partners(gaussian, columns, columns))
    active = _ActiveSet(
        walls=np.empty(_MOST_ACTIVE, dtype=np.int64),
        multipliers=np.empty(_MOST_ACTIVE),
        optimum=np.empty(_MOST_ACTIVE),
        cholesky=np.empty((_MOST_ACTIVE, _MOST_ACTIVE)),
        point=np.zeros(len(columns)),
    )
    kept_distances = np.full(2 * len(columns), np.inf)  # a dropped wall is infinitely far
    kept_distances[walls] = distances[near]
    for start in range(0, len(walls), _WALLS_PER_CALL):
        _drop_implied(correlations, kept_distances, walls[start : start + _WALLS_PER_CALL], active)

    implied = near[np.isinf(kept_distances[walls])]
    bounds.flat[implied] = np.where(implied % 2, np.inf, -np.inf)
    return bounds[:, 0].copy(), bounds[:, 1].copy()


@kernel
def _drop_implied(
    correlations: Compressed, distances: Floats, walls: Ints, active: _ActiveSet
) -> None:
    """Test the `walls` in turn, and make `distances` (2 * columns,) infinite for the implied."""
    for wall in walls:
        distance = distances[wall]
        distances[wall] = np.inf
        if not _is_implied(correlations, distances, wall, distance, active):
            distances[wall] = distance


@inner
def _is_implied(
    correlations: Compressed, distances: Floats, wall: int, distance: float, active: _ActiveSet
) -> bool:
    """Whether the walls at `distances` (2 * columns,) imply `wall`, which is at `distance`."""
    active.walls[0] = wall
    active.multipliers[0] = 0.0
    # Plain numbers would have numba compile the steps for those constants too.
    size: Any = np.int64(1)
    factored: Any = np.int64(0)
    for _ in range(_MOST_STEPS):
        _extend_cholesky(correlations, active, factored, size)
        factored = size
        drop = _solve_for_optimum(active, size, distances, distance)
        leaving = _step_toward_optimum(active, size)
        if leaving:
            size -= 1
            active.walls[leaving] = active.walls[size]
            active.multipliers[leaving] = active.multipliers[size]
            factored = leaving
            continue
        if drop > 0.5 * distance**2 + _FAR_OUT:
            return True
        entering = _most_broken_wall(correlations, active, size, distances)
        if entering < 0 or size == _MOST_ACTIVE:
            return False
        active.walls[size] = entering
        active.multipliers[size] = 0.0
        size += 1
    return False


@inner
def _extend_cholesky(
    correlations: Compressed, active: _ActiveSet, factored: int, size: int
) -> None:
    """Compute the rows `factored:size` of the active walls' Cholesky factor."""
    walls, cholesky = active.walls, active.cholesky
    for a in range(factored, size):
        for b in range(a + 1):
            column, other = walls[a] // 2, walls[b] // 2
            entry = correlation(correlations, column, other, 1.0 * (column == other))
            # Each upper bound flips the sign, and so does the wall that is turned round.
            flips = walls[a] + walls[b] + (b == 0 and a > 0)
            entry *= -1.0 if flips % 2 else 1.0
            for c in range(b):
                entry -= cholesky[a, c] * cholesky[b, c]
            cholesky[a, b] = entry / cholesky[b, b] if b < a else math.sqrt(abs(entry) + _RIDGE)


@inner
def _solve_for_optimum(
    active: _ActiveSet, size: int, distances: Floats, tested_distance: float
) -> float:
    """Solve `C optimum = -distance` over the active walls, and return the dual's value there."""
    optimum, cholesky = active.optimum, active.cholesky
    value = 0.0
    for a in range(size):
        entry = -distances[active.walls[a]] if a else tested_distance + _BREACH
        for c in range(a):
            entry -= cholesky[a, c] * optimum[c]
        optimum[a] = entry / cholesky[a, a]
        value += 0.5 * optimum[a] ** 2
    for a in range(size - 1, -1, -1):
        for c in range(a + 1, size):
            optimum[a] -= cholesky[c, a] * optimum[c]
        optimum[a] /= cholesky[a, a]
    return value


@inner
def _step_toward_optimum(active: _ActiveSet, size: int) -> int:
    """Move the multipliers until one reaches zero. Returns its place, or 0 if none does."""
    multipliers, optimum = active.multipliers, active.optimum
    step = 1.0
    leaving = 0
    for a in range(1, size):
        if optimum[a] < 0:
            step_to_zero = multipliers[a] / (multipliers[a] - optimum[a])
            if step_to_zero < step:
                step = step_to_zero
                leaving = a
    for a in range(size):
        multipliers[a] += step * (optimum[a] - multipliers[a])
    return leaving


@inner
def _most_broken_wall(
    correlations: Compressed, active: _ActiveSet, size: int, distances: Floats
) -> int:
    """The wall that the multipliers' point breaks most, or -1 if it keeps them all."""
    starts, indices, values = correlations
    point = active.point
    for a in range(size):
        column = active.walls[a] // 2
        # A wall pushes its column inward, but the one under test pushes it out.
        sign = 2.0 * ((active.walls[a] + (a > 0)) % 2) - 1
        push = active.multipliers[a] * sign
        point[column] += push
        for k in range(starts[column], starts[column + 1]):
            point[indices[k]] += push * values[k]

    worst_wall = -1
    worst_breach = _KEPT_TOLERANCE
    for a in range(size):
        column = active.walls[a] // 2
        end = starts[column + 1]
        for k in range(starts[column], end + 1):  # its partners, and then itself
            moved = indices[k] if k < end else column
            wall = 2 * moved + (point[moved] > 0)
            breach = abs(point[moved]) - distances[wall]
            if breach > worst_breach and point[moved] != 0:
                worst_wall = wall
                worst_breach = breach
            point[moved] = 0.0
    return worst_wall
