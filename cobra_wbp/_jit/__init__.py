"""The one way in which kernels are compiled, and when their cached code may be used."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, TypeVar, cast, get_args

import numba
import numpy as np

from .._progress import remark
from . import numba_internals

Function = TypeVar("Function", bound=Callable[..., Any])


_PACKAGE_NAME = __name__.partition(".")[0]
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "forceinline": True,
    **numba_internals.known_options(_nrt=False, no_cfunc_wrapper=True),
}
_INNER_OPTIONS = _OPTIONS | numba_internals.known_options(no_cpython_wrapper=True)
# A kernel compiles in seconds. Whoever holds its lock for this long is taken to be suspended, and
# a longer wait would only spare a very busy machine some repeated work.
_LONGEST_WAIT_SECONDS = 120.0


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk and release the GIL.

    Kernels allocate nothing: their callers hand them every array. That lets numba drop its atomic
    reference counts, which cost more than a reflection and make threads wait for each other.
    They are inlined into each other, as a call passes every field of every array on the stack.
    """
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    if dispatcher is function:
        return _refusing(function)
    lock_name = f"{function.__module__}.{function.__name__}.lock"
    numba_internals.cache_on_disk(
        dispatcher,
        digest=cache(lambda: _digest(function)),
        lock_in=lambda folder: _compiling(folder / lock_name),
    )
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """A kernel that only other kernels call. It needs no entry from Python, and no cache."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def _refusing(function: Function) -> Function:
    """What stands for a kernel when numba is switched off: vectors exist in compiled code only."""

    @wraps(function)
    def refuse(*arguments: Any, **keywords: Any) -> None:
        raise RuntimeError("cobra_wbp cannot sample without its compiler: unset NUMBA_DISABLE_JIT.")

    return cast(Function, refuse)


# One process compiles, and the others load --------------------------------------------------------


@contextmanager
def _compiling(lock_path: Path) -> Iterator[None]:
    """Hold a kernel's lock if it can be had, and go on without it if not.

    The system frees the lock of a process that dies. A process waits only for a kernel that its
    own calls, so no two wait for each other.
    """
    import filelock  # slow to import, and needed on the first run only

    remark("compiling, on the first run only")
    lock = filelock.FileLock(lock_path, timeout=_LONGEST_WAIT_SECONDS, thread_local=False)
    with ExitStack() as held:
        # The wait is over, the folder is read-only, or the file system has no locks.
        with suppress(OSError, NotImplementedError):
            held.enter_context(lock)
        yield


# What a kernel's code depends on ------------------------------------------------------------------


def _digest(function: Callable[..., Any]) -> str:
    """Changes whenever the kernel's compiled code would, and not with the rest of the package.

    An upgrade may replace the files under a running process. So the digest covers the bytecode and
    the constants in memory, which are what numba compiles.
    """
    ingredients = [*_COMPILER_DIGESTS, *_ingredients(function, set())]
    return hashlib.sha256(b"\0".join(ingredients)).hexdigest()


def _ingredients(part: Any, seen: set[Any]) -> Iterator[bytes]:
    """What numba freezes into code that uses `part`: sources, constants and records' fields."""
    part = inspect.unwrap(part)  # the Python function of a kernel
    if isinstance(part, int | float | str | np.generic):
        yield repr(part).encode()
    elif isinstance(part, np.ndarray):
        yield part.tobytes()
    elif isinstance(part, FunctionType) and part not in seen and _is_ours(part):
        seen.add(part)
        yield _file_digest(Path(part.__code__.co_filename))
        yield from _ingredients((part.__code__, *_used_by(part)), seen)
    elif isinstance(part, CodeType):
        yield part.co_code
        yield from _ingredients((part.co_names, part.co_consts), seen)
    elif isinstance(part, type) and hasattr(part, "_fields") and part not in seen:  # a NamedTuple
        seen.add(part)
        yield from _ingredients((part._fields, *inspect.get_annotations(part).values()), seen)
    else:  # a tuple of constants, or an annotation such as `Record | None`
        for member in part if isinstance(part, tuple) else get_args(part):
            yield from _ingredients(member, seen)


def _used_by(function: FunctionType) -> Iterator[Any]:
    """The function's defaults and annotations, and all that it reads from outside itself."""
    yield function.__defaults__
    yield from function.__annotations__.values()
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    names = list(_names_in(function.__code__))
    for name in names:
        value = function.__globals__.get(name)
        if inspect.ismodule(value) and _is_ours(value):
            yield from (vars(value).get(attribute) for attribute in names)
        elif not inspect.ismodule(value):
            yield value


def _names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code names, in its nested functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_ours(function_or_module: Any) -> bool:
    home = inspect.getmodule(function_or_module)
    return home is not None and home.__name__.partition(".")[0] == _PACKAGE_NAME


@cache
def _file_digest(path: Path) -> bytes:
    try:
        return hashlib.sha256(path.read_bytes()).digest()
    except OSError:  # installed without sources, which then cannot be edited either
        return b""


# These files shape the code of every kernel. They are read now, before an upgrade can replace them.
_COMPILER_DIGESTS = [_file_digest(path) for path in sorted(Path(__file__).parent.glob("*.py"))]
