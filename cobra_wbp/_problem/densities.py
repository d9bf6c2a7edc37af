"""Piecewise-linear log-densities: the one form of a prior that kernels see."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._arrays import Floats, Ints
from .._errors import warn
from .._jit import inner
from .priors import family

# The error allowed in the log-density. Halving it takes 1.4 times the knots, which every method
# pays for. It holds down to `_BULK_DEPTH` below the median's log-density, and then grows: in
# proportion to the depth, and past `_TAIL_DEPTH` with its square, up to a share of the depth.
# Tails stay fairly fine, because priors that pull against each other put the posterior there.
_TOLERANCE = 5e-4
_BULK_DEPTH = 50.0
_TAIL_DEPTH = 2000
_LARGEST_RELATIVE_ERROR = 0.02

_FARTHEST = 1e6  # interquartile ranges; only where the flux has no bound of its own
_MOST_KNOTS = 20_000  # a density that needs more is refused as too rough
# As shares of the prior's width. Doubles cannot tell apart knots that are much closer.
_CLOSEST_TO_AN_END = 1e-12
_SHORTEST_PIECE = 1e-13
_MOST_MASS_LOST = 5e-3  # at a pole, without a warning
_CONCAVITY_TOLERANCE = 1e-6  # relative; the rounding of scipy's log-densities must not count


class LogDensity(NamedTuple):
    """A log-density, linear between the knots and beyond them."""

    knots: Floats  # ascending
    values: Floats

    def at(self, points: Floats) -> Floats:
        """The log-density at these points."""
        left = np.clip(np.searchsorted(self.knots, points) - 1, 0, len(self.knots) - 2)
        slopes = np.diff(self.values) / np.diff(self.knots)
        return self.values[left] + slopes[left] * (points - self.knots[left])

    def is_concave(self) -> bool:
        """Whether no knot lies below the line between its neighbours, but for rounding."""
        x, y = self
        line = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
        return bool((y[1:-1] >= line - _CONCAVITY_TOLERANCE * (1 + np.abs(line))).all())

    def over(self, origin: float, factor: float) -> "LogDensity":
        """The same function of `d`, where the old variable is `origin + factor * d`."""
        knots, old_places = np.unique((self.knots - origin) / factor, return_index=True)
        return LogDensity(knots, self.values[old_places])


class Densities(NamedTuple):
    """The log-densities of all columns, end to end. Column `j` has `starts[j]:starts[j + 1]`."""

    starts: Ints  # (columns + 1,)
    knots: Floats  # (knots,)
    values: Floats  # (knots,)

    @classmethod
    def pack(cls, terms: Iterable[tuple[int, LogDensity]], size: int) -> "Densities":
        """For `size` columns, each of which gets the sum of the terms that name it."""
        by_column = defaultdict(list)
        for column, term in terms:
            by_column[column].append(term)
        counts = np.zeros(size + 1, dtype=np.int64)
        knots = [np.empty(0)]
        values = [np.empty(0)]
        for column in sorted(by_column):
            density = _sum(by_column[column])
            knots.append(density.knots)
            values.append(density.values)
            counts[column + 1] = len(density.knots)
        return cls(np.cumsum(counts), np.concatenate(knots), np.concatenate(values))

    @property
    def columns(self) -> Ints:
        """The columns that have a log-density."""
        return np.flatnonzero(np.diff(self.starts))

    @property
    def curved(self) -> Ints:
        """The columns whose log-density is more than a line."""
        return np.flatnonzero(np.diff(self.starts) > 2)

    def table(self, column: int) -> LogDensity:
        """One column's log-density. It has no knots if the column has none."""
        span = slice(self.starts[column], self.starts[column + 1])
        return LogDensity(self.knots[span], self.values[span])


def _sum(terms: Sequence[LogDensity]) -> LogDensity:
    if len(terms) == 1:
        return terms[0]
    knots = np.unique(np.concatenate([term.knots for term in terms]))
    return LogDensity(knots, np.sum([term.at(knots) for term in terms], axis=0))


def tabulate(name: str, distribution: Any, low: float, high: float) -> LogDensity:
    """Follow a scipy distribution's log-density, on the part of `[low, high]` that has one.

    `name` is the reaction's, for messages.
    """
    with np.errstate(all="ignore"):
        median = distribution.median()
        interquartile_range = distribution.isf(0.25) - distribution.ppf(0.25)
        if not np.isfinite(low):
            low = min(median, high) - _FARTHEST * interquartile_range
        if not np.isfinite(high):
            high = max(median, low) + _FARTHEST * interquartile_range
        width = min(interquartile_range, high - low)

        coarse = _first_approximation(name, distribution, low, high, width)
        first, last = coarse.knots[[0, -1]]
        density = _bisected(coarse, distribution, np.clip(median, first, last), width)
        if len(density.knots) > _MOST_KNOTS or not np.isfinite(density.values).all():
            raise ValueError(
                f"The {family(distribution)} prior on {name} is too rough to tabulate."
            )
        mass_below, _, mass_above = np.diff(distribution.cdf(np.array([low, first, last, high])))
    mass_lost = mass_below + mass_above
    if mass_lost > _MOST_MASS_LOST:
        warn(
            f"The prior on {name} has {mass_lost:.1%} of its mass too close to a pole to "
            "resolve, and that part is left out."
        )
    return density


def _first_approximation(
    name: str, distribution: Any, low: float, high: float, width: float
) -> LogDensity:
    """The log-density at `_first_knots`, from the first to the last at which it is finite."""
    knots = _first_knots(distribution, low, high, width)
    values = distribution.logpdf(knots)
    finite = np.flatnonzero(np.isfinite(values))
    if len(finite) < 2:
        raise ValueError(f"The prior on {name} has no density between {low:g} and {high:g}.")
    support = slice(finite[0], finite[-1] + 1)
    if not np.isfinite(values[support]).all():
        raise ValueError(
            f"The {family(distribution)} prior on {name} has a gap or a pole inside its "
            "range, which cannot be sampled."
        )
    return LogDensity(knots[support], values[support])


def _first_knots(distribution: Any, low: float, high: float, width: float) -> Floats:
    """Knots that miss no feature: where the mass is, at every scale from each end, and evenly."""
    quantiles = distribution.ppf(special.expit(np.linspace(-12, 12, 97)))  # four to a logit
    offsets = width * np.geomspace(_CLOSEST_TO_AN_END, 1e12, 49)  # two to a decade
    knots = np.concatenate([quantiles, low + offsets, high - offsets, np.linspace(low, high, 9)])
    knots = np.unique(np.clip(knots, low, high))
    if np.isfinite(distribution.logpdf(np.array([low, high]))).all():
        return knots
    # The density is zero or has a pole at an end, and quantiles may crowd against it.
    is_clear = np.minimum(knots - low, high - knots) >= 0.5 * _CLOSEST_TO_AN_END * width
    return knots[(knots == low) | (knots == high) | is_clear]


def _bisected(coarse: LogDensity, distribution: Any, typical: float, width: float) -> LogDensity:
    """Halve each piece until it is true at its middle. The result is about zero at `typical`."""
    knots, values = coarse
    reference = coarse.at(np.array([typical]))[0]
    while len(knots) <= _MOST_KNOTS:
        middles = (knots[:-1] + knots[1:]) / 2
        exact = distribution.logpdf(middles)
        errors = np.abs(exact - (values[:-1] + values[1:]) / 2)
        depths = reference - np.maximum(values[:-1], values[1:])
        can_split = np.diff(knots) > _SHORTEST_PIECE * np.maximum(np.abs(middles), width)
        is_coarse = can_split & (errors > _allowed_errors(depths))
        if not is_coarse.any():
            break
        places = np.flatnonzero(is_coarse) + 1
        knots = np.insert(knots, places, middles[is_coarse])
        values = np.insert(values, places, exact[is_coarse])
    return LogDensity(knots, values - reference)


def _allowed_errors(depths: Floats) -> Floats:
    """For pieces this far below the typical log-density; see `_TOLERANCE`."""
    depths = np.maximum(depths, _BULK_DEPTH)
    growing = _TOLERANCE * depths / _BULK_DEPTH * np.maximum(depths / _TAIL_DEPTH, 1)
    return np.minimum(growing, _LARGEST_RELATIVE_ERROR * depths)


@inner
def segment(densities: Densities, column: int, value: float) -> int:
    """The place in `densities.knots` where the column's piece around a value starts."""
    left, right = densities.starts[column], densities.starts[column + 1] - 1
    while right - left > 1:
        middle = (left + right) // 2
        if densities.knots[middle] <= value:
            left = middle
        else:
            right = middle
    return left


@inner
def log_density(densities: Densities, column: int, value: float) -> float:
    """The log-density of a column that has one, at a value."""
    knots, values = densities.knots, densities.values
    k = segment(densities, column, value)
    return values[k] + (values[k + 1] - values[k]) * (value - knots[k]) / (knots[k + 1] - knots[k])
