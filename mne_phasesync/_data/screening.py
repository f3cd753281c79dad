"""One pass over the samples, for what would make phases meaningless."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from .._utils.jit import kernel
from .._utils.memory import CACHED_VALUES, HELD_VALUES, blocks
from .signals import Signals
from .windows import Segment

# A constant that has been filtered or resampled wobbles by less than this share of its
# size. One step of a 24-bit amplifier is thousands of times more.
_ROUNDING = 1e-11
# Padding, dropouts and clipping last this long; quantised EEG never stands still for it.
_CONSTANT_SECONDS = 0.2
_CONSTANT_SAMPLES = 4  # the least, for very low sampling rates


@dataclass
class Findings:
    """What screening found. Channels are rows of the signals."""

    peaks: np.ndarray  # each channel's largest magnitude
    varies: np.ndarray  # false for a flat channel
    constant: list[tuple[int, Segment]]  # (channel, stretch)
    not_finite: tuple[np.ndarray, Segment] | None = None  # (channels, first sample)


def screen(signals: Signals) -> Findings:
    """Find NaN, Inf, flat channels and constant stretches."""
    n_channels = signals.n_channels
    found = Findings(np.zeros(n_channels), np.zeros(n_channels, bool), [])
    # Short epochs pass many at a time, or the calls would cost more than the work.
    most = 1 if signals.continuous else CACHED_VALUES // (n_channels * signals.n_times)
    for low, high in blocks(0, len(signals.segments), most):
        _screen_together(signals, signals.segments[low:high], found)
        if found.not_finite:
            break
    return found


def _screen_together(
    signals: Signals, segments: list[Segment], found: Findings
) -> None:
    """Add what is found in the same samples of some epochs."""
    epochs = [segment.epoch for segment in segments]
    _, first, last = segments[0]
    shortest = _shortest_constant(signals)
    run_starts = np.full((len(epochs), signals.n_channels), first)
    runs = []
    for start, stop in blocks(first, last, HELD_VALUES // run_starts.size):
        start = max(first, start - 1)  # overlap, to follow runs across blocks
        data = signals.read_epochs(epochs, start, stop)
        peaks = np.maximum(data.max(axis=(0, 2)), -data.min(axis=(0, 2)))
        if not np.isfinite(peaks).all():
            found.not_finite = _first_not_finite(data, epochs, start)
            return
        np.maximum(found.peaks, peaks, out=found.peaks)
        runs += _ended_runs(data, start, run_starts, shortest)
    found.varies |= (run_starts > first).any(axis=0)
    for place, channel in np.argwhere(last - run_starts >= shortest).tolist():
        runs.append((place, channel, int(run_starts[place, channel]), last))
    for place, channel, start, stop in runs:
        found.constant.append((channel, Segment(epochs[place], start, stop)))


def _shortest_constant(signals: Signals) -> int:
    """Return the samples from which a constant stretch counts as bad."""
    shortest = max(ceil(_CONSTANT_SECONDS * signals.sfreq - 1e-9), _CONSTANT_SAMPLES)
    return shortest if signals.continuous else min(shortest, signals.n_times)


def _first_not_finite(
    data: np.ndarray, epochs: list[int], offset: int
) -> tuple[np.ndarray, Segment]:
    faulty = ~np.isfinite(data)
    place = int(faulty.any(axis=(1, 2)).argmax())
    sample = offset + int(faulty[place].any(axis=0).argmax())
    channels = np.flatnonzero(faulty[place].any(axis=1))
    return channels, Segment(epochs[place], sample, sample + 1)


@kernel()
def _ended_runs(
    data: np.ndarray, offset: int, run_starts: np.ndarray, shortest: int
) -> list[tuple[int, int, int, int]]:
    """List the long runs of equal values that end here, and update ``run_starts``."""
    runs = []
    for place in range(data.shape[0]):
        for channel in range(data.shape[1]):
            row = data[place, channel]
            run_start = run_starts[place, channel]
            for index in range(1, row.size):
                if abs(row[index] - row[index - 1]) > _ROUNDING * abs(row[index]):
                    if offset + index - run_start >= shortest:
                        runs.append((place, channel, run_start, offset + index))
                    run_start = offset + index
            run_starts[place, channel] = run_start
    return runs
