"""Instantaneous values and spectra of modes, as plain arrays with time last."""

from typing import Any

import numpy as np
from scipy.fft import irfft, rfft


def analytic(modes: np.ndarray) -> np.ndarray:
    """Return the analytic signal of each mode, at half the cost of SciPy's ``hilbert``."""
    z = modes.astype(complex)
    if modes.size:
        spectrum = rfft(modes)
        spectrum *= -1j  # irfft drops what this makes of 0 Hz and the Nyquist frequency
        z.imag = irfft(spectrum, modes.shape[-1])
    return z


def phase(z: np.ndarray) -> np.ndarray:
    """Return the phase in radians, and NaN where there is no signal."""
    return np.where(z == 0, np.nan, np.angle(z))


def frequency(z: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the phase's rate of change in Hz, and NaN where there is no signal."""
    if z.shape[-1] < 2:
        return np.full(z.shape, np.nan)
    turns = np.diff(phase(z)) / (2 * np.pi)
    steps = (turns - np.rint(turns)) * sfreq
    central = (steps[..., 1:] + steps[..., :-1]) / 2
    return np.concatenate([steps[..., :1], central, steps[..., -1:]], axis=-1)


def weigh_frequency(modes: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each mode's sums over time of its power, and of power times frequency."""
    z = analytic(modes)
    power = np.abs(z) ** 2
    return power.sum(axis=-1), np.nansum(power * frequency(z, sfreq), axis=-1)


def check_freqs(freqs: Any, sfreq: float) -> np.ndarray:
    """Return the centres of frequency bins, as an array."""
    try:
        centres = np.array(freqs, float, ndmin=1)
    except (TypeError, ValueError):
        centres = np.empty(0)
    rising = centres.ndim == 1 and centres.size and (np.diff(centres) > 0).all()
    if not (rising and centres[0] > 0):
        raise ValueError(
            "freqs must be the centres of bins in Hz, above 0 and rising, such as "
            f"np.arange(1, 31); got {freqs!r}."
        )
    if centres[-1] > sfreq / 2:
        raise ValueError(
            f"freqs reach {centres[-1]:g} Hz, above the Nyquist frequency of "
            f"{sfreq / 2:g} Hz. Leave those out."
        )
    return centres


def bin_edges(freqs: np.ndarray) -> np.ndarray:
    """Return edges midway between the centres. A lone bin is 1 Hz wide."""
    halves = np.diff(freqs) / 2 if len(freqs) > 1 else np.array([0.5])
    inner = (freqs[1:] + freqs[:-1]) / 2
    return np.r_[max(0, freqs[0] - halves[0]), inner, freqs[-1] + halves[-1]]


def find_bins(values: np.ndarray, freqs: np.ndarray) -> np.ndarray:
    """Return the bin of each frequency, or ``len(freqs)`` for NaN and those outside."""
    bins = np.searchsorted(bin_edges(freqs), values, side="right") - 1
    return np.where(bins < 0, len(freqs), bins)


def hilbert_power(
    modes: np.ndarray, sfreq: float, freqs: np.ndarray, samples: slice = slice(None)
) -> np.ndarray:
    """Turn (channel, mode, time) into (channel, freq, time) squared amplitudes."""
    times = np.arange(len(range(modes.shape[-1])[samples]))
    power = np.zeros((len(modes), len(freqs) + 1, len(times)))
    for channel, index in np.ndindex(modes.shape[:2]):
        bins, squares = _binned(modes[channel, index], sfreq, freqs)
        power[channel, bins[samples], times] += squares[samples]
    return power[:, :-1]


def marginal_density(modes: np.ndarray, sfreq: float, freqs: np.ndarray) -> np.ndarray:
    """Turn (channel, mode, time) into (channel, freq) power per Hz, averaged over time."""
    total = np.zeros((len(modes), len(freqs) + 1))
    for channel, index in np.ndindex(modes.shape[:2]):
        bins, squares = _binned(modes[channel, index], sfreq, freqs)
        total[channel] += np.bincount(bins, squares, len(freqs) + 1)
    # An oscillation's variance is half its squared amplitude.
    return total[:, :-1] / (2 * modes.shape[-1] * np.diff(bin_edges(freqs)))


def _binned(
    mode: np.ndarray, sfreq: float, freqs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    z = analytic(mode)
    return find_bins(frequency(z, sfreq), freqs), z.real**2 + z.imag**2
