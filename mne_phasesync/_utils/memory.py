"""Budgets for blocks of work, and refusing work that cannot fit before it starts."""

from collections.abc import Iterator

from .limits import find_room

CACHED_VALUES = 2**16  # numbers that a tight loop passes over many times
BLOCK_VALUES = 2**19  # numbers that a thread takes at a time
HELD_VALUES = 2**21  # numbers that a thread holds from one block to the next
STORE_BYTES = 2**27  # one array that all threads share

_ALWAYS_FITS = 2**26  # bytes; asking the system costs more than small work does
_USABLE_SHARE = 0.9  # of free memory; the work needs room beside what was counted


def check_fits(n_bytes: float, what: str, advice: str) -> None:
    """Raise MemoryError if ``what`` needs more than is free; ``advice`` shrinks it."""
    if n_bytes <= _ALWAYS_FITS:
        return
    room = find_room()
    if n_bytes > (usable := _USABLE_SHARE * room.free):
        raise MemoryError(
            f"{what} would take {n_bytes / 1e9:,.1f} GB of memory, and "
            f"{usable / 1e9:,.1f} GB are free to use {room.where}. {advice}"
        )


def blocks(start: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    """Cut a range into nearly equal ``(start, stop)`` blocks of at most ``most``."""
    length = stop - start
    count = -(-length // max(1, most))
    for index in range(count):
        yield start + index * length // count, start + (index + 1) * length // count
