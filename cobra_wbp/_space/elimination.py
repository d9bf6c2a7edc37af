"""Sparse Gaussian elimination that keeps narrow fluxes apart from wide ones.

Each row's pivot is one of its widest terms, and whatever cancels becomes an exact zero. A flux
of range 1e-9 is then never computed as the difference of two of range 1e6. Library
factorisations offer neither the weights nor the exact zeros.

To tell what has cancelled, every entry carries its *magnitude*: the largest term that went into
it, which sets the size of its rounding error.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import ROUNDING, Floats, Ints
from .._jit import inner, kernel
from .scaling import equilibrate

# One sum of back-substitution gathers less rounding than a whole elimination, and a chain of
# them lies between the two. A looser test would zero real, narrow fluxes.
_CANCELLED_IN_ONE_SUM = 0.01 * ROUNDING
_CANCELLED_IN_A_CHAIN = 0.1 * ROUNDING
# Threshold pivoting: a pivot's term is at least this share of the row's widest. A larger share
# is more accurate, and a smaller one leaves more choice to keep the rows sparse.
_PIVOT_THRESHOLD = 0.02
_BLOCK = 32  # pivots that a row skips with one test, if it holds none of them
_GROWTH = 4  # the room for fill-in, as a multiple of the matrix or of the last attempt
_OUT_OF_ROOM = -1
GENERIC_VECTORS = 3  # enough that no two columns keep one ratio in all of them by chance


class Echelon(NamedTuple):
    """Independent equations in CSR form.

    Each starts with its pivot, whose coefficient is one, and holds no earlier pivot. The columns
    that are no pivot are free: they are coordinates of the null space.
    """

    starts: Ints  # (rank + 1,)
    columns: Ints  # (entries,)
    values: Floats  # (entries,)
    rows: Ints  # (rank,) the input row that each equation came from


class NullSpaceSample(NamedTuple):
    """Random vectors of the null space, which obey no linear relation that it does not."""

    vectors: Floats  # (GENERIC_VECTORS, columns)
    dimension: int


class _EliminationWork(NamedTuple):
    """The row that is being reduced, in dense form, and what is known of the echelon so far."""

    row: Floats  # (columns,) zero between rows
    row_magnitudes: Floats  # (columns,) zero where the row has no entry
    pattern: Ints  # (columns,) starts with the columns where the row has an entry
    holds_block: Ints  # (blocks + 1,) whether the row holds one of the block's pivots
    echelon_magnitudes: Floats  # (capacity,)
    pivots: Ints  # (rows,) each equation's pivot
    uses: Ints  # (columns,) an estimate of how many rows still to come hold the column
    block: Ints  # (columns,) a pivot's block; -1, the spare last one, for other columns


def eliminate(matrix: sparse.csr_array, widths: Floats) -> Echelon:
    """Bring the matrix to echelon form, given the rough range of each column."""
    height, width = matrix.shape
    shortest_first = np.argsort(np.diff(matrix.indptr), kind="stable")
    starts = matrix.indptr.astype(np.int64)
    columns = matrix.indices.astype(np.int64)
    capacity = _GROWTH * matrix.nnz + width
    while True:
        out = Echelon(
            starts=np.zeros(height + 1, dtype=np.int64),
            columns=np.empty(capacity, dtype=np.int64),
            values=np.empty(capacity),
            rows=np.empty(height, dtype=np.int64),
        )
        work = _EliminationWork(
            row=np.zeros(width),
            row_magnitudes=np.zeros(width),
            pattern=np.zeros(width, dtype=np.int64),
            holds_block=np.zeros(height // _BLOCK + 2, dtype=np.int64),
            echelon_magnitudes=np.zeros(capacity),
            pivots=np.zeros(height, dtype=np.int64),
            uses=np.bincount(columns, minlength=width),
            block=np.full(width, -1),
        )
        rank = _eliminate(starts, columns, matrix.data, shortest_first, widths, work, out)
        if rank != _OUT_OF_ROOM:
            size = out.starts[rank]
            return Echelon(
                out.starts[: rank + 1], out.columns[:size], out.values[:size], out.rows[:rank]
            )
        capacity *= _GROWTH


@kernel
def _eliminate(
    starts: Ints,
    columns: Ints,
    values: Floats,
    order: Ints,
    widths: Floats,
    work: _EliminationWork,
    out: Echelon,
) -> int:
    """Fill `out` and return the rank, or `_OUT_OF_ROOM`.

    The matrix is in CSR form, `starts` (rows + 1,), `columns` and `values` (entries,). Its rows
    are taken in `order` (rows,). `widths` is (columns,).
    """
    rank: Any = np.int64(0)  # with a plain 0, numba would compile the helpers twice
    for source in order:
        first, end = starts[source], starts[source + 1]
        _scatter(columns[first:end], values[first:end], work)
        count = _subtract_equations(out, rank, work, end - first)
        pattern = work.pattern[:count]
        pivot = _choose_pivot(pattern, widths, work)
        if pivot >= 0:  # else the row depends on earlier ones
            if out.starts[rank] + count > len(out.values):
                return _OUT_OF_ROOM
            _append_equation(out, rank, pivot, pattern, work)
            out.rows[rank] = source
            rank += 1
        for column in pattern:
            work.row[column] = 0.0
            work.row_magnitudes[column] = 0.0
            work.holds_block[work.block[column]] = 0
    return rank


@inner
def _scatter(columns: Ints, values: Floats, work: _EliminationWork) -> None:
    """Make these entries of the matrix, both (entries of one row,), the working row."""
    for k in range(len(columns)):
        column = columns[k]
        work.row[column] = values[k]
        work.row_magnitudes[column] = abs(values[k])
        work.pattern[k] = column
        work.uses[column] -= 1
        work.holds_block[work.block[column]] = 1


@inner
def _subtract_equations(echelon: Echelon, rank: int, work: _EliminationWork, count: int) -> int:
    """Clear all `rank` pivots from the working row of `count` entries. Returns its new count."""
    row = work.row
    magnitudes = work.row_magnitudes
    for first in range(0, rank, _BLOCK):
        if not work.holds_block[first // _BLOCK]:
            continue
        for equation in range(first, min(first + _BLOCK, rank)):
            pivot = work.pivots[equation]
            multiple = row[pivot]
            if multiple == 0.0:
                continue
            row[pivot] = 0.0
            multiple_magnitude = magnitudes[pivot]
            if abs(multiple) <= ROUNDING * multiple_magnitude:
                continue
            for k in range(echelon.starts[equation] + 1, echelon.starts[equation + 1]):
                column = echelon.columns[k]
                if magnitudes[column] == 0.0:  # fill-in
                    work.pattern[count] = column
                    work.holds_block[work.block[column]] = 1
                    count += 1
                row[column] -= multiple * echelon.values[k]
                magnitude = max(
                    abs(multiple) * work.echelon_magnitudes[k],
                    multiple_magnitude * abs(echelon.values[k]),
                )
                magnitudes[column] = max(magnitudes[column], magnitude)
    return count


@inner
def _choose_pivot(pattern: Ints, widths: Floats, work: _EliminationWork) -> int:
    """Zero what has cancelled in the working row, and return its pivot, or -1 if nothing is left.

    `pattern` (count,) lists the row's columns, and `widths` is (columns,).
    """
    row = work.row
    widest = 0.0
    for column in pattern:
        if abs(row[column]) <= ROUNDING * work.row_magnitudes[column]:
            row[column] = 0.0
        widest = max(widest, abs(row[column]) * widths[column])
    pivot = -1
    if widest > 0.0:
        least_cost = np.inf
        for column in pattern:
            share = abs(row[column]) * widths[column] / widest
            # Few remaining uses mean little fill-in (Markowitz 1957); width only breaks ties.
            cost = work.uses[column] - 0.5 * share
            if share >= _PIVOT_THRESHOLD and cost < least_cost:
                pivot = column
                least_cost = cost
    return pivot


@inner
def _append_equation(
    out: Echelon, equation: int, pivot: int, pattern: Ints, work: _EliminationWork
) -> None:
    """Store the working row, whose columns are `pattern` (count,), divided by its pivot."""
    row = work.row
    magnitudes = work.row_magnitudes
    end = out.starts[equation]
    out.columns[end] = pivot
    out.values[end] = 1.0
    end += 1
    for column in pattern:
        if column != pivot and row[column] != 0.0:
            out.columns[end] = column
            out.values[end] = row[column] / row[pivot]
            magnitude = max(magnitudes[column], magnitudes[pivot] * abs(out.values[end]))
            work.echelon_magnitudes[end] = magnitude / abs(row[pivot])
            work.uses[column] += work.uses[pivot]  # each row that holds the pivot will gain it
            end += 1
    out.starts[equation + 1] = end
    work.pivots[equation] = pivot
    work.block[pivot] = equation // _BLOCK


@kernel
def complete(echelon: Echelon, vector: Floats) -> None:
    """Back-substitute: set the pivots of `vector` (columns,) so that it is in the null space."""
    for equation in range(len(echelon.rows) - 1, -1, -1):
        total = 0.0
        magnitude = 0.0
        for k in range(echelon.starts[equation] + 1, echelon.starts[equation + 1]):
            term = echelon.values[k] * vector[echelon.columns[k]]
            total -= term
            magnitude = max(magnitude, abs(term))
        has_cancelled = abs(total) <= _CANCELLED_IN_ONE_SUM * magnitude
        pivot = echelon.columns[echelon.starts[equation]]
        vector[pivot] = 0.0 if has_cancelled else total


@kernel
def clear_pivots(echelon: Echelon, gradient: Floats) -> None:
    """Subtract multiples of the equations from `gradient` (columns,) until it holds no pivot.

    Its product with any vector of the null space stays the same.
    """
    for equation in range(len(echelon.rows)):
        multiple = gradient[echelon.columns[echelon.starts[equation]]]
        for k in range(echelon.starts[equation], echelon.starts[equation + 1]):
            gradient[echelon.columns[k]] -= multiple * echelon.values[k]


def null_space_vectors(echelon: Echelon, vectors: Floats) -> Floats:
    """Complete each row of `vectors` in place, and return them."""
    for vector in vectors:
        complete(echelon, vector)
    return vectors


def generic_null_space_vectors(matrix: sparse.csr_array) -> NullSpaceSample:
    """A few random vectors of the null space, the same on every call, and its dimension.

    They expose linear relations. Those belong to the matrix alone, so the columns' ranges play no
    part: a range of 1e-16 would be lost beside one of 1e6. Columns that the equations hold still
    are exactly zero.
    """
    units = equilibrate(matrix).columns
    echelon = eliminate(matrix, units)
    normals = np.random.default_rng(0).normal(size=(GENERIC_VECTORS, len(units)))
    vectors = null_space_vectors(echelon, normals * units)

    # With all terms of one sign nothing cancels, which gives each column's magnitude.
    magnitudes = units.copy()
    complete(echelon._replace(values=-np.abs(echelon.values)), magnitudes)
    can_move = np.abs(vectors).max(axis=0) > _CANCELLED_IN_A_CHAIN * magnitudes
    return NullSpaceSample(vectors * can_move, dimension=len(units) - len(echelon.rows))
