"""Vertices of the flux space: the anchor that all geometry is measured from, and extremes."""

import numpy as np
from scipy import sparse

from .._arrays import Floats
from ..problem.standard_form import Problem
from .conflicts import infeasibility
from .lp import LinearProgram
from .scaling import equilibrate, rescaled

_ROUNDING = 1e-12
_LARGEST_REPAIR = 5e-7  # what other solvers' tolerances leave in an optimum or in FVA bounds


class Vertices:
    """LPs over one problem, in units that make the solver's tolerances meaningful."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        rows, units = equilibrate(problem.matrix)
        limits = np.abs(np.concatenate([problem.lower / units, problem.upper / units]))
        limits = np.append(limits[np.isfinite(limits)], np.abs(problem.rhs * rows))
        largest = limits.max(initial=0)
        magnify = np.exp2(np.ceil(np.log2(512 / largest))) if 0 < largest < 512 else 1.0
        self._units = units / magnify
        self._matrix = rescaled(problem.matrix, rows, units)
        self._rhs = problem.rhs * rows * magnify
        self._program: LinearProgram | None = None

    def anchor(self) -> tuple[Floats, Floats, Floats]:
        """A feasible point, and how far each column may move down (<= 0) and up (>= 0) from it.

        Where the point touches a bound, the distance is exactly zero. Everything downstream is
        homogeneous in the displacement, so it needs no absolute tolerance.
        """
        lower, upper = self._problem.lower, self._problem.upper
        point = np.clip(0.0, lower, upper)
        if (self._problem.matrix @ point != self._problem.rhs).any():
            point = self._smallest_point()
        noise = _ROUNDING * self._units * max(np.abs(point / self._units).max(), 1.0)
        # Moving the point itself must stay far below the tolerance of every balance.
        weight = abs(self._problem.matrix).sum(axis=0)
        for level in (0.0, lower, upper):
            gap = np.abs(point - level)
            point = np.where((gap <= noise) & (gap <= 1e-9 / (1 + weight)), level, point)
        down = np.where(point - lower > noise, lower - point, 0.0)
        up = np.where(upper - point > noise, upper - point, 0.0)
        return point, down, up

    def extreme(self, column: int, maximize: bool) -> Floats:
        """A vertex at one end of a column's range. The column is infinite if it has no end."""
        sign = 1.0 if maximize else -1.0
        cost = np.zeros(len(self._units))
        cost[column] = -sign
        if self._program is None:
            self._program = self._within(self._problem.lower, self._problem.upper)
        vertex = self._program.minimize(cost)
        if vertex is not None:
            return vertex * self._units
        point, down, up = self.anchor()  # raises if the space is empty
        self._program = self._within(point + down, point + up)
        vertex = self._program.minimize(cost)
        if vertex is not None:
            return vertex * self._units
        if self._program.is_unbounded:
            point[column] = sign * np.inf
        return point

    def optimal_face(self, column: int, maximize: bool) -> Problem:
        """The problem with every column fixed that could only move at the optimum's expense."""
        vertex = self.extreme(column, maximize)
        assert self._program is not None
        costly = np.flatnonzero(np.abs(self._program.reduced_costs) > _ROUNDING)
        lower, upper = self._problem.lower[costly], self._problem.upper[costly]
        values = np.clip(vertex[costly], lower, upper)
        return self._problem.restricted(costly, values, values)

    def _within(self, lower: Floats, upper: Floats) -> LinearProgram:
        units = self._units
        return LinearProgram(self._matrix, self._rhs, self._rhs, lower / units, upper / units)

    def _smallest_point(self) -> Floats:
        """The point of least total flux, because small numbers carry small rounding errors."""
        problem, units = self._problem, self._units
        start = np.clip(0.0, problem.lower, problem.upper) / units
        room = np.append(problem.upper / units - start, start - problem.lower / units)
        rhs = self._rhs - self._matrix @ start
        steps = sparse.hstack([self._matrix, -self._matrix])
        size = len(room)

        vertex = LinearProgram(steps, rhs, rhs, np.zeros(size), room).minimize(np.ones(size))
        if vertex is not None:
            point = (start + [1, -1] @ vertex.reshape(2, -1)) * units
            if self._violation(point) <= _LARGEST_REPAIR / 50:
                return point
        # Let bounds give way, at a price, in case the conflict is only rounding noise.
        room = np.append(room, np.full(size, np.inf))
        cost = np.concatenate([np.zeros(size), units, units]) / np.median(units)
        elastic = LinearProgram(sparse.hstack([steps, steps]), rhs, rhs, np.zeros(2 * size), room)
        vertex = elastic.minimize(cost)
        if vertex is not None:
            point = (start + [1, -1, 1, -1] @ vertex.reshape(4, -1)) * units
            if self._violation(point) <= _LARGEST_REPAIR:
                return point
        raise infeasibility(problem)

    def _violation(self, point: Floats) -> float:
        """The worst breach of a bound or an equation, beyond what floating point must cause."""
        problem = self._problem
        imbalance = np.abs(problem.matrix @ point - problem.rhs)
        imbalance -= _ROUNDING * (abs(problem.matrix) @ np.abs(point))
        outside = np.maximum(problem.lower - point, point - problem.upper)
        return float(max(imbalance.max(initial=0), (outside - _ROUNDING * np.abs(point)).max()))
