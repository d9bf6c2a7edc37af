"""Densities for the sweep walk, as slopes and as walls that move.

Each column's log-density is split into its tangent at the centre and a remainder:

    log p(d) = tangent * d + remainder(d)

The tangents add up to one slope for each direction, which steps.py handles. Each remainder is
sliced (Neal 2003): before a sweep, a level is drawn an exponential `drop` below its value, and
during the sweep the column stays where the remainder is above that level.

A concave remainder with few bends is a sum of *kinks*. Each is flat on one side and falls on the
other, so its slice is one wall, found for all walkers at once. Any other remainder is a *curve*,
whose slice has two edges that are looked up for each walker.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._arrays import Floats, Ints
from ..._jit import inner
from ..._jit.simd import (
    WALKERS,
    greater,
    load_walkers,
    negative_log,
    splat_walkers,
    store,
    uniforms,
)
from ..._problem.densities import Densities, LogDensity, segment
from ..._rounding.polytope import Polytope
from ..walls import FAR, Walls
from .steps import Walkers

# Each kink is one more wall for every direction that moves its column. A curve is only two, but
# its slice is found without vectors.
_MOST_KINKS = 4


class Slices(NamedTuple):
    """All densities of a polytope.

    Kink `k` has wall `k`. After the kinks, each curve has two: its lower edge, then its upper.
    """

    tangents: Floats  # (columns,)
    kink_spans: Floats  # (kinks,) the slack over which the remainder falls by one
    curves: Densities  # numbered by curve, not by column
    walls: Walls  # at the kinks themselves, and at the curves' bounds

    @property
    def curve_count(self) -> int:
        return len(self.curves.starts) - 1

    @property
    def curve_columns(self) -> Ints:
        return self.walls.columns[len(self.kink_spans) :: 2]


def split_densities(polytope: Polytope) -> Slices:
    """Split each log-density into its tangent, and kinks or a curve."""
    densities = polytope.densities
    tangents = _first_slopes(densities)
    kink_walls, curve_walls = [], []  # of (column, limit, scale)
    kink_spans: list[float] = []
    curves: list[LogDensity] = []
    for column in densities.curved.tolist():
        density = densities.table(column)
        centre = polytope.centre[column]
        sd = polytope.gaussian.sd[column]
        slopes = np.diff(density.values) / np.diff(density.knots)
        bends = density.knots[1:-1]
        tangents[column] = slopes[np.searchsorted(bends, centre)]

        if len(bends) <= _MOST_KINKS and (np.diff(slopes) < 0).all():
            kink_walls += [(column, bend, (-1 if bend < centre else 1) / sd) for bend in bends]
            kink_spans += list(-1 / (np.diff(slopes) * sd))
            continue
        if not density.is_concave():
            tangents[column] = _cautious_slope(density, centre, sd, tangents[column])
        remainder = density.values - tangents[column] * (density.knots - centre)
        curves.append(LogDensity(density.knots, remainder))
        curve_walls.append((column, polytope.lower[column], -1 / sd))
        curve_walls.append((column, polytope.upper[column], 1 / sd))

    fields = np.array(kink_walls + curve_walls, dtype=float).reshape(-1, 3)
    columns, limits, scales = fields.T.copy()
    return Slices(
        tangents,
        np.array(kink_spans, dtype=float),
        Densities.pack(enumerate(curves), len(curves)),
        Walls(columns.astype(np.int64), limits, scales),
    )


def _first_slopes(densities: Densities) -> Floats:
    """The slope of each column's first piece, which is all that a straight log-density has."""
    slopes = np.zeros(len(densities.starts) - 1)
    first = densities.starts[densities.columns]
    rises = densities.values[first + 1] - densities.values[first]
    slopes[densities.columns] = rises / (densities.knots[first + 1] - densities.knots[first])
    return slopes


def _cautious_slope(density: LogDensity, centre: float, sd: float, tangent: float) -> float:
    """The slope across one sd, but no steeper than the tangent.

    Unless a log-density is concave, its slope at one point says little about the rest.
    """
    ends = np.clip(centre + np.array([-0.5, 0.5]) * sd, density.knots[0], density.knots[-1])
    secant = np.diff(density.at(ends))[0] / sd
    return np.clip(secant, -abs(tangent), abs(tangent))


@inner
def redraw_kinks(spans: Floats, walkers: Walkers, is_leg_start: bool) -> None:
    """Draw a new level for each kink, and move its wall there. `spans` is (kinks,).

    At a leg's start, the slacks have just been measured from the kinks themselves.
    """
    slacks = walkers.slacks
    zero = splat_walkers(slacks, 0.0)
    for kink in range(len(spans)):
        lanes = kink * WALKERS
        old_offset = zero if is_leg_start else load_walkers(walkers.kink_offsets, lanes)
        to_kink = load_walkers(slacks, lanes) - old_offset
        past_kink = greater(zero - to_kink, zero)
        drop = negative_log(uniforms(walkers.random_state, slacks))
        offset = past_kink + drop * splat_walkers(slacks, spans[kink])
        store(walkers.kink_offsets, lanes, offset)
        store(slacks, lanes, to_kink + offset)


@inner
def redraw_curves(curves: Densities, walls: Walls, walkers: Walkers, is_leg_start: bool) -> None:
    """Draw a new level for each curve, and move its two walls to the edges of that slice.

    At a leg's start the walkers are at their exact points. Later, only the slacks say where.
    """
    slacks = walkers.slacks
    edges = walkers.slice_edges
    drops = walkers.draws
    for curve in range(len(edges)):
        wall = len(walkers.kink_offsets) + 2 * curve
        store(drops, 0, negative_log(uniforms(walkers.random_state, slacks)))
        for lane in range(WALKERS):
            value = walkers.points[walls.columns[wall], lane]
            if not is_leg_start:
                # The nearer edge's slack has the finer digits.
                nearer = 1 if slacks[wall + 1, lane] < slacks[wall, lane] else 0
                distance = slacks[wall + nearer, lane] / walls.scales[wall + nearer]
                value = edges[curve, nearer, lane] - distance
            low, high = _slice(curves, curve, value, drops[lane])
            edges[curve, 0, lane] = max(low, walls.limits[wall])
            edges[curve, 1, lane] = min(high, walls.limits[wall + 1])
            for side in range(2):
                slack = (edges[curve, side, lane] - value) * walls.scales[wall + side]
                slacks[wall + side, lane] = min(slack, FAR)


@inner
def _slice(curves: Densities, curve: int, value: float, drop: float) -> tuple[float, float]:
    """The interval around a value in which the curve stays within `drop` below its height there."""
    starts, knots, heights = curves
    left = right = segment(curves, curve, value)
    slope = (heights[left + 1] - heights[left]) / (knots[left + 1] - knots[left])
    level = heights[left] + slope * (value - knots[left]) - drop

    while left > starts[curve] and heights[left] > level:
        left -= 1
    rise = heights[left + 1] - heights[left]
    low = knots[left] + (level - heights[left]) / rise * (knots[left + 1] - knots[left])

    while right < starts[curve + 1] - 2 and heights[right + 1] > level:
        right += 1
    fall = heights[right] - heights[right + 1]
    high = knots[right] + (heights[right] - level) / fall * (knots[right + 1] - knots[right])
    return low if rise > 0 else -math.inf, high if fall > 0 else math.inf
