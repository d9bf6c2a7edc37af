"""Chains of the sweep walk, and their warm-up.

A chain is 16 walkers. Each draws a run of rows, and the runs are laid end to end. Interleaving the
walkers would hide their autocorrelation from every estimator. So would a run that goes on where
an earlier one ended, and under a low thinning the runs of one walker are therefore kept apart.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._arrays import Floats
from ..._jit.simd import WALKERS
from ..._rounding.polytope import Polytope
from ..convergence import lag_one_correlation
from ..ensemble import Ensemble, dispersed_starts
from .steps import Walkers
from .walk import SweepWalk

# Longer runs show slower autocorrelation, but a chain draws `WALKERS * _ROWS_PER_RUN` rows at a
# time, however few are asked for.
_ROWS_PER_RUN = 16
# Under a thinning below the default, a walker's runs are this many default thinnings apart.
_GAP_BETWEEN_RUNS = 2

# The warm-up runs one set of walkers, a pilot, for this many chains. Sharing saves time, and each
# chain still descends from starts that no other chain has.
_CHAINS_PER_PILOT = 4
# The pilot's first thinning, in sweeps, and its rows before each adaptation of the walk. The early
# rounds are short, as they run on a poor schedule.
_FIRST_THINNING = 8
_ADAPTATION_ROWS = (2, 2, 4)
# The rows of each walker from which correlations are estimated. More rows give a steadier thinning
# and a longer warm-up, so small models get more: this budget over the dimension, within limits.
_PILOT_ROW_BUDGET = 24_000
_FEWEST_PILOT_ROWS, _MOST_PILOT_ROWS = 20, 100

# The correlation between successive rows that the default thinning aims at, for the slowest flux.
# If correlations fall geometrically, 100 rows are then worth 87 independent ones.
_TARGET_CORRELATION = 0.07
# The thinning is extrapolated from a pilot's correlation, once that is below the first figure:
# nearer to one, its noise would be magnified. Until then the pilot's thinning is doubled, or
# quadrupled above the second figure.
_USABLE_CORRELATION = 0.4
_HIGH_CORRELATION = 0.8
# These end the warm-up of a walk that does not mix, which the convergence check then reports.
_MOST_PILOT_RUNS = 9
_MOST_QUADRUPLING_RUNS = 5
# Below this range a correlation is lost in noise, and above it extrapolation is not trusted.
_CORRELATION_RANGE = (0.02, 0.6)

# A direction is slow if its autocorrelation time is above this quantile of all. Visiting those
# few more often costs little, and lowers the thinning for all.
_SLOW_QUANTILE = 0.98
# A new schedule costs another pilot run, so some direction must be this much slower to earn it.
_WORTH_RESCHEDULING = 1.3
# Visits grow by this power of the slowness, which is capped: a direction's time falls less than
# in proportion to its visits, as its neighbours hold it back too.
_RESCHEDULING_POWER = 1.5
_MOST_SLOWNESS = 4
# The largest of `n` normal errors is somewhat below `sqrt(2 log n)`. This stands for that root of
# two, and is lower because the errors of fluxes are correlated. More would shorten the thinning.
_OVERSHOOT = 0.85


class SweepEnsemble(Ensemble):
    """Chains of the sweep walk. Thinning counts sweeps."""

    def __init__(self, polytope: Polytope, chains: int, seed: np.random.SeedSequence) -> None:
        super().__init__(polytope, chains, seed)
        self.walk = SweepWalk(polytope)
        self.chains: list[Walkers] = []
        self._pilots: list[Walkers] = []
        self._columns = len(polytope.centre)
        self._spare: list[Floats] = []  # for each chain, rows that are drawn and not yet asked for

    @property
    def spare_rows(self) -> int:
        return sum(map(len, self._spare))

    def warm_up(self, threads: int) -> None:
        pilots = self._pilots
        for generator in self.generators[::_CHAINS_PER_PILOT]:
            starts = dispersed_starts(self.polytope, generator, WALKERS)
            pilots.append(self.walk.walkers(starts, generator, is_pilot=True))
        for rows in _ADAPTATION_ROWS:
            self._run_pilots(pilots, _FIRST_THINNING, rows)
            self.walk.adapt(pilots)
        self._default_thinning, draws = self._find_thinning(pilots)
        self._start_chains(draws)
        self.thin(self._default_thinning)

    def thin(self, thinning: int) -> None:
        self.thinning = thinning
        is_thinned_enough = thinning >= self._default_thinning
        self.longest_autocorrelation = _ROWS_PER_RUN / 2 if is_thinned_enough else math.inf
        self._spare = [np.empty((0, self._columns))] * len(self.chains)

    def _run_pilots(self, pilots: list[Walkers], sweeps: int, rows: int) -> Floats:
        """Rows that are `sweeps` apart, as (walkers of all pilots, rows, columns)."""
        draws = np.empty((len(pilots), WALKERS, rows, self._columns))
        for pilot, out in zip(pilots, draws, strict=True):
            for _ in self.walk.run(pilot, sweeps, out):
                pass
        return draws.reshape(-1, rows, self._columns)

    def _pilot_rows(self) -> int:
        affordable = _PILOT_ROW_BUDGET / self.polytope.dimension
        return int(np.clip(affordable, _FEWEST_PILOT_ROWS, _MOST_PILOT_ROWS))

    def _find_thinning(self, pilots: list[Walkers]) -> tuple[int, Floats]:
        """The sweeps that make rows nearly independent, and the pilots' last draws."""
        rows = self._pilot_rows()
        sweeps = _FIRST_THINNING
        for run in range(1, _MOST_PILOT_RUNS + 1):
            draws = self._run_pilots(pilots, sweeps, rows)
            correlations = _correlations(draws)
            if run == 1 and self._favour_slow_directions(correlations):
                continue
            correlation = correlations[self.polytope.leaders].max()
            if correlation < _USABLE_CORRELATION or run == _MOST_PILOT_RUNS:
                break
            if correlation < _HIGH_CORRELATION:
                sweeps *= 2
            elif run <= _MOST_QUADRUPLING_RUNS:
                sweeps *= 4
        factor = math.log(_TARGET_CORRELATION) / math.log(np.clip(correlation, *_CORRELATION_RANGE))
        return max(2, math.ceil(sweeps * factor)), draws

    def _favour_slow_directions(self, correlations: Floats) -> bool:
        """Visit directions with long autocorrelation times more often. Says if there were any.

        The lengths of the steps do not show these, as long steps can go to and fro.
        """
        times = -1 / np.log(np.clip(correlations[self.walk.free], _TARGET_CORRELATION, 0.9))
        slowness = np.clip(times / np.quantile(times, _SLOW_QUANTILE), 1, _MOST_SLOWNESS)
        if slowness.max() > _WORTH_RESCHEDULING:
            self.walk.scale_visits(slowness**_RESCHEDULING_POWER)
            return True
        return False

    def _start_chains(self, draws: Floats) -> None:
        """Start each chain's 16 walkers from four of a pilot's, at four times of their draws."""
        spacing = draws.shape[1] // (_CHAINS_PER_PILOT + 1)
        starts = draws[:, ::-spacing][:, :_CHAINS_PER_PILOT].reshape(-1, WALKERS, self._columns)
        for points, generator in zip(starts, self.generators, strict=False):  # some may be spare
            self.chains.append(self.walk.walkers(points, generator, is_pilot=False))

    def _parts(self, chain: int, rows: int) -> Iterator[Floats]:
        runs = np.empty((WALKERS, _ROWS_PER_RUN, self._columns))
        no_rows = np.empty((0, self._columns))
        while rows:
            if not len(self._spare[chain]):
                for _ in self._draw_runs(self.chains[chain], runs):
                    yield no_rows
                self._spare[chain] = runs.reshape(-1, self._columns)
            part = self._spare[chain][:rows]
            self._spare[chain] = self._spare[chain][rows:]
            rows -= len(part)
            yield part

    def _draw_runs(self, walkers: Walkers, out: Floats) -> Iterator[None]:
        """Fill `out` (WALKERS, rows, columns) with each walker's next run, pausing often."""
        if self.thinning < self._default_thinning:
            dropped = np.empty((WALKERS, 1, self._columns))
            yield from self.walk.run(walkers, _GAP_BETWEEN_RUNS * self._default_thinning, dropped)
        yield from self.walk.run(walkers, self.thinning, out)


class ShortSweepEnsemble(SweepEnsemble):
    """For a screen, which wants few rows of each condition.

    The chains' own walkers would draw four times the rows that are asked for. So the pilot walks
    on instead, and each chain's first rows are the runs of its own four of the pilot's walkers.
    """

    MOST_ROWS = WALKERS * _ROWS_PER_RUN

    def _pilot_rows(self) -> int:
        return _FEWEST_PILOT_ROWS

    def thin(self, thinning: int) -> None:
        super().thin(thinning)
        runs = np.empty((len(self._pilots), WALKERS, _ROWS_PER_RUN, self._columns))
        for pilot, out in zip(self._pilots, runs, strict=True):
            for _ in self._draw_runs(pilot, out):
                pass
        rows_per_chain = WALKERS // _CHAINS_PER_PILOT * _ROWS_PER_RUN
        self._spare = list(runs.reshape(-1, rows_per_chain, self._columns)[: len(self.chains)])


def _correlations(draws: Floats) -> Floats:
    """For each column, the correlation between successive rows of its value or of its spread.

    `draws` is (walkers, rows, columns). The largest of many noisy estimates overshoots, so all
    are lowered by about that much.
    """
    walkers, rows, columns = draws.shape
    centred = draws - draws.mean(axis=(0, 1))
    scores = (centred / np.maximum(centred.std(axis=(0, 1)), 1e-300)).astype(np.float32)
    scores.clip(-2, 2, out=scores)  # else one walker's trip into a tail looks like slowness
    estimates = np.maximum(lag_one_correlation(scores), lag_one_correlation(np.abs(scores)))
    errors = (1 - estimates**2) / math.sqrt(walkers * rows)
    return estimates - errors * math.sqrt(math.log(2 * columns)) * _OVERSHOOT
