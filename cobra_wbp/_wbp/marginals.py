"""The marginals of all columns, and the figures, draws and populations that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints
from .._jit import kernel
from .._problem.halves import Halves
from .cells import interpolated


@dataclass(eq=False)
class Marginals:
    """Column `j` is `anchor[j] + factor[j] * d`, with `d` distributed as row `source[j]` says.

    Each row is one `Cells`. Columns that share a row agree exactly.
    """

    edges: Floats  # (rows, CELLS + 1)
    cumulative: Floats  # (rows, CELLS + 1)
    source: Ints  # (columns,) as are all that follow
    factor: Floats  # zero for a fixed column
    anchor: Floats
    lower: Floats
    upper: Floats
    # Split exchanges. The row of the forward half is that of the net flux, which `draw` leaves as
    # it is for the sampler to split. All other methods describe the halves themselves.
    halves: tuple[Halves, ...] = ()

    @cached_property
    def _pair_of(self) -> dict[int, Halves]:
        return {column: pair for pair in self.halves for column in (pair.forward, pair.backward)}

    def cells(self, column: int) -> tuple[Floats, Floats]:
        """The column's ascending edges and cumulative weights. A constant has one empty cell."""
        pair = self._pair_of.get(column)
        if pair is None:
            return self._own_cells(column)
        # One half rises with the net flux and the other falls, so the same cells serve both.
        edges, cumulative = self._own_cells(pair.forward)
        forward, backward = pair.split(edges)
        if column == pair.forward:
            return forward, cumulative
        return np.flip(backward), 1 - np.flip(cumulative)

    def _own_cells(self, column: int) -> tuple[Floats, Floats]:
        factor = self.factor[column]
        if factor == 0:
            edges = np.full(2, self.anchor[column])
            cumulative = np.array([0.0, 1.0])
        else:
            edges = self.anchor[column] + factor * self.edges[self.source[column]]
            cumulative = self.cumulative[self.source[column]]
        if factor < 0:
            edges = edges[::-1]
            cumulative = 1 - cumulative[::-1]
        # The anchor may miss a bound by the LP's tolerance.
        return edges.clip(self.lower[column], self.upper[column]), cumulative

    def quantiles(self, column: int, levels: Floats) -> Floats:
        """The values below which the column has these shares of its mass."""
        edges, cumulative = self.cells(column)
        return np.interp(levels, cumulative, edges)

    def cdf(self, column: int, points: Floats) -> Floats:
        """The probability that the column is at most each point."""
        edges, cumulative = self.cells(column)
        return np.interp(points, edges, cumulative, left=0.0, right=1.0)

    def pdf(self, column: int, points: Floats) -> Floats:
        """The density, linear between the cells' middles. A constant's is infinite at its value."""
        edges, cumulative = self.cells(column)
        if edges[0] == edges[-1]:
            return np.where(points == edges[0], np.inf, 0.0)
        widths = np.diff(edges)
        has_width = widths > 0
        middles = (edges[:-1] + widths / 2)[has_width]
        densities = np.diff(cumulative)[has_width] / widths[has_width]
        is_outside = (points < edges[0]) | (points > edges[-1])
        return np.where(is_outside, 0.0, np.interp(points, middles, densities))

    def mean_and_sd(self, column: int) -> tuple[float, float]:
        """Exactly those of the cells, each of which adds the variance of a uniform."""
        edges, cumulative = self.cells(column)
        weights = np.diff(cumulative)
        widths = np.diff(edges)
        middles = edges[:-1] + widths / 2
        mean = weights @ middles
        variance = weights @ ((middles - mean) ** 2 + widths**2 / 12)
        return float(mean), float(np.sqrt(variance))

    def population(self, column: int, size: int) -> tuple[Floats, Floats]:
        """`size` ascending points and their weights; each point is the median of its stratum."""
        edges, cumulative = self.cells(column)
        levels = np.linspace(0, 1, size + 1)
        if self.factor[column]:  # strata are spaced as the cells are, and so reach into the tails
            levels = np.interp(levels, np.linspace(0, 1, len(cumulative)), cumulative)
        medians = np.interp((levels[1:] + levels[:-1]) / 2, cumulative, edges)
        return medians, np.diff(levels)

    def draw(self, rows: int, columns: int, generator: np.random.Generator) -> Floats:
        """Equal-weight draws (rows, columns) for the first `columns` columns.

        Each column has one from every `1 / rows` of its mass, in an order of its own.
        """
        varying = np.flatnonzero(self.factor[:columns])
        varying = varying[np.argsort(self.source[varying], kind="stable")]
        out = np.zeros((columns, rows))
        _draw(self.edges, self.cumulative, varying, self.source, generator, np.empty(rows), out)
        out *= self.factor[:columns, None]
        out += self.anchor[:columns, None]
        out.clip(self.lower[:columns, None], self.upper[:columns, None], out=out)
        return out.T


@kernel
def _draw(
    edges: Floats,
    cumulative: Floats,
    varying: Ints,
    source: Ints,
    generator: np.random.Generator,
    values: Floats,
    out: Floats,
) -> None:
    """Write stratified draws of `d` into `out` (columns, draws), using `values` (draws,).

    `edges`, `cumulative` and `source` are as in `Marginals`. `varying` lists the columns to fill,
    sorted by their source. Multiples of each other get the same values, by which `rank_changes`
    knows them.
    """
    count = len(values)
    row = -1
    for column in varying:
        if source[column] != row:
            row = source[column]
            piece = 0
            for k in range(count):
                level = (k + generator.random()) / count
                values[k], piece = interpolated(level, cumulative[row], edges[row], piece)
        for k in range(count):  # Fisher and Yates's shuffle, while copying
            place = int(generator.random() * (k + 1))
            out[column, k] = out[column, place]
            out[column, place] = values[k]
