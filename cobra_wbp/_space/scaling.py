"""Bring a problem's numbers near one, so that a solver's tolerances mean the same everywhere.

The factors `2**r[i]` of the rows and `2**c[j]` of the columns minimise

    sum over the nonzero entries of (log2 |A[i, j]| + r[i] + c[j])**2

(Curtis and Reid 1972), so the units in which the model was written make no difference. `Scaled`
also says, in those units, how much of a broken bound or equation can be put down to rounding.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from .._arrays import Floats
from .._problem.standard_form import Problem
from .lp import LP_TOLERANCE

# The exponents are rounded to whole numbers, so conjugate gradients may stop early. A poorer
# solution is still a valid scaling.
_EXPONENT_TOLERANCE = 0.02
_MOST_ITERATIONS = 400

_LAST_DIGIT = 1e-6  # of a bound
_LARGEST_REPAIR = 5e-7  # half of the sixth decimal
_LARGEST_IMBALANCE = 1e-8  # a tenth of what cobra's own check allows
# Sizes in the solver's units. Its tolerance is 1e-9, and it loses digits on numbers beyond 1e5.
_TYPICAL_BOUND = 512
_LARGEST_BOUND = 1e5
_LARGEST_FORCED = 1e3


class Scales(NamedTuple):
    """Factors that are powers of two, so that multiplying by them rounds nothing."""

    rows: Floats
    columns: Floats


def equilibrate(matrix: sparse.csr_array) -> Scales:
    """The factors that bring the entries near one, with the median column's at one."""
    height, width = matrix.shape
    exponents = _least_squares_exponents(matrix)
    rows, columns = exponents[:height], exponents[height:]
    # Adding a number to all of `r` and taking it from all of `c` changes no entry.
    typical = np.median(columns) if width else 0.0
    return Scales(np.exp2(np.round(rows + typical)), np.exp2(np.round(columns - typical)))


def _least_squares_exponents(matrix: sparse.csr_array) -> Floats:
    """`r` and then `c`, from the normal equations.

    Those live on the graph with a node for each row and column, and an edge for each entry.
    """
    entries = matrix.tocoo()
    height, width = matrix.shape
    nodes = height + width
    # Each edge is listed twice, once from each end.
    tails = np.append(entries.row, entries.col + height)
    heads = np.append(entries.col + height, entries.row)
    log_sizes = np.tile(np.log2(np.abs(entries.data)), 2)
    rhs = -np.bincount(tails, log_sizes, nodes)
    if not rhs.any():
        return np.zeros(nodes)
    degrees = np.maximum(np.bincount(tails, minlength=nodes), 1.0)
    adjacency = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(nodes, nodes))
    exponents, _ = cg(
        adjacency + sparse.diags_array(degrees),
        rhs,
        rtol=1e-9,
        atol=_EXPONENT_TOLERANCE,
        maxiter=_MOST_ITERATIONS,
        M=sparse.diags_array(1 / degrees),
    )
    return exponents


def rescaled(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    """The matrix with its rows and columns multiplied by these factors."""
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


class Leeway(NamedTuple):
    """How far rounding may carry a state past each bound and each equation."""

    bounds: Floats  # (2, columns): lower, then upper
    equations: Floats  # (rows,)


@dataclass(frozen=True, eq=False)
class Scaled:
    """The problem as `matrix @ (x / units) = rhs`."""

    problem: Problem
    matrix: sparse.csr_array
    row_scales: Floats  # with `column_scales`, they bring the matrix's entries near one
    column_scales: Floats
    magnification: float  # of all columns alike, which brings the bounds into the solver's range

    @classmethod
    def of(cls, problem: Problem) -> "Scaled":
        row_scales, column_scales = equilibrate(problem.matrix)
        matrix = rescaled(problem.matrix, row_scales, column_scales)
        return cls(problem, matrix, row_scales, column_scales, 1.0).over(problem)

    def over(self, problem: Problem) -> "Scaled":
        """The same equations within other bounds."""
        magnification = _magnification(problem, self.row_scales, self.column_scales)
        return Scaled(problem, self.matrix, self.row_scales, self.column_scales, magnification)

    @property
    def units(self) -> Floats:
        return self.column_scales / self.magnification

    @property
    def rhs(self) -> Floats:
        return self.problem.rhs * self.row_scales * self.magnification

    def size_of(self, point: Floats) -> float:
        """The largest of its scaled values, or one."""
        return max(np.abs(point / self.units).max(initial=0), 1.0)

    def leeway(self, point: Floats) -> Leeway:
        """For a state of this size. Each column has its own scale: 1e-7 is noise beside a flux,
        and all of an enzyme."""
        problem = self.problem
        noise = LP_TOLERANCE * self.size_of(point)
        limits = np.abs(np.nan_to_num([problem.lower, problem.upper], posinf=0.0, neginf=0.0))
        half_decimal = np.zeros_like(limits)
        for places in range(12, 5, -1):  # as in a bound copied from a table
            half_decimal[np.round(limits, places) == limits] = 0.5 * 10.0**-places
        bounds = np.maximum(_LAST_DIGIT * limits, np.minimum(half_decimal, 1e-3 * limits))
        bounds = np.maximum(bounds, np.minimum(noise * self.units, _LARGEST_REPAIR))
        row_noise = noise / (self.row_scales * self.magnification)
        terms = abs(problem.matrix) @ np.abs(point)
        return Leeway(bounds, np.minimum(row_noise, _LARGEST_IMBALANCE) + LP_TOLERANCE * terms)

    def holds(self, point: Floats, share: float) -> bool:
        """Whether the point is a solution, if bounds give way by this share of their leeway."""
        problem = self.problem
        leeway = self.leeway(point)
        outside = np.array([problem.lower - point, point - problem.upper])
        imbalance = np.abs(problem.matrix @ point - problem.rhs)
        is_inside = (outside <= share * leeway.bounds).all()
        return bool(is_inside and (imbalance <= 2 * leeway.equations).all())


def _magnification(problem: Problem, row_scales: Floats, column_scales: Floats) -> float:
    """A power of two with which neither the bounds nor what they force sink into the tolerance."""
    nearest_zero = np.abs(np.clip(0.0, problem.lower, problem.upper))
    terms = np.abs(problem.rhs) + abs(problem.matrix) @ nearest_zero
    forced = (row_scales * terms).max(initial=0)
    limits = np.abs(np.array([problem.lower, problem.upper]) / column_scales)
    largest = max(limits[np.isfinite(limits)].max(initial=0), forced)
    wanted = _TYPICAL_BOUND / largest if largest else 1.0
    if forced:
        lifts_forced = min(1 / forced, _LARGEST_BOUND / largest)
        wanted = max(wanted, lifts_forced, min(1.0, _LARGEST_FORCED / forced))
    else:
        wanted = max(wanted, 1.0)
    return float(np.exp2(np.ceil(np.log2(wanted))))
