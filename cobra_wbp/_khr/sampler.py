"""The KHR sampler: labelled rows from the chains, with a check that they agree."""

import math
from collections.abc import Callable
from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._arrays import Floats
from .._errors import (
    ConvergenceWarning,
    check_choice,
    check_count,
    check_finite,
    listing,
    noted,
    recorded_warnings,
    warn,
)
from .._memory import require_memory
from .._problem.missed_rates import RateRecords, check_rates, pooled
from .._problem.options import Costs, MaintenanceShare, Measured, Near, Options
from .._problem.priors import Priors
from .._progress import progress_bar
from .._rounding.polytope import Polytope
from .._sampler import Sampler
from .choice import CHAINS, WALKS, start_chains
from .convergence import (
    FEWEST_ROWS,
    alarming_r_hat,
    by_chain,
    judge_convergence,
    quick_check,
    worst_ess,
)
from .ensemble import dispersed_starts
from .rows import Rows, Writer

_MOST_WARMUP_POINTS = 200  # cobra has two for each reaction, but nothing here needs them
_MOST_NAMES = 6  # in a warning
_LARGEST_THINNING = 10**9  # one row would take hours
_BYTES_PER_CHAIN_AND_COLUMN = 3000  # the sweep walk's walkers, and the rows that they draw ahead
# Per chain. With fewer rows, the smallest of many effective sample sizes is low by chance.
_FEWEST_ROWS_TO_FIND_STUCK_WALKERS = 100

# `sample_until` first draws this many rows for each effective sample, which is usually enough at
# the default thinning. Each later round aims a little past the target, to spare another round, but
# grows the run only so much, as a small ESS is a noisy guide.
_FIRST_ROWS_PER_ESS = 1.5
_OVERSHOOT = 1.15
_MOST_GROWTH = 4
_MOST_ROWS_PER_ESS = 100  # unless `max_rows` says


def _checked_thinning(value: object) -> int:
    thinning = check_count("thinning", value)
    if thinning > _LARGEST_THINNING:
        raise ValueError(f"thinning must be at most {_LARGEST_THINNING:,}, not {value!r}.")
    return thinning


class KHRSampler(Sampler):
    """Draw steady states by Kernel Hit-and-Run.

    Construction copies what it needs from the model, rounds the flux space and warms the chains
    up. Successive calls continue the same chains.

    Parameters
    ----------
    model : cobra.Model
        It is not changed, and later changes to it are not seen.
    thinning : int, optional
        Sweeps between two rows of a chain; for the other walks, chords. By default, enough to
        make rows nearly independent.
    processes : int
        Threads to run the chains on. The result does not depend on it.
    nproj : int, optional
        The most chords between two corrections of rounding drift. The sweep and billiard walks
        ignore it: they correct at least once for each row.
    seed : int, optional
        By default a fresh one, which is recorded in `attrs`.
    walk : {"sweep", "billiard", "coordinate", "isotropic"}, optional
        All have the same distribution. By default the sweep walk, which is the fastest.
    chains : int
        Independent chains, 4 by default. They take turns: row `i` belongs to chain `i % chains`.
    priors, fraction_of_optimum, beta, measured, pfba_factor, loopless, costs, maintenance, near
        As in `cobra_wbp.sample`.
    progress : bool, optional
        Likewise.

    Attributes
    ----------
    dimension : int
        The dimension of the flux space.
    thinning : int
        As above. Setting it changes the rows that follow; None restores the default.
    n_samples : int
        Rows returned so far.

    Examples
    --------
    >>> import cobra_wbp
    >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
    >>> sampler.dimension
    12
    >>> sampler.sample(1000).attrs["converged"]
    True
    """

    def __init__(
        self,
        model: cobra.Model,
        thinning: int | None = None,
        processes: int | None = 1,
        nproj: int | None = None,
        seed: int | None = None,
        *,
        walk: str | None = None,
        chains: int = CHAINS,
        priors: Priors | None = None,
        fraction_of_optimum: float | None = None,
        beta: float = 0.0,
        measured: Measured | None = None,
        pfba_factor: float | None = None,
        loopless: bool = False,
        costs: Costs | None = None,
        maintenance: MaintenanceShare | None = None,
        near: Near | None = None,
        progress: bool | None = None,
    ) -> None:
        if walk is not None:
            check_choice("walk", walk, list(WALKS))
        if thinning is not None:
            thinning = _checked_thinning(thinning)
        self.nproj = None if nproj is None else check_count("nproj", nproj)
        if processes is None:
            processes = cobra.Configuration().processes
        self.processes = check_count("processes", processes)
        self.chains = check_count("chains", chains)
        self.walk = walk or "sweep"
        self._chosen_walk = walk

        options = Options.among(locals())
        super().__init__(model, seed, options, progress)
        self._rates_so_far: RateRecords = {}  # over all rows returned
        self._effective_rows = 0.0
        with noted(self._warnings):
            polytope = self._prepare(is_metric=True)
        self._start(polytope, thinning)

    def _start(self, polytope: Polytope, thinning: int | None) -> None:
        """Warm new chains up on this polytope."""
        self._polytope = polytope
        self.dimension = polytope.dimension
        self._writer = Writer(polytope)
        self._warmup: Floats | None = None
        self._default_thinning = 1
        if self.dimension:  # a single point needs no chains
            chain_bytes = _BYTES_PER_CHAIN_AND_COLUMN * self.chains * len(polytope.system)
            require_memory(chain_bytes, f"Running {self.chains:,} chains", "Ask for fewer chains.")
            seeds = np.random.SeedSequence(self.seed)
            with progress_bar("Warming up", None, self._progress):
                self.walk, self._ensemble = start_chains(
                    self._chosen_walk, polytope, self.nproj, self.chains, seeds, self._rows_to_come
                )
                self._ensemble.warm_up(self.processes)
            self._default_thinning = self._ensemble.thinning
        self.thinning = thinning

    def __repr__(self) -> str:
        return (
            f"<KHRSampler of {self._network.name}: {len(self._network.reactions)} reactions, "
            f"{self.dimension} dimensions, {self.walk} walk, {self.chains} chains, "
            f"thinning {self.thinning}, {self.n_samples} rows drawn>"
        )

    @property
    def thinning(self) -> int:
        """Sweeps or chords between two rows of a chain. Set it to None to restore the default."""
        return self._thinning

    @thinning.setter
    def thinning(self, value: int | None) -> None:
        self._chosen_thinning = value
        self._thinning = self._default_thinning if value is None else _checked_thinning(value)
        if self.dimension and self._thinning != self._ensemble.thinning:
            self._ensemble.thin(self._thinning)

    @property
    def warmup(self) -> Floats:
        """Feasible points over the solver's variables, as in cobra. The chains do not use them."""
        if self._warmup is None:
            displacements = np.empty((1, 0))
            if self.dimension:
                count = min(2 * self.dimension, _MOST_WARMUP_POINTS)
                generator = np.random.default_rng(self.seed)
                displacements = dispersed_starts(self._polytope, generator, count)
            self._warmup = self._target.problem.solver_rows(self._polytope.points(displacements))
        return self._warmup

    @property
    def n_warmup(self) -> int:
        """The number of rows in `warmup`."""
        return len(self.warmup)

    def generate_fva_warmup(self) -> None:
        """Make `warmup` the vertices at both ends of each flux's range, by two LPs for each.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> sampler.generate_fva_warmup()
        >>> set(sampler.validate(sampler.warmup).tolist())
        {'v'}
        """
        leader, factor = self._polytope.followed()
        varying = np.flatnonzero(factor[: len(self._labels)])
        # Fluxes that are multiples of each other have the same vertices.
        _, first_of_each = np.unique(leader[varying], return_index=True)
        vertices = [
            self._target.vertices.extreme(column, is_upper)
            for column in varying[first_of_each]
            for is_upper in (False, True)
        ]
        finite = [vertex for vertex in vertices if np.isfinite(vertex).all()]
        if finite:
            self._warmup = self._target.problem.solver_rows(np.unique(finite, axis=0))

    def sample(self, n: int, fluxes: bool = True) -> pd.DataFrame:
        """Draw exactly `n` steady states, and warn if the chains disagree.

        Parameters
        ----------
        n : int
            Rows to return.
        fluxes : bool
            Whether the columns are the reactions, or else the solver's variables.

        Returns
        -------
        pandas.DataFrame
            Its `attrs["converged"]` is True, False, or None if the rows are too few to tell.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> samples = sampler.sample(40)
        >>> samples.shape
        (40, 46)
        >>> print(samples.attrs["converged"])
        None
        """
        n = check_count("n", n)
        return self._checked_frame(lambda: self._draw(n, fluxes, self.n_samples), fluxes)

    def sample_until(
        self, ess: float = 1000, max_rows: int | None = None, fluxes: bool = True
    ) -> pd.DataFrame:
        """Draw until every flux has a bulk and a tail effective sample size of `ess`.

        Parameters
        ----------
        ess : float
            The number of independent draws that the rows are to be worth.
        max_rows : int, optional
            Stop here with a warning. By default, 100 times `ess`.
        fluxes : bool
            Whether the columns are the reactions, or else the solver's variables.

        Returns
        -------
        pandas.DataFrame
            As from `sample`.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> samples = sampler.sample_until(ess=400)
        >>> bool(cobra_wbp.diagnose(samples).ess_bulk.min() >= 400)
        True
        """
        if check_finite("ess", ess) <= 0:
            raise ValueError(f"ess must be positive, not {ess}.")
        if max_rows is None:
            max_rows = max(FEWEST_ROWS * self.chains, math.ceil(_MOST_ROWS_PER_ESS * ess))
        max_rows = check_count("max_rows", max_rows)
        return self._checked_frame(lambda: self._draw_until(ess, max_rows, fluxes), fluxes)

    def _draw_until(self, ess: float, max_rows: int, fluxes: bool) -> Rows:
        fewest = FEWEST_ROWS * self.chains
        count = min(max(fewest, math.ceil(_FIRST_ROWS_PER_ESS * ess)), max_rows)
        rows = self._draw(count, fluxes, self.n_samples)
        while (reached := self._worst_ess(rows, ess)) < ess and count < max_rows:
            wanted = min(self._rows_to_reach(ess, reached, count), max_rows)
            rows = rows.joined(self._draw(wanted - count, fluxes, self.n_samples + count))
            count = wanted
        if reached < ess:
            warn(
                f"Stopped at the cap of {max_rows:,} rows with an effective sample size of "
                f"{reached:.0f}, short of {ess:g}. Raise max_rows or thinning.",
                ConvergenceWarning,
            )
        return rows

    def _varying_count(self) -> int:
        return int(np.count_nonzero(self._polytope.system.factor[: len(self._labels)]))

    def _worst_ess(self, rows: Rows, target: float) -> float:
        if not self.dimension:
            return math.inf
        if len(rows.scores) < FEWEST_ROWS * self.chains:
            return 1.0
        return worst_ess(by_chain(rows.scores, self.chains), target)

    def _rows_to_reach(self, target: float, reached: float, count: int) -> int:
        """How many rows to have next, if `count` of them have reached this ESS."""
        wanted = math.ceil(count * min(_OVERSHOOT * target / reached, _MOST_GROWTH))
        spare = self._ensemble.spare_rows
        if spare > count / 10:  # these cost nothing, and are enough to make a difference
            return min(wanted, count + spare)
        return wanted

    def _draw(self, n: int, fluxes: bool, drawn_before: int) -> Rows:
        """The next `n` rows. The chains go on taking turns from where the earlier rows ended."""
        self._require_room(n, fluxes)
        rows = self._writer.empty(n)
        turns = [
            range((chain - drawn_before) % self.chains, n, self.chains)
            for chain in range(self.chains)
        ]

        def keep(chain: int, positions: slice, displacements: Floats) -> None:
            self._writer.write(displacements, rows, turns[chain][positions])
            advance(len(displacements))

        with progress_bar("Sampling", n, self._progress) as advance:
            if self.dimension:
                self._ensemble.run(list(map(len, turns)), self.processes, keep)
            else:
                self._writer.write(np.zeros((n, 1)), rows, range(n))
        return rows

    def _checked_frame(self, draw: Callable[[], Rows], fluxes: bool) -> pd.DataFrame:
        """Draw rows and check them. If they miss a measured rate, try again with a new fit."""
        while True:
            with recorded_warnings() as doubts:
                rows = draw()
                figures = self._check_rows(rows)
                rates, effective_rows = self._rates_with(rows, figures["ess"])
                check = check_rates(rates, effective_rows, self._target.rate_width, self._network)
            if not (check.has_miss and self._may_fit_again):
                break
            polytope = self._fitted_again(rates, self._polytope, is_metric=True)
            self._start(polytope, self._chosen_thinning)

        self._rates_so_far, self._effective_rows = rates, effective_rows
        if not check.is_passed:
            figures["converged"] = False
        for doubt in doubts:
            warn(*doubt)
        frame = self._frame(
            rows.points,
            fluxes,
            self._rates_in(rows),
            method="khr",
            rows="steady states",
            walk=self.walk,
            chains=self.chains,
            thinning=self.thinning,
            dimension=self.dimension,
            **figures,
        )
        frame.attrs["warnings"] += [doubt.text for doubt in doubts]
        return frame

    def _rates_in(self, rows: Rows) -> RateRecords:
        sampled = {column: rows.points[:, column] for column in self._target.rates.values}
        return self._rate_records({j: (flux.mean(), flux.std()) for j, flux in sampled.items()})

    def _rates_with(self, rows: Rows, ess: float | None) -> tuple[RateRecords, float]:
        """The sampled rates and the effective rows of the whole run, once these rows are added.

        Small batches could not show a miss one by one.
        """
        count = len(rows.points)
        if ess is None:  # too few rows to estimate it, so take a low guess
            ess = count / 2 * min(self.thinning / self._default_thinning, 1)
        rates = pooled(self._rates_so_far, self.n_samples, self._rates_in(rows), count)
        return rates, self._effective_rows + ess

    def _check_rows(self, rows: Rows) -> dict[str, Any]:
        """As `_check_convergence`, which fails too if a row has failed its audit."""
        figures = self._check_convergence(rows.scores)
        if rows.broken:
            figures["converged"] = False
            names = listing(sorted(rows.broken), _MOST_NAMES)
            warn(
                f"Some rows break the bounds or balances of {names}. "
                "The model is too badly scaled for double precision, so do not trust them.",
                ConvergenceWarning,
            )
        return figures

    def _check_convergence(self, scores: Floats) -> dict[str, Any]:
        """The worst flux's `ess` and `r_hat`, and `converged`. Warns if the chains disagree."""
        count = len(scores)
        if not self.dimension or count < FEWEST_ROWS * self.chains:
            return {"ess": None, "r_hat": None, "converged": None}
        ess, r_hat = quick_check(by_chain(scores, self.chains), self.processes)
        least_ess, largest_r_hat = float(ess.min()), float(r_hat.max())
        converged = judge_convergence(count, self.chains, largest_r_hat, least_ess, self.dimension)

        disagrees = r_hat > alarming_r_hat(count, self.chains, self.dimension)
        # Walkers that are stuck apart differ within each chain, so R-hat would not show it.
        if count >= _FEWEST_ROWS_TO_FIND_STUCK_WALKERS * self.chains:
            disagrees |= ess * self._ensemble.longest_autocorrelation < count
        if disagrees.any():
            converged = False
            names = listing(self._polytope.names(self._polytope.leaders[disagrees]), _MOST_NAMES)
            is_thinned_less = self.thinning < self._default_thinning
            thinning_advice = "leave thinning at None" if is_thinned_less else "raise thinning"
            warn(
                f"The chains disagree on {names} (R-hat up to {largest_r_hat:.2f}, ESS down to "
                f"{least_ess:.0f}). Draw more rows, or {thinning_advice}.",
                ConvergenceWarning,
            )
        return {"ess": least_ess, "r_hat": largest_r_hat, "converged": converged}
