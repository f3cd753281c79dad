"""Convolution by FFT, at every sample or only at some.

Bins that lie ``n_fft / step`` apart look alike at every ``step``-th sample. Adding them
up first gives those samples exactly, from an inverse FFT that is ``step`` times shorter.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from .._utils.jit import kernel


class Response(NamedTuple):
    """A kernel's gains in a run of bins, where negative frequencies are negative bins."""

    lowest: int
    gains: np.ndarray


class Spectra(NamedTuple):
    """The spectra of real rows. A row may have several, for its different paddings."""

    halves: np.ndarray  # (spectrum, bin from 0 Hz)
    sources: np.ndarray  # the spectrum that each (frequency, row) takes
    n_fft: int

    def filter(self, freq: int, response: Response, step: int) -> np.ndarray:
        """Return every ``step``-th sample of the filtered rows; it divides ``n_fft``."""
        sources = self.sources[freq]
        folded = np.empty((len(sources), self.n_fft // step), self.halves.dtype)
        _multiply_and_fold(self.halves, sources, *response, folded)
        return fft.ifft(folded, norm="forward", overwrite_x=True)


def fast_length(least: int, multiple_of: int) -> int:
    """Return a length for FFTs that can be folded so many times."""
    return multiple_of * fft.next_fast_len(-(-least // multiple_of), real=True)


def kernel_spectrum(taps: np.ndarray, n_fft: int, reach: int) -> np.ndarray:
    """Return the spectrum of a kernel cut off ``reach`` samples from its centre."""
    centre = len(taps) // 2
    lags = np.arange(-min(centre, reach), min(centre, reach) + 1)
    wrapped = np.zeros(n_fft, complex)
    np.add.at(wrapped, lags % n_fft, taps[centre + lags])
    return fft.fft(wrapped, norm="forward")


def make_response(
    spectrum: np.ndarray, advance: float, negligible: float, dtype: np.dtype
) -> Response:
    """Let the output begin ``advance`` samples later, and drop the outer bins.

    Those go whose gain is below the share ``negligible`` of the peak.
    """
    gains = fft.fftshift(spectrum)
    sizes = np.abs(gains)
    passed = np.flatnonzero(sizes >= negligible * sizes.max())
    gains = gains[passed[0] : passed[-1] + 1]
    lowest = int(passed[0]) - len(spectrum) // 2
    if advance:
        turns = np.arange(lowest, lowest + len(gains)) * advance % len(spectrum)
        gains = gains * np.exp(2j * np.pi * turns / len(spectrum))
    return Response(lowest, gains.astype(dtype))


@kernel(fastmath=True)
def _multiply_and_fold(
    halves: np.ndarray,
    sources: np.ndarray,
    lowest: int,
    gains: np.ndarray,
    folded: np.ndarray,
) -> None:
    length = folded.shape[1]
    adds = len(gains) != length  # or each place takes just one bin
    zero = folded.dtype.type(0)
    for row in range(len(folded)):
        spectrum = halves[sources[row]]
        for at in range(length if adds else 0):
            folded[row, at] = zero
        done = 0
        while done < len(gains):
            # A run ends where it would wrap, so it never crosses 0 Hz.
            first = lowest + done
            start = first % length
            count = min(length - start, len(gains) - done)
            target = folded[row, start:]
            gain = gains[done:]
            if first >= 0:
                bins = spectrum[first:]
                for at in range(count):
                    target[at] = bins[at] * gain[at] + (target[at] if adds else zero)
            else:
                for at in range(count):
                    mirrored = spectrum[np.uint64(-first - at)].conjugate()
                    target[at] = mirrored * gain[at] + (target[at] if adds else zero)
            done += count
