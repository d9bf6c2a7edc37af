"""Prepare a target once, into the frozen, rounded polytope that both methods work on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._errors import listing, warn
from .._explain.unlimited import dominant_cycles
from .._memory import require_memory
from .._problem.densities import Densities
from .._space.barrier import Sites
from .._space.centring import Centred, centred_interior
from .._space.elimination import null_space_vectors
from .._space.reduction import Reduced, shared_bounds
from .._target.parsimony import parsimony_rate
from .._target.target import Target
from .fitting import fit_target
from .gaussian import Gaussian
from .start import rough_sites
from .tilts import Tilts
from .warm_start import inherited_bounds, inherited_system

_BYTES_PER_FLUX = 20_000  # for the factor and the correlations, in metabolic networks
_SAME_DIRECTION = 1e-10  # between unit vectors: far above rounding, and far below chance
_FAR_TAIL = 1e-3
_HEAVY_TAIL = 2e-3  # out here the posterior may have a second mode, which both methods can miss


@dataclass(frozen=True, eq=False)
class Polytope:
    """The target over the displacements `d` of `system`, measured from `anchor`.

    Columns that are multiples of each other, `d[j] = ratio[j] * d[leader[j]]`, leave all their
    bounds and priors with the leader, so that none is counted twice. The presolve behind `system`
    has merged the plain cases already; these are the ones that only the whole null space shows.
    """

    target: Target
    anchor: Floats
    system: Reduced
    leader: Ints
    ratio: Floats
    lower: Floats
    upper: Floats
    densities: Densities
    gaussian: Gaussian
    centre: Floats  # strictly inside

    @property
    def dimension(self) -> int:
        return self.gaussian.dimension

    @property
    def leaders(self) -> Ints:
        return np.flatnonzero(self.leader == np.arange(len(self.leader)))

    def followed(self) -> tuple[Ints, Floats]:
        """For each problem column, its leader and its factor, which is zero if it is fixed."""
        system = _followed(self.system, self.leader, self.ratio)
        return system.source, system.factor

    @cached_property
    def implied_bounds(self) -> tuple[Bools, Bools]:
        """Per problem column, whether the fit did without its lower bound, and its upper."""
        leader, factor = self.followed()
        without_lower = np.isinf(self.gaussian.lower[leader])
        without_upper = np.isinf(self.gaussian.upper[leader])
        return (
            np.where(factor > 0, without_lower, without_upper) & (factor != 0),
            np.where(factor > 0, without_upper, without_lower) & (factor != 0),
        )

    def names(self, leaders: Ints) -> list[str]:
        """The problem's columns that follow these leaders."""
        leader, factor = self.followed()
        columns = np.flatnonzero(np.isin(leader, leaders) & (factor != 0))
        return [self.target.problem.columns[column] for column in columns]

    def points(self, displacements: Floats, columns: int | None = None) -> Floats:
        """Rows over the problem's first `columns` columns, from rows of displacements."""
        wanted = slice(columns)
        if not self.dimension:
            return np.tile(self.anchor[wanted], (len(displacements), 1))
        points = displacements.take(self.system.source[wanted], axis=1)
        points *= self.system.factor[wanted]
        points += self.anchor[wanted]
        return points

    def moments(self) -> tuple[Floats, Floats]:
        """Each problem column's mean and standard deviation, by the fit."""
        mean, shifted = self.points(np.array([self.centre, self.centre + self.gaussian.sd]))
        return mean, np.abs(shifted - mean)

    def dominant_cycles(self) -> list[str]:
        """The reactions whose size comes from a cycle that only default bounds limit."""
        target = self.target
        size = np.hypot(*self.moments())[: target.problem.flux_count]
        return dominant_cycles(target.problem, size, [*target.priors, *target.rates.values])

    def rounded_basis(self) -> Floats:
        """A dense null-space basis (dimension, columns) in which the Gaussian is standard."""
        gaussian = self.gaussian
        size = len(self.system)
        require_memory(32 * self.dimension * size, "A dense basis of the null space")
        widths = gaussian.factor.widths
        echelon = gaussian.echelon
        free = np.setdiff1d(np.arange(size), echelon.columns[echelon.starts[:-1]])
        basis = np.zeros((len(free), size))
        basis[np.arange(len(free)), free] = widths[free]
        whitened = null_space_vectors(echelon, basis) / widths
        return np.ascontiguousarray(np.linalg.qr(whitened.T)[0].T * widths)


def prepare(
    target: Target,
    is_metric: bool = False,
    parent: Polytope | None = None,
) -> Polytope:
    """Presolve and round.

    If the fit `is_metric` only, its errors cost a walk some time and bias nothing. A `parent` is
    the same target within other bounds, from which the search can start.
    """
    anchor = target.anchor().point
    interior, start, projector = _centred(target, parent)
    system = interior.system
    target = _with_parsimony(target, interior.dimension)
    tilts = Tilts.of(target, anchor, system, interior.dimension)

    leader, ratio = _multiples(interior.generic, start.curvature**-0.5)
    lower, upper = shared_bounds(system.lower, system.upper, leader, ratio, len(system))
    over_leaders = replace(_followed(system, leader, ratio), lower=lower, upper=upper)
    # A follower's pull goes to its leader, along with its bounds.
    shift = start.curvature * start.point + np.bincount(leader, start.slope * ratio, len(system))
    sites = start.curvature, shift
    # The tilts are part of the distribution, and they come from the fit.
    only_sets_scales = is_metric and not len(tilts)
    needed_bounds = _inherited_bounds(target, over_leaders, parent) if only_sets_scales else None
    gaussian, target, densities = fit_target(
        target, anchor, over_leaders, tilts, projector, sites, is_metric, needed_bounds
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
    _warn_of_strained_priors(polytope)
    return polytope


def _centred(target: Target, parent: Polytope | None) -> Centred:
    """The columns that can move, and their centre under a rough form of the density."""
    anchor = target.vertices.anchor
    system = guess = None
    if parent is not None:
        system = inherited_system(target.problem, anchor, parent.target.problem, parent.system)
        # Under other rates the parent's centre is a worse start than none.
        if system is not None and target.rates.values.keys() <= parent.target.rates.values.keys():
            guess = parent.points(parent.centre[None])[0] - anchor.point
    if system is None:
        system = Reduced.whole(target.problem.matrix, anchor.down, anchor.up)
    system = system.simplified()
    require_memory(_BYTES_PER_FLUX * len(system), f"Sampling {len(system):,} distinct fluxes")

    def sites_of(system: Reduced) -> Sites:
        dimension = max(len(system) - system.matrix.shape[0], 1)  # near enough for a start
        tilts = Tilts.of(target, anchor.point, system, dimension)
        return rough_sites(_with_parsimony(target, dimension), anchor.point, system, tilts)

    return centred_interior(system, sites_of, guess)


def _inherited_bounds(
    target: Target, system: Reduced, parent: Polytope | None
) -> tuple[Floats, Floats] | None:
    if parent is None or not parent.dimension:
        return None
    problem, parents_problem = target.problem, parent.target.problem
    if not problem.has_equations_of(parents_problem):
        return None
    anchor = target.vertices.anchor
    return inherited_bounds(problem, anchor, system, parents_problem, parent.implied_bounds)


def _with_parsimony(target: Target, dimension: int) -> Target:
    factor = target.options.pfba_factor
    if not factor or not target.least_total_flux:
        return target
    return replace(target, parsimony=parsimony_rate(factor, target.least_total_flux, dimension))


def _followed(system: Reduced, leader: Ints, ratio: Floats) -> Reduced:
    """The system with each problem column traced to its leader."""
    if not len(system):
        return system
    return replace(
        system, source=leader[system.source], factor=system.factor * ratio[system.source]
    )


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


def _warn_of_strained_priors(polytope: Polytope) -> None:
    target = polytope.target
    centre = polytope.points(polytope.centre[None])[0]
    strained = []
    for column in target.log_densities.keys() & target.priors.keys():
        is_concave = target.log_densities[column].is_concave()
        low, high = target.priors[column].bulk(_FAR_TAIL if is_concave else _HEAVY_TAIL)
        if not low <= centre[column] <= high:
            strained.append(f"{target.problem.columns[column]} (near {centre[column]:.4g})")
    if strained:
        warn(
            f"These fluxes end up far in the tails of their priors: {listing(sorted(strained))}. "
            "A prior is one weight among many, and the volume of the flux space or other priors "
            "outweigh these. To hold a flux to a measurement, give it as `measured`."
        )
