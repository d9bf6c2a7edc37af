"""The linear algebra behind the Gaussian fit: a sparse Cholesky factorisation, done many times.

`V` is the stoichiometric matrix (equations, fluxes), with each flux scaled by its *width* and each
equation scaled to length one (projection.py). A width is the sd that the flux would have without
the steady state. Imposing the steady state on that Gaussian takes two things from `V`:

    factorize         V V' = (I + L) diag(pivots) (I + L)',  with `L` strictly lower triangular.
                      This is Gaussian elimination, and the *pivots* are the numbers that it divides
                      by. With these factors, equations in `V V'` are quick to solve.
    quadratic_forms   v' (V V')^-1 v  for each flux's column `v`. That is the share of the flux's
                      variance which the steady state takes away.

The widths change in every iteration of the fit, but the *pattern*, the places where `L` is not
zero, does not. So it is found once. The library qdldl does that, and also orders the equations so
that `L` gets few entries.

In a metabolic network that order ends with the hubs, such as ATP and water, whose columns of `L`
are nearly full and hold most of the work. So the last equations form a *tail*, which is kept as a
dense square, as that is faster to work on. The others are the *head*. A dense library routine would
do the tail too, but its rounding depends on its number of threads.

The tail is worked on in pieces of `LANES` numbers, which the processor handles at once. `load` and
`store` read and write such a piece, and `splat` fills one with a single number (_jit/simd.py).
"""

import math
from typing import Any, NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.matrices import Compressed, between, entries_of
from .._jit.simd import LANES, aligned_zeros, load, splat, store

# This is added to the diagonal of `V V'`, which is all ones, so that rounding leaves no pivot zero.
_RIDGE = 1e-14
_CHUNK = 4 * LANES  # rows of the tail are added up in pieces of this many numbers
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
        # Both methods work in this square, and neither needs it cleared:
        # - `factorize` keeps column `k` of `L` in row `k`, after the diagonal. It first adds up
        #   earlier rows there. That sum is zero wherever the column has no entry, so putting the
        #   entries in leaves nothing stale. Sums before the diagonal are junk, and are never used.
        # - `quadratic_forms` then overwrites all of it with the tail's part of the inverse.
        in_whole_chunks = math.ceil(tail / _CHUNK) * _CHUNK
        self._dense = aligned_zeros((tail, in_whole_chunks))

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
    """An order of the equations that gives `L` few entries, and `L`'s pattern in that order.

    Neither depends on the values. So qdldl gets a matrix with the pattern of `V V'` and a large
    diagonal, whose factorisation cannot fail.
    """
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
    # Each array has a figure for each possible length of the head, from zero to all equations.
    tails = height - np.arange(height + 1)
    # A column with `n` entries takes `n**2 / 2` products in the head. In the tail, each of its
    # entries takes a whole row of them, and the dense square itself must be gone through too.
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
    """Fill `values` (entries of L,) and `pivots`, one column at a time:

        column = column j of V V', from the diagonal down
        for each earlier column k with an entry in row j:
            column -= L[j, k] * pivots[k] * L[:, k]
        pivots[j] = column[j],  and  L[:, j] = the rest of the column / pivots[j]

    Row `k` of `dense` (tail, padded tail) gets the tail's column `k`, after its diagonal. `column`,
    `sources` and `weights` (equations,) are working memory, and `column` is zero between uses.
    """
    head = pattern.head
    for j in range(len(pivots)):
        _add_gram_column(by_row, by_column, j, column)

        # Earlier columns of the head are subtracted at once. Those of the tail are only listed.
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
            first: Any = np.int64(0)  # with a plain 0, numba would compile the helper twice
            _combine_rows(dense, head, j, sources, weights, first, count)
            for row in between(j, len(pivots)):
                column[row] += dense[j - head, row - np.uint64(head)]

        pivots[j] = column[j] + _RIDGE
        column[j] = 0.0
        _store_column(pattern, j, column, 1 / pivots[j], values, dense)


@inner
def _store_column(
    pattern: Pattern, j: int, column: Floats, scale: float, values: Floats, dense: Floats
) -> None:
    """Make `scale * column` column `j` of `L`, and clear `column`."""
    for entry in between(pattern.starts[j], pattern.starts[j + 1]):
        row = pattern.rows[entry]
        values[entry] = column[row] * scale
        column[row] = 0.0
        if j >= pattern.head:
            dense[j - pattern.head, np.uint64(row - pattern.head)] = values[entry]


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
    """`dense[target] = sum of weights[k] * dense[sources[k]]`, for `k` in `first:stop`.

    `target` and `sources` are numbers of equations, so `head` is taken off to find their rows. Only
    the part of the row from its diagonal on is needed. Four vectors at a time make one chunk.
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
    """Work out `Z = (V V')^-1` where it is needed, and then `out[flux] = v' Z v`.

    `Z` can be had column by column, from the last to the first (Takahashi's recurrence). With `l`
    the entries of column `j` of `L`, and `below` their rows:

        Z[below, j] = -Z[below, below] l,    Z[j, j] = 1 / pivots[j] + l' Z[below, below] l

    This only ever needs `Z` on the pattern of `L`. So do the forms, because any two equations that
    share a flux are on that pattern. `vector` and `product` (equations,) are working memory.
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
    """The recurrence of `_quadratic_forms` for the tail, whose part of `Z` is kept in full."""
    head = pattern.head
    for j in range(len(pivots) - 1, head - 1, -1):
        first, stop = pattern.starts[j], pattern.starts[j + 1]
        row = np.uint64(j - head)
        # For now, this row of `tail` gets `Z[below, below] l`.
        _combine_rows(tail, head, j, pattern.rows, values, first, stop)
        diagonal = 1 / pivots[j]
        for entry in between(first, stop):
            diagonal += values[entry] * tail[row, np.uint64(pattern.rows[entry] - head)]
        tail[row, row] = diagonal
        # Then it gets its minus sign. `Z` is symmetric, so the column gets the same.
        for other in between(j - head + 1, len(tail)):
            tail[row, other] = tail[other, row] = -tail[row, other]


@inner
def _multiply(
    inverse: _Inverse, pattern: Pattern, matrix: Compressed, j: int, vector: Floats, product: Floats
) -> float:
    """For the matrix's column `x`, write `Z x` into `product` at its rows, and return `x' Z x`.

    What it adds to other rows of `product` is junk, and is cleared before they are used.
    The rows of `x` must ascend. `vector` holds `x` meanwhile, and is zero between uses.
    """
    rows, values = matrix.indices, matrix.values
    first, stop = matrix.starts[j], matrix.starts[j + 1]
    for k in between(first, stop):
        vector[rows[k]] = values[k]
        product[rows[k]] = 0.0
    # The rows in the head. `Z` is stored below its diagonal only, so each entry there acts twice:
    # once as `Z[row, later]`, and once as `Z[later, row]`.
    in_tail = first
    while in_tail < stop and rows[in_tail] < pattern.head:
        row = rows[in_tail]
        total = inverse.diagonal[row] * values[in_tail]
        for entry in between(pattern.starts[row], pattern.starts[row + 1]):
            total += inverse.values[entry] * vector[pattern.rows[entry]]
            product[pattern.rows[entry]] += inverse.values[entry] * values[in_tail]
        product[row] += total
        in_tail += 1
    # The rows in the tail, among each other.
    head = np.uint64(pattern.head)
    for k in between(in_tail, stop):
        entries = inverse.tail[rows[k] - head]
        # The terms go to two sums in turn, as the processor can work on both at once.
        total = other = 0.0
        for term in between(in_tail, stop):
            total, other = other, total + entries[rows[term] - head] * values[term]
        product[rows[k]] += total + other
    form = 0.0
    for k in between(first, stop):
        form += values[k] * product[rows[k]]
        vector[rows[k]] = 0.0
    return form
