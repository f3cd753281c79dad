"""The coefficients of a filter bank, by FFT."""

import threading
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft, signal

from .._data.signals import Rows, Signals
from .._data.trend import detrend, fit_trend, remove_trend
from .._data.windows import Segment
from .._utils.log import warn
from .._utils.memory import HELD_VALUES, blocks
from .._utils.threads import stop_if_interrupted
from ._base import Convolution
from ._coefficients import (
    ALL_ROWS,
    PROBED_ROWS,
    Block,
    Coefficients,
    count_independent,
    warn_of_drift,
)
from ._padding import Padding

_LEAKY = 1e-4  # a kernel's gain at 0 Hz, over its largest possible
_RINGING = (
    30.0  # times the band's power at an end; four times is left past the edge zone
)


class Convolved(Coefficients):
    """A coefficient at every sample, with padding beyond each segment.

    A block is read with enough of its neighbours to equal the transform of its whole
    segment. With ``detrend=None`` the padding is zeros, as in other libraries, unless
    ``always_pads``.
    """

    def __init__(
        self,
        signals: Signals,
        decomposition: Convolution,
        dtype: DTypeLike = float,
        *,
        allow_short: bool = False,
        always_pads: bool = False,
    ) -> None:
        bank = decomposition._filter_bank(signals.sfreq, signals.longest, allow_short)
        kind = type(decomposition).__name__.lower()
        super().__init__(signals, bank.freqs, dtype, repr(decomposition), kind)
        self.kernels = bank.kernels
        self.edges = bank.edges
        self.bands = bank.bands
        self.halo = max(len(kernel) for kernel in bank.kernels) // 2
        self._order = decomposition.detrend
        self._pads = always_pads or self._order is not None
        self._pads &= (
            2 * self.edges.min() < signals.longest
        )  # or nothing lies past a zone
        self._padding = Padding(bank.kernels, signals.sfreq)
        self._trends: dict[Segment, np.ndarray] = {}
        self._trend_lock = threading.Lock()
        self._response = partial(_response, bank.kernels, self.dtype)
        self._kept_response = lru_cache(2 * len(bank.kernels))(self._response)

    def count_independent(self, lengths: np.ndarray) -> np.ndarray:
        """Count by each kernel's correlation with itself."""
        correlations = map(_autocorrelation, self.kernels)
        return np.array(list(map(count_independent, correlations, lengths)))

    def warn_if_short(self) -> None:
        """Warn if the edge zones of some frequency leave no sample between them."""
        if 2 * self.edges.max() >= self.signals.longest:
            warn(
                f"At {self.freqs[self.edges.argmax()]:g} Hz the transform is too long for "
                f"{self.signals.longest / self.signals.sfreq:g} s of data: every sample "
                "lies in its edge zone. Phases then hardly change, so any two signals "
                "look locked over time. Transform longer data, and cut them afterwards."
            )

    def compute(
        self, segments: Sequence[Segment], start: int, stop: int, rows: Rows = ALL_ROWS
    ) -> Block:
        """Convolve, with one forward FFT for all frequencies where it can be held."""
        padded = min(stop - start + 2 * self.halo, segments[0].length)
        rows = np.arange(self.signals.n_channels)[rows]
        most = HELD_VALUES // (padded * len(segments))
        groups = [rows[low:high] for low, high in blocks(0, len(rows), most)]
        convolve = partial(self._convolve, segments, start, stop)
        if len(groups) == 1:
            return convolve(rows)

        def one_frequency(freq: int) -> np.ndarray:
            parts = [convolve(group)[freq].copy() for group in groups]
            return np.concatenate(parts, axis=1)

        return Block(one_frequency, len(self.freqs))

    def _convolve(
        self, segments: Sequence[Segment], start: int, stop: int, rows: np.ndarray
    ) -> Block:
        first, last = self._needed(segments[0], start, stop)
        data = self._read_detrended(segments, first, last, rows)
        data *= 1 / self.scale[rows, None]
        shape = *data.shape[:2], stop - start
        data = data.reshape(-1, last - first)
        before = max(0, self.halo - (start - first))
        after = max(0, self.halo - (last - stop))
        ends = self._padding.continue_ends(data, before, after) if self._pads else []
        reach = self.halo if ends else min(self.halo, last - first - 1)
        zeros = max(0, reach - min(start - first, last - stop))
        n_fft = fft.next_fast_len(
            last - first + (before + after if ends else zeros), True
        )
        # Forward in double precision: rounding is then relative to each frequency's own
        # amplitude, and a strong drift or line noise cannot drown a weak band.
        spectrum = fft.fft(data, n_fft)
        added = [end.spectrum(last - first, n_fft) for end in ends]
        if not ends:
            spectrum = spectrum.astype(self.dtype, copy=False)
        keep = n_fft * len(self.freqs) <= HELD_VALUES
        response = self._kept_response if keep else self._response

        def one_frequency(freq: int) -> np.ndarray:
            padded = spectrum.copy() if ends else spectrum
            for end, more in zip(ends, added, strict=True):
                wanted = end.wanted[:, freq]
                padded[end.rows[wanted]] += more[wanted]
            product = padded.astype(self.dtype, copy=False) * response(
                freq, n_fft, reach
            )
            z = fft.ifft(product, norm="forward", overwrite_x=True)
            return z[:, start - first : stop - first].reshape(shape)

        return Block(one_frequency, len(self.freqs))

    def _needed(self, segment: Segment, start: int, stop: int) -> tuple[int, int]:
        """Return the samples that a block's kernels reach, and that judge an end."""
        first = max(segment.start, start - self.halo)
        last = min(segment.stop, stop + self.halo)
        if self._pads and start - self.halo < segment.start:
            last = max(last, min(segment.stop, first + self._padding.length))
        if self._pads and stop + self.halo > segment.stop:
            first = min(first, max(segment.start, last - self._padding.length))
        return first, last

    def pad_linearly(self) -> None:
        """Pad with zeros, since a continuation is predicted for each row on its own."""
        self._pads = False

    def warn_if_zeros_ring(self) -> None:
        """Warn if, for want of a detrend, the ends ring far beyond the edge zones."""
        if self._pads:
            return
        power = np.median(self._padding.end_power(self._probe()), axis=0)
        if power.max() > _RINGING:
            warn(
                "With detrend=None the data are padded with zeros, and at "
                f"{self.freqs[power.argmax()]:g} Hz the step to them rings beyond the "
                "edge zone, which makes channels look synchronised. Leave detrend at its "
                "default. To match other libraries regardless, pass edges='keep'."
            )

    def warn_if_drift_leaks(self) -> None:
        """Compare what passes of an offset with the band. Short FIR filters pass some."""
        longest = min(self.signals.longest, self._padding.length) // 2
        leaky = [
            freq
            for freq, taps in enumerate(self.kernels)
            if len(taps) < longest and abs(taps.sum()) / abs(taps).sum() > _LEAKY
        ]
        if not leaky:
            return
        data = self._probe()
        shares = np.zeros((len(data), len(leaky)))
        for column, freq in enumerate(leaky):
            z = signal.fftconvolve(data, self.kernels[freq][None], "valid")
            power = np.mean(np.abs(z) ** 2, axis=1)
            shares[:, column] = np.abs(z.mean(axis=1)) ** 2 / np.where(power, power, 1)
        warn_of_drift(shares, self.freqs[leaky], "or use the filter 'iir'.")

    def _probe(self) -> np.ndarray:
        """Read the first seconds of some channels, as the transform gets them."""
        segment = max(self.signals.segments, key=lambda each: each.length)
        stop = min(segment.stop, segment.start + self._padding.length)
        rows = np.arange(self.signals.n_channels)[PROBED_ROWS]
        return self._read_detrended([segment], segment.start, stop, rows)[0]

    def _read_detrended(
        self, segments: Sequence[Segment], first: int, last: int, rows: np.ndarray
    ) -> np.ndarray:
        """Read some samples, less the trend of their whole segment."""
        epochs = [segment.epoch for segment in segments]
        one = segments[0]
        if self._order is None:
            return self.signals.read_epochs(epochs, first, last, rows)
        if len(segments) > 1 or last - first == one.length:
            data = self.signals.read_epochs(epochs, one.start, one.stop, rows)
            detrend(data.reshape(-1, one.length), self._order)
            return data[..., first - one.start : last - one.start]
        data = self.signals.read_epochs(epochs, first, last, rows)
        trend = self._trend(one, self._order)[rows]
        remove_trend(data[0], trend, first - one.start, one.length)
        return data

    def _trend(self, segment: Segment, order: int) -> np.ndarray:
        def read(start: int, stop: int) -> np.ndarray:
            stop_if_interrupted()  # this one task reads the whole segment
            offset = segment.start
            return self.signals.read(segment.epoch, offset + start, offset + stop)

        with self._trend_lock:
            if segment not in self._trends:
                self._trends[segment] = fit_trend(read, segment.length, order)
            return self._trends[segment]


def kernel_spectrum(kernel: np.ndarray, n_fft: int, reach: int) -> np.ndarray:
    """Return the spectrum of a kernel cut off ``reach`` samples from its centre."""
    centre = len(kernel) // 2
    lags = np.arange(-min(centre, reach), min(centre, reach) + 1)
    wrapped = np.zeros(n_fft, complex)
    np.add.at(wrapped, lags % n_fft, kernel[centre + lags])
    return fft.fft(wrapped, norm="forward")


def _response(
    kernels: list[np.ndarray], dtype: np.dtype, freq: int, n_fft: int, reach: int
) -> np.ndarray:
    return kernel_spectrum(kernels[freq], n_fft, reach).astype(dtype)


def _autocorrelation(kernel: np.ndarray) -> np.ndarray:
    power = np.abs(fft.fft(kernel, fft.next_fast_len(2 * len(kernel)))) ** 2
    return fft.ifft(power)[1 : len(kernel)] / power.mean()
