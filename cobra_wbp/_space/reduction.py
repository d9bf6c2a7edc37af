"""Presolve: shrink `matrix @ d = 0, lower <= d <= upper` by rules that need no optimisation.

They are the rules of LP presolvers (Andersen and Andersen 1995). A singleton or forcing equation,
such as a dead end's balance, fixes its columns. A doubleton equation, such as a link in a linear
pathway, makes one column a multiple of another.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._arrays import ROUNDING, Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Reduced:
    """A homogeneous system that contains zero, and the way back to the problem's columns.

    Problem column `j` is displaced by `factor[j] * d[source[j]]`; a zero factor means fixed.
    """

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats
    source: Ints
    factor: Floats

    @classmethod
    def whole(cls, matrix: sparse.csr_array, lower: Floats, upper: Floats) -> "Reduced":
        """The system before any reduction, in which each column stands for itself."""
        return cls(matrix, lower, upper, np.arange(len(lower)), np.ones(len(lower)))

    def __len__(self) -> int:
        """The number of columns."""
        return len(self.lower)

    def simplified(self) -> "Reduced":
        """Apply the rules until none changes anything."""
        system = self
        while len(system):
            is_forced = system._forced_to_zero()
            if is_forced.any():
                system = system.without(is_forced)
                continue
            leader, ratio = system._doubleton_leaders()
            if (leader == np.arange(len(system))).all():
                break
            system = system._substituted(leader, ratio)
        return system

    def without(self, is_fixed: Bools) -> "Reduced":
        """The system with these columns held at zero."""
        return self._substituted(np.arange(len(self)), np.where(is_fixed, 0.0, 1.0))

    def from_columns(self, displacements: Floats) -> Floats:
        """The `d` behind these displacements of the problem's columns. Where several columns
        follow one leader and disagree, the last has its way."""
        moving = np.flatnonzero(self.factor)
        point = np.zeros(len(self))
        point[self.source[moving]] = displacements[moving] / self.factor[moving]
        return point

    def keeping(self, rows: Ints) -> "Reduced":
        """The system with only these equations."""
        return replace(self, matrix=self.matrix[rows])

    def _forced_to_zero(self) -> Bools:
        """Columns in an equation that has one term, or whose terms can only push one way."""
        entries = self.matrix.tocoo()
        rows, columns = entries.row, entries.col
        height = entries.shape[0]
        is_forced = self.lower == self.upper
        while True:
            can_rise = (self.upper > 0) & ~is_forced
            can_fall = (self.lower < 0) & ~is_forced
            can_produce = np.where(entries.data > 0, can_rise[columns], can_fall[columns])
            can_consume = np.where(entries.data > 0, can_fall[columns], can_rise[columns])
            producers = np.bincount(rows, can_produce, height)
            consumers = np.bincount(rows, can_consume, height)
            terms = np.bincount(rows, can_produce | can_consume, height)
            is_dead_end = (terms == 1) | (producers == 0) | (consumers == 0)
            blocked = columns[is_dead_end[rows]]
            if is_forced[blocked].all():
                return is_forced
            is_forced[blocked] = True

    def _doubleton_leaders(self) -> tuple[Ints, Floats]:
        """Each column's leader and ratio, with `d = ratio * d[leader]`, by union-find.

        An equation `a d[first] + b d[second] = 0` joins the groups of its two columns.
        """
        leader = list(range(len(self)))
        ratio = [1.0] * len(self)

        def find(column: int) -> int:
            """Link the column straight to the leader of its group, and return that."""
            while leader[leader[column]] != leader[column]:
                ratio[column] *= ratio[leader[column]]
                leader[column] = leader[leader[column]]
            return leader[column]

        doubletons = self.matrix[np.diff(self.matrix.indptr) == 2]
        columns = doubletons.indices.reshape(-1, 2).tolist()
        coefficients = doubletons.data.reshape(-1, 2).tolist()
        for (first, second), (a, b) in zip(columns, coefficients, strict=True):
            kept = find(first)
            merged = find(second)
            if kept != merged:
                ratio[merged] = -a * ratio[first] / (b * ratio[second])
                leader[merged] = kept
        leaders = [find(column) for column in range(len(self))]  # also completes the ratios
        return np.array(leaders), np.array(ratio)

    def _substituted(self, leader: Ints, ratio: Floats) -> "Reduced":
        """The system over the leaders, after setting `d = ratio * d[leader]`."""
        moving = np.flatnonzero(ratio)
        leaders, group = np.unique(leader[moving], return_inverse=True)
        substitution = sparse.csr_array(
            (ratio[moving], (moving, group)), shape=(len(self), len(leaders))
        )
        matrix = _product_with_exact_zeros(self.matrix, substitution)
        lower, upper = shared_bounds(
            self.lower[moving], self.upper[moving], group, ratio[moving], len(leaders)
        )
        new_column = np.zeros(len(self), dtype=int)
        new_column[moving] = group
        return Reduced(
            matrix=matrix[np.diff(matrix.indptr) > 0],
            lower=lower,
            upper=upper,
            source=new_column[self.source],
            factor=self.factor * ratio[self.source],
        )


def _product_with_exact_zeros(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    """`left @ right`, without the entries that are only the rounding error of a cancellation."""
    product = left @ right
    is_real = abs(product) > ROUNDING * (abs(left) @ abs(right))
    product = sparse.csr_array(product.multiply(is_real))
    product.eliminate_zeros()
    product.sort_indices()  # now, and not in place while a scan's conditions share the matrix
    return product


def shared_bounds(
    lower: Floats, upper: Floats, leader: Ints, ratio: Floats, size: int
) -> tuple[Floats, Floats]:
    """The bounds (size,) that columns equal to `ratio * d[leader]` put on their leaders."""
    low_ends, high_ends = np.sort([lower / ratio, upper / ratio], axis=0)
    shared_lower, shared_upper = np.full(size, -np.inf), np.full(size, np.inf)
    np.maximum.at(shared_lower, leader, low_ends)
    np.minimum.at(shared_upper, leader, high_ends)
    return shared_lower, shared_upper
