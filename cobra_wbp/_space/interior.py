"""Find the bounds that can never come loose, and a point well inside the others.

An infeasible interior-point iteration starts inside the bounds and shrinks the equations'
residual. If the space has an interior, a step soon removes the residual outright. If not, the
slacks of the bounds that are really equalities shrink with it, while all others settle. The system
contains zero exactly and elimination keeps scales apart, so the residual can be followed far below
any real range, and no cut-off has to tell a narrow flux from a blocked one.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Bools, Floats
from .barrier import Barrier, finite_bounds
from .elimination import GENERIC_VECTORS, generic_null_space_vectors
from .reduction import Reduced

# Slacks are compared while the residual falls from the first to the second of these shares of its
# start. Both are far below any real range, so by then the slacks of loose bounds have settled.
_RESIDUAL_WATCHED = 1e-24
_RESIDUAL_FINAL = 1e-30
_TIGHT_LAG = 100  # a tight bound's slack falls at most this many times less than the residual
COLLAPSED = 1e-7  # centring shrinks a real slack by the number of bounds at most, and this is more
MOST_BARRIER_STEPS = 400  # only stops an iteration that has stalled


class Interior(NamedTuple):
    """A system that has an interior, and what the search learned of it."""

    system: Reduced  # without the columns that cannot move
    point: Floats  # strictly inside it
    generic: Floats  # (GENERIC_VECTORS, columns) random vectors of its null space
    dimension: int


def relative_interior(system: Reduced) -> Interior:
    """Fix the columns that cannot move, until what is left has a point inside all its bounds."""
    displacements = None  # of the problem's columns, where the last search ended
    system = system.simplified()
    while len(system):
        point, is_tight = _search(system, _start(system, displacements))
        if not is_tight.any():
            return without_held_columns(system, point)
        displacements = system.factor * point[system.source]
        system = system.without(is_tight).simplified()
    return Interior(system, np.empty(0), np.empty((GENERIC_VECTORS, 0)), dimension=0)


def cone_support(matrix: sparse.csr_array, may_fall: Bools, may_rise: Bools) -> Bools:
    """The columns that some solution of `matrix @ d = 0` with these signs moves."""
    cone = Reduced.whole(matrix, -may_fall.astype(float), may_rise.astype(float))
    return relative_interior(cone).system.factor != 0


def without_held_columns(system: Reduced, point: Floats) -> Interior:
    """Fix the columns that the equations alone hold still, in the middle of their ranges."""
    while True:
        generic, dimension = generic_null_space_vectors(system.matrix)
        is_held = np.abs(generic).max(axis=0) == 0
        if not is_held.any():
            return Interior(system, point, generic, dimension)
        system = system.without(is_held)
        point = point[~is_held]


def _start(system: Reduced, displacements: Floats | None) -> Floats:
    """A point inside the bounds: their middle, or where the last search left a column.

    Without its tight columns, the last search's point is all but an interior one.
    """
    bounds = finite_bounds(system)
    middle = bounds.mean(axis=0)
    if displacements is None:
        return middle
    lower, upper = bounds
    last = system.from_columns(displacements)
    return np.where((lower < last) & (last < upper), last, middle)


def _search(system: Reduced, start: Floats) -> tuple[Floats, Bools]:
    """The last iterate, and which columns have a tight bound. If none has, it is interior."""
    barrier = Barrier(system, start)
    residual = 1.0  # as a share of the start's
    watched_slacks = None
    watched_residual = residual
    for _ in range(MOST_BARRIER_STEPS):
        removed = barrier.predict_and_correct(residual)
        if removed == 1:
            return _centred(barrier)
        residual *= 1 - removed
        if watched_slacks is None:
            if residual < _RESIDUAL_WATCHED:
                watched_slacks, watched_residual = barrier.slacks, residual
        elif residual < watched_residual * _RESIDUAL_FINAL / _RESIDUAL_WATCHED:
            shrinkage = barrier.slacks / watched_slacks
            is_tight = (shrinkage < _TIGHT_LAG * residual / watched_residual).any(axis=0)
            if is_tight.any():
                return barrier.point, is_tight
            watched_slacks, watched_residual = barrier.slacks, residual
    raise ArithmeticError("No interior point was found: the model is too badly scaled.")


def _centred(barrier: Barrier) -> tuple[Floats, Bools]:
    """Centre a point that seems interior. Returns it, and the columns whose slacks collapsed.

    Rounding can fake an interior point. Centring exposes it: false slacks shrink without end.
    """
    before = barrier.slacks
    barrier.duals = 1 / barrier.slacks
    for _ in range(MOST_BARRIER_STEPS):
        barrier.centring_step()
        if barrier.is_centred or (barrier.slacks < COLLAPSED**2 * before).any():
            break
    return barrier.point, (barrier.slacks < COLLAPSED * before).any(axis=0)
