"""Six studies of fluxes measured by 13C labelling, and pFBA's predictions of them.

DATA=<folder> holds `ecoli_13c.csv` and `flux_*.csv`, with the columns study, condition, gene,
reaction, role and flux, and `levels_<source>.csv`, with genes in rows and conditions in columns.

| role | its rows are |
| --- | --- |
| given | the measured rates: growth and exchanges |
| medium | lower bounds of exchanges |
| predict, combination | the truth: a reaction, or a signed sum such as `PFK - FBP` |
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import cobra
import numpy as np
import pandas as pd
from cobra.flux_analysis import pfba

from .common import load

_YEAST_STUDY = "rintala2009"
_LEVELS = {
    "ishii2007": "ishii2007",
    "holm2010": "holm2010",
    "mccloskey2018": "heckmann2020",
    "rintala2009": "rintala2009",
}
_RELATIVE_SD, _LEAST_SD = 0.05, 0.01


@dataclass(frozen=True)
class Experiment:
    """One condition of one study."""

    study: str
    condition: str
    genes: list[str]
    medium: dict[str, float]
    rates: dict[str, tuple[float, float]]
    truth: pd.Series
    levels: pd.Series | None

    @property
    def glucose(self) -> str:
        return next(name for name in self.rates if name.startswith("EX_glc"))

    @contextmanager
    def model(self) -> Iterator[cobra.Model]:
        """The study's model, with this condition's uptakes open and its genes knocked out."""
        with load("iMM904" if self.study == _YEAST_STUDY else "iJO1366") as model:
            uptakes = {name: -1000 for name, (mean, _) in self.rates.items() if mean < 0}
            for name, bound in ({self.glucose: 0} | uptakes | self.medium).items():
                model.reactions.get_by_id(name).lower_bound = bound
            for gene in self.genes:
                model.genes.get_by_id(gene).knock_out()
            yield model

    def predicted(self, fluxes: pd.DataFrame) -> pd.DataFrame:
        """For rows of fluxes, each reaction or signed sum that was measured by labelling."""
        sums = {}
        for formula in self.truth.index:
            terms = terms_of(formula).items()
            sums[formula] = sum(sign * fluxes[name].to_numpy() for name, sign in terms)
        return pd.DataFrame(sums)

    def error(self, fluxes: pd.Series) -> float:
        """`|predicted - measured| / |measured|`, in the Euclidean norm."""
        predicted = self.predicted(fluxes.to_frame().T).iloc[0]
        return float(np.linalg.norm(predicted - self.truth) / np.linalg.norm(self.truth))


def terms_of(formula: str) -> dict[str, float]:
    """The sign of each reaction in a sum such as `PFK - FBP`."""
    signed = formula if formula[0] == "-" else f"+ {formula}"
    return {name: float(f"{sign}1") for sign, name in re.findall(r"([+-]) (\S+)", signed)}


def experiments() -> list[Experiment]:
    """All that DATA=<folder> holds."""
    folder = Path(os.environ.get("DATA", "."))
    files = [*folder.glob("ecoli_13c.csv"), *sorted(folder.glob("flux_*.csv"))]
    if not files:
        return []
    levels = {
        study: pd.read_csv(folder / f"levels_{source}.csv", index_col=0)
        for study, source in _LEVELS.items()
    }
    found = []
    rows = pd.concat(map(pd.read_csv, files))
    for (study, condition), part in rows.groupby(["study", "condition"], sort=False):
        fluxes = part.set_index("reaction").flux
        roles = part.role.to_numpy()
        experiment = Experiment(
            study=study,
            condition=condition,
            genes=[gene for genes in part.gene.dropna().unique() for gene in genes.split(";")],
            medium=fluxes[roles == "medium"].to_dict(),
            rates={
                name: (flux, max(_RELATIVE_SD * abs(flux), _LEAST_SD))
                for name, flux in fluxes[roles == "given"].items()
            },
            truth=fluxes[np.isin(roles, ["predict", "combination"])],
            levels=levels[study][condition] if study in levels else None,
        )
        found.append(experiment)
    return found


def baselines(experiment: Experiment, model: cobra.Model) -> dict[str, pd.Series]:
    """pFBA in three ways. The second is how people run it, and the strongest."""
    exchanges = {name: rate for name, rate in experiment.rates.items() if name.startswith("EX_")}
    uptake = {experiment.glucose: experiment.rates[experiment.glucose]}
    return {
        "pFBA, all rates": _nearest_pfba(model, experiment.rates, fraction_of_optimum=0),
        "pFBA, growth maximised": _nearest_pfba(model, exchanges, fraction_of_optimum=1),
        "pFBA, uptake only": _nearest_pfba(model, uptake, fraction_of_optimum=1),
    }


def _nearest_pfba(
    model: cobra.Model, rates: dict[str, tuple[float, float]], fraction_of_optimum: float
) -> pd.Series:
    """Among the states with the least sum of absolute z-scores."""
    with model:
        growth = model.objective.expression
        misfits = []
        for name, (mean, sd) in rates.items():
            above, below = (model.problem.Variable(f"{side}_{name}", lb=0) for side in "ab")
            model.add_cons_vars([above, below])
            flux = model.reactions.get_by_id(name).flux_expression
            tie = model.problem.Constraint(flux - sd * (above - below), lb=mean, ub=mean)
            model.add_cons_vars(tie)
            misfits += [above, below]
        model.objective = model.problem.Objective(sum(misfits), direction="min")
        model.add_cons_vars(model.problem.Constraint(sum(misfits), ub=model.slim_optimize() + 1e-6))
        model.objective = model.problem.Objective(growth, direction="max")
        return pfba(model, fraction_of_optimum).fluxes
