"""Tables of measured rates, and tables of conditions."""

import math
from typing import Any

from scipy import stats

from .paths import PathLike
from .tables import Row, read_table

_VALUES = ("mean", "sd", "lower", "upper")
_OPTIONS = ("fraction_of_optimum", "beta")


def read_priors(path: PathLike) -> dict[str, Any]:
    """Read measured rates into the mapping that `priors` takes.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx table of at most 10 MB. The columns `reaction`, `mean` and `sd` give
        normal priors; an sd of zero fixes the rate. The columns `reaction`, `lower` and `upper`
        give ranges. A row with all four gives a truncated normal. Other columns are ignored.

    Raises
    ------
    ValueError
        If anything is wrong or ambiguous. The message gives the row and the cause.
    """
    priors: dict[str, Any] = {}
    lines: dict[Any, int] = {}
    for row in read_table(path, "reaction", _VALUES):
        reaction = row.text("reaction")
        _require_first(row, reaction, lines)
        priors[reaction] = _prior(row)
    return priors


def read_conditions(path: PathLike) -> dict[str, dict[str, Any]]:
    """Conditions for `scan`. In each row, `lower` and `upper` replace a reaction's bounds, and
    `mean` and `sd` put a prior on it. A row with a name alone is the model as it stands."""
    conditions: dict[str, dict[str, Any]] = {}
    lines: dict[Any, int] = {}
    for row in read_table(path, "condition", ("reaction", *_VALUES, *_OPTIONS)):
        name = row.text("condition")
        condition = conditions.setdefault(name, {})
        for option in row.cells.keys() & _OPTIONS:
            if condition.setdefault(option, row.number(option)) != row.number(option):
                raise row.error(f"{option} differs from that in an earlier row of {name}.")
        if not row.cells.keys() & {"reaction", *_VALUES}:
            continue
        reaction = row.text("reaction")
        _require_first(row, (name, reaction), lines)
        has_prior, has_bounds = _kinds(row)
        if has_prior:
            condition.setdefault("priors", {})[reaction] = _normal(row)
        if has_bounds:
            condition.setdefault("bounds", {})[reaction] = _range(row, None, None)
    return conditions


def _require_first(row: Row, key: object, lines: dict[Any, int]) -> None:
    if lines.setdefault(key, row.line) != row.line:
        raise row.error(f"it is a duplicate of row {lines[key]}. Keep one row for each reaction.")


def _kinds(row: Row) -> tuple[bool, bool]:
    kinds = bool(row.cells.keys() & {"mean", "sd"}), bool(row.cells.keys() & {"lower", "upper"})
    if not any(kinds):
        raise row.error("it has no values. Give mean and sd, or lower and upper.")
    return kinds


def _prior(row: Row) -> Any:
    has_normal, has_range = _kinds(row)
    if not has_normal:
        return _range(row, row.number("lower"), row.number("upper"))
    normal = _normal(row)
    if not has_range:
        return normal
    (low, high), mean, sd = _range(row, -math.inf, math.inf), row.number("mean"), row.number("sd")
    if sd == 0 and not low <= mean <= high:
        raise row.error(f"the rate is fixed at {mean:g}, outside its own range.")
    if sd == 0 or low == high:
        return mean if sd == 0 else low
    return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)


def _normal(row: Row) -> Any:
    mean, sd = row.number("mean"), row.number("sd")
    if sd < 0:
        raise row.error(f"sd is negative, {sd:g}.")
    if not math.isfinite(mean + sd):
        raise row.error("mean and sd must be finite.")
    return stats.norm(mean, sd) if sd else mean


def _range(row: Row, low: Any, high: Any) -> tuple[Any, Any]:
    """The row's range, with these values in place of empty cells."""
    low = row.number("lower") if "lower" in row.cells else low
    high = row.number("upper") if "upper" in row.cells else high
    if None not in (low, high) and low > high:
        raise row.error(f"lower, {low:g}, is above upper, {high:g}.")
    return low, high
