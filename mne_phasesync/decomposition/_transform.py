"""Checked signals to blocks of complex coefficients."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy import fft

from .._data.screening import Segment
from .._data.signals import Signals
from .._data.trend import detrend, fit_trend, remove_trend
from .._utils.memory import blocks
from .._utils.threads import stop_if_interrupted
from ._base import Convolution, Decomposition, FilterBank

_FFT_VALUES = 2**21  # samples, of all channels together, in one forward FFT
_KEPT_RESPONSE_VALUES = 2**21  # kernel spectra are reused while they stay this small


@dataclass(frozen=True)
class Block:
    """Coefficients on demand: ``block[k]`` computes those of frequency k."""

    _compute: Callable[[int], np.ndarray]
    _n_freqs: int

    def __len__(self) -> int:
        return self._n_freqs

    def __getitem__(self, index: int) -> np.ndarray:
        return self._compute(index)

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self._compute, range(self._n_freqs))


class Convolver:
    """Applies a filter bank to arrays, with zero padding."""

    def __init__(self, bank: FilterBank, dtype: Any = "float64") -> None:
        self.bank = bank
        self.dtype = np.result_type(dtype, np.complex64)
        self.halo = max(len(kernel) for kernel in bank.kernels) // 2
        self._response = partial(_response, bank.kernels, self.dtype)
        self._kept_response = lru_cache(2 * len(bank.kernels))(self._response)

    def block(self, data: np.ndarray, start: int = 0, stop: int | None = None) -> Block:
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

        keep = n_fft * len(self.bank.kernels) <= _KEPT_RESPONSE_VALUES
        response: Any = self._kept_response if keep else self._response

        def coefficients(index: int) -> np.ndarray:
            product = spectrum * response(index, n_fft, reach)
            return fft.ifft(product, norm="forward", overwrite_x=True)[..., start:stop]

        return Block(coefficients, len(self.bank.freqs))


def _response(
    kernels: list[np.ndarray], dtype: Any, index: int, n_fft: int, reach: int
) -> np.ndarray:
    """Return the spectrum of a kernel cut off ``reach`` samples from its centre."""
    kernel = kernels[index]
    centre = len(kernel) // 2
    lags = np.arange(-min(centre, reach), min(centre, reach) + 1)
    wrapped = np.zeros(n_fft, complex)
    np.add.at(wrapped, lags % n_fft, kernel[centre + lags])
    return fft.fft(wrapped, norm="forward").astype(dtype)


class Transform:
    """A decomposition applied to signals, any block at a time, from any thread.

    A block is read with enough of its neighbours to equal the transform of its whole
    segment. Each row of coefficients is divided by its ``scale``.
    """

    def __init__(
        self, signals: Signals, decomposition: Decomposition, dtype: Any = "float64"
    ) -> None:
        if not isinstance(decomposition, Convolution):
            raise TypeError(
                "This analysis needs a phase at every sample: pass a decomposition such "
                f"as Morlet('alpha') or Hilbert('alpha'), not {decomposition!r}."
            )
        self.signals = signals
        self.bank = decomposition._filter_bank(signals.sfreq, signals.longest)
        self.convolver = Convolver(self.bank, dtype)
        self.scale = signals.scale
        self._order = decomposition.detrend
        self._trends: dict[Segment, np.ndarray] = {}
        self._trend_lock = threading.Lock()

    def block(
        self, segment: Segment, start: int, stop: int, rows: Any = slice(None)
    ) -> Block:
        """Return (channel, time) coefficients for some samples of a segment."""
        padded = min(
            stop - start + 2 * self.convolver.halo, segment.stop - segment.start
        )
        rows = np.arange(len(self.signals.picks))[rows]
        groups = [rows[a:b] for a, b in blocks(0, len(rows), _FFT_VALUES // padded)]
        if len(groups) == 1:
            return self._block(segment, start, stop, rows)

        # Under a very long kernel, repeat the forward FFT rather than hold it.
        def coefficients(index: int) -> np.ndarray:
            parts = (self._block(segment, start, stop, group) for group in groups)
            return np.concatenate([part[index].copy() for part in parts])

        return Block(coefficients, len(self.bank.freqs))

    def _block(self, segment: Segment, start: int, stop: int, rows: Any) -> Block:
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
        data *= 1 / self.signals.scale[rows, None]
        return self.convolver.block(data, start - first, stop - first)

    def trials(self, row: int, start: int, stop: int) -> Block:
        """Return (good epoch, time) coefficients of one channel of Epochs."""
        first = max(0, start - self.convolver.halo)
        data = detrend(self.signals.read_trials(row), self._order)
        data = data[:, first : stop + self.convolver.halo]
        data *= 1 / self.signals.scale[row]
        return self.convolver.block(data, start - first, stop - first)

    def interior(self, segment: Segment, index: int) -> tuple[int, int]:
        """Return the samples of a segment outside frequency ``index``'s edge zones."""
        edge = int(self.bank.edges[index])
        return segment.start + edge, max(segment.start + edge, segment.stop - edge)

    def _trend(self, segment: Segment, order: int) -> np.ndarray:
        epoch, first, last = segment

        def read(start: int, stop: int) -> np.ndarray:
            stop_if_interrupted()  # this one task reads the whole segment
            return self.signals.read(epoch, first + start, first + stop)

        with self._trend_lock:
            if segment not in self._trends:
                self._trends[segment] = fit_trend(read, last - first, order)
            return self._trends[segment]


def usable_spans(
    transform: Transform, segment: Segment, span: tuple[int, int], drop_edges: bool
) -> np.ndarray:
    """Return the (start, stop), by frequency, of a segment's samples that count."""
    edges = transform.bank.edges * drop_edges
    starts = np.maximum(segment.start + edges, span[0])
    stops = np.maximum(np.minimum(segment.stop - edges, span[1]), starts)
    return np.column_stack([starts, stops])
