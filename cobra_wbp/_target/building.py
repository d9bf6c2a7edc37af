"""Apply the options to a network, in their order of precedence.

1. A scan's condition has set its bounds, and shared rates that it rules out are left out.
   Without rates, `near` limits the uptakes that the condition has not set.
2. Measured rates lift the model's bounds on their exchanges, and are reconciled.
3. `fraction_of_optimum` cuts the objective, whose optimum is taken at those rates. A condition that
   cannot reach a shared growth rate gets such a cut unasked.
4. Priors narrow their fluxes. Step 2 has allowed for them, but not for the cut. So after a cut, the
   rates are reconciled again if it may be in their way.
5. `maintenance` raises its reaction's flux, whose cap was gone from the start.
6. `pfba_factor` finds the least total flux that is left, weighted by `costs` and `near`.

The *medium* is the flux space after step 2 has opened it, and before anything narrows it. Each
later step narrows a `problem`, and `medium.over(problem)` gives the same solver those bounds. A
space is *pinned* if the measured rates are fixed in it, at their reconciled values.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._errors import collected_warnings, warn
from .._problem.network import Network
from .._problem.options import Options
from .._problem.priors import Prior, parse_priors
from .._problem.rates import Rate, parse_measured
from .._problem.standard_form import Problem, standard_form
from .._space.conflicts import explained
from .._space.vertices import NoSolution, Vertices
from .costs import cost_of_each_flux, cost_record, parse_costs, unequal_halves
from .food import lives_on_other_food, open_to_reference, within_uptakes
from .maintenance import parse_maintenance, with_floor, without_cap
from .measured import Measurement, Reconciled, placed, reconciled
from .medium import (
    closed_by_condition,
    lifted_bounds,
    mergeable_halves,
    warn_of_lifted_bounds,
    warn_of_open_halves,
    with_lifted_bounds,
)
from .misfits import find_misfits, refuse_blocked, warn_of_misfits
from .near import change_costs
from .optimum import NEAR_OPTIMUM, at_rates, near_optimum, objective_rates, optimum_of
from .parsimony import least_total_flux
from .priors import check_reachable, with_priors
from .reference import Reference, parse_reference
from .shared_rates import (
    has_lost_its_growth,
    ruled_out,
    warn_of_left_out,
    warn_of_rates_shared_by_knockout,
)
from .target import Target
from .unlimited import with_capped_rays

_OTHER_FOOD = (
    "The cell lives on a carbon source that the reference does not use, so it has other enzymes. "
    "It is sampled without near."
)


class _Opened(NamedTuple):
    """The flux space once it is open to the rates, and the rates on their columns."""

    vertices: Vertices
    measurements: dict[int, Measurement]


class _Opener(NamedTuple):
    """What it takes to open a network to some rates."""

    options: Options
    costs: Floats
    with_objective: bool
    warm_start: Target | None

    def medium(self, network: Network, rates: dict[str, Rate]) -> _Opened:
        network = with_lifted_bounds(network, rates)
        network = network.with_rows_for([name for name in rates if name in network.sums])
        problem = standard_form(network, self.with_objective)
        if self.options.measured:
            kept_apart = unequal_halves(self.costs, network).union(self.options.priors or ())
            problem = problem.with_merged(mergeable_halves(network, kept_apart))
        problem, measurements = placed(problem, rates)
        parent = self.warm_start
        start = parent.medium if parent and problem.has_equations_of(parent.problem) else None
        return _Opened(Vertices.of(problem, self.costs, start), measurements)


@explained()
def build_target(
    network: Network,
    options: Options,
    with_objective: bool = False,
    warm_start: Target | None = None,
) -> Target:
    """Check the options against the model, and apply them.

    `warm_start` is a target with the same equations and options, whose LPs are solved already.
    """
    options = checked_options(network, options)
    priors = parse_priors(options.priors, network)
    maintenance = parse_maintenance(options.maintenance, network)
    network = without_cap(network, maintenance)
    unlifted = network
    if options.near and options.measured:
        network = open_to_reference(network, options.near, options.measured)
    elif options.near:
        network, options = _fed_as_the_reference(network, options, options.near)
    # Without rates of its own, a cell has its reference's maintenance too.
    usual = options.near.fluxes if options.near and not options.measured else None

    with_objective |= options.uses_objective or (options.loopless and network.has_objective)
    # A scan shows each condition's optimum. A column for a plain objective changes no distribution.
    with_objective |= network.condition is not None and bool(network.objective_terms())
    costs = cost_of_each_flux(options, network)
    opener = _Opener(options, costs, with_objective, warm_start)
    medium, first_fit = _fit_rates(network, dict(options.measured or {}), priors, opener)
    kept = {rate.reaction for rate in first_fit.measurements.values()}
    left_out = {name: rate for name, rate in (options.measured or {}).items() if name not in kept}
    problem, optimum = _cut_objective(medium, first_fit, left_out, options)
    is_cut_unasked = optimum is not None and options.fraction_of_optimum is None
    warn_of_left_out([*map(network.label, left_out)], is_cut_unasked)
    warn_of_rates_shared_by_knockout(network, kept)
    warn_of_lifted_bounds(network, medium.problem.network)
    warn_of_open_halves(network)

    for doubt in check_reachable(medium.over(problem), priors):
        warn(doubt)
    problem, log_densities = with_priors(problem, priors)

    fit = first_fit
    if optimum is not None and (priors or objective_rates(problem, first_fit)):
        fit = reconciled(medium.over(problem), first_fit.measurements)
    misfits = find_misfits(first_fit, fit, options)
    refuse_blocked(medium, misfits)
    warn_of_misfits(misfits, network)
    problem = fit.within_reach(problem)

    maintenance_record = None
    if maintenance is not None:
        rests_on_rates = bool(fit.values) and optimum is None
        pinned = medium.over(fit.pinned(problem))
        problem, maintenance_record = with_floor(
            problem, pinned, maintenance, rests_on_rates, usual
        )
    if network.cycle_cap and not options.pfba_factor:  # GECKO's files leave cycles unbounded
        problem = with_capped_rays(problem, network.cycle_cap)
    vertices = medium.over(problem)
    near = _near_if_alike(options.near, problem.network, fit)
    record = cost_record(costs, network)
    centres, least = np.zeros(len(costs)), 0.0
    if options.pfba_factor:
        pinned = vertices.over(fit.pinned(problem))
        if near is None:
            least = least_total_flux(pinned, options)
        else:
            costs, centres, least = change_costs(near.fluxes, costs, problem.network, fit.by_name)
        if not least:
            # A lethal condition needs no flux at all. Parsimony then pulls infinitely hard, and
            # leaves only the one state in which nothing flows.
            idle = pinned.anchor.point
            vertices = medium.over(problem.restricted(np.arange(len(idle)), idle, idle))
        vertices.anchor_at(pinned)
    return Target(
        options=options,
        vertices=vertices,
        medium=medium,
        priors=priors,
        log_densities=log_densities,
        objective_slope=options.beta if network.maximize else -options.beta,
        rates=fit,
        costs=costs,
        centres=centres,
        optimum=optimum,
        least_total_flux=least,
        record={
            "held_rates": {misfit.reaction: misfit.held_by for misfit in misfits},
            "lifted_bounds": {
                bound.reaction: bound.value
                for bound in lifted_bounds(unlifted, medium.problem.network)
            },
            "left_out_rates": list(left_out),
            "measured_sums": {
                name: dict(network.sums[name]) for name in fit.by_name if name in network.sums
            },
            "maintenance": maintenance_record,
            "near": near and near.name,
            **record,
        },
    )


def _fed_as_the_reference(
    network: Network, options: Options, near: Reference
) -> tuple[Network, Options]:
    """For a cell without rates. If its medium has other food, it loses `near` instead."""
    opened = open_to_reference(network, near)
    if not lives_on_other_food(near.fluxes, opened, {}):
        return within_uptakes(opened, near.fluxes), options
    if options.uses_objective or not (network.has_objective and network.maximize):
        warn(_OTHER_FOOD)
        return network, replace(options, near=None)
    # Nothing else would make it grow.
    warn(f"{_OTHER_FOOD} It keeps at least {NEAR_OPTIMUM:.0%} of its best growth instead.")
    return network, replace(options, near=None, fraction_of_optimum=NEAR_OPTIMUM)


def _near_if_alike(near: Reference | None, network: Network, fit: Reconciled) -> Reference | None:
    if near is None or not lives_on_other_food(near.fluxes, network, fit.by_name):
        return near
    warn(_OTHER_FOOD)
    return None


def _fit_rates(
    network: Network, rates: dict[str, Rate], priors: dict[int, Prior], opener: _Opener
) -> tuple[Vertices, Reconciled]:
    """Steps 1 and 2: the flux space that is open to the rates, and those rates reconciled."""
    for reaction in closed_by_condition(network, rates):
        del rates[reaction]
    medium, measurements = opener.medium(network, rates)
    if not rates:
        return medium, reconciled(medium, {})

    check_reachable(medium, priors)  # its doubts can wait for the fraction's cut
    within_priors = medium.over(with_priors(medium.problem, priors)[0])
    condition = network.condition
    if condition is None or not condition.shared_rates & rates.keys():
        return medium, reconciled(within_priors, measurements)

    def without_condition() -> Vertices:
        model = without_cap(
            condition.parent, parse_maintenance(opener.options.maintenance, network)
        )
        with collected_warnings():
            space = opener.medium(model, rates).vertices
            return space.over(with_priors(space.problem, priors)[0])

    fit: Reconciled | NoSolution
    try:
        fit = reconciled(within_priors, measurements)
    except NoSolution as conflict:  # which an exact rate may be the cause of
        fit = conflict
    lost = ruled_out(within_priors, measurements, fit, condition.shared_rates, without_condition)
    if lost:
        remaining = {reaction: rate for reaction, rate in rates.items() if reaction not in lost}
        return _fit_rates(network, remaining, priors, opener)
    if isinstance(fit, NoSolution):
        raise fit
    return medium, fit


def _cut_objective(
    medium: Vertices, fit: Reconciled, left_out: dict[str, Rate], options: Options
) -> tuple[Problem, float | None]:
    """Step 3: the problem near its optimum and that optimum, or the problem as it is and None."""
    problem = medium.problem
    is_asked_for = options.fraction_of_optimum is not None
    may_be_needed = not options.beta and left_out.keys() & problem.network.objective_terms().keys()
    if not (is_asked_for or may_be_needed):
        return problem, None
    pinned = at_rates(medium, fit)
    best = optimum_of(pinned)
    optimum = float(best.point[problem.objective_column]) + 0.0
    if not is_asked_for:
        if not has_lost_its_growth(problem.network, left_out, optimum):
            return problem, None
        options = replace(options, fraction_of_optimum=NEAR_OPTIMUM)
    return near_optimum(problem, pinned, best, options), optimum


def checked_options(network: Network, options: Options) -> Options:
    """The options in their parsed forms, with reactions as ids. It may be called on those again.

    It makes every check that needs no solver, so a scan can call it before it starts.
    """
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
