"""Compile kernels on a second core while the first command loads its model.

The command compiles each kernel when it first needs it. A second process takes them in the opposite
order, and the two meet in the middle: the lock in `_jit` keeps them from doing one twice. That
process cannot learn a kernel's argument types by calling it, so signatures.json lists them.

After a change to a kernel's arguments: `python -m cobra_wbp.cli._precompile --record`.
"""

import gc
import importlib
import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import loky
from numba import types
from numba.core import event

from .._jit.numba_internals import CODE_SUFFIX

_SIGNATURES = Path(__file__).with_name("signatures.json")


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Run that second process meanwhile, if nothing is compiled yet and there is a core for it."""
    from .._space.elimination import complete

    folder = complete.stats.cache_path if hasattr(complete, "stats") else None
    if folder is None or any(Path(folder).glob(f"*{CODE_SUFFIX}")) or loky.cpu_count() < 2:
        yield
        return
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]  # -P: import nothing from the working folder
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.kill()  # the cache ignores a file that is half written


def listed_kernels() -> list[tuple[Any, tuple[Any, ...]]]:
    """Each kernel of the default method with its argument types, in the order of first use."""
    entries = json.loads(_SIGNATURES.read_text("utf-8"))
    return [(_named(name), tuple(map(_type_from, arguments))) for name, arguments in entries]


def _named(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def _path_of(named: Any) -> str:
    return f"{named.__module__}.{named.__name__}"


def _type_from(description: Any) -> Any:
    """From "float64", ["float64", dimensions, layout], or {"a.NamedTuple": [its fields' types]}."""
    if isinstance(description, str):
        return getattr(types, description)
    if isinstance(description, list):
        element, dimensions, layout = description
        return types.Array(_type_from(element), dimensions, layout)
    ((record, fields),) = description.items()
    return types.BaseTuple.from_types(list(map(_type_from, fields)), _named(record))


def _described(numba_type: Any) -> Any:
    if isinstance(numba_type, types.Array):
        return [_described(numba_type.dtype), numba_type.ndim, numba_type.layout]
    if hasattr(numba_type, "instance_class"):
        return {_path_of(numba_type.instance_class): list(map(_described, numba_type.types))}
    return "boolean" if numba_type == types.boolean else str(numba_type)


def sample_as_a_command_does() -> None:
    import cobra_wbp

    model = cobra_wbp.load_model("iJO1366")
    cobra_wbp.sample(model, 400, measured={"EX_glc__D_e": (-8, 0.4)}, pfba_factor=1.5, seed=1)


def _record() -> None:
    """Needs an empty cache, such as NUMBA_CACHE_DIR=$(mktemp -d), to see each kernel compiled."""
    with event.install_recorder("numba:compile") as recorder:
        sample_as_a_command_does()
    entries = []
    depth = 0
    for _, compilation in recorder.buffer:
        depth += 1 if compilation.is_start else -1
        if not depth:  # what a kernel calls is compiled with it
            name = _path_of(compilation.data["dispatcher"].py_func)
            entries.append(json.dumps([name, list(map(_described, compilation.data["args"]))]))
    _SIGNATURES.write_text("[\n" + ",\n".join(entries) + "\n]\n", "utf-8")


if __name__ == "__main__":
    gc.disable()
    if "--record" in sys.argv:
        _record()
    else:
        for kernel, argument_types in reversed(listed_kernels()):
            kernel.compile(argument_types)
