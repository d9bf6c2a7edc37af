"""The KHR sampler: labelled rows from the chains, with a check that they agree."""

import math
from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._arrays import Floats, Ints
from .._errors import ConvergenceWarning, check_choice, check_count, check_finite, listing, warn
from .._jit import kernel
from .._progress import progress_bar
from .._sampler import Sampler
from ..problem.priors import Priors
from .convergence import FEWEST_ROWS, agreement, bulk_ess, by_chain
from .ensemble import CHAINS, Ensemble
from .walks import WALKS, make_walk


class KHRSampler(Sampler):
    """Draw steady states by Kernel Hit-and-Run.

    Construction copies what it needs from the model, rounds the flux space and warms the chains
    up. Successive calls continue the same chains.

    Parameters
    ----------
    model : cobra.Model
        It is not changed, and later changes to it are not seen.
    thinning : int, optional
        Chords between two rows of a chain. The billiard walk rounds it to whole flights, at
        least one. By default, enough to make rows nearly independent.
    processes : int
        Threads to run the chains on. The result does not depend on it.
    nproj : int, optional
        The most chords between two corrections of rounding drift. The billiard walk ignores it:
        it corrects at least every six flights.
    seed : int, optional
        By default a fresh one, which is recorded in `attrs`.
    walk : {"billiard", "coordinate", "isotropic"}
        All three have the same distribution; the billiard walk is the fastest.
    chains : int
        Independent chains. They take turns, so row `i` belongs to chain `i % chains`.
    priors, fraction_of_optimum, beta, progress
        As in `cobra_wbp.sample`.

    Attributes
    ----------
    dimension : int
        The dimension of the flux space.
    thinning : int
        Chords between two rows of a chain; for the billiard walk, their mean.
    n_samples : int
        Rows returned so far.
    """

    def __init__(
        self,
        model: cobra.Model,
        thinning: int | None = None,
        processes: int | None = 1,
        nproj: int | None = None,
        seed: int | None = None,
        *,
        walk: str = "billiard",
        chains: int = CHAINS,
        priors: Priors | None = None,
        fraction_of_optimum: float | None = None,
        beta: float = 0.0,
        progress: bool | None = None,
    ) -> None:
        check_choice("walk", walk, WALKS)
        thinning = None if thinning is None else check_count("thinning", thinning)
        self.nproj = None if nproj is None else check_count("nproj", nproj)
        if processes is None:
            processes = cobra.Configuration().processes
        self.processes = check_count("processes", processes)
        self.walk, self.chains = walk, check_count("chains", chains)
        super().__init__(model, seed, priors, fraction_of_optimum, beta, progress)
        self._polytope = self._prepare()
        self.dimension = self._polytope.dimension
        self.thinning = thinning or 1
        if not self.dimension:
            return
        with progress_bar("Warming up", None, progress) as advance:
            mover = make_walk(walk, self._polytope, self.nproj)
            seeds = np.random.SeedSequence(self.seed)
            self._ensemble = ensemble = Ensemble(self._polytope, mover, self.chains, seeds)
            ensemble.warm_up(self.processes, advance)
        if thinning is None:
            self.thinning = round(ensemble.steps * mover.chords_per_step)
        else:
            ensemble.steps = mover.rounded(max(1, round(thinning / mover.chords_per_step)))

    def __repr__(self) -> str:
        return (
            f"<KHRSampler of {self._network.name}: {len(self._network.reactions)} reactions, "
            f"{self.dimension} dimensions, {self.walk} walk, {self.chains} chains, "
            f"thinning {self.thinning}, {self.n_samples} rows drawn>"
        )

    def sample(self, n: int, fluxes: bool = True) -> pd.DataFrame:
        """Draw exactly `n` steady states, and warn if the chains disagree.

        The columns are the reactions or, with `fluxes=False`, the solver's variables.
        """
        n = check_count("n", n)
        return self._labelled(*self._draw(n, fluxes, self.n_samples), fluxes)

    def sample_until(
        self, ess: float = 1000, max_rows: int | None = None, fluxes: bool = True
    ) -> pd.DataFrame:
        """Draw until every flux has a bulk effective sample size of `ess`.

        It stops with a warning at `max_rows`, by default 100 times `ess`.
        """
        if check_finite("ess", ess) <= 0:
            raise ValueError(f"ess must be positive, not {ess}.")
        fewest = FEWEST_ROWS * self.chains
        cap = max(fewest, math.ceil(100 * ess)) if max_rows is None else max_rows
        cap = check_count("max_rows", cap)
        wanted = max(fewest, math.ceil(1.5 * ess))
        points, distinct = self._draw(min(wanted, cap), fluxes, self.n_samples)
        while (reached := self._least_ess(distinct)) < ess and len(points) < cap:
            wanted = math.ceil(len(points) * min(1.15 * ess / reached, 4))
            more = self._draw(min(wanted, cap) - len(points), fluxes, self.n_samples + len(points))
            points, distinct = np.vstack([points, more[0]]), np.vstack([distinct, more[1]])
        if reached < ess:
            warn(
                f"Stopped at the cap of {cap:,} rows with an effective sample size of "
                f"{reached:.0f}, short of {ess:g}. Raise max_rows or thinning.",
                ConvergenceWarning,
            )
        return self._labelled(points, distinct, fluxes)

    def _least_ess(self, distinct: Floats) -> float:
        if not self.dimension:
            return math.inf
        if len(distinct) < FEWEST_ROWS * self.chains:
            return 1.0
        return float(bulk_ess(by_chain(distinct, self.chains)).min())

    def _draw(self, n: int, fluxes: bool, before: int) -> tuple[Floats, Floats]:
        """Rows over the problem's columns, and over the distinct fluxes for the diagnostics."""
        polytope, columns = self._polytope, self._columns_needed(n, fluxes)
        if not self.dimension:
            return polytope.points(np.empty((n, 0)), columns), np.empty((n, 0))
        leaders = polytope.leaders
        centre, scale = polytope.centre[leaders], 1 / polytope.gaussian.sd[leaders]
        system, anchor = polytope.system, polytope.anchor
        points, distinct = np.empty((n, columns)), np.empty((n, len(leaders)), dtype=np.float32)
        turns = [slice((k - before) % self.chains, n, self.chains) for k in range(self.chains)]

        def keep(chain: int, own: slice, part: Floats) -> None:
            rows = turns[chain].start + own.start * self.chains, self.chains
            _write(part, system.source, system.factor, anchor, points, *rows)
            _write(part, leaders, scale, -centre * scale, distinct, *rows)

        with progress_bar("Sampling", n, self._progress) as advance:
            counts = [len(range(n)[turn]) for turn in turns]
            self._ensemble.run(counts, self.processes, advance, keep)
        return points, distinct

    def _labelled(self, points: Floats, distinct: Floats, fluxes: bool) -> pd.DataFrame:
        figures: dict[str, Any] = {"ess": None, "r_hat": None, "converged": None}
        if self.dimension and len(distinct) >= FEWEST_ROWS * self.chains:
            ess, r_hat, disagrees = agreement(by_chain(distinct, self.chains))
            figures = {"ess": float(ess.min()), "r_hat": float(r_hat.max())}
            figures["converged"] = not disagrees.any()
            if disagrees.any():
                names = self._polytope.names(self._polytope.leaders[disagrees])
                warn(
                    f"The chains disagree on {listing(names, 6)} (R-hat up to {r_hat.max():.2f}). "
                    "Draw more rows, raise thinning or leave it at None, or use sample_until().",
                    ConvergenceWarning,
                )
        return self._frame(
            points,
            fluxes,
            method="khr",
            rows="steady states",
            walk=self.walk,
            chains=self.chains,
            thinning=self.thinning,
            dimension=self.dimension,
            **figures,
        )


@kernel
def _write(
    part: Floats, source: Ints, factor: Floats, offset: Floats, out: Floats, first: int, step: int
) -> None:
    """`out[first::step] = offset + factor * part[:, source]`, in one pass and without the GIL."""
    for row in range(len(part)):
        values, written = part[row], out[first + row * step]
        for j in range(len(written)):
            written[j] = offset[j] + factor[j] * values[np.uint64(source[j])]
