"""A rate that a scan shares gives way to a condition that rules it out.

With `[low, high]` the range that the condition leaves to the flux, `mean ± sd` is left out if

    mean < low - 3 sd    or    mean > high + 3 sd

while the model without the condition comes that near. The condition's own rates count as part of
it. A rate beyond a bound on its very reaction never gets here: see `medium.closed_by_condition`.

With the growth rate left out, nothing would make a slow mutant grow at all. It is then kept near
its own optimum, unless `fraction_of_optimum` or `beta` says otherwise.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from .._errors import listing, warn
from .._problem.network import Network
from .._problem.rates import Rate
from .._space.lp import LP_TOLERANCE
from .._space.vertices import NoSolution, Vertices
from .measured import Measurement, Reconciled, reconciled
from .misfits import FAR_Z, NOTABLE_Z
from .optimum import NEAR_OPTIMUM


def ruled_out(
    vertices: Vertices,
    measurements: dict[int, Measurement],
    fit: Reconciled | NoSolution,
    shared: Collection[str],
    without_condition: Callable[[], Vertices],
) -> list[str]:
    """The shared rates that this condition cannot have.

    `fit` is the attempt to reconcile all rates, and `without_condition` gives the model's space.
    """
    of_scan = {column: rate for column, rate in measurements.items() if rate.reaction in shared}
    of_condition = {column: rate for column, rate in measurements.items() if column not in of_scan}
    suspects = list(of_scan)
    if isinstance(fit, Reconciled) and all(
        abs(fit.z(column)) <= NOTABLE_Z for column in of_condition
    ):
        suspects = [column for column in of_scan if abs(fit.z(column)) > FAR_Z]
    if not suspects:
        return []
    if of_condition:
        vertices = vertices.over(reconciled(vertices, of_condition).pinned(vertices.problem))
    missed = [column for column in suspects if not _comes_near(vertices, column, of_scan[column])]
    if missed:
        with suppress(NoSolution):  # a model that only its conditions feed excuses nothing
            model = without_condition()
            missed = [column for column in missed if _comes_near(model, column, of_scan[column])]
    return [of_scan[column].reaction for column in missed]


def _comes_near(vertices: Vertices, column: int, rate: Measurement) -> bool:
    allowed = FAR_Z * rate.sd + 1e-9 * abs(rate.mean)
    start = vertices.anchor.point[column]
    if abs(start - rate.mean) <= allowed:
        return True
    if start < rate.mean:
        return bool(vertices.extreme(column, maximize=True)[column] >= rate.mean - allowed)
    return bool(vertices.extreme(column, maximize=False)[column] <= rate.mean + allowed)


def has_lost_its_growth(network: Network, left_out: Mapping[str, Rate], optimum: float) -> bool:
    """Whether the objective's own rate was left out for being more than the condition can reach."""
    terms = network.objective_terms()
    if len(terms) != 1 or not terms.keys() <= left_out.keys():
        return False
    ((reaction, coefficient),) = terms.items()
    direction = 1 if network.maximize else -1
    return direction * coefficient * left_out[reaction].mean > direction * optimum > LP_TOLERANCE


def warn_of_left_out(reactions: Collection[str], keeps_near_optimum: bool) -> None:
    if not reactions:
        return
    message = f"The condition rules out the shared rate of {listing(reactions)}, which is left out."
    if keeps_near_optimum:
        message += f" The objective stays within {NEAR_OPTIMUM:.0%} of its best there instead."
    warn(message)


def warn_of_rates_shared_by_knockout(network: Network, used: Collection[str]) -> None:
    """A wild type's growth and inner fluxes would hold its mutants to being wild types."""
    condition = network.condition
    if condition is None:
        return
    is_closed = condition.sets_lower & (network.flux_lower == 0) & (network.flux_upper == 0)
    growth = network.objective_terms()
    shared = sorted(condition.shared_rates.intersection(used))
    binding = [name for name in shared if name in growth or name not in network.exchange_of]
    if binding and (is_closed & ~network.is_exchange).any():
        names = listing(map(network.label, binding), 5)
        warn(
            f"A knock-out is held to the shared rate of {names}. If that is the wild type's, "
            'add near="wild type" or --near, and each mutant will find its own.'
        )
