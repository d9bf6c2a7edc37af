"""Refuse work that cannot fit in memory or on a disk, before starting it."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import NamedTuple

import psutil


class _CgroupFiles(NamedTuple):
    """What one version of Linux's control groups calls things."""

    folder: str
    limit: str
    use: str
    cache: str  # the line of memory.stat with the part of the use that can be freed


_SMALL = 1e8  # bytes; not worth asking the system about
_CGROUPS = Path("/sys/fs/cgroup")
_CGROUPS_OF_PROCESS = Path("/proc/self/cgroup")
_CGROUP_VERSIONS = (
    _CgroupFiles("", "memory.max", "memory.current", "inactive_file"),
    _CgroupFiles("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def require_memory(size: float, work: str, remedy: str = "") -> None:
    """Raise MemoryError if `size` bytes are not available. `work` starts the message."""
    if size <= _SMALL:
        return
    available = _available()
    if size > available:
        raise MemoryError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available. {remedy}".strip()
        )


def require_disk(size: float, path: Path) -> None:
    """Raise OSError if `size` bytes of rows cannot be written to this file or folder."""
    place = path.absolute()
    free = shutil.disk_usage(next(filter(Path.is_dir, [place, *place.parents]))).free
    if size > free:
        raise OSError(
            f"Writing the rows to {path} needs about {size / 1e9:,.1f} GB or more, and its disk "
            f"has {free / 1e9:,.1f} GB free. Ask for fewer rows, or choose another disk."
        )


def _available() -> int:
    """The bytes that the machine, the control groups and ulimit all leave."""
    left = [psutil.virtual_memory().available, *_left_in_cgroups(), *_left_by_ulimit()]
    return max(min(left), 0)


def _left_in_cgroups() -> Iterator[int]:
    """In each group that has a limit. A file that cannot be read counts as zero."""
    for group, files in product(_enclosing_cgroups(), _CGROUP_VERSIONS):
        folder = _CGROUPS / files.folder / group
        try:
            left = int((folder / files.limit).read_text())
        except (OSError, ValueError):  # no such group, or "max"
            continue
        with suppress(OSError, ValueError):
            left -= int((folder / files.use).read_text())
            figures = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
            left += int(figures.get(files.cache, 0))
        yield left


def _enclosing_cgroups() -> set[Path]:
    """The process's groups, as a batch system makes them, and all above those."""
    groups = {Path()}
    with suppress(OSError):
        for line in _CGROUPS_OF_PROCESS.read_text().splitlines():
            group = Path(line.split(":", 2)[2].lstrip("/"))
            groups |= {group, *group.parents}
    return groups


def _left_by_ulimit() -> Iterator[int]:
    if sys.platform == "win32":
        return
    import resource

    memory = psutil.Process().memory_info()
    uses = {
        resource.RLIMIT_AS: memory.vms,
        resource.RLIMIT_DATA: getattr(memory, "data", memory.rss),
    }
    for kind, used in uses.items():
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - used
