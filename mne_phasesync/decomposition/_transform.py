"""Checked signals to blocks of complex coefficients."""

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from .._core.screening import Segment
from .._core.signals import Signals
from .._core.trend import detrend, fit_trend, remove_trend
from ._base import Convolution, FilterBank

_KEPT_RESPONSE_VALUES = 2**21  # kernel spectra are reused while they stay this small


class Convolver:
    """Applies a filter bank to arrays, with zero padding."""

    def __init__(self, bank: FilterBank, dtype: Any = "float64") -> None:
        self.bank = bank
        self.dtype = np.result_type(dtype, np.complex64)
        self.halo = max(len(kernel) for kernel in bank.kernels) // 2
        dtype = self.dtype  # a closure over self would keep the object alive in a cycle
        self._kept = lru_cache(2 * len(bank.kernels))(
            lambda *key: _response(bank.kernels[key[0]], *key[1:], dtype)
        )

    def block(
        self, data: np.ndarray, start: int = 0, stop: int | None = None
    ) -> "Block":
        """Prepare the coefficients of samples ``start`` to ``stop - 1`` of real data."""
        length = data.shape[-1]
        stop = length if stop is None else stop
        reach = min(self.halo, length - 1)
        n_fft = fft.next_fast_len(
            length + max(0, reach - min(start, length - stop)), True
        )
        # Forward in double precision: rounding is then relative to each frequency's own
        # amplitude, and a strong drift or line noise cannot drown a weak band.
        spectrum = fft.fft(data, n_fft).astype(self.dtype, copy=False)
        return Block(self, spectrum, slice(start, stop), reach)

    def response(self, index: int, n_fft: int, reach: int) -> np.ndarray:
        """Return the spectrum of a kernel cut off ``reach`` samples from its centre."""
        if n_fft * len(self.bank.kernels) <= _KEPT_RESPONSE_VALUES:
            return self._kept(index, n_fft, reach)
        return _response(self.bank.kernels[index], n_fft, reach, self.dtype)


def _response(kernel: np.ndarray, n_fft: int, reach: int, dtype: Any) -> np.ndarray:
    centre = len(kernel) // 2
    lags = np.arange(-min(centre, reach), min(centre, reach) + 1)
    wrapped = np.zeros(n_fft, complex)
    np.add.at(wrapped, lags % n_fft, kernel[centre + lags])
    return fft.fft(wrapped, norm="forward").astype(dtype)


class Block:
    """One forward FFT, from which ``block[k]`` gives frequency k's coefficients."""

    def __init__(
        self, convolver: Convolver, spectrum: np.ndarray, kept: slice, reach: int
    ) -> None:
        self._convolver, self._spectrum = convolver, spectrum
        self._kept, self._reach = kept, reach

    def __getitem__(self, index: int) -> np.ndarray:
        n_fft = self._spectrum.shape[-1]
        product = self._spectrum * self._convolver.response(index, n_fft, self._reach)
        return fft.ifft(product, norm="forward", overwrite_x=True)[..., self._kept]

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self._convolver.bank.freqs)))


class Transform:
    """A decomposition applied to signals, any block at a time, from any thread.

    A block is read with enough of its neighbours to equal the transform of its whole
    segment. Each channel is divided by ``scale``, a power of two near its peak, so that
    products of teslas do not underflow in single precision.
    """

    def __init__(
        self, signals: Signals, decomposition: Convolution, dtype: Any = "float64"
    ) -> None:
        if not isinstance(decomposition, Convolution):
            raise TypeError(
                "This analysis needs a phase at every sample: pass a decomposition such "
                f"as Morlet('alpha') or Hilbert('alpha'), not {decomposition!r}."
            )
        self.signals = signals
        self.bank = decomposition._filter_bank(signals.sfreq, signals.longest)
        self.convolver = Convolver(self.bank, dtype)
        self.scale = np.ldexp(1.0, np.frexp(signals.peaks)[1])
        self._order = decomposition.detrend
        self._trends: dict[Segment, np.ndarray] = {}
        self._trend_lock = threading.Lock()

    def block(
        self, segment: Segment, start: int, stop: int, rows: Any = slice(None)
    ) -> Block:
        """Return (channel, time) coefficients for some samples of a segment."""
        first = max(segment.start, start - self.convolver.halo)
        last = min(segment.stop, stop + self.convolver.halo)
        data = self.signals.select(rows).read(segment.epoch, first, last)
        if (first, last) == segment[1:]:
            detrend(data, self._order)
        elif self._order is not None:
            trend = self._trend(segment, self._order)[rows]
            remove_trend(
                data, trend, first - segment.start, segment.stop - segment.start
            )
        data *= 1 / self.scale[rows, None]
        return self.convolver.block(data, start - first, stop - first)

    def trials(self, row: int, start: int, stop: int) -> Block:
        """Return (good epoch, time) coefficients of one channel of Epochs."""
        first = max(0, start - self.convolver.halo)
        data = detrend(self.signals.read_trials(row), self._order)
        data = data[:, first : stop + self.convolver.halo]
        data *= 1 / self.scale[row]
        return self.convolver.block(data, start - first, stop - first)

    def interior(self, segment: Segment, index: int) -> tuple[int, int]:
        """Return the samples of a segment outside frequency ``index``'s edge zones."""
        edge = int(self.bank.edges[index])
        return segment.start + edge, max(segment.start + edge, segment.stop - edge)

    def _trend(self, segment: Segment, order: int) -> np.ndarray:
        epoch, first, last = segment
        with self._trend_lock:
            if segment not in self._trends:
                self._trends[segment] = fit_trend(
                    lambda a, b: self.signals.read(epoch, first + a, first + b),
                    last - first,
                    order,
                )
            return self._trends[segment]
