"""Weighted Belief Propagation as in the paper: exact on trees, linear in the network's size.

A flux's *belief*, its estimated marginal, is its prior times the messages of its metabolites:

    b[i](x)  ~  prior[i](x) * prod over a of m[a -> i](x)

(Massucci, Font-Clos, De Martino and Perez Castillo 2013). Beliefs and messages are *populations*:
weights at the middles of equal cells, which cover a window on the flux's axis.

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
from .._memory import require_memory
from .._problem.densities import LogDensity
from .._target.target import Target
from .cells import CELLS, Cells, cumulative_weights, respaced
from .gaussian_messages import GaussianMessages, pass_gaussian_messages
from .graph import Graph, build_graph
from .marginals import Marginals

# A sweep costs in proportion to the points. So small populations find the fixed point, and a sweep
# each way on the full ones adds the detail.
_COARSE_POINTS = 64
_MOST_COARSE_SWEEPS = 60
_FINE_SWEEPS = 2
_TOLERANCE = 1e-3  # the largest change of any flux's distribution function in a sweep
# Around loops, messages can oscillate. Each sweep that changes more than the last cuts the share
# of an update that is taken, which is steadier but slower.
_STEP_CUT = 0.8
_SHORTEST_STEP = 0.3
_LEAST_RELATIVE_SD = 1e-10  # of a flux's mean; doubles could not tell closer points apart
_METABOLITES_PER_CALL = 200  # bounds the wait for Ctrl-C
# For each point: two arrays of singles over the edges, and four of doubles over the columns.
_BYTES_PER_EDGE = 8
_BYTES_PER_COLUMN = 32

# A population spans its mean plus and minus this many standard deviations. That leaves out 2e-5
# of an exponential's mass, and a wider window would leave fewer points for the bulk.
_WINDOW = 10.0
_LEAST_WEIGHT = 1e-30  # beliefs are divided by messages, which are held in single precision
# The draws of one convolution are Gauss-Legendre nodes. Their number trades time for accuracy.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(14)


class _Edges(NamedTuple):
    """The graph in CSR form, a row for each metabolite, with what the Gaussian messages found."""

    starts: Ints  # (metabolites + 1,)
    columns: Ints  # (edges,)
    coefficients: Floats  # (edges,)
    term_variances: Floats  # (edges,)
    low: Floats  # (columns,) the ends of each window
    high: Floats  # (columns,)
    mean: Floats  # (columns,)


class _SumTree(NamedTuple):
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
    def empty(cls, edges: _Edges, points: int) -> "_SumTree":
        """With room for the metabolite of the highest degree."""
        nodes = 2 * np.diff(edges.starts).max(initial=2)
        return cls(*np.empty((5, nodes)), *np.empty((2, nodes, points)))


class PlainMessages:
    """Computes `marginals` on construction, with populations of `population` points.

    It sweeps until the messages settle or, given `iterations`, that many times on the full
    populations, as the paper does. `loops` counts the graph's independent loops.
    """

    def __init__(self, target: Target, population: int, iterations: int | None) -> None:
        self._graph = build_graph(target)
        self.loops = self._graph.loops
        matrix = self._graph.system.matrix
        need = population * (_BYTES_PER_EDGE * matrix.nnz + _BYTES_PER_COLUMN * matrix.shape[1])
        require_memory(need, f"Populations of {population:,} points", "Make them smaller.")
        self._gaussian = pass_gaussian_messages(self._graph)
        self._edges = _edges_with_windows(self._graph, self._gaussian)
        self._step = 1.0
        self.iterations = 0

        if iterations is None:
            coarse = self._first_messages(min(population, _COARSE_POINTS))
            _, self.converged = self._iterate(coarse, _MOST_COARSE_SWEEPS, stop_early=True)
            cumulative, _ = self._iterate(_resized(coarse, population), _FINE_SWEEPS)
        else:
            cumulative, self.converged = self._iterate(self._first_messages(population), iterations)
        self.marginals = self._marginals(cumulative, target)

    def _iterate(
        self, messages: Floats, sweeps: int, stop_early: bool = False
    ) -> tuple[Floats, bool]:
        """Sweep over the metabolites, to and fro, updating `messages` (edges, points).

        Returns the beliefs' cumulative weights (columns, points), and whether they have settled.
        """
        edges = self._edges
        points = messages.shape[1]
        tree = _SumTree.empty(edges, points)
        priors = self._prior_weights(points)
        metabolites = np.arange(len(edges.starts) - 1)
        previous = np.zeros_like(priors)
        previous_change = np.inf
        for _ in range(sweeps):
            beliefs = priors.copy()
            _multiply_messages(edges, messages, beliefs)
            for start in range(0, len(metabolites), _METABOLITES_PER_CALL):
                batch = metabolites[start : start + _METABOLITES_PER_CALL]
                _update_messages(edges, batch, messages, beliefs, self._step, tree)
            metabolites = metabolites[::-1].copy()
            self.iterations += 1

            # In place, as these arrays are most of the memory.
            cumulative = np.cumsum(beliefs, axis=1, out=beliefs)
            cumulative /= cumulative[:, -1:].copy()
            previous -= cumulative
            change = np.abs(previous, out=previous).max(initial=0) / self._step
            if change < _TOLERANCE and stop_early:
                break
            if change > previous_change and self.loops:
                self._step = max(_STEP_CUT * self._step, _SHORTEST_STEP)
            previous = cumulative
            previous_change = change
        return cumulative, bool(change < _TOLERANCE)

    def _first_messages(self, points: int) -> Floats:
        """The Gaussian messages as populations (edges, points), without their slopes."""
        squares = self._offsets(points)[self._edges.columns] ** 2
        return _weights(-0.5 * self._gaussian.precisions[:, None] * squares).astype(np.float32)

    def _prior_weights(self, points: int) -> Floats:
        """Each column's prior (columns, points), times the slopes that its messages leave out."""
        slope = self._gaussian.slope
        densities = self._graph.densities
        weights = _weights(slope[:, None] * self._offsets(points))
        for column in densities.columns.tolist():
            # The mass of each cell, since a prior may vary much within one.
            cell_edges = self._cell_edges(column, points)
            line = LogDensity(cell_edges, slope[column] * (cell_edges - cell_edges[0]))
            fine = cumulative_weights(line, densities.table(column))
            masses = np.diff(np.interp(cell_edges, fine.edges, fine.cumulative))
            weights[column] = np.maximum(masses / masses.max(), _LEAST_WEIGHT)
        return weights

    def _marginals(self, cumulative: Floats, target: Target) -> Marginals:
        """The result, from the beliefs' cumulative weights (columns, points)."""
        columns, points = cumulative.shape
        edges, weights = np.empty((2, columns, CELLS + 1))
        for column in range(columns):
            cells = Cells(self._cell_edges(column, points), np.append(0, cumulative[column]))
            edges[column], weights[column] = respaced(cells)
        return Marginals(
            edges=edges,
            cumulative=weights,
            source=self._graph.system.source,
            factor=self._graph.system.factor,
            anchor=self._graph.anchor,
            lower=target.problem.lower,
            upper=target.problem.upper,
        )

    def _cell_edges(self, column: int, points: int) -> Floats:
        return np.linspace(self._edges.low[column], self._edges.high[column], points + 1)

    def _offsets(self, points: int) -> Floats:
        """Each column's points (columns, points), measured from its mean."""
        edges = self._edges
        shares = (np.arange(points) + 0.5) / points
        return (edges.low - edges.mean)[:, None] + np.outer(edges.high - edges.low, shares)


def _edges_with_windows(graph: Graph, gaussian: GaussianMessages) -> _Edges:
    """The graph for the kernels, with each column's window around its Gaussian belief."""
    matrix = graph.system.matrix
    reach = _WINDOW * np.maximum(gaussian.sd, _LEAST_RELATIVE_SD * np.abs(gaussian.mean))
    return _Edges(
        starts=matrix.indptr.astype(np.int64),
        columns=matrix.indices.astype(np.int64),
        coefficients=matrix.data,
        term_variances=gaussian.term_variances,
        low=np.maximum(graph.low, gaussian.mean - reach),
        high=np.minimum(graph.high, gaussian.mean + reach),
        mean=gaussian.mean,
    )


def _weights(logs: Floats) -> Floats:
    """Turn log weights (populations, points) into weights in place, each row's largest one."""
    logs -= logs.max(axis=1, keepdims=True)
    return np.maximum(np.exp(logs, out=logs), _LEAST_WEIGHT, out=logs)


def _resized(messages: Floats, points: int) -> Floats:
    """The same messages with this many points, by linear interpolation."""
    old_points = messages.shape[1]
    places = np.clip((np.arange(points) + 0.5) * old_points / points - 0.5, 0, old_points - 1)
    left = np.minimum(places.astype(int), old_points - 2)
    share = (places - left).astype(np.float32)
    resized = messages.take(left, axis=1) * (1 - share)
    resized += messages.take(left + 1, axis=1) * share
    return resized


# One sweep ----------------------------------------------------------------------------------------


@kernel
def _multiply_messages(edges: _Edges, messages: Floats, beliefs: Floats) -> None:
    """Multiply `beliefs` (columns, points) by all `messages` (edges, points) to each column."""
    for edge, column in enumerate(edges.columns):
        for p in range(messages.shape[1]):
            beliefs[column, p] *= messages[edge, p]
        _normalize(beliefs[column])


@kernel
def _update_messages(
    edges: _Edges, metabolites: Ints, messages: Floats, beliefs: Floats, step: float, tree: _SumTree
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
def _place_windows(edges: _Edges, first: int, degree: int, tree: _SumTree) -> None:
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
        reach = _WINDOW / math.sqrt(1 / below[node] + 1 / outside[node])
        new_low = max(low[node], mean[node] - reach, low[parent] - high[sibling])
        new_high = min(high[node], mean[node] + reach, high[parent] - low[sibling])
        if new_low < new_high:
            low[node], high[node] = new_low, new_high


@inner
def _receive(
    edges: _Edges, first: int, degree: int, messages: Floats, beliefs: Floats, tree: _SumTree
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
def _balance_halves(tree: _SumTree) -> None:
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
    edges: _Edges,
    first: int,
    degree: int,
    messages: Floats,
    beliefs: Floats,
    step: float,
    tree: _SumTree,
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
def _convolve(tree: _SumTree, node: int, first: int, second: int, out: Floats, sign: float) -> None:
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
        weights[p] = max(weights[p] * scale, _LEAST_WEIGHT) if 0 < scale < np.inf else 1.0
