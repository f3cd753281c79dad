"""The hot loop: sums over observations of terms in S = z_i conj(z_j).

Each SIMD lane keeps its own sums. With many short batch entries (samples, over trials)
a lane takes an entry. With long ones the lanes take turns at the observations, and are
added up at the end.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._data.pairs import Pairs
from .._utils.jit import kernel
from ._simd import VECTOR_BYTES, above, fill, load, load_two, root, store, store_two

# Each term feeds two sums.
CROSS = 0  # Re S, Im S
LAG = 1  # Im S, |Im S|
SQUARE = 2  # (Im S)^2, nothing
SIGN = 3  # sign(Im S), |Im S|

# What the terms are made from.
AS_IS, UNIT, REAL_PART, MODULUS = range(4)

_CHUNK = 64  # vectors a channel at a time: 64 channels of them stay in the L2 cache
_SHORT = 256  # up to this many observations, a lane takes a batch entry
_SIGNLESS = 8  # a sine below this many epsilons has no sign


def sum_products(z: np.ndarray, pairs: Pairs, term: int, form: int) -> np.ndarray:
    """Turn (batch, channel, observation) coefficients into (batch, row, 2) sums.

    A row for each pair is followed by one for each channel, with its |z|^2 and Re z.
    In memory the batch runs faster than the pairs, as time does in a result.
    """
    flat, strides = _flatten(z)
    lanes = VECTOR_BYTES // flat.itemsize
    by_entry = len(z) >= lanes and z.shape[2] <= _SHORT
    n_groups = -(-len(z) // lanes) if by_entry else len(z)
    # One spare step keeps the channels' rows from sharing their cache sets.
    steps = min(_CHUNK, z.shape[2]) | 1
    rows = _aligned_zeros((z.shape[1] + z.shape[1] % 2, steps, 2 * lanes), flat.dtype)
    out = _aligned_zeros((len(pairs) + z.shape[1], n_groups, 2 * lanes), flat.dtype)
    _compile(term)(flat, z.shape, strides, by_entry, form, pairs.tiles, rows, out)
    if by_entry:
        return out.reshape(len(out), -1, 2)[:, : len(z)].swapaxes(0, 1)
    return _add_lanes(out).swapaxes(0, 1)


def _flatten(z: np.ndarray) -> tuple[np.ndarray, tuple[int, ...]]:
    """View the memory under ``z`` as reals, so that one kernel serves every layout."""
    z = z if min(z.strides) >= 0 else z.copy()
    size = z.itemsize // 2
    strides = tuple(stride // size for stride in z.strides)
    extent = 2 + sum(
        (n - 1) * stride for n, stride in zip(z.shape, strides, strict=True)
    )
    return as_strided(z.real, (extent,), (size,), writeable=False), strides


def _aligned_zeros(shape: tuple[int, int, int], dtype: np.dtype) -> np.ndarray:
    """Start on a cache line, so that no vector straddles two."""
    size = shape[0] * shape[1] * shape[2]
    spare = np.zeros(size + 64 // dtype.itemsize, dtype)
    start = -spare.ctypes.data % 64 // dtype.itemsize
    return spare[start : start + size].reshape(shape)


@cache
def _compile(term: int) -> Callable[..., None]:
    """Build the loop with ``term`` as a constant, which takes its branches out."""

    def sum_tiles(
        z: np.ndarray,
        shape: Any,
        strides: Any,
        by_entry: bool,
        form: int,
        tiles: np.ndarray,
        rows: np.ndarray,
        out: np.ndarray,
    ) -> None:
        lanes, packed, sums = rows.shape[2] // 2, rows.ravel(), out.ravel()
        n_steps = shape[2] if by_entry else -(-shape[2] // lanes)
        row, per_pair = rows[0].size, out[0].size
        tiny = fill(load(packed, 0), _SIGNLESS * np.finfo(rows.dtype).eps)
        zeros = fill(tiny, 0), fill(tiny, 0)
        for group in range(out.shape[1]):
            for first in range(0, n_steps, rows.shape[1]):
                count = min(rows.shape[1], n_steps - first)
                _pack(z, shape, strides, by_entry, group, first, count, form, rows, out)
                for tile in range(len(tiles)):
                    i, j = tiles[tile, 0] * row, tiles[tile, 1] * row
                    a = b = c = d = zeros
                    for step in range(count):
                        at = 2 * lanes * step
                        x = _at(packed, i + at, lanes)
                        x2 = _at(packed, i + row + at, lanes)
                        # One target at a time: with both, AVX2 runs out of registers.
                        y = _at(packed, j + at, lanes)
                        a, c = _add(term, a, x, y, tiny), _add(term, c, x2, y, tiny)
                        y = _at(packed, j + row + at, lanes)
                        b, d = _add(term, b, x, y, tiny), _add(term, d, x2, y, tiny)
                    column = 2 * lanes * group
                    _keep(sums, tiles[tile, 2], per_pair, column, a)
                    _keep(sums, tiles[tile, 3], per_pair, column, b)
                    _keep(sums, tiles[tile, 4], per_pair, column, c)
                    _keep(sums, tiles[tile, 5], per_pair, column, d)

    # numba numbers a function's cache files without a lock. Under one name, processes
    # that compile at once could file one term's code as another's.
    sum_tiles.__qualname__ += f"_{term}"
    return kernel()(sum_tiles)


_inline = numba.njit(forceinline=True, error_model="numpy")


@kernel()
def _pack(
    z: np.ndarray,
    shape: Any,
    strides: Any,
    by_entry: bool,
    group: int,
    first: int,
    count: int,
    form: int,
    rows: np.ndarray,
    out: np.ndarray,
) -> None:
    """Copy ``count`` steps into real and imaginary vectors, adding the channels' sums."""
    lanes, packed = rows.shape[2] // 2, rows.ravel()
    if by_entry:
        origin, per_step, per_lane = group * lanes * strides[0], strides[2], strides[0]
    else:
        origin, per_step, per_lane = group * strides[0], lanes * strides[2], strides[2]
    zero, sums = fill(load(packed, 0), 0), out.ravel()
    for channel in range(shape[1]):
        power = total = zero
        for step in range(first, first + count):
            source = origin + channel * strides[1] + step * per_step
            target = 2 * lanes * (channel * rows.shape[1] + step - first)
            left = shape[0] - group * lanes if by_entry else shape[2] - step * lanes
            if per_lane == 2 and left >= lanes:
                re, im = load_two(z, source)
            else:  # gather; lanes past the end hold zeros, which add nothing
                for lane in range(lanes):
                    at = source + lane * per_lane
                    packed[target + lane] = z[at] if lane < left else 0
                    packed[target + lanes + lane] = z[at + 1] if lane < left else 0
                re, im = _at(packed, target, lanes)
            if form == UNIT:
                least = fill(re, np.finfo(rows.dtype).tiny)
                shrink = fill(re, 1) / root(least + re * re + im * im)
                re, im = re * shrink, im * shrink
            elif form == REAL_PART:
                im = zero
            elif form == MODULUS:
                re = root(re * re + im * im)
                im = zero
            store(packed, target, re)
            store(packed, target + lanes, im)
            power, total = power + (re * re + im * im), total + re
        own_row = len(out) - shape[1] + channel
        _keep(sums, own_row, out[0].size, 2 * lanes * group, (power, total))


@_inline
def _at(packed: np.ndarray, start: int, lanes: int) -> Any:
    return load(packed, start), load(packed, start + lanes)


@_inline
def _add(term: int, sums: Any, x: Any, y: Any, tiny: Any) -> Any:
    first, second = sums
    if term == CROSS:
        return first + x[0] * y[0] + x[1] * y[1], second + x[1] * y[0] - x[0] * y[1]
    imag = x[1] * y[0] - x[0] * y[1]
    if term == LAG:
        return first + imag, second + abs(imag)
    if term == SQUARE:
        return first + imag * imag, second
    sign = above(imag, tiny) - above(fill(tiny, 0) - tiny, imag)
    return first + sign, second + abs(imag)


@_inline
def _keep(sums: np.ndarray, pair: int, per_pair: int, column: int, new: Any) -> None:
    if pair >= 0:
        first, second = load_two(sums, pair * per_pair + column)
        store_two(sums, pair * per_pair + column, first + new[0], second + new[1])


@kernel()
def _add_lanes(sums: np.ndarray) -> np.ndarray:
    out = np.empty((sums.shape[0], sums.shape[1], 2), sums.dtype)
    for pair in range(sums.shape[0]):
        for group in range(sums.shape[1]):
            first = second = 0.0
            for lane in range(sums.shape[2] // 2):
                first += sums[pair, group, np.uint64(2 * lane)]
                second += sums[pair, group, np.uint64(2 * lane + 1)]
            out[pair, group, 0], out[pair, group, 1] = first, second
    return out
