"""`near`: a mutant has its parent's enzymes. This is MOMA (Segrè et al. 2002) as a distribution.

The reference has the fluxes `r` and the carbon uptake `u`. The cell is `s` times as active. In
`pfba_factor`'s total, each enzyme then pays for its change, and pays more the less it was used:

    T = Σ_j cost_j · dearness_j · |v_j - s · r_j|

    dearness_j = sqrt(1.03 / (min(|r_j| / u, 1) + 0.03))

A flux under 2% of `u` counts as `r_j = 0` in the first line. A reaction without genes keeps its
plain term, `cost_j · |v_j|`, but a product that the reference does not secrete is dear. Growth gets
a term like an enzyme's, unless it is measured. Other biomass reactions are made as dear as that.
`least` is a share of what the enzymes would pay for stopping altogether.

A cell that lives on another carbon source has made other enzymes, so none of this applies to it.
The constants were chosen on the six studies of benchmarks/changes.py.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._chemistry.exchanges import Exchange
from .._chemistry.growth import LONG_RECIPE
from .._errors import collected_warnings, listing, warn
from .._problem.network import Network
from .._problem.rates import Rate
from .._problem.standard_form import standard_form
from .._space.lp import LP_TOLERANCE
from .._space.vertices import Vertices
from .measured import reconciled
from .medium import share_of_net_flux, with_lifted_bounds
from .optimum import objective_rates, optimum_at_rates
from .reference import Reference
from .target import Target

_HEXOSE_CARBONS = 6
_TRACE = 0.02  # of `u`; a sample's mean leaks about this much through routes that are idle
# With 0.02, a mutant without tpiA shuns the idle route that it needs. With 0.2, one without pgi
# takes an idle route that it does not need.
_IDLE_USE = 0.03
# For each of its carbons. Without it, a cell would secrete its spare carbon to save on respiration.
_NEW_PRODUCT_COST = 10.0
# Of `u`. That cost fades between a trace and this much secretion by the reference. With a sharp
# limit, the noise in the reference's leaks would choose what a cell without oxygen ferments to.
_CLEAR_PRODUCT = 0.06
_IDLE_RECIPE = 0.1  # of the reference's growth
_LEAST_SHARE = 0.15  # a third of this does as well, and much more lets idle routes back in
# Losing all growth costs this many times as much as stopping all enzymes. Its many small fluxes
# count as idle, so with less even a harmless knock-out would give up some growth.
_GROWTH_WEIGHT = 2.0
_STUNTED = 0.5  # of its best growth; a cell that has less gets a warning
_SIDE_FOOD = 0.5  # of the carbon; uptakes that bring in more are the cell's main food


class ChangeCosts(NamedTuple):
    """`T = Σ_j costs[j] · |v_j - centres[j]|`, and the `least` that sets its weight."""

    costs: Floats
    centres: Floats
    least: float


def change_costs(
    usual: Floats, costs: Floats, network: Network, rates: Mapping[str, float]
) -> ChangeCosts:
    """For a reference with the `usual` fluxes, and a cell with these reconciled rates."""
    uptake = _reference_uptake(usual, network)
    is_enzyme = network.has_genes if network.has_genes.any() else ~network.is_exchange
    use = np.minimum(np.abs(usual) / uptake, 1)
    dearness = np.sqrt((1 + _IDLE_USE) / (use + _IDLE_USE))
    costs = np.where(is_enzyme, costs * dearness, costs)
    for exchange, taken_up in zip(network.exchanges, _uptakes(usual, network), strict=True):
        halves = [
            network.position(half) for half in (exchange.reaction, exchange.backward_half) if half
        ]
        # A cost counts both ways, so even a trace of uptake, as of a vitamin, must be spared it.
        if not taken_up and rates.keys().isdisjoint(exchange.members):
            newness = np.interp(use[halves].max(), [_TRACE, _CLEAR_PRODUCT], [1.0, 0.0])
            costs[halves] *= 1 + newness * _NEW_PRODUCT_COST * exchange.carbons

    expected = _activity(usual, network, rates) * usual
    centres = np.where(is_enzyme & (use >= _TRACE), expected, 0.0)
    # A network of nothing but exchanges has only their fluxes to give `T` a size.
    cost_of_stopping = float(costs @ np.abs(centres) or costs @ np.abs(expected))
    _add_growth_terms(costs, centres, _GROWTH_WEIGHT * cost_of_stopping, usual, network, rates)
    return ChangeCosts(costs, centres, _LEAST_SHARE * cost_of_stopping)


def _add_growth_terms(
    costs: Floats,
    centres: Floats,
    cost_of_no_growth: float,
    usual: Floats,
    network: Network,
    rates: Mapping[str, float],
) -> None:
    """Give growth and the further recipes for biomass their terms, unless they are measured."""
    growth = [network.position(reaction) for reaction in _growth_reactions(usual, network)]
    if not growth:
        return
    is_measured = np.isin(network.reactions, list(rates))
    unmeasured = [column for column in growth if not is_measured[column]]
    centres[unmeasured] = _activity(usual, network, rates) * usual[unmeasured]
    costs[unmeasured] = cost_of_no_growth / np.abs(centres[unmeasured]) / len(unmeasured)

    usual_growth = np.abs(usual[growth]).max()
    is_spare = _idle_recipes(usual, network, usual_growth) & ~is_measured
    costs[is_spare] = cost_of_no_growth / usual_growth


def open_to_reference(
    network: Network, reference: Reference, measured: Collection[str] = ()
) -> Network:
    """The network with each bound lifted again that the reference's measured rates had lifted.

    If that bound has been changed since, it is the user's medium, and holds as all others do. An
    exchange that is `measured` on this cell is left to its own rate.
    """
    uptakes = _uptakes(reference.fluxes, network)
    needed = {
        exchange.reaction: Rate(-exchange.secretion_sign * uptake, 0.0)
        for exchange, uptake in zip(network.exchanges, uptakes.tolist(), strict=True)
        if uptake > 0 and set(measured).isdisjoint(exchange.members)
    }
    if reference.lifted_bounds is None:
        trace = _TRACE * _reference_uptake(reference.fluxes, network)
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
    trace = _TRACE * _reference_uptake(usual, network)
    caps = {}
    for exchange, uptake in zip(network.exchanges, _uptakes(usual, network).tolist(), strict=True):
        feeding, inward, least, most = _supply(exchange, network)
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


class _Uptake(NamedTuple):
    """What the bounds of an exchange allow the cell to take up."""

    reaction: str  # of a split exchange, the half that feeds
    sign: int  # of that reaction's flux when it does
    least: float
    most: float


def _supply(exchange: Exchange, network: Network) -> _Uptake:
    feeding, inward = exchange.reaction, -exchange.secretion_sign
    if exchange.backward_half and inward < 0:
        feeding, inward = exchange.backward_half, 1
    least, most = sorted(inward * bound for bound in network.bounds_of(feeding))
    return _Uptake(feeding, inward, least, most)


def lives_on_other_food(usual: Floats, network: Network, rates: Mapping[str, float]) -> bool:
    """Whether most of the cell's carbon comes from compounds that the reference does not eat."""
    usual_uptakes = _uptakes(usual, network)
    trace = _TRACE * _reference_uptake(usual, network)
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
            most = _supply(exchange, network).most
            offered += hexoses * most if is_new[number] and most > trace else 0.0
    replacement = max(min(withheld, offered), 0.0)

    all_carbon = _carbon_uptake(uptakes, network) + replacement
    return new_carbon - usual_carbon + replacement > _SIDE_FOOD * all_carbon


def warn_of_lost_growth(target: Target, means: Floats) -> None:
    """Staying near the reference can cost a cell most of the growth that it could have.

    `means` has a typical value for each of the problem's columns.
    """
    near = target.options.near
    if near is None or not target.record["near"] or target.options.uses_objective:
        return
    network = target.problem.network
    terms = network.objective_terms()
    if not (terms and network.maximize) or objective_rates(target.problem, target.rates):
        return
    columns = [network.position(reaction) for reaction in terms]
    coefficients = np.array(list(terms.values()))
    growth, usual_growth = coefficients @ means[columns], coefficients @ near.fluxes[columns]
    if growth < _STUNTED * usual_growth:  # most cells are not, and need no LP
        best = optimum_at_rates(target.medium, target.rates)
        if growth < _STUNTED * best and best > _TRACE * usual_growth:
            warn(
                f"Near the reference, the cell reaches only {growth / best:.0%} of its best "
                f"growth, {best:.3g}. More would take routes or products that the reference does "
                "not use. For a cell that has adapted, add fraction_of_optimum=0.9, or its rates."
            )


def _own_uptakes(usual: Floats, network: Network, rates: Mapping[str, float]) -> Floats:
    """As measured, and else as near to the reference's as the bounds allow."""
    own = np.clip(usual, network.flux_lower, network.flux_upper)
    for reaction in rates.keys() & network.exchange_of.keys():
        exchange = network.exchange_of[reaction]
        net_flux = rates[reaction] / (share_of_net_flux(exchange, reaction) or 1)
        own[[network.position(member) for member in exchange.members]] = 0.0
        own[network.position(exchange.reaction)] = net_flux
    return _uptakes(own, network)


def _activity(usual: Floats, network: Network, rates: Mapping[str, float]) -> float:
    """`s`: the ratio of the carbon uptakes if that is measured, else of growth, and else 1."""
    uptakes = _own_uptakes(usual, network, rates)
    is_measured = [not rates.keys().isdisjoint(exchange.members) for exchange in network.exchanges]
    uptake = _carbon_uptake(uptakes, network)
    usual_uptake = _carbon_uptake(_uptakes(usual, network), network)
    unmeasured = _carbon_uptake(np.where(is_measured, 0, uptakes), network)
    if usual_uptake and unmeasured < _SIDE_FOOD * uptake:
        return uptake / usual_uptake
    for growth in _growth_reactions(usual, network):
        ratio = rates.get(growth, 0.0) / usual[network.position(growth)]
        if ratio > 0:
            return float(ratio)
    return 1.0


def _growth_reactions(usual: Floats, network: Network) -> list[str]:
    """The objective's reactions, if the reference uses them as the objective wishes."""
    direction = 1 if network.maximize else -1
    return [
        reaction
        for reaction, coefficient in network.objective_terms().items()
        if direction * coefficient * usual[network.position(reaction)] > LP_TOLERANCE
    ]


def _idle_recipes(usual: Floats, network: Network, growth: float) -> Bools:
    """Further recipes for biomass, which the reference does not use.

    If one were cheap, a slower strain would keep its parent's fluxes by growing through it.
    """
    balances = network.matrix[network.is_balance][:, network.forward]
    is_recipe = ((balances < 0).sum(axis=0) >= LONG_RECIPE) & ~network.has_genes
    return is_recipe & (np.abs(usual) < _IDLE_RECIPE * growth)


def _reference_uptake(usual: Floats, network: Network) -> float:
    """`u`. An autotroph takes up no organic carbon, so its largest uptake or flux stands in."""
    uptakes = _uptakes(usual, network)
    return float(_carbon_uptake(uptakes, network) or uptakes.max(initial=0) or np.abs(usual).max())


def _carbon_uptake(uptakes: Floats, network: Network) -> float:
    """In hexose equivalents. Where no exchange is known to be organic, it is the largest uptake."""
    carbons = np.array([exchange.carbons for exchange in network.exchanges])
    return float(uptakes @ carbons / _HEXOSE_CARBONS if carbons.any() else uptakes.max(initial=0))


def _uptakes(fluxes: Floats, network: Network) -> Floats:
    """For each exchange, its net uptake, which is zero if it secretes."""
    uptakes = []
    for exchange in network.exchanges:
        net_flux = fluxes[network.position(exchange.reaction)]
        if exchange.backward_half:
            net_flux -= fluxes[network.position(exchange.backward_half)]
        uptakes.append(max(-exchange.secretion_sign * net_flux, 0.0))
    return np.array(uptakes)
