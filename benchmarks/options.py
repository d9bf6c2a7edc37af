"""`costs` and `maintenance` on large models, and warm starts against cold ones."""

import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import cobra_wbp
from cobra_wbp._scans.running import Parent

from .common import available, distinct, load, median_seconds, report, timed, wbp_errors
from .measured import RATES, feasible_rates
from .scans import FRACTION

_KNOCKOUTS = 100
_OPENED = {
    "more glucose": {"bounds": {"EX_glc__D_e": (-20, None)}},
    "xylose too": {"bounds": {"EX_xyl__D_e": (-5, None)}},
    "nitrate too": {"bounds": {"EX_no3_e": (-5, None)}},
}


def wide_costs() -> None:
    """Costs that span a factor of 1,000."""
    model = load("iJO1366")
    rows = []
    for seed in range(3):
        exponents = np.random.default_rng(seed).uniform(-1.5, 1.5, len(model.reactions))
        costs = pd.Series(10**exponents, model.reactions.list_attr("id"))
        options = {"measured": RATES, "pfba_factor": 1.5, "maintenance": 0.5, "costs": costs}
        khr = cobra_wbp.KHRSampler(model, seed=seed, **options)
        ess = khr.sample(1000).attrs["ess"]
        exact = khr.sample(12_000)
        errors = wbp_errors(cobra_wbp.WBPSampler(model, **options), exact, distinct(exact))
        miss = max(abs(exact[name].mean() - mean) / sd for name, (mean, sd) in RATES.items())
        rows.append({"ESS": ess, "worst rate, sd": miss, "wBP's median KS": errors.median()})
    report("iJO1366 with costs that span a factor of 1,000", rows)


def recipe() -> None:
    rows = []
    for name in available("iJO1366", "yeast-GEM", "Human-GEM"):
        model = load(name)
        plain = {"measured": RATES if name == "iJO1366" else feasible_rates(model), "seed": 1}
        plain["pfba_factor"] = 1.5
        both = plain | {"maintenance": 0.5, "costs": cobra_wbp.expression_costs(model)}
        row = {"model": name}
        for label, options in (("without s", plain), ("with both s", both)):
            repeats = 1 if name == "Human-GEM" else 5
            row[label] = median_seconds(lambda: cobra_wbp.sample(model, **options), repeats)  # noqa: B023
        rows.append(row | {"ratio": row["with both s"] / row["without s"]})
    report("1,000 rows with measured rates and the factor, and with maintenance and costs", rows)


def transcriptome() -> None:
    """A table of 60,000 genes by 100 samples, to the costs of one sample."""
    for name in available("Human-GEM"):
        load.cache_clear()
        model, load_seconds = timed(load, name)
        genes = model.genes.list_attr("id")
        genes += [f"ENSG9{number:010d}" for number in range(60_000 - len(genes))]
        levels = np.random.default_rng(0).lognormal(3, 2, (len(genes), 100)).round(2)
        table = pd.DataFrame(levels, genes, [f"line {1000 + 7 * number}" for number in range(100)])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "levels.csv")
            table.rename_axis("gene").to_csv(path)
            found, read_seconds = timed(cobra_wbp.read_expression, path, model)
        _, cost_seconds = timed(cobra_wbp.expression_costs, model, found.iloc[:, 0])
        row = {"model s": load_seconds, "table s": read_seconds, "costs s": cost_seconds}
        report(f"From a transcriptome to the costs of {name}", [row])


def warm_starts() -> None:
    model = load("iJO1366")
    genes = np.random.default_rng(2).choice(model.genes.list_attr("id"), 260, replace=False)
    conditions = cobra_wbp.knockouts(model, genes.tolist()) | _OPENED
    warm = cobra_wbp.scan(model, conditions, 256, seed=1, processes=1, **FRACTION)
    computed = warm.report.index[warm.report.seconds > 0]
    names = [*computed.difference(list(_OPENED), sort=False)[: 1 + _KNOCKOUTS], *_OPENED]
    with mock.patch.object(Parent, "polytope", return_value=None):
        chosen = {name: conditions[name] for name in names}
        cold = cobra_wbp.scan(model, chosen, 256, seed=2, processes=1, **FRACTION)
    z_scores = []
    for name in cold:
        shifts = cobra_wbp.compare(warm[name], cold[name]).query("mcse > 0")
        z_scores.append(shifts["shift"] / shifts.mcse)
    z = pd.concat(z_scores)
    row = {
        **cold.report.status.value_counts(),
        "other status": (warm.report.status[names] != cold.report.status).sum(),
        "other dimension": sum(
            warm[n].attrs["dimension"] != cold[n].attrs["dimension"] for n in cold
        ),
        "optimum apart": (warm.report.optimum[names] - cold.report.optimum).abs().max(),
        "sd of z": z.std(),
        "largest z": z.abs().max(),
    }
    report("Warm starts against cold ones, on knock-outs of iJO1366", [row])


def main(*names: str) -> None:
    warnings.filterwarnings("ignore", "The most that")  # Human-GEM ships with all uptakes open
    parts = {part.__name__: part for part in (wide_costs, recipe, transcriptome, warm_starts)}
    for name in names or parts:
        parts[name]()
