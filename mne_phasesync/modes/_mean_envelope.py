"""The compiled mean of many envelopes, without evaluating any one of them.

A sum of cubic splines is a cubic spline, in which only the cubic coefficient jumps at a
knot. So each envelope adds just its jumps, and one pass integrates them all: an envelope
costs by its knots, and not by the samples. Integrating amplifies rounding with the cube
of the distance, so it starts afresh at regular anchors, from the exact coefficients.
"""

import numpy as np

from .._utils.jit import kernel
from .._utils.simd import fill, load_four, store
from ._splines import (
    LANES,
    PIECE,
    evaluate,
    factorize,
    fit,
    knots_near,
    most_knots_near,
    subtract_packed,
)

# Anchors lie this many of the narrowest pieces apart, within bounds in samples.
_ANCHOR_PIECES = 4
_CLOSEST_ANCHORS = 16
_FARTHEST_ANCHORS = 256


@kernel()
def _anchor_spacing(envelopes: list[np.ndarray]) -> int:
    spacing = _FARTHEST_ANCHORS
    for knots in envelopes:
        for k in range(knots.size - 1):
            spacing = min(spacing, _ANCHOR_PIECES * (knots[k + 1] - knots[k]))
        if spacing <= _CLOSEST_ANCHORS:
            return _CLOSEST_ANCHORS
    return spacing


@kernel(inline="always")
def _add(array: np.ndarray, at: int, vector: np.ndarray) -> None:
    store(array, at, load_four(array, at) + vector)


@kernel()
def _add_jumps(
    cubics: np.ndarray, knots: np.ndarray, start: int, jumps: np.ndarray
) -> None:
    """Add a spline's changes of the cubic coefficient, at the samples from ``start`` on."""
    stop = start + jumps.size // LANES
    for k in range(np.searchsorted(knots, start + 1), np.searchsorted(knots, stop)):
        at = PIECE * k + 3 * LANES
        jump = load_four(cubics, at) - load_four(cubics, at - PIECE)
        _add(jumps, (knots[k] - start) * LANES, jump)


@kernel()
def _add_anchors(
    cubics: np.ndarray, knots: np.ndarray, start: int, spacing: int, anchors: np.ndarray
) -> None:
    """Add a spline's coefficients about every ``spacing``-th sample from ``start`` on."""
    piece = 0
    for anchor in range(anchors.size // PIECE):
        t = start + anchor * spacing
        while knots[np.uint64(piece + 1)] <= t:
            piece += 1
        offset = t - knots[np.uint64(piece)]
        slope = load_four(cubics, PIECE * piece + LANES)
        bend = load_four(cubics, PIECE * piece + 2 * LANES)
        twist = load_four(cubics, PIECE * piece + 3 * LANES)
        u = fill(twist, offset)
        bend_here = bend + fill(twist, 3) * twist * u
        at = PIECE * anchor
        _add(anchors, at, evaluate(cubics, piece, offset))
        _add(anchors, at + LANES, slope + (bend + bend_here) * u)
        _add(anchors, at + 2 * LANES, bend_here)
        _add(anchors, at + 3 * LANES, twist)


@kernel()
def _integrate(anchors: np.ndarray, spacing: int, jumps: np.ndarray) -> None:
    """Replace the jumps by the values of the spline."""
    n_times = jumps.size // LANES
    for anchor in range(anchors.size // PIECE):
        value = load_four(anchors, PIECE * anchor)
        slope = load_four(anchors, PIECE * anchor + LANES)
        bend = load_four(anchors, PIECE * anchor + 2 * LANES)
        twist = load_four(anchors, PIECE * anchor + 3 * LANES)
        first = anchor * spacing
        store(jumps, first * LANES, value)
        for t in range(first + 1, min(first + spacing, n_times)):
            bend_ahead = bend + fill(twist, 3) * twist
            value = value + (slope + (bend + twist))
            slope = slope + (bend + bend_ahead)
            bend = bend_ahead
            twist = twist + load_four(jumps, t * LANES)
            store(jumps, t * LANES, value)


@kernel()
def subtract_mean_envelope(
    data: np.ndarray,
    knots: np.ndarray,
    counts: np.ndarray,
    out: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write a tile of (channel, time), less its mean envelope, to ``out``."""
    envelopes = [
        knots_near(knots[axis, side, : counts[axis, side]], start, stop)
        for axis in np.flatnonzero(counts[:, 0])
        for side in range(2)
    ]
    n_times = stop - start
    n_packs = -(-len(data) // LANES)
    spacing = _anchor_spacing(envelopes)
    anchors = np.zeros((n_packs, -(-n_times // spacing) * PIECE))
    total = np.zeros((n_packs, n_times * LANES))
    factors = np.empty((most_knots_near(n_times), 3))
    cubics = np.empty(len(factors) * PIECE)
    for near in envelopes:
        factorize(near, factors)
        for pack in range(n_packs):
            fit(data[pack * LANES : (pack + 1) * LANES], near, factors, cubics)
            _add_jumps(cubics, near, start, total[pack])
            _add_anchors(cubics, near, start, spacing, anchors[pack])
    for pack in range(n_packs):
        _integrate(anchors[pack], spacing, total[pack])
    subtract_packed(data, total, 1 / len(envelopes), start, out)
