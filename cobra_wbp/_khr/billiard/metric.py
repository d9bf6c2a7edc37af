"""The Gaussian fit as the billiard walk's metric.

In units of the columns' widths, a velocity is a standard normal vector in the null space.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats
from ..._jit import inner
from ..._jit.simd import LANES, aligned_zeros, load, splat, store
from ..._rounding.polytope import Polytope
from ..._space.projection import Factor, project_block
from ..normals import fill_normals

# Up to here dense products beat the sparse solve, whose steps wait for each other.
_MOST_DENSE_COLUMNS = 256
# The columns of a dense product whose sums are kept in registers at one time.
_STRIP = 4 * LANES


class Metric(NamedTuple):
    """The projection onto the null space. The dense matrices have no rows in a large model."""

    factor: Factor
    basis: Floats  # (dimension, width), orthonormal
    projector: Floats  # (columns, width)

    @classmethod
    def of(cls, polytope: Polytope) -> "Metric":
        factor = polytope.gaussian.factor
        columns = len(polytope.centre)
        width = _STRIP * math.ceil(columns / _STRIP)
        if columns > _MOST_DENSE_COLUMNS:
            return cls(factor, np.empty((0, width)), np.empty((0, width)))
        basis = aligned_zeros((polytope.dimension, width))
        basis[:, :columns] = polytope.rounded_basis() / factor.widths
        projector = aligned_zeros((columns, width))
        projector[:, :columns] = factor.project(np.eye(columns))
        return cls(factor, basis, projector)

    @property
    def width(self) -> int:
        """The number of columns, rounded up to whole strips."""
        return self.basis.shape[1]


@inner
def project_and_redraw(
    metric: Metric,
    vectors: Floats,
    count: int,
    generator: np.random.Generator,
    block: Floats,
    scratch: Floats,
) -> None:
    """Project the first of `count` vectors onto the null space, and draw the others as velocities.

    `vectors` is (LANES + 1, width). Its last row is working memory, as are `block` (columns, LANES)
    and `scratch` (equations, LANES).
    """
    columns = len(block)
    if len(metric.basis):
        weights = vectors[LANES]
        for column in range(columns):
            weights[column] = vectors[0, column]
        _combine(weights, metric.projector, vectors[0])
        for lane in range(1, count):
            fill_normals(generator, weights[: len(metric.basis)])
            _combine(weights, metric.basis, vectors[lane])
        return

    for lane in range(1, count):
        fill_normals(generator, vectors[lane, :columns])
    for column in range(columns):
        for lane in range(count):
            block[column, lane] = vectors[lane, column]
    project_block(metric.factor, block, scratch)
    for lane in range(count):
        for column in range(columns):
            vectors[lane, column] = block[column, lane]


@inner
def _combine(weights: Floats, matrix: Floats, out: Floats) -> None:
    """`out = weights @ matrix`, a strip at a time, for a `matrix` of shape (rows, width)."""
    for start in range(0, len(out), _STRIP):
        first = second = third = fourth = splat(out, 0.0)
        for row in range(len(matrix)):
            offset = row * len(out) + start
            weight = splat(out, weights[row])
            first = first + weight * load(matrix, offset)
            second = second + weight * load(matrix, offset + LANES)
            third = third + weight * load(matrix, offset + 2 * LANES)
            fourth = fourth + weight * load(matrix, offset + 3 * LANES)
        for part, total in enumerate((first, second, third, fourth)):
            store(out, start + part * LANES, total)
