"""Caches, memory limits and processes as real machines have them."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import cobra_wbp
from cobra_wbp import _memory

KERNELS = {
    "_called.py": "from ._jit import inner\n@inner\ndef value(): return 1\n",
    "_calling.py": "from ._jit import kernel\nfrom ._called import value\n"
    "@kernel\ndef run(): return value()\n",
}


def test_the_compile_cache_is_never_stale_and_never_needed(tmp_path):
    package, cache = tmp_path / "cobra_wbp", tmp_path / "cache"
    package.mkdir()
    for name in ("_jit.py", "_progress.py"):
        shutil.copy(Path(cobra_wbp.__file__).parent / name, package)
    for name, text in (KERNELS | {"__init__.py": ""}).items():
        (package / name).write_text(text)

    def run():
        code = "from cobra_wbp._calling import run; print(run(), len(run.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return subprocess.check_output(
            [sys.executable, "-Bc", code], cwd=tmp_path, env=environment
        ).split()

    assert (run(), run()) == ([b"1", b"0"], [b"1", b"1"])
    (package / "_called.py").write_text(KERNELS["_called.py"].replace("1", "2"))
    assert run() == [b"2", b"0"]
    for path in list(cache.rglob("*.nb?")):  # neither readable nor writable, even for root
        path.unlink()
        path.mkdir()
    assert run() == [b"2", b"0"]


def test_the_memory_guard_counts_what_a_cgroup_uses(tmp_path, monkeypatch):
    (job := tmp_path / "jobs/7").mkdir(parents=True)
    (tmp_path / "own").write_text("0::/jobs/7/step\n")
    for name, text in {
        "max": "900000000",
        "current": "700000000",
        "stat": "inactive_file 100000000",
    }.items():
        (job / f"memory.{name}").write_text(text)
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(_memory, "_OWN_CGROUPS", tmp_path / "own")
    _memory.require_memory(2e8, "This")
    with pytest.raises(MemoryError, match=r"0\.3 GB is available"):
        _memory.require_memory(4e8, "This")


def test_the_memory_guard_counts_ulimit(monkeypatch):
    resource = pytest.importorskip("resource")
    limit = psutil.Process().memory_info().vms + 200_000_000
    monkeypatch.setattr(resource, "getrlimit", lambda _: (limit, limit))
    with pytest.raises(MemoryError):
        _memory.require_memory(4e8, "This")


def test_workers_end_when_their_parent_is_killed(tmp_path):
    code = "import cobra_wbp as c; tasks = [{'n': 9}] * 2 + [{'thinning': 10**9}] * 2; "
    code += "c.scan(c.load_model('hrbc'), tasks, processes=2, output='out')"
    parent = subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while parent.poll() is None and len(list(tmp_path.glob("out/*.parquet"))) < 2:
        time.sleep(0.05)
    children = psutil.Process(parent.pid).children()
    parent.kill()
    parent.wait()
    alive = psutil.wait_procs(children, timeout=5)[1]
    alive = psutil.wait_procs([own for own in alive if own.status() != psutil.STATUS_ZOMBIE], 60)[1]
    for own in alive:
        own.kill()
    assert len(children) >= 2
    assert not alive
