"""Slow, plain wavelet coherence and correlation of one pair, by direct sums."""

import numpy as np

from tests.reference import morlet


def coherency(pair, sfreq, freqs, n_cycles=7.0, smooth_time=1.0, smooth_freq=0.6):
    """Return (freq, time) values, from Gaussians that are never cut off."""
    freqs = np.asarray(freqs, float)
    x, y = morlet(pair, sfreq, freqs, n_cycles)
    scales = n_cycles / (2 * np.pi * freqs)
    lags = np.arange(1 - pair.shape[1], pair.shape[1]) / sfreq

    def smooth(values):
        rows = []
        for row, scale in zip(values, scales, strict=True):
            width = smooth_time * scale
            bell = np.exp(-0.5 * (lags / width) ** 2) if width else 1.0 * (lags == 0)
            rows.append(np.convolve(row / scale, bell / bell.sum(), "valid"))
        near = [np.abs(np.log2(freqs / freq)) <= smooth_freq / 2 for freq in freqs]
        return np.array([np.mean(np.array(rows)[which], axis=0) for which in near])

    return smooth(x * y.conj()) / np.sqrt(smooth(abs(x) ** 2) * smooth(abs(y) ** 2))


def correlation(stretches, lags):
    """Return values by lag, from a list of (2, time) coefficients at one frequency."""
    values = []
    for lag in lags:
        ahead, behind = max(lag, 0), max(-lag, 0)
        long = [z for z in stretches if z.shape[1] > abs(lag)]
        x = np.concatenate([z[0, behind : z.shape[1] - ahead] for z in long])
        y = np.concatenate([z[1, ahead : z.shape[1] - behind] for z in long])
        values.append(np.vdot(x, y) / (np.linalg.norm(x) * np.linalg.norm(y)))
    return np.array(values)
