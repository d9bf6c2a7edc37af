"""Units in which a matrix's entries are near one."""

import numpy as np
from scipy import sparse

from .._arrays import Floats


def equilibrate(matrix: sparse.csr_array) -> tuple[Floats, Floats]:
    """Powers of two for the rows and columns that bring the entries near one, in any units."""
    entries = matrix.tocoo()
    size = np.log2(np.abs(entries.data))
    height, width = matrix.shape
    per_row = np.maximum(np.bincount(entries.row, minlength=height), 1)
    per_column = np.maximum(np.bincount(entries.col, minlength=width), 1)
    rows, columns = np.zeros(height), np.zeros(width)
    for _ in range(20):
        rows = -np.bincount(entries.row, size + columns[entries.col], height) / per_row
        columns = -np.bincount(entries.col, size + rows[entries.row], width) / per_column
    typical = np.median(columns) if width else 0.0
    return np.exp2(np.round(rows + typical)), np.exp2(np.round(columns - typical))


def rescaled(matrix: sparse.csr_array, rows: Floats, columns: Floats) -> sparse.csr_array:
    """The matrix with its rows and columns multiplied by these factors."""
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
