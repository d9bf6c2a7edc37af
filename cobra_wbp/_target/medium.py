"""Open the exchanges to their measured rates.

A bound of the model that a rate `mean ± sd` has reached or passed moves beyond it:

    lower = mean - REACH · sd    if mean <= lower
    upper = mean + REACH · sd    if mean >= upper

It stops at zero unless the mean lies clearly across zero, so a product that was not detected opens
no uptake. A bound that a scan's condition has set stays.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from .._chemistry.exchanges import Exchange
from .._errors import listing, warn
from .._problem.halves import Halves
from .._problem.network import Network
from .._problem.rates import REACH, Rate

_Range = tuple[float, float]

LIFTED_BOUNDS = "These exchanges were measured at or beyond a bound of the model"
_UNDETECTED_Z = 0.25  # a mean this near zero is noise; held at zero, it is still met within 0.5 sd


def with_lifted_bounds(network: Network, rates: Mapping[str, Rate]) -> Network:
    """The network with the bounds of its exchanges moved out of their rates' way."""
    for reaction, rate in rates.items():
        if reaction in network.exchange_of:
            bounds = _lifted_exchange(network, reaction, _without_noise(rate))
            network = network.with_bounds(network.within_condition(bounds))
    return network


def _without_noise(rate: Rate) -> Rate:
    return Rate(0.0, rate.sd) if abs(rate.mean) <= _UNDETECTED_Z * rate.sd else rate


def _lifted_exchange(network: Network, measured: str, rate: Rate) -> dict[str, _Range]:
    """New bounds for the reactions of the exchange that `measured` is part of."""
    exchange = network.exchange_of[measured]
    if measured == exchange.outlet and not exchange.outlet_ratio:
        return {measured: _lifted(network.bounds_of(measured), rate)}
    net_rate = rate.scaled(1 / share_of_net_flux(exchange, measured))
    if exchange.backward_half is None:
        bounds = {exchange.reaction: _lifted(network.bounds_of(exchange.reaction), net_rate)}
    else:
        forward, backward = _lifted_halves(Halves.of(network, exchange), net_rate)
        bounds = {exchange.reaction: forward, exchange.backward_half: backward}
    if exchange.outlet and exchange.outlet_ratio:
        outlet_rate = net_rate.scaled(exchange.outlet_ratio)
        bounds[exchange.outlet] = _lifted(network.bounds_of(exchange.outlet), outlet_rate)
    return bounds


def share_of_net_flux(exchange: Exchange, member: str) -> float:
    """What a rate measured on this member is, as a multiple of the exchange's net flux."""
    if member == exchange.outlet:
        return exchange.outlet_ratio
    return -1.0 if member == exchange.backward_half else 1.0


def _lifted(bounds: _Range, rate: Rate) -> _Range:
    low, high = bounds
    if rate.mean <= low:
        low = rate.mean - REACH * rate.sd
        low = low if rate.mean < 0 else max(low, 0.0)
    if rate.mean >= high:
        high = rate.mean + REACH * rate.sd
        high = high if rate.mean > 0 else min(high, 0.0)
    return low, high


def _lifted_halves(halves: Halves, net_rate: Rate) -> tuple[_Range, _Range]:
    """A half is first freed to stop, and only then is the other one opened further."""
    old_low, old_high = halves.net_bounds
    net_low, net_high = _lifted(halves.net_bounds, net_rate)
    forward_low, forward_high = halves.forward_bounds
    backward_low, backward_high = halves.backward_bounds
    if net_low < old_low:
        forward_low = min(forward_low, max(net_low + backward_high, 0.0))
        backward_high = max(backward_high, forward_low - net_low)
    if net_high > old_high:
        backward_low = min(backward_low, max(forward_high - net_high, 0.0))
        forward_high = max(forward_high, net_high + backward_low)
    return (forward_low, forward_high), (backward_low, backward_high)


def closed_by_condition(network: Network, rates: Mapping[str, Rate]) -> list[str]:
    """The shared rates that lie beyond a bound which the condition has put on their reaction."""
    condition = network.condition
    if condition is None:
        return []
    lifted = with_lifted_bounds(network, rates)
    closed = []
    for reaction in sorted((condition.shared_rates & rates.keys()) - network.sums.keys()):
        exchange = network.exchange_of.get(reaction)
        mean = _without_noise(rates[reaction]).mean
        if exchange is not None:  # only a condition can keep an exchange's bound from giving way
            is_closed = not _admits(lifted, exchange, reaction, mean)
        else:
            position = network.position(reaction)
            low, high = network.bounds_of(reaction)
            is_closed = mean < low and condition.sets_lower[position]
            is_closed |= mean > high and condition.sets_upper[position]
        if is_closed:
            closed.append(reaction)
    return closed


def _admits(network: Network, exchange: Exchange, measured: str, mean: float) -> bool:
    """Whether the bounds of all of an exchange's reactions allow this rate on one of them."""

    def is_within(flux: float, bounds: _Range) -> bool:
        return bool(np.isclose(flux, np.clip(flux, *bounds), rtol=1e-12, atol=0))

    if measured == exchange.outlet and not exchange.outlet_ratio:
        return is_within(mean, network.bounds_of(measured))
    net = mean / share_of_net_flux(exchange, measured)
    if exchange.outlet_ratio and not is_within(
        net * exchange.outlet_ratio, network.bounds_of(exchange.outlet)
    ):
        return False
    if exchange.backward_half is None:
        return is_within(net, network.bounds_of(exchange.reaction))
    return is_within(net, Halves.of(network, exchange).net_bounds)


def mergeable_halves(network: Network, kept_apart: Collection[str]) -> list[Halves]:
    """The split exchanges that can be sampled as one net flux."""
    pairs = [
        Halves.of(network, exchange)
        for exchange in network.exchanges
        if exchange.backward_half
        and exchange.reaction not in kept_apart
        and exchange.backward_half not in kept_apart
    ]
    return [pair for pair in pairs if pair.count_only_as_net(network)]


def warn_of_open_halves(network: Network) -> None:
    """A condition that limits an uptake on the secreting half leaves the other half to feed on."""
    condition = network.condition
    if condition is None:
        return
    for exchange in network.exchanges:
        if exchange.backward_half is None:
            continue
        secreting, feeding = (exchange.reaction, exchange.backward_half)[:: exchange.secretion_sign]
        is_limited = condition.sets_lower[network.position(secreting)]
        is_limited &= network.bounds_of(secreting)[0] <= 0
        is_open = network.bounds_of(feeding)[1] > 0
        if is_limited and is_open and not condition.sets_upper[network.position(feeding)]:
            warn(
                f"The condition sets the lower bound of {secreting}, but that is only one half of "
                f"an exchange, and uptake goes on through {feeding}. To limit the uptake, set the "
                f"upper bound of {feeding}."
            )


class LiftedBound(NamedTuple):
    reaction: str
    side: str  # "lower" or "upper"
    value: float  # before it was lifted


def lifted_bounds(before: Network, after: Network) -> list[LiftedBound]:
    sides = [
        ("lower", before.flux_lower, after.flux_lower < before.flux_lower),
        ("upper", before.flux_upper, after.flux_upper > before.flux_upper),
    ]
    return [
        LiftedBound(before.reactions[position], side, float(bounds[position]) + 0.0)
        for side, bounds, is_lifted in sides
        for position in np.flatnonzero(is_lifted)
    ]


def warn_of_lifted_bounds(before: Network, after: Network) -> None:
    lifted = [
        before.label(bound.reaction, f"{bound.side} bound {bound.value:g}")
        for bound in lifted_bounds(before, after)
    ]
    if lifted:
        warn(f"{LIFTED_BOUNDS}, so that bound is lifted: {listing(lifted)}.")
