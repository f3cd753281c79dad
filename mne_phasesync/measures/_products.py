"""The hot loop: sums over observations of terms in S = z_i conj(z_j)."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from .._core.jit import kernel
from ._pairs import Pairs

# Each term feeds two sums.
CROSS = 0  # Re S, Im S
LAG = 1  # Im S, |Im S|
SQUARE = 2  # (Im S)^2, nothing
SIGN = 3  # sign(Im S), |Im S|

# What the terms are made from.
AS_IS, UNIT, REAL_PART = 0, 1, 2

_CHUNK = 256  # observations at a time: 64 channels of them stay in the L2 cache
_LANES = 8  # rows are padded with zeros to whole SIMD vectors; zeros add nothing
_SIGNLESS = 8  # a sine below this many epsilons has no sign


def sum_products(z: np.ndarray, pairs: Pairs, term: int, form: int) -> np.ndarray:
    """Turn (batch, channel, observation) coefficients into (batch, pair, 2) sums."""
    real = z.real.dtype
    n_chunks = -(-z.shape[2] // _CHUNK)
    width = _LANES * -(-z.shape[2] // (n_chunks * _LANES))
    scratch = np.zeros((z.shape[1] + z.shape[1] % 2, 2, width), real)
    out = np.empty((len(z), len(pairs), 2), real)
    tiny = real.type(_SIGNLESS * np.finfo(real).eps)
    _compile(term, real.name)(z, form, pairs.tiles, tiny, scratch, out)
    return out


@cache
def _compile(term: int, real_name: str) -> Callable[..., None]:
    """Build the loop with ``term`` as a constant, so that it vectorises."""

    def sum_tiles(
        z: np.ndarray, form: int, tiles: Any, tiny: float, rows: Any, out: Any
    ) -> None:
        width, zero = rows.shape[2], rows.dtype.type(0)
        for batch in range(z.shape[0]):
            for first in range(0, z.shape[2], width):
                _split(z, batch, first, form, rows)
                for tile in range(tiles.shape[0]):
                    i, j = numba.uint64(tiles[tile, 0]), numba.uint64(tiles[tile, 1])
                    i2, j2 = i + numba.uint64(1), j + numba.uint64(1)
                    a = b = c = d = (zero, zero)
                    for t in range(width):
                        x, x2 = _at(rows, i, t), _at(rows, i2, t)
                        y, y2 = _at(rows, j, t), _at(rows, j2, t)
                        a, b = _add(term, a, x, y, tiny), _add(term, b, x, y2, tiny)
                        c, d = _add(term, c, x2, y, tiny), _add(term, d, x2, y2, tiny)
                    _store(out, batch, tiles[tile, 2], a, first)
                    _store(out, batch, tiles[tile, 3], b, first)
                    _store(out, batch, tiles[tile, 4], c, first)
                    _store(out, batch, tiles[tile, 5], d, first)

    # One signature for every view of the coefficients, or each would compile anew.
    real = numba.from_dtype(np.dtype(real_name))
    complex_ = numba.from_dtype(np.result_type(real_name, np.complex64))
    any_view = numba.types.Array(complex_, 3, "A", readonly=True)
    block = real[:, :, ::1]
    signature = (any_view, numba.int64, numba.int64[:, ::1], real, block, block)
    return kernel(signature_or_function=[signature], fastmath=True)(sum_tiles)


_inline = numba.njit(fastmath=True, forceinline=True, error_model="numpy")


@_inline
def _split(z: np.ndarray, batch: int, first: int, form: int, rows: np.ndarray) -> None:
    """Copy a chunk into separate real and imaginary rows."""
    width = rows.shape[2]
    count = min(width, z.shape[2] - first)
    one, least = rows.dtype.type(1), np.finfo(rows.dtype).tiny
    for channel in range(z.shape[1]):
        for t in range(count):
            value = z[batch, channel, numba.uint64(first + t)]
            rows[channel, 0, t], rows[channel, 1, t] = value.real, value.imag
        for t in range(count, width):
            rows[channel, 0, t] = rows[channel, 1, t] = 0
    if form == UNIT:
        for channel in range(z.shape[1]):
            for t in range(width):
                re, im = _at(rows, channel, t)
                shrink = one / np.sqrt(max(re * re + im * im, least))
                rows[channel, 0, t], rows[channel, 1, t] = re * shrink, im * shrink
    elif form == REAL_PART:
        for channel in range(z.shape[1]):
            for t in range(width):
                rows[channel, 1, t] = 0


@_inline
def _at(rows: np.ndarray, channel: int, t: int) -> tuple[float, float]:
    return rows[channel, 0, t], rows[channel, 1, t]


@_inline
def _add(term: int, sums: Any, x: Any, y: Any, tiny: float) -> tuple[float, float]:
    first, second = sums
    if term == CROSS:
        return first + x[0] * y[0] + x[1] * y[1], second + x[1] * y[0] - x[0] * y[1]
    imag = x[1] * y[0] - x[0] * y[1]
    if term == LAG:
        return first + imag, second + abs(imag)
    if term == SQUARE:
        return first + imag * imag, second
    sign = np.float32(imag > tiny) - np.float32(imag < -tiny)
    return first + sign, second + abs(imag)


@_inline
def _store(out: np.ndarray, batch: int, pair: int, sums: Any, first: int) -> None:
    if pair >= 0:
        at = numba.uint64(pair)
        if first:
            sums = sums[0] + out[batch, at, 0], sums[1] + out[batch, at, 1]
        out[batch, at, 0], out[batch, at, 1] = sums
