"""The sweep walk's directions: a sparse, well-conditioned basis of the null space.

They are the columns of a simplex tableau of nearly maximal volume. In units of the sites' widths
no entry of it is much above one, so each direction can take long steps, and the dense rounding
that other samplers need is spared. Further pivots then make the tableau sparser.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._arrays import Floats, Ints
from ..._jit import inner, kernel
from ..._rounding.gaussian import Gaussian
from ..._space.elimination import complete
from .tableau import CANCELLED, Tableau, pivot, pivoted

# Pivoting on the largest entries first keeps rounding errors and fill small. The last limit is
# just above one, so that each pivot gains volume and the pivots come to an end.
_ENTRY_LIMITS = (1e4, 100.0, 10.0, 3.0, 1.5, 1.1, 1.01)
# In sd. A basis that is further from the null space would make the slacks mislead the walk.
_LARGEST_ERROR = 1e-4

# The work that an entry causes, by whether its row has a bound that walls may have to track.
_BOUNDED_ROW_COST = 1.1
_UNBOUNDED_ROW_COST = 0.1
# Freeing a hub gives up volume, and so the length of steps, for sparsity. These say how much. The
# pivot must be this share of its row's largest entry, and this share of the hub's sd, as the hub's
# direction is slow otherwise. Entries may then grow up to the third figure.
_LEAST_PIVOT_SHARE = 0.5
_LEAST_SD_SHARE = 0.12
_LARGEST_ENTRY = 4.0
# These trade the time of the search for hubs against the entries that it saves.
_FEWEST_ENTRIES = 1000  # of a tableau that is searched at all
_SHORTEST_HUB_ROW = 8
_SAMPLED_ROWS = 12  # from which a pivot's saving is estimated
_LEAST_SAVING = 20  # in entries, for one pivot
_LEAST_ROUND_SAVING = 0.02  # of the least work so far, for a round to count as progress
_MOST_ROUNDS = 30
# A dense block falls apart only when several hubs have been freed, and the rounds before that save
# next to nothing. So one more idle round is borne for each so many entries of an average direction.
# Recon3D, with 245, saves 1% in its first round and 80% in thirty. iJO1366, with 13 in the end,
# stops at the first idle one, as its set-up takes longer than its walk.
_ENTRIES_PER_IDLE_ROUND = 20
# A pivot's estimate is out of date once earlier ones have changed this share of its rows.
_MOST_CHANGED_SHARE = 0.5
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class InexactBasis(ArithmeticError):
    """Rounding has spoilt the sparse basis."""


class _Users(NamedTuple):
    """The rows that name each free column: `rows[starts[column]:starts[column + 1]]`."""

    starts: Ints  # (columns + 1,)
    rows: Ints  # (entries,)


def sweep_directions(gaussian: Gaussian) -> tuple[sparse.csr_array, Ints]:
    """The basis (columns, directions), and each direction's free column.

    A unit step along a direction moves its free column by one sd, and no other free column.
    """
    basis, free = _sparse_basis(gaussian)
    order = _scrambled(len(free))
    free = free[order]
    basis = sparse.csr_array(basis[:, order] @ sparse.diags_array(gaussian.sd[free]))
    _check_accuracy(basis, gaussian)
    return basis, free


def _sparse_basis(gaussian: Gaussian) -> tuple[sparse.csc_array, Ints]:
    """The basis in the columns' own units, with a one in each free column, and those columns."""
    widths = gaussian.factor.widths.copy()
    tableau = pivoted(Tableau.of(gaussian.echelon, widths), _ENTRY_LIMITS)
    if tableau.lengths.sum() > _FEWEST_ENTRIES:
        tableau = _sparser(tableau, widths, gaussian)

    free = np.flatnonzero(tableau.starts < 0)
    in_widths = (tableau.matrix() + sparse.eye_array(len(widths)))[:, free]
    basis = sparse.diags_array(widths) @ in_widths @ sparse.diags_array(1 / widths[free])
    return sparse.csc_array(basis), free


def _check_accuracy(basis: sparse.csr_array, gaussian: Gaussian) -> None:
    """Raise unless a random mixture of the directions solves the equations."""
    mixture = basis @ np.random.default_rng(0).normal(size=basis.shape[1])
    solved = mixture.copy()
    complete(gaussian.echelon, solved)
    error = np.abs((solved - mixture) / gaussian.sd).max()
    if not error < _LARGEST_ERROR:
        raise InexactBasis(f"The sparse basis is off by {error:.2g} sd. Use walk='billiard'.")


def _sparser(tableau: Tableau, widths: Floats, gaussian: Gaussian) -> Tableau:
    """Free hubs in rounds, for as long as that promises to save work. It changes the widths."""
    is_bounded = np.isfinite(gaussian.lower) | np.isfinite(gaussian.upper)
    costs = np.where(is_bounded, _BOUNDED_ROW_COST, _UNBOUNDED_ROW_COST)
    least_work = costs @ tableau.lengths
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        _free_hubs(tableau, widths, gaussian.sd, costs)
        tableau = pivoted(tableau, [_LARGEST_ENTRY])
        work = costs @ tableau.lengths
        if work <= (1 - _LEAST_ROUND_SAVING) * least_work:
            least_work = work
            idle_rounds = 0
        else:
            idle_rounds += 1
        if idle_rounds > tableau.lengths.sum() / gaussian.dimension // _ENTRIES_PER_IDLE_ROUND:
            break
    return tableau


def _free_hubs(tableau: Tableau, widths: Floats, sd: Floats, costs: Floats) -> None:
    """One round of the pivots that save the most work. It changes the tableau and the widths.

    A hub such as growth is worth freeing, as its row recurs in all that depend on it.
    """
    size = len(widths)
    by_column = tableau.matrix().tocsc()
    users = _Users(by_column.indptr.astype(np.int64), by_column.indices.astype(np.int64))
    least_pivots = _LEAST_SD_SHARE * sd / widths
    savings = np.zeros(size)
    entries = np.zeros(size, dtype=np.int64)
    _find_pivots(tableau, users, costs, least_pivots, np.zeros(size), savings, entries)

    is_changed = np.zeros(size, dtype=bool)
    for hub in np.argsort(-savings)[: np.count_nonzero(savings > _LEAST_SAVING)].tolist():
        column = tableau.columns[entries[hub]]
        rows = users.rows[users.starts[column] : users.starts[column + 1]]
        is_free = tableau.starts[column] < 0
        if not is_free or is_changed[hub] or is_changed[rows].mean() >= _MOST_CHANGED_SHARE:
            continue
        is_changed[rows] = True
        # The hub counts as narrower from now on, so that no pivot takes this one back.
        narrowing = min(1.0, abs(tableau.values[entries[hub]]))
        widths[hub] *= narrowing
        start = tableau.starts[hub]
        tableau.values[start : start + tableau.lengths[hub]] /= narrowing
        pivot(tableau, hub, entries[hub])


@kernel
def _find_pivots(
    tableau: Tableau,
    users: _Users,
    costs: Floats,
    least_pivots: Floats,
    dense_row: Floats,
    savings: Floats,
    entries: Ints,
) -> None:
    """For each long row, write an entry to pivot on, and the work that this would save.

    Of the entries that are large enough, it takes the largest for the rows that it would change.
    All arrays are (columns,). `dense_row` is working memory, and zero.
    """
    starts, lengths, columns, values, _ = tableau
    for row in range(len(starts)):
        if lengths[row] < _SHORTEST_HUB_ROW:
            continue
        row_entries = range(starts[row], starts[row] + lengths[row])
        least_pivot = least_pivots[row]
        for entry in row_entries:
            dense_row[columns[entry]] = values[entry]
            least_pivot = max(least_pivot, _LEAST_PIVOT_SHARE * abs(values[entry]))
        best_entry = -1
        best_score = 0.0
        for entry in row_entries:
            changed_rows = users.starts[columns[entry] + 1] - users.starts[columns[entry]]
            score = abs(values[entry]) / changed_rows
            if abs(values[entry]) >= least_pivot and score > best_score:
                best_entry = entry
                best_score = score
        if best_entry >= 0:
            entries[row] = best_entry
            savings[row] = _saving(tableau, users, costs, dense_row, row, columns[best_entry])
        for entry in row_entries:
            dense_row[columns[entry]] = 0.0


@inner
def _saving(
    tableau: Tableau, users: _Users, costs: Floats, dense_row: Floats, row: int, column: int
) -> float:
    """The work saved by a pivot on `row` and `column`, from a few of the rows that would change.

    `dense_row` (columns,) holds the pivot's row.
    """
    starts, lengths, columns, values, _ = tableau
    first, end = users.starts[column], users.starts[column + 1]
    total = 0.0
    sampled = 0
    for position in range(first, end, (end - first) // _SAMPLED_ROWS + 1):
        user = users.rows[position]
        user_entries = range(starts[user], starts[user] + lengths[user])
        multiple = 0.0
        for entry in user_entries:
            if columns[entry] == column:
                multiple = values[entry] / dense_row[column]
        # The user gains the pivot row's entries, but for those that it has, and loses any that
        # cancel.
        saved_entries = 1 - lengths[row]
        for entry in user_entries:
            if dense_row[columns[entry]] != 0 and columns[entry] != column:
                remainder = values[entry] - multiple * dense_row[columns[entry]]
                saved_entries += 2 if abs(remainder) <= CANCELLED * abs(values[entry]) else 1
        total += 0.0 if user == row else costs[user] * saved_entries
        sampled += 1
    return total * (end - first) / sampled + (costs[row] - costs[column]) * lengths[row]


def _scrambled(count: int) -> Ints:
    """A fixed permutation that puts neighbours far apart.

    An over-relaxed step swaps a flux with the slack that it shares with others. In the model's
    order, a pathway's fluxes would only pass their values along, and their sum would stay.
    """
    return np.argsort(np.arange(count) * _GOLDEN_RATIO % 1)
