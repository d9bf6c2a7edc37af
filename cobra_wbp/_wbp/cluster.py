"""The joint message of a flux's most influential senders, the *members* of its cluster.

A product of single messages treats the senders as independent given the flux, which the strongest
are not. Together they send

    m(y) = E_q[prod over the members of t(z) / site(z) | y].

That is the normalising constant of a small problem of the same kind as the whole, so it comes
from a sequential EP (Minka 2001). Each member is measured as

    u = (z - rho * y) / sqrt(1 - rho**2),

which is standard normal under `q` given `y`, and gets a second site that corrects its first.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner
from .._jit.simd import LANES, aligned_zeros, load, splat, store
from .._rounding.partners import correlation
from .senders import FittedTarget, Senders, column_of, conditional_sd, sender_moments

# Standard deviations, a little short of the most that `tilted` looks at. A member that has to move
# this far to meet its bounds cannot meet them.
_IMPOSSIBLE_MOVE = 45
# One update changes a variance by a factor within these, or the covariance would lose its digits.
_LEAST_VARIANCE_RATIO = 1e-4
_MOST_VARIANCE_RATIO = 30.0
_LEAST_VARIANCE = 1e-12  # rounding can take that of a member to zero, if others determine it
_NUDGE = 0.05  # the step of the central differences; trades truncation against rounding


class Cluster(NamedTuple):
    """Scratch for the members' EP, over `u`. Its capacity is a multiple of LANES."""

    first_covariance: Floats  # (capacity, capacity) under `q` given the flux, whatever `y` is
    covariance: Floats  # (capacity, capacity) with the second sites
    mean: Floats  # (capacity,) as are all that follow
    # The second sites are `exp(log_scale + shift * u - precision * u**2 / 2)`.
    precision: Floats
    shift: Floats
    log_scale: Floats
    skewness: Floats  # of the tilted distributions
    kurtosis: Floats  # in excess of a normal's
    old_row: Floats  # a copy of one row of the covariance

    @classmethod
    def empty(cls, capacity: int) -> "Cluster":
        matrices = aligned_zeros((2, capacity, capacity))
        vectors = aligned_zeros((len(cls._fields) - 2, capacity))
        return cls(*matrices, *vectors)


@inner
def condition_on_flux(fit: FittedTarget, senders: Senders, members: Ints, cluster: Cluster) -> None:
    """Set the first covariance to the partial correlations of `members` (size,) given the flux."""
    covariance = cluster.first_covariance
    for a in range(len(covariance)):
        for b in range(len(covariance)):
            covariance[a, b] = a == b
    for a in range(len(members)):
        column = column_of(fit, senders, members[a])
        rho_a = senders.correlations[members[a]]
        for b in range(a):
            rho_b = senders.correlations[members[b]]
            rho_ab = correlation(fit.correlations, column, senders.places[members[b]], 0.0)
            partial = (rho_ab - rho_a * rho_b) / (conditional_sd(rho_a) * conditional_sd(rho_b))
            covariance[a, b] = covariance[b, a] = partial


@inner
def log_joint_message(
    fit: FittedTarget, senders: Senders, members: Ints, cluster: Cluster, sweeps: int, y: float
) -> float:
    """`log m(y)` up to a constant, after updating each of `members` (size,) `sweeps` times."""
    size = len(members)
    _reset(cluster, size)
    total = 0.0
    for sweep in range(sweeps):
        # Other targets can be too far from Gaussian for a series in the cumulants.
        with_cumulants = sweep == sweeps - 1 and fit.is_log_concave
        for member in range(size):
            gain = _update_site(fit, senders, members, cluster, member, y, with_cumulants)
            if gain == -np.inf:  # no steady state has this flux
                return gain
            total += gain

    # What EP leaves out, to first order (Opper, Paquet and Winther 2013): for each pair of
    # members with correlation `r`, the sum over `l` of `r**l / l!` times their `l`th cumulants.
    covariance = cluster.covariance
    for a in range(size):
        total += cluster.log_scale[a]
        for b in range(a):
            variances = max(covariance[a, a] * covariance[b, b], _LEAST_VARIANCE**2)
            r = covariance[a, b] / math.sqrt(variances)
            third = cluster.skewness[a] * cluster.skewness[b] / 6
            fourth = cluster.kurtosis[a] * cluster.kurtosis[b] / 24
            total += r**3 * (third + r * fourth)
    return total


@inner
def _reset(cluster: Cluster, size: int) -> None:
    """Go back to `q` given the flux, with no second sites."""
    for at in range(0, size * len(cluster.covariance), LANES):
        store(cluster.covariance, at, load(cluster.first_covariance, at))
    zero = splat(cluster.mean, 0.0)
    for at in range(0, size, LANES):
        store(cluster.mean, at, zero)
        store(cluster.precision, at, zero)
        store(cluster.shift, at, zero)
        store(cluster.skewness, at, zero)
        store(cluster.kurtosis, at, zero)


@inner
def _update_site(
    fit: FittedTarget,
    senders: Senders,
    members: Ints,
    cluster: Cluster,
    member: int,
    y: float,
    with_cumulants: bool,
) -> float:
    """Match one member's moments. Returns the log of the factor by which the Gaussian's mass grew.

    That is minus infinity if the member cannot meet its bounds.
    """
    column = column_of(fit, senders, members[member])
    rho = senders.correlations[members[member]]
    z = rho * y
    z_per_u = conditional_sd(rho)
    mean = cluster.mean[member]
    variance = max(cluster.covariance[member, member], _LEAST_VARIANCE)
    sd = math.sqrt(variance)

    # Both of its sites together, over `u`.
    precision = fit.precision[column] * z_per_u**2 + cluster.precision[member]
    shift = (fit.shift[column] - fit.precision[column] * z) * z_per_u + cluster.shift[member]
    # The cavity and the tilted moments, over `(u - mean) / sd`.
    origin = z + z_per_u * mean
    unit = z_per_u * sd
    cavity_precision = 1 - precision * variance
    cavity_slope = (precision * mean - shift) * sd
    log_mass, move, ratio = sender_moments(
        fit, column, origin, unit, cavity_precision, cavity_slope
    )
    if not abs(move) < _IMPOSSIBLE_MOVE:
        return -np.inf
    if with_cumulants:  # they are the derivatives of the variance along the slope
        nudge = _NUDGE / math.sqrt(ratio)
        above = sender_moments(fit, column, origin, unit, cavity_precision, cavity_slope + nudge)
        below = sender_moments(fit, column, origin, unit, cavity_precision, cavity_slope - nudge)
        cluster.skewness[member] = (above.variance / ratio - below.variance / ratio) / (2 * _NUDGE)
        cluster.kurtosis[member] = (above.variance / ratio + below.variance / ratio - 2) / _NUDGE**2

    ratio = min(max(ratio, _LEAST_VARIANCE_RATIO), _MOST_VARIANCE_RATIO)
    added_precision = (1 / ratio - 1) / variance
    added_shift = move / (ratio * sd) + added_precision * mean
    gain = 0.5 * (math.log(ratio) + move * move / ratio)
    gain += mean * (added_shift - 0.5 * added_precision * mean)
    # The scale that gives the cavity as much mass with the sites as with the true factor.
    cluster.log_scale[member] = log_mass - gain + mean * (0.5 * precision * mean - shift)
    cluster.log_scale[member] += z * (0.5 * fit.precision[column] * z - fit.shift[column])
    cluster.precision[member] += added_precision
    cluster.shift[member] += added_shift
    _update_moments(cluster, len(members), member, move / sd, (ratio - 1) / variance)
    return gain


@inner
def _update_moments(
    cluster: Cluster, size: int, member: int, mean_step: float, covariance_step: float
) -> None:
    """The rank-one update after one site has changed. With the member's `row` of the covariance,

    mean += mean_step * row,    covariance += covariance_step * outer(row, row).
    """
    covariance = cluster.covariance
    mean = cluster.mean
    old_row = cluster.old_row
    capacity = len(covariance)
    for at in range(0, size, LANES):
        row = load(covariance, member * capacity + at)
        store(old_row, at, row)
        store(mean, at, load(mean, at) + splat(mean, mean_step) * row)
    for other in range(size):
        multiple = splat(mean, covariance_step * old_row[other])
        for at in range(0, size, LANES):
            entries = load(covariance, other * capacity + at)
            store(covariance, other * capacity + at, entries + multiple * load(old_row, at))
