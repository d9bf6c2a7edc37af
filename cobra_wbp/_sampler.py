"""What the two samplers have in common: their options, labels and cobra's sampler interface."""

import copy
import math
import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import cobra
import numba
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._arrays import Floats
from ._errors import check_count, collected_warnings, noted, warn
from ._memory import require_memory
from ._problem.missed_rates import RateRecords
from ._problem.network import Network
from ._problem.options import Options
from ._problem.reading import read_network
from ._progress import progress_bar
from ._rounding.polytope import Polytope
from ._rounding.preparation import prepare
from ._space.validation import validate
from ._target.building import build_target
from ._target.loopless import warn_of_left_cycles
from ._target.near import warn_of_lost_growth
from ._target.unlimited import warn_of_cycles
from ._version import __version__


class WarmStart(NamedTuple):
    """Stands in for the model where a scan has prepared the parent of a condition already."""

    network: Network
    parent: Polytope | None  # None if there is none to be had
    rows: int  # that the scan will draw


class Sampler(ABC):
    """Reads the model and applies the options. A subclass turns the target into rows."""

    def __init__(
        self,
        model: cobra.Model,
        seed: int | None,
        options: Options,
        progress: bool | None,
    ) -> None:
        self._parent: Polytope | None = None
        self._rows_to_come: float = math.inf
        if isinstance(model, WarmStart):
            model, self._parent, self._rows_to_come = model
        parent_target = self._parent.target if self._parent else None
        self.model = model
        self.seed = secrets.randbits(53) if seed is None else check_count("seed", seed, 0)
        self.n_samples = 0
        self._warnings: list[str] = []
        self._progress = progress
        with progress_bar("Reading the model", None, progress), noted(self._warnings):
            self._given = read_network(model, options.measured), options
            self._target = build_target(*self._given, warm_start=parent_target)
        self._network = self._target.problem.network  # with any bounds that measurements lift
        self._objective = self._network.objective_terms()
        self._labels = pd.Index(self._network.reactions)
        self._mean_point: Floats | None = None  # of the last result, over the problem's columns

    def __getstate__(self) -> dict[str, Any]:
        # Sampling needs only arrays, and a solver is slow to pickle. cobra drops it too.
        return self.__dict__ | {"model": None}

    @abstractmethod
    def sample(self, n: int, fluxes: bool = True) -> pd.DataFrame: ...

    @abstractmethod
    def _varying_count(self) -> int:
        """How many reactions have a flux that varies."""

    def batch(self, batch_size: int, batch_num: int, fluxes: bool = True) -> Iterator[pd.DataFrame]:
        """Yield `batch_num` frames of `batch_size` rows each, in constant memory.

        Parameters
        ----------
        batch_size : int
            Rows in each frame.
        batch_num : int
            The number of frames.
        fluxes : bool
            As in `sample`.

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> [len(rows) for rows in sampler.batch(200, 3)]
        [200, 200, 200]
        """
        batch_size = check_count("batch_size", batch_size)
        batches = range(check_count("batch_num", batch_num, 0))
        return (self.sample(batch_size, fluxes) for _ in batches)

    def validate(self, samples: Any) -> NDArray[np.str_]:
        """Check rows of fluxes, or of solver variables, against the model.

        Parameters
        ----------
        samples : pandas.DataFrame or array
            With a column for each reaction, or for each of the solver's variables.

        Returns
        -------
        numpy.ndarray
            One code per row: `v` if it is valid, or else any of `l` (below a lower bound),
            `u` (above an upper bound) and `e` (an equation does not hold).

        Examples
        --------
        >>> import cobra_wbp
        >>> sampler = cobra_wbp.KHRSampler(cobra_wbp.load_model("hrbc"), seed=1)
        >>> sampler.validate(sampler.sample(3)).tolist()
        ['v', 'v', 'v']
        """
        return validate(self._network, samples)

    def _prepare(self, is_metric: bool = False) -> Polytope:
        with progress_bar("Rounding the flux space", None, self._progress):
            polytope = prepare(self._target, is_metric, self._parent)
        if not polytope.dimension:
            self._warn_of_single_point()
        if not self._target.options.loopless:
            warn_of_cycles(polytope.dominant_cycles(), self._target.options, is_metric)
        warn_of_lost_growth(polytope.target, polytope.moments()[0])
        self._target = polytope.target
        return polytope

    @property
    def _may_fit_again(self) -> bool:
        """A warm start gives way to a cold one, and that to a corrected one, until rows are out."""
        return not self.n_samples and not self._target.fit_errors

    def _fitted_again(self, records: RateRecords, polytope: Polytope, is_metric: bool) -> Polytope:
        """A new fit from nothing, after the one of `polytope` has led to these sampled rates."""
        fit_errors = {}
        if self._parent is None:  # the same fit would come out again, so it must aim off
            fitted_means, _ = polytope.moments()
            for column, rate in self._target.rates.measurements.items():
                sampled_mean = rate.sign * records[rate.reaction]["sampled"]
                fit_errors[column] = sampled_mean - fitted_means[column]
        self._parent = None
        with collected_warnings():  # the first attempt has given them
            self._target = replace(build_target(*self._given), fit_errors=fit_errors)
            return self._prepare(is_metric)

    @staticmethod
    def _warn_of_single_point() -> None:
        warn("The flux space is a single point, so every row is that point.")

    def _require_room(self, n: int, fluxes: bool) -> None:
        count = len(self._network.reactions if fluxes else self._network.variables)
        require_memory(16 * n * count, f"A frame of {n:,} rows", "Stream them with batch().")

    def _frame(
        self, points: Floats, fluxes: bool, rates: RateRecords, **attrs: Any
    ) -> pd.DataFrame:
        """Label rows over the problem's columns. They are changed in place."""
        target = self._target
        if target.options.loopless and not self.n_samples:
            with noted(self._warnings):
                warn_of_left_cycles(target, points)
        if not self._objective:  # such an objective cannot be worked out from the frame
            self._mean_point = points.mean(axis=0)
        if fluxes:
            target.problem.split_halves(points)
            rows = points[:, : len(self._labels)]
            frame = pd.DataFrame(rows, columns=self._labels.copy(), copy=False)
        else:
            rows = target.problem.solver_rows(points)
            frame = pd.DataFrame(rows, columns=list(self._network.variables), copy=False)
        self.n_samples += len(frame)
        frame.attrs = self._attrs(rates, **attrs)
        return frame

    def _mean_objective(self, frame: pd.DataFrame) -> float | None:
        """The objective's mean in the result that was returned last."""
        network = self._network
        if not network.has_objective:
            return None
        if self._objective and all(name in frame.columns for name in self._objective):
            return float(sum(c * frame[name].mean() for name, c in self._objective.items()))
        variables = self._target.problem.solver_rows(self._column_means()[None])[0]
        return float(variables @ network.objective + network.objective_offset)

    def _column_means(self) -> Floats:
        """The mean of each of the problem's columns."""
        assert self._mean_point is not None
        return self._mean_point

    def _rate_records(self, sampled: dict[int, tuple[float, float]]) -> RateRecords:
        """`sampled` has the mean and sd of each measured column."""
        rates = self._target.rates
        return {
            rate.reaction: {
                "mean": rate.sign * rate.mean + 0.0,
                "sd": rate.sd,
                "reconciled": rate.sign * rates.values[column] + 0.0,
                "sampled": rate.sign * float(sampled[column][0]) + 0.0,
                "sampled_sd": float(sampled[column][1]),
            }
            for column, rate in rates.measurements.items()
        }

    def _attrs(self, measured: RateRecords, **attrs: Any) -> dict[str, Any]:
        """What a result records."""
        target = self._target
        options = target.options
        return attrs | {
            "model": self._network.name,
            "seed": self.seed,
            "priors": len(target.priors),
            "fraction_of_optimum": options.fraction_of_optimum,
            "beta": options.beta,
            "measured": measured,
            "pfba_factor": options.pfba_factor,
            "least_total_flux": target.least_total_flux or None,
            "loopless": bool(options.loopless),
            **copy.deepcopy(target.record),
            "objective": dict(self._objective),
            "warnings": list(self._warnings),
            "versions": {
                "cobra_wbp": __version__,
                "cobra": cobra.__version__,
                "numba": numba.__version__,
                "numpy": np.__version__,
            },
        }
