"""How each flux differs between two results."""

import math

import numpy as np
import pandas as pd

from .._errors import listing, warn
from ..khr.convergence import FEWEST_ROWS, agreement
from .frames import Points, chain_draws, is_wbp, points_by_reaction

_SAME = 1e-9  # two LPs may place the same fixed flux this far apart


def compare(a: pd.DataFrame, b: pd.DataFrame, chains: int | None = None) -> pd.DataFrame:
    """Compare two conditions, or two methods, flux by flux.

    Parameters
    ----------
    a, b : pandas.DataFrame
        Samples or weighted populations, in any mix.
    chains : int, optional
        As in `diagnose`.

    Returns
    -------
    pandas.DataFrame
        For each reaction that both have: `mean_a`, `mean_b`, the `shift` from `a` to `b`, its
        Monte Carlo error `mcse`, the `effect_size` (the shift in pooled standard deviations,
        infinite between two different constants) and the Kolmogorov-Smirnov distance `ks`.
        wBP's points count as independent draws; the error of its approximation is not included.
    """
    first, second = points_by_reaction(a), points_by_reaction(b)
    shared = [name for name in first if name in second]
    if not shared:
        raise ValueError("The two results have no reaction in common.")
    if alone := sorted(map(str, first.keys() ^ second.keys())):
        warn(f"Only one of the two results has {listing(alone, 6)}, so they are left out.")
    sizes = _effective_sizes(a, first, chains), _effective_sizes(b, second, chains)
    rows = [_row(first[name], second[name], sizes[0][name], sizes[1][name]) for name in shared]
    columns = ["mean_a", "mean_b", "shift", "mcse", "effect_size", "ks"]
    return pd.DataFrame(rows, index=pd.Index(shared, name="reaction"), columns=columns)


def _effective_sizes(
    frame: pd.DataFrame, points: dict[str, Points], chains: int | None
) -> dict[str, float]:
    if not is_wbp(frame) and (draws := chain_draws(frame, chains)).shape[1] >= FEWEST_ROWS:
        return dict(zip(points, agreement(draws - draws[0, 0]).ess, strict=True))
    return {name: 1 / float(own.weights @ own.weights) for name, own in points.items()}


def _row(a: Points, b: Points, size_a: float, size_b: float) -> tuple[float, ...]:
    shift = b.mean - a.mean
    if a.is_constant and b.is_constant:
        if abs(shift) <= _SAME * max(1.0, abs(a.mean)):
            return a.mean, b.mean, 0.0, 0.0, 0.0, 0.0
        return a.mean, b.mean, shift, 0.0, math.copysign(math.inf, shift), 1.0
    error = math.sqrt(a.sd**2 / size_a + b.sd**2 / size_b)
    both = np.append(a.values, b.values)
    distance = min(np.abs(a.cdf(both) - b.cdf(both)).max(), 1.0)
    return a.mean, b.mean, shift, error, shift / math.sqrt((a.sd**2 + b.sd**2) / 2), distance
