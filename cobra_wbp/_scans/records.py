"""The report's view of a scan: one record for each condition, which costs no reading of rows."""

from collections.abc import Hashable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from .._analysis.summaries import RunSummary
from .result import Rows, ScanResult


@dataclass(frozen=True)
class ConditionRecord:
    """One condition of a scan, sampled or not.

    Attributes
    ----------
    status, message
        As in `ScanResult.report`.
    attrs
        Those of its rows, with all its warnings. Without rows, little more than the warnings.
    knocked_out
        The ids of the reactions that it closed, through genes or bounds of (0, 0).
    genes
        The ids of the genes that it knocked out. Like `knocked_out`, it is empty for a file of an
        earlier version, until a scan has resumed that file.
    twin_of
        The name of the first condition with the same rows, or None if this is the first.
    """

    name: Any
    status: str
    message: str
    attrs: dict[str, Any]
    knocked_out: tuple[str, ...]
    genes: tuple[str, ...]
    twin_of: Any | None
    _rows: Rows | None = field(repr=False)

    def summary(self) -> RunSummary | None:
        """Each flux's figures, or None without samples. Rows are read only if none are stored."""
        return None if self._rows is None else self._rows.summary()


def condition_records(result: ScanResult) -> list[ConditionRecord]:
    """Every condition, in the order of the latest scan."""
    first_with_rows: dict[Hashable, Any] = {}
    records = []
    for name, (outcome, rows) in result._entries.items():
        identity = _identity_of_rows(outcome.attrs) if rows is not None else None
        twin_of = first_with_rows.get(identity)
        if identity is not None:
            first_with_rows.setdefault(identity, name)
        record = ConditionRecord(
            name=name,
            status=outcome.status,
            message=outcome.message,
            attrs=deepcopy(outcome.attrs),
            knocked_out=tuple(outcome.attrs.get("knocked_out", ())),
            genes=tuple(outcome.attrs.get("genes", ())),
            twin_of=twin_of,
            _rows=rows,
        )
        records.append(record)
    return records


def inputs_of(result: ScanResult) -> tuple[str, ...]:
    """The lines in which the command line said how it understood the user's tables."""
    return result._inputs


def _identity_of_rows(attrs: dict[str, Any]) -> Hashable | None:
    """What is equal for equal rows only, or None if the `attrs` cannot tell.

    Older files name no task. Their figures agree to the last digit only if their rows do.
    """
    if attrs.get("task") is None and attrs.get("ess") is None:
        return None
    return tuple(attrs.get(key) for key in ("task", "seed", "ess", "r_hat", "mean_objective"))
