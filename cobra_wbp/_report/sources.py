"""One view of all that can be reported: a run, several by name, a scan, or their files."""

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import cobra
import pandas as pd

from .._analysis.frames import require_frame
from .._analysis.summaries import RunSummary, summarize_run
from .._files.paths import expanded
from .._files.results import read_results
from .._scans.outcomes import status_of
from .._scans.result import ScanResult, open_folder


@dataclass(frozen=True)
class Samples:
    """Read anew for each use. Even the summaries of a human screen would take 600 MB together."""

    attrs: Mapping[Any, Any]
    summary: Callable[[], RunSummary]
    frame: Callable[[], pd.DataFrame]
    knocked_out: tuple[str, ...]  # reactions


@dataclass(frozen=True)
class Source:
    """One condition, before the report has looked at its fluxes."""

    name: Any
    status: str
    samples: Samples | None
    message: str = ""  # why there are no samples
    genes: tuple[str, ...] | None = None  # the ids of those knocked out; None if not recorded
    twin_of: int | None = None  # the position of the condition whose samples these are too


def read_sources(result: Any, model: cobra.Model | None) -> tuple[list[Source], list[str]]:
    """The conditions in order, and the lines that say how the user's tables were understood."""
    if isinstance(result, str | os.PathLike):
        path = expanded(result)
        result = open_folder(path, model) if path.is_dir() else {path.stem: read_results(path)}
    if isinstance(result, ScanResult):
        return _from_scan(result), list(result._inputs)
    if not isinstance(result, Mapping):
        require_frame(result)
        result = {result.attrs.get("condition", "this run"): result}
    sources = [_from_frame(name, frame) for name, frame in result.items()]
    lines = (line for frame in result.values() for line in frame.attrs.get("inputs") or ())
    return sources, list(dict.fromkeys(lines))


def _from_frame(name: Any, frame: pd.DataFrame) -> Source:
    require_frame(frame)
    samples = Samples(
        attrs=frame.attrs,
        summary=partial(summarize_run, frame),
        frame=lambda: frame,
        knocked_out=tuple(frame.attrs.get("knocked_out", ())),
    )
    return Source(name, status_of(frame.attrs), samples, genes=_genes(frame.attrs))


def _from_scan(scan: ScanResult) -> list[Source]:
    first_with_rows: dict[Hashable, int] = {}
    sources = []
    for position, (name, (outcome, rows)) in enumerate(scan._entries.items()):
        attrs = outcome.attrs
        samples = twin_of = None
        if rows is not None:
            samples = Samples(attrs, rows.summary, rows.frame, tuple(attrs.get("knocked_out", ())))
            identity = _identity_of_rows(attrs)
            if identity is not None:
                twin_of = first_with_rows.get(identity)
                first_with_rows.setdefault(identity, position)
        source = Source(name, outcome.status, samples, outcome.message, _genes(attrs), twin_of)
        sources.append(source)
    return sources


def _genes(attrs: Mapping[Any, Any]) -> tuple[str, ...] | None:
    return tuple(attrs["genes"]) if "genes" in attrs else None


def _identity_of_rows(attrs: dict[str, Any]) -> Hashable | None:
    """What is equal for equal rows only, or None if the `attrs` cannot tell.

    Older files name no task. Their figures agree to the last digit only if their rows do.
    """
    if attrs.get("task") is None and attrs.get("ess") is None:
        return None
    return tuple(attrs.get(key) for key in ("task", "seed", "ess", "r_hat", "mean_objective"))
