"""What a cell eats under `near`, beside what its reference does.

A cell without rates of its own may take up no more than the reference. The model's bounds hold too,
but for those that the reference's measured rates had lifted. A cell whose rates or medium show
that it lives on another carbon source is not sampled near the reference at all.

`usual` are always the reference's mean fluxes. An *uptake* is positive here, whatever its flux is.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._chemistry.exchanges import Exchange
from .._errors import collected_warnings, listing, warn
from .._problem.network import Network
from .._problem.rates import Rate
from .._problem.standard_form import standard_form
from .._space.vertices import Vertices
from .measured import reconciled
from .medium import share_of_net_flux, with_lifted_bounds
from .optimum import optimum_at_rates
from .reference import Reference

_HEXOSE_CARBONS = 6
TRACE = 0.02  # of `reference_uptake`; a sample's mean leaks about this much through idle routes
_SIDE_FOOD = 0.5  # of the carbon; uptakes that bring in more are the cell's main food


def open_to_reference(
    network: Network, reference: Reference, measured: Collection[str] = ()
) -> Network:
    """The network with each bound lifted again that the reference's measured rates had lifted.

    If that bound has been changed since, it is the user's medium, and holds as all others do. An
    exchange that is `measured` on this cell is left to its own rate.
    """
    uptakes = net_uptakes(reference.fluxes, network)
    measured = set(measured)
    needed = {
        exchange.reaction: Rate(-exchange.secretion_sign * uptake, 0.0)
        for exchange, uptake in zip(network.exchanges, uptakes.tolist(), strict=True)
        if uptake > 0 and measured.isdisjoint(exchange.members)
    }
    if reference.lifted_bounds is None:
        trace = TRACE * reference_uptake(reference.fluxes, network)
        _warn_of_bounds_in_the_way(network, with_lifted_bounds(network, needed), trace)
        return network
    lifted = {
        network.exchange_of[reaction].reaction
        for reaction, bound in reference.lifted_bounds.items()
        if reaction in network.exchange_of and bound in network.bounds_of(reaction)
    }
    return with_lifted_bounds(network, {name: needed[name] for name in needed if name in lifted})


def _warn_of_bounds_in_the_way(network: Network, opened: Network, trace: float) -> None:
    """Bare fluxes do not tell whether such a bound is the user's medium, or the model's default."""
    is_short = opened.flux_lower < network.flux_lower - trace
    is_short |= opened.flux_upper > network.flux_upper + trace
    names = [network.reactions[position] for position in np.flatnonzero(is_short)]
    if names:
        warn(
            f"The model allows less uptake than the reference has through {listing(names, 6)}. "
            "Its bounds hold, so the cell must differ from the reference. If it should not, widen "
            "them."
        )


def within_uptakes(network: Network, usual: Floats) -> Network:
    """The network that can take up no more food than a reference with the `usual` fluxes does.

    Minerals that the reference takes in traces or not at all stay free, and so does whatever the
    medium holds only in traces. Capping those would call mutants lethal that are not.
    """
    trace = TRACE * reference_uptake(usual, network)
    caps = {}
    for exchange, uptake in zip(
        network.exchanges, net_uptakes(usual, network).tolist(), strict=True
    ):
        feeding, inward, least, most = _uptake_limits(exchange, network)
        is_food = exchange.carbons or exchange.is_oxygen or uptake > trace
        if is_food and most > max(uptake, trace):
            caps[feeding] = sorted([inward * min(least, uptake), inward * uptake])
    return network.with_bounds(network.within_condition(caps))


def optimum_within_uptakes(network: Network, reference: Reference) -> float:
    """The best growth of a cell that has no rates and no defect: what its mutants compare with."""
    with collected_warnings():
        capped = within_uptakes(open_to_reference(network, reference), reference.fluxes)
        space = Vertices.of(standard_form(capped, with_objective=network.has_objective))
        return optimum_at_rates(space, reconciled(space, {}))


class _UptakeLimits(NamedTuple):
    """What the bounds of an exchange allow the cell to take up."""

    reaction: str  # of a split exchange, the half that feeds
    sign: int  # of that reaction's flux when it does
    least: float
    most: float


def _uptake_limits(exchange: Exchange, network: Network) -> _UptakeLimits:
    feeding, inward = exchange.reaction, -exchange.secretion_sign
    if exchange.backward_half and inward < 0:
        feeding, inward = exchange.backward_half, 1
    least, most = sorted(inward * bound for bound in network.bounds_of(feeding))
    return _UptakeLimits(feeding, inward, least, most)


def lives_on_other_food(usual: Floats, network: Network, rates: Mapping[str, float]) -> bool:
    """Whether most of the cell's carbon comes from compounds that the reference does not eat."""
    usual_uptakes = net_uptakes(usual, network)
    trace = TRACE * reference_uptake(usual, network)
    is_new = usual_uptakes < trace
    uptakes = _own_uptakes(usual, network, rates)
    new_carbon = _carbon_uptake(np.where(is_new, uptakes, 0), network)
    usual_carbon = _carbon_uptake(np.where(is_new, usual_uptakes, 0), network)

    # Where the medium withholds the reference's food, the cell turns to whatever else it offers.
    withheld = offered = 0.0
    for number, exchange in enumerate(network.exchanges):
        if exchange.carbons and rates.keys().isdisjoint(exchange.members):
            hexoses = exchange.carbons / _HEXOSE_CARBONS
            withheld += hexoses * (usual_uptakes[number] - uptakes[number])
            most = _uptake_limits(exchange, network).most
            if is_new[number] and most > trace:
                offered += hexoses * most
    replacement = max(min(withheld, offered), 0.0)

    all_carbon = _carbon_uptake(uptakes, network) + replacement
    return new_carbon - usual_carbon + replacement > _SIDE_FOOD * all_carbon


def measured_uptake_ratio(
    usual: Floats, network: Network, rates: Mapping[str, float]
) -> float | None:
    """The cell's carbon uptake over the reference's. None unless most of it was measured."""
    uptakes = _own_uptakes(usual, network, rates)
    is_measured = [not rates.keys().isdisjoint(exchange.members) for exchange in network.exchanges]
    uptake = _carbon_uptake(uptakes, network)
    usual_uptake = _carbon_uptake(net_uptakes(usual, network), network)
    unmeasured = _carbon_uptake(np.where(is_measured, 0, uptakes), network)
    return uptake / usual_uptake if usual_uptake and unmeasured < _SIDE_FOOD * uptake else None


def _own_uptakes(usual: Floats, network: Network, rates: Mapping[str, float]) -> Floats:
    """As measured, and else as near to the reference's as the bounds allow."""
    own = np.clip(usual, network.flux_lower, network.flux_upper)
    for reaction in rates.keys() & network.exchange_of.keys():
        exchange = network.exchange_of[reaction]
        net_flux = rates[reaction] / (share_of_net_flux(exchange, reaction) or 1)
        own[[network.position(member) for member in exchange.members]] = 0.0
        own[network.position(exchange.reaction)] = net_flux
    return net_uptakes(own, network)


def reference_uptake(usual: Floats, network: Network) -> float:
    """Its carbon uptake. An autotroph has none, so its largest uptake or flux stands in."""
    uptakes = net_uptakes(usual, network)
    return float(_carbon_uptake(uptakes, network) or uptakes.max(initial=0) or np.abs(usual).max())


def _carbon_uptake(uptakes: Floats, network: Network) -> float:
    """In hexose equivalents. Where no exchange is known to be organic, it is the largest uptake."""
    carbons = np.array([exchange.carbons for exchange in network.exchanges])
    return float(uptakes @ carbons / _HEXOSE_CARBONS if carbons.any() else uptakes.max(initial=0))


def net_uptakes(fluxes: Floats, network: Network) -> Floats:
    """For each exchange, its net uptake, which is zero if it secretes."""
    uptakes = []
    for exchange in network.exchanges:
        net_flux = fluxes[network.position(exchange.reaction)]
        if exchange.backward_half:
            net_flux -= fluxes[network.position(exchange.backward_half)]
        uptakes.append(max(-exchange.secretion_sign * net_flux, 0.0))
    return np.array(uptakes)
