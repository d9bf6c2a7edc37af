"""Trace the product of a flux's messages, outward from its mean.

With `y` in standard deviations from the mean, the flux's marginal is its own prior times

    q(y) / site(y) * (the cluster's message) * (each other sender's message).

Each value of that product costs a small EP, so the knots are few: steps grow where its log is
straight, shrink where it bends, and end where no mass is left.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats, Ints
from .._jit import inner, kernel
from .._problem.densities import log_density
from .cluster import Cluster, condition_on_flux, log_joint_message
from .senders import (
    FittedTarget,
    Senders,
    add_smooth_messages,
    gather_senders,
    log_message,
    split_sharp_from_smooth,
    take_most_influential,
)

_MOST_KNOTS = 60  # on each side of the mean; only stops a trace that would not end
_DEPTH = 12.0  # the log-density is followed this far down, to 6e-6 of its top

# Steps, in standard deviations. All of these trade the number of knots against how closely
# straight pieces follow the log-density.
_MARGIN = 1e-3  # between the first knot and a bound, so that there is a piece on each side
_FIRST_STEP = 0.15
_SHORTEST_STEP = 0.01  # a bend that is left at this length is an edge, and is accepted
_LONGEST_STEP = 0.6  # at the mean; it grows by half the distance from there
_FIRST_DROP = 0.5  # what the first step may fall by, as no slope is known yet
_ALLOWED_BEND = 0.12  # below the last piece's line, at the top; more where there is less mass
_STEP_GROWTH = 1.8  # a bend grows with the square of the step, here 3.2 times,
_GROWTH_BEND = 0.3  # so a step grows only if it used less than this share of what was allowed


class Effort(NamedTuple):
    """How much work one flux gets."""

    cluster: int  # the most members, a multiple of LANES
    sweeps: int  # of the cluster's EP
    faintest: float  # the least correlation of a sender


class Traces(NamedTuple):
    """The log of the product for several fluxes. Row `k` is filled over `first[k]:end[k]`."""

    knots: Floats  # (fluxes, 2 * _MOST_KNOTS + 1) values of `y`
    values: Floats  # (fluxes, 2 * _MOST_KNOTS + 1)
    first: Ints  # (fluxes,)
    end: Ints  # (fluxes,)

    @classmethod
    def empty(cls, fluxes: int) -> "Traces":
        knots, values = np.zeros((2, fluxes, 2 * _MOST_KNOTS + 1))
        first, end = np.empty((2, fluxes), dtype=np.int64)
        return cls(knots, values, first, end)


class Work(NamedTuple):
    """Scratch for one flux at a time."""

    senders: Senders
    members: Ints  # (capacity,) starts with the senders that are in the cluster
    cluster: Cluster

    @classmethod
    def empty(cls, fit: FittedTarget, effort: Effort) -> "Work":
        members = np.empty(effort.cluster, dtype=np.int64)
        return cls(Senders.empty(len(fit.sending_columns)), members, Cluster.empty(effort.cluster))


class _Product(NamedTuple):
    """Which messages one flux receives, once `Work` has been set up for it."""

    flux: int
    member_count: int
    sharp_count: int
    sweeps: int


@kernel
def trace_messages(
    fit: FittedTarget, effort: Effort, fluxes: Ints, limits: Floats, work: Work, out: Traces
) -> None:
    """Fill a row of `out` for each of `fluxes` (fluxes,), within its `limits` (fluxes, 2) on y."""
    for k, flux in enumerate(fluxes):
        low, high = limits[k, 0], limits[k, 1]
        product = _set_up(fit, effort, flux, low, high, work)
        knots, values = out.knots[k], out.values[k]
        middle = len(knots) // 2
        margin = _MARGIN * min(high - low, 1.0)
        knots[middle] = min(max(0.0, low + margin), high - margin)
        values[middle] = _log_product(fit, work, product, knots[middle])

        first = last = middle
        top = -np.inf
        for way in (1, -1):
            limit = high if way > 0 else low
            reached, top = _trace_side(fit, work, product, way, limit, top, knots, values)
            first, last = min(first, reached), max(last, reached)
        out.first[k], out.end[k] = first, last + 1


@inner
def _set_up(
    fit: FittedTarget, effort: Effort, flux: int, low: float, high: float, work: Work
) -> _Product:
    """Sort the flux's senders into the cluster, the sharp and the smooth."""
    senders = work.senders
    count = gather_senders(fit, flux, low, high, effort.faintest, senders)
    member_count = take_most_influential(senders.influences[:count], work.members)
    condition_on_flux(fit, senders, work.members[:member_count], work.cluster)
    sharp_count = split_sharp_from_smooth(senders, count)
    return _Product(flux, member_count, sharp_count, effort.sweeps)


@inner
def _log_product(fit: FittedTarget, work: Work, product: _Product, y: float) -> float:
    """The log of the product at the top of this file, up to a constant."""
    flux = product.flux
    senders = work.senders
    total = -y * (0.5 * (1 - fit.precision[flux]) * y + fit.shift[flux])
    for sender in senders.sharp[: product.sharp_count]:
        total += log_message(fit, senders, sender, y)
    total = add_smooth_messages(total, senders, y)
    members = work.members[: product.member_count]
    return total + log_joint_message(fit, senders, members, work.cluster, product.sweeps, y)


@inner
def _trace_side(
    fit: FittedTarget,
    work: Work,
    product: _Product,
    way: int,
    limit: float,
    top: float,
    knots: Floats,
    values: Floats,
) -> tuple[int, float]:
    """Add knots from the middle toward `limit`: first upward (`way` 1), and then downward (-1).

    `knots` and `values` are one row of `Traces`, and `top` is the marginal's highest log-density
    so far. Returns the place of the outermost knot, and the new `top`.
    """
    at = len(knots) // 2
    step = _FIRST_STEP
    slope = np.inf  # of the last piece, outward; not known yet
    if way < 0:
        slope = (values[at] - values[at + 1]) / (knots[at + 1] - knots[at])
    while knots[at] != limit and 0 < at < len(knots) - 1:
        height = values[at] + _log_prior(fit, product.flux, knots[at])
        top = max(top, height)
        # A heavy tail holds more mass the further out it is.
        depth = max(top - height - math.log1p(abs(knots[at])), 0.0)
        if depth > _DEPTH:
            break

        y = knots[at] + way * step if step < abs(limit - knots[at]) else limit
        length = abs(y - knots[at])
        value = _log_product(fit, work, product, y)
        straight = values[at] + slope * length
        bend = straight - value if slope < np.inf else max(values[at] - value - _FIRST_DROP, 0.0)
        allowed = _ALLOWED_BEND * math.exp(0.5 * depth)
        if not bend <= allowed and length > _SHORTEST_STEP:
            step = 0.5 * length
            continue

        if not math.isfinite(value):  # the edge of the flux's range, which ends the trace
            value = values[at] - 2 * _DEPTH
        # A product of dependent messages can turn up without limit. The true one bends down,
        # exactly so if the other fluxes' priors are log-concave.
        if bend < 0:
            value = straight
        slope = (value - values[at]) / length
        at += way
        knots[at] = y
        values[at] = value
        growth = _STEP_GROWTH if bend < _GROWTH_BEND * allowed else 1.0
        step = min(length * growth, _LONGEST_STEP + 0.5 * abs(y))
    return at, top


@inner
def _log_prior(fit: FittedTarget, flux: int, y: float) -> float:
    """The flux's own log-density at `y`, or zero if it has no prior."""
    if fit.densities.starts[flux + 1] == fit.densities.starts[flux]:
        return 0.0
    return log_density(fit.densities, flux, fit.mean[flux] + fit.sd[flux] * y)
