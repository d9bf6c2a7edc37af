"""The steps of one sweep, for 16 walkers at once.

The *chord* is the stretch of a line through the walker that lies within the walls. It reaches
`ahead` of the walker and `behind` it. A wall's *slack* is the walker's distance from it, so a step
finds the chord from the slacks of the few walls that its direction touches. The walker then moves

    to a random point of the chord:     step = uniform * (ahead + behind) - behind
    or to its mirror image in it:       step = ahead - behind

Either way, walkers that were spread evenly along the chord still are. The second is called
over-relaxation (Adler 1981; Neal 2003). It gets further, as random steps often undo each other.
Steps only propose: legs.py decides whether their end is accepted.

`smaller` and `greater` take the minimum and the maximum of two vectors, walker by walker.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..._jit import inner
from ..._jit.simd import (
    WALKERS,
    greater,
    load_walkers,
    negative_log,
    smaller,
    splat_walkers,
    store,
    uniforms,
)
from ..walls import FAR

# The groups of a direction's entries: walls that a positive step nears, walls that it leaves,
# and slabs.
AHEAD, BEHIND, SLABS, END = range(4)


class Walkers(NamedTuple):
    """16 walkers that take each step together, each in its own lane of a vector.

    Slacks, moves and kink offsets are in single precision, unless a density needs double.
    """

    points: Floats  # (columns, WALKERS) exact, as of the last leg's end
    slacks: Floats  # (walls, WALKERS) current; there is room for every wall that could be tracked
    moves: Floats  # (directions, WALKERS) the sum of the steps since the leg began
    random_state: Ints  # (4, WALKERS)

    # A density acts through walls that move from sweep to sweep (slices.py). These say where to.
    kink_offsets: Floats  # (kinks, WALKERS) the slack from each kink to its wall
    slice_edges: Floats  # (curves, 2, WALKERS) lower and upper

    # What the warm-up learns from.
    squared_steps: Floats  # (directions, WALKERS) summed; it has no rows after the warm-up
    rejections: Ints  # (columns, 2) the legs that each lower and upper bound has rejected

    # Working memory, in double precision.
    proposals: Floats  # (columns, WALKERS) where a leg has led
    exact_moves: Floats  # (directions, WALKERS)
    draws: Floats  # (WALKERS,) random numbers, to be read one lane at a time


class Directions(NamedTuple):
    """A sparse matrix with an entry for each tracked wall that a direction touches.

    A *slab* is both bounds of one column, tracked for the work of one wall. In place of a distance,
    its slack is the walker's position: 1 at the lower bound, 0 in the middle and -1 at the upper.
    Indices are unsigned, which spares numba's check for negative ones.
    """

    starts: Ints  # (directions, 4) the first entry of AHEAD, BEHIND and SLABS, and their END
    offsets: Ints  # (entries,) the wall's number times WALKERS, which is where its slacks start
    rates: Floats  # (entries,) how much slack a step of length one uses up
    inverse_rates: Floats  # (entries,) without the sign, except for a slab
    inverse_slopes: Floats  # (directions,) of the log-density; zero where that is flat


@inner
def sweep(
    directions: Directions, order: Ints, walkers: Walkers, is_backward: bool, overrelaxes: bool
) -> None:
    """Take one step along each direction in `order` (visits,), or in its reverse."""
    slacks = walkers.slacks
    for visit in range(len(order)):
        position = len(order) - 1 - visit if is_backward else visit
        direction = np.uint64(order[np.uint64(position)])
        ahead, behind = _chord(directions, direction, walkers)
        if overrelaxes:
            step = ahead - behind
        else:
            step = uniforms(walkers.random_state, slacks) * (ahead + behind) - behind
        _move(directions, direction, step, walkers)


@inner
def _chord(directions: Directions, direction: np.uint64, walkers: Walkers) -> tuple[Floats, Floats]:
    """How far each walker can go ahead and behind along a direction, as two vectors."""
    starts, offsets, _, inverse_rates, inverse_slopes = directions
    slacks = walkers.slacks
    ahead = behind = splat_walkers(slacks, FAR)

    # The log-density may have a slope along the direction. Then draw a height `u` times the density
    # here, with `u` uniform. Downhill, the density falls to it after `-log(u) / |slope|`, and that
    # ends the chord as a wall would.
    inverse_slope = inverse_slopes[direction]
    if inverse_slope != 0:
        drop = negative_log(uniforms(walkers.random_state, slacks))
        downhill = drop * splat_walkers(slacks, abs(inverse_slope))
        if inverse_slope > 0:
            behind = downhill
        else:
            ahead = downhill

    for entry in range(starts[direction, AHEAD], starts[direction, BEHIND]):
        room = load_walkers(slacks, offsets[entry]) * splat_walkers(slacks, inverse_rates[entry])
        ahead = smaller(ahead, room)
    for entry in range(starts[direction, BEHIND], starts[direction, SLABS]):
        room = load_walkers(slacks, offsets[entry]) * splat_walkers(slacks, inverse_rates[entry])
        behind = smaller(behind, room)
    for entry in range(starts[direction, SLABS], starts[direction, END]):
        half_width = splat_walkers(slacks, abs(inverse_rates[entry]))
        middle = load_walkers(slacks, offsets[entry]) * splat_walkers(slacks, inverse_rates[entry])
        ahead = smaller(ahead, half_width + middle)
        behind = smaller(behind, half_width - middle)

    zero = splat_walkers(slacks, 0.0)  # rounding can leave a slack just below it
    return greater(ahead, zero), greater(behind, zero)


@inner
def _move(directions: Directions, direction: np.uint64, step: Floats, walkers: Walkers) -> None:
    """Move each walker by its lane of the vector `step`."""
    starts, offsets, rates, _, _ = directions
    slacks = walkers.slacks
    for entry in range(starts[direction, AHEAD], starts[direction, END]):
        slack = load_walkers(slacks, offsets[entry])
        store(slacks, offsets[entry], slack - step * splat_walkers(slacks, rates[entry]))

    lanes = direction * np.uint64(WALKERS)
    store(walkers.moves, lanes, load_walkers(walkers.moves, lanes) + step)
    squares = walkers.squared_steps
    if len(squares):
        store(squares, lanes, load_walkers(squares, lanes) + step * step)
