"""The variables in a MAT file of any version, in the form that `scipy.io.loadmat` gives them."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from scipy.io import loadmat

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
    if content.startswith(_HDF5_SIGNATURE, _HDF5_OFFSET):
        from .mat_hdf5 import read_hdf5_variables  # h5py is slow to import, and seldom needed

        return read_hdf5_variables(content, limits)
    order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    cells = 0
    for variable in _unpacked_variables(content, order, limits):
        for count in _cell_counts(variable, order):
            cells += count
            limits.check_values(cells)
    variables = loadmat(io.BytesIO(content))
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _unpacked_variables(content: bytes, order: str, limits: SizeLimits) -> Iterator[bytes]:
    """Of a file of version 5 to 7, which compresses them one by one. Each starts with its tag."""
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
