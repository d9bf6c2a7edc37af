"""`measured`: densities whose means are the measured rates.

Rate `k` was measured as `m_k ± s_k`. Its reconciled value `r_k` is that of the steady state which
minimises `Σ ((v_k - m_k) / s_k)²`. With `z_k = (v_k - r_k) / s_k`, the density is multiplied by

    exp(t_k · z_k - z_k² / 2)        for |z_k| <= REACH

The volume of the flux space pulls on a rate with a force of the order of the dimension. The tilt
`t_k` cancels that pull: _rounding/tilts.py finds the one for which the mean of `z_k` is zero.
An sd of zero fixes the rate.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._errors import InfeasibleError
from .._problem.densities import LogDensity
from .._problem.halves import Halves
from .._problem.rates import REACH, Rate
from .._problem.standard_form import Problem
from .._space.reconciliation import pressures, reconcile
from .._space.vertices import Vertices

# A parabola tabulated at steps of a sixteenth of an sd is true to 5e-4, as a prior's is.
_KNOTS = np.linspace(-REACH, REACH, 257)
_NARROW_KNOT_COUNT = 801  # as fine as that near the middle, for any width that is tried
_SMALL_MODEL_ROWS = 2000  # an LP over all of such a model takes a twentieth of a second


class Measurement(NamedTuple):
    """A rate, on the column that carries it."""

    reaction: str  # as the user named it
    sign: int  # -1 if the column runs against that reaction, as the other half of an exchange does
    mean: float  # in the column's direction
    sd: float


@dataclass(frozen=True, eq=False)
class Reconciled:
    """The measurements, and the values of the steady state that is nearest to them, by column."""

    measurements: dict[int, Measurement]
    values: dict[int, float]
    space: Vertices  # in which they were reconciled
    rough_pressures: Floats | None = None  # which came free with the values

    @property
    def by_name(self) -> dict[str, float]:
        """The reconciled values, under the user's names and in their directions."""
        return {rate.reaction: rate.sign * self.values[j] for j, rate in self.measurements.items()}

    def z(self, column: int) -> float:
        """How many sd the rate had to move."""
        rate = self.measurements[column]
        return (self.values[column] - rate.mean) / rate.sd if rate.sd else 0.0

    @cached_property
    def pressures(self) -> Floats:
        """Per column, how fast the misfit would fall if the bound that it rests on gave way.

        They only word a warning. In a large model an LP of their own is worth its seconds only if
        there are knock-outs to blame, which the presolve has hidden.
        """
        problem = self.space.problem
        is_worth_an_lp = problem.network.lost_reactions or len(problem.rhs) <= _SMALL_MODEL_ROWS
        if self.rough_pressures is not None and not is_worth_an_lp:
            return self.rough_pressures
        columns = [column for column, rate in self.measurements.items() if rate.sd]
        figures = [(self.values[j], self.z(j), self.measurements[j].sd) for j in columns]
        return pressures(self.space, np.array(columns), *np.transpose(figures))

    def pinned(self, problem: Problem, but: frozenset[int] = frozenset()) -> Problem:
        """The problem with the rates at their reconciled values, apart from some columns'."""
        columns = np.array([column for column in self.values if column not in but], dtype=int)
        values = np.array([self.values[column] for column in columns])
        return problem.restricted(columns, values, values)

    def within_reach(self, problem: Problem) -> Problem:
        """The problem cut to where the rates' densities have any mass."""
        columns = np.array(list(self.values), dtype=int)
        values = np.array(list(self.values.values()))
        reach = REACH * np.array([self.measurements[column].sd for column in columns])
        return problem.restricted(columns, values - reach, values + reach)


def placed(problem: Problem, rates: Mapping[str, Rate]) -> tuple[Problem, dict[int, Measurement]]:
    """Find each rate's column. On a split exchange, that must carry the net flux."""
    network = problem.network
    merged = {pair.forward for pair in problem.merged}
    measurements = {}
    for reaction, rate in rates.items():
        is_sum = reaction in network.sums
        column = named = problem.columns.index(reaction) if is_sum else network.position(reaction)
        exchange = network.exchange_of.get(reaction)
        if exchange and exchange.backward_half and reaction != exchange.outlet:
            halves = Halves.of(network, exchange)
            column = halves.forward
            if column not in merged:
                # Something counts the halves apart, so the one that runs against the rate closes.
                other = halves.backward if named == halves.forward else halves.forward
                column, closed = (named, other) if rate.mean >= 0 else (other, named)
                problem = _with_closed_half(problem, closed, reaction)
        sign = 1 if column == named else -1
        measurements[column] = Measurement(reaction, sign, sign * rate.mean + 0.0, rate.sd)
    return problem, dict(sorted(measurements.items()))


def _with_closed_half(problem: Problem, column: int, measured: str) -> Problem:
    if problem.lower[column] > 0:
        raise ValueError(
            f"The rate of {measured} is the net flux of a split exchange, whose halves a "
            "constraint, the objective or their costs count apart. Only one can then run, but "
            f"{problem.columns[column]} must run too. Give it a lower bound of 0."
        )
    return problem.with_bounds(column, 0.0, 0.0)


def reconciled(vertices: Vertices, measurements: dict[int, Measurement]) -> Reconciled:
    """Move the rates to the nearest steady state. Those with an sd of zero cannot move."""
    problem = vertices.problem
    values = {column: rate.mean for column, rate in measurements.items() if not rate.sd}
    for column, value in values.items():
        problem = _with_exact_rate(problem, column, value)
    columns = np.array([column for column, rate in measurements.items() if rate.sd], dtype=int)
    space = vertices.over(problem)
    if not columns.size:
        if values:
            _ = space.anchor  # raises if no steady state has them
        return Reconciled(measurements, values, space)
    means = np.array([measurements[column].mean for column in columns])
    sds = np.array([measurements[column].sd for column in columns])
    nearest = reconcile(space, columns, means, sds)
    inside = nearest.values.clip(problem.lower[columns], problem.upper[columns])
    values |= dict(zip(columns.tolist(), inside.tolist(), strict=True))
    return Reconciled(measurements, values, space, nearest.rough_pressures)


def _with_exact_rate(problem: Problem, column: int, value: float) -> Problem:
    low, high = problem.lower[column], problem.upper[column]
    if not low <= value <= high:
        raise InfeasibleError(
            f"{problem.columns[column]} was measured at exactly {value:g}, outside its bounds, "
            f"[{low:g}, {high:g}]."
        )
    return problem.restricted(column, value, value)


def tilted_normal(value: float, sd: float, tilt: float, width: float) -> LogDensity:
    """The log-density `tilt · z - (z / width)² / 2` of a flux `value + sd · z`.

    A rate's own has a width of one. Narrower ones serve the search for its tilt.
    """
    z: Floats = _KNOTS
    if width < 1:  # knots that thin out toward the far ends
        z = width * np.sinh(np.linspace(-1, 1, _NARROW_KNOT_COUNT) * np.arcsinh(REACH / width))
    return LogDensity(value + sd * z, tilt * z - 0.5 * (z / width) ** 2)
