"""Sparse matrices as kernels take them, and the steps of which all sparse solves are made.

A *block* is an array (rows, LANES). It holds that many dense vectors side by side, so that one
instruction of the processor works on all of them (simd.py).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._arrays import Floats, Ints
from . import inner
from .simd import LANES, load, splat, store


class Compressed(NamedTuple):
    """A sparse matrix by rows (CSR) or by columns (CSC).

    Line `j`, a row or a column, has the entries `starts[j]:starts[j + 1]`. Indices are unsigned,
    which spares kernels a check for negative ones.
    """

    starts: Ints  # (lines + 1,)
    indices: Ints  # (entries,) the place of each entry in its line
    values: Floats  # (entries,)

    @classmethod
    def of(cls, matrix: sparse.csr_array | sparse.csc_array) -> "Compressed":
        indices = matrix.indices.astype(np.int32, copy=False).view(np.uint32)
        return cls(matrix.indptr.astype(np.int64), indices, matrix.data)


@inner
def between(start: int, stop: int) -> range:
    """Positions that are unsigned, as the indices are."""
    return range(np.uint64(start), np.uint64(stop))


@inner
def entries_of(matrix: Compressed, line: int) -> range:
    """The positions of the entries of one row or column."""
    return between(matrix.starts[line], matrix.starts[line + 1])


@inner
def subtract_column(matrix: Compressed, column: int, multiples: Floats, block: Floats) -> None:
    """From each vector of the block, subtract the column times its own lane of `multiples`."""
    for entry in entries_of(matrix, column):
        at = matrix.indices[entry] * LANES
        store(block, at, load(block, at) - splat(block, matrix.values[entry]) * multiples)


@inner
def minus_products(start: Floats, matrix: Compressed, column: int, block: Floats) -> Floats:
    """For each vector of the block, its lane of `start` less its dot product with the column."""
    for entry in entries_of(matrix, column):
        known = load(block, matrix.indices[entry] * LANES)
        start = start - splat(block, matrix.values[entry]) * known
    return start


@inner
def minus_many_products(start: Floats, matrix: Compressed, column: int, block: Floats) -> Floats:
    """As `minus_products`, for a long column.

    The terms go to two sums in turn, as the processor can work on both at once.
    """
    total = start
    other = splat(block, 0.0)
    for entry in entries_of(matrix, column):
        known = load(block, matrix.indices[entry] * LANES)
        total, other = other, total - splat(block, matrix.values[entry]) * known
    return total + other
