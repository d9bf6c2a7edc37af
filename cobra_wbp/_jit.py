"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_OPTIONS: Any = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "forceinline": True,
}
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL.

    Kernels allocate nothing: their callers hand them every array. That lets numba drop its atomic
    reference counts, which cost more than a reflection and make threads wait for each other.
    They are inlined into each other, as a call passes every field of every array on the stack.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder, as in a read-only container
        return cast(Function, numba.njit(**_OPTIONS)(function))
