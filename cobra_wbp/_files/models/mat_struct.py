"""A MATLAB struct's fields as numbers, texts and matrices, however they were saved."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatlabOpaque

from ..._arrays import Floats
from ..._errors import UnsupportedModelError
from .draft import reading


class Struct(dict[str, Any]):
    """The fields that are not empty. Each method that fails names the field."""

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
            return [texts_in(cell) for cell in _cells(self.get(name, []))]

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


def texts_in(cell: Any) -> list[str]:
    """The texts in a cell and in the cells within it. Numbers count as texts."""
    if isinstance(cell, str):
        return [str(cell)]
    if isinstance(cell, MatlabOpaque):
        raise ValueError("MATLAB's strings and objects cannot be read: convert them with cellstr")
    if isinstance(cell, np.ndarray):
        return [text for member in cell.flat for text in texts_in(member)]
    return [f"{cell:.15g}"]


def _cells(value: Any) -> Any:
    if isinstance(value, MatlabOpaque):
        return [value]
    if sparse.issparse(value) and min(value.shape) > 1:  # it might not fit in memory with its zeros
        raise ValueError("a sparse matrix stands where a list should")
    return np.ravel(value.toarray() if sparse.issparse(value) else value)


def _is_empty(value: Any) -> bool:
    return 0 in np.shape(value)
