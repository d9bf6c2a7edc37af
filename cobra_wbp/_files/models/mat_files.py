"""What a MAT file of any version holds: its variables, and the fields of a struct among them."""

import io
import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat
from scipy.io.matlab import MatlabOpaque

from ..._arrays import Floats
from ..._errors import UnsupportedModelError
from .draft import reading
from .limits import DEEPEST_NESTING, SizeLimits, nested_too_deeply

_HEADER_BYTES = 128
_TAG_BYTES = 8  # before each element: its type and its size
_ARRAY = 14  # the type of an element that holds others: flags, dimensions, a name and the content
_COMPRESSED = 15  # the type of a compressed variable, whose content starts with its true tag
_CELLS_AND_STRUCTS = (1, 2, 3)  # classes of arrays, in the last byte of their flags
_HOLDING_ARRAYS = (*_CELLS_AND_STRUCTS, 16, 17)  # functions and MATLAB's objects do too
_FLAGS_BYTES = 16
_HDF5_SIGNATURE = b"\x89HDF"
_HDF5_OFFSET = 512


def read_variables(content: bytes, limits: SizeLimits) -> dict[str, Any]:
    """The variables by name, in the form that `scipy.io.loadmat` gives them."""
    if content.startswith(_HDF5_SIGNATURE, _HDF5_OFFSET):
        from .mat_hdf5 import read_hdf5_variables  # h5py is slow to import, and seldom needed

        return read_hdf5_variables(content, limits)
    _check_limits(content, limits)
    variables = loadmat(io.BytesIO(content))
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _check_limits(content: bytes, limits: SizeLimits) -> None:
    """Measure the variables before scipy reads them, as it trusts the sizes that a file claims."""
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    cells = 0
    for variable in _unpacked_variables(content, order, limits):
        for count in _cell_counts(variable, order):
            cells += count
            limits.check_values(cells)


def _unpacked_variables(content: bytes, order: str, limits: SizeLimits) -> Iterator[bytes]:
    """The bytes of each variable, from its tag on. Version 7 compresses them one by one."""
    tag = struct.Struct(f"{order}II")
    position = _HEADER_BYTES
    total = 0
    while position + _TAG_BYTES <= len(content):
        kind, size = tag.unpack_from(content, position)
        variable = content[position : position + _TAG_BYTES + size]
        position += _TAG_BYTES + size
        if kind == _COMPRESSED:
            packed = variable[_TAG_BYTES:]
            _, size = tag.unpack(zlib.decompressobj().decompress(packed, _TAG_BYTES))
            limits.check_bytes(total + size)
            variable = zlib.decompressobj().decompress(packed, _TAG_BYTES + size)
        total += len(variable)
        yield variable


def _cell_counts(variable: bytes, order: str) -> Iterator[int]:
    """How many cells each array of cells or structs claims. Refuses deep nesting on the way."""
    tag = struct.Struct(f"{order}II")
    ends: list[int] = []  # of the arrays that hold the element at `position`
    position = 0
    while position + _TAG_BYTES <= len(variable):
        while ends and position >= ends[-1]:
            ends.pop()
        kind, size = tag.unpack_from(variable, position)
        position += _TAG_BYTES
        if kind >> 16:  # a small element, which fits in its tag
            continue
        array_class = 0
        if kind == _ARRAY and size:
            array_class = tag.unpack_from(variable, position + _TAG_BYTES)[0] & 0xFF
        if array_class in _CELLS_AND_STRUCTS:
            _, dimension_bytes = tag.unpack_from(variable, position + _FLAGS_BYTES)
            dimensions = struct.Struct(f"{order}{dimension_bytes // 4}I")
            yield math.prod(dimensions.unpack_from(variable, position + _FLAGS_BYTES + _TAG_BYTES))
        if array_class in _HOLDING_ARRAYS:
            ends.append(position + size)
        else:
            position += size + -size % _TAG_BYTES  # padded
        if len(ends) > DEEPEST_NESTING:
            raise nested_too_deeply("a cell or a struct")


# The fields of a struct ---------------------------------------------------------------------------


class Struct(dict[str, Any]):
    """A struct's fields as numbers, texts and matrices, however they were saved.

    Empty fields count as missing. Each method that fails names the field.
    """

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__({name: value for name, value in fields.items() if not _is_empty(value)})

    def numbers(self, name: str, size: int, default: float | None = None) -> Floats:
        """A flat array of `size` numbers, from the first of each cell, or NaN if it is empty."""
        if name not in self and default is not None:
            return np.full(size, default, dtype=float)
        if name not in self:
            raise UnsupportedModelError(f"the field {name} is missing or empty")
        entries = math.prod(np.shape(self[name]))
        if entries != size:
            raise UnsupportedModelError(f"{name} has {entries} entries, and {size} are needed")
        value = self[name].toarray() if sparse.issparse(self[name]) else self[name]
        with reading(f"the field {name}"):
            if value.dtype == object:
                value = [math.nan if _is_empty(cell) else np.ravel(cell)[0] for cell in value.flat]
            return np.array(value, dtype=float).ravel()

    def text_lists(self, name: str) -> list[list[str]]:
        """All texts in each cell, however deep they lie. A missing field has no cells."""
        with reading(f"the field {name}"):
            return [_texts_in(cell) for cell in _cells(self.get(name, []))]

    def texts(self, name: str) -> list[str]:
        """The first text in each cell, without blanks at its ends."""
        return [texts[0].strip() if texts else "" for texts in self.text_lists(name)]

    def matrix(self, name: str, height: int | None, width: int | None) -> sparse.csc_array:
        """Zeros if the field is missing. A size of None may be anything."""
        if name not in self:
            return sparse.csc_array((height or 0, width or 0))
        with reading(f"the field {name}"):
            matrix = sparse.csc_array(self[name], dtype=float)
        if height not in (None, matrix.shape[0]) or width not in (None, matrix.shape[1]):
            raise UnsupportedModelError(f"the size of {name}, {matrix.shape}, does not fit")
        return matrix


def as_struct(value: Any) -> Struct | None:
    """The fields of a value that is one struct."""
    if not isinstance(value, np.ndarray) or not value.dtype.names or value.size != 1:
        return None
    return Struct({name: value[name].flat[0] for name in value.dtype.names})


def _texts_in(cell: Any) -> list[str]:
    """The texts in a cell and in the cells within it. Numbers count as texts."""
    if isinstance(cell, str):
        return [str(cell)]
    if isinstance(cell, MatlabOpaque):
        raise ValueError("MATLAB's strings and objects cannot be read: convert them with cellstr")
    if isinstance(cell, np.ndarray):
        return [text for member in cell.flat for text in _texts_in(member)]
    return [f"{cell:.15g}"]


def _cells(value: Any) -> Any:
    if isinstance(value, MatlabOpaque):
        return [value]
    if sparse.issparse(value) and min(value.shape) > 1:  # it might not fit in memory with its zeros
        raise ValueError("a sparse matrix stands where a list should")
    return np.ravel(value.toarray() if sparse.issparse(value) else value)


def _is_empty(value: Any) -> bool:
    return 0 in np.shape(value)
