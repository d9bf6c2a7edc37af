"""This code beside an earlier commit's, which RELEASE names. Each run has a process of its own.

To choose some parts: `python -m benchmarks.release calls walks command knockouts screen_report`.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cobra_wbp

from .common import HUMAN, PUBLISHED, ROOT, YEASTS, available, least_ess, load, report
from .measured import RATES, feasible_rates
from .scans import FRACTION, sole_genes

# Runs under either version, so it may use the release's public names only.
_RUNNER = """
import logging, pickle, sys, time, warnings
logging.disable(); warnings.simplefilter("ignore")
import cobra_wbp
with open(sys.argv[1], "rb") as file:
    set_up, work, repeats, names = pickle.load(file)
textbook = cobra_wbp.load_model("textbook")
for options in ({}, {"measured": {"PGI": (3, 1)}}):
    cobra_wbp.sample(textbook, pfba_factor=1.5, **options)
cobra_wbp.sample(cobra_wbp.load_model("iJO1366"))
cobra_wbp.sample(textbook, method="wbp", pfba_factor=1.5, measured={"PGI": (3, 1)})
names["cobra_wbp"] = cobra_wbp
runs = []
for names["seed"] in range(repeats):
    exec(set_up, names)
    start = time.perf_counter()
    result = eval(work, names)
    runs.append((time.perf_counter() - start, result))
with open(sys.argv[1], "wb") as file:
    pickle.dump(runs, file)
"""
_COMMAND = ["scan", "iJO1366", "--measured", str(ROOT / "examples/rates.csv")]
_COMMAND += ["--pfba-factor", "1.5", "--maintenance", "0.5", "--costs", "network"]


def _versions() -> dict[str, Path]:
    """The folders of both versions' code. The release's is kept, with its compiled kernels."""
    commit = os.environ["RELEASE"]
    folder = Path(tempfile.gettempdir(), f"cobra_wbp-{commit}")
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        folder.mkdir()
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return {"release": folder, "now": ROOT}


def _runs(work: str, repeats: int, set_up: str = "", **names: Any) -> dict[str, list[Any]]:
    """For each version, the seconds and the result of each evaluation of `work`."""
    runs = {}
    with tempfile.TemporaryDirectory() as scratch:
        job = Path(scratch, "job")
        for version, code in _versions().items():
            job.write_bytes(pickle.dumps((set_up, work, repeats, names)))
            environment = os.environ | {"PYTHONPATH": str(code)}
            command = [sys.executable, "-c", _RUNNER, job]
            subprocess.run(command, env=environment, cwd=code, check=True)
            runs[version] = pickle.loads(job.read_bytes())
    return runs


def _seconds(runs: dict[str, list[Any]]) -> dict[str, float]:
    medians = {version: np.median([seconds for seconds, _ in runs[version]]) for version in runs}
    ratio = medians["now"] / medians["release"]
    return {f"{version} s": seconds for version, seconds in medians.items()} | {"ratio": ratio}


def _mean_ess(runs: list[tuple[float, pd.DataFrame]]) -> float:
    return float(np.mean([least_ess(samples) for _, samples in runs]))


def calls() -> None:
    rows = []
    for name in available("iJO1366", "yeast-GEM", "Human-GEM"):
        model = load(name)
        rates = RATES if name == "iJO1366" else feasible_rates(model)
        work = "cobra_wbp.sample(model, 1000, method, seed=seed, measured=rates, pfba_factor=1.5)"
        for method in ("khr", "wbp"):
            runs = _runs(work, 3 if name in HUMAN else 5, model=model, rates=rates, method=method)
            row = {"model": name, "method": method, **_seconds(runs)}
            if method == "khr":
                row |= {f"{version} ESS": _mean_ess(runs[version]) for version in runs}
            rows.append(row)
    report("1,000 rows with measured rates and the factor, with set-up", rows)


def walks() -> None:
    rows = []
    chosen = os.environ.get("WALKED", "").split()
    for name in available(*(chosen or ("textbook", "iJO1366", *PUBLISHED, *YEASTS, *HUMAN))):
        set_up = "sampler = cobra_wbp.KHRSampler(model, seed=seed)"
        runs = _runs("sampler.sample(1024)", 2 if name in HUMAN else 4, set_up, model=load(name))
        speeds = {
            version: _mean_ess(runs[version]) / _seconds(runs)[f"{version} s"] for version in runs
        }
        rows.append({"model": name, **speeds, "ratio": speeds["now"] / speeds["release"]})
    report("ESS per second, without set-up", rows)


def command() -> None:
    """The README's, but for `--near`, which the release does not have."""

    def seconds(code: Path, scratch: str, cache: dict[str, str]) -> float:
        flags = ["--report", f"{scratch}/report.html"]
        environment = os.environ | {"PYTHONPATH": str(code)} | cache
        start = time.perf_counter()
        arguments = [sys.executable, "-m", "cobra_wbp", *_COMMAND, *flags]
        subprocess.run(arguments, env=environment, cwd=code, check=True, capture_output=True)
        return time.perf_counter() - start

    cold: dict[str, list[Any]] = {}
    warm: dict[str, list[Any]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for version, code in _versions().items():
            cache = {"NUMBA_CACHE_DIR": f"{scratch}/{version}"}
            cold[version] = [(seconds(code, scratch, cache), None)]
            warm[version] = [(seconds(code, scratch, cache), None) for _ in range(3)]
    rows = [{"cache": "empty", **_seconds(cold)}, {"cache": "warm", **_seconds(warm)}]
    report("The README's command, on two cores", rows)


def knockouts() -> None:
    for name in available("Human-GEM"):
        model = load(name)
        conditions = cobra_wbp.knockouts(model, sole_genes(model, 30))
        work = "cobra_wbp.scan(model, conditions, 200, seed=1, processes=1, **options).report"
        runs = _runs(work, 1, model=model, conditions=conditions, options=FRACTION)
        distinct = (runs["now"][0][1].seconds > 0).sum()
        report(f"30 knock-outs of {name}", [{"distinct": distinct, **_seconds(runs)}])


def screen_report() -> None:
    """Both versions write the report of one folder, which this one has scanned."""
    model = load("iJO1366")
    with tempfile.TemporaryDirectory() as folder:
        cobra_wbp.scan(model, cobra_wbp.knockouts(model), 200, seed=1, output=folder, **FRACTION)
        work = "cobra_wbp.report(folder, folder + '/r.html', model=model).stat().st_size"
        runs = _runs(work, 1, model=model, folder=folder)
    sizes = {f"{version} MB": runs[version][0][1] / 1e6 for version in runs}
    report("The report of the whole iJO1366 screen", [_seconds(runs) | sizes])


def main(*names: str) -> None:
    if not os.environ.get("RELEASE"):
        print("Left out, as RELEASE=<commit> is not set: the comparison with a release")
        return
    parts = {part.__name__: part for part in (calls, walks, command, knockouts, screen_report)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(*sys.argv[1:])
