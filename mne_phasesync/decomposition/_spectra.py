"""Convolution by FFT, at every sample or only at some.

Bins that lie ``n_fft / step`` apart look alike at every ``step``-th sample. Adding them
up first gives those samples exactly, from an inverse FFT that is ``step`` times shorter.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from .._utils.jit import inline, kernel
from .._utils.simd import VECTOR_BYTES, fill, load_two, reverse, store_two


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
        length = self.n_fft // step
        adds = len(response.gains) != length  # or each place takes just one bin
        allocate = np.zeros if adds else np.empty
        folded = allocate((len(sources), length), self.halves.dtype)
        real = folded.real.dtype
        gains = response.gains.view(real)
        _multiply_and_fold(
            self.halves.view(real),
            sources,
            response.lowest,
            gains,
            folded.view(real),
            adds,
        )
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


@kernel()
def _multiply_and_fold(
    halves: np.ndarray,
    sources: np.ndarray,
    lowest: int,
    gains: np.ndarray,
    folded: np.ndarray,
    adds: bool,
) -> None:
    length = folded.shape[1] // 2
    first = lowest
    beyond = lowest + len(gains) // 2
    while first < beyond:
        stop = min(beyond, first - first % length + length)  # where the places wrap
        run = gains[2 * (first - lowest) : 2 * (stop - lowest)]
        _multiply_run(halves, sources, first, run, folded, adds)
        first = stop


@kernel()
def _multiply_run(
    halves: np.ndarray,
    sources: np.ndarray,
    first_bin: int,
    gains: np.ndarray,
    folded: np.ndarray,
    adds: bool,
) -> None:
    """Multiply a run of bins that does not cross 0 Hz, into the places that it folds to.

    The complex arrays come as pairs of reals. A negative bin is the conjugate of its
    mirror image.
    """
    lanes = VECTOR_BYTES // gains.itemsize
    count = len(gains) // 2
    whole = count - count % lanes
    place = 2 * first_bin % folded.shape[1]
    bins = halves.ravel()
    out = folded.ravel()
    for row in range(len(folded)):
        source = sources[row] * halves.shape[1]
        target = row * folded.shape[1] + place
        for at in range(0, whole, lanes):
            if first_bin >= 0:
                re, im = load_two(bins, source + 2 * (first_bin + at))
            else:
                re, im = load_two(bins, source - 2 * (first_bin + at + lanes - 1))
                re = reverse(re)
                im = fill(im, 0) - reverse(im)
            re, im = _times((re, im), load_two(gains, 2 * at))
            if adds:
                before = load_two(out, target + 2 * at)
                re = re + before[0]
                im = im + before[1]
            store_two(out, target + 2 * at, re, im)
        for at in range(whole, count):
            here = source + 2 * abs(first_bin + at)
            imag = bins[here + 1] if first_bin >= 0 else -bins[here + 1]
            product = _times((bins[here], imag), (gains[2 * at], gains[2 * at + 1]))
            there = target + 2 * at
            out[there] = out[there] + product[0] if adds else product[0]
            out[there + 1] = out[there + 1] + product[1] if adds else product[1]


@inline
def _times(x: Any, y: Any) -> Any:
    return x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]
