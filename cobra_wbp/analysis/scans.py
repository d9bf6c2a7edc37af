"""Sample many conditions of one model, and keep or resume the results."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import cobra
import pandas as pd

from .._errors import check_count, listing, warn
from .._methods import Request
from .._progress import progress_bar
from ..files.paths import PathLike, atomic
from ..files.results import read_results, stored_attrs
from ..problem.priors import Priors
from ..problem.reading import read_network
from .conditions import Conditions, Outcome, Task, make_tasks
from .workers import run_tasks

_LONGEST_NAME = 240  # bytes; most file systems allow 255


class ScanResult(Mapping[Any, pd.DataFrame]):
    """Maps each condition that could be sampled to its DataFrame, read on demand if on disk.

    Attributes
    ----------
    report : pandas.DataFrame
        For every condition: its `status` ("ok", "infeasible", "unbounded" or "failed"), the
        error's `message`, its `warnings`, whether it was `resumed` from the folder, and the
        `seconds` that it took.
    """

    def __init__(self, results: dict[Any, pd.DataFrame | Path], report: pd.DataFrame) -> None:
        self._results, self.report = results, report

    def __getitem__(self, name: Any) -> pd.DataFrame:
        if name not in self._results and name in self.report.index:
            raise KeyError(f"{name!r} has no samples. {self.report.message[name]}")
        result = self._results[name]
        return read_results(result) if isinstance(result, Path) else result

    def __contains__(self, name: object) -> bool:
        return name in self._results

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        counts = Counter(self.report.status)
        return f"<ScanResult: {', '.join(f'{n} {status}' for status, n in counts.items())}>"


def scan(
    model: cobra.Model,
    conditions: Conditions,
    n: int = 1000,
    method: str = "khr",
    *,
    thinning: int | None = None,
    seed: int | None = None,
    priors: Priors | None = None,
    fraction_of_optimum: float | None = None,
    beta: float = 0.0,
    weighted: bool = False,
    executor: Executor | None = None,
    processes: int | None = None,
    output: PathLike | None = None,
    progress: bool | None = None,
) -> ScanResult:
    """Sample a model under many knock-outs, media or sets of priors.

    Parameters
    ----------
    model : cobra.Model
    conditions : mapping or list of dict
        By name, or in a list by position. In each, `bounds` maps reactions to the `(low, high)`
        that replace their bounds, where None keeps a side. `priors` adds to the shared ones.
        `n`, `method`, `thinning`, `fraction_of_optimum`, `beta` and `weighted` override.
    n, method, thinning, priors, fraction_of_optimum, beta, weighted, progress
        As in `sample`, shared by all conditions.
    seed : int, optional
        Each condition draws its own stream from this and its name, wherever it runs.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to run. It is left open.
    processes : int, optional
        Without an executor, the number of local workers; by default one for each core.
    output : str or path, optional
        A folder that gets `<name>.parquet` as each condition finishes. A rerun does only what
        is missing, and refuses a file that came from another model or other options.

    Returns
    -------
    ScanResult
        A mapping from names to DataFrames, with a `report` that also lists what failed.
    """
    shared = Request(n, method, thinning, priors, fraction_of_optimum, beta, weighted)
    processes = None if processes is None else check_count("processes", processes)
    seed = None if seed is None else check_count("seed", seed, 0)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be an Executor or a Dask client, not {executor!r}.")
    network = read_network(model)
    tasks = make_tasks(network, conditions, shared, seed)
    files = {} if output is None else _claim_files(Path(output).expanduser(), tasks)
    results: dict[Any, pd.DataFrame | Path] = {
        name: path for name, path in files.items() if path.exists()
    }
    rows = {
        name: _row(Outcome("ok", warnings=stored_attrs(files[name])["warnings"]), resumed=True)
        for name in results
    }

    missing = [replace(t, as_parquet=bool(files)) for t in tasks if t.name not in results]
    finished = run_tasks(network, missing, executor, processes)
    with progress_bar("Scanning", len(missing), progress) as advance, closing(finished):
        for task, outcome in finished:
            rows[task.name] = _row(outcome, resumed=False)
            if isinstance(outcome.result, bytes):
                with atomic(files[task.name]) as draft:
                    draft.write_bytes(outcome.result)
            if outcome.result is not None:
                results[task.name] = files.get(task.name, outcome.result)
            advance(1)

    names = pd.Index([task.name for task in tasks], name="condition", tupleize_cols=False)
    report = pd.DataFrame([rows[name] for name in names], index=names)
    for trouble, is_hit in [
        ("could not be sampled", report.status != "ok"),
        ("came with warnings", report.warnings != ""),
    ]:
        if is_hit.any():
            warn(f"Conditions that {trouble}: {listing(map(str, names[is_hit]))}. See the report.")
    return ScanResult({name: results[name] for name in names if name in results}, report)


def _row(outcome: Outcome, resumed: bool) -> dict[str, Any]:
    return {
        "status": outcome.status,
        "resumed": resumed,
        "seconds": outcome.seconds,
        "message": outcome.message,
        "warnings": " ".join(outcome.warnings),
    }


def _claim_files(folder: Path, tasks: Sequence[Task]) -> dict[Any, Path]:
    """Each condition's file, once it is sure that all can be written and none is another's."""
    files = {task.name: folder / _file_name(str(task.name)) for task in tasks}
    uses = Counter(path.name.casefold() for path in files.values())
    if alike := [str(name) for name, path in files.items() if uses[path.name.casefold()] > 1]:
        raise ValueError(f"The conditions {listing(alike)} would share a file. Rename one.")
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, not a folder.")
    foreign = [
        path.name
        for task, path in zip(tasks, files.values(), strict=True)
        if path.exists() and stored_attrs(path).get("fingerprint") != task.fingerprint
    ]
    if foreign:
        raise FileExistsError(
            f"{folder} holds files that are damaged or come from another model or other options: "
            f"{listing(foreign, 6)}. Move them away, or choose another folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    if not all(path.exists() for path in files.values()):
        TemporaryFile(dir=folder).close()
    return files


def _file_name(name: str) -> str:
    """Percent-encode what a file system would refuse or misread."""
    safe = re.sub(r'^\.|[\x00-\x1f%<>:"/\\|?*]', lambda found: f"%{ord(found[0]):02X}", name)
    if not 0 < len(safe.encode()) <= _LONGEST_NAME:
        raise ValueError(f"The condition name {name!r} is empty or too long for a file.")
    return f"{safe}.parquet"
