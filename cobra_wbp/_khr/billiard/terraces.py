"""Densities for the billiard walk, as flat terraces that keep its flights straight.

A log-density is rounded down to levels `_RISE` apart. With the levels' offset drawn afresh for
each flight, the mixture of these step functions is the density itself, exactly. At the edge of
a terrace the ball trades speed for height or, if too slow, bounces back. Unlike a slice, this
lets it cross many levels in one flight, so a prior that pulls hard against the volume still mixes.
"""

import math

import numpy as np

from ..._arrays import Floats
from ..._jit import inner
from ..._problem.densities import log_density, segment
from ..chords import ExactTarget

# Lower steps turn the ball back less often, but each edge costs as much as a reflection.
_RISE = 0.25
# A terrace's `state` is (TERRACE_FIELDS,). It holds the level, and for each side (0 below, 1 above)
# where the terrace ends and the change of level there, which is zero at a bound.
_LEVEL, EDGES, _GAINS = 0, 1, 3
TERRACE_FIELDS = 5


@inner
def draw_terrace(
    target: ExactTarget, column: int, value: float, state: Floats, generator: np.random.Generator
) -> None:
    """Draw the levels' offset given the column's value, and write the terrace around it."""
    offset = math.log1p(generator.random() * math.expm1(-_RISE))
    state[_LEVEL] = log_density(target.densities, column, value) + offset
    for side in range(2):
        _find_edge(target, column, value, side, state)


@inner
def meet_edge(target: ExactTarget, column: int, side: int, speed: float, state: Floats) -> float:
    """The speed towards an edge after reaching it. If the ball crosses, the state moves on."""
    gain = state[_GAINS + side]
    if gain == 0 or speed * speed + 2 * gain <= 0:
        return -speed
    edge = state[EDGES + side]
    other_side = 1 - side
    state[_LEVEL] += gain
    state[EDGES + other_side] = edge
    state[_GAINS + other_side] = -gain
    _find_edge(target, column, edge, side, state)
    return math.sqrt(speed * speed + 2 * gain)


@inner
def _find_edge(target: ExactTarget, column: int, value: float, side: int, state: Floats) -> None:
    """Follow the log-density from a value to one side, until it leaves the state's level."""
    starts, knots, heights = target.densities
    way = 2 * side - 1
    bound = target.upper[column] if side else target.lower[column]
    last_piece = starts[column + 1] - 2 if side else starts[column]
    piece = segment(target.densities, column, value)
    while piece != last_piece and 0 <= heights[piece + side] - state[_LEVEL] < _RISE:
        piece += way

    slope = (heights[piece + 1] - heights[piece]) / (knots[piece + 1] - knots[piece])
    gain = _RISE if slope * way > 0 else -_RISE
    edge = knots[piece] + (state[_LEVEL] + max(gain, 0.0) - heights[piece]) / slope
    if slope == 0 or (edge - bound) * way >= 0:
        edge = bound
        gain = 0.0
    state[EDGES + side] = edge
    state[_GAINS + side] = gain
