"""Compiled search for extrema, and the knots that they give to envelopes."""

import numpy as np

from .._utils.jit import kernel

FEWEST_EXTREMA = 3  # with fewer there is no whole cycle
_MIRRORED = 2  # extrema reflected beyond each end
SPARE_KNOTS = 2 * _MIRRORED + 3
_PROJECTED = 1024  # samples that stay in the fastest cache while channels are added

# The slope from one sample to the next is a byte, so that a word holds eight.
_LEVEL = 0
_RISING = 1
_FALLING = 2
_WORD = 8
_EACH_BYTE = 0x0101010101010101


@kernel()
def _level_slopes(n_rows: int, n_times: int) -> np.ndarray:
    """Return rows of slopes that are whole words long."""
    return np.zeros((n_rows, (n_times // _WORD + 1) * _WORD), np.int8)


@kernel()
def _mark_slopes(x: np.ndarray, tolerance: float, slopes: np.ndarray) -> None:
    ahead = x[1:]
    for t in range(ahead.size):
        step = ahead[t] - x[t]
        slopes[t] = _RISING * (step > tolerance) + _FALLING * (step < -tolerance)


@kernel()
def _find_turns(
    slopes: np.ndarray, peaks: np.ndarray, troughs: np.ndarray
) -> tuple[int, int]:
    """Write down where the slopes turn. Slow modes pass a word at a time."""
    words = slopes.view(np.int64)
    n_peaks = n_troughs = level_from = 0
    before = _LEVEL
    for word in range(words.size):
        if words[word] == before * _EACH_BYTE:
            level_from = (word + 1) * _WORD
            continue
        for t in range(word * _WORD, (word + 1) * _WORD):
            slope = int(slopes[np.uint64(t)])
            if slope != _LEVEL:
                # Always write, and count only if it was one: branches mispredict on noise.
                peaks[np.uint64(n_peaks)] = (level_from + t) >> 1
                troughs[np.uint64(n_troughs)] = (level_from + t) >> 1
                n_peaks += before & (slope >> 1)
                n_troughs += slope & (before >> 1)
                before = slope
                level_from = t + 1
    return n_peaks, n_troughs


@kernel()
def find_extrema(
    x: np.ndarray, tolerance: float, peaks: np.ndarray, troughs: np.ndarray
) -> tuple[int, int]:
    """Write down the positions of maxima and of minima, and return their numbers.

    A step within ``tolerance`` is level, and a plateau counts once, at its middle.
    """
    slopes = _level_slopes(1, x.size)[0]
    _mark_slopes(x, tolerance, slopes)
    return _find_turns(slopes, peaks, troughs)


@kernel()
def oscillates(data: np.ndarray, tolerance: float) -> np.ndarray:
    """Tell which rows of (channel, time) have enough extrema to be sifted."""
    found = np.empty((2, data.shape[1] // 2 + 1), np.int64)
    enough = np.empty(len(data), np.bool_)
    for row in range(len(data)):
        n_peaks, n_troughs = find_extrema(data[row], tolerance, found[0], found[1])
        enough[row] = n_peaks + n_troughs >= FEWEST_EXTREMA
    return enough


@kernel()
def _project(data: np.ndarray, axis: np.ndarray, start: int, out: np.ndarray) -> None:
    """Fill ``out`` with the projection of (channel, time) from ``start`` on."""
    row = data[0, start:]
    weight = axis[0]
    for t in range(out.size):
        out[t] = weight * row[t]
    for channel in range(1, len(data)):
        row = data[channel, start:]
        weight = axis[channel]
        for t in range(out.size):
            out[t] += weight * row[t]


@kernel()
def _rise(data: np.ndarray, axis: np.ndarray, origin: int, end: int) -> float:
    """Return how much higher the projection is at ``end`` than at ``origin``."""
    at_origin = at_end = 0.0
    for channel in range(len(data)):
        at_origin += axis[channel] * data[channel, origin]
        at_end += axis[channel] * data[channel, end]
    return at_end - at_origin


@kernel()
def _place_knots(
    extrema: np.ndarray, last: int, with_first: bool, with_last: bool, knots: np.ndarray
) -> int:
    """Write the extrema and their mirror images in the ends, and return their number."""
    n_mirrored = min(_MIRRORED, extrema.size)
    for k in range(n_mirrored):
        knots[k] = -extrema[n_mirrored - 1 - k]
    knots[n_mirrored] = 0
    count = n_mirrored + int(with_first)
    for k in range(extrema.size):
        knots[np.uint64(count + k)] = extrema[k]
    count += extrema.size
    knots[count] = last
    count += int(with_last)
    for k in range(n_mirrored):
        knots[count + k] = 2 * last - extrema[extrema.size - 1 - k]
    return count + n_mirrored


@kernel()
def _slopes_along(data: np.ndarray, axes: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the (axis, time) slopes of the projections, reading the data only once."""
    n_times = data.shape[1]
    slopes = _level_slopes(len(axes), n_times)
    room = np.empty(_PROJECTED + 1)
    for start in range(0, n_times - 1, _PROJECTED):
        x = room[: n_times - start]
        for axis in range(len(axes)):
            _project(data, axes[axis], start, x)
            _mark_slopes(x, tolerance, slopes[axis, start:])
    return slopes


@kernel()
def find_knots(
    data: np.ndarray,
    axes: np.ndarray,
    tolerance: float,
    knots: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Write the (axis, side) knots of the envelopes of (channel, time), and their counts.

    An axis with too few extrema gets none. An end that lies beyond its nearest extremum
    is a knot too, or the signal would leave its envelope there.
    """
    last = data.shape[1] - 1
    slopes = _slopes_along(data, axes, tolerance)
    extrema = np.empty(knots.shape[1:], np.int64)
    counts[:] = 0
    for axis in range(len(axes)):
        found = _find_turns(slopes[axis], extrema[0], extrema[1])
        if found[0] + found[1] < FEWEST_EXTREMA:
            continue
        for side in range(2):
            own = extrema[side, : found[side]]
            sign = 1 - 2 * side
            with_first = sign * _rise(data, axes[axis], own[0], 0) > tolerance
            with_last = sign * _rise(data, axes[axis], own[-1], last) > tolerance
            counts[axis, side] = _place_knots(
                own, last, with_first, with_last, knots[axis, side]
            )
