"""A leg of the sweep walk: several quick, rough sweeps, and then one exact check.

A *sweep* moves a walker once along each direction of a list (steps.py). To be quick it computes in
single precision, and watches only the *walls*: those bounds that a walker is likely to meet. So it
may stray outside the flux space. A leg puts that right:

    measure each walker's distance to the walls, from its exact position
    flip a coin: run through the directions forward, or backward
    for each sweep of the leg:
        turn each density into walls, by drawing a new slice of it (slices.py)
        sweep, and keep a total of the moves along each direction
    from those totals, work out the end point in double precision
    if it meets every bound, the walker moves there; if not, it stays where it was

A density gets into the sweeps by *slicing*: draw a height at random below the density where the
walker is, and let it move only where the density is above that height. The ends of that stretch
act as two more walls. Repeated with new heights, this visits each place as often as its density.

Why is the distribution kept? A walk keeps it if, in the long run, it goes from A to B as often as
from B to A. Drawing heights does that, and so does each step within the slices. So the sweeps do
it too, for a larger space that has all densities but only the watched bounds. To drop the legs that
end outside the other bounds removes moves both ways alike. But a leg must be as likely as the same
leg run backward. So the coin chooses between the two orders, and the kinds of sweep (random,
over-relaxed, ..., over-relaxed, random) read the same from either end.

Sixteen walkers do all this together. A *vector* holds one number for each of them, and
`load_walkers`, `splat_walkers` and `store` read, fill and write such vectors (_jit/simd.py).
`greater` takes the larger of two vectors for each walker, and `largest` a vector's largest number.
A function that makes a vector takes an array too, only to know whether to use single or double
precision.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Floats, Ints
from ..._jit import inner, kernel
from ..._jit.matrices import Compressed, between, entries_of
from ..._jit.simd import (
    WALKERS,
    greater,
    largest,
    load_walkers,
    splat_walkers,
    store,
    uniforms,
    where_greater,
)
from ..._problem.densities import Densities
from ..._rounding.polytope import Polytope
from ..._space.elimination import Echelon
from ..walls import Walls, exact_bounds
from .slices import redraw_curves, redraw_kinks
from .steps import Directions, Walkers, sweep


class ExactSpace(NamedTuple):
    """The flux space in double precision.

    The echelon form of the equations has free columns, and one equation for each other column. A
    leg moves the free ones and solves for the others, so its end is a steady state however much
    rounding the sweeps have gathered.
    """

    lower: Floats  # (columns,)
    upper: Floats  # (columns,)
    echelon: Echelon
    free: Ints  # (dimension,) the echelon's free columns
    basis: Compressed  # by free column: how far a unit step along each direction moves it

    @classmethod
    def of(cls, polytope: Polytope, basis: sparse.csr_array) -> "ExactSpace":
        echelon = polytope.gaussian.echelon
        pivots = echelon.columns[echelon.starts[:-1]]
        free = np.setdiff1d(np.arange(len(polytope.system)), pivots)
        return cls(*exact_bounds(polytope), echelon, free, Compressed.of(basis[free]))


@kernel
def run_legs(
    directions: Directions,
    order: Ints,
    walls: Walls,
    kink_spans: Floats | None,
    curves: Densities | None,
    space: ExactSpace,
    walkers: Walkers,
    sweeps_per_row: int,
    legs_per_row: int,
    first_leg: int,
    end_leg: int,
    out: Floats,
) -> None:
    """Run the legs `first_leg:end_leg` of those that fill `out` (WALKERS, rows, columns).

    `order` lists the direction of each step of a sweep. `kink_spans` says how steeply a log-density
    falls past each of its sharp bends, and `curves` holds the densities of any other shape (see
    `Slices`). Each is None if there is none of its kind, so that numba need not compile its code.
    """
    for leg in range(first_leg, end_leg):
        row, leg_of_row = divmod(leg, legs_per_row)
        sweeps = (sweeps_per_row + leg_of_row) // legs_per_row  # shares them out evenly
        is_backward = _coin_flip(walkers)
        _measure_slacks(walls, walkers)
        for done in range(sweeps):
            # Drawing new heights leaves the walkers where they are, and needs only their places.
            # Those are exact before the first sweep. Later they must be read from the slacks.
            is_first = done == 0
            if kink_spans is not None:
                redraw_kinks(kink_spans, walkers, is_first)
            if curves is not None:
                redraw_curves(curves, walls, walkers, is_first)
            # An over-relaxed step jumps to the mirror image in its chord, which travels far but is
            # not random. The first and last sweeps step to random points instead, or the next leg
            # might retrace this one.
            overrelaxes = 0 < done < sweeps - 1
            sweep(directions, order, walkers, is_backward, overrelaxes)
        excess = _propose_end(space, walkers)
        _accept_inside(space, excess, walkers)
        if leg_of_row == legs_per_row - 1:
            _record_row(walkers, out, row)


@inner
def _coin_flip(walkers: Walkers) -> bool:
    """One flip for all walkers. The generator gives 16 numbers at once, and the first decides."""
    store(walkers.draws, 0, uniforms(walkers.random_state, walkers.slacks))
    return walkers.draws[0] < 0.5


@inner
def _measure_slacks(walls: Walls, walkers: Walkers) -> None:
    """Set each wall's distance from the exact points, which drops the last leg's rounding."""
    points = walkers.points
    for wall in range(len(walls.columns)):
        room = splat_walkers(points, walls.limits[wall]) - _vector(points, walls.columns[wall])
        _set_vector(walkers.slacks, wall, _times(points, walls.scales[wall], room))


@inner
def _propose_end(space: ExactSpace, walkers: Walkers) -> Floats:
    """Write where the leg has led into `walkers.proposals`.

    Returns a vector of each walker's largest excess over a bound. Only its sign matters: it is
    negative if the walker is inside.
    """
    _take_moves(walkers)
    excess = splat_walkers(walkers.points, -1.0)
    for position, column in enumerate(space.free):
        value = _moved_free_column(space, walkers, position)
        _set_vector(walkers.proposals, column, value)
        excess = greater(_excess(space, column, value), excess)

    # An equation names only free columns and those of later equations, so the last comes first.
    echelon = space.echelon
    for equation in range(len(echelon.rows) - 1, -1, -1):
        column = echelon.columns[np.uint64(echelon.starts[equation])]
        value = _solved_column(echelon, walkers.proposals, equation)
        _set_vector(walkers.proposals, column, value)
        excess = greater(_excess(space, column, value), excess)
    return excess


@inner
def _take_moves(walkers: Walkers) -> None:
    """Copy the totals of the moves to double precision, and clear them for the next leg."""
    zero = splat_walkers(walkers.points, 0.0)
    for direction in range(len(walkers.moves)):
        _set_vector(walkers.exact_moves, direction, _vector(walkers.moves, direction))
        _set_vector(walkers.moves, direction, zero)


@inner
def _moved_free_column(space: ExactSpace, walkers: Walkers, position: int) -> Floats:
    """Its value at the leg's start, plus what the move along each direction has added."""
    value = _vector(walkers.points, space.free[position])
    for entry in entries_of(space.basis, position):
        move = _vector(walkers.exact_moves, space.basis.indices[entry])
        value = value + _times(walkers.points, space.basis.values[entry], move)
    return value


@inner
def _solved_column(echelon: Echelon, values: Floats, equation: int) -> Floats:
    """The value of an equation's first column, whose coefficient is one, from its other columns."""
    value = splat_walkers(values, 0.0)
    for entry in between(echelon.starts[equation] + 1, echelon.starts[equation + 1]):
        known = _vector(values, echelon.columns[entry])
        value = value - _times(values, echelon.values[entry], known)
    return value


@inner
def _accept_inside(space: ExactSpace, excess: Floats, walkers: Walkers) -> None:
    """Move the walkers whose `excess` is negative to their proposals, and leave the others."""
    zero = splat_walkers(walkers.points, 0.0)
    is_any_outside = largest(excess) >= 0
    for column in range(len(walkers.points)):
        value = _vector(walkers.proposals, column)
        if is_any_outside:
            _count_rejections(space, walkers, column, value)
            old_value = _vector(walkers.points, column)
            value = where_greater(zero, excess, value, old_value)  # new if 0 > excess, else old
        _set_vector(walkers.points, column, value)


@inner
def _count_rejections(space: ExactSpace, walkers: Walkers, column: int, value: Floats) -> None:
    """Count the legs in which each bound turned any walker back, for the warm-up to add walls."""
    below, above = _past_bounds(space, column, value)
    walkers.rejections[column, 0] += largest(below) >= 0
    walkers.rejections[column, 1] += largest(above) >= 0


@inner
def _excess(space: ExactSpace, column: int, value: Floats) -> Floats:
    """How far a vector of values is past either of the column's bounds; negative inside."""
    below, above = _past_bounds(space, column, value)
    return greater(below, above)


@inner
def _past_bounds(space: ExactSpace, column: int, value: Floats) -> tuple[Floats, Floats]:
    below = splat_walkers(space.lower, space.lower[column]) - value
    above = value - splat_walkers(space.upper, space.upper[column])
    return below, above


@inner
def _record_row(walkers: Walkers, out: Floats, row: int) -> None:
    for walker in range(WALKERS):
        written = out[walker, row]
        for column in range(len(written)):
            written[column] = walkers.points[column, walker]


# Vectors ------------------------------------------------------------------------------------------


@inner
def _vector(table: Floats, index: int) -> Floats:
    """`table[index]` of a table (any, WALKERS)."""
    return load_walkers(table, index * WALKERS)


@inner
def _set_vector(table: Floats, index: int, vector: Floats) -> None:
    store(table, index * WALKERS, vector)


@inner
def _times(like: Floats, number: float, vector: Floats) -> Floats:
    """`number * vector`, in the precision of the array `like`."""
    return splat_walkers(like, number) * vector
