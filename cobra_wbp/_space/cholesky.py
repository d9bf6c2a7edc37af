"""Factorise `V V' = (I + L) diag(pivots) (I + L)'` again and again on one sparsity pattern.

qdldl supplies the ordering and the pattern. In a metabolic network that ordering ends with the
hubs, such as ATP and water, whose columns of `L` are nearly full and hold most of the work. So the
last equations form a *tail*, which is kept as a dense square and worked on by vectors. A dense
library routine would do that too, but its rounding depends on its number of threads.
"""

from typing import Any, NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.matrices import Compressed, between, entries_of
from .._jit.simd import LANES, aligned_zeros, load, splat, store

_RIDGE = 1e-14  # on the unit diagonal of `V V'`: just above rounding, to keep the pivots positive
_CHUNK = 4 * LANES  # doubles that stay in registers while rows of the tail are added up
# The time of a product in the tail over that of a sparse one. It only sets where the tail starts.
_DENSE_COST = 0.15


class Pattern(NamedTuple):
    """Where `L` has entries, by columns and by rows."""

    starts: Ints  # (equations + 1,)
    rows: Ints  # (entries,) ascending in each column
    row_starts: Ints  # (equations + 1,)
    row_columns: Ints  # (entries,) ascending in each row
    row_entries: Ints  # (entries,) their positions among the entries by columns
    head: int  # how many equations come before the tail


class Cholesky:
    """The analysis of one pattern of `V`. Equation `order[i]` of `V` is equation `i` of `L`."""

    def __init__(self, pattern_of_v: sparse.csr_array) -> None:
        self.order, lower = _ordered_pattern(pattern_of_v)
        self.pattern = _with_tail(lower)
        tail = len(self.order) - self.pattern.head
        self._dense = aligned_zeros((tail, -(-tail // _CHUNK) * _CHUNK))

    def factorize(self, by_row: Compressed, by_column: Compressed) -> tuple[Compressed, Floats]:
        """`L` by columns, and the pivots, for a `V` whose equations are in `order`."""
        height = len(self.order)
        values = np.empty(len(self.pattern.rows))
        pivots = np.empty(height)
        scratch = np.zeros(height), np.empty(height, dtype=np.uint32), np.empty(height)
        _factorize(by_row, by_column, self.pattern, values, pivots, self._dense, *scratch)
        return Compressed(self.pattern.starts, self.pattern.rows, values), pivots

    def quadratic_forms(self, by_column: Compressed, lower: Compressed, pivots: Floats) -> Floats:
        """`v' (V V')^-1 v` for each column `v` of `V`, given what `factorize` returned."""
        height = len(pivots)
        values = lower.values
        inverse = _Inverse(np.zeros(height), np.empty(len(values)), self._dense)
        forms = np.zeros(len(by_column.starts) - 1)
        scratch = np.zeros(height), np.zeros(height)
        _quadratic_forms(by_column, self.pattern, values, pivots, inverse, *scratch, forms)
        return forms


class _Inverse(NamedTuple):
    """`Z = (V V')^-1`, where it is needed."""

    diagonal: Floats  # (equations,)
    values: Floats  # (entries of L,) on its pattern, for the columns before the tail
    tail: Floats  # (tail, padded tail) in full


def _ordered_pattern(pattern_of_v: sparse.csr_array) -> tuple[Ints, sparse.csc_array]:
    """An order with little fill, and `L`'s pattern in it, from a harmless stand-in for `V V'`."""
    height = pattern_of_v.shape[0]
    if not height:
        return np.empty(0, dtype=int), sparse.csc_array((0, 0))
    gram = pattern_of_v @ pattern_of_v.T
    rows = np.repeat(np.arange(height), np.diff(gram.indptr))
    is_kept = gram.indices <= rows  # by rows the lower triangle, which by columns is the upper
    starts = np.append(0, np.cumsum(np.bincount(rows[is_kept], minlength=height)))
    values = np.where(gram.indices == rows, float(height), 1.0)[is_kept]
    upper = sparse.csc_matrix((values, gram.indices[is_kept], starts), shape=gram.shape)
    lower, _, order = qdldl.Solver(upper, upper=True).factors()
    return order, lower


def _with_tail(lower: sparse.csc_array) -> Pattern:
    """Start the tail where the estimated work is least."""
    height = lower.shape[0]
    counts = np.diff(lower.indptr).astype(float)
    tails = height - np.arange(height + 1)
    sparse_work = np.append(0, np.cumsum(counts**2 / 2))
    dense_work = np.append(np.cumsum((counts * (tails[:-1] + _CHUNK))[::-1])[::-1], 0)
    head = int(np.argmin(sparse_work + _DENSE_COST * dense_work + tails**2))

    entries = np.arange(len(lower.indices))
    by_row = sparse.csc_array((entries, lower.indices, lower.indptr), shape=lower.shape).tocsr()
    return Pattern(
        starts=lower.indptr.astype(np.int64),
        rows=lower.indices.astype(np.uint32),
        row_starts=by_row.indptr.astype(np.int64),
        row_columns=by_row.indices.astype(np.uint32),
        row_entries=by_row.data.astype(np.int64),
        head=head,
    )


@kernel
def _factorize(
    by_row: Compressed,
    by_column: Compressed,
    pattern: Pattern,
    values: Floats,
    pivots: Floats,
    dense: Floats,
    column: Floats,
    sources: Ints,
    weights: Floats,
) -> None:
    """Left-looking: column `j` is that of `V V'`, less multiples of the columns that row `j` meets.

    Row `k` of `dense` (tail, padded tail) gets the tail's column `k`. `column`, `sources` and
    `weights` (equations,) are scratch, and `column` is zero between uses.
    """
    head = pattern.head
    for j in range(len(pivots)):
        _add_gram_column(by_row, by_column, j, column)
        count = 0
        for at in between(pattern.row_starts[j], pattern.row_starts[j + 1]):
            earlier = pattern.row_columns[at]
            weight = -values[pattern.row_entries[at]] * pivots[earlier]
            if earlier < head:
                for entry in between(pattern.row_entries[at], pattern.starts[earlier + 1]):
                    column[pattern.rows[entry]] += weight * values[entry]
            else:
                sources[count] = earlier
                weights[count] = weight
                count += 1
        if j >= head:
            first: Any = np.int64(0)  # a plain 0 would have numba compile for that constant too
            _combine_rows(dense, head, j, sources, weights, first, count)
            for row in between(j, len(pivots)):
                column[row] += dense[j - head, row - np.uint64(head)]

        pivots[j] = column[j] + _RIDGE
        column[j] = 0.0
        reciprocal = 1 / pivots[j]
        for entry in between(pattern.starts[j], pattern.starts[j + 1]):
            row = pattern.rows[entry]
            values[entry] = column[row] * reciprocal
            column[row] = 0.0
            if j >= head:
                dense[j - head, np.uint64(row - head)] = values[entry]


@inner
def _add_gram_column(by_row: Compressed, by_column: Compressed, j: int, column: Floats) -> None:
    """Add column `j` of `V V'`, from its diagonal down."""
    for k in entries_of(by_row, j):
        flux = by_row.indices[k]
        for entry in entries_of(by_column, flux):
            if by_column.indices[entry] >= j:
                column[by_column.indices[entry]] += by_row.values[k] * by_column.values[entry]


@inner
def _combine_rows(
    dense: Floats, head: int, target: int, sources: Ints, weights: Floats, first: int, stop: int
) -> None:
    """Make the tail's row `target`, from its diagonal on, a weighted sum of the rows `sources`.

    Both count equations from the very first, and only `first:stop` of the terms are used.
    """
    width = dense.shape[1]
    for start in range((target - head) // _CHUNK * _CHUNK, width, _CHUNK):
        sum0 = sum1 = sum2 = sum3 = splat(dense, 0.0)
        for term in between(first, stop):
            weight = splat(dense, weights[term])
            at = (sources[term] - head) * width + start
            sum0 = sum0 + weight * load(dense, at)
            sum1 = sum1 + weight * load(dense, at + LANES)
            sum2 = sum2 + weight * load(dense, at + 2 * LANES)
            sum3 = sum3 + weight * load(dense, at + 3 * LANES)
        at = (target - head) * width + start
        store(dense, at, sum0)
        store(dense, at + LANES, sum1)
        store(dense, at + 2 * LANES, sum2)
        store(dense, at + 3 * LANES, sum3)


@kernel
def _quadratic_forms(
    by_column: Compressed,
    pattern: Pattern,
    values: Floats,
    pivots: Floats,
    inverse: _Inverse,
    vector: Floats,
    product: Floats,
    out: Floats,
) -> None:
    """Takahashi's recurrence for `Z`, from the last column `l` of `L` to the first, then the forms:

        Z[below, j] = -Z[below, below] l,    Z[j, j] = 1 / pivots[j] - l' Z[below, j].

    Any two equations that share a column of `V` are on the pattern of `L`, so no other entry of `Z`
    is needed. `vector` and `product` (equations,) are scratch.
    """
    _invert_tail(pattern, values, pivots, inverse.tail)
    lower = Compressed(pattern.starts, pattern.rows, values)
    for j in range(pattern.head - 1, -1, -1):
        form = _multiply(inverse, pattern, lower, j, vector, product)
        inverse.diagonal[j] = 1 / pivots[j] + form
        for entry in between(pattern.starts[j], pattern.starts[j + 1]):
            inverse.values[entry] = -product[pattern.rows[entry]]
    for flux in range(len(out)):
        out[flux] = _multiply(inverse, pattern, by_column, flux, vector, product)


@inner
def _invert_tail(pattern: Pattern, values: Floats, pivots: Floats, tail: Floats) -> None:
    head = pattern.head
    for j in range(len(pivots) - 1, head - 1, -1):
        first, stop = pattern.starts[j], pattern.starts[j + 1]
        _combine_rows(tail, head, j, pattern.rows, values, first, stop)
        row = np.uint64(j - head)
        diagonal = 1 / pivots[j]
        for entry in between(first, stop):
            diagonal += values[entry] * tail[row, np.uint64(pattern.rows[entry] - head)]
        tail[row, row] = diagonal
        for other in between(j - head + 1, len(tail)):
            tail[row, other] = tail[other, row] = -tail[row, other]


@inner
def _multiply(
    inverse: _Inverse, pattern: Pattern, matrix: Compressed, j: int, vector: Floats, product: Floats
) -> float:
    """For the matrix's column `x`, write `Z x` into `product` at its rows, and return `x' Z x`.

    Those rows must ascend. `vector` holds `x` meanwhile, and is zero between uses.
    """
    rows, values = matrix.indices, matrix.values
    first, stop = matrix.starts[j], matrix.starts[j + 1]
    for k in between(first, stop):
        vector[rows[k]] = values[k]
        product[rows[k]] = 0.0
    in_tail = first
    while in_tail < stop and rows[in_tail] < pattern.head:
        row = rows[in_tail]
        total = inverse.diagonal[row] * values[in_tail]
        for entry in between(pattern.starts[row], pattern.starts[row + 1]):
            total += inverse.values[entry] * vector[pattern.rows[entry]]
            product[pattern.rows[entry]] += inverse.values[entry] * values[in_tail]  # its mirror
        product[row] += total
        in_tail += 1
    head = np.uint64(pattern.head)
    form = 0.0
    for k in between(in_tail, stop):
        entries = inverse.tail[rows[k] - head]
        # Alternating between two sums halves the wait for each multiplication.
        total = other = 0.0
        for term in between(in_tail, stop):
            total, other = other, total + entries[rows[term] - head] * values[term]
        product[rows[k]] += total + other
    for k in between(first, stop):
        form += values[k] * product[rows[k]]
        vector[rows[k]] = 0.0
    return form
