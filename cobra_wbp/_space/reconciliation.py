"""The steady state nearest to measured rates, in the sum of squared z-scores."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Floats, Ints
from .lp import LinearProgram
from .simplex import Optimum
from .vertices import Vertices

# The square is linear between these distances from a z-score, in sd. Each piece is 1.6 times as
# long as the last, so a round finds the answer to within a third of its distance.
_KNOTS = np.append(0.0, np.geomspace(1e-4, 1e7, 56))
_PIECE_LENGTHS = np.append(np.diff(_KNOTS)[:-1], np.inf)
_PIECE_MIDDLES = (_KNOTS[1:] + _KNOTS[:-1]) / 2
_SETTLED_Z = 1e-3
_MOST_ROUNDS = 20
_STEP = "reconciling the measured rates"


class _Space(NamedTuple):
    """`matrix @ y = rhs` within bounds, where the measured fluxes are `fluxes @ y`."""

    matrix: sparse.sparray
    rhs: Floats
    lower: Floats
    upper: Floats
    fluxes: sparse.sparray


class Nearest(NamedTuple):
    values: Floats
    # As from `pressures`, but blind to the reactions that the presolve has removed.
    rough_pressures: Floats | None = None


def reconcile(vertices: Vertices, columns: Ints, means: Floats, sds: Floats) -> Nearest:
    """The `x[columns]` in the flux space with the least sum of `((x - means) / sds) ** 2`."""
    problem = vertices.problem
    if ((problem.lower[columns] <= means) & (means <= problem.upper[columns])).all():
        at_means = vertices.over(problem.restricted(columns, means, means))
        if at_means.quick_least_point is not None:
            return Nearest(means)

    units = vertices.scaled.units
    picked = (units[columns], (np.arange(len(columns)), columns))
    fluxes = sparse.csr_array(picked, shape=(len(columns), len(units)))
    found = rough_pressures = None
    if vertices.part_bounds is not None:
        presolved = vertices.simplex.presolved
        balanced = np.zeros(presolved.matrix.shape[0])
        from_parts = fluxes @ presolved.expansion
        space = _Space(presolved.matrix, balanced, *vertices.part_bounds, from_parts)
        with suppress(ArithmeticError):  # the route without the presolve may still succeed
            found = _nearest(space, means, sds)
        if found is not None:
            rough_pressures = _on_own_bounds(presolved.optimum(*found), vertices)
    if found is None:
        point, down, up = vertices.anchor  # raises if the space is empty
        lower, upper = (point + down) / units, (point + up) / units
        space = _Space(vertices.scaled.matrix, vertices.scaled.rhs, lower, upper, fluxes)
        found = _nearest(space, means, sds)
    if found is None:
        raise ArithmeticError("The measurements could not be reconciled: their sd are too small.")
    values = space.fluxes @ found.point
    return Nearest(np.where(np.abs(values - means) < 1e-9 * sds, means, values), rough_pressures)


def _on_own_bounds(optimum: Optimum, vertices: Vertices) -> Floats:
    """Tied columns share one reduced cost. It is kept for those that rest on their bound."""
    units = vertices.scaled.units
    reduced_costs = optimum.reduced_costs / units
    pressed = np.where(reduced_costs > 0, vertices.problem.lower, vertices.problem.upper)
    return np.where(np.isclose(optimum.point * units, pressed), reduced_costs, 0.0)


def _nearest(space: _Space, means: Floats, sds: Floats) -> Optimum | None:
    """Each round is an LP in which the square is piecewise linear, with its finest pieces around
    the last round's z-score. Unlike a QP, it starts warm and is sure of the equations."""
    program = _program(space, means, sds)
    size = len(space.lower)
    z = np.zeros(len(means))
    for round_number in range(_MOST_ROUNDS):
        slopes = np.hstack([_PIECE_MIDDLES + z[:, None], _PIECE_MIDDLES - z[:, None]])
        cost = np.append(np.zeros(size), slopes / max(1, np.abs(z).max()))
        # Dual simplex, sent off by new costs, wanders through nearly singular bases and can stall.
        vertex = program.minimize(cost, _STEP, primal=round_number > 0)
        if vertex is None:
            return None
        found = Optimum(vertex[:size], program.reduced_costs[:size])
        values = space.fluxes @ found.point
        previous_z = z
        z = (values - means) / sds
        if np.abs(z - previous_z).max() < _SETTLED_Z:
            break
        program.set_rows(values / sds, values / sds, first=len(space.rhs))
    return found


def _program(space: _Space, means: Floats, sds: Floats) -> LinearProgram:
    """Row `k` below the balances says: z-score `k` is its last value, plus pieces up, less down."""
    count = len(means)
    scores = sparse.diags_array(1 / sds) @ space.fluxes
    directions = np.repeat([[-1.0, 1.0]], len(_PIECE_LENGTHS), axis=1)
    pieces = sparse.kron(sparse.eye_array(count), directions, format="csr")
    sides = np.append(space.rhs, means / sds)
    return LinearProgram(
        sparse.block_array([[space.matrix, None], [scores, pieces]]),
        sides,
        sides,
        np.append(space.lower, np.zeros(pieces.shape[1])),
        np.append(space.upper, np.tile(_PIECE_LENGTHS, 2 * count)),
    )


def pressures(vertices: Vertices, columns: Ints, values: Floats, z: Floats, sds: Floats) -> Floats:
    """Per column of the problem: how fast the misfit would fall, in z-scores, if the bound that it
    rests on gave way. Positive for a lower bound, and negative for an upper one.

    They are the reduced costs of the misfit's tangent at the reconciled `values`. The presolve
    would hide the closed reactions among those bounds, so this LP does without it.
    """
    # The tangent is level along an edge of the space, but for rounding. A box keeps that finite.
    boxed = vertices.problem.restricted(columns, values - sds, values + sds)
    units = vertices.scaled.units
    cost = np.zeros(len(units))
    cost[columns] = z / max(1, np.abs(z).max()) / sds * units[columns]
    program = vertices.full_program(boxed.lower, boxed.upper)
    if program.minimize(cost, _STEP) is None:
        return np.zeros(len(units))
    reduced_costs = program.reduced_costs / units
    problem = vertices.problem
    is_the_box = np.where(
        reduced_costs > 0, boxed.lower > problem.lower, boxed.upper < problem.upper
    )
    return np.where(is_the_box, 0.0, reduced_costs)
