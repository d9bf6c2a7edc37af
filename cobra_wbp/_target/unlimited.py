"""Name the fluxes that nothing limits, or nothing but the model's stand-in for "no bound".

A *ray* is a direction in which steady states go on for ever. No distribution is uniform along one.
A cycle that stops only at the default bound of 1000 can be sampled, but says nothing of the cell.
"""

import numpy as np

from .._arrays import Bools, Floats
from .._chemistry.exchanges import DEFAULT_BOUND
from .._errors import UnboundedError, listing, warn
from .._problem.network import NO_BOUND, Network
from .._problem.options import Options
from .._problem.standard_form import Problem
from .._space.interior import cone_support

# A free cycle carries about half of the default bound, and real fluxes far less.
_LARGE_SHARE = 0.05  # of that bound
_ABOVE_SUPPLY = 2  # times the median exchange; a smaller flux may just carry what is taken up


def with_capped_rays(problem: Problem, cap: float) -> Problem:
    """Bound the fluxes that nothing limits, with a warning. Only GECKO's files ask for this."""
    on_ray = cone_support(problem.matrix, np.isinf(problem.lower), np.isinf(problem.upper))
    endless = np.flatnonzero(on_ray[: problem.flux_count])
    if not endless.size:
        return problem
    names = listing((problem.columns[column] for column in endless), 6)
    warn(
        f"Nothing in this GECKO model limits {names}, so "
        f"they are sampled up to {cap:g}, and reflect that cap. Use pfba_factor, which needs none."
    )
    lower, upper = problem.lower[endless], problem.upper[endless]
    return problem.restricted(
        endless, np.where(np.isinf(lower), -cap, lower), np.where(np.isinf(upper), cap, upper)
    )


def refuse_rays(problem: Problem, may_fall: Bools, may_rise: Bools, options: Options) -> None:
    """Raise if fluxes can fall or rise without end, where allowed, and stay in steady state."""
    if not (may_fall | may_rise).any():
        return
    free = np.flatnonzero(cone_support(problem.matrix, may_fall, may_rise))
    if free.size:
        # Under pfba_factor every flux is limited, so these are other variables of the solver.
        remedies = "" if options.pfba_factor else " or proper priors, or use pfba_factor"
        raise UnboundedError(
            "The flux space is unbounded: nothing limits "
            f"{listing(problem.columns[column] for column in free)}. Give them bounds under "
            f"{NO_BOUND:g}{remedies}."
        )


def dominant_cycles(problem: Problem, size: Floats, with_density: list[int]) -> list[str]:
    """Reactions on a cycle that only default bounds limit, far above what the exchanges supply.

    `size` is each flux's root mean square. `with_density` are the columns that are measured or have
    a prior, and so do not owe their size to a bound.
    """
    network = problem.network
    default_bound = _default_bound(network)
    exchanges = size[network.is_exchange & (size > 0)]
    supply = np.median(exchanges) if exchanges.size else 0.0
    large = max(_LARGE_SHARE * default_bound, _ABOVE_SUPPLY * supply)
    is_large = np.zeros(len(problem.columns), dtype=bool)
    is_large[: len(size)] = ~network.is_exchange & (size > large)
    is_large[with_density] = False
    if not is_large.any():
        return []
    may_fall = is_large & (problem.lower <= -default_bound)
    may_rise = is_large & (problem.upper >= default_bound)
    # A cycle is a steady state of these fluxes alone, each running toward a default bound.
    on_cycle = np.flatnonzero(cone_support(problem.matrix, may_fall, may_rise))
    return [network.reactions[column] for column in on_cycle]


def _default_bound(network: Network) -> float:
    """The size of bound that most reactions share, if many do, and cobra's at the most."""
    sizes = np.maximum(-network.flux_lower, network.flux_upper)
    values, counts = np.unique(sizes[sizes > 0], return_counts=True)
    many = max(2, counts.sum() / 3)
    if not counts.size or counts.max() < many:
        return DEFAULT_BOUND
    return min(float(values[counts.argmax()]), DEFAULT_BOUND)


def warn_of_cycles(cycles: list[str], options: Options, can_be_loopless: bool) -> None:
    """`can_be_loopless` says whether the method could take that option."""
    if not cycles:
        return
    remedy = "a smaller pfba_factor" if options.pfba_factor else "pfba_factor=1.5"
    if can_be_loopless:
        remedy += " or loopless=True"
    warn(
        f"Internal cycles that only the default bounds limit dominate {listing(cycles)}. "
        f"Their distributions reflect those bounds, not the cell. Use {remedy}, "
        "or tighten the bounds."
    )
