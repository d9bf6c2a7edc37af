"""Hit-and-run proper: jump to a random point of a chord through the current one."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.simd import LANES, largest, load, splat, where_greater
from .._problem.densities import Densities, log_density
from .._rounding.polytope import Polytope
from .._space.elimination import Echelon, complete
from .normals import fill_normals
from .point_walks import WORK_PER_CALL, Chain, PointWalk
from .walls import exact_bounds

# In sd. Under a density a chord may have no end, so it is cut to a window at a random offset. A
# wider window reaches further into heavy tails, and takes more shrinking.
_SLICE_WINDOW = 100.0
_MOST_SHRINKINGS = 200  # by then the interval is a point
# The most chords in a leg, unless `nproj` says. Longer legs drift more, and are corrected less.
_LONGEST_LEG = 1000


class ExactTarget(NamedTuple):
    """The distribution over displacements, in double precision."""

    lower: Floats  # (columns,)
    upper: Floats  # (columns,)
    echelon: Echelon
    densities: Densities
    weighted: Ints  # the columns that have a density

    @classmethod
    def of(cls, polytope: Polytope) -> "ExactTarget":
        densities = polytope.densities
        return cls(*exact_bounds(polytope), polytope.gaussian.echelon, densities, densities.columns)


class ChordWalk(PointWalk):
    """Hit-and-run in the rounded null space, in any direction or along axes. A step is a chord."""

    chords_per_step = 1.0

    def __init__(self, polytope: Polytope, is_isotropic: bool, nproj: int | None) -> None:
        self._target = ExactTarget.of(polytope)
        self._basis = polytope.rounded_basis()
        self._is_isotropic = is_isotropic
        # A few chords for each dimension; more where the directions come at random.
        self.first_steps = (4 if is_isotropic else 2) * polytope.dimension
        steps_per_call = int(WORK_PER_CALL / self._work_per_step())
        self.longest_leg = max(1, min(nproj or _LONGEST_LEG, steps_per_call))

    def _work_per_step(self) -> float:
        drawing_the_direction = self._basis.size if self._is_isotropic else 0
        finding_the_chord = 10 * self._basis.shape[1] + 200
        return drawing_the_direction + finding_the_chord

    def _fill(self, chain: Chain, steps_per_leg: int, legs_per_row: int, out: Floats) -> None:
        _walk_chords(
            self._target,
            self._basis,
            self._is_isotropic,
            np.empty((3, len(chain.point))),
            steps_per_leg,
            legs_per_row,
            chain.point,
            chain.generator,
            out,
        )


@kernel
def _walk_chords(
    target: ExactTarget,
    basis: Floats,
    is_isotropic: bool,
    scratch: Floats,
    chords_per_leg: int,
    legs_per_row: int,
    point: Floats,
    generator: np.random.Generator,
    out: Floats,
) -> None:
    """Move `point` (columns,) on, and fill `out` (rows, columns) on the way.

    The chords run along the rows of `basis` (dimension, columns) in turn, or along random
    mixtures of them. `scratch` (3, columns) is working memory.
    """
    proposal = scratch[0]
    mixture = scratch[1]
    weights = scratch[2, : len(basis)]
    for leg in range(len(out) * legs_per_row):
        copy(point, proposal)
        axis = int(generator.random() * len(basis))
        for _ in range(chords_per_leg):
            axis = axis + 1 if axis + 1 < len(basis) else 0
            if is_isotropic:
                _draw_mixture(basis, generator, weights, mixture)
            jump(target, proposal, mixture if is_isotropic else basis[axis], generator)
        accept_if_inside(target, proposal, point)
        copy(point, out[leg // legs_per_row])


@inner
def _draw_mixture(
    basis: Floats, generator: np.random.Generator, weights: Floats, out: Floats
) -> None:
    """A random direction of about unit length, in `out` (columns,). `weights` is (dimension,)."""
    fill_normals(generator, weights)
    for column in range(len(out)):
        out[column] = 0.0
    for axis in range(len(basis)):
        weight = weights[axis] / math.sqrt(len(basis))
        for column in range(len(out)):
            out[column] += weight * basis[axis, column]


@inner
def jump(
    target: ExactTarget, point: Floats, direction: Floats, generator: np.random.Generator
) -> None:
    """Move `point` along `direction`, both (columns,), leaving the target invariant.

    Under densities this is slice sampling with shrinkage (Neal 2003). Without any, the first draw
    from the chord is taken.
    """
    left, right = _chord_ends(target.lower, target.upper, point, direction)
    level = 0.0
    if len(target.weighted):
        window_start = -_SLICE_WINDOW * generator.random()
        left, right = max(left, window_start), min(right, window_start + _SLICE_WINDOW)
        level = math.log1p(-generator.random())
        for column in target.weighted:
            level += log_density(target.densities, column, point[column])
    for _ in range(_MOST_SHRINKINGS):
        step = left + (right - left) * generator.random()
        height = 0.0
        for column in target.weighted:
            value = point[column] + step * direction[column]
            height += log_density(target.densities, column, value)
        if height >= level:
            for column in range(len(point)):
                point[column] += step * direction[column]
            return
        if step < 0:
            left = step
        else:
            right = step


@inner
def _chord_ends(
    lower: Floats, upper: Floats, point: Floats, direction: Floats
) -> tuple[float, float]:
    """The steps, at most and at least zero, at which the chord ends. Arrays are (columns,)."""
    zero, one = splat(point, 0.0), splat(point, 1.0)
    lefts = negated_rights = splat(point, -1e300)  # so that both ends are maxima
    in_whole_vectors = len(point) // LANES * LANES
    for start in range(0, in_whole_vectors, LANES):
        values = load(point, start)
        inverses = one / load(direction, start)
        to_lower = (load(lower, start) - values) * inverses
        to_upper = (load(upper, start) - values) * inverses
        backward = where_greater(to_lower, to_upper, to_upper, to_lower)
        forward = zero - where_greater(to_upper, to_lower, to_upper, to_lower)
        lefts = where_greater(backward, lefts, backward, lefts)
        negated_rights = where_greater(forward, negated_rights, forward, negated_rights)

    left, right = largest(lefts), -largest(negated_rights)
    for column in range(in_whole_vectors, len(point)):
        ends = (
            (lower[column] - point[column]) / direction[column],
            (upper[column] - point[column]) / direction[column],
        )
        left, right = max(left, min(ends)), min(right, max(ends))
    return min(left, 0.0), max(right, 0.0)


@inner
def accept_if_inside(target: ExactTarget, proposal: Floats, point: Floats) -> None:
    """End a leg: copy `proposal` to `point`, both (columns,), if it is strictly inside the bounds.

    The equations are first solved again for the proposal's pivots, which removes any drift.
    """
    complete(target.echelon, proposal)
    is_inside = True
    for column in range(len(point)):
        value = proposal[column]
        is_inside &= (target.lower[column] < value) & (value < target.upper[column])
    if is_inside:
        copy(proposal, point)


@inner
def copy(source: Floats, destination: Floats) -> None:
    """Between vectors (columns,). Assigning to a slice could allocate, which kernels cannot."""
    for column in range(len(source)):
        destination[column] = source[column]
