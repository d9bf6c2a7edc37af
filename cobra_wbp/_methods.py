"""From a method's name and options to its sampler and its rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cobra
import pandas as pd

from ._errors import check_choice, check_count
from ._khr.aliases import note_substitution
from ._khr.sampler import KHRSampler
from ._problem.network import Network
from ._problem.options import Options
from ._sampler import WarmStart
from ._space.lp import LP_TOLERANCE
from ._target.food import optimum_within_uptakes
from ._target.optimum import optimum_at_rates
from ._wbp.sampler import WBPSampler, refuse_loopless

_COBRA_METHODS = ("optgp", "achr", "chrr")
_VALUES_PER_PART = 16_000_000  # 128 MB: small beside a model's set-up, and a good Parquet row group


@dataclass(frozen=True)
class Request:
    """The arguments of `sample` that decide what comes back, checked before any long work."""

    n: int
    method: str
    thinning: int | None
    weighted: bool
    options: Options

    def __post_init__(self) -> None:
        check_count("n", self.n)
        check_choice("method", self.method, ("khr", "wbp", *_COBRA_METHODS, "auto"))
        if self.thinning is not None:
            check_count("thinning", self.thinning)
        if self.weighted and self.method != "wbp":
            raise ValueError("weighted needs the method 'wbp': KHR's rows all have equal weight.")
        if self.method == "wbp":
            refuse_loopless(self.options)

    def sampler(
        self,
        model: cobra.Model | Network | WarmStart,
        seed: int | None,
        processes: int | None,
        progress: bool | None,
    ) -> KHRSampler | WBPSampler:
        if processes is not None:
            check_count("processes", processes)
        if self.method in _COBRA_METHODS:
            note_substitution(self.method)
        options: dict[str, Any] = vars(self.options) | {"seed": seed, "progress": progress}
        if self.method == "wbp":
            return WBPSampler(model, **options)
        return KHRSampler(model, self.thinning, processes, **options)

    def draw(self, sampler: KHRSampler | WBPSampler) -> pd.DataFrame:
        if self.weighted and isinstance(sampler, WBPSampler):
            return sampler.populations(self.n)
        return sampler.sample(self.n)

    def stream(self, sampler: KHRSampler | WBPSampler) -> Iterator[pd.DataFrame]:
        """What `draw` gives, in parts of nearly equal and limited size."""
        if self.weighted:
            yield self.draw(sampler)
            return
        parts = math.ceil(self.n * len(sampler.model.reactions) / _VALUES_PER_PART)
        for part in range(parts):
            yield sampler.sample((self.n + part) // parts)


def objective_figures(sampler: KHRSampler | WBPSampler, frame: pd.DataFrame) -> dict[str, Any]:
    """What a scan records of the objective, for the frame that the sampler has just drawn."""
    target = sampler._target
    near, rates = target.options.near, target.options.measured
    optimum = target.optimum
    if near and rates and rates == near.rates:  # this is the reference itself
        optimum = optimum_within_uptakes(sampler._given[0], near)
    elif optimum is None:
        optimum = optimum_at_rates(target.medium, target.rates)
    return {
        "optimum": optimum if math.isfinite(optimum) else None,
        "minimised": not target.problem.network.maximize,
        "mean_objective": sampler._mean_objective(frame),
        "no_growth": target.problem.network.maximize and abs(optimum) < LP_TOLERANCE,
    }
