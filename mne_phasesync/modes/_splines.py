"""Compiled natural cubic splines through the same knots in several channels.

A pack is up to LANES channels, so that one SIMD vector holds a number of each. A piece of
a spline is four such vectors: its coefficients, from the constant to the cubic.
"""

import numpy as np

from .._utils.jit import kernel
from .._utils.simd import fill, load_four, store
from ._knots import SPARE_KNOTS

LANES = 4  # wider vectors slow down a pair of channels, and gain nothing on many
PIECE = 4 * LANES
# A knot's pull on a spline at least halves at each further knot: past these it is rounding.
_HALO_KNOTS = 52


@kernel()
def knots_near(knots: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the knots that shape a spline from ``start`` to ``stop``."""
    first = max(0, np.searchsorted(knots, start) - 1 - _HALO_KNOTS)
    return knots[first : np.searchsorted(knots, stop) + 1 + _HALO_KNOTS]


@kernel()
def most_knots_near(n_times: int) -> int:
    """Bound the number of knots that :func:`knots_near` returns for so many samples."""
    return n_times // 2 + SPARE_KNOTS + 2 * _HALO_KNOTS


@kernel()
def factorize(knots: np.ndarray, factors: np.ndarray) -> None:
    """Do the part of a natural spline that all channels share.

    A row of ``factors`` gets the width of a piece, its inverse, and the inverse pivot of
    the tridiagonal system.
    """
    before = inverse = 0.0
    for k in range(knots.size - 1):
        width = float(knots[k + 1] - knots[k])
        if k:
            inverse = 1 / (2 * (before + width) - before * before * inverse)
        factors[k, 0] = width
        factors[k, 1] = 1 / width
        factors[k, 2] = inverse
        before = width


@kernel()
def _gather(pack: np.ndarray, knots: np.ndarray, cubics: np.ndarray) -> None:
    """Write the pack's value at each knot, as the constant of the piece from there."""
    last = pack.shape[1] - 1
    for k in range(knots.size):
        sample = np.uint64(last - abs(last - abs(knots[k])))  # undoes the mirroring
        for lane in range(LANES):
            value = pack[lane, sample] if lane < len(pack) else 0.0
            cubics[np.uint64(PIECE * k + lane)] = value


@kernel()
def fit(
    pack: np.ndarray, knots: np.ndarray, factors: np.ndarray, cubics: np.ndarray
) -> None:
    """Write the pieces of the spline through the knots of a (channel, time) pack.

    The forward sweep of the tridiagonal solve parks its terms where the coefficients go.
    """
    _gather(pack, knots, cubics)
    value = load_four(cubics, 0)
    zero = slope = side = fill(value, 0)
    three = fill(value, 3)
    third = fill(value, 1 / 3)
    carry = 0.0
    for k in range(knots.size - 1):
        at = PIECE * k
        ahead = load_four(cubics, at + PIECE)
        slope_ahead = (ahead - value) * fill(zero, factors[k, 1])
        side = three * (slope_ahead - slope) - side * fill(zero, carry)
        store(cubics, at + LANES, slope_ahead)
        store(cubics, at + 2 * LANES, side * fill(zero, factors[k, 2]))
        value = ahead
        slope = slope_ahead
        carry = factors[k, 0] * factors[k, 2]
    bend_ahead = zero
    for k in range(knots.size - 2, -1, -1):
        at = PIECE * k
        width = factors[k, 0]
        bend = load_four(cubics, at + 2 * LANES)
        bend = bend - bend_ahead * fill(zero, width * factors[k, 2])
        sag = (bend + bend + bend_ahead) * third * fill(zero, width)
        store(cubics, at + LANES, load_four(cubics, at + LANES) - sag)
        store(cubics, at + 2 * LANES, bend)
        twist = (bend_ahead - bend) * third * fill(zero, factors[k, 1])
        store(cubics, at + 3 * LANES, twist)
        bend_ahead = bend


@kernel(inline="always")
def evaluate(cubics: np.ndarray, piece: int, offset: int) -> np.ndarray:
    """Return the vector of a piece's values, ``offset`` samples after its knot."""
    at = PIECE * piece
    value = load_four(cubics, at + 3 * LANES)
    u = fill(value, offset)
    value = value * u + load_four(cubics, at + 2 * LANES)
    value = value * u + load_four(cubics, at + LANES)
    return value * u + load_four(cubics, at)


@kernel()
def subtract_packed(
    data: np.ndarray, total: np.ndarray, weight: float, start: int, out: np.ndarray
) -> None:
    """Write (channel, time) less ``weight * total`` to ``out``, from ``start`` on.

    ``total`` is (pack, time * LANES), and begins at ``start``.
    """
    for channel in range(len(data)):
        lane = total[channel // LANES, channel % LANES :]
        row = data[channel, start:]
        rest = out[channel, start:]
        for t in range(total.shape[1] // LANES):
            rest[t] = row[t] - weight * lane[np.uint64(t * LANES)]
