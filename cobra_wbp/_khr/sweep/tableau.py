"""The steady-state equations, solved for some fluxes in terms of the others: a simplex tableau.

Here a *column* is a flux. A steady state is fixed by the values of a few *free* columns, one for
each dimension of the flux space. Every other column has a *row* of the same number, which says how
it follows them:

    x[3] = 2 x[0] - x[1]                 0 and 1 are free

The sweep walk moves one free column at a time. A large entry makes that a poor direction, because
a small step throws the row's column against its bound. A *pivot* on that entry swaps the roles:

    x[0] = 0.5 x[3] + 0.5 x[1]           3 and 1 are free

Other rows may still name column 0. They are true, but *stale*, and are brought up to date only
when they are needed. So the method is:

    for each limit, from large to small:
        for each row:
            bring it up to date, by substituting the rows that it names
            if its largest entry is above the limit, pivot on that entry

The limits run from 10,000 down to about 1. Taking the largest entries first keeps rounding small.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Floats, Ints
from ..._jit import inner, kernel
from ..._memory import require_memory
from ..._space.elimination import Echelon

# A sum that is this much smaller than its largest term is rounding error, and counts as zero.
CANCELLED = 1e-11
# One pivot can raise other entries above the limit again, so the last limit may take more passes.
_MOST_EXTRA_PASSES = 20
# The pool's size, for each entry in use and for each column. A larger pool takes more memory, and
# has to be compacted less often.
_POOL_PER_ENTRY = 4
_POOL_PER_COLUMN = 40
_ROWS_PER_CALL = 2000  # compiled code cannot hear Ctrl-C, so its calls are kept short
_NONE = -1  # in place of a row, an entry or a start


class Tableau(NamedTuple):
    """All rows, in one long *pool* of entries. An entry is a column and its coefficient.

    A rewritten row may be longer than before, so it is appended to the pool. Its old place is
    wasted until the pool is compacted.
    """

    starts: Ints  # (columns,) where each column's row starts in the pool; -1 if the column is free
    lengths: Ints  # (columns,) how many entries that row has
    columns: Ints  # (pool,) the column that each entry names
    values: Floats  # (pool,) its coefficient
    used: Ints  # (1,) where the pool's unused part begins; an array, so that kernels can change it

    @classmethod
    def of(cls, echelon: Echelon, widths: Floats) -> "Tableau":
        """Solve each equation of the echelon form for its first column, whose coefficient is one.

        Each column is measured in units of its `widths`, which is how far it typically moves. That
        makes the sizes of entries comparable.
        """
        solved_for = echelon.columns[echelon.starts[:-1]]
        equation_lengths = np.diff(echelon.starts)
        starts = np.full(len(widths), _NONE)
        starts[solved_for] = echelon.starts[:-1] + 1  # the row is the rest of the equation
        lengths = np.zeros(len(widths), dtype=np.int64)
        lengths[solved_for] = equation_lengths - 1
        scales = widths[echelon.columns] / np.repeat(widths[solved_for], equation_lengths)
        values = -echelon.values * scales
        return cls(starts, lengths, echelon.columns, values, np.array([len(values)])).compacted()

    def compacted(self) -> "Tableau":
        """The same rows, in order, at the start of a pool with room to spare."""
        ends = np.cumsum(self.lengths)
        starts = ends - self.lengths
        used = int(ends[-1])
        capacity = _POOL_PER_ENTRY * used + _POOL_PER_COLUMN * len(starts)
        require_memory(16 * capacity, "A sparse basis of the null space")
        # Each entry's old place is its new one, plus how far its row's start has moved.
        old_entries = np.repeat(self.starts - starts, self.lengths) + np.arange(used)
        columns = np.empty(capacity, dtype=np.int64)
        columns[:used] = self.columns[old_entries]
        values = np.empty(capacity)
        values[:used] = self.values[old_entries]
        starts[self.starts == _NONE] = _NONE
        return Tableau(starts, self.lengths, columns, values, np.array([used]))

    def matrix(self) -> sparse.csr_array:
        """A compacted tableau as a square matrix, in which the free columns' rows are empty."""
        used = self.used[0]
        starts = np.append(0, np.cumsum(self.lengths))
        entries = self.values[:used].copy(), self.columns[:used].copy(), starts
        return sparse.csr_array(entries, shape=(len(self.starts), len(self.starts)))


class _RowWork(NamedTuple):
    """Working memory for rewriting a row, since kernels cannot allocate. All are (columns,)."""

    sums: Floats  # the new row's coefficient of each column; zero between uses
    largest_terms: Floats  # the largest term that went into each sum; zero between uses
    touched: Ints  # a list of the columns that have a sum
    waiting: Ints  # a stack of rows, each of which waits for the next to be brought up to date


def pivoted(tableau: Tableau, limits: Sequence[float]) -> Tableau:
    """Pivot on entries above each limit in turn, and above the last until none is left.

    If the passes run out first, some stay, which makes for shorter steps but no wrong ones.
    The result is compacted and has no stale row. The given tableau must not be used again.
    """
    for limit in limits[:-1]:
        tableau, _ = _pivot_pass(tableau, limit)
    for _ in range(1 + _MOST_EXTRA_PASSES):
        tableau, pivots = _pivot_pass(tableau, limits[-1])
        if not pivots:
            return tableau.compacted()
    tableau, _ = _pivot_pass(tableau, np.inf)  # makes no pivot, and so leaves no row stale
    return tableau.compacted()


def _pivot_pass(tableau: Tableau, limit: float) -> tuple[Tableau, int]:
    """Go through all rows once. Also returns the number of pivots."""
    size = len(tableau.starts)
    work = _RowWork(
        sums=np.zeros(size),
        largest_terms=np.zeros(size),
        touched=np.zeros(size, np.int64),
        waiting=np.zeros(size, np.int64),
    )
    row = total = 0
    while row < size:
        end = min(row + _ROWS_PER_CALL, size)
        row, pivots = _pivot_rows(tableau, work, limit, row, end)
        total += pivots
        is_pool_full = row < end
        if is_pool_full:
            tableau = tableau.compacted()
    return tableau, total


@kernel
def _pivot_rows(
    tableau: Tableau, work: _RowWork, limit: float, first: int, end: int
) -> tuple[int, int]:
    """Pivot each of the rows `first:end` on its largest entry, if that is above the limit.

    Returns the row at which to go on, which is `end` unless the pool is full, and the pivots made.
    """
    pivots = 0
    for row in range(first, end):
        if _is_free(tableau, row):
            continue
        had_room = _bring_up_to_date(tableau, work, row)
        if not had_room:
            return row, pivots
        entry = _largest_entry_above(tableau, row, limit)
        if entry != _NONE:
            pivot(tableau, row, entry)
            pivots += 1
    return end, pivots


@kernel
def pivot(tableau: Tableau, row: int, entry: int) -> None:
    """Solve a row for the column that one of its entries names. The row's own column becomes free.

    `x[row] = a x[named] + rest` turns into `x[named] = x[row] / a - rest / a`, in the same place.
    """
    named = tableau.columns[entry]
    inverse = 1 / tableau.values[entry]
    for other in _entries(tableau, row):
        tableau.values[other] *= -inverse
    tableau.columns[entry] = row
    tableau.values[entry] = inverse

    tableau.starts[named] = tableau.starts[row]
    tableau.lengths[named] = tableau.lengths[row]
    tableau.starts[row] = _NONE
    tableau.lengths[row] = 0


@inner
def _is_free(tableau: Tableau, column: int) -> bool:
    return tableau.starts[column] == _NONE


@inner
def _entries(tableau: Tableau, row: int) -> range:
    """The positions of a row's entries in the pool. A free column has none."""
    return range(tableau.starts[row], tableau.starts[row] + tableau.lengths[row])


@inner
def _largest_entry_above(tableau: Tableau, row: int, limit: float) -> int:
    largest_entry = _NONE
    largest_size = limit
    for entry in _entries(tableau, row):
        if abs(tableau.values[entry]) > largest_size:
            largest_entry = entry
            largest_size = abs(tableau.values[entry])
    return largest_entry


@inner
def _is_stale(tableau: Tableau, row: int) -> bool:
    """Whether the row names a column that is no longer free."""
    for entry in _entries(tableau, row):  # noqa: SIM110, as numba has no generators
        if not _is_free(tableau, tableau.columns[entry]):
            return True
    return False


@inner
def _first_stale_row_named_by(tableau: Tableau, row: int) -> int:
    for entry in _entries(tableau, row):
        if _is_stale(tableau, tableau.columns[entry]):
            return tableau.columns[entry]
    return _NONE


@inner
def _bring_up_to_date(tableau: Tableau, work: _RowWork, wanted: int) -> bool:
    """Write a row in free columns only. Returns False if the pool has no room for that.

    The rows that it names must be up to date first. This is a recursion, with a stack of its own.
    It ends, because no row can lead back to itself. At the start each names only the columns of
    later equations. After that, a row is written in free columns, whose own rows can only be newer.
    """
    work.waiting[0] = wanted
    depth = 1
    while depth:
        row = work.waiting[depth - 1]
        needed_first = _first_stale_row_named_by(tableau, row)
        if needed_first != _NONE:
            work.waiting[depth] = needed_first
            depth += 1
            continue
        depth -= 1
        if _is_stale(tableau, row):
            longest_possible_row = len(tableau.starts)
            if tableau.used[0] + longest_possible_row > len(tableau.values):
                return False
            _substitute(tableau, work, row)
    return True


@inner
def _substitute(tableau: Tableau, work: _RowWork, row: int) -> None:
    """Replace each column of a row that is not free by that column's own row, and collect terms."""
    count: Any = np.int64(0)  # with a plain 0, numba would compile the helpers twice
    for entry in _entries(tableau, row):
        named = tableau.columns[entry]
        coefficient = tableau.values[entry]
        if _is_free(tableau, named):
            count = _add_term(work, count, named, coefficient)
        else:
            for source in _entries(tableau, named):
                term = tableau.values[source] * coefficient
                count = _add_term(work, count, tableau.columns[source], term)
    _append_sums_as_row(tableau, work, count, row)


@inner
def _add_term(work: _RowWork, count: int, column: int, term: float) -> int:
    """Add to a column's sum. Takes and returns the number of columns that have been touched."""
    is_first_term = work.largest_terms[column] == 0.0
    if is_first_term:
        work.touched[count] = column
        count += 1
    work.sums[column] += term
    # The tiny floor marks the column as touched, even if the term is zero.
    work.largest_terms[column] = max(work.largest_terms[column], abs(term), 1e-300)
    return count


@inner
def _append_sums_as_row(tableau: Tableau, work: _RowWork, count: int, row: int) -> None:
    """Store the sums that have not cancelled at the pool's end, and clear the working memory."""
    start = end = tableau.used[0]
    for column in work.touched[:count]:
        if abs(work.sums[column]) > CANCELLED * work.largest_terms[column]:
            tableau.columns[end] = column
            tableau.values[end] = work.sums[column]
            end += 1
        work.sums[column] = 0.0
        work.largest_terms[column] = 0.0
    tableau.starts[row] = start
    tableau.lengths[row] = end - start
    tableau.used[0] = end
