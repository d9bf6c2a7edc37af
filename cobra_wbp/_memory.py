"""Refuse work that cannot fit in memory, before starting it."""

from pathlib import Path

import psutil

_SMALL = 1e8  # bytes; not worth asking the system about
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(size: float, work: str, remedy: str = "") -> None:
    """Raise MemoryError if `size` bytes are not available."""
    if size > _SMALL and size > (available := _available()):
        raise MemoryError(
            f"{work} needs about {size / 1e9:,.1f} GB of memory, "
            f"and {available / 1e9:,.1f} GB is available. {remedy}".strip()
        )


def _available() -> int:
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits)
