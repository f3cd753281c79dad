"""Hann-tapered Fourier coefficients."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from .._data.trend import detrend
from .._utils.checks import check_finite, check_positive
from ._bands import check_below_nyquist
from ._base import Decomposition, count_independent


@dataclass(frozen=True, init=False, repr=False)
class Fourier(Decomposition):
    """Take phase from the Fourier transforms of Hann-tapered segments.

    Each segment is one observation: over time this is Welch's method, and over trials
    the segments of all epochs are pooled. There is no time axis to crop afterwards, so
    ``tmin``, ``tmax`` and ``window`` choose the samples before the transform. ``csd``
    is a one-sided density.

    Parameters
    ----------
    fmin, fmax : float
        The range of frequencies in Hz, both ends included.
    segment : float | None
        The length of a segment in seconds, whose inverse is the frequency resolution.
        None takes each epoch, or each window, whole.
    overlap : float
        The share of a segment that the next one repeats, from 0 to below 1.
    detrend : int | None
        The order of the polynomial taken off each segment first.

    Examples
    --------
    >>> from mne_phasesync import Fourier
    >>> Fourier(8, 12, segment=2)
    Fourier(fmin=8.0, fmax=12.0, segment=2.0, overlap=0.5, detrend=1)
    """

    fmin: float
    fmax: float
    segment: float | None
    overlap: float

    def __init__(
        self,
        fmin: float,
        fmax: float,
        *,
        segment: float | None = None,
        overlap: float = 0.5,
        detrend: int | None = 1,
    ) -> None:
        fmin = check_positive("The frequency fmin", fmin)
        fmax = check_positive("The frequency fmax", fmax)
        if fmin > fmax:
            raise ValueError(f"fmin={fmin:g} is above fmax={fmax:g}. Swap them.")
        if not 0 <= check_finite("overlap", overlap) < 1:
            raise ValueError(f"overlap must be from 0 to below 1, got {overlap!r}.")
        segment = None if segment is None else check_positive("segment", segment)
        self._set(fmin=fmin, fmax=fmax, segment=segment)
        self._set(overlap=float(overlap), detrend=detrend)


class Welch:
    """A Fourier decomposition fitted to stretches of at most ``n_times`` samples."""

    def __init__(self, fourier: Fourier, sfreq: float, n_times: int) -> None:
        check_below_nyquist(fourier.fmax, sfreq)
        length = n_times if fourier.segment is None else round(fourier.segment * sfreq)
        if length > n_times:
            raise ValueError(
                f"segment={fourier.segment:g} s is longer than the {n_times / sfreq:g} s "
                "that a value is computed from. Give a shorter segment."
            )
        self.length = length = max(length, 1)
        self.hop = length - int(length * fourier.overlap)
        grid = np.arange(length // 2 + 1) * sfreq / length
        inside = (grid >= fourier.fmin * (1 - 1e-9)) & (
            grid <= fourier.fmax * (1 + 1e-9)
        )
        if not inside.any():
            raise ValueError(
                f"Segments of {length / sfreq:g} s resolve steps of {sfreq / length:g} "
                f"Hz, and none falls from {fourier.fmin:g} to {fourier.fmax:g} Hz. Use "
                "longer segments or a wider range."
            )
        self.freqs, self._bins, self._order = grid[inside], inside, fourier.detrend
        taper = signal.get_window("hann", length)
        self._taper = taper * np.sqrt(2 / (sfreq * np.sum(taper**2)))

    def count(self, n_times: int) -> int:
        """Count the segments in a stretch."""
        return max(0, (n_times - self.length) // self.hop + 1)

    def count_independent(self, counts: Any) -> float:
        """Count the independent observations in runs of overlapping segments."""
        own = signal.correlate(self._taper, self._taper)[self.length - 1 :: self.hop]
        return count_independent(own[1:] / own[0], counts)

    def apply(self, data: np.ndarray) -> np.ndarray:
        """Turn (channel, time) data into (frequency, channel, segment) coefficients."""
        cut = sliding_window_view(data, self.length, axis=-1)[:, :: self.hop]
        rows = detrend(cut.copy().reshape(-1, self.length), self._order)
        spectra = fft.rfft(rows * self._taper)[:, self._bins]
        return spectra.T.reshape(-1, *cut.shape[:2])
