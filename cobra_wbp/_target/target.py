"""The distribution to sample. On the steady states `v` that meet every bound,

    p(v) ∝ exp(Σ_j log_densities_j(v_j) + objective_slope · c·v - λ Σ_j cost_j |v_j - centre_j|)

Priors and measured rates give the first term, and `pfba_factor` the third. The second pulls toward
the optimum: `c·v` is the objective, and its slope is `beta`, or `-beta` if it is minimised.
"""

from dataclasses import dataclass, field

import numpy as np

from .._arrays import Floats
from .._problem.densities import LogDensity
from .._problem.options import Options
from .._problem.priors import Prior
from .._problem.standard_form import Problem
from .._space.conflicts import explained
from .._space.reduction import Reduced
from .._space.vertices import Anchor, Vertices
from .measured import Reconciled
from .parsimony import parsimony_densities
from .unlimited import refuse_rays


@dataclass(frozen=True, eq=False)
class Target:
    """The flux space, cut and weighted by the user's options. Its mappings go by column.

    `parsimony` and the log-densities of measured rates depend on the shape of the flux space, so
    `_rounding.preparation.prepare` adds them.
    """

    options: Options
    vertices: Vertices
    medium: Vertices  # the flux space before priors, rates and the fraction narrowed it
    priors: dict[int, Prior]
    log_densities: dict[int, LogDensity]
    objective_slope: float
    rates: Reconciled
    costs: Floats  # per reaction
    centres: Floats  # per reaction: the flux that costs nothing, which is zero without `near`
    optimum: float | None = None  # if `fraction_of_optimum` has needed it
    least_total_flux: float = 0.0
    parsimony: float = 0.0  # λ
    rate_width: float = 1.0  # the share of their own sd that the densities of measured rates have
    # For measured columns: the sampled mean less the Gaussian fit's, if an attempt has shown it.
    fit_errors: dict[int, float] = field(default_factory=dict)
    record: dict[str, object] = field(default_factory=dict)  # what the options add to `attrs`

    @property
    def problem(self) -> Problem:
        return self.vertices.problem

    @explained()
    def anchor(self) -> Anchor:
        """As `Vertices.anchor`. Raises if some ray from there never loses density."""
        anchor = self.vertices.anchor
        may_fall, may_rise = np.isinf(anchor.down), np.isinf(anchor.up)
        if self.objective_slope > 0:
            may_fall[self.problem.objective_column] = False
        if self.objective_slope < 0:
            may_rise[self.problem.objective_column] = False
        if self.options.pfba_factor:
            may_fall[: self.problem.flux_count] = may_rise[: self.problem.flux_count] = False
        refuse_rays(self.problem, may_fall, may_rise, self.options)
        return anchor

    def terms(self, anchor: Floats, system: Reduced) -> list[tuple[int, LogDensity]]:
        """The terms of the log-density, over the system's displacements from the anchor.

        Each comes with its column of the system.
        """
        source, factor = system.source, system.factor
        terms = over_displacements(self.log_densities, anchor, system)

        objective = self.problem.objective_column
        slope = self.objective_slope * factor[objective]
        if slope:
            terms.append((source[objective], _straight_line(slope)))

        if self.parsimony:
            varying = np.flatnonzero(factor[: self.problem.flux_count])
            zeros = (self.centres[varying] - anchor[varying]) / factor[varying]
            weights = self.parsimony * self.costs[varying] * np.abs(factor[varying])
            sums = parsimony_densities(source[varying], zeros, weights, system.lower, system.upper)
            terms += sums.items()
        return terms


def over_displacements(
    log_densities: dict[int, LogDensity], anchor: Floats, system: Reduced
) -> list[tuple[int, LogDensity]]:
    """Log-densities of the problem's columns, as terms on the system's. Fixed columns have none."""
    return [
        (system.source[column], density.over(anchor[column], system.factor[column]))
        for column, density in log_densities.items()
        if system.factor[column]
    ]


def _straight_line(slope: float) -> LogDensity:
    """The log-density `slope · d`, with its two knots a natural length apart."""
    return LogDensity(np.array([0.0, 1 / abs(slope)]), np.array([0.0, np.sign(slope)]))
