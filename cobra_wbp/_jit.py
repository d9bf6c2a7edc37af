"""The one way in which kernels are compiled."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler

from ._progress import remark

_OPTIONS: Any = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
    "forceinline": True,
    "no_cfunc_wrapper": True,
}
Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _sources_digest() -> str:
    """Of every file that holds a kernel or a part of one."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(
        b"".join(t for t in texts if b"_jit import" in t or b"numba" in t)
    ).hexdigest()


class _Cache(FunctionCache):
    """numba's own looks at one file, and would run a stale copy of a kernel that it calls."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _sources_digest()

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):  # a damaged or unreadable cache costs time only
            if (loaded := super().load_overload(*arguments)) is None:
                remark("compiling, on the first run only")
            return loaded
        with suppress(Exception):
            self.flush()

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # as does a full disk
            super().save_overload(*arguments)


class _Compiler(Compiler):
    """numba optimises each function three times, the first two to prune reference counts. Kernels
    have none, so once is enough. If numba's private names change, all three run again."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        codegen = self.state.targetctx.codegen()
        library = self.state.library = codegen.create_library("kernel")
        library.enable_object_caching()
        thorough = library._optimize_final_module

        def optimize_once() -> None:
            try:
                level = 1 if self.state.flags.no_cpython_wrapper else 3
                manager, builder = codegen._module_pass_manager(opt=level)
            except (AttributeError, TypeError):
                return thorough()
            manager.run(library._final_module, builder)

        library._optimize_functions = lambda module: setattr(
            module, "data_layout", codegen._data_layout
        )
        library._optimize_final_module = optimize_once


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL.

    Kernels allocate nothing: their callers hand them every array. That lets numba drop its atomic
    reference counts, which cost more than a reflection and make threads wait for each other.
    They are inlined into each other, as a call passes every field of every array on the stack.
    """
    compiled: Any = numba.njit(pipeline_class=_Compiler, **_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no writable cache folder, as in a read-only container
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """A kernel that only other kernels call. It needs no entry from Python, and no cache."""
    return cast(
        Function,
        numba.njit(pipeline_class=_Compiler, **_OPTIONS | {"no_cpython_wrapper": True})(function),
    )
