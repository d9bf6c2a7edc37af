"""From the chains' displacements to finished, checked rows."""

from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import kernel
from .._rounding.polytope import Polytope
from .._space.audit import Audit
from .._target.loopless import cycle_remover

_VALUES_PER_BATCH = 250_000  # few enough to be still in the cache for the audit
_TYPICAL_REACH = 4  # in sd; the audit judges rounding errors by how large a flux gets


class Rows(NamedTuple):
    points: Floats  # (rows, the problem's columns)
    scores: Floats  # (rows, leaders) standardised by the fit, for the convergence check
    broken: set[str]  # the bounds and balances that some row breaks

    def joined(self, more: "Rows") -> "Rows":
        points = np.vstack([self.points, more.points])
        scores = np.vstack([self.scores, more.scores])
        return Rows(points, scores, self.broken | more.broken)


class _AffineMap(NamedTuple):
    """From a displacement `d` to the row `offsets + factors * d[sources]`."""

    sources: Ints
    factors: Floats
    offsets: Floats


class Writer:
    """Turns displacements into rows, removes their cycles if that was asked, and audits them."""

    def __init__(self, polytope: Polytope) -> None:
        target = polytope.target
        system = polytope.system
        is_fixed = system.factor == 0
        sources = np.where(is_fixed, 0, system.source)
        self._to_points = _AffineMap(sources, system.factor, polytope.anchor)

        leaders = polytope.leaders
        scales = 1 / polytope.gaussian.sd[leaders]
        self._to_scores = _AffineMap(leaders, scales, -polytope.centre[leaders] * scales)

        mean, sd = polytope.moments()
        self._audit = Audit(target.vertices, np.abs(mean) + _TYPICAL_REACH * sd)
        self._loops = cycle_remover(target, is_fixed) if target.options.loopless else None

    def empty(self, n: int) -> Rows:
        """Room for `n` rows."""
        points = np.empty((n, len(self._to_points.sources)))
        scores = np.empty((n, len(self._to_scores.sources)), dtype=np.float32)
        return Rows(points, scores, set())

    def write(self, displacements: Floats, rows: Rows, positions: range) -> None:
        """Write (any, columns) displacements into `rows`, one at each of the positions."""
        _apply(self._to_scores, displacements, rows.scores, positions.start, positions.step)
        size = max(1, _VALUES_PER_BATCH // rows.points.shape[1])
        if self._loops:
            size = len(displacements)
        for start in range(0, len(displacements), size):
            batch = displacements[start : start + size]
            written = positions[start : start + size]
            _apply(self._to_points, batch, rows.points, written.start, written.step)
            if self._loops:
                self._loops.apply(rows.points[written.start : written.stop : written.step])
            rows.broken.update(self._audit.broken(rows.points, written))


@kernel
def _apply(mapping: _AffineMap, displacements: Floats, out: Floats, first: int, step: int) -> None:
    """Map `displacements` (any, columns) to `out[first::step]`, in one pass and without the GIL."""
    sources, factors, offsets = mapping
    for row in range(len(displacements)):
        values = displacements[row]
        written = out[first + row * step]
        for column in range(len(written)):
            written[column] = offsets[column] + factors[column] * values[np.uint64(sources[column])]
