"""Skip the parts of the network that a flux is hardly correlated with.

partners.py finds the correlations of one flux, the *source*, with many others, its *targets*. That
takes a forward and a backward solve with the factors of `V V' = (I + L) diag(pivots) (I + L)'`.
`V` is the stoichiometry weighted by the fluxes' widths (_space/projection.py), and `L` is strictly
lower triangular.

The equations form a tree (Liu 1990): an equation's parent is the first row of its column of `L`,
and all other rows of that column are further ancestors. The backward solve runs from the root down.
If a branch does not hold the source, all of its correlations are linear in a few values that are
known on reaching it: the solution at the ancestors in its top equation's column.

A *probe* is a random combination of those correlations, stored as such a linear function. The mean
square of a few probes estimates the sum of the squared correlations, however large the branch is.
If that is small, the branch is skipped.

`LANES` is how many numbers the processor handles as one vector. A branch has that many probes, and
that many sources are solved for at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Bools, Floats, Ints
from .._jit import inner, kernel
from .._jit.simd import LANES, aligned_zeros, largest, load, splat, store
from .._space.projection import Factor

# A branch is skipped if the root of its summed squared correlations seems to be below this. It is
# half the faintest correlation that wBP usually heeds, as a few probes give only a rough estimate.
_NEGLIGIBLE_BRANCH = 0.03
_LEAST_BRANCH = 3000  # entries; a smaller one is quicker to solve than to probe
_LEAST_SAVING = 3  # a probed branch costs at least this many times more to solve than to probe
_FORK = 1.2  # a branch gets probes only if its parent's branch is this many times as large


class Columns(NamedTuple):
    """A matrix in CSC form. Unsigned indices spare the kernels a check for negative ones."""

    starts: Ints  # (columns + 1,)
    rows: Ints  # (entries,)
    values: Floats  # (entries,)

    @classmethod
    def of(cls, matrix: sparse.csc_array) -> "Columns":
        return cls(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)


class Postorder(NamedTuple):
    """A numbering of the equations as *nodes*, in which each branch is a range up to its top."""

    node: Ints  # (equations,) each equation's number
    branch_starts: Ints  # (nodes,) the first node of the branch that each node is the top of


class Tree(NamedTuple):
    """The factor in postorder, and the columns of `V` whose correlations are wanted."""

    lower: Columns  # `L`
    pivots: Floats  # (nodes,)
    branch_starts: Ints  # (nodes,)
    # A target belongs to its lowest node, the last of its nodes that a backward solve reaches.
    targets: Columns
    target_starts: Ints  # (nodes + 1,) node `i` has `target_starts[i]:target_starts[i + 1]`
    probe_starts: Ints  # (nodes,) a node's first row of `probes`, or -1 if it has none
    probes: Floats  # (rows, LANES) a row for each entry in a probed node's column of `L`


def postorder(factor: Factor) -> Postorder:
    """Number the equations so that children come before their parent, branch by branch."""
    height = len(factor.pivots)
    root = height  # an extra node above all others, as the tree may be a forest
    first_rows = np.append(factor.lower_rows, root)[factor.lower_starts[:-1]]
    parents = np.where(np.diff(factor.lower_starts) > 0, first_rows, root).astype(int).tolist()
    sizes = [1] * (height + 1)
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
    return Postorder(np.array(nodes), branch_starts)


def build_tree(factor: Factor, order: Postorder, targets: sparse.csc_array, lowest: Ints) -> Tree:
    """The tree for `targets` (nodes, targets), which are sorted by their `lowest` nodes."""
    height = len(order.node)
    equations = np.argsort(order.node)
    entries = factor.lower_values, order.node[factor.lower_rows], factor.lower_starts
    lower = sparse.csc_array(entries, (height, height))[:, equations]
    target_starts = np.searchsorted(lowest, np.arange(height + 1))

    lengths = np.diff(lower.indptr)
    target_entries = np.diff(targets.indptr[target_starts])
    is_probed = _is_worth_probing(lower, target_entries, order.branch_starts)
    tree = Tree(
        lower=Columns.of(lower),
        pivots=factor.pivots[equations],
        branch_starts=order.branch_starts,
        targets=Columns.of(targets),
        target_starts=target_starts,
        probe_starts=np.where(is_probed, np.cumsum(lengths * is_probed) - lengths, -1),
        probes=aligned_zeros((int(lengths @ is_probed), LANES)),
    )
    if is_probed.any():
        weights = np.random.default_rng(0).normal(size=(targets.shape[1], LANES)) / np.sqrt(LANES)
        _fill_probes(tree, weights, aligned_zeros((height, LANES)))
    return tree


def _is_worth_probing(lower: sparse.csc_array, target_entries: Ints, branch_starts: Ints) -> Bools:
    """The nodes just below a fork whose branches cost far more than their probes would."""
    lengths = np.diff(lower.indptr)
    entries_before = np.append(0, np.cumsum(lengths + target_entries))
    branch_costs = entries_before[1:] - entries_before[branch_starts]
    parents = np.append(lower.indices, 0)[lower.indptr[:-1]]
    has_parent = lengths > 0
    is_costly = branch_costs > np.maximum(_LEAST_BRANCH, _LEAST_SAVING * LANES * lengths)
    return has_parent & is_costly & (branch_costs[parents] > _FORK * branch_costs)


@inner
def subtract_column(matrix: Columns, column: int, multiples: Floats, block: Floats) -> None:
    """Subtract a column times `multiples`, one vector, from `block` (nodes, LANES)."""
    for k in range(matrix.starts[column], matrix.starts[column + 1]):
        at = matrix.rows[k] * LANES
        store(block, at, load(block, at) - splat(block, matrix.values[k]) * multiples)


@kernel
def _fill_probes(tree: Tree, weights: Floats, sums: Floats) -> None:
    """Forward-solve random sums of each probed branch's targets, up to the top of the branch.

    `weights` is (targets, LANES). `sums` (nodes, LANES) is scratch, and zero between uses.
    """
    lower = tree.lower
    zero = splat(sums, 0.0)
    for top in range(len(tree.probe_starts)):
        if tree.probe_starts[top] < 0:
            continue
        for node in range(tree.branch_starts[top], top + 1):
            for target in range(tree.target_starts[node], tree.target_starts[node + 1]):
                subtract_column(tree.targets, target, zero - load(weights, target * LANES), sums)
            solved = load(sums, node * LANES)
            store(sums, node * LANES, zero)
            subtract_column(lower, node, solved, sums)
        probe_row = tree.probe_starts[top]
        for k in range(lower.starts[top], lower.starts[top + 1]):
            store(tree.probes, probe_row * LANES, load(sums, lower.rows[k] * LANES))
            store(sums, lower.rows[k] * LANES, zero)
            probe_row += 1


@inner
def is_negligible(tree: Tree, top: int, solved: Floats) -> bool:
    """Whether a branch that holds no source hardly feels any of them.

    `solved` (nodes, LANES) holds the backward solves of LANES sources, down to above `top`.
    """
    lower = tree.lower
    if lower.starts[top] == lower.starts[top + 1]:  # a separate part of the network
        return True
    if tree.probe_starts[top] < 0:
        return False
    squares = splat(solved, 0.0)
    for probe in range(LANES):
        total = splat(solved, 0.0)
        probe_row = tree.probe_starts[top]
        for k in range(lower.starts[top], lower.starts[top + 1]):
            ancestor = load(solved, lower.rows[k] * LANES)
            total = total + splat(solved, tree.probes[probe_row, probe]) * ancestor
            probe_row += 1
        squares = squares + total * total
    return largest(squares) < _NEGLIGIBLE_BRANCH**2
