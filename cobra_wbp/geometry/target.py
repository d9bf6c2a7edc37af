"""The distribution to sample: the flux space, cut and weighted by the user's options."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._errors import InfeasibleError, UnboundedError, check_finite, listing, warn
from ..problem.densities import Densities, Table, tabulate
from ..problem.network import Network
from ..problem.priors import Prior, Priors, parse_priors
from ..problem.standard_form import Problem, standard_form
from .interior import cone_support
from .vertices import Vertices

_NO_MASS = 1e-6
_LITTLE_MASS = 1e-3


@dataclass(frozen=True, eq=False)
class Target:
    """On the problem's solutions, the density `exp(sum of tables + tilt * objective)`."""

    problem: Problem
    priors: dict[int, Prior]
    tables: dict[int, Table]
    tilt: float

    def densities(self, anchor: Floats, source: Ints, factor: Floats, size: int) -> Densities:
        """The tables and the tilt over `d`, where column `j` is `anchor + factor * d[source]`."""
        tables: dict[int, list[Table]] = defaultdict(list)
        for column, table in self.tables.items():
            if factor[column]:
                tables[source[column]].append(table.over(anchor[column], factor[column]))
        column = self.problem.objective_column
        if slope := self.tilt * factor[column]:
            line = Table(np.array([0.0, 1 / abs(slope)]), np.array([0.0, np.sign(slope)]))
            tables[source[column]].append(line)
        return Densities.pack(tables, size)

    def refuse_unbounded(self, down: Floats, up: Floats) -> None:
        """Raise if a ray, within these distances from a feasible point, never loses density."""
        may_fall: Bools = np.isinf(down)
        may_rise: Bools = np.isinf(up)
        if self.tilt:
            (may_fall if self.tilt > 0 else may_rise)[self.problem.objective_column] = False
        if not (may_fall | may_rise).any():
            return
        if (free := np.flatnonzero(cone_support(self.problem.matrix, may_fall, may_rise))).size:
            raise UnboundedError(
                "The flux space is unbounded: nothing limits "
                f"{listing(self.problem.columns[column] for column in free)}. "
                "Give them finite bounds or proper priors."
            )


def build_target(
    network: Network,
    priors: Priors | None = None,
    fraction_of_optimum: float | None = None,
    beta: float = 0.0,
) -> Target:
    """Check the options against the model, and apply them."""
    check_options(network, fraction_of_optimum, beta)
    parsed = parse_priors(priors, network)
    problem = standard_form(network, with_objective=fraction_of_optimum is not None or beta != 0)
    if fraction_of_optimum is not None:
        problem = _near_optimum(problem, fraction_of_optimum)
    _check_reachable(problem, parsed)

    tables = {}
    for column, prior in parsed.items():
        limits = problem.lower[column], problem.upper[column]
        low, high = np.clip([prior.low, prior.high], *limits)
        if prior.distribution is not None and low < high:
            tables[column] = tabulate(problem.columns[column], prior.distribution, low, high)
            low, high = tables[column].knots[[0, -1]]
        problem = problem.restricted(column, low, high)
    return Target(problem, parsed, tables, float(beta if network.maximize else -beta))


def check_options(network: Network, fraction_of_optimum: float | None, beta: float) -> None:
    if fraction_of_optimum is not None:
        if not 0 <= check_finite("fraction_of_optimum", fraction_of_optimum) <= 1:
            raise ValueError(f"fraction_of_optimum must lie in [0, 1], not {fraction_of_optimum}.")
        require_objective(network, "fraction_of_optimum")
    if check_finite("beta", beta):
        require_objective(network, "beta")


def require_objective(network: Network, user: str) -> None:
    if network.objective is None:
        raise ValueError(f"{user} needs a linear objective, and the model's is not linear.")
    if not network.objective.any():
        raise ValueError(f"{user} needs an objective, and the model has none. Set model.objective.")


def _near_optimum(problem: Problem, fraction: float) -> Problem:
    column, maximize = problem.objective_column, problem.network.maximize
    vertices = Vertices(problem)
    optimum = vertices.extreme(column, maximize)[column]
    if np.isinf(optimum):
        raise UnboundedError("The objective is unbounded, so fraction_of_optimum has no meaning.")
    if fraction == 1:
        return vertices.optimal_face(column, maximize)
    if (1 - fraction) * (optimum if maximize else -optimum) < -1e-9:
        raise InfeasibleError(
            f"fraction_of_optimum={fraction:g} is infeasible: it asks for an objective of "
            f"{fraction * optimum:.6g}, beyond the optimum of {optimum:.6g}. Use 1, beta, or a "
            "bound on the objective."
        )
    limits = (fraction * optimum, np.inf) if maximize else (-np.inf, fraction * optimum)
    return problem.restricted(column, *limits)


def _check_reachable(problem: Problem, priors: dict[int, Prior]) -> None:
    """Name any prior that misses its flux's range. Each LP's vertex may clear other priors too."""
    if not priors:
        return
    vertices = Vertices(problem)
    lowest = highest = vertices.anchor()[0]
    for column, prior in priors.items():
        bulk = prior.bulk(_LITTLE_MASS)
        towards = bool(highest[column] < bulk[0])
        for maximize in (towards, not towards):  # the second LP only serves the message
            if _overlap(bulk, lowest[column], highest[column]):
                break
            vertex = vertices.extreme(column, maximize)
            lowest, highest = np.minimum(lowest, vertex), np.maximum(highest, vertex)
        else:
            low, high = lowest[column] + 0.0, highest[column] + 0.0
            is_hopeless = not _overlap(prior.bulk(_NO_MASS), low, high)
            message = (
                f"The prior on {problem.columns[column]}, {prior}, has "
                f"{'next to no' if is_hopeless else 'little'} mass on that flux's feasible range, "
                f"[{low:.6g}, {high:.6g}]."
            )
            if _overlap(bulk, -high, -low):
                message += " It would fit if negated: mind the sign convention, uptake is negative."
            if is_hopeless:
                raise InfeasibleError(message)
            warn(message)


def _overlap(bulk: tuple[float, float], low: float, high: float) -> bool:
    slack = 1e-7 if bulk[0] == bulk[1] else min(1e-7, 1e-3 * (bulk[1] - bulk[0]))
    return bulk[0] - slack <= high and low <= bulk[1] + slack
