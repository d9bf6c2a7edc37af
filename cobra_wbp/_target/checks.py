"""Every check of the options that needs no solver, so that a scan can make it before it starts."""

from dataclasses import replace

from .._problem.network import Network
from .._problem.options import Options
from .._problem.priors import parse_priors
from .._problem.rates import parse_measured
from .costs import parse_costs
from .maintenance import parse_maintenance
from .reference import parse_reference


def checked_options(network: Network, options: Options) -> Options:
    """The options in their parsed forms, with reactions as ids. Checking those changes nothing."""
    options.check(network)
    names = network.reactions
    priors = {names[j]: prior for j, prior in parse_priors(options.priors, network).items()}
    rates = parse_measured(options.measured, network)
    for name in rates:
        if name in priors:
            raise ValueError(f"{name} is both measured and has a prior. Keep one of the two.")
        other = _other_half(network, name)
        if other in rates or other in priors:
            second = "is measured too" if other in rates else "has a prior"
            raise ValueError(
                f"{name} is measured, and its other half, {other}, {second}. A rate on either "
                "half is the net flux of both, in that half's direction. Keep one of the two."
            )
    costs = parse_costs(options, network)
    maintenance = parse_maintenance(options.maintenance, network)
    near = parse_reference(options, network)
    return replace(
        options, priors=priors, measured=rates, costs=costs, maintenance=maintenance, near=near
    )


def _other_half(network: Network, reaction: str) -> str | None:
    exchange = network.exchange_of.get(reaction)
    if exchange is None or reaction == exchange.outlet:
        return None
    return exchange.backward_half if reaction == exchange.reaction else exchange.reaction
