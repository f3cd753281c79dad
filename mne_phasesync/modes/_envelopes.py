"""Compiled envelopes of a multichannel signal.

Splines run on packed signals, of shape (pack, time * LANES): a pack interleaves LANES
channels, so that one SIMD vector holds a sample of each.
"""

import numpy as np

from .._utils.jit import kernel
from ..measures._simd import VECTOR_BYTES, fill, load, store

LANES = VECTOR_BYTES // 8
FEWEST_EXTREMA = 3  # with fewer there is no whole cycle
_MIRRORED = 2  # extrema reflected beyond each end
SPARE_KNOTS = 2 * _MIRRORED + 3
# A knot's pull on a spline at least halves at each further knot: past these it is rounding.
_HALO_KNOTS = 52
_PROJECTED = 1024  # samples that stay in the fastest cache while channels are added


@kernel()
def find_extrema(
    x: np.ndarray, tolerance: float, peaks: np.ndarray, troughs: np.ndarray
) -> tuple[int, int]:
    """Write down the positions of maxima and of minima, and return their numbers.

    A step within ``tolerance`` is level, and a plateau counts once, at its middle.
    """
    n_peaks = n_troughs = slope = level_from = 0
    for t in range(x.size - 1):
        step = x[t + 1] - x[t]
        if abs(step) > tolerance:
            # Always write, and count only if it was one: branches mispredict on noise.
            rising = int(step > 0)
            peaks[np.uint64(n_peaks)] = (level_from + t) >> 1
            troughs[np.uint64(n_troughs)] = (level_from + t) >> 1
            n_peaks += int(slope > 0) & (1 - rising)
            n_troughs += int(slope < 0) & rising
            slope, level_from = 2 * rising - 1, t + 1
    return n_peaks, n_troughs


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
def _place_knots(
    x: np.ndarray, sign: int, tolerance: float, extrema: np.ndarray, knots: np.ndarray
) -> int:
    """Write the extrema and their mirror images in the ends, and return their number.

    An end that lies beyond its nearest extremum is a knot too, or the signal would
    leave its envelope there.
    """
    last, n_mirrored, count = x.size - 1, min(_MIRRORED, extrema.size), 0
    for k in range(n_mirrored):
        knots[count] = -extrema[n_mirrored - 1 - k]
        count += 1
    knots[count] = 0
    count += int(sign * (x[0] - x[extrema[0]]) > tolerance)
    for k in range(extrema.size):
        knots[np.uint64(count + k)] = extrema[k]
    count += extrema.size
    knots[count] = last
    count += int(sign * (x[last] - x[extrema[-1]]) > tolerance)
    for k in range(n_mirrored):
        knots[count + k] = 2 * last - extrema[extrema.size - 1 - k]
    return count + n_mirrored


@kernel()
def _prepare(
    knots: np.ndarray, factors: np.ndarray, pieces: np.ndarray, start: int
) -> None:
    """Do the part of a natural spline that all channels share.

    A row of ``factors`` gets the width of a piece, its inverse, and the inverse pivot of
    the tridiagonal system. ``pieces`` gets the piece of each sample from ``start`` on.
    """
    pieces[:] = 0
    before = inverse = 0.0
    n_outside = 0
    for k in range(knots.size - 1):
        width = float(knots[k + 1] - knots[k])
        if k:
            inverse = 1 / (2 * (before + width) - before * before * inverse)
        factors[k, 0], factors[k, 1], factors[k, 2] = width, 1 / width, inverse
        before = width
        if knots[k] < start:
            n_outside += 1
        elif knots[k] < start + pieces.size:
            pieces[np.uint64(knots[k] - start)] = 1
    piece = n_outside - 1
    for t in range(pieces.size):
        piece += pieces[t]
        pieces[t] = piece


@kernel()
def _fit(
    pack: np.ndarray, knots: np.ndarray, factors: np.ndarray, cubics: np.ndarray
) -> None:
    """Write the four coefficients of each piece of the spline through a pack's knots.

    The forward sweep of the tridiagonal solve parks its terms where the coefficients go.
    """
    last = pack.size // LANES - 1
    value = load(pack, abs(knots[0]) * LANES)
    zero, three, third = fill(value, 0), fill(value, 3), fill(value, 1 / 3)
    slope, side, carry = zero, zero, 0.0
    for k in range(knots.size - 1):
        sample = last - abs(last - abs(knots[k + 1]))  # undoes the mirroring
        ahead = load(pack, sample * LANES)
        slope_ahead = (ahead - value) * fill(zero, factors[k, 1])
        side = three * (slope_ahead - slope) - side * fill(zero, carry)
        at = 4 * LANES * k
        store(cubics, at, value)
        store(cubics, at + LANES, slope_ahead)
        store(cubics, at + 2 * LANES, side * fill(zero, factors[k, 2]))
        value, slope, carry = ahead, slope_ahead, factors[k, 0] * factors[k, 2]
    bend_ahead = zero
    for k in range(knots.size - 2, -1, -1):
        at, width = 4 * LANES * k, factors[k, 0]
        bend = load(cubics, at + 2 * LANES)
        bend = bend - bend_ahead * fill(zero, width * factors[k, 2])
        sag = (bend + bend + bend_ahead) * third * fill(zero, width)
        store(cubics, at + LANES, load(cubics, at + LANES) - sag)
        store(cubics, at + 2 * LANES, bend)
        twist = (bend_ahead - bend) * third * fill(zero, factors[k, 1])
        store(cubics, at + 3 * LANES, twist)
        bend_ahead = bend


@kernel(inline="always")
def _evaluate(cubics: np.ndarray, piece: int, offset: int) -> np.ndarray:
    at = 4 * LANES * piece
    value = load(cubics, at + 3 * LANES)
    u = fill(value, offset)
    value = value * u + load(cubics, at + 2 * LANES)
    value = value * u + load(cubics, at + LANES)
    return value * u + load(cubics, at)


@kernel()
def _accumulate(
    cubics: np.ndarray,
    knots: tuple[np.ndarray, np.ndarray],
    pieces: np.ndarray,
    start: int,
    total: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Add two opposite envelopes to ``total``, and their squared gap to ``squares``."""
    above, below = cubics[0], cubics[1]
    for t in range(pieces.shape[1]):
        i, j = pieces[0, t], pieces[1, t]
        upper = _evaluate(above, i, start + t - knots[0][np.uint64(i)])
        lower = _evaluate(below, j, start + t - knots[1][np.uint64(j)])
        at, gap = t * LANES, upper - lower
        store(total, at, load(total, at) + (upper + lower))
        store(squares, at, load(squares, at) + gap * gap)


@kernel()
def _project(data: np.ndarray, axis: np.ndarray, out: np.ndarray) -> None:
    for start in range(0, out.size, _PROJECTED):
        part = out[start : start + _PROJECTED]
        part[:] = 0
        for channel in range(len(data)):
            row, weight = data[channel, start:], axis[channel]
            for t in range(part.size):
                part[t] += weight * row[t]


@kernel()
def pack_channels(data: np.ndarray, packs: np.ndarray) -> None:
    """Copy (channel, time) into ``packs``."""
    for channel in range(len(data)):
        lane = packs[channel // LANES, channel % LANES :: LANES]
        for t in range(data.shape[1]):
            lane[t] = data[channel, t]


@kernel()
def _move_lengths(squares: np.ndarray, lengths: np.ndarray) -> None:
    """Add the root of each sample's squares to ``lengths``, and clear them."""
    for t in range(lengths.size):
        square = 0.0
        for lane in range(LANES):
            square += squares[np.uint64(t * LANES + lane)]
        lengths[t] += np.sqrt(square)
    squares[:] = 0


@kernel()
def find_knots(
    data: np.ndarray,
    axes: np.ndarray,
    tolerance: float,
    knots: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Write the (axis, side) knots of the envelopes of (channel, time), and their counts.

    An axis with too few extrema gets none.
    """
    x, extrema = np.empty(data.shape[1]), np.empty(knots.shape[1:], np.int64)
    counts[:] = 0
    for axis in range(len(axes)):
        _project(data, axes[axis], x)
        found = find_extrema(x, tolerance, extrema[0], extrema[1])
        if found[0] + found[1] >= FEWEST_EXTREMA:
            for side in range(2):
                own, out = extrema[side, : found[side]], knots[axis, side]
                counts[axis, side] = _place_knots(x, 1 - 2 * side, tolerance, own, out)


@kernel()
def _near(knots: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the knots that shape a spline from ``start`` to ``stop``."""
    first = max(0, np.searchsorted(knots, start) - 1 - _HALO_KNOTS)
    return knots[first : np.searchsorted(knots, stop) + 1 + _HALO_KNOTS]


@kernel()
def sum_envelopes(
    packs: np.ndarray,
    knots: np.ndarray,
    counts: np.ndarray,
    total: np.ndarray,
    gaps: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum the envelopes through the knots, on the samples from ``start`` to ``stop``.

    ``total`` gets their packed sum, and ``gaps`` the summed distance of opposite ones.
    """
    n_times, packed = stop - start, slice(start * LANES, stop * LANES)
    most = n_times // 2 + SPARE_KNOTS + 2 * _HALO_KNOTS
    pieces, factors = np.empty((2, n_times), np.int64), np.empty((2, most, 3))
    cubics, squares = np.empty((2, most * 4 * LANES)), np.zeros(n_times * LANES)
    total[:, packed], gaps[start:stop] = 0, 0
    for axis in np.flatnonzero(counts[:, 0]):
        near = (
            _near(knots[axis, 0, : counts[axis, 0]], start, stop),
            _near(knots[axis, 1, : counts[axis, 1]], start, stop),
        )
        for side in range(2):
            _prepare(near[side], factors[side], pieces[side], start)
        for pack in range(len(packs)):
            for side in range(2):
                _fit(packs[pack], near[side], factors[side], cubics[side])
            _accumulate(cubics, near, pieces, start, total[pack, packed], squares)
        _move_lengths(squares, gaps[start:stop])


@kernel()
def is_settled(
    total: np.ndarray, gaps: np.ndarray, usual: float, most: float, share: float
) -> bool:
    """Apply the envelope rule to the sums from :func:`sum_envelopes`.

    The mean envelope, relative to the amplitude, may pass ``usual`` on a ``share`` of
    the samples, and ``most`` on none.
    """
    n_above = 0
    for t in range(gaps.size):
        square = 0.0
        for pack in range(len(total)):
            for lane in range(LANES):
                square += total[pack, np.uint64(t * LANES + lane)] ** 2
        if square > (most * gaps[t]) ** 2:
            return False
        n_above += int(square > (usual * gaps[t]) ** 2)
    return n_above <= share * gaps.size


@kernel()
def subtract_mean(data: np.ndarray, total: np.ndarray, n_envelopes: int) -> None:
    """Take the mean envelope off (channel, time), in place."""
    weight = 1 / n_envelopes
    for channel in range(len(data)):
        lane = total[channel // LANES, channel % LANES :: LANES]
        for t in range(data.shape[1]):
            data[channel, t] -= weight * lane[t]
