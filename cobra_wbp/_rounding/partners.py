"""For each flux, find its *partners*: the few other fluxes that it is correlated with.

A genome-scale model has too many pairs of fluxes to store all correlations, and nearly all of them
are faint. This file works out those of some fluxes, the *sources*, with others, the *targets*.

`V` is the stoichiometry, weighted by the fluxes' widths (_space/projection.py). Scale each of its
columns `v` by `width / sd`. Two distinct fluxes then have the correlation

    -v[target] . x,    where x solves  V V' x = v[source].

So one solve gives a source's correlations with all targets. It uses the factors of
`V V' = (I + L) diag(pivots) (I + L)'`, in which `L` links each equation only to later ones. Call
the first of these the equation's *parent*. That makes the equations a tree, the *elimination tree*
(Liu 1990), whose *branches* are parts of the network that meet only at the equations above them.
Two members of a community are two branches, for example, and the shared medium is above both.

Take the balances of A, B and C, where A and B each share a reaction with C but not with each other.
Then `L` has the entries (C, A) and (C, B), and C is the parent of both. Had A been linked to two
later equations, eliminating it would have linked those two. That is why all that an equation links
to lie on its one way up to the root: they are its *ancestors*.

    for each source:
        forward:  solve for the equations on its way up to the root; the others stay zero
        backward: from the root down, solve for each equation of the tree,
                  and work out the correlation of each target whose equations are now all solved

The backward pass would cost the whole network for each source. But a source hardly affects most
branches, and `_is_negligible` can tell that on reaching a branch's top, so the branch is skipped.

`LANES` sources are solved for at once, one in each lane of the processor's vectors.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Bools, Floats, Ints
from .._jit import inner, kernel
from .._jit.matrices import (
    Compressed,
    entries_of,
    minus_many_products,
    minus_products,
    subtract_column,
)
from .._jit.simd import LANES, aligned_zeros, greater, largest, load, splat, store
from .gaussian import Gaussian

# A correlation that is dropped counts as zero. These two trade that error against memory, which
# must grow no faster than the number of fluxes.
_FAINTEST = 1e-4
_MOST_PARTNERS = 1200
_SOURCES_PER_CALL = 64 * LANES  # bounds the buffers, and the wait for Ctrl-C

# A branch is skipped if the root of its summed squared correlations seems to be below this. It is
# half of the 0.06 that wBP heeds (_wbp/loop_corrected.py), as probes give only a rough estimate.
_NEGLIGIBLE_BRANCH = 0.03
# A branch gets probes only if it meets all three of these.
_LEAST_BRANCH = 3000  # it has this many entries, as a smaller one is quicker to solve than to probe
_LEAST_SAVING = 3  # solving it costs this many times as much as probing it
_FORK = 1.2  # its parent's branch is this many times as large; else the parent's probes will do


class _Tree(NamedTuple):
    """The equations, renumbered as *nodes*, and the targets.

    Children come before their parent, and a branch is a range of nodes that ends with its top:

              4           The branch of node 2 is 0, 1, 2, so `branch_starts[2]` is 0.
            2   3         That of node 3 is 3 alone, and that of the root, 4, is all five.
           0 1
    """

    lower: Compressed  # `L` by columns. A column's rows are the node's parent and other ancestors.
    pivots: Floats  # (nodes,)
    branch_starts: Ints  # (nodes,)
    # The targets' columns of `V`, sorted by their lowest node. On its way down, the backward pass
    # reaches that one last. Node `i` is the lowest of `target_starts[i]:target_starts[i + 1]`.
    targets: Compressed
    target_starts: Ints  # (nodes + 1,)
    # A node that has probes gets one row of them for each entry in its column of `L`.
    probe_starts: Ints  # (nodes,) the first of its rows, or -1 if it has none
    probes: Floats  # (rows, LANES)


class _PartnerWork(NamedTuple):
    """Working memory for LANES sources, one in each lane."""

    is_on_path: Ints  # (nodes,) from a source up to the root; zero between uses
    solved: Floats  # (nodes, LANES) `x`
    found_targets: Ints  # (targets,) starts with those that are a partner in some lane
    found_values: Floats  # (targets, LANES) their correlations


def partners(gaussian: Gaussian, sources: Ints, targets: Ints) -> sparse.csr_array:
    """Correlations (sources, targets) between distinct columns, without the faint ones.

    Those under `_FAINTEST` are dropped, and so are whole branches whose correlations seem to be
    under `_NEGLIGIBLE_BRANCH` together. Of too many, only the strongest are kept. The entries of
    each row are in order, for `correlation`.
    """
    height = len(gaussian.factor.pivots)
    if not (height and len(sources) and len(targets)):
        return sparse.csr_array((len(sources), len(targets)))

    nodes, branch_starts = _numbered_by_branch(gaussian.factor.lower)
    columns = _scaled_columns(gaussian, nodes)
    lowest = _first_rows(columns.indptr, columns.indices, if_empty=height)
    target_order = np.argsort(lowest[targets], kind="stable")
    sorted_targets = targets[target_order]
    tree = _tree(gaussian, nodes, branch_starts, columns[:, sorted_targets], lowest[sorted_targets])
    as_target = np.full(columns.shape[1], -1)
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
    # Sources that are neighbours in the tree share their paths, and skip the same branches.
    source_order = np.argsort(lowest[sources], kind="stable")
    parts = []
    for start in range(0, len(sources), _SOURCES_PER_CALL):
        batch = sources[source_order[start : start + _SOURCES_PER_CALL]]
        rows = Compressed(np.zeros(len(batch) + 1, np.int32), indices, values)
        _fill_rows(tree, Compressed.of(columns[:, batch]), as_target[batch], most, work, rows)
        size = rows.starts[-1]
        entries = values[:size].copy(), target_order.astype(np.int32)[indices[:size]], rows.starts
        parts.append(sparse.csr_array(entries, (len(batch), len(targets))))

    # Each step makes a copy, so the last one's is dropped as soon as possible.
    found = sparse.vstack(parts, format="csr")
    del parts, entries
    found = found[np.argsort(source_order)]
    found = found.tocsc()  # there and back is quicker than sorting each row
    return found.tocsr()


@inner
def correlation(correlations: Compressed, source: int, target: int, default: float) -> float:
    """One entry of what `partners` found, by bisection of its row. `default` if it was not kept."""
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


# The tree -----------------------------------------------------------------------------------------


def _first_rows(starts: Ints, rows: Ints, if_empty: int) -> Ints:
    """For each column of a sparse matrix, the row of its first entry."""
    first_rows = np.append(rows, if_empty)[starts[:-1]]
    return np.where(np.diff(starts) > 0, first_rows, if_empty)


def _numbered_by_branch(lower: Compressed) -> tuple[Ints, Ints]:
    """Each equation's node and each node's `branch_starts`, as `_Tree` describes them."""
    height = len(lower.starts) - 1
    # Parts of the network that share nothing have a root each. An extra node joins them.
    parents = _first_rows(lower.starts, lower.indices, if_empty=height).tolist()
    sizes = [1] * (height + 1)  # of each equation's branch
    for equation, parent in enumerate(parents):
        sizes[parent] += sizes[equation]

    # From the top down, each child takes the highest numbers that are left in its parent's range.
    nodes = [0] * height
    highest_free = [0] * height + [height - 1]
    for equation in range(height - 1, -1, -1):
        parent = parents[equation]
        nodes[equation] = highest_free[parent]
        highest_free[parent] -= sizes[equation]
        highest_free[equation] = nodes[equation] - 1

    branch_starts = np.empty(height, dtype=np.int64)
    branch_starts[nodes] = np.add(nodes, 1) - sizes[:-1]
    return np.array(nodes), branch_starts


def _renumbered(matrix: Compressed, nodes: Ints) -> sparse.csc_array:
    """A matrix by columns, with each equation's row moved to its node's."""
    entries = matrix.values, nodes[matrix.indices], matrix.starts
    return sparse.csc_array(entries, (len(nodes), len(matrix.starts) - 1))


def _scaled_columns(gaussian: Gaussian, nodes: Ints) -> sparse.csc_array:
    """`V` (nodes, columns), with its columns times `width / sd`."""
    factor = gaussian.factor
    scales = sparse.diags_array(factor.widths / gaussian.sd)
    columns = sparse.csc_array(_renumbered(factor.weighted, nodes) @ scales)
    columns.sort_indices()
    return columns


def _tree(
    gaussian: Gaussian, nodes: Ints, branch_starts: Ints, targets: sparse.csc_array, lowest: Ints
) -> _Tree:
    """The tree for `targets` (nodes, targets), which are sorted by their `lowest` nodes."""
    height = len(nodes)
    equations = np.argsort(nodes)
    lower = _renumbered(gaussian.factor.lower, nodes)[:, equations]
    target_starts = np.searchsorted(lowest, np.arange(height + 1))

    target_entries = np.diff(targets.indptr[target_starts])
    is_probed = _is_worth_probing(lower, target_entries, branch_starts)
    probe_rows = np.diff(lower.indptr) * is_probed
    tree = _Tree(
        lower=Compressed.of(lower),
        pivots=gaussian.factor.pivots[equations],
        branch_starts=branch_starts,
        targets=Compressed.of(targets),
        target_starts=target_starts,
        probe_starts=np.where(is_probed, np.cumsum(probe_rows) - probe_rows, -1),
        probes=aligned_zeros((int(probe_rows.sum()), LANES)),
    )
    if is_probed.any():
        weights = np.random.default_rng(0).normal(size=(targets.shape[1], LANES)) / np.sqrt(LANES)
        _fill_probes(tree, weights, aligned_zeros((height, LANES)))
    return tree


# The solves ---------------------------------------------------------------------------------------


@kernel
def _fill_rows(
    tree: _Tree,
    sources: Compressed,
    as_target: Ints,
    most: int,
    work: _PartnerWork,
    out: Compressed,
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
def _is_root(tree: _Tree, node: int) -> bool:
    return tree.lower.starts[node] == tree.lower.starts[node + 1]


@inner
def _solve_forward(
    tree: _Tree, sources: Compressed, first: int, lanes: int, work: _PartnerWork
) -> None:
    """Solve `(I + L) x = v` for the sources `first:first + lanes`, on their paths to the root."""
    lowest = len(work.is_on_path)
    for lane in range(lanes):
        for entry in entries_of(sources, first + lane):
            node = sources.indices[entry]
            lowest = min(lowest, node)
            _open_path(tree, node, work)
            work.solved[node, lane] = sources.values[entry]
    for node in range(lowest, len(work.is_on_path)):
        if work.is_on_path[node]:
            # x[ancestors] -= L[ancestors, node] * x[node]
            subtract_column(tree.lower, node, load(work.solved, node * LANES), work.solved)


@inner
def _open_path(tree: _Tree, node: int, work: _PartnerWork) -> None:
    """Mark the nodes from this one up to the root, and clear those that were not marked yet."""
    while not work.is_on_path[node]:
        work.is_on_path[node] = 1
        store(work.solved, node * LANES, splat(work.solved, 0.0))
        if not _is_root(tree, node):
            node = tree.lower.indices[tree.lower.starts[node]]  # its parent


@inner
def _solve_backward(tree: _Tree, work: _PartnerWork) -> int:
    """Finish the solves from the root down, and list the targets found. Returns their count."""
    solved = work.solved
    zero = splat(solved, 0.0)
    count = 0
    node = len(tree.pivots) - 1
    while node >= 0:
        from_below = zero
        if work.is_on_path[node]:
            work.is_on_path[node] = 0
            from_below = load(solved, node * LANES) / splat(solved, tree.pivots[node])
        elif _is_negligible(tree, node, solved):
            node = tree.branch_starts[node] - 1  # the first node past the branch
            continue
        # x[node] = x[node] / pivots[node] - L[ancestors, node] . x[ancestors]
        store(solved, node * LANES, minus_many_products(from_below, tree.lower, node, solved))

        for target in range(tree.target_starts[node], tree.target_starts[node + 1]):
            correlations = minus_products(zero, tree.targets, target, solved)  # -v[target] . x
            # Writing it in any case is quicker than testing first. The next overwrites a faint one.
            store(work.found_values, count * LANES, correlations)
            work.found_targets[count] = target
            count += largest(greater(correlations, zero - correlations)) > _FAINTEST
        node -= 1
    return count


@inner
def _keep_strongest(
    work: _PartnerWork, count: int, lane: int, itself: int, most: int, out: Compressed, start: int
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
            # If doubling has left none, `out` still holds the last try's, all about as strong.
            return most if size == 0 and least > _FAINTEST else size
        least *= 2


# Skipping a branch --------------------------------------------------------------------------------


@inner
def _is_negligible(tree: _Tree, top: int, solved: Floats) -> bool:
    """Whether the branch under `top`, which holds no source, is hardly correlated with any.

    A source can affect such a branch only through the few ancestors in its top's column of `L`,
    and `solved` has their values by now. So each correlation in the branch is a fixed weighted sum
    of those values, and so is any mixture of these correlations.

    A *probe* is one mixture with random weights, stored as its weight on each of the ancestors.
    The squares of a few probes add up to about the sum of all the branch's squared correlations.
    They cost the same however large the branch is. There are LANES of them, only because that many
    can be prepared at once.
    """
    if _is_root(tree, top):  # a part of the network that shares nothing with the sources
        return True
    if tree.probe_starts[top] < 0:
        return False
    squares = splat(solved, 0.0)
    for probe in range(LANES):
        mixture = splat(solved, 0.0)
        probe_row = tree.probe_starts[top]
        for entry in entries_of(tree.lower, top):
            ancestor = load(solved, tree.lower.indices[entry] * LANES)
            mixture = mixture + splat(solved, tree.probes[probe_row, probe]) * ancestor
            probe_row += 1
        squares = squares + mixture * mixture
    return largest(squares) < _NEGLIGIBLE_BRANCH**2


def _is_worth_probing(lower: sparse.csc_array, target_entries: Ints, branch_starts: Ints) -> Bools:
    """The nodes just below a fork whose branches cost far more than their probes would."""
    lengths = np.diff(lower.indptr)
    entries_before = np.append(0, np.cumsum(lengths + target_entries))
    branch_costs = entries_before[1:] - entries_before[branch_starts]
    is_costly = branch_costs > np.maximum(_LEAST_BRANCH, _LEAST_SAVING * LANES * lengths)
    has_parent = lengths > 0
    parents = _first_rows(lower.indptr, lower.indices, if_empty=0)
    return has_parent & is_costly & (branch_costs[parents] > _FORK * branch_costs)


@kernel
def _fill_probes(tree: _Tree, weights: Floats, sums: Floats) -> None:
    """Work out the probes, from the random `weights` (targets, LANES) of their mixtures.

    Take a branch that is the equation A alone, under C, with one target `v`. No source is in it, so
    the backward pass would find `x[A] = -L[C, A] x[C]`. The target's correlation is then

        -(v[A] x[A] + v[C] x[C])  =  -(v[C] - L[C, A] v[A]) x[C].

    The bracket is the target's weight on C. It is just what a forward solve of `v` leaves at C, and
    the same holds for any branch and any mixture of its targets. The sign does not matter.

    `sums` (nodes, LANES) is working memory, and zero between uses.
    """
    zero = splat(sums, 0.0)
    for top in range(len(tree.probe_starts)):
        if tree.probe_starts[top] < 0:
            continue
        for node in range(tree.branch_starts[top], top + 1):
            for target in range(tree.target_starts[node], tree.target_starts[node + 1]):
                # sums += weights[target] * v[target], by subtracting its negative
                subtract_column(tree.targets, target, zero - load(weights, target * LANES), sums)
            # One step of the forward solve, as in `_solve_forward`.
            solved = load(sums, node * LANES)
            store(sums, node * LANES, zero)
            subtract_column(tree.lower, node, solved, sums)

        probe_row = tree.probe_starts[top]
        for entry in entries_of(tree.lower, top):
            at = tree.lower.indices[entry] * LANES
            store(tree.probes, probe_row * LANES, load(sums, at))
            store(sums, at, zero)
            probe_row += 1
