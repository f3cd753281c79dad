"""The bursts with which a filter starts and stops.

A filter has to guess what lies beyond the data. Where it removes something strong, such
as mains noise, the wrong guess leaves a swing that is alike in all channels.
"""

import numpy as np

from .._utils.jit import kernel
from .._utils.memory import BLOCK_VALUES, blocks
from .reader import View
from .signals import Signals
from .windows import Segment

_STEP_SECONDS = 0.1
_STEP_SAMPLES = 8  # the least, for low sampling rates
_LEAST_STEPS = 5  # in a segment
_MOST_STEPS = 50  # in a burst
_PROBES = 8
_PROBED_STEPS = 10
_ROWS = slice(64)
_BURST = 8.0  # times the usual range within a step, in the median channel
_SETTLED = 1.5


def find_bursts(signals: Signals) -> list[Segment]:
    """List the ends of segments at which most channels swing far more than usual."""
    step = max(round(_STEP_SECONDS * signals.sfreq), _STEP_SAMPLES)
    segments = [part for part in signals.segments if part.length >= _LEAST_STEPS * step]
    if not segments:
        return []
    length = min(signals.longest // step, _PROBED_STEPS) * step
    probes = [_ranges(signals, [at], step)[0] for at in signals.spread(length, _PROBES)]
    usual = np.median(np.hstack(probes), axis=1)
    if not (moving := usual > 0).any():
        return []

    def loudness(stretches: list[Segment]) -> np.ndarray:
        ranges = _ranges(signals, stretches, step)[:, moving]
        return np.median(ranges / usual[moving, None], axis=1)

    found = []
    most = 1 if signals.continuous else BLOCK_VALUES // (len(usual) * step)
    for low, high in blocks(0, len(segments), most):
        for at_start in True, False:
            ends = [_end(part, step, at_start) for part in segments[low:high]]
            for at in np.flatnonzero(loudness(ends) > _BURST):
                part = segments[low + at]
                count = min(part.length // (2 * step), _MOST_STEPS)
                loud = loudness([_end(part, count * step, at_start)])[0] > _SETTLED
                count = int(np.argmin([*(loud if at_start else loud[::-1]), False]))
                found.append(_end(part, (count + 1) * step, at_start))
    return sorted(found)


def _end(segment: Segment, length: int, at_start: bool) -> Segment:
    if at_start:
        return Segment(segment.epoch, segment.start, segment.start + length)
    return Segment(segment.epoch, segment.stop - length, segment.stop)


def _ranges(signals: Signals, stretches: list[Segment], step: int) -> np.ndarray:
    """Return the (epoch, channel, step) ranges in the same samples of some epochs."""
    epochs = [where.epoch for where in stretches]
    return _range_by_step(signals.view(epochs, *stretches[0][1:], _ROWS), step)


@kernel(fastmath=True)
def _range_by_step(view: View, step: int) -> np.ndarray:
    count = (view.stop - view.start) // step
    ranges = np.empty((len(view.epochs), len(view.rows), count))
    for place, epoch in enumerate(view.epochs):
        for channel, row in enumerate(view.rows):
            for index in range(count):
                start = view.start + index * step
                part = view.data[epoch, row, start : start + step]
                low = part[0]
                high = part[0]
                for at in range(step):
                    low = min(low, part[at])
                    high = max(high, part[at])
                ranges[place, channel, index] = high - low
    return ranges
