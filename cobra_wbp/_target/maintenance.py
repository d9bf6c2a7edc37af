"""`maintenance`: the cell burns a share `s` of the ATP that it could make beyond its growth.

    v_m >= s · max v_m

The maintenance reaction `m` loses its upper bound. The maximum is taken with the measured rates at
their reconciled values, and within `fraction_of_optimum`. Under `near` without rates nothing holds
growth, so the floor is at most the reference's maintenance flux.
"""

import numbers
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Floats
from .._chemistry.exchanges import DEFAULT_BOUND
from .._errors import UnboundedError, listing, warn
from .._problem.network import Network
from .._problem.standard_form import Problem
from .._space.simplex import Optimum
from .._space.vertices import Vertices

_TRACE_SHARE = 0.02  # of the largest limiting flux; a vitamin at its bound feeds nobody
_HOW_TO_NAME = "Name one, as in maintenance=({!r}, {:g}), or --maintenance {}={:g} in a command."


class Maintenance(NamedTuple):
    reaction: str
    share: float


def parse_maintenance(given: Any, network: Network) -> Maintenance | None:
    """From a share, or a reaction and a share."""
    if given is None:
        return None
    is_named = isinstance(given, tuple | list) and len(given) == 2
    share = given[1] if is_named else given
    if isinstance(share, bool) or not isinstance(share, numbers.Real) or not 0 <= float(share) < 1:
        raise ValueError(
            f"maintenance must be a share in [0, 1), or a (reaction, share) pair, not {given!r}. "
            "Try 0.5."
        )
    if is_named:
        return Maintenance(network.reactions[network.position(given[0])], float(share))
    return Maintenance(maintenance_reaction(network, float(share)), float(share))


def maintenance_reaction(network: Network, share: float) -> str:
    """The one reaction that burns ATP and has more signs of being maintenance than any other."""
    candidates = sorted(network.atp_hydrolyses, key=lambda found: found.evidence, reverse=True)
    if len(candidates) == 1 or (candidates and candidates[0].evidence > candidates[1].evidence):
        return candidates[0].reaction
    if candidates:
        names = [candidate.reaction for candidate in candidates]
        trouble = f"several reactions burn ATP, and none is clearly that one: {listing(names)}"
    else:
        is_forced = (network.flux_lower > 0) & ~network.is_exchange
        names = [network.reactions[position] for position in np.flatnonzero(is_forced)]
        trouble = "none is ATP + H2O -> ADP + phosphate"
        if names:
            trouble += f". These have a forced flux, and so are candidates: {listing(names)}"
    example = names[0] if names else "ATPM"
    raise ValueError(
        f"maintenance needs the model's ATP maintenance reaction, but {trouble}. "
        + _HOW_TO_NAME.format(example, share, example, share)
    )


def _direction(network: Network, reaction: str) -> int:
    """+1 if a positive flux burns ATP. Of an unknown chemistry, the bounds tell."""
    for hydrolysis in network.atp_hydrolyses:
        if hydrolysis.reaction == reaction:
            return hydrolysis.direction
    low, high = network.bounds_of(reaction)
    return -1 if low < 0 and high <= 0 else 1


def without_cap(network: Network, maintenance: Maintenance | None) -> Network:
    """The network in which nothing caps maintenance, unless a scan's condition does."""
    if maintenance is None:
        return network
    is_forward = _direction(network, maintenance.reaction) > 0
    opened = (None, np.inf) if is_forward else (-np.inf, None)
    return network.with_bounds(network.within_condition({maintenance.reaction: opened}))


def with_floor(
    problem: Problem,
    pinned: Vertices,
    maintenance: Maintenance,
    rests_on_rates: bool,
    usual: Floats | None,
) -> tuple[Problem, dict[str, Any]]:
    """The problem with maintenance raised, and what a result records of that.

    `pinned` is the problem's flux space with the measured rates at their reconciled values. The
    maximum `rests_on_rates` if some were measured and nothing holds the objective near its optimum.
    `usual` are the fluxes of a reference, if its maintenance is all that is asked for.
    """
    column = problem.network.position(maintenance.reaction)
    direction = _direction(problem.network, maintenance.reaction)
    best = pinned.optimum(column, maximize=direction > 0)
    most = direction * float(best.point[column])
    if np.isinf(most):
        raise UnboundedError(
            f"The maintenance flux, {maintenance.reaction}, has no maximum, so no share of it can "
            "be taken. Limit or measure the uptakes, and look for cycles that make ATP for free."
        )
    subject = f"The most that {maintenance.reaction} can carry, {most:.4g},"
    limits = _limiting_bounds(pinned.problem, best)
    _warn_of_default_bounds(problem, limits, subject)
    if rests_on_rates:
        _warn_of_unmeasured_food(pinned.problem, limits, subject)
        _warn_of_no_growth(pinned.problem, best, maintenance, subject)
    least = min(direction * problem.lower[column], direction * problem.upper[column])
    wanted = maintenance.share * most
    if usual is not None:
        wanted = min(wanted, direction * float(usual[column]))
    floor = max(float(least), wanted) + 0.0
    allowed = (floor, np.inf) if direction > 0 else (-np.inf, -floor)
    record = maintenance._asdict() | {"lower_bound": floor, "most": most}
    return problem.restricted(column, *allowed), record


def _limiting_bounds(problem: Problem, best: Optimum) -> dict[int, float]:
    """By column, the bounds other than zero that keep the maximum from rising."""
    pressed = np.where(best.reduced_costs > 0, problem.lower, problem.upper)
    is_limiting = (np.abs(best.reduced_costs) > 1e-9) & np.isclose(best.point, pressed)
    columns = np.flatnonzero(is_limiting & (pressed != 0))
    return dict(zip(columns.tolist(), pressed[columns].tolist(), strict=True))


def _warn_of_default_bounds(problem: Problem, limits: dict[int, float], subject: str) -> None:
    names = [problem.columns[j] for j, bound in limits.items() if abs(bound) >= DEFAULT_BOUND]
    if names:
        warn(
            f"{subject} is set by the default bounds of {listing(names, 6)}, so the maintenance "
            "flux reflects those bounds and not the cell. Limit or measure the uptakes, and look "
            "for cycles that make ATP for free."
        )


def _warn_of_unmeasured_food(pinned: Problem, limits: dict[int, float], subject: str) -> None:
    """Such as a model's default glucose, beside the carbon source that was measured."""
    largest = max(map(abs, limits.values()), default=0.0)
    food = []
    for column, bound in limits.items():
        exchange = pinned.network.exchange_of.get(pinned.columns[column])
        if exchange is None or pinned.columns[column] == exchange.outlet:
            continue
        outward = -1 if pinned.columns[column] == exchange.backward_half else 1
        is_uptake = outward * exchange.secretion_sign * bound < 0
        is_unmeasured = pinned.lower[column] < pinned.upper[column]
        is_sizeable = _TRACE_SHARE * largest < abs(bound) < DEFAULT_BOUND
        if exchange.may_hold_carbon and is_uptake and is_unmeasured and is_sizeable:
            food.append(f"{pinned.columns[column]} at its bound of {bound:g}")
    if food:
        warn(
            f"{subject} comes from uptakes that were not measured: {listing(food, 6)}. The samples "
            "will eat those to pay for maintenance. Measure them, or close them in the medium."
        )


def _warn_of_no_growth(
    pinned: Problem, best: Optimum, maintenance: Maintenance, subject: str
) -> None:
    for reaction in pinned.network.objective_terms():
        column = pinned.network.position(reaction)
        is_free = pinned.lower[column] < pinned.upper[column]
        if is_free and reaction != maintenance.reaction and abs(best.point[column]) < 1e-9:
            warn(
                f"{subject} is that of a cell that does not grow, since nothing holds {reaction}. "
                "The samples will grow little. Measure growth too, or add fraction_of_optimum."
            )
            return
