"""Refusing work that cannot fit in memory, before it starts."""

from pathlib import Path

import psutil

_ALWAYS_FITS = 2**26  # bytes; asking the system costs more than small work does
_CONTAINER_LIMITS = (
    "/sys/fs/cgroup/memory.max",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes",
)


def check_fits(n_bytes: float, what: str, advice: str) -> None:
    """Raise MemoryError if ``what`` needs more than is free; ``advice`` shrinks it."""
    if n_bytes > _ALWAYS_FITS and n_bytes > (free := _free_bytes()):
        raise MemoryError(
            f"{what} would take {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB are free. {advice}"
        )


def _free_bytes() -> int:
    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available]
    if hasattr(psutil, "RLIMIT_AS"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - used.vms)
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdigit():
            free.append(int(text) - used.rss)
    return max(0, min(free))
