"""One update of expectation propagation (gaussian.py), and the integrals that it needs.

`d` is a column's displacement from the anchor. The fit has a Gaussian *site* in place of its true
bounds and prior. Dividing that site out of the column's marginal leaves the *cavity*, which is what
all other columns say of it. It is written `exp(slope * y - precision * y**2 / 2)` here,
where `y` is `d` in standard deviations from the fit's mean.

The *tilted* distribution is the cavity times the true bounds and prior. (That is the literature's
word, and has nothing to do with the tilt of a measured rate.) The new site is the one that gives
the fit the tilted mean and variance.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._jit import inner, kernel
from .._problem.densities import Densities, segment

_NEGLIGIBLE = 25.0  # a drop in the log-density, to 1e-11, past which mass is ignored
_REACH = 50.0  # in units of `y`; integrals end this far from the allowed point nearest to zero
# If a mean's move is cut short, the tilted variance counts as at least this share of the fit's.
_NARROWEST_AFTER_LONG_MOVE = 0.25
_LEAST_CAVITY_PRECISION = 1e-9  # a flat cavity has no centre to compute with
# As a share of the tilted precision. The factorisation cannot take a site of infinite width.
_LEAST_SITE_PRECISION = 1e-4

# In standard deviations. The closed form loses its digits on an interval farther out or narrower
# than this. Gauss-Legendre quadrature is slower, but there the integrand is all but exponential.
# A flat cavity has a huge sd, so its interval counts as narrow too.
_FARTHEST_CLOSED_FORM = 12
_NARROWEST_CLOSED_FORM = 0.05
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_UNCUT = 6.5  # standard deviations; a bound this far away cuts off 4e-11 of the mass
_BELOW_ROUNDING = 36  # a drop in the log-density, to 2e-16

# Over a piece where the log-density changes and bends less than this, a series of second order
# replaces the error functions. Nearly all pieces of a smooth prior are that short. At these limits
# the series is off by up to 3e-5 of the piece's mass.
_SERIES_CHANGE = 0.5
_SERIES_BEND = 0.05


class Moments(NamedTuple):
    """Of a density that is not normalised."""

    log_mass: float
    mean: float
    variance: float


@kernel
def match_sites(
    lower: Floats,
    upper: Floats,
    densities: Densities | None,
    mean: Floats,
    sd: Floats,
    precision: Floats,
    shift: Floats,
    step: float,
    longest_move: float,
    errors: Floats,
) -> None:
    """Move each site a share `step` of the way to the one that matches its tilted moments.

    All arrays are (columns,). The sites are `exp(shift * d - precision * d**2 / 2)`, and `mean`
    and `sd` are the fit's. `errors` gets how far off those were: the error of the mean in standard
    deviations, or that of the sd's logarithm if it is larger. No mean moves by more than
    `longest_move` standard deviations.
    """
    for j in range(len(mean)):
        # Over `y = (d - mean) / sd`, in which the fit's marginal is standard.
        cavity_precision = max(1 - precision[j] * sd[j] ** 2, 0.0)
        cavity_slope = (precision[j] * mean[j] - shift[j]) * sd[j]
        _, tilted_mean, tilted_variance = tilted(
            cavity_precision, cavity_slope, lower[j], upper[j], densities, j, mean[j], sd[j]
        )
        mean_error = abs(tilted_mean)
        if mean_error > longest_move:
            tilted_mean = math.copysign(longest_move, tilted_mean)
            tilted_variance = max(tilted_variance, _NARROWEST_AFTER_LONG_MOVE)
        site_precision = max(
            1 / tilted_variance - cavity_precision, _LEAST_SITE_PRECISION / tilted_variance
        )
        matched_precision = cavity_precision + site_precision
        site_slope = matched_precision * tilted_mean - cavity_slope
        errors[j] = max(mean_error, 0.5 * abs(math.log(matched_precision)))

        # Over `d` again.
        new_precision = site_precision / sd[j] ** 2
        new_shift = new_precision * mean[j] + site_slope / sd[j]
        shift[j] += step * (new_shift - shift[j])
        precision[j] += step * (new_precision - precision[j])


@inner
def tilted(
    precision: float,
    slope: float,
    lower: float,
    upper: float,
    densities: Densities | None,
    column: int,
    origin: float,
    unit: float,
) -> Moments:
    """Moments of `y = (d - origin) / unit` under a cavity times the column's bounds and prior.

    The cavity is over `y`. The bounds, `lower` and `upper`, and the prior are over `d`.
    """
    precision = max(precision, _LEAST_CAVITY_PRECISION)
    low, high = (lower - origin) / unit, (upper - origin) / unit
    low, high = max(low, min(high, 0.0) - _REACH), min(high, max(low, 0.0) + _REACH)
    if densities is None:  # numba then compiles nothing of the rest
        return _truncated(precision, slope, low, high)
    # A piece runs from a knot to the next, so the last piece starts at the last knot but one.
    first, last = densities.starts[column], densities.starts[column + 1] - 2
    if last < first:
        return _truncated(precision, slope, low, high)

    # `values` are the prior's logarithms, with straight lines between them. The prior is therefore
    # exponential between knots, so the whole is a mixture of truncated normals.
    knots, values = densities.knots, densities.values
    mixture = _Mixture(-np.inf, 0.0, 0.0, 0.0)
    central = segment(densities, column, origin)
    # Outwards from the origin, where the mass should be, so that most pieces can be skipped.
    for way in (1, -1):
        start, stop = (central, last + 1) if way > 0 else (central - 1, first - 1)
        for k in range(start, stop, way):
            # The first and the last piece go on as far as the bounds.
            left = low if k == first else max(low, (knots[k] - origin) / unit)
            right = high if k == last else min(high, (knots[k + 1] - origin) / unit)
            if right <= left:
                if (way > 0 and left >= high) or (way < 0 and right <= low):
                    break
                continue
            prior_slope = (values[k + 1] - values[k]) / (knots[k + 1] - knots[k]) * unit
            level = values[k] + prior_slope * (origin - knots[k]) / unit
            mixture = _with_piece(mixture, precision, slope + prior_slope, level, left, right)
    log_mass = mixture.log_unit + math.log(mixture.mass)
    return Moments(log_mass, mixture.mean, mixture.squares / mixture.mass)


class _Mixture(NamedTuple):
    """Running moments of the pieces so far, with masses in a unit that cannot overflow."""

    log_unit: float
    mass: float
    mean: float
    squares: float  # the mass times the variance


@inner
def _with_piece(
    mixture: _Mixture, precision: float, slope: float, level: float, left: float, right: float
) -> _Mixture:
    """Add `exp(level + slope * y - precision * y**2 / 2)` on `[left, right]` to the mixture."""
    log_unit, mass, mean, squares = mixture
    peak = min(max(slope / precision, left), right)
    if level + peak * (slope - 0.5 * precision * peak) < log_unit - _NEGLIGIBLE:
        return mixture

    # The piece's mass is `weight * exp(log_scale)`, which spares the series a logarithm.
    middle = 0.5 * (left + right)
    width = right - left
    change = (slope - precision * middle) * width
    if abs(change) < _SERIES_CHANGE and precision * width**2 < _SERIES_BEND:
        # Expand the exponential about the middle to second order, and integrate term by term.
        log_scale = middle * (slope - 0.5 * precision * middle)
        weight = width * (1 + (change**2 - precision * width**2) / 24)
        piece_mean = middle + change * width / 12
        piece_variance = width**2 / 12
    else:
        weight = 1.0
        log_scale, piece_mean, piece_variance = _truncated(precision, slope, left, right)
    log_scale += level

    if log_scale > log_unit:
        rescale = math.exp(log_unit - log_scale)
        log_unit = log_scale
        mass *= rescale
        squares *= rescale
    # Welford's update, with weights.
    weight *= math.exp(log_scale - log_unit)
    mass += weight
    deviation = piece_mean - mean
    mean += deviation * weight / mass
    squares += weight * (piece_variance + deviation * (piece_mean - mean))
    return _Mixture(log_unit, mass, mean, squares)


@inner
def _truncated(precision: float, slope: float, low: float, high: float) -> Moments:
    """Of `exp(slope * y - precision * y**2 / 2)` on `[low, high]`: a truncated normal.

    Cut to `[a, b]`, a standard normal with density `phi` and distribution function `Phi` has

        mass = Phi(b) - Phi(a),
        E[x] = (phi(a) - phi(b)) / mass,    E[x**2] = 1 + (a phi(a) - b phi(b)) / mass.
    """
    sd = 1 / math.sqrt(precision)
    centre = slope / precision
    sign = 1.0 if low + high >= 2 * centre else -1.0  # mirror, so that `a` is the denser end
    a = (low - centre) / sd if sign > 0 else (centre - high) / sd
    width = (high - low) / sd
    if not (a < _FARTHEST_CLOSED_FORM and width > _NARROWEST_CLOSED_FORM):
        return _truncated_by_quadrature(precision, slope, low, high, sign)

    log_uncut_mass = 0.5 * slope * centre + math.log(sd * math.sqrt(2 * math.pi))
    if a < -_UNCUT:
        return Moments(log_uncut_mass, centre, sd * sd)
    mass = 0.5 * math.erfc(a * math.sqrt(0.5))
    first = math.exp(-0.5 * a * a)
    second = a * first
    if width * (a + 0.5 * width) < _BELOW_ROUNDING:  # the drop from `a` to `b`
        b = a + width
        mass -= 0.5 * math.erfc(b * math.sqrt(0.5))
        height_at_b = math.exp(-0.5 * b * b)
        first -= height_at_b
        second -= b * height_at_b
    first /= mass * math.sqrt(2 * math.pi)
    second /= mass * math.sqrt(2 * math.pi)
    return Moments(
        log_uncut_mass + math.log(mass),
        centre + sign * sd * first,
        sd * sd * (1 + second - first**2),
    )


@inner
def _truncated_by_quadrature(
    precision: float, slope: float, low: float, high: float, sign: float
) -> Moments:
    """As `_truncated`, integrating from the denser end: `low` if `sign` is 1, and else `high`."""
    start = low if sign > 0 else high
    decay = sign * (precision * start - slope)
    length = high - low
    if decay * length > _NEGLIGIBLE:
        length = _NEGLIGIBLE / decay
    mass = first = second = 0.0
    for k in range(len(_NODES)):
        offset = 0.5 * length * (1 + _NODES[k])
        weight = _WEIGHTS[k] * math.exp(-offset * (decay + 0.5 * precision * offset))
        mass += weight
        first += weight * offset
        second += weight * offset**2
    log_mass = start * (slope - 0.5 * precision * start) + math.log(0.5 * length * mass)
    return Moments(log_mass, start + sign * first / mass, second / mass - (first / mass) ** 2)
