"""Fit a Gaussian to the target by expectation propagation (EP).

The target is a product of one factor for each column, its bounds and prior, on the null space.
EP replaces each factor by a Gaussian *site*, and keeps the equations exact:

    q(d) = prod_j exp(shift[j] * d[j] - precision[j] * d[j]**2 / 2),    where A d = 0.

The sites are right when putting any one true factor back changes neither the mean nor the variance
of its column (Minka 2001; for fluxes, Braunstein, Muntoni and Pagnani 2017).
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._arrays import Floats, Ints
from .._jit.simd import LANES, aligned_zeros
from .._problem.densities import Densities
from .._space.barrier import Sites
from .._space.elimination import Echelon
from .._space.projection import Factor, Projector, project_block
from .moments import match_sites

ColumnBounds = tuple[Floats, Floats]  # each column's lower and upper

_MOST_ITERATIONS = 300  # only stops a fit that does not settle, which is then marked so
# The share of each update that is taken. Parallel updates overshoot where sites are correlated, so
# the step is cut quickly when the error grows, and recovers slowly while it falls.
_LONGEST_STEP = 0.8
_SHORTEST_STEP = 0.1
_STEP_CUT = 0.7
_STEP_RECOVERY = 1.05
# All sites move at once, so a few that leap far can throw the others out without end. Each move is
# therefore limited to so many sd. Some fits settle only with long leaps, and get a second try.
LONGEST_MOVE = 3.0
_LEAST_VARIANCE = 1e-12  # of a site's; one minus a leverage is only rounding below this


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The fit `q`: its sites, its moments and its factor. The arrays are (columns,)."""

    lower: Floats  # the bounds that the sites stand for
    upper: Floats
    precision: Floats
    shift: Floats
    mean: Floats
    sd: Floats
    factor: Factor
    echelon: Echelon
    iterations: int
    converged: bool

    @property
    def dimension(self) -> int:
        return len(self.mean) - len(self.echelon.rows)

    @property
    def sites(self) -> Sites:
        """The precisions and shifts, from which another fit can start."""
        return self.precision, self.shift

    def correlations(self, rows: Ints, columns: Ints, out: Floats) -> None:
        """Write a block of the correlation matrix into the top left of `out`."""
        self._fill_correlations(rows, np.ones(len(rows)), columns, np.ones(len(columns)), out)

    def wall_correlations(self, bounds: Ints, out: Floats) -> None:
        """The same for outward normals. Bound `2 j` is column `j`'s lower, `2 j + 1` its upper."""
        columns = bounds // 2
        signs = 2.0 * (bounds % 2) - 1
        self._fill_correlations(columns, signs, columns, signs, out)

    def _fill_correlations(
        self,
        rows: Ints,
        row_signs: Floats,
        columns: Ints,
        column_signs: Floats,
        out: Floats,
    ) -> None:
        """A correlation is `scale[i] * Q[i, j] * scale[j]`, with the factor's projector `Q`."""
        scale = self.factor.widths / self.sd
        row_scales = scale[rows] * row_signs
        column_scales = scale[columns] * column_signs
        block = aligned_zeros((len(scale), LANES))
        scratch = aligned_zeros((len(self.factor.pivots), LANES))
        for start in range(0, len(rows), LANES):
            count = min(LANES, len(rows) - start)
            batch = slice(start, start + count)
            block[:] = 0
            block[rows[batch], np.arange(count)] = row_scales[batch]
            project_block(self.factor, block, scratch)
            projected = block.take(columns, axis=0).T[:count]
            np.multiply(projected, column_scales, out=out[batch, : len(columns)])


def fit_gaussian(
    projector: Projector, bounds: ColumnBounds, densities: Densities, start: Sites, tolerance: float
) -> Gaussian:
    """Update all sites in parallel, from the given ones, until they stop changing.

    That is when no mean or standard deviation is off by more than `tolerance` of the latter.
    """
    iterate = partial(_iterate, projector, bounds, densities, start, tolerance)
    cautious = iterate(LONGEST_MOVE)
    if cautious.converged:
        return cautious
    with np.errstate(all="ignore"):  # it may run away, and is then dropped
        bold = iterate(np.inf)
    return bold if bold.converged else cautious


def _iterate(
    projector: Projector,
    bounds: ColumnBounds,
    densities: Densities,
    start: Sites,
    tolerance: float,
    longest_move: float,
) -> Gaussian:
    lower, upper = bounds
    precision, shift = start
    priors = densities if len(densities.knots) else None  # None compiles a smaller kernel
    step = _LONGEST_STEP
    previous_error = np.inf
    for iteration in range(1, _MOST_ITERATIONS + 1):
        factor = projector.factorize(precision**-0.5)
        sd = factor.widths * np.sqrt(np.maximum(1 - projector.leverages(factor), _LEAST_VARIANCE))
        mean = projector.mean(factor, np.zeros(len(shift)), shift)

        new_precision, new_shift = precision.copy(), shift.copy()
        errors = np.empty(len(mean))
        match_sites(
            lower, upper, priors, mean, sd, new_precision, new_shift, step, longest_move, errors
        )
        error = errors.max(initial=0)
        if error < tolerance or np.isnan(error) or iteration == _MOST_ITERATIONS:
            break  # with the sites that the moments belong to
        if error > previous_error:
            step = max(_STEP_CUT * step, _SHORTEST_STEP)
        else:
            step = min(_STEP_RECOVERY * step, _LONGEST_STEP)
        previous_error = error
        precision, shift = new_precision, new_shift
    return Gaussian(
        lower=lower,
        upper=upper,
        precision=precision,
        shift=shift,
        mean=mean,
        sd=sd,
        factor=factor,
        echelon=projector.echelon,
        iterations=iteration,
        converged=bool(error < tolerance),
    )
