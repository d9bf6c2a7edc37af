"""What a scan costs beyond its sampling, and so how far it can scale."""

import tempfile
import time

from distributed import Client, LocalCluster

import cobra_wbp

from .common import load, report, timed

_TASKS, _WORKERS = 20, 100
_IDLE_SECONDS = 10
_JOBS = [("textbook", 1000), ("iJO1366", 1000), ("iJO1366", 100)]


def measure(name: str, rows: int, client: Client) -> dict[str, object]:
    model = load(name)
    conditions = {f"c{k}": {"bounds": {"ATPM": (k / 4, None)}} for k in range(_TASKS)}
    cobra_wbp.scan(model, [{}], executor=client)
    start = time.process_time()
    time.sleep(_IDLE_SECONDS)  # Dask's own timers run whether or not there are tasks
    idle = (time.process_time() - start) / _IDLE_SECONDS
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        results, seconds = timed(
            cobra_wbp.scan, model, conditions, rows, executor=client, output=folder
        )
        serial = (time.process_time() - start - idle * seconds) / _TASKS
    task = results.report.seconds.mean()
    return {
        "model": name,
        "rows": rows,
        "task s": task,
        "wall s a task": seconds / _TASKS,
        "client and scheduler s a task": serial,
        f"speed-up on {_WORKERS} workers": min(_WORKERS, task / serial),
    }


def screen() -> None:
    """Every gene of iJO1366 by wBP on two local workers, and the report on it."""
    model = load("iJO1366")
    options = {"fraction_of_optimum": 0.9, "pfba_factor": 1.5, "processes": 2, "seed": 1}
    with tempfile.TemporaryDirectory() as folder:
        conditions = cobra_wbp.knockouts(model)
        results, seconds = timed(
            cobra_wbp.scan, model, conditions, 100, "wbp", output=folder, **options
        )
        page, writing = timed(cobra_wbp.report, results, f"{folder}/screen.html", model=model)
        row = {"conditions": len(conditions), "computed": (results.report.seconds > 0).sum()}
        row |= dict(results.report.status.value_counts()) | {"seconds": seconds}
        row |= {"report s": writing, "report MB": page.stat().st_size / 1e6}
    report("A screen of all genes", [row])


def main() -> None:
    screen()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        rows = [measure(*job, client) for job in _JOBS]
    report("A scan on one Dask worker, written as Parquet", rows)
