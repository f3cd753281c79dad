"""What lies beyond the ends of a segment: zeros, or the signal's own continuation.

Zeros leave a step, which rings in every band and alike in all channels. Where a band is
weak beside the rest of the signal, that ringing outlasts the edge zone. There the signal
is continued by linear prediction instead. Each end of each row is judged alone, for each
band, so that no value depends on what else is analysed.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from .._utils.jit import kernel

# With zeros, an end has half the band's power, and any more is ringing. A seventh of
# that is left at the border of the edge zone.
_MOST_POWER = 2.5
_JUDGED_SECONDS = 4.0
_FITTED_SECONDS = 1.0
_MEMORY_SECONDS = 0.1  # how far back a prediction looks
_ORDERS = 16, 128  # the least and the most samples in that memory
_LEAST_GAIN = 1.5  # power over prediction error; with less, zeros are as good a guess
_EXACT = 1e-20  # of the power: a smaller prediction error is rounding


class Continuation(NamedTuple):
    """What some rows are padded with at one end."""

    forward: bool  # after the last sample, or else before the first
    rows: np.ndarray
    wanted: np.ndarray  # (row, band); the other bands do well with zeros
    samples: np.ndarray  # (row, distance from the end)


class Padding:
    """Judges and continues the ends of (row, time) data, for one filter bank."""

    def __init__(self, kernels: list[np.ndarray], sfreq: float) -> None:
        self._order = int(np.clip(round(_MEMORY_SECONDS * sfreq), *_ORDERS))
        self._fitted = max(round(_FITTED_SECONDS * sfreq), 4 * self._order)
        self.length = max(round(_JUDGED_SECONDS * sfreq), self._fitted)
        self._weights = lru_cache(8)(lambda length: _weights(kernels, length))

    def end_power(self, data: np.ndarray) -> np.ndarray:
        """Return the (row, band) power to expect at the last sample, over that within."""
        data = data[:, -self.length :]
        taper, weights = self._weights(data.shape[1])
        spectrum = fft.rfft(data * taper, overwrite_x=True)
        power = spectrum.real**2 + spectrum.imag**2
        # Not a matrix product, whose own threads would fight ours.
        at_end, within = np.vecdot(power[:, None], weights[:, None])
        return at_end / np.where(within > 0, within, np.inf)

    def continue_ends(
        self, data: np.ndarray, before: int, after: int
    ) -> list[Continuation]:
        """Predict so many samples before and after the rows where zeros would ring."""
        found = []
        power = None
        for count, forward in (before, False), (after, True):
            if not count:
                continue
            towards_end = data if forward else data[:, ::-1]
            if power is None or data.shape[1] > self.length:  # or both ends are alike
                power = self.end_power(towards_end)
            rings = power > _MOST_POWER
            rows = np.flatnonzero(rings.any(axis=1))
            if len(rows):
                recent = np.ascontiguousarray(towards_end[rows, -self._fitted :])
                order = min(self._order, recent.shape[1] // 3)
                samples = _predict(recent, order, count)
                found.append(Continuation(forward, rows, rings[rows], samples))
        return found


def pad_rows(
    data: np.ndarray, ends: list[Continuation], length: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each padding of a row that some band wants, and which each (band, row) does.

    What comes before the first sample is wrapped round to the end.
    """
    n_rows, n_times = data.shape
    # A key holds the row, and then a bit for each end that is continued.
    keys = np.tile(np.arange(n_rows) << len(ends), (ends[0].wanted.shape[1], 1))
    for bit, end in enumerate(ends):
        keys[:, end.rows] += end.wanted.T << bit
    distinct, sources = np.unique(keys, return_inverse=True)
    rows = distinct >> len(ends)
    padded = np.zeros((len(distinct), length))
    padded[:, :n_times] = data[rows]
    for bit, end in enumerate(ends):
        continued = np.flatnonzero(distinct & (1 << bit))
        samples = end.samples[np.searchsorted(end.rows, rows[continued])]
        if end.forward:
            padded[continued, n_times : n_times + samples.shape[1]] = samples
        else:
            padded[continued, -samples.shape[1] :] = samples[:, ::-1]
    return padded, sources


def _weights(kernels: list[np.ndarray], length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a taper, and the (2, band, bin) power gains of half and of whole kernels."""
    bins = np.arange(length // 2 + 1)
    weights = np.empty((2, len(kernels), len(bins)))
    for band, taps in enumerate(kernels):
        for side, part in enumerate((taps[len(taps) // 2 :], taps)):
            # Each bin stands for the frequencies around it, which a narrow band may miss.
            fine = 2 * (len(part) // length) + 1
            gains = np.abs(fft.fft(part, fine * length)) ** 2
            gains = np.roll(gains, fine // 2).reshape(length, fine).mean(axis=1)
            weights[side, band] = gains[bins] + gains[-bins]
    return signal.get_window("hann", length, fftbins=False), weights


@kernel(fastmath=True)
def _predict(data: np.ndarray, order: int, count: int) -> np.ndarray:
    """Continue each row's line, and what an autoregressive model makes of the rest."""
    n_rows, length = data.shape
    ahead = np.zeros((n_rows, count))
    times = np.arange(length + count) - (length - 1) / 2
    spread = _dot(times[:length], times[:length])
    rest = np.empty(length + count)
    for row in range(n_rows):
        level = data[row].mean()
        slope = _dot(data[row], times[:length]) / spread
        for at in range(length):
            rest[at] = data[row, at] - level - slope * times[at]
        weights, error = _burg(rest[:length], order)
        if _dot(data[row], data[row]) <= _LEAST_GAIN * error:
            continue
        for at in range(length, length + count):
            rest[at] = _dot(weights, rest[at - order : at])
            ahead[row, at - length] = rest[at] + level + slope * times[at]
    return ahead


@kernel(fastmath=True)
def _burg(samples: np.ndarray, order: int) -> tuple[np.ndarray, float]:
    """Return a stable predictor's weights, the oldest sample's first, and its error."""
    forward = samples.copy()
    backward = samples.copy()
    model = np.zeros(order + 1)
    model[0] = 1
    total = _dot(samples, samples)
    error = total
    reflection = 0.0
    for lag in range(1, order + 1):
        power, shared = _reflect(forward, backward, len(samples) - lag, reflection)
        if power <= _EXACT * total:
            break
        reflection = -2 * shared / power
        for low in range(lag // 2 + 1):
            first = model[low]
            last = model[lag - low]
            model[low] = first + reflection * last
            model[lag - low] = last + reflection * first
        error *= 1 - reflection**2
    return -model[:0:-1], error


@kernel(fastmath=True)
def _reflect(
    forward: np.ndarray, backward: np.ndarray, count: int, reflection: float
) -> tuple[float, float]:
    """Update both prediction errors, and line them up one sample further apart.

    The same pass gives their power and their product, for the next reflection.
    """
    power = 0.0
    shared = 0.0
    for at in range(count):
        late = forward[at + 1] + reflection * backward[at + 1]
        early = backward[at] + reflection * forward[at]
        forward[at] = late
        backward[at] = early
        power += late * late + early * early
        shared += late * early
    return power, shared


@kernel(fastmath=True)
def _dot(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total
