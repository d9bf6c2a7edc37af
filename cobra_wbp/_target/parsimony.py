"""`pfba_factor`: favour states that use little flux.

    p(v) is multiplied by  exp(-λ · T),    T = Σ_j cost_j · |v_j|

    λ = dimension / ((f - 1) · least)

`least` is the smallest `T` with the measured rates at their reconciled values. On a cone, the mean
of `T - least` is `dimension / λ`, which makes the mean of `T` the factor `f` times the least.
"""

from collections import defaultdict

import numpy as np

from .._arrays import Floats, Ints
from .._problem.densities import LogDensity
from .._problem.options import Options
from .._space.vertices import Vertices

_SAME_KINK = 1e-9  # of the kink's place and the density's width: only rounding sets such two apart


def least_total_flux(vertices: Vertices, options: Options) -> float:
    """`least`, over a flux space in which the measured rates are pinned.

    It may be zero only for a scan's condition that changes some bound. That is a lethal one, in a
    model without maintenance, and as λ is then infinite, nothing flows.
    """
    least = vertices.least_total_flux()
    condition = vertices.problem.network.condition
    is_changed = condition is not None and (condition.sets_lower | condition.sets_upper).any()
    asks_for_flux = options.fraction_of_optimum or options.measured
    if not least > 0 and not (is_changed and asks_for_flux):
        raise ValueError(
            "pfba_factor needs something that forces a flux, and here the least total flux is 0. "
            + _how_to_force_a_flux(options)
        )
    return least


def _how_to_force_a_flux(options: Options) -> str:
    if options.fraction_of_optimum:
        return "The optimum is 0 too: the model cannot grow. Check its medium and its objective."
    if options.measured:
        return "Every measured rate is, or was reconciled to, 0. Check the rates and the medium."
    fraction = "fraction_of_optimum" if options.fraction_of_optimum is None else "a larger fraction"
    return f"Add measured rates, {fraction}, or a lower bound on growth or maintenance."


def parsimony_densities(
    columns: Ints, zeros: Floats, weights: Floats, lower: Floats, upper: Floats
) -> dict[int, LogDensity]:
    """For each column `d`, the sum of its terms `-weight · |d - zero|`, which is exact.

    `columns`, `zeros` and `weights` have an entry for each term, and the bounds for each column.
    """
    total_weights = np.bincount(columns, weights, len(lower))
    # A term whose flux cannot change sign is a straight line within the bounds.
    directions = (zeros >= upper[columns]).astype(float) - (zeros <= lower[columns])
    slopes = np.bincount(columns, weights * directions, len(lower))
    has_kink = directions == 0
    kinks = _kinks(columns[has_kink], zeros[has_kink], weights[has_kink], total_weights)

    weighted = np.flatnonzero(total_weights)
    line_knots = np.column_stack([np.zeros(len(weighted)), 1 / total_weights[weighted]])
    lines = map(LogDensity, line_knots, slopes[weighted, None] * line_knots)
    densities = dict(zip(weighted.tolist(), lines, strict=True))
    for column, weight_at in kinks.items():
        width = 1 / total_weights[column]
        places = sorted(weight_at)
        knots = np.array([places[0] - width, *places, places[-1] + width])
        values = slopes[column] * knots
        for zero, weight in weight_at.items():
            values -= weight * np.abs(knots - zero)
        densities[column] = LogDensity(knots, values)
    return densities


def _kinks(
    columns: Ints, zeros: Floats, weights: Floats, total_weights: Floats
) -> dict[int, dict[float, float]]:
    """For each column, the summed weight at each place where some of its fluxes change sign."""
    kinks: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    terms = zip(columns.tolist(), zeros.tolist(), weights.tolist(), strict=True)
    for column, zero, weight in terms:
        tolerance = _SAME_KINK * (abs(zero) + 1 / total_weights[column])
        nearby = (place for place in kinks[column] if abs(place - zero) < tolerance)
        kinks[column][next(nearby, zero)] += weight
    return kinks
