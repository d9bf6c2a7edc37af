"""The rounds of the Gaussian fit: a rough one, one without implied bounds, and the rates' tilts."""

from dataclasses import replace
from typing import NamedTuple

from .._arrays import Floats
from .._problem.densities import Densities, LogDensity
from .._space.projection import Projector
from .._space.reduction import Reduced
from .._target.target import Target, over_displacements
from .gaussian import Gaussian, fit_gaussian
from .redundancy import without_implied_bounds
from .tilts import Tilts

# A fit ends when no mean or sd is off by this many sd. wBP's marginals are only as good as the fit.
# A walk takes no more than its scales from it, but the means of measured rates rest on it too.
_ROUGH_TOLERANCE = 0.05
_RATES_TOLERANCE = 0.015
_FINE_TOLERANCE = 2e-3
_FEW_COLUMNS = 100  # with no more, a walk loses nothing by tracking implied bounds too


class Fit(NamedTuple):
    gaussian: Gaussian
    target: Target  # with the densities of its measured rates
    densities: Densities  # the whole of the target's, over the system's columns


def fit_target(
    target: Target,
    anchor: Floats,
    system: Reduced,
    tilts: Tilts,
    projector: Projector,
    sites: tuple[Floats, Floats],
    is_metric: bool,
    needed_bounds: tuple[Floats, Floats] | None = None,
) -> Fit:
    """Fit from these precisions and shifts. If it `is_metric` only, a rougher fit will do.

    `needed_bounds` are the system's without the implied ones, if a parent has found those.
    """
    terms = target.terms(anchor, system)

    def with_rates(rate_densities: dict[int, LogDensity]) -> Densities:
        rate_terms = over_displacements(rate_densities, anchor, system)
        return Densities.pack([*terms, *rate_terms], len(system))

    narrow = with_rates(tilts.narrow_densities())
    bounds = needed_bounds or (system.lower, system.upper)
    is_worth_testing = not is_metric or len(tilts) or len(system) > _FEW_COLUMNS
    if needed_bounds is None and is_worth_testing:
        rough = fit_gaussian(projector, *bounds, narrow, *sites, _ROUGH_TOLERANCE)
        bounds = without_implied_bounds(rough, *bounds)
        sites = rough.sites
    tolerance = _ROUGH_TOLERANCE if is_metric or len(tilts) else _FINE_TOLERANCE
    gaussian = fit_gaussian(projector, *bounds, narrow, *sites, tolerance)
    if not len(tilts):
        return Fit(gaussian, target, narrow)

    def refit(rate_densities: dict[int, LogDensity], sites: tuple[Floats, Floats]) -> Gaussian:
        tolerance = _RATES_TOLERANCE if is_metric else _FINE_TOLERANCE
        densities = with_rates(rate_densities)
        return fit_gaussian(projector, *bounds, densities, *sites, tolerance)

    rate_densities, gaussian = tilts.widened(gaussian, refit)
    target = replace(target, log_densities=target.log_densities | rate_densities)
    return Fit(gaussian, target, with_rates(rate_densities))
