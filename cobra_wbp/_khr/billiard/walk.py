"""The billiard walk over one polytope. All chains share it, and each has a ball of its own."""

import math
from collections.abc import Sequence

import numpy as np

from ..._arrays import Floats
from ..._jit.simd import BYTES, LANES, aligned_zeros
from ..._rounding.polytope import Polytope
from ..chords import ExactTarget
from ..point_walks import Chain, PointWalk
from ..walls import Walls, bound_limits, slack_precision, walls_at
from .flights import MOST_FLIGHTS, Ball, Reflections, walk_billiard
from .metric import Metric
from .terraces import TERRACE_FIELDS

# In sd. Bounds further out are not tracked even in the warm-up, as the walls' correlations take
# memory by the square of their number. They still reject a leg that breaks them.
_OUT_OF_REACH = 40.0
_OVERHEAD = 200  # in multiply-adds, roughly: of a reflection, and of drawing a column's velocity


class BilliardWalk(PointWalk):
    """A step is one flight, and counts as one chord and one more for each reflection."""

    first_steps = 3
    longest_leg = MOST_FLIGHTS

    def __init__(self, polytope: Polytope) -> None:
        self.chords_per_step = 1.0 + polytope.dimension  # until the warm-up has counted them
        self._target = ExactTarget.of(polytope)
        self._centre = polytope.centre
        self._metric = Metric.of(polytope)
        self._precision = slack_precision(polytope)

        weighted = self._target.weighted
        distances = np.abs(bound_limits(polytope) - self._centre[:, None])
        is_near = distances < _OUT_OF_REACH * polytope.gaussian.sd[:, None]
        is_near[weighted] = False  # their terraces end at their bounds
        terrace_edges = (2 * weighted[:, None] + [0, 1]).ravel()
        bounds = np.append(terrace_edges, np.flatnonzero(is_near))
        self._walls = walls_at(polytope, bounds)
        self._reflections = self._empty_reflections(len(bounds))
        polytope.gaussian.wall_correlations(bounds, self._reflections.correlations)

    def adapt(self, chains: Sequence[Chain], steps: int) -> None:
        """Stop tracking the walls that none of the last `steps` flights hit."""
        hits = np.sum([self._ball(chain).hits for chain in chains], axis=0)
        self.chords_per_step = 1.0 + hits.sum() / steps
        hits[: 2 * len(self._target.weighted)] = 1  # the terraces' edges always stay
        kept = np.flatnonzero(hits)
        if len(kept):
            correlations = self._reflections.correlations
            self._walls = Walls(*(field[kept] for field in self._walls))
            self._reflections = self._empty_reflections(len(kept))
            for row, wall in enumerate(kept):
                self._reflections.correlations[row, : len(kept)] = correlations[wall, kept]
        for chain in chains:
            chain.memory = None

    def _work_per_step(self) -> float:
        per_reflection = len(self._reflections.numbers) + _OVERHEAD
        return self.chords_per_step * per_reflection + _OVERHEAD * len(self._centre)

    def _fill(self, chain: Chain, steps_per_leg: int, legs_per_row: int, out: Floats) -> None:
        walk_billiard(
            self._target,
            self._walls,
            self._reflections,
            self._metric,
            self._centre,
            self._ball(chain),
            steps_per_leg,
            legs_per_row,
            chain.point,
            chain.generator,
            out,
        )

    def _empty_reflections(self, walls: int) -> Reflections:
        lanes = BYTES // np.dtype(self._precision).itemsize
        padded = lanes * max(1, math.ceil(walls / lanes))
        numbers = aligned_zeros((padded,), self._precision)
        numbers[:] = np.arange(padded)
        return Reflections(aligned_zeros((max(walls, 1), padded), self._precision), numbers)

    def _ball(self, chain: Chain) -> Ball:
        if chain.memory is None:
            chain.memory = self._new_ball(chain.generator)
        return chain.memory

    def _new_ball(self, generator: np.random.Generator) -> Ball:
        walls = len(self._walls.columns)
        columns = len(self._centre)
        factor = self._metric.factor
        vectors = aligned_zeros((LANES + 1, self._metric.width))
        vectors[:LANES, :columns] = factor.project(generator.normal(size=(LANES, columns)))
        slacks, speeds = aligned_zeros((2, len(self._reflections.numbers)), self._precision)
        return Ball(
            slacks=slacks,
            speeds=speeds,
            deflections=np.zeros(walls),
            hits=np.zeros(walls, dtype=np.int64),
            terraces=np.zeros((len(self._target.weighted), TERRACE_FIELDS)),
            vectors=vectors,
            times=np.empty(MOST_FLIGHTS),
            proposal=np.empty(columns),
            block=aligned_zeros((columns, LANES)),
            scratch=aligned_zeros((len(factor.pivots), LANES)),
        )
