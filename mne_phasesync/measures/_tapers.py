"""Cross-spectra summed over tapers, which come before any step that is not linear."""

import numpy as np

from .._utils.jit import kernel


def split_tapers(z: np.ndarray, n_tapers: int) -> np.ndarray:
    """Return (batch, channel, real or imaginary, taper, observation) parts."""
    z = z.reshape(*z.shape[:2], -1, n_tapers).swapaxes(2, 3)
    parts = np.empty((*z.shape[:2], 2, *z.shape[2:]), z.real.dtype)
    parts[:, :, 0] = z.real
    parts[:, :, 1] = z.imag
    return parts


def cross_spectra(
    parts: np.ndarray, seeds: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return (batch, pair, observation) cross-spectra, with a last row of ones."""
    shape = len(parts), len(seeds) + 1, parts.shape[-1]
    spectra = np.empty(shape, np.result_type(parts, np.complex64))
    spectra[:, -1] = 1
    _sum_tapers(parts, seeds, targets, spectra)
    return spectra


@kernel()
def _sum_tapers(
    parts: np.ndarray, seeds: np.ndarray, targets: np.ndarray, out: np.ndarray
) -> None:
    n = parts.shape[4]
    real = np.empty(n, parts.dtype)
    imag = np.empty(n, parts.dtype)
    for batch in range(len(parts)):
        for pair in range(len(seeds)):
            x = parts[batch, seeds[pair]]
            y = parts[batch, targets[pair]]
            for t in range(n):
                real[t] = 0
                imag[t] = 0
            for k in range(parts.shape[3]):
                for t in range(n):
                    real[t] += x[0, k, t] * y[0, k, t] + x[1, k, t] * y[1, k, t]
                    imag[t] += x[1, k, t] * y[0, k, t] - x[0, k, t] * y[1, k, t]
            for t in range(n):
                out[batch, pair, t] = complex(real[t], imag[t])
