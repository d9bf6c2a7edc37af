"""A Gaussian with independent columns, conditioned on the equations, by sparse Cholesky.

Let the columns have standard deviations `w`, their *widths*, and let `V` be the equations over
`d / w`, each scaled to length one. Then

    Q = I - V' (V V')^-1 V

is the orthogonal projector onto the null space, and the conditioned covariance is
`diag(w) Q diag(w)`. Neither is ever formed: both are applied through a factor of `V V'`.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Floats
from .._jit import kernel
from .._jit.matrices import Compressed, minus_many_products, minus_products, subtract_column
from .._jit.simd import LANES, aligned_zeros, load, splat, store
from .cholesky import Cholesky
from .elimination import clear_pivots, eliminate

# The factor by which widths may drift, either way, before the pivots are chosen again. Choosing
# costs an elimination and a new ordering, and stale pivots cost digits.
_MOST_DRIFT = 100.0


class Factor(NamedTuple):
    """`V`, and `V V' = (I + L) diag(pivots) (I + L)'`."""

    widths: Floats  # (columns,)
    weighted: Compressed  # `V`, by columns
    lower: Compressed  # `L`, by columns
    pivots: Floats  # (equations,)

    def project(self, vectors: Floats) -> Floats:
        """Apply `Q` to each row of `vectors`."""
        out = np.empty_like(vectors)
        block = aligned_zeros((len(self.widths), LANES))
        scratch = aligned_zeros((len(self.pivots), LANES))
        for start in range(0, len(vectors), LANES):
            part = vectors[start : start + LANES]
            block[:, : len(part)] = part.T
            project_block(self, block, scratch)
            out[start : start + LANES] = block.T[: len(part)]
        return out


class Projector:
    """Factorises one set of equations for widths that keep changing."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self._analysed_widths: Floats | None = None

    def factorize(self, widths: Floats) -> Factor:
        """The factor for these widths. It reuses the last one's sparsity pattern if it can."""
        if self._is_stale(widths):
            self._analyse(widths)
        starts, rows, coefficients = self._by_column
        values = coefficients * np.repeat(widths, np.diff(starts))
        values /= np.sqrt(np.bincount(rows, values**2, len(self.echelon.rows)))[rows]
        by_column = Compressed(starts, rows, values)
        by_row = self._by_row._replace(values=values[self._entry_by_column])
        lower, pivots = self._cholesky.factorize(by_row, by_column)
        return Factor(widths, by_column, lower, pivots)

    def mean(self, factor: Factor, centre: Floats, gradient: Floats) -> Floats:
        """The `d` in the null space that maximises `gradient @ d - |(d - centre) / w|**2 / 2`."""
        gradient = gradient.copy()
        clear_pivots(self.echelon, gradient)  # a pull on a very wide column would swamp the rest
        unconditioned = centre / factor.widths + gradient * factor.widths
        # The second pass removes the rounding of the first.
        return factor.widths * factor.project(factor.project(unconditioned[None]))[0]

    def leverages(self, factor: Factor) -> Floats:
        """The diagonal of `I - Q`: the share of each column's variance that the equations take.

        `factor` must be the latest.
        """
        return self._cholesky.quadratic_forms(factor.weighted, factor.lower, factor.pivots)

    def _is_stale(self, widths: Floats) -> bool:
        """Whether the pivots were chosen for widths too unlike these, or not at all."""
        if self._analysed_widths is None or not len(widths):
            return True
        return bool(np.ptp(np.log(widths / self._analysed_widths)) > 2 * np.log(_MOST_DRIFT))

    def _analyse(self, widths: Floats) -> None:
        """Choose independent equations for these widths, and lay out `V` and `V V'`."""
        echelon = eliminate(self._matrix, widths)
        shape = len(echelon.rows), len(widths)
        pattern = echelon.columns.astype(np.int32), echelon.starts.astype(np.int32)
        # With their numbers for values, entries can be followed through each rearrangement.
        numbered = sparse.csr_array((np.arange(len(echelon.values)) + 1.0, *pattern), shape=shape)
        self._cholesky = Cholesky(numbered)
        by_row = numbered[self._cholesky.order]
        by_column = by_row.tocsc()
        numbers_by_row = by_row.data.astype(int) - 1
        numbers_by_column = by_column.data.astype(int) - 1
        place_by_column = np.empty_like(numbers_by_column)
        place_by_column[numbers_by_column] = np.arange(len(numbers_by_column))
        self._entry_by_column = place_by_column[numbers_by_row]
        self._by_row = Compressed.of(by_row)._replace(values=echelon.values[numbers_by_row])
        self._by_column = Compressed.of(by_column)._replace(
            values=echelon.values[numbers_by_column]
        )
        self.echelon = echelon
        self._analysed_widths = widths


@kernel
def project_block(factor: Factor, block: Floats, scratch: Floats) -> None:
    """Apply `Q` in place to `block` (columns, LANES), using `scratch` (equations, LANES)."""
    zero = splat(block, 0.0)

    # scratch = V block
    for row in range(len(scratch)):
        store(scratch, row * LANES, zero)
    for column in range(len(block)):
        subtract_column(factor.weighted, column, zero - load(block, column * LANES), scratch)

    # scratch = (V V')^-1 scratch, by a forward and a backward solve
    for row in range(len(scratch)):
        subtract_column(factor.lower, row, load(scratch, row * LANES), scratch)
    for row in range(len(scratch) - 1, -1, -1):
        scaled = load(scratch, row * LANES) / splat(scratch, factor.pivots[row])
        store(scratch, row * LANES, minus_many_products(scaled, factor.lower, row, scratch))

    # block -= V' scratch
    for column in range(len(block)):
        given = load(block, column * LANES)
        store(block, column * LANES, minus_products(given, factor.weighted, column, scratch))
