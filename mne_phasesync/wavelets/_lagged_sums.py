"""Sums of lagged products of coefficients, by blocks of times and groups of pairs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from math import prod, sqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from .._data.pairs import WIDEST_GROUP, PairGroup, Pairs, group_pairs
from .._utils.memory import HELD_VALUES, blocks
from .._utils.threads import Workers
from ..decomposition._coefficients import Coefficients

_BLOCK_SAMPLES = 2**13  # unless the lags or the wavelets reach further
_PIECE_LAGS = 6  # a piece's length, in longest lags: its padding then costs a third


class _Tile(NamedTuple):
    epoch: int
    group: PairGroup
    segment: int  # its position among the segments
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class LaggedSums:
    """Correlates coefficients at ``lags``, which are in samples and symmetric about 0."""

    coefficients: Coefficients
    spans: np.ndarray  # the usable (start, stop), by segment and frequency
    lags: np.ndarray
    workers: Workers

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of frequencies and of lags."""
        return self.spans.shape[1], len(self.lags)

    def correlate(self, pairs: Pairs) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield an epoch, some pairs' positions, and their (pair, freq, lag) values."""
        tasks = list(self._plan(pairs))
        self.workers.expect(len(tasks) * self.shape[0])
        done = zip(tasks, self.workers.map(self._sum_block, tasks), strict=True)
        for (epoch, group), parts in groupby(done, lambda each: each[0][:2]):
            cross, power = reduce(_add, (sums for _, sums in parts))
            # A target's samples at one lag are a seed's at the opposite lag.
            cross /= np.sqrt(power[group.seeds] * power[group.targets, :, ::-1])
            yield epoch, group.members, cross

    def _plan(self, pairs: Pairs) -> Iterator[_Tile]:
        reach = int(self.lags[-1]) + self.coefficients.halo
        length = max(_BLOCK_SAMPLES, 2 * reach)
        fit = min(sqrt(HELD_VALUES / prod(self.shape)), HELD_VALUES / 2 / length)
        groups = group_pairs(pairs, min(WIDEST_GROUP, fit))
        segments = enumerate(self.coefficients.signals.segments)
        for epoch, numbered in groupby(segments, lambda each: each[1].epoch):
            places = [
                (at, *block)
                for at, _ in numbered
                if (usable := self.spans[at][np.diff(self.spans[at])[:, 0] > 0]).size
                for block in blocks(int(usable.min()), int(usable.max()), length)
            ]
            yield from (_Tile(epoch, each, *at) for each in groups for at in places)

    def _sum_block(self, task: _Tile) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair's products, and each channel's power as a seed, over a block."""
        _, group, at, start, stop = task
        segment, reach = self.coefficients.signals.segments[at], int(self.lags[-1])
        first, last = max(segment.start, start - reach), min(segment.stop, stop + reach)
        block = self.coefficients.block(segment, first, last, group.rows)
        cross = np.zeros((len(group.members), *self.shape), complex)
        power = np.zeros((len(group.rows), *self.shape))
        for freq, (low, high) in enumerate(self.spans[at]):
            a, b = max(low, start), min(high, stop)
            if a < b:
                near = max(low, a - reach), min(high, b + reach)
                z = block[freq][:, near[0] - first : near[1] - first]
                z = _pad(z, near[0] - a + reach, b + reach - near[1])
                cross[:, freq] = _sum_products(z, group, self.lags)
                bounds = np.clip([low - a - self.lags, high - a - self.lags], 0, b - a)
                power[:, freq] = _sum_power(z[:, reach:-reach], *bounds)
            self.workers.advance()
        return cross, power


def _add(
    first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    return first[0] + second[0], first[1] + second[1]


def _sum_products(z: np.ndarray, group: PairGroup, lags: np.ndarray) -> np.ndarray:
    """Sum conj(z_i(t)) z_j(t + lag), with t the longest lag away from both ends of ``z``.

    The spectra of short pieces are added first, so a pair needs one short inverse FFT.
    """
    reach = int(lags[-1])
    length = z.shape[1] - 2 * reach
    n_fft = fft.next_fast_len(min(length, _PIECE_LAGS * max(reach, 8)) + 2 * reach)
    piece = n_fft - 2 * reach
    z = _pad(z, 0, -length % piece)
    late = fft.fft(sliding_window_view(z, n_fft, axis=1)[:, ::piece])
    z[:, reach + length :] = 0
    early = fft.fft(z[:, reach:-reach].reshape(len(z), -1, piece), n_fft).conj()
    spectra = np.empty((len(group.members), n_fft), complex)
    for spectrum, i, j in zip(spectra, group.seeds, group.targets, strict=True):
        np.sum(early[i] * late[j], axis=0, out=spectrum)
    return fft.ifft(spectra, overwrite_x=True)[:, lags + reach]


def _sum_power(z: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Sum each row's power over several ranges."""
    running = _pad(np.cumsum(z.real**2 + z.imag**2, axis=1), 1, 0)
    return running[:, stops] - running[:, starts]


def _pad(rows: np.ndarray, before: int, after: int) -> np.ndarray:
    """Put zeros around each row. On short epochs np.pad takes longer than the FFTs."""
    padded = np.zeros((len(rows), before + rows.shape[1] + after), rows.dtype)
    padded[:, before : before + rows.shape[1]] = rows
    return padded
