"""Which conditions of a cohort are alike: two principal components of the enzymes' mean fluxes.

The fluxes are not standardised, so the large ones count most, as in the report's total shift.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import svds

from .._arrays import Floats
from .records import rounded

_FEWEST_CONDITIONS = 5  # fewer read better in the table


@dataclass
class Likeness:
    positions: list[int]  # among the report's conditions
    across: list[float]
    up: list[float]
    shares: list[float]  # of the variance between the conditions that each axis shows


def find_likeness(means: Mapping[int, Floats]) -> Likeness | None:
    """Place the conditions in a plane. None if they are too few, or all the same.

    `means` has the mean fluxes by the condition's position. A later condition may have further
    reactions at the end, which are zero in the earlier ones.
    """
    flux_count = max(map(len, means.values()))
    if len(means) < _FEWEST_CONDITIONS or flux_count < 3:
        return None
    table = np.zeros((len(means), flux_count))
    for row, values in zip(table, means.values(), strict=True):
        row[: len(values)] = values
    table -= table.mean(axis=0)
    variance = np.vdot(table, table)
    if not variance:
        return None
    directions, sizes, _ = svds(table, k=2, random_state=0)
    largest_first = np.argsort(-sizes)
    scores = (directions * sizes)[:, largest_first]
    # An axis has no sense of its own. This puts the first condition to the lower left.
    scores *= np.where(scores[0] > 0, -1, 1)
    across, up = ([rounded(score) for score in axis] for axis in scores.T)
    shares = [rounded(size**2 / variance) for size in sizes[largest_first]]
    return Likeness(list(means), across, up, shares)
