"""Compiled envelopes, evaluated at every sample, and the rule that judges them.

Sums are packed, of shape (pack, time * LANES): a pack interleaves LANES channels.
"""

import numpy as np

from .._utils.jit import kernel
from .._utils.simd import load_four, store
from ._splines import (
    LANES,
    PIECE,
    evaluate,
    factorize,
    fit,
    knots_near,
    most_knots_near,
)


@kernel()
def _find_pieces(knots: np.ndarray, start: int, pieces: np.ndarray) -> None:
    """Write the piece of each sample from ``start`` on."""
    pieces[:] = 0
    n_outside = 0
    for k in range(knots.size - 1):
        if knots[k] < start:
            n_outside += 1
        elif knots[k] < start + pieces.size:
            pieces[np.uint64(knots[k] - start)] = 1
    piece = n_outside - 1
    for t in range(pieces.size):
        piece += pieces[t]
        pieces[t] = piece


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
    above = cubics[0]
    below = cubics[1]
    for t in range(pieces.shape[1]):
        i = pieces[0, t]
        j = pieces[1, t]
        upper = evaluate(above, i, start + t - knots[0][np.uint64(i)])
        lower = evaluate(below, j, start + t - knots[1][np.uint64(j)])
        at = t * LANES
        gap = upper - lower
        store(total, at, load_four(total, at) + (upper + lower))
        store(squares, at, load_four(squares, at) + gap * gap)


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
def sum_envelopes(
    data: np.ndarray,
    knots: np.ndarray,
    counts: np.ndarray,
    total: np.ndarray,
    gaps: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Sum the envelopes of (channel, time), on the samples from ``start`` to ``stop``.

    ``total`` gets their packed sum, and ``gaps`` the summed distance of opposite ones.
    """
    n_times = stop - start
    packed = slice(start * LANES, stop * LANES)
    most = most_knots_near(n_times)
    pieces = np.empty((2, n_times), np.int64)
    factors = np.empty((2, most, 3))
    cubics = np.empty((2, most * PIECE))
    squares = np.zeros(n_times * LANES)
    total[:, packed] = 0
    gaps[start:stop] = 0
    for axis in np.flatnonzero(counts[:, 0]):
        near = (
            knots_near(knots[axis, 0, : counts[axis, 0]], start, stop),
            knots_near(knots[axis, 1, : counts[axis, 1]], start, stop),
        )
        for side in range(2):
            factorize(near[side], factors[side])
            _find_pieces(near[side], start, pieces[side])
        for pack in range(len(total)):
            rows = data[pack * LANES : (pack + 1) * LANES]
            for side in range(2):
                fit(rows, near[side], factors[side], cubics[side])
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
