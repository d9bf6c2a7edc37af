"""The paper's message updates, on populations of evenly spaced, weighted points.

Metabolite `a` sends flux `i` the density of the other terms of its balance cancelling `i`'s:

    m[a -> i](x)  ~  density of (sum over j != i of S[a, j] * x[j])  at  -S[a, i] * x,

where each `x[j]` is drawn independently from its belief without `a`'s message, `b[j] / m[a -> j]`.

The terms are added up in a binary tree. Each node holds two populations for its partial sum: `up`,
from the terms below it, and `down`, from all the others. All messages of a metabolite of degree
`d` therefore cost about `3 d` convolutions of two populations.

Messages are stored without their common exponential slope, which cancels in each balance. That
keeps the weights even where a balance holds only far in the tail of its sum.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner, kernel

# A population spans its mean plus and minus this many standard deviations. That leaves out 2e-5
# of an exponential's mass, and a wider window would leave fewer points for the bulk.
WINDOW = 10.0
LEAST_WEIGHT = 1e-30  # beliefs are divided by messages, which are held in single precision
# The draws of one convolution are Gauss-Legendre nodes. Their number trades time for accuracy.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(14)


class Edges(NamedTuple):
    """The graph in CSR form, a row for each metabolite, with what the Gaussian messages found."""

    starts: Ints  # (metabolites + 1,)
    columns: Ints  # (edges,)
    coefficients: Floats  # (edges,)
    term_variances: Floats  # (edges,)
    low: Floats  # (columns,) the ends of each window
    high: Floats  # (columns,)
    mean: Floats  # (columns,)


class SumTree(NamedTuple):
    """Scratch for one metabolite. Node 1 is the root, and node `n` has the children `2 n` and
    `2 n + 1`, so its sibling is `n ^ 1`. Term `k` is the leaf `degree + k`."""

    low: Floats  # (nodes,) the ends of each partial sum's window
    high: Floats  # (nodes,)
    mean: Floats  # (nodes,)
    variance_below: Floats  # (nodes,) of the terms below the node
    variance_outside: Floats  # (nodes,) of all the others
    up: Floats  # (nodes, points)
    down: Floats  # (nodes, points)

    @classmethod
    def empty(cls, edges: Edges, points: int) -> "SumTree":
        """With room for the metabolite of the highest degree."""
        nodes = 2 * np.diff(edges.starts).max(initial=2)
        return cls(*np.empty((5, nodes)), *np.empty((2, nodes, points)))


@kernel
def multiply_messages(edges: Edges, messages: Floats, beliefs: Floats) -> None:
    """Multiply `beliefs` (columns, points) by all `messages` (edges, points) to each column."""
    for edge, column in enumerate(edges.columns):
        for p in range(messages.shape[1]):
            beliefs[column, p] *= messages[edge, p]
        _normalize(beliefs[column])


@kernel
def update_messages(
    edges: Edges, metabolites: Ints, messages: Floats, beliefs: Floats, step: float, tree: SumTree
) -> None:
    """Move the messages of these metabolites, one after another, a share `step` to their updates.

    `beliefs` (columns, points) are kept in step with `messages` (edges, points).
    """
    for metabolite in metabolites:
        first = edges.starts[metabolite]
        degree = edges.starts[metabolite + 1] - first
        if degree < 2:
            continue
        _place_windows(edges, first, degree, tree)
        _receive(edges, first, degree, messages, beliefs, tree)
        for node in range(degree - 1, 1, -1):  # a node's sum less one child's is the other's
            _convolve(tree, node, 2 * node, 2 * node + 1, tree.up, -1.0)
        _balance_halves(tree)
        for node in range(4, 2 * degree):  # a node's sum plus its sibling's is the parent's
            _convolve(tree, node, node ^ 1, node // 2, tree.down, 1.0)
        _send(edges, first, degree, messages, beliefs, step, tree)


@inner
def _place_windows(edges: Edges, first: int, degree: int, tree: SumTree) -> None:
    """Put each partial sum's points where the sum is likely, given that the balance holds."""
    low = tree.low
    high = tree.high
    mean = tree.mean
    below = tree.variance_below
    outside = tree.variance_outside
    for k in range(degree):
        leaf = degree + k
        column = edges.columns[first + k]
        coefficient = edges.coefficients[first + k]
        one_end, other_end = coefficient * edges.low[column], coefficient * edges.high[column]
        low[leaf], high[leaf] = min(one_end, other_end), max(one_end, other_end)
        mean[leaf] = coefficient * edges.mean[column]
        below[leaf] = edges.term_variances[first + k]
    for node in range(degree - 1, 0, -1):
        left, right = 2 * node, 2 * node + 1
        low[node], high[node] = low[left] + low[right], high[left] + high[right]
        mean[node] = mean[left] + mean[right]
        below[node] = below[left] + below[right]

    low[1] = high[1] = outside[1] = 0.0  # the whole sum is zero
    for node in range(2, degree):
        parent = node // 2
        sibling = node ^ 1
        outside[node] = outside[parent] + below[sibling]
        reach = WINDOW / math.sqrt(1 / below[node] + 1 / outside[node])
        new_low = max(low[node], mean[node] - reach, low[parent] - high[sibling])
        new_high = min(high[node], mean[node] + reach, high[parent] - low[sibling])
        if new_low < new_high:
            low[node], high[node] = new_low, new_high


@inner
def _receive(
    edges: Edges, first: int, degree: int, messages: Floats, beliefs: Floats, tree: SumTree
) -> None:
    """Set `up` at each leaf to its flux's belief without this metabolite's message."""
    points = messages.shape[1]
    for k in range(degree):
        edge = first + k
        up = tree.up[degree + k]
        for p in range(points):
            term_point = p if edges.coefficients[edge] > 0 else points - 1 - p
            up[term_point] = beliefs[edges.columns[edge], p] / messages[edge, p]
        _normalize(up)


@inner
def _balance_halves(tree: SumTree) -> None:
    """The root's two children cancel, so each one's `down` is the other's `up`, mirrored."""
    points = tree.up.shape[1]
    for node in range(2, 4):
        cell_width = (tree.high[node] - tree.low[node]) / points
        sibling = node ^ 1
        low, high = tree.low[sibling], tree.high[sibling]
        for p in range(points):
            place = (-tree.low[node] - (p + 0.5) * cell_width - low) * points / (high - low)
            is_covered = 0 <= place <= points
            tree.down[node, p] = _weight_at(tree.up[sibling], place) if is_covered else 0.0
        _normalize(tree.down[node])


@inner
def _send(
    edges: Edges,
    first: int,
    degree: int,
    messages: Floats,
    beliefs: Floats,
    step: float,
    tree: SumTree,
) -> None:
    """Move each message toward `down` at its leaf, and its flux's belief along with it."""
    points = messages.shape[1]
    for k in range(degree):
        edge = first + k
        belief = beliefs[edges.columns[edge]]
        for p in range(points):
            term_point = p if edges.coefficients[edge] > 0 else points - 1 - p
            old = messages[edge, p]
            messages[edge, p] = (1 - step) * old + step * tree.down[degree + k, term_point]
            belief[p] *= np.float64(messages[edge, p]) / old
        _normalize(belief)


@inner
def _convolve(tree: SumTree, node: int, first: int, second: int, out: Floats, sign: float) -> None:
    """Set `out[node](x)` to the integral of `up[first](y) * out[second](x + sign * y)`.

    `out` is `tree.up` or `tree.down`. The draws of `y` are stratified over just the range in which
    the other factor can be met, and weighted for it, so none is rejected (the paper's section 2.2).
    """
    # One factor is drawn at `y`, and the other is met at `x_sign * x + sign * y`.
    drawn, met = first, second
    drawn_weights = tree.up[first]
    met_weights = out[second]
    x_sign = 1.0
    if tree.high[second] - tree.low[second] < tree.high[first] - tree.low[first]:
        # Draw from the narrower one: its range may be below the other's rounding error.
        drawn, met = met, drawn
        drawn_weights, met_weights = met_weights, drawn_weights
        x_sign = -sign

    points = out.shape[1]
    drawn_low, met_low = tree.low[drawn], tree.low[met]
    drawn_scale = points / (tree.high[drawn] - drawn_low)
    met_scale = points / (tree.high[met] - met_low)
    cell_width = (tree.high[node] - tree.low[node]) / points
    for p in range(points):
        offset = x_sign * (tree.low[node] + (p + 0.5) * cell_width) - met_low
        one_end, other_end = -sign * offset, sign * (tree.high[met] - met_low - offset)
        left = max(drawn_low, min(one_end, other_end))
        right = min(tree.high[drawn], max(one_end, other_end))
        total = 0.0
        if left < right:
            for k in range(len(_NODES)):
                y = left + 0.5 * (1 + _NODES[k]) * (right - left)
                weight = _NODE_WEIGHTS[k] * _weight_at(drawn_weights, (y - drawn_low) * drawn_scale)
                total += weight * _weight_at(met_weights, (offset + sign * y) * met_scale)
        out[node, p] = total * max(right - left, 0.0)
    _normalize(out[node])


@inner
def _weight_at(weights: Floats, place: float) -> float:
    """Interpolate a population (points,) whose point `p` sits at the place `p + 0.5`."""
    left = np.uint64(min(max(0.0, place - 0.5), len(weights) - 2.0))  # unsigned: no check for < 0
    share = place - 0.5 - left
    return max(weights[left] + share * (weights[left + np.uint64(1)] - weights[left]), 0.0)


@inner
def _normalize(weights: Floats) -> None:
    """Scale a population (points,) to a largest weight of one. One with none left becomes flat."""
    top = 0.0
    for p in range(len(weights)):
        top = max(top, weights[p])
    scale = 1 / top
    for p in range(len(weights)):
        weights[p] = max(weights[p] * scale, LEAST_WEIGHT) if 0 < scale < np.inf else 1.0
