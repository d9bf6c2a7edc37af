"""Check the user's measured rates and bring them to one form."""

import math
import numbers
from typing import Any, NamedTuple

from .network import Network
from .options import Measured

REACH = 8.0  # standard deviations from its mean, at which a rate's density is cut off


class Rate(NamedTuple):
    mean: float
    sd: float

    def scaled(self, factor: float) -> "Rate":
        """The rate of a flux that is this multiple of the measured one."""
        return Rate(factor * self.mean + 0.0, abs(factor) * self.sd)


def parse_measured(measured: Measured | None, network: Network) -> dict[str, Rate]:
    """The checked rates: those of reactions in the model's order, and then those of sums.

    A *sum* is a measured combination of fluxes, such as "PFK - FBP" or a step of the map.
    """
    if measured is None:
        return {}
    if not hasattr(measured, "items"):
        raise TypeError(
            f"measured must map reactions to (mean, sd) pairs, not be a {type(measured).__name__}. "
            "Read a table with cobra_wbp.read_measurements(path)."
        )
    parsed: dict[str, Rate] = {}
    for key, pair in measured.items():
        if key in network.sums:
            name, rate = _as_reaction(key, parse_rate(key, pair), network)
        else:
            name = network.reactions[network.position(key)]
            rate = parse_rate(name, pair)
        if name in parsed:
            raise ValueError(f"{name} is measured twice.")
        parsed[name] = rate
    reactions = sorted(parsed.keys() - network.sums.keys(), key=network.position)
    sums = sorted(parsed.keys() & network.sums.keys())
    return {name: parsed[name] for name in reactions + sums}


def _as_reaction(name: str, rate: Rate, network: Network) -> tuple[str, Rate]:
    """If a sum is only a multiple of an exchange or of the objective, give that reaction's rate.

    A rate on an exchange lifts its bounds, and one on the objective is left out of the optimum.
    """
    terms = network.sums[name]
    reaction, coefficient = next(iter(terms.items()))
    plain = {reaction: coefficient}
    exchange = network.exchange_of.get(reaction)
    if exchange and exchange.backward_half:
        plain[exchange.backward_half] = -coefficient
    has_own_rules = exchange is not None or reaction in network.objective_terms()
    if has_own_rules and terms == plain:
        return reaction, rate.scaled(1 / coefficient)
    return name, rate


def parse_rate(name: str, pair: Any) -> Rate:
    subject = f"The measurement of {name}"
    values = list(pair) if hasattr(pair, "__len__") and not isinstance(pair, str) else []
    if len(values) != 2 or not all(isinstance(value, numbers.Real) for value in values):
        raise ValueError(f"{subject} must be a (mean, sd) pair, not {pair!r}. An sd of 0 fixes it.")
    rate = Rate(*map(float, values))
    if math.isnan(rate.mean) or math.isnan(rate.sd):
        raise ValueError(f"{subject} holds NaN. Leave the reaction out instead.")
    if not math.isfinite(rate.mean + rate.sd):
        raise ValueError(f"{subject} is infinite.")
    if rate.sd < 0:
        raise ValueError(f"{subject} has a negative sd, {rate.sd:g}.")
    return rate
