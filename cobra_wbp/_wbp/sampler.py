"""The wBP sampler: labelled marginals, and a way to measure their error."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import cobra
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._arrays import Floats
from .._errors import ConvergenceWarning, check_count, noted, recorded_warnings, warn
from .._khr.choice import CHAINS, short_run
from .._khr.convergence import FEWEST_ROWS, agreement
from .._memory import require_memory
from .._problem.missed_rates import RateRecords, check_rates
from .._problem.options import Costs, MaintenanceShare, Measured, Near, Options
from .._problem.priors import Priors
from .._progress import progress_bar
from .._rounding.polytope import Polytope
from .._sampler import Sampler
from .loop_corrected import LoopCorrected
from .plain import PlainMessages

_KOLMOGOROV_95 = 1.36


def refuse_loopless(options: Options) -> None:
    if options.loopless:
        remedy = "pfba_factor already" if options.pfba_factor else "Use pfba_factor=1.5, which"
        raise ValueError(
            "loopless needs the method 'khr': wBP's rows are not steady states, so they have no "
            f"cycles to remove. {remedy} keeps cycles small."
        )


class WBPSampler(Sampler):
    """Estimate each flux's marginal distribution by weighted Belief Propagation.

    wBP gives marginals only: each column of its output is meaningful, but a row is **not** a
    steady state. The marginals are approximate; `check` measures their error on your model.

    Parameters
    ----------
    model : cobra.Model
        It is not changed, and later changes to it are not seen.
    loop_correction : bool
        True computes messages against a Gaussian fit that carries the network's loops. False
        passes the paper's messages, which are exact on trees and can be far off otherwise.
    population : int
        Points in each weighted population.
    iterations : int, optional
        With `loop_correction=False`, run exactly this many, as the paper does. By default
        it runs until the messages settle.
    seed : int, optional
        Only `sample` and `check` are random; the marginals are not.
    priors, fraction_of_optimum, beta, measured, pfba_factor, costs, maintenance, near, progress
        As in `cobra_wbp.sample`.
    loopless : bool
        True is refused, as removing cycles needs whole steady states.

    Attributes
    ----------
    converged : bool
        Whether the messages, or the fit behind them, settled and the marginals have the measured
        rates. If not, construction warns.
    n_samples : int
        Rows returned so far.

    Examples
    --------
    >>> import cobra_wbp
    >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
    >>> sampler.converged
    True
    """

    def __init__(
        self,
        model: cobra.Model,
        *,
        loop_correction: bool = True,
        population: int = 500,
        iterations: int | None = None,
        seed: int | None = None,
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
        self.loop_correction = bool(loop_correction)
        self.population = check_count("population", population, 2)
        if iterations is not None:
            iterations = check_count("iterations", iterations)
            if loop_correction:
                raise ValueError("iterations applies to loop_correction=False only.")
        options = Options.among(locals())
        refuse_loopless(options)
        super().__init__(model, seed, options, progress)
        self._generator = np.random.default_rng(self.seed)
        with noted(self._warnings):
            # The densities of measured rates and of parsimony come from the prepared polytope.
            is_needed = loop_correction or self._target.rates.values or pfba_factor
            self._polytope: Polytope | None = self._prepare() if is_needed else None
            self._find_checked_marginals(iterations)

    def _find_checked_marginals(self, iterations: int | None) -> None:
        """Pass the messages. If the marginals miss a measured rate, try again with a new fit."""
        while True:
            with recorded_warnings() as doubts:
                self._pass_messages(iterations)
                rates = self._rates_in_marginals()
                check = check_rates(rates, math.inf, self._target.rate_width, self._network)
            # The paper's messages can be so far off that a fit must not make up for them.
            may_fit_again = self._may_fit_again and self.loop_correction
            if not (check.has_miss and may_fit_again and self._polytope):
                break
            self._polytope = self._fitted_again(rates, self._polytope, is_metric=False)
        self.converged = self._messages.converged and check.is_passed
        for doubt in doubts:
            warn(*doubt)

    def _rates_in_marginals(self) -> RateRecords:
        marginals = self._messages.marginals
        return self._rate_records({j: marginals.mean_and_sd(j) for j in self._target.rates.values})

    def _rates_in_draws(self, points: Floats) -> RateRecords:
        """A measured sum has no column among the draws, so its marginal speaks for it."""
        sampled = {
            column: (points[:, column].mean(), points[:, column].std())
            if column < points.shape[1]
            else self._marginals.mean_and_sd(column)
            for column in self._target.rates.values
        }
        return self._rate_records(sampled)

    def _pass_messages(self, iterations: int | None) -> None:
        self._messages: LoopCorrected | PlainMessages
        with progress_bar("Passing messages", None, self._progress):
            if self.loop_correction and self._polytope is not None:
                self._messages = LoopCorrected(self._polytope)
            else:
                plain = PlainMessages(self._target, self.population, iterations)
                self._messages = plain
                if not plain.marginals.factor.any() and self._polytope is None:
                    self._warn_of_single_point()
                if plain.loops:
                    warn(
                        f"The network has {plain.loops:,} independent loops, and the paper's "
                        "messages assume none, so these marginals can be far off. "
                        "Use loop_correction=True, or see the error with check()."
                    )
        self._marginals = replace(self._messages.marginals, halves=self._target.problem.merged)
        if not self._messages.converged:
            warn(
                f"wBP has not converged in {self._messages.iterations} iterations. "
                "See the error with check(), or use method='khr'.",
                ConvergenceWarning,
            )

    def __repr__(self) -> str:
        return (
            f"<WBPSampler of {self._network.name}: {len(self._network.reactions)} marginals, "
            f"{'loop-corrected' if self.loop_correction else 'no loop correction'}, "
            f"{'converged' if self.converged else 'NOT converged'}>"
        )

    def sample(self, n: int, fluxes: bool = True) -> pd.DataFrame:
        """Draw `n` equal-weight values from each marginal. A row is not a steady state.

        Parameters
        ----------
        n : int
            Rows to return.
        fluxes : bool
            The columns are the reactions or, if False, the solver's variables.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> sampler.sample(100).shape
        (100, 46)
        """
        n = check_count("n", n)
        self._require_room(n, fluxes)
        count = len(self._labels if fluxes else self._target.problem.columns)
        points = self._marginals.draw(n, count, self._generator)
        description = self._description("draws from each flux's marginal")
        return self._frame(points, fluxes, self._rates_in_draws(points), **description)

    def populations(self, n: int | None = None) -> pd.DataFrame:
        """The marginals as weighted points, in the columns `reaction`, `flux` and `weight`.

        Parameters
        ----------
        n : int, optional
            Points for each reaction, by default `population`. Their weights sum to one.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> sampler.populations(10).shape
        (460, 3)
        """
        n = self.population if n is None else check_count("n", n)
        reactions = self._network.reactions
        require_memory(64 * n * len(reactions), f"Populations of {n:,} points")
        points = np.hstack([self._marginals.population(i, n) for i in range(len(reactions))])
        names = np.repeat(np.array(reactions, dtype=object), n)
        frame = pd.DataFrame({"reaction": names, "flux": points[0], "weight": points[1]})
        description = self._description("weighted points of each flux's marginal")
        frame.attrs = self._attrs(self._rates_in_marginals(), **description)
        return frame

    def summary(self) -> pd.DataFrame:
        """Each reaction's `mean`, `sd`, `median` and central 95% interval, `lower` to `upper`.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> list(sampler.summary())
        ['mean', 'sd', 'median', 'lower', 'upper']
        """
        marginals = self._marginals
        levels = np.array([0.5, 0.025, 0.975])
        rows = [
            (*marginals.mean_and_sd(i), *marginals.quantiles(i, levels))
            for i in range(len(self._network.reactions))
        ]
        return self._by_reaction(rows, ["mean", "sd", "median", "lower", "upper"])

    def pdf(self, reaction: str | cobra.Reaction, x: ArrayLike) -> Any:
        """A flux's probability density at `x`. That of a fixed flux is infinite at its value.

        Parameters
        ----------
        reaction : str or cobra.Reaction
            The reaction, or its id.
        x : float or array
            Values of its flux, in the model's unit.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> print(sampler.pdf("HK", -1.0))
        0.0
        """
        return self._marginals.pdf(self._network.position(reaction), np.asarray(x, float))[()]

    def cdf(self, reaction: str | cobra.Reaction, x: ArrayLike) -> Any:
        """The probability that a flux is at most `x`.

        Parameters
        ----------
        reaction : str or cobra.Reaction
            The reaction, or its id.
        x : float or array
            Values of its flux, in the model's unit.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> median = sampler.summary().loc["HK", "median"]
        >>> print(round(sampler.cdf("HK", median), 2))
        0.5
        """
        return self._marginals.cdf(self._network.position(reaction), np.asarray(x, float))[()]

    def refine(self, reactions: str | cobra.Reaction | Iterable[str | cobra.Reaction]) -> None:
        """Spend more time on these fluxes' marginals. The objective's has had it already.

        Parameters
        ----------
        reactions : reaction or list of reactions
            The reactions, or their ids.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> sampler.refine(["HK", "PGI"])
        """
        if not isinstance(self._messages, LoopCorrected):
            raise ValueError("refine needs loop_correction=True.")
        if isinstance(reactions, str | cobra.Reaction):
            reactions = [reactions]
        columns = np.array([self._network.position(reaction) for reaction in reactions], dtype=int)
        with progress_bar("Refining", None, self._progress):
            self._messages.refine(columns)

    def check(self, n: int = 4000, processes: int = 1) -> pd.DataFrame:
        """Compare the marginals with `n` rows of KHR on the same prepared polytope.

        Parameters
        ----------
        n : int
            More rows lower the noise floor.
        processes : int
            Threads for KHR's chains.

        Returns
        -------
        pandas.DataFrame
            For each reaction, the Kolmogorov-Smirnov distance `ks`, and the `noise_floor` that
            an exact marginal would stay under 95 times in 100. Both are zero for a fixed flux.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.WBPSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> bool(sampler.check().ks.max() < 0.05)
        True
        """
        n = check_count("n", n, FEWEST_ROWS * CHAINS)
        processes = check_count("processes", processes)
        count = len(self._labels)
        self._require_room(n, True)
        polytope = self._polytope = self._polytope or self._prepare()
        figures = np.zeros((count, 2))
        if polytope.dimension:
            with progress_bar("Checking against KHR", None, self._progress):
                seeds = np.random.SeedSequence(self.seed)
                draws = short_run(polytope, n, seeds, processes)
            floors = _KOLMOGOROV_95 / np.sqrt(agreement(draws).ess)
            points = np.sort(polytope.points(np.concatenate(draws), count), axis=0)
            levels = (np.arange(len(points)) + 0.5) / len(points)
            net_marginals = self._messages.marginals
            for column in np.flatnonzero(polytope.system.factor[:count]).tolist():
                gap = np.abs(net_marginals.cdf(column, points[:, column]) - levels).max()
                figures[column] = gap + 0.5 / len(points), floors[polytope.system.source[column]]
        for pair in self._target.problem.merged:
            figures[pair.backward] = figures[pair.forward]
        return self._by_reaction(figures, ["ks", "noise_floor"])

    def _varying_count(self) -> int:
        return int(np.count_nonzero(self._marginals.factor[: len(self._labels)]))

    def _column_means(self) -> Floats:
        marginals = self._messages.marginals
        columns = range(len(self._target.problem.columns))
        return np.array([marginals.mean_and_sd(column)[0] for column in columns])

    def _by_reaction(self, rows: Any, columns: list[str]) -> pd.DataFrame:
        index = pd.Index(self._network.reactions, name="reaction")
        return pd.DataFrame(rows, index=index, columns=columns)

    def _description(self, rows: str) -> dict[str, Any]:
        return {
            "method": "wbp",
            "rows": f"{rows}; a row is not a steady state",
            "loop_correction": self.loop_correction,
            "converged": self.converged,
            "iterations": self._messages.iterations,
        }
