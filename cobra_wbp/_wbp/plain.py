"""Weighted Belief Propagation as in the paper: exact on trees, linear in the network's size.

A flux's *belief*, its estimated marginal, is its prior times the messages of its metabolites:

    b[i](x)  ~  prior[i](x) * prod over a of m[a -> i](x)

(Massucci, Font-Clos, De Martino and Perez Castillo 2013). `plain_kernels.py` computes the
messages. Beliefs and messages are *populations*: weights at the middles of equal cells, which
cover a window on the flux's axis.
"""

import numpy as np

from .._arrays import Floats
from .._memory import require_memory
from .._problem.densities import LogDensity
from .._target.target import Target
from .cells import CELLS, Cells, cumulative_weights, respaced
from .gaussian_messages import GaussianMessages, pass_gaussian_messages
from .graph import Graph, build_graph
from .marginals import Marginals
from .plain_kernels import LEAST_WEIGHT, WINDOW, Edges, SumTree, multiply_messages, update_messages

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
        tree = SumTree.empty(edges, points)
        priors = self._prior_weights(points)
        metabolites = np.arange(len(edges.starts) - 1)
        previous = np.zeros_like(priors)
        previous_change = np.inf
        for _ in range(sweeps):
            beliefs = priors.copy()
            multiply_messages(edges, messages, beliefs)
            for start in range(0, len(metabolites), _METABOLITES_PER_CALL):
                batch = metabolites[start : start + _METABOLITES_PER_CALL]
                update_messages(edges, batch, messages, beliefs, self._step, tree)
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
            weights[column] = np.maximum(masses / masses.max(), LEAST_WEIGHT)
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


def _edges_with_windows(graph: Graph, gaussian: GaussianMessages) -> Edges:
    """The graph for the kernels, with each column's window around its Gaussian belief."""
    matrix = graph.system.matrix
    reach = WINDOW * np.maximum(gaussian.sd, _LEAST_RELATIVE_SD * np.abs(gaussian.mean))
    return Edges(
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
    return np.maximum(np.exp(logs, out=logs), LEAST_WEIGHT, out=logs)


def _resized(messages: Floats, points: int) -> Floats:
    """The same messages with this many points, by linear interpolation."""
    old_points = messages.shape[1]
    places = np.clip((np.arange(points) + 0.5) * old_points / points - 0.5, 0, old_points - 1)
    left = np.minimum(places.astype(int), old_points - 2)
    share = (places - left).astype(np.float32)
    resized = messages.take(left, axis=1) * (1 - share)
    resized += messages.take(left + 1, axis=1) * share
    return resized
