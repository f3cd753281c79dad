"""Planted states, and patterns worked out slowly from MNE's own transform."""

import numpy as np
from mne.time_frequency import tfr_array_morlet


def plant(lags, *, induced=False, n_trials=30, noise=0.7, seed=0):
    """Half a second at 20 Hz for each row of lags, sampled at 200 Hz; and its labels."""
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(len(lags)), 100)
    carrier = 2 * np.pi * 20 * np.arange(len(labels)) / 200
    starts = rng.uniform(0, 2 * np.pi, (n_trials, 1, 1)) * induced
    data = np.cos(carrier + np.asarray(lags)[labels].T + starts)
    return 1e-5 * (data + noise * rng.standard_normal(data.shape)), labels


def random_lags(n_states, n_channels=12, seed=1):
    return np.random.default_rng(seed).uniform(-np.pi, np.pi, (n_states, n_channels))


def slow_patterns(data, freqs, difference, sfreq=200.0):
    """Return (epoch, time, channel, channel) patterns, a mean over frequencies."""
    phase = np.angle(tfr_array_morlet(data, sfreq, freqs, 7.0, zero_mean=True))
    lags = phase[:, :, None] - phase[:, None]
    terms = np.exp(1j * lags) if difference == "circular" else np.abs(lags)
    return terms.mean(axis=3).transpose(0, 3, 1, 2)
