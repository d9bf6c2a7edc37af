"""Every private name of numba that the package uses.

If a release of numba drops one, kernels still compile and give right answers, though perhaps more
slowly. tests/test_kernel_cache.py takes the names away one by one.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba

CODE_SUFFIX = ".kernel"
_CHECKSUM_BYTES = hashlib.sha256().digest_size

# Given the cache's folder, a lock that other processes respect.
LockIn = Callable[[Path], AbstractContextManager[None]]


def known_options(**options: Any) -> dict[str, Any]:
    """Those of the undocumented options of `njit` that this numba has."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def cache_on_disk(dispatcher: Any, digest: Callable[[], str], lock_in: LockIn) -> None:
    """Keep a kernel's code for as long as `digest()` stays the same, and compile it under a lock.

    The public `cache=True` looks at the kernel's own file only, and would run a stale copy of a
    kernel that it calls. So the fallback is to have no cache, as it is where no folder is writable.
    """
    with suppress(ImportError, AttributeError, TypeError, RuntimeError, OSError):
        cache = _SharedCache(dispatcher.py_func, digest, lock_in)
        compile_and_save = dispatcher.compile

        def compile_and_unlock(signature: Any) -> Any:
            with cache.held_locks:  # released after an error or Ctrl-C too
                return compile_and_save(signature)

        dispatcher._cache = cache
        dispatcher.compile = compile_and_unlock


class _SharedCache:
    """numba's cache of one function. What goes wrong with its files costs time only."""

    def __init__(self, function: Any, digest: Callable[[], str], lock_in: LockIn) -> None:
        from numba.core.caching import FunctionCache

        self._cache: Any = FunctionCache(function)
        if not hasattr(self._cache, "_cache_file"):
            raise AttributeError(f"numba {numba.__version__} has no _cache_file")
        self._folder = Path(self._cache.cache_path)
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache._cache_file = _CodeFiles(self._folder, name, digest)
        self._lock_in = lock_in
        self.held_locks = ExitStack()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        """The compiled code. After None, numba compiles and saves it while the lock is held."""
        code = self._load(*arguments)
        if code is None:
            self.held_locks.enter_context(self._lock_in(self._folder))
            code = self._load(*arguments)  # whoever had the lock may have compiled it
        return code

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):  # such as a full disk
            self._cache.save_overload(*arguments)

    def _load(self, *arguments: Any) -> Any:
        with suppress(Exception):  # such as a file that is not there yet
            return self._cache.load_overload(*arguments)
        return None


class _CodeFiles:
    """A kernel's code, in one file for each signature, named after all that it was compiled from.

    numba keeps an index of numbered files, and a failed write leaves a new index with an old file.
    Here no file refers to another. Each starts with a checksum, so an unfinished one is ignored.
    """

    def __init__(self, folder: Path, name: str, digest: Callable[[], str]) -> None:
        self._folder = folder
        self._stem = f"{name}.{sys.implementation.cache_tag}"
        self._digest = digest

    def load(self, key: Any) -> Any:
        """numba's key holds the signature and the kind of processor."""
        content = self._path(key).read_bytes()
        pickled = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] != self._checksum(pickled):
            return None
        saved_key, code = pickle.loads(pickled)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        from numba.core.serialize import dumps

        self._remove(spared=self._prefix())
        pickled = dumps((key, code))
        self._path(key).write_bytes(self._checksum(pickled) + pickled)

    def flush(self) -> None:
        self._remove(spared=())

    def _remove(self, spared: str | tuple[()]) -> None:
        """Free the room of this kernel's files, but for those whose names start with `spared`."""
        for path in self._folder.glob(f"{self._stem}.*{CODE_SUFFIX}"):
            if not path.name.startswith(spared):
                with suppress(OSError):
                    path.unlink()

    def _checksum(self, pickled: bytes) -> bytes:
        return hashlib.sha256(self._digest().encode() + pickled).digest()

    def _prefix(self) -> str:
        return f"{self._stem}.{self._digest()[:16]}"

    def _path(self, key: Any) -> Path:
        variant = repr((key, numba.__version__, llvmlite.__version__))
        variant_digest = hashlib.sha256(variant.encode()).hexdigest()
        return self._folder / f"{self._prefix()}.{variant_digest[:16]}{CODE_SUFFIX}"
