"""The sweep walk over one polytope. All chains share it, and each brings its own walkers.

Its *schedule* says how often, and when, a sweep visits each direction. Any schedule keeps the
distribution, so the warm-up is free to choose the one that mixes fastest.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._arrays import Floats, Ints
from ..._jit.simd import WALKERS, aligned_zeros
from ..._rounding.polytope import Polytope
from .basis import sweep_directions
from .layout import WallLayout
from .legs import ExactSpace, run_legs
from .slices import split_densities
from .steps import Walkers

# In sweeps. A longer leg has fewer exact checks and more over-relaxed sweeps, but gathers more
# rounding error, and loses more when it is rejected.
_LONGEST_LEG = 16
# With two legs between rows, a rejection next to never repeats a row.
_FEWEST_LEGS_PER_ROW = 2
# Work is counted in entries. A call returns within a fraction of a second, to let Ctrl-C through.
_WORK_PER_CALL = 3e7
_WORK_PER_STEP = 20
_WORK_PER_CURVE = 500

# The work of a step apart from its entries, in entries. The higher it is set, the less the
# schedule favours short directions.
_STEP_OVERHEAD = 10.0
# With a power of one, visits make up for short steps exactly. A higher one spends more on the
# slowest directions, which set the thinning, and less on the rest.
_SLOWNESS_POWER = 1.2
# A sweep's work, against that of visiting each direction once. No direction is visited less than
# once, so a longer sweep lets the rates differ more, but the thinning is a whole number of sweeps.
_SWEEP_LENGTH = 1 / 0.7
# So that a direction which cannot move does not take up the whole sweep.
_MOST_VISITS = 100


class SweepWalk:
    """The directions, the tracked walls and the schedule, which the warm-up tunes.

    Attributes
    ----------
    free : numpy.ndarray
        For each direction, the column that it alone moves.
    layout : WallLayout
    order : numpy.ndarray
        The direction of each step of a sweep.
    """

    def __init__(self, polytope: Polytope) -> None:
        basis, self.free = sweep_directions(polytope.gaussian)
        self._space = ExactSpace.of(polytope, basis)
        self._slices = split_densities(polytope)
        self.layout = WallLayout(polytope, basis, self._slices)
        self.order = visiting_order(np.ones(len(self.free)))

    @property
    def visits(self) -> Ints:
        """How often a sweep visits each direction."""
        return np.bincount(self.order)

    @property
    def entries(self) -> int:
        """The slacks that one sweep touches."""
        return int(self.layout.lengths[self.order].sum())

    def walkers(self, points: Floats, generator: np.random.Generator, is_pilot: bool) -> Walkers:
        """Walkers at these (WALKERS, columns) points. A pilot's record their steps for `adapt`."""
        columns = points.shape[1]
        directions = len(self.free)
        most_walls = len(self._slices.walls.columns) + 2 * columns
        precision = self.layout.precision
        walkers = Walkers(
            points=aligned_zeros((columns, WALKERS)),
            slacks=aligned_zeros((most_walls, WALKERS), precision),
            moves=aligned_zeros((directions, WALKERS), precision),
            random_state=aligned_zeros((4, WALKERS), np.uint32),
            kink_offsets=aligned_zeros((len(self._slices.kink_spans), WALKERS), precision),
            slice_edges=np.zeros((self._slices.curve_count, 2, WALKERS)),
            squared_steps=aligned_zeros((directions if is_pilot else 0, WALKERS), precision),
            rejections=np.zeros((columns, 2), dtype=np.int64),
            proposals=aligned_zeros((columns, WALKERS)),
            exact_moves=aligned_zeros((directions, WALKERS)),
            draws=np.zeros(WALKERS),
        )
        walkers.points[:] = points.T
        walkers.random_state[:] = generator.integers(1, 2**32, walkers.random_state.shape)
        return walkers

    def adapt(self, pilots: list[Walkers]) -> None:
        """Track the bounds that rejected legs, and visit directions with short steps more often."""
        rejections = np.sum([pilot.rejections for pilot in pilots], axis=0)
        self.layout.track(rejections > 0)
        squares = np.sum([pilot.squared_steps.sum(axis=1, dtype=float) for pilot in pilots], axis=0)
        mean_squares = np.maximum(squares, 1e-30) / self.visits
        self.order = visiting_order(wanted_visits(mean_squares, self.layout.lengths))
        for pilot in pilots:
            pilot.squared_steps[:] = 0
            pilot.rejections[:] = 0

    def scale_visits(self, factors: Floats) -> None:
        """Visit each direction so many times as often."""
        self.order = visiting_order(self.visits * factors)

    def run(self, walkers: Walkers, sweeps: int, out: Floats) -> Iterator[None]:
        """Fill `out` (WALKERS, rows, columns) with rows `sweeps` apart, pausing often."""
        legs_per_row = max(min(sweeps, _FEWEST_LEGS_PER_ROW), math.ceil(sweeps / _LONGEST_LEG))
        legs = legs_per_row * out.shape[1]
        work_per_leg = self._work_per_sweep() * sweeps / legs_per_row
        legs_per_call = max(1, int(_WORK_PER_CALL / work_per_leg))
        slices = self._slices
        for first_leg in range(0, legs, legs_per_call):
            run_legs(
                self.layout.directions,
                self.order,
                self.layout.walls,
                slices.kink_spans if len(slices.kink_spans) else None,
                slices.curves if slices.curve_count else None,
                self._space,
                walkers,
                sweeps,
                legs_per_row,
                first_leg,
                min(first_leg + legs_per_call, legs),
                out,
            )
            yield

    def _work_per_sweep(self) -> int:
        steps = _WORK_PER_STEP * len(self.order)
        return self.entries + steps + _WORK_PER_CURVE * self._slices.curve_count


def wanted_visits(mean_squared_steps: Floats, lengths: Ints) -> Floats:
    """Visits in a sweep: more for directions that take short steps, and that have few entries."""
    costs = lengths + _STEP_OVERHEAD
    priorities = (1 / mean_squared_steps) ** _SLOWNESS_POWER / np.sqrt(costs)
    mean_priority = (priorities @ costs) / costs.sum()
    return _SWEEP_LENGTH * priorities / mean_priority


def visiting_order(wanted: Floats) -> Ints:
    """The direction of each step of a sweep, with each direction's visits spread evenly."""
    visits = np.clip(np.round(wanted), 1, _MOST_VISITS).astype(int)
    directions = np.repeat(np.arange(len(visits)), visits)
    earlier_visits = np.arange(len(directions)) - np.repeat(np.cumsum(visits) - visits, visits)
    times = (earlier_visits + directions / len(visits)) / visits[directions]
    return directions[np.argsort(times)].astype(np.uint32)
