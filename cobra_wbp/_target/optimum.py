"""`fraction_of_optimum`: keep the objective `c·v` near its best value.

    c·v >= fraction · optimum        (<= for an objective that is minimised)

The optimum is taken with the measured rates at their reconciled values, apart from those of the
reactions that the objective counts. Priors play no part in it.
"""

import numpy as np

from .._errors import InfeasibleError, UnboundedError, collected_warnings
from .._problem.options import Options
from .._problem.standard_form import Problem, standard_form
from .._space.lp import LP_TOLERANCE
from .._space.simplex import Optimum
from .._space.vertices import NoSolution, Vertices
from .measured import Reconciled

NEAR_OPTIMUM = 0.9  # the fraction of the optimum that the manual advises where growth is unknown


def objective_rates(problem: Problem, rates: Reconciled) -> frozenset[int]:
    """The measured columns that are part of the objective, or the outlet of such a part."""
    network = problem.network
    counted = {network.reactions[position] for position in network.objective_reactions}
    for reaction in counted & network.exchange_of.keys():
        counted.update(network.exchange_of[reaction].members)
    measurements = rates.measurements.items()
    return frozenset(column for column, rate in measurements if rate.reaction in counted)


def at_rates(vertices: Vertices, rates: Reconciled) -> Vertices:
    """The flux space over which the optimum is taken."""
    problem = vertices.problem
    return vertices.over(rates.pinned(problem, but=objective_rates(problem, rates)))


def optimum_of(vertices: Vertices) -> Optimum:
    """The vertex with the objective's best value, which is infinite if it has none."""
    return vertices.optimum(vertices.problem.objective_column, vertices.problem.network.maximize)


def optimum_at_rates(medium: Vertices, rates: Reconciled) -> float:
    """The optimum of a run that did not need it itself, or NaN if there is no objective."""
    problem = medium.problem
    if not problem.network.has_objective:
        return np.nan
    if not problem.has_objective:
        with collected_warnings():  # they would be about a problem that is not sampled
            wider = standard_form(problem.network, with_objective=True)
        fluxes = np.arange(problem.flux_count)
        wider = wider.with_merged(problem.merged)
        medium = Vertices.of(wider.restricted(fluxes, problem.lower[fluxes], problem.upper[fluxes]))
    try:
        return float(optimum_of(at_rates(medium, rates)).point[-1]) + 0.0
    except NoSolution:
        return np.nan


def near_optimum(problem: Problem, pinned: Vertices, best: Optimum, options: Options) -> Problem:
    """The problem within the fraction. `pinned` is its flux space `at_rates`."""
    fraction = options.fraction_of_optimum
    assert fraction is not None
    column = problem.objective_column
    maximize = problem.network.maximize
    optimum = best.point[column] + 0.0
    if np.isinf(optimum):
        raise UnboundedError("The objective is unbounded, so fraction_of_optimum has no meaning.")
    if fraction == 1:
        return pinned.optimal_face(best)
    if abs(optimum) < LP_TOLERANCE:  # a floor of rounding noise would force a flux of it
        optimum = 0.0
    room = (1 - fraction) * (optimum if maximize else -optimum)
    if room < -LP_TOLERANCE:
        remedies = "1 or more" if fraction < 1 and not maximize else "1"
        remedies += "" if options.beta else ", beta,"
        raise InfeasibleError(
            f"fraction_of_optimum={fraction:g} is infeasible: it asks for an objective of "
            f"{fraction * optimum:.6g}, beyond the optimum of {optimum:.6g}. Use {remedies} "
            "or a bound on the objective."
        )
    if maximize:
        return problem.restricted(column, fraction * optimum, np.inf)
    return problem.restricted(column, -np.inf, fraction * optimum)
