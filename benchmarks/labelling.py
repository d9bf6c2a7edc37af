"""Predicted fluxes against those measured by 13C labelling, beside three kinds of pFBA.

benchmarks/studies.py describes the data. Errors are averaged over a study's conditions.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import cobra
import numpy as np
import pandas as pd

import cobra_wbp
from cobra_wbp._maps.trust import central_error_bar

from .common import report
from .studies import Experiment, baselines, experiments

_TO_BEAT = "pFBA, growth maximised"
_BEST_WITHOUT_LEVELS = "maintenance, network costs"
_BEST_WITH_LEVELS = "maintenance, levels"
_SHUFFLED = "maintenance, shuffled levels"


def _recipes(experiment: Experiment, model: cobra.Model) -> dict[str, dict[str, Any]]:
    """The options that go with `pfba_factor=1.5`."""
    burn = {"maintenance": 0.5}
    recipes = {
        "the factor alone": {},
        "maintenance": burn,
        _BEST_WITHOUT_LEVELS: burn | {"costs": cobra_wbp.expression_costs(model)},
    }
    if experiment.levels is not None:
        levels = experiment.levels[experiment.levels.index.isin(model.genes.list_attr("id"))]
        shuffled = pd.Series(np.random.default_rng(1).permutation(levels), levels.index)
        recipes[_BEST_WITH_LEVELS] = burn | {"costs": cobra_wbp.expression_costs(model, levels)}
        recipes[_SHUFFLED] = burn | {"costs": cobra_wbp.expression_costs(model, shuffled)}
    return recipes


def _scores(experiment: Experiment) -> Iterator[dict[str, Any]]:
    with experiment.model() as model:
        for method, fluxes in baselines(experiment, model).items():
            yield {"method": method, "error": experiment.error(fluxes)}
        for method, options in _recipes(experiment, model).items():
            rates = experiment.rates
            samples = cobra_wbp.sample(model, seed=1, measured=rates, pfba_factor=1.5, **options)
            yield {"method": method, **_sample_scores(experiment, samples)}


def _sample_scores(experiment: Experiment, samples: pd.DataFrame) -> dict[str, Any]:
    predicted = experiment.predicted(samples)
    low, high = predicted.quantile([0.025, 0.975]).to_numpy()
    misses = (predicted.mean() - experiment.truth).abs()
    uptake = experiment.rates[experiment.glucose][0]
    fits = pd.DataFrame(samples.attrs["measured"]).T
    return {
        "error": experiment.error(samples.mean()),
        "in 95% interval": experiment.truth.between(low, high).mean(),
        "in error bar": (misses <= central_error_bar(uptake)).mean(),
        "four in five within, of uptake": misses.quantile(0.8) / abs(uptake),
        "worst rate, sd": ((fits.sampled - fits.reconciled).abs() / fits.sd).max(),
        "ESS": samples.attrs["ess"],
    }


def _left_out(errors: pd.DataFrame) -> float:
    """Each study's error under the recipe that the other studies prefer, over the baseline's."""
    recipes = errors[~errors.index.str.startswith("pFBA")].dropna()
    chosen = [recipes.drop(columns=study).sum(axis=1).idxmin() for study in recipes]
    held_out = [recipes.loc[recipe, study] for recipe, study in zip(chosen, recipes, strict=True)]
    return sum(held_out) / errors.loc[_TO_BEAT].sum()


def main() -> None:
    rows = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cobra_wbp.SamplingWarning)
        for experiment in experiments():
            labels = {"study": experiment.study, "condition": experiment.condition}
            rows += [{**labels, **scores} for scores in _scores(experiment)]
    if not rows:
        print("Left out, as they are not in DATA=<folder>: the 13C studies")
        return
    scores = pd.DataFrame(rows)
    by_study = scores.groupby(["method", "study"], sort=False).mean(numeric_only=True)
    errors = scores.pivot_table("error", "method", "study")
    ratios = errors.sum(axis=1) / errors.notna().mul(errors.loc[_TO_BEAT]).sum(axis=1)
    report("Relative error", errors.assign(ratio=ratios).reset_index().to_dict("records"))
    with_levels = errors.dropna(axis=1)
    print(
        f"Leaving one study out: {_left_out(errors):.3f}, with levels {_left_out(with_levels):.3f}"
    )

    best = by_study.loc[[_BEST_WITHOUT_LEVELS, _BEST_WITH_LEVELS]]
    report("The best recipes, by study", best.reset_index().to_dict("records"))
    report("And over studies", best.groupby("method").mean().reset_index().to_dict("records"))
    print(scores.nsmallest(3, "ESS")[["study", "condition", "method", "ESS"]])
    print(f"Least ESS {scores.ESS.min():.0f}; worst rate {scores['worst rate, sd'].max():.2f} sd")
