"""The model's own reaction-metabolite graph, on which the paper's messages pass.

Everything here takes time in proportion to the graph, or is done for small graphs only.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._arrays import Floats, Ints
from .._problem.densities import Densities
from .._space.elimination import eliminate
from .._space.interior import relative_interior
from .._space.reduction import Reduced
from .._target.target import Target

_SMALL = 750  # equations left after merging; up to here a full presolve costs little
# Around a loop, ranges can shrink a little for ever. They need only enclose the true ones, so
# tightening stops once every range keeps this share of its width, or after this many passes.
_SETTLED_SHARE = 0.99
_MOST_PASSES = 300
_LOST_IN_A_SUM = 1e-15  # the share of a sum that rounding can lose when a term is subtracted


@dataclass(frozen=True, eq=False)
class Graph:
    """One edge for each entry of `system.matrix`. `low` and `high` enclose each column's range."""

    anchor: Floats
    system: Reduced
    densities: Densities
    low: Floats
    high: Floats

    @property
    def loops(self) -> int:
        """The number of independent loops: edges, less nodes, plus connected parts."""
        matrix = self.system.matrix
        if not matrix.nnz:
            return 0
        adjacency = sparse.block_array([[None, matrix], [matrix.T, None]])
        parts, _ = connected_components(adjacency, directed=False)
        return int(matrix.nnz - sum(matrix.shape) + parts)


def build_graph(target: Target) -> Graph:
    """Take out the fluxes that cannot move, and nothing else: merging would change the result."""
    anchor, down, up = target.anchor()
    whole = Reduced.whole(target.problem.matrix, down, up)
    merged = whole.simplified()
    is_small = merged.matrix.shape[0] <= _SMALL
    if is_small:
        merged = relative_interior(merged).system
    system = whole.without(merged.factor == 0)
    if is_small:  # the paper assumes independent rows; a dependent one would count twice
        independent = eliminate(system.matrix, np.ones(len(system))).rows
        system = system.keeping(np.sort(independent))
    low, high = _tightened_bounds(system)
    if (low == high).any():
        system = system.without(low == high)
        low, high = low[low < high], high[low < high]
    densities = Densities.pack(target.terms(anchor, system), len(system))
    return Graph(anchor, system, densities, low, high)


def _tightened_bounds(system: Reduced) -> tuple[Floats, Floats]:
    """Bound propagation, which finds the messages' supports.

    A term of an equation can produce no more than the others can consume, and the reverse.
    """
    entries = system.matrix.tocoo()
    rows, columns, coefficients = entries.row, entries.col, entries.data
    low, high = system.lower.copy(), system.upper.copy()
    for _ in range(_MOST_PASSES):
        term_ends = coefficients * low[columns], coefficients * high[columns]
        at_most_production = _sums_of_others(-np.minimum(*term_ends), rows) / coefficients
        at_most_consumption = -_sums_of_others(np.maximum(*term_ends), rows) / coefficients
        old_widths = high - low
        np.maximum.at(low, columns, np.minimum(at_most_production, at_most_consumption))
        np.minimum.at(high, columns, np.maximum(at_most_production, at_most_consumption))
        if (high - low >= _SETTLED_SHARE * old_widths).all():
            break
    return low, high


def _sums_of_others(terms: Floats, rows: Ints) -> Floats:
    """For each term, none of which is negative, an upper limit on the sum of its row's others."""

    def row_sums(values: Floats) -> Floats:
        return np.bincount(rows, values)[rows]

    is_infinite = np.isinf(terms)
    finite = np.where(is_infinite, 0.0, terms)
    totals = row_sums(finite)
    has_positive_other = row_sums(finite > 0) > (finite > 0)
    has_infinite_other = row_sums(is_infinite) > is_infinite
    others = totals - finite + _LOST_IN_A_SUM * totals * has_positive_other
    return np.where(has_infinite_other, np.inf, others)
