"""Name the fluxes that nothing limits."""

import numpy as np

from .._arrays import Bools
from .._errors import UnboundedError, listing, warn
from .._problem.network import NO_BOUND
from .._problem.options import Options
from .._problem.standard_form import Problem
from .._space.interior import cone_support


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
