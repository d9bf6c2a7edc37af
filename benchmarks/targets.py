"""How many published over-expression targets are among the first genes to raise, beside FSEOF.

DATA=<folder> holds `targets_yeast.csv`, with the columns product, equation (a drain in yeast-GEM's
ids) and raised (genes, separated by semicolons). FSEOF is by Choi et al. (2010).
"""

import warnings

import cobra
import numpy as np
import pandas as pd
from cobra.flux_analysis import pfba

import cobra_wbp

from .common import available, data_file, load, report, timed, warm_caches

_FIRST = 20
_STEPS = 10
_DRAIN = "product"


def _fseof(model: cobra.Model) -> tuple[pd.DataFrame, float]:
    """The sizes of pFBA's fluxes as the product is forced in steps, and the most product."""
    with model:
        model.objective = _DRAIN
        most = model.slim_optimize()
    steps = {}
    for rate in np.linspace(0, 0.9 * most, _STEPS):
        with model:
            model.reactions.get_by_id(_DRAIN).lower_bound = rate
            steps[rate] = pfba(model).fluxes.abs()
    return pd.DataFrame(steps), most


def _by_best_reaction(model: cobra.Model, scores: pd.Series) -> list[str]:
    best = {gene.id: max((scores[r.id] for r in gene.reactions), default=0) for gene in model.genes}
    return sorted(best, key=lambda gene: -best[gene])


def _row(model: cobra.Model, published: list[str]) -> dict[str, float]:
    targets, seconds = timed(cobra_wbp.rank_targets, model, _DRAIN, seed=1)
    (steps, most), fseof_seconds = timed(_fseof, model)
    slopes = pd.Series(np.polyfit(steps.columns, steps.T, 1)[0], steps.index)
    folds = (steps.iloc[:, _STEPS // 2] + most / 10) / (steps.iloc[:, 0] + most / 10)
    rankings = {
        "ours": list(targets.index[targets.action == "raise"]),
        "FSEOF by slope": _by_best_reaction(model, slopes),
        "FSEOF by fold": _by_best_reaction(model, folds),
    }
    found = {name: np.isin(published, genes[:_FIRST]).mean() for name, genes in rankings.items()}
    return found | {"our s": seconds, "FSEOF s": fseof_seconds}


def main() -> None:
    path = data_file("DATA", "targets_yeast")
    if path is None or not available("yeast-GEM"):
        print("Left out, as they need DATA=<folder> and yeast-GEM: the engineering targets")
        return
    warm_caches()
    warnings.simplefilter("ignore", cobra_wbp.SamplingWarning)
    rows = []
    for product, equation, raised in pd.read_csv(path).itertuples(index=False):
        with load("yeast-GEM") as model:
            model.add_reactions([cobra.Reaction(_DRAIN)])
            model.reactions.get_by_id(_DRAIN).reaction = equation
            rows.append({"product": product, **_row(model, raised.split(";"))})
    means = pd.DataFrame(rows).mean(numeric_only=True).to_dict()
    report(f"Published targets among the first {_FIRST}", [*rows, {"product": "mean", **means}])
