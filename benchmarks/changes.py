"""Predicted changes from a reference strain against those measured by 13C labelling.

benchmarks/studies.py describes the data, and docs/moma.md the protocol. Our peers are pFBA with
growth maximised, and linear MOMA.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cobra
import numpy as np
import pandas as pd
from cobra.util import create_stoichiometric_matrix
from scipy import sparse
from scipy.optimize import linprog

import cobra_wbp
from cobra_wbp._chemistry.exchanges import find_exchanges

from .common import report
from .studies import Experiment, baselines, experiments, terms_of

Rates = dict[str, tuple[float, float]]
Predictor = Callable[[Experiment, cobra.Model], pd.Series]

_REFERENCES = {"REF", "WT", "WT_1", "O2_20.9"}
_MOST_CONDITIONS = 11  # of one study, beside its reference
_CONFIRMING_CHANGE = 5  # per 100 of the uptake
_LABELLING_SD = 0.05  # of the uptake
TO_BEAT = "pFBA, growth maximised"


def studies() -> list[list[Experiment]]:
    """Each study's reference, and then evenly spaced ones of its other conditions."""
    by_study: dict[str, list[Experiment]] = {}
    for experiment in experiments():
        by_study.setdefault(experiment.study, []).append(experiment)
    chosen = []
    for study in by_study.values():
        reference = next(one for one in study if one.condition in _REFERENCES)
        others = [one for one in study if one is not reference]
        chosen.append([reference, *others[:: math.ceil(len(others) / _MOST_CONDITIONS)]])
    return chosen


def hexose_uptake(experiment: Experiment, model: cobra.Model) -> float:
    carbons = {exchange.reaction: exchange.carbons for exchange in find_exchanges(model)}
    rates = experiment.rates.items()
    return sum(-mean * carbons.get(name, 0) / 6 for name, (mean, _) in rates if mean < 0)


def with_labelling(experiment: Experiment, model: cobra.Model) -> Rates:
    """The measured rates, and the 13C fluxes as further ones."""
    sd = _LABELLING_SD * hexose_uptake(experiment, model)
    return {name: (flux, sd) for name, flux in experiment.truth.items()} | experiment.rates


def linear_moma(model: cobra.Model, rates: Rates, reference: pd.Series) -> pd.Series:
    """Of the states nearest to the rates, that with the least absolute distance to `reference`."""
    ids = [reaction.id for reaction in model.reactions]
    terms = pd.DataFrame([terms_of(name) for name in rates], columns=ids).fillna(0.0)
    means, sds = np.transpose(list(rates.values()))
    lower, upper = np.transpose([reaction.bounds for reaction in model.reactions])
    start = reference[ids].to_numpy().clip(lower, upper)

    # The variables are steps up and down from the start, and z-scores above and below the rates.
    rows = sparse.vstack([create_stoichiometric_matrix(model, "lil"), terms.to_numpy()])
    scores = sparse.vstack([sparse.csr_array((len(model.metabolites), len(sds))), np.diag(sds)])
    problem = {
        "A_eq": sparse.hstack([rows, -rows, -scores, scores]),
        "b_eq": np.append(np.zeros(len(model.metabolites)), means) - rows @ start,
        "bounds": [
            (0, room) for room in (*(upper - start), *(start - lower), *[None] * 2 * len(sds))
        ],
    }
    is_score = np.arange(problem["A_eq"].shape[1]) >= 2 * len(ids)
    misfit = linprog(1.0 * is_score, **problem).fun
    steps = linprog(1.0 * ~is_score, [1.0 * is_score], [misfit + 1e-6], **problem).x
    return pd.Series(start + steps[: len(ids)] - steps[len(ids) : 2 * len(ids)], ids)


def mean_fluxes(model: cobra.Model, rates: Rates, near: pd.Series | None = None) -> pd.Series:
    """With the README's options."""
    recipe = {"pfba_factor": 1.5, "maintenance": 0.5, "costs": cobra_wbp.expression_costs(model)}
    return cobra_wbp.sample(model, measured=rates, near=near, seed=1, **recipe).mean()


def _predictors(reference: Experiment) -> dict[str, Predictor]:
    with reference.model() as model:
        usual_uptake = hexose_uptake(reference, model)
        labelled = with_labelling(reference, model)
        pfba = baselines(reference, model)[TO_BEAT]
        labelled_pfba = linear_moma(model, labelled, 0 * pfba)
        ours = mean_fluxes(model, reference.rates)
        labelled_ours = mean_fluxes(model, labelled)

    def moma_from(fluxes: pd.Series) -> Predictor:
        def predict(experiment: Experiment, model: cobra.Model) -> pd.Series:
            scale = hexose_uptake(experiment, model) / usual_uptake
            return linear_moma(model, experiment.rates, scale * fluxes)

        return predict

    def ours_near(fluxes: pd.Series | None) -> Predictor:
        return lambda experiment, model: mean_fluxes(model, experiment.rates, fluxes)

    return {
        TO_BEAT: lambda experiment, model: baselines(experiment, model)[TO_BEAT],
        "linear MOMA": moma_from(pfba),
        "without near": ours_near(None),
        "near": ours_near(ours),
        "linear MOMA from 13C": moma_from(labelled_pfba),
        "near, from 13C": ours_near(labelled_ours),
    }


def scores(
    study: list[Experiment], predictions: list[pd.Series], uptakes: list[float]
) -> Iterator[dict[str, Any]]:
    """For each condition but the reference. The lists are in the order of `study`."""
    predicted, measured = [], []
    for experiment, fluxes, uptake in zip(study, predictions, uptakes, strict=True):
        predicted.append(100 / uptake * experiment.predicted(fluxes.to_frame().T).iloc[0])
        measured.append(100 / uptake * experiment.truth)
    for number in range(1, len(study)):
        true_change = (measured[number] - measured[0]).dropna()
        true_change = true_change[~true_change.abs().round(2).duplicated()]
        change = (predicted[number] - predicted[0])[true_change.index]
        is_confirmed = true_change * np.sign(change) > _CONFIRMING_CHANGE
        row = {"study": study[0].study, "condition": study[number].condition}
        row["fluxes"] = study[number].error(predictions[number])
        row["changes"] = (change - true_change).abs().mean()
        row["no change"] = true_change.abs().mean()
        for size in (10, 25):
            row[f"over {size}"] = (change.abs() > size).sum()
            row[f"confirmed over {size}"] = is_confirmed[change.abs() > size].sum()
        yield row


def overall(rows: pd.DataFrame) -> dict[str, float]:
    """Errors are averaged over studies, and predicted changes are pooled."""
    figures = rows.groupby("study")[["fluxes", "changes", "no change"]].mean().mean().to_dict()
    for size in (10, 25):
        figures[f"confirmed over {size}"] = (
            rows[f"confirmed over {size}"].sum() / rows[f"over {size}"].sum()
        )
    return figures


def _study_rows(study: list[Experiment]) -> Iterator[dict[str, Any]]:
    predictors = _predictors(study[0])
    predictions: dict[str, list[pd.Series]] = {method: [] for method in predictors}
    uptakes = []
    for experiment in study:
        with experiment.model() as model:
            uptakes.append(hexose_uptake(experiment, model))
            for method, predict in predictors.items():
                predictions[method].append(predict(experiment, model))
    for method, fluxes in predictions.items():
        yield from ({"method": method, **row} for row in scores(study, fluxes, uptakes))


def main() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cobra_wbp.SamplingWarning)
        rows = pd.DataFrame([row for study in studies() for row in _study_rows(study)])
    if rows.empty:
        print("Left out, as they are not in DATA=<folder>: the 13C studies")
        return
    table = pd.DataFrame({method: overall(part) for method, part in rows.groupby("method")}).T
    for error in ("fluxes", "changes"):
        table[f"{error} over pFBA's"] = table[error] / table[error][TO_BEAT]
        by_study = rows.pivot_table(error, "method", "study")
        report(f"Error of {error}", by_study.reset_index().to_dict("records"))
    report("Over all studies", table.reset_index(names="method").to_dict("records"))
