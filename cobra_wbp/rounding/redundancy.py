"""Find bounds that others imply. EP would count such a bound a second time, and be wrong.

For each nearby bound, look for the point closest to the Gaussian's mean that breaks it a little
and keeps the others. If that point is far out, or there is none, the bound adds nothing. The
search is a small active-set quadratic program on the walls' correlations.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._jit import kernel
from .gaussian import Gaussian

_NEAR = 5.0  # standard deviations
_BREACH = 0.1
_FAR_OUT = 12.0  # extra drop in the Gaussian's log-density
_RIDGE = 1e-7
_MOST_ACTIVE = 64


class _Work(NamedTuple):
    active: Ints  # (_MOST_ACTIVE,) the first is the wall under test, turned round
    multipliers: Floats  # (_MOST_ACTIVE,)
    trial: Floats  # (_MOST_ACTIVE,)
    cholesky: Floats  # (_MOST_ACTIVE, _MOST_ACTIVE)
    breaches: Floats  # (walls,)


def without_implied_bounds(
    gaussian: Gaussian, lower: Floats, upper: Floats, tick: Callable[[], None]
) -> tuple[Floats, Floats]:
    """The bounds, with infinity in place of those that the remaining ones imply."""
    limits = np.column_stack([lower, upper])
    distances = ((limits - gaussian.mean[:, None]) * [-1, 1] / gaussian.sd[:, None]).ravel()
    bounds = np.flatnonzero(distances < _NEAR)
    # Farthest first, so that of two nearly equal bounds the tighter one stays.
    bounds = bounds[np.argsort(-distances[bounds], kind="stable")]
    correlations = np.empty((len(bounds), len(bounds)))
    gaussian.wall_correlations(bounds, correlations, tick)
    work = _Work(
        np.empty(_MOST_ACTIVE, dtype=np.int64),
        np.empty(_MOST_ACTIVE),
        np.empty(_MOST_ACTIVE),
        np.empty((_MOST_ACTIVE, _MOST_ACTIVE)),
        np.empty(len(bounds)),
    )
    is_kept, distances = np.ones(len(bounds), dtype=bool), distances[bounds]
    for wall in range(len(bounds)):
        is_kept[wall] = False
        is_kept[wall] = not _is_implied(correlations, distances, is_kept, wall, work)
    implied = bounds[~is_kept]
    limits.flat[implied] = np.where(implied % 2, np.inf, -np.inf)
    return limits[:, 0].copy(), limits[:, 1].copy()


@kernel
def _is_implied(
    correlations: Floats, distances: Floats, is_kept: Bools, wall: int, work: _Work
) -> bool:
    """Maximise the dual by the method of Lawson and Hanson. Its value only ever rises."""
    active, multipliers, trial, cholesky, breaches = work
    active[0], multipliers[0] = wall, 0.0
    size, factored = 1, 0
    for _ in range(4 * _MOST_ACTIVE):
        for a in range(factored, size):
            for b in range(a + 1):
                entry = correlations[active[a], active[b]] * (-1.0 if b == 0 and a > 0 else 1.0)
                for c in range(b):
                    entry -= cholesky[a, c] * cholesky[b, c]
                cholesky[a, b] = entry / cholesky[b, b] if b < a else math.sqrt(abs(entry) + _RIDGE)
        factored, drop = size, 0.0
        for a in range(size):
            entry = -distances[active[a]] if a else distances[wall] + _BREACH
            for c in range(a):
                entry -= cholesky[a, c] * trial[c]
            trial[a] = entry / cholesky[a, a]
            drop += 0.5 * trial[a] ** 2
        for a in range(size - 1, -1, -1):
            for c in range(a + 1, size):
                trial[a] -= cholesky[c, a] * trial[c]
            trial[a] /= cholesky[a, a]

        step, leaving = 1.0, 0
        for a in range(1, size):
            if trial[a] < 0 and multipliers[a] / (multipliers[a] - trial[a]) < step:
                step, leaving = multipliers[a] / (multipliers[a] - trial[a]), a
        for a in range(size):
            multipliers[a] += step * (trial[a] - multipliers[a])
        if leaving:
            size, factored = size - 1, leaving
            active[leaving], multipliers[leaving] = active[size], multipliers[size]
            continue
        if drop > 0.5 * distances[wall] ** 2 + _FAR_OUT:
            return True

        for m in range(len(distances)):
            breaches[m] = -distances[m] if is_kept[m] else -np.inf
        for a in range(size):
            push, row = -multipliers[a] if a else multipliers[a], correlations[active[a]]
            for m in range(len(distances)):
                breaches[m] += push * row[m]
        worst, breach = -1, 0.01 * _BREACH
        for m in range(len(distances)):
            if breaches[m] > breach:
                worst, breach = m, breaches[m]
        if worst < 0 or size == _MOST_ACTIVE:
            return False
        active[size], multipliers[size] = worst, 0.0
        size += 1
    return False
