"""Refuse work that cannot fit in memory, before starting it."""

import sys
from contextlib import suppress
from itertools import product
from pathlib import Path

import psutil

_SMALL = 1e8  # bytes; not worth asking the system about
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# For cgroups of version 2 and 1: the folder, the limit, the use, and the cache within that use.
_CGROUP_FILES = [
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
]


def require_memory(size: float, work: str, remedy: str = "") -> None:
    """Raise MemoryError if `size` bytes are not available."""
    if size > _SMALL and size > (available := _available()):
        raise MemoryError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available. {remedy}".strip()
        )


def _available() -> int:
    return max(min(psutil.virtual_memory().available, *_left_in_cgroups(), *_left_by_ulimit()), 0)


def _left_in_cgroups() -> list[int]:
    """In the process's own groups, as a batch system makes them, and in all above those."""
    left, groups = [sys.maxsize], {Path()}
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            own = Path(line.split(":", 2)[2].lstrip("/"))
            groups |= {own, *own.parents}
    for group, (root, limit, use, cache) in product(groups, _CGROUP_FILES):
        folder = _CGROUPS / root / group
        with suppress(OSError, ValueError):  # no such group, or "max"
            left.append(int((folder / limit).read_text()))
            left[-1] -= int((folder / use).read_text())
            figures = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            left[-1] += int(figures.get(cache, 0))
    return left


def _left_by_ulimit() -> list[int]:
    if sys.platform == "win32":
        return []
    import resource

    used = psutil.Process().memory_info()
    uses = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", used.rss)}
    limits = {kind: resource.getrlimit(kind)[0] for kind in uses}
    return [limit - uses[kind] for kind, limit in limits.items() if limit != resource.RLIM_INFINITY]
