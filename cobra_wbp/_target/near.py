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
food.py tells that, and limits what the cell may take up.
The constants were chosen on the six studies of benchmarks/changes.py.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._arrays import Bools, Floats
from .._chemistry.growth import LONG_RECIPE
from .._errors import warn
from .._problem.network import Network
from .._space.lp import LP_TOLERANCE
from .food import (
    TRACE,
    measured_uptake_ratio,
    net_uptakes,
    reference_uptake,
)
from .optimum import objective_rates, optimum_at_rates
from .target import Target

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


class ChangeCosts(NamedTuple):
    """`T = Σ_j costs[j] · |v_j - centres[j]|`, and the `least` that sets its weight."""

    costs: Floats
    centres: Floats
    least: float


def change_costs(
    usual: Floats, costs: Floats, network: Network, rates: Mapping[str, float]
) -> ChangeCosts:
    """For a reference with the `usual` fluxes, and a cell with these reconciled rates."""
    uptake = reference_uptake(usual, network)
    is_enzyme = network.has_genes if network.has_genes.any() else ~network.is_exchange
    use = np.minimum(np.abs(usual) / uptake, 1)
    dearness = np.sqrt((1 + _IDLE_USE) / (use + _IDLE_USE))
    costs = np.where(is_enzyme, costs * dearness, costs)
    for exchange, taken_up in zip(network.exchanges, net_uptakes(usual, network), strict=True):
        # A cost counts both ways, so even a trace of uptake, as of a vitamin, must be spared it.
        if not taken_up and rates.keys().isdisjoint(exchange.members):
            names = (exchange.reaction, exchange.backward_half)
            halves = [network.position(name) for name in names if name]
            newness = np.interp(use[halves].max(), [TRACE, _CLEAR_PRODUCT], [1.0, 0.0])
            costs[halves] *= 1 + newness * _NEW_PRODUCT_COST * exchange.carbons

    expected = _activity(usual, network, rates) * usual
    centres = np.where(is_enzyme & (use >= TRACE), expected, 0.0)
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
        if growth < _STUNTED * best and best > TRACE * usual_growth:
            warn(
                f"Near the reference, the cell reaches only {growth / best:.0%} of its best "
                f"growth, {best:.3g}. More would take routes or products that the reference does "
                "not use. For a cell that has adapted, add fraction_of_optimum=0.9, or its rates."
            )


def _activity(usual: Floats, network: Network, rates: Mapping[str, float]) -> float:
    """`s`: the ratio of the carbon uptakes if that is measured, else of growth, and else 1."""
    uptake_ratio = measured_uptake_ratio(usual, network, rates)
    if uptake_ratio is not None:
        return uptake_ratio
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
