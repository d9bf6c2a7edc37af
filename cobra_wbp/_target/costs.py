"""`costs`: what a unit of each flux adds to `pfba_factor`'s total.

    T = Σ_j cost_j · |v_j|

It holds in the density and in `least` alike, so one factor on all costs changes nothing. A reaction
that is not named costs 1.
"""

import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._arrays import Floats
from .._problem.network import Network
from .._problem.options import Options


class CheckedCosts:
    """Costs that have passed `parse_costs`, and are not all 1.

    It keeps what the user gave and no copy, so a cohort's costs take no further memory.
    """

    def __init__(self, given: Any, network: Network) -> None:
        self._given = given
        self._network = network

    def of_each_flux(self) -> Floats:
        return _in_model_order(self._given, self._network)

    def items(self) -> list[tuple[str, float]]:
        """The costs other than 1, by id in the model's order."""
        return list(_unusual(self.of_each_flux(), self._network).items())

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets the numbers alone, as what the user gave may hold the whole model."""
        return dict, (self.items(),)


def parse_costs(options: Options, network: Network) -> CheckedCosts | None:
    """None if every cost is 1."""
    given = options.costs
    if given is None:
        return None
    if not hasattr(given, "items") or getattr(given, "ndim", 1) != 1:
        raise TypeError(
            "costs must map reactions to numbers, as a dict or a Series does, not be a "
            f"{type(given).__name__}. cobra_wbp.expression_costs(model) makes them, with "
            "or without gene levels."
        )
    if not options.pfba_factor:
        raise ValueError(
            "costs weigh the total flux of pfba_factor, and do nothing without it. "
            "Add pfba_factor=1.5."
        )
    if isinstance(given, CheckedCosts):
        return given
    return CheckedCosts(given, network) if (_in_model_order(given, network) != 1).any() else None


def _in_model_order(given: Any, network: Network) -> Floats:
    costs: dict[int, float] = {}
    for reaction, cost in given.items():
        position = network.position(reaction)
        name = network.reactions[position]
        if position in costs:
            raise ValueError(f"{name} has two costs. Keep one.")
        if isinstance(cost, bool) or not isinstance(cost, float | numbers.Real):
            raise ValueError(f"The cost of {name} must be a number, not {cost!r}.")
        if not 0 < float(cost) < math.inf:
            raise ValueError(
                f"The cost of {name} is {float(cost):g}, but a cost is positive and finite. "
                "A reaction that is left out costs 1."
            )
        costs[position] = float(cost)
    values = np.ones(len(network.reactions))
    values[list(costs)] = list(costs.values())
    return values


def _unusual(costs: Floats, network: Network) -> dict[str, float]:
    by_reaction = zip(network.reactions, costs.tolist(), strict=True)
    return {reaction: cost for reaction, cost in by_reaction if cost != 1}


def cost_of_each_flux(options: Options, network: Network) -> Floats:
    costs = parse_costs(options, network)
    return np.ones(len(network.reactions)) if costs is None else costs.of_each_flux()


def unequal_halves(costs: Floats, network: Network) -> set[str]:
    """The forward halves of split exchanges whose two directions differ in cost."""
    return {
        exchange.reaction
        for exchange in network.exchanges
        if exchange.backward_half
        and costs[network.position(exchange.reaction)]
        != costs[network.position(exchange.backward_half)]
    }


def cost_record(costs_of_fluxes: Floats, network: Network) -> dict[str, Any]:
    """For `attrs`. pandas copies those in every operation, which is free only for a text."""
    costs = _unusual(costs_of_fluxes, network)
    if not costs:
        return {"costs": 0}
    rounded = {reaction: float(f"{cost:.4g}") for reaction, cost in costs.items()}
    return {"costs": len(costs), "costs_json": json.dumps(rounded, separators=(",", ":"))}


def recorded_costs(attrs: Mapping[str, Any]) -> dict[str, float]:
    """The costs other than 1 that a result was sampled with, to four digits."""
    return dict(json.loads(attrs.get("costs_json", "{}")))
