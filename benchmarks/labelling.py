"""Predicted fluxes against those measured by 13C labelling, beside pFBA and FBA.

DATA=<folder> holds `ecoli_13c.csv`, with the columns study, condition, gene, reaction, role and
flux. Rows with the role `given` are the measurements, and those with `predict` the truth.
"""

import warnings

import cobra
import numpy as np
import pandas as pd
from cobra.flux_analysis import pfba
from scipy import stats

import cobra_wbp

from .common import data_file, load, report

_FACTORS = (1.2, 1.5, 3, 6)


def nearest_states(
    model: cobra.Model, rates: dict[str, tuple[float, float]]
) -> dict[str, pd.Series]:
    """FBA and pFBA among the states with the least sum of absolute z-scores."""
    with model:
        objective, gaps = model.objective.expression, []
        for name, (mean, sd) in rates.items():
            above, below = (model.problem.Variable(f"{side}_{name}", lb=0) for side in "ab")
            model.add_cons_vars([above, below])
            flux = model.reactions.get_by_id(name).flux_expression
            model.add_cons_vars(
                model.problem.Constraint(flux - sd * (above - below), lb=mean, ub=mean)
            )
            gaps += [above, below]
        model.objective = model.problem.Objective(sum(gaps), direction="min")
        model.add_cons_vars(model.problem.Constraint(sum(gaps), ub=model.slim_optimize() + 1e-6))
        model.objective = model.problem.Objective(objective, direction="max")
        return {"FBA": model.optimize().fluxes, "pFBA": pfba(model, fraction_of_optimum=0).fluxes}


def predictions(own: pd.DataFrame) -> dict[str, pd.Series | pd.DataFrame]:
    given = own[own.role == "given"].set_index("reaction").flux
    rates = {name: (flux, max(0.05 * abs(flux), 0.01)) for name, flux in given.items()}
    with load("iJO1366") as model:
        model.reactions.EX_glc__D_e.lower_bound = 0
        for name in given.index[given < 0]:
            model.reactions.get_by_id(name).lower_bound = -1000
        for gene in own.gene.dropna().unique():
            model.genes.get_by_id(gene).knock_out()
        found = nearest_states(model, rates)
        priors = {name: stats.norm(*rate) for name, rate in rates.items()}
        found["priors"] = cobra_wbp.sample(model, seed=1, priors=priors)
        found["measured"] = cobra_wbp.sample(model, seed=1, measured=rates)
        found["measured, loopless"] = cobra_wbp.sample(model, seed=1, measured=rates, loopless=True)
        for factor in _FACTORS:
            found[f"measured, factor {factor}"] = cobra_wbp.sample(
                model, seed=1, measured=rates, pfba_factor=factor
            )
    return found


def main() -> None:
    if not (path := data_file("DATA", "ecoli_13c")):
        print("Left out, as it is not in DATA=<folder>: ecoli_13c.csv")
        return
    rows = []
    for (study, _), own in pd.read_csv(path).groupby(["study", "condition"]):
        truth = own[own.role == "predict"].set_index("reaction").flux
        uptake = -own[own.role == "given"].set_index("reaction").flux.EX_glc__D_e
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cobra_wbp.SamplingWarning)
            found = predictions(own)
        for method, result in found.items():
            row = {"study": study, "method": method}
            if isinstance(result, pd.DataFrame):
                low, high = result[truth.index].quantile([0.025, 0.975]).to_numpy()
                row |= {
                    "covered": truth.between(low, high).mean(),
                    "converged": result.attrs["converged"],
                }
                result = result.mean()
            row["90% within, of uptake"] = (result[truth.index] - truth).abs().quantile(
                0.9
            ) / uptake
            rows.append(
                row | {"error": np.linalg.norm(result[truth.index] - truth) / np.linalg.norm(truth)}
            )
    table = (
        pd.DataFrame(rows)
        .astype({"converged": float})
        .groupby(["study", "method"], sort=False)
        .mean()
    )
    report(
        "Relative error, and the share of fluxes in the 95% interval",
        table.reset_index().to_dict("records"),
    )
