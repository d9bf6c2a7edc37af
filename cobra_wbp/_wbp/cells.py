"""One-dimensional distributions as cells, with the mass spread evenly within each."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._jit import inner, kernel
from .._problem.densities import LogDensity

CELLS = 256  # of a stored marginal: 4 kB, and no cell holds much more than 0.5% of the mass
_EVEN_SHARE = 0.25  # of the cells are spread by length and the rest by mass, to cover the tails
_TAIL = 1e-5  # the mass at each end that does not count toward that length
_TINY = 1e-300  # spares a division by zero where two knots coincide


class Cells(NamedTuple):
    """A distribution function that is linear between the edges."""

    edges: Floats  # (cells + 1,) ascending
    cumulative: Floats  # (cells + 1,) the mass below each edge, from zero to one


def cumulative_weights(message: LogDensity, prior: LogDensity) -> Cells:
    """`exp(message + prior)` on the message's range, in about twice `CELLS` cells or more.

    The prior may have no knots.
    """
    splits = max(1, 2 * CELLS // len(message.knots))
    edges, cumulative = np.empty((2, len(message.knots) * splits + len(prior.knots)))
    count = _integrate(message, prior, splits, edges, cumulative)
    return Cells(edges[:count], cumulative[:count])


@kernel
def _integrate(
    message: LogDensity, prior: LogDensity, splits: int, edges: Floats, cumulative: Floats
) -> int:
    """Fill the start of `edges` and `cumulative`, both (room,), by trapezoids. Returns how far."""
    heights = cumulative  # each is read before its place is needed
    count = _add_log_densities(message, prior, splits, edges, heights)
    top = -np.inf
    for k in range(count):
        top = max(top, heights[k])
    mass = previous_density = 0.0
    for k in range(count):
        density = math.exp(heights[k] - top)
        mass += (density + previous_density) * max(edges[k] - edges[k - 1], 0.0) if k else 0.0
        cumulative[k] = mass
        previous_density = density
    for k in range(count):
        cumulative[k] /= mass
    return count


@inner
def _add_log_densities(
    message: LogDensity, prior: LogDensity, splits: int, points: Floats, heights: Floats
) -> int:
    """Write `message + prior` into `heights` at ascending `points`, and return their count.

    The points split each piece of the message evenly, and include the prior's knots between them.
    Both outputs are (room,).
    """
    knots = message.knots
    count = 0
    prior_piece = 0
    for place in range((len(knots) - 1) * splits + 1):
        piece = min(place // splits, len(knots) - 2)
        width = knots[piece + 1] - knots[piece]
        split = knots[piece] + width * (place - piece * splits) / splits
        # Each knot of the prior that comes before this split, and then the split itself.
        while True:
            is_split = prior_piece >= len(prior.knots) - 2 or prior.knots[prior_piece + 1] >= split
            point = split if is_split else prior.knots[prior_piece + 1]
            if count or is_split:  # else it is below the message's range
                height = _on_piece(message, piece if point >= knots[piece] else piece - 1, point)
                if len(prior.knots):
                    height += _on_piece(prior, prior_piece, point)
                points[count] = point
                heights[count] = height
                count += 1
            if is_split:
                break
            prior_piece += 1
    return count


@inner
def _on_piece(density: LogDensity, piece: int, point: float) -> float:
    """The line through a knot and the next, at a point."""
    knots, values = density
    share = (point - knots[piece]) / max(knots[piece + 1] - knots[piece], _TINY)
    return values[piece] + share * (values[piece + 1] - values[piece])


def respaced(cells: Cells) -> Cells:
    """The same distribution in `CELLS` cells, which are small where it is dense."""
    out = Cells(*np.empty((2, CELLS + 1)))
    _respace(cells, np.empty(len(cells.edges)), out)
    return out


@kernel
def _respace(old: Cells, progress: Floats, new: Cells) -> None:
    """Put the new edges at even steps of `progress` (old edges,), a blend of mass and length."""
    low, piece = interpolated(_TAIL, old.cumulative, old.edges, 0)
    high, _ = interpolated(1 - _TAIL, old.cumulative, old.edges, piece)
    for k in range(len(old.edges)):
        length = min(max(old.edges[k] - low, 0.0), high - low) / max(high - low, _TINY)
        progress[k] = (1 - _EVEN_SHARE) * old.cumulative[k] + _EVEN_SHARE * length
    progress_piece = edge_piece = 0
    for k in range(CELLS + 1):
        edge, progress_piece = interpolated(k / CELLS, progress, old.edges, progress_piece)
        new.edges[k] = edge
        new.cumulative[k], edge_piece = interpolated(edge, old.edges, old.cumulative, edge_piece)
    new.cumulative[0], new.cumulative[CELLS] = 0.0, 1.0


@inner
def interpolated(x: float, knots: Floats, values: Floats, piece: int) -> tuple[float, int]:
    """As `np.interp`, searching upward from a piece. Also returns the piece that it found.

    `knots` and `values` are (knots,).
    """
    while piece < len(knots) - 2 and knots[piece + 1] <= x:
        piece += 1
    share = min(max((x - knots[piece]) / max(knots[piece + 1] - knots[piece], _TINY), 0.0), 1.0)
    return values[piece] + share * (values[piece + 1] - values[piece]), piece
