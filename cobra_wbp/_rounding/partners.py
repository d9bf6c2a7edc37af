"""Each flux's few correlated partners, from the sparse factor and without its whole row.

With the columns `v` of `V` (see `_space/projection.py`) scaled by `width / sd`, two distinct
columns have the correlation

    -v[target]' (V V')^-1 v[source].

A source's row of them is a forward solve, along its paths to the root of the elimination tree, and
a backward solve, down all of the tree. But most branches, such as another member of a community,
hardly feel the source, and are skipped.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._jit.simd import LANES, aligned_zeros, greater, largest, load, splat, store
from .elimination_tree import Columns, Tree, build_tree, is_negligible, postorder, subtract_column
from .gaussian import Gaussian

# A correlation that is dropped counts as zero. These two trade that error against memory, which
# must grow no faster than the number of fluxes.
_FAINTEST = 1e-4
_MOST_PARTNERS = 1200
_SOURCES_PER_CALL = 64 * LANES  # bounds the buffers, and the wait for Ctrl-C


class Correlations(NamedTuple):
    """Correlations (sources, targets) in CSR form, as a kernel can take them."""

    starts: Ints  # (sources + 1,)
    indices: Ints  # (entries,)
    values: Floats  # (entries,)

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Correlations":
        """With each row sorted, as `correlation` needs."""
        matrix = matrix.tocsc().tocsr()  # quicker than sorting each row
        indices = matrix.indices.astype(np.int32, copy=False)
        return cls(matrix.indptr.astype(np.int64), indices, matrix.data)


class _PartnerWork(NamedTuple):
    """Scratch for LANES sources, one in each lane."""

    is_on_path: Ints  # (nodes,) from a source to the root; zero between uses
    solved: Floats  # (nodes, LANES)
    found_targets: Ints  # (targets,) starts with those that are a partner in some lane
    found_values: Floats  # (targets, LANES) their correlations


def partners(gaussian: Gaussian, sources: Ints, targets: Ints) -> sparse.csr_array:
    """Correlations (sources, targets) between distinct columns, without the faint ones."""
    factor = gaussian.factor
    height = len(factor.pivots)
    if not (height and len(sources) and len(targets)):
        return sparse.csr_array((len(sources), len(targets)))
    order = postorder(factor)
    columns = _scaled_columns(gaussian, order.node)
    lowest = _lowest_nodes(columns)
    target_order = np.argsort(lowest[targets], kind="stable")
    sorted_targets = targets[target_order]
    tree = build_tree(factor, order, columns[:, sorted_targets], lowest[sorted_targets])
    as_target = np.full(len(factor.widths), -1)
    as_target[sorted_targets] = np.arange(len(targets))

    work = _PartnerWork(
        is_on_path=np.zeros(height, np.int64),
        solved=aligned_zeros((height, LANES)),
        found_targets=np.zeros(len(targets), np.int64),
        found_values=aligned_zeros((len(targets), LANES)),
    )
    most = min(_MOST_PARTNERS, len(targets))
    indices = np.empty(_SOURCES_PER_CALL * most, np.int32)
    values = np.empty(_SOURCES_PER_CALL * most)
    # Neighbours in the tree share their paths, and skip the same branches.
    source_order = np.argsort(lowest[sources], kind="stable")
    parts = []
    for start in range(0, len(sources), _SOURCES_PER_CALL):
        batch = sources[source_order[start : start + _SOURCES_PER_CALL]]
        rows = Correlations(np.zeros(len(batch) + 1, np.int32), indices, values)
        _fill_rows(tree, Columns.of(columns[:, batch]), as_target[batch], most, work, rows)
        size = rows.starts[-1]
        entries = values[:size].copy(), target_order.astype(np.int32)[indices[:size]], rows.starts
        parts.append(sparse.csr_array(entries, (len(batch), len(targets))))
    stacked = sparse.vstack(parts, format="csr")
    del parts, entries  # before the next line makes one more copy
    return stacked[np.argsort(source_order)]


def _scaled_columns(gaussian: Gaussian, node: Ints) -> sparse.csc_array:
    """`V` (nodes, columns) with its columns times `width / sd`, given each equation's node."""
    factor = gaussian.factor
    entries = factor.values, node[factor.rows], factor.starts
    columns = sparse.csc_array(entries, (len(node), len(factor.widths)))
    columns = sparse.csc_array(columns @ sparse.diags_array(factor.widths / gaussian.sd))
    columns.sort_indices()
    return columns


def _lowest_nodes(columns: sparse.csc_array) -> Ints:
    """Each column's first row. For an empty column, that is the one past the last."""
    height = columns.shape[0]
    lowest = np.append(columns.indices, height)[columns.indptr[:-1]]
    lowest[np.diff(columns.indptr) == 0] = height
    return lowest


@kernel
def _fill_rows(
    tree: Tree, sources: Columns, as_target: Ints, most: int, work: _PartnerWork, out: Correlations
) -> None:
    """Give each source a row of `out`, with at most `most` entries, in no order.

    `as_target` (sources,) is each source's place among the targets, or -1.
    """
    for first in range(0, len(as_target), LANES):
        lanes = min(LANES, len(as_target) - first)
        _solve_forward(tree, sources, first, lanes, work)
        count = _solve_backward(tree, work)
        for lane in range(lanes):
            source = first + lane
            row_start = out.starts[source]
            size = _keep_strongest(work, count, lane, as_target[source], most, out, row_start)
            out.starts[source + 1] = row_start + size


@inner
def _solve_forward(
    tree: Tree, sources: Columns, first: int, lanes: int, work: _PartnerWork
) -> None:
    """Solve `(I + L) x = v` for the sources `first:first + lanes`, on their paths to the root."""
    lower = tree.lower
    is_on_path = work.is_on_path
    solved = work.solved
    lowest = len(is_on_path)
    for lane in range(lanes):
        for k in range(sources.starts[first + lane], sources.starts[first + lane + 1]):
            node = sources.rows[k]
            lowest = min(lowest, node)
            while not is_on_path[node]:
                is_on_path[node] = 1
                store(solved, node * LANES, splat(solved, 0.0))
                if lower.starts[node] < lower.starts[node + 1]:
                    node = lower.rows[lower.starts[node]]  # its parent
            solved[sources.rows[k], lane] = sources.values[k]
    for node in range(lowest, len(is_on_path)):
        if is_on_path[node]:
            subtract_column(lower, node, load(solved, node * LANES), solved)


@inner
def _solve_backward(tree: Tree, work: _PartnerWork) -> int:
    """Finish the solves from the root down, and list the targets found. Returns their count."""
    lower = tree.lower
    targets = tree.targets
    solved = work.solved
    zero = splat(solved, 0.0)
    count = 0
    node = len(tree.pivots) - 1
    while node >= 0:
        total = other = zero
        if work.is_on_path[node]:
            work.is_on_path[node] = 0
            total = load(solved, node * LANES) / splat(solved, tree.pivots[node])
        elif is_negligible(tree, node, solved):
            node = tree.branch_starts[node] - 1
            continue
        # Alternating between two sums halves the wait for each multiplication.
        for k in range(lower.starts[node], lower.starts[node + 1]):
            ancestor = load(solved, lower.rows[k] * LANES)
            total, other = other, total - splat(solved, lower.values[k]) * ancestor
        store(solved, node * LANES, total + other)

        for target in range(tree.target_starts[node], tree.target_starts[node + 1]):
            found = zero
            for k in range(targets.starts[target], targets.starts[target + 1]):
                known = load(solved, targets.rows[k] * LANES)
                found = found - splat(solved, targets.values[k]) * known
            # Written in any case, and overwritten if faint: that needs no branch.
            store(work.found_values, count * LANES, found)
            work.found_targets[count] = target
            count += largest(greater(found, zero - found)) > _FAINTEST
        node -= 1
    return count


@inner
def _keep_strongest(
    work: _PartnerWork, count: int, lane: int, itself: int, most: int, out: Correlations, start: int
) -> int:
    """Copy one lane's partners to `out`, from entry `start` on. Returns how many they are.

    The least correlation that is kept doubles until there are no more than `most`.
    """
    least = _FAINTEST
    while True:
        size = 0
        for k in range(count):
            if abs(work.found_values[k, lane]) > least and work.found_targets[k] != itself:
                if size == most:
                    break
                out.indices[start + size] = work.found_targets[k]
                out.values[start + size] = work.found_values[k, lane]
                size += 1
        else:
            return size
        least *= 2


@inner
def correlation(correlations: Correlations, source: int, target: int, default: float) -> float:
    """One entry, by bisection of its sorted row, or `default` if it was not kept."""
    starts, indices, values = correlations
    left, right = starts[source], starts[source + 1]
    while left < right:
        middle = (left + right) // 2
        if indices[middle] == target:
            return values[middle]
        if indices[middle] < target:
            left = middle + 1
        else:
            right = middle
    return default
