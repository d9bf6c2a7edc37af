"""Kernels are compiled once, never run stale, and outlive changes to numba's private names."""

import errno
import importlib
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import caching, cpu

from cobra_wbp import _jit as jit
from cobra_wbp._jit import numba_internals

SOURCES = {
    "settings": "OFFSET = 10\nUNUSED = 0\n",
    "records": "import typing\nclass Pair(typing.NamedTuple):\n    first: int\n    second: int\n",
    "called": "from cobra_wbp._jit import inner\n@inner\ndef value(): return 1\n",
    "calling": """
from cobra_wbp._jit import kernel
from .called import value
from .records import Pair
from .settings import OFFSET
@kernel
def run(pair: Pair): return value() + OFFSET + pair.first
""",
}
HOLD_LOCK = """
import filelock, sys
with filelock.FileLock(sys.argv[1], timeout=0):
    print("held", flush=True)
    sys.stdin.read()
"""


class Toy:
    """A package with one kernel, which each call imports anew, as another process would."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        jit._file_digest.cache_clear()
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def run(self, after_import=lambda: None):
        """The kernel's result, and whether its code came from the cache."""
        self.forget()
        calling = importlib.import_module("toy.calling")
        after_import()
        return calling.run(calling.Pair(first=100, second=200)), bool(calling.run.stats.cache_hits)

    @property
    def lock(self):
        (folder,) = self.files("cache/*")
        return folder / "toy.calling.run.lock"

    def files(self, pattern):
        return list(self.folder.parent.rglob(pattern))


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(jit, "_PACKAGE_NAME", "toy")
    toy = Toy(tmp_path / "toy")
    yield toy
    toy.forget()


def try_to_hold(lock_path):
    """Another process, which prints "held" and keeps the lock, or else ends at once."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    return subprocess.Popen([sys.executable, "-c", HOLD_LOCK, lock_path], text=True, **pipes)


def is_locked(lock_path):
    with try_to_hold(lock_path) as process:
        return not process.stdout.readline()


def test_the_cache_follows_all_that_a_kernel_is_made_of_and_nothing_else(toy):
    assert toy.run() == (111, False)
    toy.edit("settings", "UNUSED = 0", "UNUSED = 1")
    assert toy.run() == (111, True)
    toy.edit("called", "return 1", "return 2")
    assert toy.run() == (112, False)
    toy.edit("settings", "OFFSET = 10", "OFFSET = 20")
    assert toy.run() == (122, False)
    toy.edit("records", "first: int\n    second", "second: int\n    first")
    assert toy.run() == (122, False)


@pytest.mark.parametrize("share_written", [None, 0, 0.5])
def test_a_write_that_fails_after_an_upgrade_brings_no_old_code_back(
    toy, monkeypatch, share_written
):
    write = Path.write_bytes

    def fill_the_disk(path, content):
        if share_written is not None:
            write(path, content[: int(share_written * len(content))])
        raise OSError(errno.ENOSPC, "No space left on device")

    toy.run()
    toy.edit("called", "return 1", "return 2")
    with monkeypatch.context() as full_disk:
        full_disk.setattr(Path, "write_bytes", fill_the_disk)
        assert toy.run() == (112, False)
    assert [toy.run(), toy.run()] == [(112, False), (112, True)]
    assert len(toy.files("*.kernel")) == 1


def test_an_upgrade_under_a_running_process_does_not_get_its_code(toy):
    assert toy.run(lambda: toy.edit("called", "return 1", "return 2")) == (111, False)
    assert toy.run() == (112, False)


def test_old_code_is_not_run_under_the_new_name(toy):
    toy.run()
    old_code = toy.files("*.kernel")[0].read_bytes()
    toy.edit("called", "return 1", "return 2")
    toy.run()
    toy.files("*.kernel")[0].write_bytes(old_code)
    assert toy.run() == (112, False)


def test_a_cache_that_can_be_neither_read_nor_written_costs_time_only(toy):
    toy.run()
    for path in [*toy.files("*.kernel"), toy.lock]:
        path.unlink(missing_ok=True)
        path.mkdir()  # which stops root too
    assert toy.run() == (111, False)


def test_the_lock_is_held_until_the_code_is_saved(toy, monkeypatch):
    save = caching.FunctionCache.save_overload
    was_locked = []

    def watched_save(*arguments):
        was_locked.append(is_locked(toy.lock))
        save(*arguments)

    monkeypatch.setattr(caching.FunctionCache, "save_overload", watched_save)
    toy.run()
    assert was_locked == [True]
    assert not is_locked(toy.lock)


def test_a_failed_compilation_frees_the_lock(toy):
    toy.edit("calling", "pair.first", "pair.third")
    with pytest.raises(numba.TypingError):
        toy.run()
    assert not is_locked(toy.lock)


def test_a_waiting_process_loads_what_the_killed_holder_saved(toy, monkeypatch):
    toy.run()
    (code,) = toy.files("*.kernel")
    saved = code.read_bytes()
    code.unlink()
    with try_to_hold(toy.lock) as holder:
        assert holder.stdout.readline()

        def save_and_die(seconds):
            code.write_bytes(saved)
            holder.kill()
            holder.wait()

        monkeypatch.setattr(time, "sleep", save_and_die)
        assert toy.run() == (111, True)


def test_nobody_waits_for_ever(toy, monkeypatch):
    toy.run()
    toy.files("*.kernel")[0].unlink()
    monkeypatch.setattr(jit, "_LONGEST_WAIT_SECONDS", 0.1)
    with try_to_hold(toy.lock) as holder:
        assert holder.stdout.readline()
        assert toy.run() == (111, False)


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_still_has_a_cache(toy, monkeypatch, code):
    fcntl = pytest.importorskip("fcntl")

    def refuse(*arguments):
        raise OSError(code, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.delattr(time, "sleep")
    assert [toy.run(), toy.run()] == [(111, False), (111, True)]


def test_without_numbas_cache_class_nothing_is_cached(toy, monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    assert [toy.run(), toy.run()] == [(111, False), (111, False)]


def test_without_numbas_cache_file_nothing_is_cached(toy, monkeypatch):
    monkeypatch.setattr(caching, "FunctionCache", lambda function: object())
    assert toy.run() == (111, False)
    assert not toy.files("*.kernel")


def test_only_options_that_numba_has_are_passed(monkeypatch):
    assert numba_internals.known_options(_nrt=False, _renamed=True) == {"_nrt": False}
    monkeypatch.delattr(cpu, "CPUTargetOptions")
    assert numba_internals.known_options(_nrt=False) == {}


def test_a_switched_off_compiler_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(RuntimeError, match="unset NUMBA_DISABLE_JIT"):
        jit.kernel(lambda values: values[0])(np.ones(1))
