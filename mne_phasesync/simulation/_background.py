"""Ongoing activity: 1/f noise from every dipole, and white noise from the amplifier."""

import numpy as np
from scipy import fft

from ._head import Head

# The spectrum is flat below this, so that a band's power does not depend on the length.
_KNEE_HZ = 1.0
_SPARE_SECONDS = 2.0  # made and thrown away, so that the end does not wrap to the start
_SENSOR_SHARE = 0.01  # of the variance


def make_background(
    head: Head,
    n_trials: int,
    n_times: int,
    rng: np.random.Generator,
    exponent: float = 1.0,
) -> np.ndarray:
    """Return (trial, channel, time) noise whose variance averages 1 over channels."""
    mixing = np.sqrt(1 - _SENSOR_SHARE) * _mixing(head)
    shape = (len(mixing), n_times)
    data = np.empty((n_trials, *shape))
    for trial in data:
        trial[:] = mixing @ power_law_noise(*shape, head.info["sfreq"], rng, exponent)
        trial += np.sqrt(_SENSOR_SHARE) * rng.standard_normal(shape)
    return data


def power_law_noise(
    n_series: int, n_times: int, sfreq: float, rng: np.random.Generator, exponent: float
) -> np.ndarray:
    """Return independent series of variance 1 whose power falls as 1 / f ** exponent."""
    n_fft = fft.next_fast_len(n_times + round(_SPARE_SECONDS * sfreq), real=True)
    power = np.maximum(np.abs(fft.fftfreq(n_fft, 1 / sfreq)), _KNEE_HZ) ** -exponent
    shaping = np.sqrt(power / power.mean())[: n_fft // 2 + 1]
    white = fft.rfft(rng.standard_normal((n_series, n_fft)))
    return fft.irfft(white * shaping, n_fft)[:, :n_times]


def _mixing(head: Head) -> np.ndarray:
    """Return a square matrix that gives the covariance of all dipoles, each independent.

    Gaussian noise is fixed by its covariance, so one series a channel does the work of
    one for each dipole.
    """
    gain = head.gain.reshape(len(head.gain), -1)
    covariance = gain @ gain.T
    covariance /= covariance.diagonal().mean()
    # Dense caps, and those with two names for one place, are singular without the ridge.
    return np.linalg.cholesky(covariance + 1e-9 * np.eye(len(gain)))
