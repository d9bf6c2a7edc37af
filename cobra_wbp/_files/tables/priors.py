"""Tables of priors."""

import math
from typing import Any

from ..paths import PathLike
from .columns import TableKind
from .rate_tables import RATE_KEYS, only_condition, read_rate_table
from .rows import Row
from .signs import SignCheck
from .vocabulary import Role


def read_priors(path: PathLike, model: Any = None) -> dict[str, Any]:
    """Read a table into the mapping that `priors` takes.

    Parameters
    ----------
    path : str or path
        A table as for `read_measurements`, with one condition. A mean and an sd give a normal
        prior, or with an sd of zero a fixed rate. The columns `lower` and `upper` give a range,
        and all four a truncated normal.
    model : cobra.Model, optional
        If given, other spellings and names of reactions become its ids.

    Returns
    -------
    dict
        By reaction: a frozen `scipy.stats` distribution, a `(lower, upper)` pair or a number.

    Raises
    ------
    ValueError
        If anything is wrong or ambiguous. The message gives the row and the cause.

    Examples
    --------
    >>> import cobra_wbp
    >>> from pathlib import Path
    >>> _ = Path("priors.csv").write_text("reaction,lower,upper\\nPGI,0,5\\n")
    >>> cobra_wbp.read_priors("priors.csv")
    {'PGI': (0.0, 5.0)}
    """
    table = read_rate_table(path, model, TableKind(RATE_KEYS, takes_ranges=True))
    rows = only_condition(path, table.rows, "Keep one, or use a table of conditions.")
    priors = {reaction: _prior(row) for reaction, row in rows.items()}
    SignCheck(model).refuse_unsigned_uptake(rows)
    return priors


def normal_prior(row: Row) -> Any:
    """The row's normal distribution, or its mean if the sd is zero."""
    from scipy import stats  # slow to import

    mean, sd = _mean_and_sd(row)
    return stats.norm(mean, sd) if sd else mean


def _mean_and_sd(row: Row) -> tuple[float, float]:
    mean = row.mean()
    sd = row.sd()
    if sd is None:
        raise row.missing_sd_error()
    return mean, sd


def _prior(row: Row) -> Any:
    row.require_values()
    if not row.has_range:
        return normal_prior(row)
    low, high = row.bounds()
    if not row.has_mean_or_sd:
        return row.rate(Role.LOWER), row.rate(Role.UPPER)  # a plain range needs both ends
    return _truncated_normal(
        row, -math.inf if low is None else low, math.inf if high is None else high
    )


def _truncated_normal(row: Row, low: float, high: float) -> Any:
    from scipy import stats

    mean, sd = _mean_and_sd(row)
    if sd == 0 and not low <= mean <= high:
        raise row.error(f"the rate is fixed at {mean:g}, outside its own range.")
    if sd == 0:
        return mean
    if low == high:
        return low
    return stats.truncnorm((low - mean) / sd, (high - mean) / sd, mean, sd)
