"""What `scan` returns, and the same for a folder that it has written."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import cobra
import numpy as np
import pandas as pd

from .._analysis.summaries import RunSummary, summarize_run
from .._files.results import read_results
from .._problem.reading import read_network
from .corrections import has_plain_exchanges, reviewed
from .folders import outcome_in_file
from .genes import WILD_TYPE
from .outcomes import Outcome, warn_of_outdated
from .side_files import noted_files, noted_outcome, noted_summary, read_listing

_FIGURES = ("optimum", "mean_objective", "ess")
_NOT_REACHED = Outcome(
    "failed", "The scan stopped before this condition, or its file was removed. Scan again."
)


@dataclass(frozen=True)
class RowsInFile:
    """Read anew for each use, so that a wide screen never fills the memory."""

    file: Path
    warnings: list[str]  # the file's own, and any about its age

    def frame(self) -> pd.DataFrame:
        frame = read_results(self.file)
        if self.warnings:
            frame.attrs["warnings"] = list(self.warnings)
        return frame

    def summary(self) -> RunSummary:
        return noted_summary(self.file) or summarize_run(self.frame())


class RowsInMemory:
    """One condition's view of its task's rows. No edit of its frame reaches a twin's.

    Parameters
    ----------
    rows
        Shared with the twins.
    is_kept
        Whether the user gets the same frame each time, as from a dict. The further twins of a
        screen would fill the memory with copies, so theirs are made for each use.
    is_shared
        Whether there are twins at all.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        attrs: dict[str, Any],
        summary: bytes,
        is_kept: bool,
        is_shared: bool,
    ) -> None:
        self._rows = rows
        self._attrs = attrs
        self._summary = summary
        self._is_kept = is_kept
        self._is_shared = is_shared
        self._users_frame: pd.DataFrame | None = None

    def frame(self) -> pd.DataFrame:
        if self._users_frame is not None:
            return self._users_frame
        frame = self._rows.copy() if self._is_shared else self._rows
        frame.attrs = deepcopy(self._attrs)
        if self._is_kept:
            self._users_frame = frame
        return frame

    def summary(self) -> RunSummary:
        if self._users_frame is not None:  # it may have been edited
            return summarize_run(self._users_frame)
        return RunSummary.from_bytes(self._summary)


Rows = RowsInFile | RowsInMemory


class Entry(NamedTuple):
    """One condition of a result."""

    outcome: Outcome
    rows: Rows | None  # None if it was not sampled


class ScanResult(Mapping[Any, pd.DataFrame]):
    """Maps each condition that could be sampled to its DataFrame, read on demand if on disk.

    `scan` makes it. Editing one condition's frame changes no other's.

    Attributes
    ----------
    report : pandas.DataFrame
        For every condition: its `status` ("ok", "no growth", "infeasible", "unbounded" or
        "failed"), its `optimum`, its `mean_objective`, the least `ess`, whether it was `resumed`
        from the folder, the `seconds` that it took, the error's `message` and its `warnings`.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> conditions = cobra_wbp.knockouts(model, ["pgi"])
    >>> results = cobra_wbp.scan(model, conditions, 400, pfba_factor=1.5, seed=1)
    >>> results
    <ScanResult: 2 ok>
    >>> results["pgi"].shape
    (400, 95)
    >>> results.report.optimum.round(2).to_dict()
    {'wild type': 0.87, 'pgi': 0.86}
    """

    def __init__(self, entries: dict[Any, Entry], inputs: Sequence[str] = ()) -> None:
        self._entries = entries
        self._inputs = tuple(inputs)
        self._rows = {name: entry.rows for name, entry in entries.items() if entry.rows is not None}
        self.report = _table({name: entry.outcome for name, entry in entries.items()})

    @property
    def means(self) -> pd.DataFrame:
        """Each flux's mean, with a row for each sampled condition and a column for each reaction.

        It comes from the stored summaries, and so reads no rows. Use it for statistics across
        samples: the rows of one run are no biological replicates.
        """
        reactions: tuple[str, ...] = ()
        rows = []
        for stored in self._rows.values():
            summary = stored.summary()
            if summary.reactions != reactions:  # a folder may hold scans of several models
                reactions = tuple(dict.fromkeys(reactions + summary.reactions))
            rows.append(summary.over(reactions).mean.copy())
        means = np.zeros((len(rows), len(reactions)))
        for position, row in enumerate(rows):
            means[position, : len(row)] = row
        conditions = pd.Index(list(self._rows), name="condition", tupleize_cols=False)
        return pd.DataFrame(means, conditions, list(reactions), copy=False)

    def __getitem__(self, name: Any) -> pd.DataFrame:
        entry = self._entries[name]
        if entry.rows is None:
            raise KeyError(f"{name!r} has no samples. {entry.outcome.message}")
        return entry.rows.frame()

    def __contains__(self, name: object) -> bool:
        return name in self._rows

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        counts = Counter(entry.outcome.status for entry in self._entries.values())
        return f"<ScanResult: {', '.join(f'{n} {status}' for status, n in counts.items())}>"


def _table(outcomes: dict[Any, Outcome]) -> pd.DataFrame:
    rows = [
        {
            "status": outcome.status,
            **{figure: outcome.attrs.get(figure) for figure in _FIGURES},
            "resumed": outcome.is_resumed,
            "seconds": outcome.seconds,
            "message": outcome.message,
            "warnings": " ".join(outcome.warnings),
        }
        for outcome in outcomes.values()
    ]
    names = pd.Index(list(outcomes), name="condition", tupleize_cols=False)
    return pd.DataFrame(rows, index=names).astype(dict.fromkeys(_FIGURES, float))


def stored_entry(outcome: Outcome, file: Path) -> Entry:
    """The entry of a condition whose rows, if it has any, are in this file."""
    rows = RowsInFile(file.absolute(), outcome.warnings) if outcome.is_sampled else None
    return Entry(outcome.without_costs(), rows)


def open_folder(path: Path, model: cobra.Model | None = None) -> ScanResult:
    """What a scan has stored, in the order of its latest conditions.

    Results that a correction may have changed get a warning. The model lets fewer get one.
    """
    outcomes = _outcomes_by_file(path)
    if not outcomes:
        raise ValueError(f"{path} holds no Parquet files from a scan.")
    is_loopless = any(outcome.attrs.get("loopless") for outcome in outcomes.values())
    is_plain = None
    if model is not None and is_loopless:
        is_plain = has_plain_exchanges(read_network(model))

    found: dict[str, Entry] = {}
    for file, name in _names_by_file(outcomes).items():
        outcome = outcomes[file]
        outcome = replace(outcome, attrs=reviewed(outcome.attrs, is_plain), is_resumed=True)
        found[name] = stored_entry(outcome, file)
    listing = read_listing(path)
    for name in listing.latest:
        found.setdefault(name, Entry(_NOT_REACHED, None))
    entries = {name: found[name] for name in [*listing.order, *found] if name in found}
    warn_of_outdated({name: entry.outcome for name, entry in entries.items()})
    return ScanResult(entries, listing.inputs)


def _outcomes_by_file(folder: Path) -> dict[Path, Outcome]:
    """Of each Parquet file, and of each that is lacking because there were no samples."""
    outcomes = {}
    for file in folder.glob("*.parquet"):
        outcomes[file] = noted_outcome(file) or outcome_in_file(file)
    for file in set(noted_files(folder)) - outcomes.keys():
        outcome = noted_outcome(file)
        if outcome is not None and not outcome.is_sampled:
            outcomes[file] = outcome
    return outcomes


def _names_by_file(outcomes: dict[Path, Outcome]) -> dict[Path, str]:
    """Each file's condition, in the best order that the files alone can give.

    Files that claim one name, as when a user has kept a copy, go by their own names instead.
    """

    def place(file: Path) -> tuple[int, bool, int, Path]:
        attrs = outcomes[file].attrs
        # Two files have one position if the later scan had more conditions. That one counts.
        written = file.stat().st_mtime_ns if "position" in attrs and file.exists() else 0
        return attrs.get("position", 0), attrs.get("condition") != WILD_TYPE, -written, file

    claims = {file: outcome.attrs.get("condition", file.stem) for file, outcome in outcomes.items()}
    uses = Counter(claims.values())
    return {
        file: claims[file] if uses[claims[file]] == 1 else unquote(file.stem)
        for file in sorted(outcomes, key=place)
    }
