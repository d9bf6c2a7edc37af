"""Which walls the sweep walk tracks, and which of them each direction touches.

A bound that is not tracked costs nothing in a step, and still holds: it rejects the legs that
break it. So the choice trades the work of a step against rejected legs, and biases nothing.
"""

import numpy as np
from scipy import sparse

from ..._arrays import Bools, Floats, Ints
from ..._jit.simd import WALKERS
from ..._rounding.polytope import Polytope
from ..walls import Walls, bound_limits, slack_precision, walls_at
from .slices import Slices
from .steps import AHEAD, BEHIND, END, SLABS, Directions

# Bounds are tracked up to this many sd from the centre, unless others imply them. Marginals can
# have exponential tails, which are passed this far out about once in 3,000 points.
_NEAR = 7.0
# A bound that few directions touch costs little, so it is tracked further out, implied or not.
_NEAR_IF_CHEAP = 16.0
_MOST_CHEAP_ENTRIES = 12
# A slope stops a walker before the log-density has fallen this far, but for a chance of 2e-9.
_DEEPEST_DROP = 20
# A smaller rate or slope is below the resolution of single precision.
_NEGLIGIBLE = 1e-7


class WallLayout:
    """The tracked walls and the directions, in the form that the kernels read.

    Attributes
    ----------
    walls : Walls
        Those of the slices, then single bounds, then slabs.
    directions : Directions
    lengths : numpy.ndarray
        The number of entries of each direction.
    precision : type
        Of the slacks.
    """

    def __init__(self, polytope: Polytope, basis: sparse.csr_array, slices: Slices) -> None:
        self._polytope = polytope
        self._basis = basis
        self._slices = slices
        self._slopes = slices.tangents @ basis
        self.precision = slack_precision(polytope)

        # Arrays over bounds are (columns, 2), as in `bound_limits`.
        self._limits = bound_limits(polytope)
        sd = polytope.gaussian.sd
        self._distances = np.abs(self._limits - polytope.centre[:, None]) / sd[:, None]
        self._distances[slices.curve_columns] = np.inf  # their slices end at their bounds
        self._is_tracked = self._near_bounds()
        for way in (1, -1):
            self._is_tracked.flat[self._first_bounds_met(way)] = True
        self._arrange()

    def track(self, is_wanted: Bools) -> None:
        """Track these (columns, 2) bounds too."""
        is_new = is_wanted & np.isfinite(self._distances) & ~self._is_tracked
        if is_new.any():
            self._is_tracked |= is_new
            self._arrange()

    def _near_bounds(self) -> Bools:
        gaussian = self._polytope.gaussian
        is_needed = np.isfinite(np.column_stack([gaussian.lower, gaussian.upper]))  # not implied
        is_cheap = np.diff(self._basis.indptr)[:, None] <= _MOST_CHEAP_ENTRIES
        return self._distances < np.where(is_cheap, _NEAR_IF_CHEAP, _NEAR * is_needed)

    def _first_bounds_met(self, way: int) -> Ints:
        """The bound that each direction meets first from the centre, ahead (1) or behind (-1).

        Without it a chord could have no end, unless the direction's slope ends it sooner.
        """
        entries = self._basis.tocoo()
        bounds = 2 * entries.row + (way * entries.data > 0)
        sd = self._polytope.gaussian.sd[entries.row]
        steps = self._distances.flat[bounds] * sd / np.abs(entries.data)
        shortest = np.full(entries.shape[1], np.inf)
        np.minimum.at(shortest, entries.col, steps)
        is_first = (steps == shortest[entries.col]) & np.isfinite(steps)
        drops = -way * self._slopes[entries.col[is_first]] * steps[is_first]
        return bounds[is_first][drops < _DEEPEST_DROP]

    def _arrange(self) -> None:
        # A slab's slack is measured from its middle, and so has few digits near its bounds. That
        # will not do if one bound is far away, or if a density needs double precision.
        is_slab = self._is_tracked.all(axis=1) & (self._distances.max(axis=1) < _NEAR_IF_CHEAP)
        is_slab &= self.precision == np.float32
        is_single = self._is_tracked & ~is_slab[:, None]

        # The busiest walls lie together, and so stay in the cache.
        busiest = np.argsort(-np.diff(self._basis.indptr), kind="stable")
        bounds = 2 * busiest[:, None] + np.arange(2)
        singles = walls_at(self._polytope, bounds[is_single[busiest]])
        slabs = self._slabs(busiest[is_slab[busiest]])
        self.walls = Walls(
            *map(np.concatenate, zip(self._slices.walls, singles, slabs, strict=True))
        )
        self.directions = self._directions(first_slab=len(self.walls.columns) - len(slabs.columns))
        starts = self.directions.starts.astype(np.int64)
        self.lengths = starts[:, END] - starts[:, AHEAD]

    def _slabs(self, columns: Ints) -> Walls:
        limits = self._limits[columns]
        return Walls(columns, limits.mean(axis=1), 2 / np.ptp(limits, axis=1))

    def _directions(self, first_slab: int) -> Directions:
        entries = (sparse.diags_array(self.walls.scales) @ self._basis[self.walls.columns]).tocoo()
        is_kept = np.abs(entries.data) > _NEGLIGIBLE
        walls = entries.row[is_kept]
        rates = entries.data[is_kept]
        is_slab = walls >= first_slab
        inverse_rates = 1 / np.where(is_slab, rates, np.abs(rates))

        groups = np.where(is_slab, SLABS, np.where(rates < 0, BEHIND, AHEAD))
        # Sorted by these keys, the entries are in the order of directions, and then of groups.
        group_count = len((AHEAD, BEHIND, SLABS))
        keys = group_count * entries.col[is_kept] + groups
        order = np.argsort(keys, kind="stable")
        first_keys = group_count * np.arange(len(self._slopes))[:, None] + np.arange(END + 1)
        return Directions(
            starts=np.searchsorted(keys[order], first_keys).astype(np.uint64),
            offsets=(walls[order] * WALKERS).astype(np.uint32),
            rates=rates[order].astype(self.precision),
            inverse_rates=inverse_rates[order].astype(self.precision),
            inverse_slopes=self._inverse_slopes().astype(self.precision),
        )

    def _inverse_slopes(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(np.abs(self._slopes) > _NEGLIGIBLE, 1 / self._slopes, 0.0)
