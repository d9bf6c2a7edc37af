"""What a cohort costs beside cobra's pFBA: conditions that each have their own rates and levels.

The levels are made up: log-normal around one profile. The rates scatter by a fifth around those of
HT29, or of a fermenting yeast. To choose some parts, on one thread:

    OMP_NUM_THREADS=1 python -m benchmarks.cohorts speed agreement
"""

import sys
import warnings
from typing import Any

import cobra
import numpy as np
import pandas as pd
from cobra.flux_analysis import pfba

import cobra_wbp

from .common import (
    ROOT,
    available,
    load,
    median_seconds,
    report,
    timed,
)

_MODELS = ("yeast-GEM", "Human-GEM")
_OPTIONS = {"pfba_factor": 1.5, "maintenance": 0.5}
_ROWS = 200
_YEAST = {"r_1714": -17, "r_1992": -3, "r_1761": 26, "r_1808": 1.5, "r_1634": 0.5, "r_2111": 0.38}
_REVERSIBLE = {"yeast-GEM": "r_1634", "Human-GEM": "MAR09061"}  # acetate and alanine

Rates = dict[str, tuple[float, float]]


def _model_and_rates(name: str) -> tuple[cobra.Model, Rates]:
    warnings.simplefilter("ignore", cobra_wbp.SamplingWarning)
    model = load(name)
    if name == "yeast-GEM":
        return model, {reaction: (rate, abs(rate) / 20) for reaction, rate in _YEAST.items()}
    medium = pd.read_csv(ROOT / "examples" / "medium.csv", index_col="reaction")
    model.medium = medium["limit"].to_dict()
    return model, cobra_wbp.read_measurements(ROOT / "examples" / "ht29.csv", model, sd="10%")


def _cohort(model: cobra.Model, rates: Rates, size: int) -> dict[str, dict[str, Any]]:
    generator = np.random.default_rng(0)
    profile = pd.Series(generator.lognormal(3, 1.5, len(model.genes)), model.genes.list_attr("id"))
    cohort = {}
    for number in range(size):
        factors = generator.lognormal(0, 0.2, len(rates))
        scattered = np.array(list(rates.values())) * factors[:, None]
        levels = profile * generator.lognormal(0, 0.7, len(profile))
        cohort[f"sample {number}"] = {
            "measured": dict(zip(rates, map(tuple, scattered), strict=True)),
            "costs": cobra_wbp.expression_costs(model, levels),
        }
    return cohort


def speed() -> None:
    rows = []
    for name in available(*_MODELS):
        model, rates = _model_and_rates(name)
        cohort = _cohort(model, rates, 12)
        options = _OPTIONS | {"measured": rates, "costs": cobra_wbp.expression_costs(model)}
        cobra_wbp.sample(model, 100, **options)  # loads the kernels
        pfba(model)
        pfba_seconds = median_seconds(lambda model=model: pfba(model), 3)
        results, scan_seconds = timed(
            cobra_wbp.scan, model, cohort, _ROWS, seed=1, processes=1, **_OPTIONS
        )
        alone, one_core = timed(cobra_wbp.sample, model, seed=1, processes=1, **options)
        _, two_cores = timed(cobra_wbp.sample, model, seed=1, processes=2, **options)
        rows.append(
            {
                "model": name,
                "pfba s": pfba_seconds,
                "a condition, over pfba": scan_seconds / len(cohort) / pfba_seconds,
                "its median ESS": results.report.ess.median(),
                "a lone call, over pfba": one_core / pfba_seconds,
                "its ESS": alone.attrs["ess"],
                "two cores over one": two_cores / one_core,
            }
        )
    report(f"A scan of 12 with {_ROWS} rows each, and a lone call for 1,000, with set-up", rows)


def agreement() -> None:
    """Warm means against cold ones. A third have far other costs, and a third a reversed rate."""
    rows = []
    for name in available(*_MODELS):
        model, rates = _model_and_rates(name)
        cohort = _cohort(model, rates, 30)
        generator = np.random.default_rng(1)
        for condition in list(cohort.values())[::3]:
            condition["costs"] *= generator.choice([1, 100], len(model.reactions), p=[0.8, 0.2])
        for condition in list(cohort.values())[1::3]:
            mean, sd = condition["measured"][_REVERSIBLE[name]]
            condition["measured"][_REVERSIBLE[name]] = -mean, sd
        warm = cobra_wbp.scan(model, cohort, _ROWS, seed=1, processes=1, **_OPTIONS)
        scores = []
        for sample, condition in cohort.items():
            cold = cobra_wbp.sample(model, _ROWS, seed=2, **condition, **_OPTIONS)
            scores.append(_z_scores(warm[sample], cold))
        everything = np.concatenate(scores)
        rows.append(
            {
                "model": name,
                "conditions": len(warm),
                "rms z": np.sqrt(np.mean(everything**2)),
                "worst condition's rms z": max(np.sqrt(np.mean(z**2)) for z in scores),
                "largest z": np.abs(everything).max(),
                "rms z of two samples": np.sqrt(np.mean(_z_scores(warm["sample 0"], cold) ** 2)),
            }
        )
    report("Warm less cold means, in Monte Carlo errors", rows)


def _z_scores(one: pd.DataFrame, other: pd.DataFrame) -> np.ndarray:
    shifts = cobra_wbp.compare(one, other)
    return (shifts["shift"] / shifts.mcse)[shifts.mcse > 1e-12].to_numpy()


def main(*names: str) -> None:
    parts = {part.__name__: part for part in (speed, agreement)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
