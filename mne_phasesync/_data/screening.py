"""One pass over the samples, for what would make phases meaningless."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel
from .._utils.memory import blocks

_BLOCK_VALUES = 2**21
# A constant that has been filtered or resampled wobbles by less than this share of its
# size. One step of a 24-bit amplifier is thousands of times more.
_ROUNDING = 1e-11
# Padding, dropouts and clipping last this long; quantised EEG never stands still for it.
_CONSTANT_SECONDS = 0.2
_CONSTANT_SAMPLES = 4  # the least, for very low sampling rates


def shortest_constant(sfreq: float) -> int:
    """Return the samples from which a constant stretch counts as bad."""
    return max(ceil(_CONSTANT_SECONDS * sfreq - 1e-9), _CONSTANT_SAMPLES)


class Segment(NamedTuple):
    """Samples ``start`` to ``stop - 1`` of one epoch. A Raw is epoch 0."""

    epoch: int
    start: int
    stop: int


@dataclass
class Findings:
    """What screening found. Channels are rows of what was read."""

    peaks: np.ndarray  # each channel's largest magnitude
    varies: np.ndarray  # false for a flat channel
    constant: list[tuple[int, Segment]]  # (channel, stretch)
    not_finite: tuple[np.ndarray, Segment] | None = None  # (channels, first sample)


def screen(
    read: Callable[[int, int, int], np.ndarray],
    segments: Sequence[Segment],
    n_channels: int,
    shortest: int,
) -> Findings:
    """Find NaN, Inf, flat channels, and constant stretches of ``shortest`` or more."""
    found = Findings(np.zeros(n_channels), np.zeros(n_channels, bool), [])
    for epoch, first, last in segments:
        run_starts = np.full(n_channels, first)
        for start, stop in blocks(first, last, _BLOCK_VALUES // n_channels):
            start = max(first, start - 1)  # overlap, to follow runs across blocks
            data = read(epoch, start, stop)
            peaks = np.maximum(data.max(axis=1), -data.min(axis=1))
            if not np.isfinite(peaks).all():
                at = start + int(np.argmin(np.isfinite(data).all(axis=0)))
                channels = np.flatnonzero(~np.isfinite(peaks))
                found.not_finite = channels, Segment(epoch, at, at + 1)
                return found
            np.maximum(found.peaks, peaks, out=found.peaks)
            for channel, *run in _ended_runs(data, start, run_starts, shortest):
                found.constant.append((channel, Segment(epoch, *run)))
        found.varies |= run_starts > first
        for channel in np.flatnonzero(last - run_starts >= shortest).tolist():
            stretch = Segment(epoch, int(run_starts[channel]), last)
            found.constant.append((channel, stretch))
    return found


@kernel()
def _ended_runs(
    data: np.ndarray, offset: int, run_starts: np.ndarray, shortest: int
) -> list[tuple[int, int, int]]:
    """List the long runs of equal values that end here, and update ``run_starts``."""
    runs = []
    for channel in range(data.shape[0]):
        row, run_start = data[channel], run_starts[channel]
        for index in range(1, row.size):
            if abs(row[index] - row[index - 1]) > _ROUNDING * abs(row[index]):
                if offset + index - run_start >= shortest:
                    runs.append((channel, run_start, offset + index))
                run_start = offset + index
        run_starts[channel] = run_start
    return runs
