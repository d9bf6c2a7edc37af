"""What the chord walks and the billiard walk share. In all of them a chain is one point."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import Floats
from .._rounding.polytope import Polytope
from .convergence import lag_one_correlation
from .ensemble import Ensemble, dispersed_starts

# In multiply-adds, roughly. A call returns within a fraction of a second, to let Ctrl-C through.
WORK_PER_CALL = 3e8
_VALUES_PER_PART = 30_000  # few enough to stay in the cache

_BURN_IN_ROWS = 30  # of each chain, before anything is estimated
# The rows of all chains from which correlations are estimated. More rows give a steadier thinning
# and a longer warm-up, so small models get more: this budget over the dimension, within limits.
_PILOT_ROW_BUDGET = 40_000
_FEWEST_PILOT_ROWS, _MOST_PILOT_ROWS = 400, 2000
_FEWEST_PILOT_ROWS_PER_CHAIN = 50
# The correlation between successive rows that the default thinning aims at, for the slowest flux.
# If correlations fall geometrically, 100 rows are then worth 79 independent ones.
_TARGET_CORRELATION = 0.12
# The thinning is extrapolated from a pilot's correlation in this range. A lower one is lost in
# noise. A higher one would have its noise magnified, so the pilot runs again with more steps.
_LEAST_CORRELATION, _USABLE_CORRELATION = 0.01, 0.7
_LENGTHENING = 4
_MOST_PILOT_RUNS = 6  # then the walk does not mix, which the convergence check reports


@dataclass
class Chain:
    point: Floats  # (columns,)
    generator: np.random.Generator
    memory: Any = None  # what else its walk keeps from one call to the next


class PointWalk(ABC):
    """A walk takes its steps in legs, each of which ends with an exact check."""

    first_steps: int  # between two rows, until the warm-up knows better
    chords_per_step: float  # the work of a step, in the unit of the thinning
    longest_leg: int  # in steps

    def adapt(self, chains: Sequence[Chain], steps: int) -> None:  # noqa: B027
        """Learn from a warm-up of this many steps."""

    def in_equal_legs(self, steps: int) -> int:
        """The next number of steps that splits into equal legs."""
        legs = math.ceil(steps / self.longest_leg)
        return legs * math.ceil(steps / legs)

    def run(self, chain: Chain, steps: int, out: Floats) -> Iterator[None]:
        """Fill `out` (rows, columns) with rows `steps` apart, pausing often."""
        legs = math.ceil(steps / self.longest_leg)
        legs_per_call = max(1, int(WORK_PER_CALL / (self._work_per_step() * steps / legs)))
        rows_per_call = max(1, legs_per_call // legs)
        for start in range(0, len(out), rows_per_call):
            rows = out[start : start + rows_per_call]
            # A row that takes several calls is written by each, and the last one counts.
            for legs_left in range(legs, 0, -legs_per_call):
                self._fill(chain, steps // legs, min(legs_left, legs_per_call), rows)
                yield

    @abstractmethod
    def _work_per_step(self) -> float:
        """In multiply-adds, roughly."""

    @abstractmethod
    def _fill(self, chain: Chain, steps_per_leg: int, legs_per_row: int, out: Floats) -> None:
        """Fill `out` (rows, columns) by one call of the walk's kernel."""


class PointEnsemble(Ensemble):
    """Chains of one point each. Thinning counts chords."""

    def __init__(
        self, polytope: Polytope, walk: PointWalk, chains: int, seed: np.random.SeedSequence
    ) -> None:
        super().__init__(polytope, chains, seed)
        self.walk = walk
        self.steps = walk.first_steps  # between two rows
        self.chains = [
            Chain(dispersed_starts(polytope, generator, 1)[0], generator)
            for generator in self.generators
        ]

    def warm_up(self, threads: int) -> None:
        chains = len(self.chains)
        affordable = _PILOT_ROW_BUDGET / self.polytope.dimension
        all_rows = int(np.clip(affordable, _FEWEST_PILOT_ROWS, _MOST_PILOT_ROWS))
        rows = max(all_rows // chains, _FEWEST_PILOT_ROWS_PER_CHAIN)

        self.draw(_BURN_IN_ROWS, threads)
        steps_taken = _BURN_IN_ROWS * chains * self.steps
        for run in range(1, _MOST_PILOT_RUNS + 1):
            draws = self.draw(rows, threads)[:, :, self.polytope.leaders]
            steps_taken += rows * chains * self.steps
            # The largest of many noisy estimates overshoots.
            correlation = lag_one_correlation(draws).max() - 1 / math.sqrt(rows * chains)
            if correlation < _USABLE_CORRELATION or run == _MOST_PILOT_RUNS:
                break
            self.steps = self.walk.in_equal_legs(_LENGTHENING * self.steps)
        self.walk.adapt(self.chains, steps_taken)

        correlation = np.clip(correlation, _LEAST_CORRELATION, _USABLE_CORRELATION)
        factor = math.log(_TARGET_CORRELATION) / math.log(correlation)
        self.steps = self.walk.in_equal_legs(math.ceil(self.steps * factor))
        self.thinning = round(self.steps * self.walk.chords_per_step)

    def thin(self, thinning: int) -> None:
        self.thinning = thinning
        self.steps = self.walk.in_equal_legs(max(1, round(thinning / self.walk.chords_per_step)))

    def _parts(self, chain: int, rows: int) -> Iterator[Floats]:
        columns = len(self.polytope.centre)
        buffer = np.empty((math.ceil(_VALUES_PER_PART / columns), columns))
        for start in range(0, rows, len(buffer)):
            part = buffer[: rows - start]
            for _ in self.walk.run(self.chains[chain], self.steps, part):
                yield part[:0]
            yield part
