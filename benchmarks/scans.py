"""What a knock-out screen costs beside cobra's pFBA, and how far a cluster can speed it up.

To choose some parts, on one thread:

    OMP_NUM_THREADS=1 python -m benchmarks.scans knockouts client screen
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import cobra
import numpy as np
from cobra.exceptions import OptimizationError
from cobra.flux_analysis import moma, pfba
from distributed import Client, LocalCluster

import cobra_wbp

from .common import load, report, timed

_ROWS = 200
_GENES = 100  # drawn at random; about half of them make a distinct knock-out
_IDLE_SECONDS = 10
FRACTION = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5}
_RATES = {
    "EX_glc__D_e": (-8.5, 0.4),
    "EX_o2_e": (-14.0, 0.7),
    "EX_ac_e": (3.5, 0.2),
    "BIOMASS_Ec_iJO1366_core_53p95M": (0.65, 0.03),
}
_MEASURED = {"measured": _RATES, "pfba_factor": 1.5}
_NEAR = _MEASURED | {"near": "wild type", "maintenance": 0.5}
_MOMA_GENES = 3  # it takes seconds for each


def _some_genes(model: cobra.Model, count: int) -> list[str]:
    ids = sorted(gene.id for gene in model.genes)
    return np.random.default_rng(1).choice(ids, count, replace=False).tolist()


def _screen(model: cobra.Model, genes: list[str] | None, **options: Any) -> cobra_wbp.ScanResult:
    return cobra_wbp.scan(model, cobra_wbp.knockouts(model, genes), _ROWS, seed=1, **options)


def _pfba_seconds(model: cobra.Model, genes: list[str], options: dict[str, Any]) -> float:
    """cobra's mean time for one knock-out, on a model that it has solved before."""
    fraction = options.get("fraction_of_optimum", 1.0)
    with model:
        for reaction, (mean, _) in options.get("measured", {}).items():
            if reaction.startswith("EX_"):  # growth is maximised at the measured exchanges
                model.reactions.get_by_id(reaction).bounds = mean, mean
        pfba(model, fraction)
        start = time.perf_counter()
        for gene in genes:
            with model, suppress(OptimizationError):
                model.genes.get_by_id(gene).knock_out()
                pfba(model, fraction)
        return (time.perf_counter() - start) / len(genes)


def _moma_seconds(model: cobra.Model, genes: list[str]) -> float:
    wild_type = pfba(model)
    start = time.perf_counter()
    for gene in genes:
        with model:
            model.genes.get_by_id(gene).knock_out()
            moma(model, wild_type, linear=True)
    return (time.perf_counter() - start) / len(genes)


def knockouts() -> None:
    """A distinct knock-out of iJO1366 on one core, kept in memory and written to a file."""
    model = load("iJO1366")
    genes = _some_genes(model, _GENES)
    near = _NEAR | {"costs": cobra_wbp.expression_costs(model)}
    rows = []
    for label, options in (("fraction", FRACTION), ("measured rates", _MEASURED), ("near", near)):
        _screen(model, genes[:2], processes=1, **options)  # loads the kernels
        with tempfile.TemporaryDirectory() as folder:
            results, seconds = timed(_screen, model, genes, processes=1, output=folder, **options)
        distinct = results.report[results.report.seconds > 0].drop("wild type")
        knockout_seconds = distinct.seconds.mean()
        in_memory = _screen(model, genes, processes=1, **options).report.seconds[distinct.index]
        pfba_seconds = _pfba_seconds(model, list(distinct.index), options)
        rows.append(
            {
                "with": label,
                "distinct": len(distinct),
                "not sampled": (~distinct.status.isin(["ok", "no growth"])).sum(),
                "median ESS": distinct.ess.median(),
                "whole scan s": seconds,
                "in memory s": in_memory.mean(),
                "with its file s": knockout_seconds,
                "pfba s": pfba_seconds,
                "in memory, over pfba": in_memory.mean() / pfba_seconds,
                "with its file, over pfba": knockout_seconds / pfba_seconds,
            }
        )
    report(f"A distinct knock-out of iJO1366, {_ROWS} rows by KHR", rows)
    print(f"cobra's linear moma: {_moma_seconds(model, list(distinct.index[:_MOMA_GENES])):.2f} s")


def client() -> None:
    """The whole screen on a Dask worker that sees the folder. The scheduler counts as client."""
    model = load("iJO1366")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as executor:
        _screen(model, _some_genes(model, 2), executor=executor, **FRACTION)
        start = time.process_time()
        time.sleep(_IDLE_SECONDS)  # Dask's own timers run whether or not there are tasks
        idle_share = (time.process_time() - start) / _IDLE_SECONDS
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            results, seconds = timed(
                _screen, model, None, executor=executor, output=folder, **FRACTION
            )
            client_seconds = time.process_time() - start - idle_share * seconds
    task_seconds = results.report.seconds[results.report.seconds > 0]
    row = {
        "tasks": len(task_seconds),
        "work s a task": task_seconds.mean(),
        "client ms a task": 1000 * client_seconds / len(task_seconds),
        "work over client": task_seconds.sum() / client_seconds,
    }
    report("The screen of iJO1366 on Dask, with a shared folder", [row])


def screen() -> None:
    """Every gene of iJO1366 on two cores, and the report on its folder."""
    model = load("iJO1366")
    with tempfile.TemporaryDirectory() as folder:
        results, seconds = timed(_screen, model, None, processes=2, output=folder, **FRACTION)
        page, report_seconds = timed(cobra_wbp.report, folder, Path(folder, "r.html"), model=model)
        row = {
            "conditions": len(results.report),
            "distinct": (results.report.seconds > 0).sum(),
            **results.report.status.value_counts(),
            "scan s": seconds,
            "report s": report_seconds,
            "report MB": page.stat().st_size / 1e6,
        }
    report("A screen of all genes of iJO1366", [row])


def sole_genes(model: cobra.Model, count: int) -> list[str]:
    """Some genes, each of which is the only one of some reaction."""
    single = [reaction for reaction in model.reactions if len(reaction.genes) == 1]
    ids = sorted({gene.id for reaction in single for gene in reaction.genes})
    return np.random.default_rng(1).choice(ids, count, replace=False).tolist()


def main(*names: str) -> None:
    parts = {part.__name__: part for part in (knockouts, client, screen)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
