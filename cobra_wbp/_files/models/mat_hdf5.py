"""MAT files of version 7.3, which are HDF5 files behind a header of 512 bytes.

Each value has an attribute `MATLAB_class`, and its axes are in reverse order.

    numbers, logicals   a dataset
    char                a dataset of UTF-16 code units
    cell                a dataset of references to values in the group `#refs#`
    struct              a group, with a member for each field
    array of structs    the same, but each member is a dataset of references, without a class
    sparse              a group with `data`, `ir` and `jc`, and its height in `MATLAB_sparse`
    anything empty      a dataset of its dimensions, with the attribute `MATLAB_empty`

A large model has a dataset for each of some 100,000 texts, so they are read through h5py's
low-level ids, which are several times as fast as its `Dataset`.
"""

import io
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5r, h5s
from h5py.h5d import DatasetID
from h5py.h5g import GroupID
from numpy.typing import NDArray
from scipy import sparse
from scipy.io.matlab import MatlabOpaque

from .limits import DEEPEST_NESTING, BeyondLimitError, SizeLimits, nested_too_deeply

_MOST_VISITS = 1000  # to one cell array or struct; MATLAB itself writes a copy for each use
_NUMBER_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read_hdf5_variables(content: bytes, limits: SizeLimits) -> dict[str, Any]:
    """The file's variables, as `scipy.io.loadmat` would give them from an older version."""
    with h5py.File(io.BytesIO(content), "r") as file:
        reader = _Hdf5Reader(file, limits)
        return {name: reader.value(file[name].id) for name in file if not name.startswith("#")}


class _Hdf5Reader:
    def __init__(self, file: h5py.File, limits: SizeLimits) -> None:
        self._file_id = file.id
        self._limits = limits
        self._bytes_read = 0
        self._cells_read = 0
        self._depth = 0
        self._visits: Counter[GroupID | DatasetID] = Counter()  # of cells and structs

    def value(self, node: GroupID | DatasetID) -> Any:
        """What one node stands for. Objects, such as MATLAB's strings, are left opaque."""
        matlab_class = _attribute(node, b"MATLAB_class")
        if isinstance(node, GroupID):
            height = _attribute(node, b"MATLAB_sparse")
            if height is not None:
                return self._sparse_matrix(h5py.Group(node), int(height))
            if matlab_class == "struct":
                with self._inside(node):
                    return self._structs(h5py.Group(node))
        elif _attribute(node, b"MATLAB_empty"):
            return np.empty((0, 0))
        elif matlab_class == "char":
            return self._lines(node)
        elif matlab_class == "cell":
            with self._inside(node):
                return self._cells(node)
        elif matlab_class in _NUMBER_CLASSES:
            return self._array(node)
        return MatlabOpaque(np.zeros(1))

    @contextmanager
    def _inside(self, node: GroupID | DatasetID) -> Iterator[None]:
        """References may lead in a circle, or to the same cells over and over."""
        self._depth += 1
        self._visits[node] += 1
        if self._depth > DEEPEST_NESTING:
            raise nested_too_deeply("a cell or a struct")
        if self._visits[node] > _MOST_VISITS:
            raise BeyondLimitError(
                f"it refers to one cell array or struct more than {_MOST_VISITS:,} times. "
                "That limit is fixed"
            )
        yield
        self._depth -= 1

    def _array(self, dataset: DatasetID) -> NDArray[Any]:
        """A dataset's content, with its axes in MATLAB's order."""
        shape = dataset.shape
        dtype = dataset.dtype
        self._bytes_read += math.prod(shape) * dtype.itemsize
        self._limits.check_bytes(self._bytes_read)
        array = np.zeros(shape, dtype)
        dataset.read(h5s.ALL, h5s.ALL, array)
        return np.atleast_2d(array).T

    def _lines(self, dataset: DatasetID) -> NDArray[Any]:
        """One text for each row of a matrix of characters."""
        units = self._array(dataset)
        width = units.dtype.itemsize
        encoding = {1: "utf-8", 2: "utf-16-le", 4: "utf-32-le"}[width]
        rows = units.astype(f"<u{width}")
        return np.array([row.tobytes().decode(encoding, "replace") for row in rows])

    def _cells(self, dataset: DatasetID) -> NDArray[Any]:
        self._cells_read += math.prod(dataset.shape)
        self._limits.check_values(self._cells_read)
        references = self._array(dataset)
        cells = np.empty(references.shape, dtype=object)
        for index, reference in np.ndenumerate(references):
            cells[index] = self.value(h5r.dereference(reference, self._file_id))
        return cells

    def _structs(self, group: h5py.Group) -> NDArray[Any]:
        """A record array, of size one for a plain struct."""
        fields = {name: self._field(member) for name, member in group.items()}
        shape = next((cells.shape for cells in fields.values()), (1, 1))
        structs = np.empty(shape, dtype=[(name, object) for name in fields])
        for name, cells in fields.items():
            structs[name] = cells
        return structs

    def _field(self, member: h5py.Group | h5py.Dataset) -> NDArray[Any]:
        """A field's value in each of the structs."""
        holds_references = isinstance(member, h5py.Dataset) and h5py.check_ref_dtype(member.dtype)
        if holds_references and "MATLAB_class" not in member.attrs:
            return self._cells(member.id)
        cell = np.empty((1, 1), dtype=object)
        cell[0, 0] = self.value(member.id)
        return cell

    def _sparse_matrix(self, group: h5py.Group, height: int) -> sparse.csc_array:
        column_starts = self._array(group["jc"].id).ravel().astype(np.int64)
        shape = height, len(column_starts) - 1
        count = column_starts[-1]
        if count == 0:  # a matrix of zeros has neither `data` nor `ir`
            return sparse.csc_array(shape)
        values = self._array(group["data"].id).ravel()[:count]
        rows = self._array(group["ir"].id).ravel()[:count].astype(np.int64)
        matrix = sparse.csc_array((values, rows, column_starts), shape=shape)
        matrix.check_format(full_check=True)  # scipy trusts indices, and a bad one would crash it
        return matrix


def _attribute(node: GroupID | DatasetID, name: bytes) -> Any:
    """An attribute's one number or text, or None if the node has no such attribute."""
    if not h5a.exists(node, name):
        return None
    attribute = h5a.open(node, name)
    content = np.zeros(attribute.shape, attribute.dtype)
    attribute.read(content)
    value = content.item()
    return value.decode() if isinstance(value, bytes) else value
