"""Prepare a target once, so that a walk or wBP can work on it.

1. Drop the columns that cannot move, and find the centre of the others.
2. Give the bounds of columns that are multiples of each other to one of them, their leader.
3. Fit a Gaussian roughly, and use it to find the bounds that others imply (redundancy.py).
4. Fit it again without those.
5. If rates were measured, find the tilts that make their means right (tilts.py).
"""

from dataclasses import replace

import numpy as np

from .._arrays import Floats, Ints
from .._memory import require_memory
from .._problem.densities import Densities, LogDensity
from .._space.barrier import Sites, SitesNear
from .._space.centring import Centred, centred_interior
from .._space.projection import Projector
from .._space.reduction import Reduced, shared_bounds
from .._target.priors import warn_of_strained_priors
from .._target.target import Target, over_displacements
from .gaussian import Gaussian, fit_gaussian
from .polytope import Polytope, traced_to_leaders
from .redundancy import without_implied_bounds
from .tilts import Tilts
from .warm_start import inherited_bounds, inherited_system

_BYTES_PER_FLUX = 20_000  # for the factor and the correlations, in metabolic networks
_SAME_DIRECTION = 1e-10  # between unit vectors: far above rounding, and far below chance

# A fit ends when no mean or sd is off by this many sd. wBP's marginals are only as good as the fit.
# A walk takes no more than its scales from it, but the means of measured rates rest on it too.
_ROUGH_TOLERANCE = 0.05
_RATES_TOLERANCE = 0.015
_FINE_TOLERANCE = 2e-3
_FEW_COLUMNS = 100  # with no more, a walk loses nothing by tracking implied bounds too

_ONE_SD_TAIL = 0.16  # the mass of a normal beyond one sd, on each side


def prepare(target: Target, is_metric: bool = False, parent: Polytope | None = None) -> Polytope:
    """The target's polytope.

    `is_metric` says that the fit will only give a walk its step sizes. Its errors then cost some
    time and bias nothing, so a rougher fit will do. A `parent` is the same target within other
    bounds, from which the search can start.
    """
    anchor = target.anchor().point
    interior, start, projector = _centred(target, parent)
    system = interior.system
    target = _with_parsimony(target, interior.dimension)
    tilts = Tilts.of(target, anchor, system, interior.dimension)

    leader, ratio = _multiples(interior.generic, start.curvature**-0.5)
    lower, upper = shared_bounds(system.lower, system.upper, leader, ratio, len(system))
    over_leaders = replace(traced_to_leaders(system, leader, ratio), lower=lower, upper=upper)
    # A follower's pull goes to its leader, along with its bounds.
    shift = start.curvature * start.point + np.bincount(leader, start.slope * ratio, len(system))
    gaussian, target, densities = _fitted(
        target, over_leaders, tilts, projector, (start.curvature, shift), is_metric, parent
    )
    if not np.isfinite([gaussian.mean, gaussian.sd]).all():
        cause = "the model is too badly scaled"
        cause += ", or pfba_factor too near 1" if target.options.pfba_factor else ""
        raise ArithmeticError(f"The flux space could not be rounded: {cause}.")

    is_inside = (lower < gaussian.mean).all() and (gaussian.mean < upper).all()
    centre = gaussian.mean if gaussian.converged and is_inside else start.point
    polytope = Polytope(
        target, anchor, system, leader, ratio, lower, upper, densities, gaussian, centre
    )
    warn_of_strained_priors(target, polytope.points(centre[None])[0])
    return polytope


def _centred(target: Target, parent: Polytope | None) -> Centred:
    """The columns that can move, and their centre under a rough form of the density."""
    anchor = target.vertices.anchor
    system = inherited_system(target, parent)
    guess = None
    if parent is not None and system is not None:
        newly_measured = target.rates.values.keys() - parent.target.rates.values.keys()
        if not newly_measured:  # under other rates the parent's centre is a worse start than none
            guess = parent.points(parent.centre[None])[0] - anchor.point
    if system is None:
        system = Reduced.whole(target.problem.matrix, anchor.down, anchor.up)
    system = system.simplified()
    require_memory(_BYTES_PER_FLUX * len(system), f"Sampling {len(system):,} distinct fluxes")

    def sites_of(system: Reduced) -> SitesNear:
        dimension = max(len(system) - system.matrix.shape[0], 1)  # near enough for a start
        tilts = Tilts.of(target, anchor.point, system, dimension)
        return _rough_sites(_with_parsimony(target, dimension), anchor.point, system, tilts)

    return centred_interior(system, sites_of, guess)


def _fitted(
    target: Target,
    system: Reduced,
    tilts: Tilts,
    projector: Projector,
    sites: Sites,
    is_metric: bool,
    parent: Polytope | None,
) -> tuple[Gaussian, Target, Densities]:
    """The fit from these sites, the target with its rates' densities, and its whole density."""
    anchor = target.vertices.anchor.point
    terms = target.terms(anchor, system)

    def with_rates(rate_densities: dict[int, LogDensity]) -> Densities:
        rate_terms = over_displacements(rate_densities, anchor, system)
        return Densities.pack([*terms, *rate_terms], len(system))

    narrow = with_rates(tilts.narrow_densities())
    # The tilts are part of the distribution, and they come from the fit.
    only_sets_scales = is_metric and not len(tilts)
    inherited = inherited_bounds(target, system, parent) if only_sets_scales else None
    bounds = inherited or (system.lower, system.upper)
    may_keep_implied_bounds = only_sets_scales and len(system) <= _FEW_COLUMNS
    if inherited is None and not may_keep_implied_bounds:
        rough = fit_gaussian(projector, bounds, narrow, sites, _ROUGH_TOLERANCE)
        bounds = without_implied_bounds(rough)
        sites = rough.sites
    tolerance = _ROUGH_TOLERANCE if is_metric or len(tilts) else _FINE_TOLERANCE
    gaussian = fit_gaussian(projector, bounds, narrow, sites, tolerance)
    if not len(tilts):
        return gaussian, target, narrow

    def refit(rate_densities: dict[int, LogDensity], sites: Sites) -> Gaussian:
        tolerance = _RATES_TOLERANCE if is_metric else _FINE_TOLERANCE
        return fit_gaussian(projector, bounds, with_rates(rate_densities), sites, tolerance)

    rate_densities, gaussian, width = tilts.widened(gaussian, refit)
    target = replace(target, log_densities=target.log_densities | rate_densities, rate_width=width)
    return gaussian, target, with_rates(rate_densities)


def _with_parsimony(target: Target, dimension: int) -> Target:
    factor = target.options.pfba_factor
    if not factor or not target.least_total_flux:
        return target
    # This is λ in _target/parsimony.py.
    return replace(target, parsimony=dimension / ((factor - 1) * target.least_total_flux))


def _multiples(random_vectors: Floats, widths: Floats) -> tuple[Ints, Floats]:
    """Group the columns that keep one ratio on random vectors of the null space.

    Returns each column's leader, and its ratio to that leader.
    """
    vectors = random_vectors.T
    lengths = np.linalg.norm(vectors, axis=1) * np.where(vectors[:, 0] < 0, -1, 1)
    directions = vectors / lengths[:, None]
    order = np.argsort(directions[:, 1], kind="stable")
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = np.abs(np.diff(directions[order], axis=0)).max(axis=1) > _SAME_DIRECTION
    group = np.empty_like(order)
    group[order] = np.cumsum(is_first) - 1
    # The tightest member leads: its site already has the right scale.
    leader = np.lexsort((widths / np.abs(lengths), group))[is_first][group]
    return leader, lengths / lengths[leader]


def _rough_sites(target: Target, anchor: Floats, system: Reduced, tilts: Tilts) -> SitesNear:
    """A rough Gaussian site in place of each density, to find the centre with."""
    size = len(system)
    problem = target.problem
    precision, shift = np.array(tilts.narrow_sites(size), dtype=float)
    for column in target.log_densities:
        factor = system.factor[column]
        if factor:
            low, high = target.priors[column].bulk(_ONE_SD_TAIL)
            weight = (2 * factor / (high - low)) ** 2
            precision[system.source[column]] += weight
            shift[system.source[column]] += weight * ((low + high) / 2 - anchor[column]) / factor
    objective = problem.objective_column
    if system.factor[objective]:
        shift[system.source[objective]] += target.objective_slope * system.factor[objective]
    if not target.parsimony:
        return lambda _: (precision, shift)

    # In these units, each varying flux adds `-|at_anchor + slope * d|` to the log-density.
    varying = np.flatnonzero(system.factor[: problem.flux_count])
    source = system.source[varying]
    weights = target.parsimony * target.costs[varying]
    slope = weights * system.factor[varying]
    centres = target.centres[varying]
    at_anchor = weights * (anchor[varying] - centres)
    signs = (problem.lower[varying] >= centres).astype(float) - (problem.upper[varying] <= centres)

    def sites(point: Floats) -> Sites:
        """A flux that may pass its centre gets a parabola that touches its rounded-off kink."""
        curvature = (signs == 0) / np.hypot(at_anchor + slope * point[source], 1.0)
        pull = np.bincount(source, slope * (signs + curvature * at_anchor), size)
        return precision + np.bincount(source, curvature * slope**2, size), shift - pull

    return sites
