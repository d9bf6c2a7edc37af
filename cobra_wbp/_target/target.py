"""The distribution to sample. On the steady states `v` that meet every bound,

    p(v) ∝ exp(Σ_j log_densities_j(v_j) + objective_slope · c·v - λ Σ_j cost_j |v_j - centre_j|)

Priors and measured rates give the first term, `beta` the second and `pfba_factor` the third.
"""

from dataclasses import dataclass, field

import numpy as np

from .._arrays import Bools, Floats
from .._explain.conflicts import explained
from .._explain.rays import refuse_rays
from .._problem.densities import Densities, LogDensity
from .._problem.options import Options
from .._problem.priors import Prior
from .._problem.standard_form import Problem
from .._space.cycle_removal import CycleRemover
from .._space.reduction import Reduced
from .._space.vertices import Anchor, Vertices
from .beta import straight_line
from .loopless import cycle_remover
from .measured import Reconciled
from .parsimony import parsimony_densities


@dataclass(frozen=True, eq=False)
class Target:
    """The flux space, cut and weighted by the user's options. Its mappings go by column.

    `parsimony` and the log-densities of measured rates depend on the shape of the flux space, so
    `_rounding.polytope.prepare` adds them.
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

    def weighted_columns(self) -> dict[int, str]:
        """The columns that are measured or have a prior density, with words for which it is."""
        names = self.problem.columns
        weighted = {column: f"the prior on {names[column]}" for column in self.log_densities}
        for column, rate in self.rates.measurements.items():
            weighted[column] = f"the measured rate of {rate.reaction}"
        return weighted

    def loop_remover(self, is_fixed: Bools) -> CycleRemover | None:
        """What takes the cycles out of rows, if `loopless` asks for it."""
        if not self.options.loopless:
            return None
        return cycle_remover(self.problem, is_fixed, self.weighted_columns())

    def densities(self, anchor: Floats, system: Reduced) -> Densities:
        """The whole density, over the system's displacements from the anchor."""
        return Densities.pack(self.terms(anchor, system), len(system))

    def terms(self, anchor: Floats, system: Reduced) -> list[tuple[int, LogDensity]]:
        """The terms of that density, each with its column of the system."""
        source, factor = system.source, system.factor
        terms = over_displacements(self.log_densities, anchor, system)

        objective = self.problem.objective_column
        slope = self.objective_slope * factor[objective]
        if slope:
            terms.append((source[objective], straight_line(slope)))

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
