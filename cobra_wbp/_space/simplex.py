"""One small, warm LP for all questions about one set of equations.

The equations are presolved once, by the signs that the fluxes may have. That holds for any bounds
with those signs, so a scan's conditions share their parent's presolve and start from its bases.
Each remaining column is split into a positive and a negative *part*, so that a sum of absolute
values is linear.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import ROUNDING, Bools, Floats, Ints
from .lp import Basis, LinearProgram
from .reduction import Reduced, shared_bounds


class Optimum(NamedTuple):
    """A vertex over the columns before the presolve."""

    point: Floats
    # How the cost would change as each column rose, taking the columns that are tied to it along.
    reduced_costs: Floats


@dataclass(frozen=True, eq=False)
class Presolved:
    """`matrix @ parts = 0`, where column `j` is `sum(expansion[j] * parts)`.

    A right-hand side counts as one more column, the last, which is fixed.
    """

    may_fall: Bools  # per column: whether it may be negative
    may_rise: Bools
    cone: Reduced  # column `j` is `cone.factor[j]` times the cone's column `cone.source[j]`
    leaders: Ints  # per part: its column of `cone`
    signs: Floats  # per part
    matrix: sparse.csc_array
    expansion: sparse.csr_array

    @classmethod
    def of(cls, matrix: sparse.csr_array, rhs: Floats, lower: Floats, upper: Floats) -> "Presolved":
        homogeneous = sparse.hstack([matrix, sparse.csr_array(-rhs[:, None])], format="csr")
        may_fall, may_rise = np.append(lower < 0, False), np.append(upper > 0, True)
        cone = Reduced.whole(homogeneous, -1.0 * may_fall, 1.0 * may_rise).simplified()
        rising, falling = np.flatnonzero(cone.upper > 0), np.flatnonzero(cone.lower < 0)
        leaders = np.append(rising, falling)
        signs = np.append(np.ones(len(rising)), -np.ones(len(falling)))
        parts = np.arange(len(leaders))
        from_parts = sparse.csr_array((signs, (leaders, parts)), shape=(len(cone), len(parts)))
        moving = np.flatnonzero(cone.factor)
        from_leaders = sparse.csr_array(
            (cone.factor[moving], (moving, cone.source[moving])), shape=(len(may_fall), len(cone))
        )
        over_parts = sparse.csc_array(cone.matrix @ from_parts).sorted_indices()
        expansion = (from_leaders @ from_parts)[:-1].sorted_indices()
        return cls(
            may_fall=may_fall,
            may_rise=may_rise,
            cone=cone,
            leaders=leaders,
            signs=signs,
            matrix=over_parts,
            expansion=expansion,
        )

    def admits(self, lower: Floats, upper: Floats) -> bool:
        """Whether these bounds allow no sign that the presolve has ruled out."""
        is_opened = ((lower < 0) & ~self.may_fall[:-1]) | ((upper > 0) & ~self.may_rise[:-1])
        return not is_opened.any()

    def part_bounds(self, lower: Floats, upper: Floats, rhs: float) -> tuple[Floats, Floats] | None:
        """From the columns' bounds and the multiple of the right-hand side. None if they clash."""
        cone = self.cone
        lower, upper = np.append(lower, rhs), np.append(upper, rhs)
        moves = cone.factor != 0
        if (lower[~moves] > 0).any() or (upper[~moves] < 0).any():
            return None
        low, high = shared_bounds(
            lower[moves], upper[moves], cone.source[moves], cone.factor[moves], len(cone)
        )
        # Two tied fluxes that are both fixed agree only up to rounding.
        if (low > high + ROUNDING * np.abs(high)).any():
            return None
        low = np.minimum(low, high)
        if ((low > 0) & (cone.upper <= 0)).any() or ((high < 0) & (cone.lower >= 0)).any():
            return None
        ends = np.array([low, high])[:, self.leaders] * self.signs
        return np.maximum(ends.min(axis=0), 0), np.maximum(ends.max(axis=0), 0)

    def optimum(self, parts: Floats, reduced_costs: Floats) -> Optimum:
        """A vertex and its reduced costs, from the parts back to the columns."""
        cone = self.cone
        by_leader = np.zeros(len(cone))
        by_leader[self.leaders] = self.signs * reduced_costs
        moves = cone.factor != 0
        by_column = np.zeros(len(moves))
        by_column[moves] = by_leader[cone.source[moves]] / cone.factor[moves]
        return Optimum(self.expansion @ parts, by_column[:-1])


class Simplex:
    """A solver over presolved equations, which remembers where each question ended."""

    def __init__(self, presolved: Presolved, bases: dict[Hashable, Basis] | None = None) -> None:
        self.presolved = presolved
        self._bases = dict(bases or {})
        self._last_question: Hashable = None
        self._program: LinearProgram | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_program": None, "_bases": {}, "_last_question": None}

    def fork(self) -> "Simplex":
        """A solver that starts from this one's bases, and never changes them."""
        return Simplex(self.presolved, self._bases)

    def minimize(
        self, cost: Floats, bounds: tuple[Floats, Floats], question: Hashable
    ) -> Optimum | None:
        """The optimum for a cost and bounds over the parts, or None if it was not found at once.

        A `question` that was asked before starts from its last answer's basis, which suits its cost
        still. A new one starts from the basis at hand, which suits the bounds.
        """
        presolved = self.presolved
        if not len(cost):
            nothing = np.zeros(presolved.expansion.shape[0])
            return Optimum(nothing, nothing)
        is_new = question not in self._bases
        is_warm = self._program is not None
        if self._program is None:
            balanced = np.zeros(presolved.matrix.shape[0])
            self._program = LinearProgram(presolved.matrix, balanced, balanced, *bounds)
        else:
            self._program.set_columns(*bounds)
        if not is_new and question != self._last_question:
            self._program.start_from(self._bases[question])
        self._last_question = question
        parts = self._program.attempt(cost, primal=is_new and is_warm)
        if parts is None:
            return None
        self._bases[question] = self._program.basis
        return presolved.optimum(parts, self._program.reduced_costs)
