"""Vertices of the flux space: the anchor that all geometry is measured from, and extremes.

Each question goes first to the shared, presolved `Simplex`. If that fails, or its answer does not
stand up to the original equations, a slower route without any presolve decides.
"""

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import ROUNDING, Floats
from .._problem.standard_form import Problem
from .lp import LinearProgram
from .scaling import Scaled
from .simplex import Optimum, Presolved, Simplex

_LARGEST_SNAP = 1e-9  # the imbalance that moving a point onto its bound may cause
_WELL_WITHIN = 0.02  # of the leeway; the audit of the rows allows three times all of it


class NoSolution(Exception):
    """The problem is infeasible. conflicts.py says why."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem


class Anchor(NamedTuple):
    """A feasible point, and how far each column may move from it.

    Where the point touches a bound, the distance is exactly zero. Everything downstream is
    homogeneous in the displacement, so it needs no absolute tolerance.
    """

    point: Floats
    down: Floats  # <= 0
    up: Floats  # >= 0


class Vertices:
    """LPs over one problem. `over` gives those of the same equations within other bounds."""

    def __init__(self, scaled: Scaled, simplex: Simplex, costs: Floats) -> None:
        self.problem = scaled.problem
        self.scaled = scaled
        self.simplex = simplex
        self._costs = costs

    @classmethod
    def of(
        cls, problem: Problem, costs: Floats | None = None, parent: "Vertices | None" = None
    ) -> "Vertices":
        """`costs` weigh each flux in the total. A `parent` has solved the same equations."""
        costs = np.ones(problem.flux_count) if costs is None else costs
        if parent is None:
            scaled = Scaled.of(problem)
            return cls(scaled, Simplex(_presolved(scaled)), costs)
        return cls(parent.scaled, parent.simplex.fork(), costs)._rebound(problem)

    def over(self, problem: Problem) -> "Vertices":
        """The same equations and the same solver, within the bounds of another problem."""
        return self if problem is self.problem else self._rebound(problem)

    def _rebound(self, problem: Problem) -> "Vertices":
        scaled = self.scaled.over(problem)
        if self.simplex.presolved.admits(problem.lower, problem.upper):
            return Vertices(scaled, self.simplex, self._costs)
        return Vertices(scaled, Simplex(_presolved(scaled)), self._costs)

    @cached_property
    def part_bounds(self) -> tuple[Floats, Floats] | None:
        """The bounds as the shared solver takes them, or None if its presolve finds a clash."""
        units = self.scaled.units
        lower, upper = self.problem.lower / units, self.problem.upper / units
        return self.simplex.presolved.part_bounds(lower, upper, self.scaled.magnification)

    @cached_property
    def anchor(self) -> Anchor:
        """At the least total flux, because small numbers carry small rounding errors."""
        point = self.quick_least_point
        if point is None:
            point = _repaired_point(self.scaled)
        if point is None:
            raise NoSolution(self.problem)
        return self._anchored_at(point)

    def anchor_at(self, narrower: "Vertices") -> None:
        """Take over the anchor of a problem that lies within this one, and spare an LP."""
        self.anchor = self._anchored_at(narrower.anchor.point)

    def _anchored_at(self, point: Floats) -> Anchor:
        lower, upper = self.problem.lower, self.problem.upper
        noise = ROUNDING * self.scaled.units * self.scaled.size_of(point)
        harmless = _LARGEST_SNAP / (1 + abs(self.problem.matrix).sum(axis=0))
        for level in (0.0, lower, upper):
            point = np.where(np.abs(point - level) <= np.minimum(noise, harmless), level, point)
        down = np.where(point - lower > noise, lower - point, 0.0)
        up = np.where(upper - point > noise, upper - point, 0.0)
        return Anchor(point, down, up)

    @cached_property
    def quick_least_point(self) -> Floats | None:
        """The point of least total flux, or None if the shared solver finds no sound one."""
        problem = self.problem
        nearest_zero = np.clip(0.0, problem.lower, problem.upper)
        if (problem.matrix @ nearest_zero == problem.rhs).all():
            return nearest_zero
        cost = self._weights() @ abs(self.simplex.presolved.expansion)
        optimum = self._ask(cost, "least")
        if optimum is None or not self.scaled.holds(optimum.point, _WELL_WITHIN):
            return None
        return optimum.point

    def least_total_flux(self) -> float:
        """The smallest sum of absolute fluxes times their costs, as in pFBA."""
        point, down, up = self.anchor
        if self.quick_least_point is None:
            least = _lightest(self.scaled, point + down, point + up, self._weights())
            point = point if least is None else least
        return float(self._costs @ np.abs(point[: len(self._costs)]))

    def _weights(self) -> Floats:
        """What each scaled column adds to the total flux, in units that make that about one."""
        units = self.scaled.units
        weights = np.zeros(len(units))
        weights[: len(self._costs)] = self._costs / np.median(self._costs)
        return weights * units / np.median(units)

    def extreme(self, column: int, maximize: bool) -> Floats:
        """A vertex at one end of a column's range. The column is infinite if it has no end."""
        return self.optimum(column, maximize).point

    def optimum(self, column: int, maximize: bool) -> Optimum:
        """The same vertex, with its reduced costs."""
        sign = 1.0 if maximize else -1.0
        cost = np.zeros(len(self.problem.columns))
        cost[column] = -sign
        part_cost = cost @ self.simplex.presolved.expansion
        part_cost /= np.abs(part_cost).max(initial=0) or 1.0
        optimum = self._ask(part_cost, (column, maximize))
        if optimum is not None and self.scaled.holds(optimum.point, share=1.0):
            return optimum

        point, down, up = self.anchor  # raises if the space is empty
        program = self.full_program(point + down, point + up)
        vertex = program.minimize(cost, f"looking for the range of {self.problem.columns[column]}")
        if vertex is not None:
            return Optimum(vertex * self.scaled.units, program.reduced_costs)
        if program.is_unbounded:
            point = np.where(np.arange(len(point)) == column, sign * np.inf, point)
        return Optimum(point, np.zeros(len(point)))  # only rounding keeps the space from empty

    def optimal_face(self, optimum: Optimum) -> Problem:
        """The problem with every column fixed that could only move at the optimum's expense."""
        costly = np.flatnonzero(np.abs(optimum.reduced_costs) > ROUNDING)
        lower, upper = self.problem.lower[costly], self.problem.upper[costly]
        values = np.clip(optimum.point[costly], lower, upper)
        return self.problem.restricted(costly, values, values)

    def full_program(self, lower: Floats, upper: Floats) -> LinearProgram:
        """An LP over all the scaled columns, within these bounds."""
        scaled = self.scaled
        units = scaled.units
        return LinearProgram(scaled.matrix, scaled.rhs, scaled.rhs, lower / units, upper / units)

    def _ask(self, part_cost: Floats, question: Hashable) -> Optimum | None:
        if self.part_bounds is None:
            return None
        optimum = self.simplex.minimize(part_cost, self.part_bounds, question)
        if optimum is None:
            return None
        return Optimum(optimum.point * self.scaled.units, optimum.reduced_costs)


def _presolved(scaled: Scaled) -> Presolved:
    problem = scaled.problem
    rhs = problem.rhs * scaled.row_scales
    return Presolved.of(scaled.matrix, rhs, problem.lower, problem.upper)


def _repaired_point(scaled: Scaled) -> Floats | None:
    """A point of little total flux that meets the bounds up to rounding, if there is one.

    This is for where the quick LP has failed. Bounds copied from a table, or from another solver's
    answer, often conflict by their last digit. Here they may give way by that much, and no more.
    """
    bounds = scaled.problem.lower, scaled.problem.upper
    units = scaled.units
    with suppress(ArithmeticError):  # at the very edge, the solver may be unable to tell
        point = _lightest(scaled, *bounds, np.ones(len(units)))
        if point is not None and scaled.holds(point, _WELL_WITHIN):
            return point
    # The first try lets bounds give way without limit, and shows how large the fluxes are.
    prices = units / np.median(units)
    point = _lightest(scaled, *bounds, prices, give=np.full((2, len(units)), np.inf))
    if point is not None and not scaled.holds(point, share=1.0):
        point = _lightest(scaled, *bounds, prices, give=scaled.leeway(point).bounds)
    return point if point is not None and scaled.holds(point, share=2.0) else None


def _lightest(
    scaled: Scaled, lower: Floats, upper: Floats, weights: Floats, give: Floats | None = None
) -> Floats | None:
    """Minimise the weighted absolute values of the scaled columns, without any presolve.

    With `give` (2, columns), minimise instead how far they pass their lower and upper bounds,
    which they may by that much.
    """
    units = scaled.units
    # The variables are steps up and steps down from the point of the bounds nearest to zero.
    start = np.clip(0.0, lower, upper) / units
    room = np.append(upper / units - start, start - lower / units)
    rhs = scaled.rhs - scaled.matrix @ start
    steps = sparse.hstack([scaled.matrix, -scaled.matrix])
    cost = np.tile(weights, 2)
    if give is not None:
        steps = sparse.hstack([steps, steps])
        cost = np.append(np.zeros(len(cost)), cost)
        room = np.append(room, give[::-1] / units)
    program = LinearProgram(steps, rhs, rhs, np.zeros(len(room)), room)
    vertex = program.minimize(cost, "looking for a steady state")
    if vertex is None:
        return None
    taken = vertex.reshape(-1, len(lower))
    return (start + taken[::2].sum(axis=0) - taken[1::2].sum(axis=0)) * units
