"""Recordings with and without synchrostates: 21 channels at 125 Hz, a 20 Hz rhythm."""

import mne
import numpy as np

from mne_phasesync.simulation._background import make_background
from mne_phasesync.simulation._head import make_head
from mne_phasesync.simulation._patterns import draw_patterns

SFREQ = 125.0


def _signal(kind, head, times, n_trials, rng):
    """Return (channel, time) or (trial, channel, time) analytic signals."""
    carrier = np.exp(2j * np.pi * 20 * times)
    swell = np.sin(np.pi * times / 1.5) ** 4  # once in 1.5 s
    patterns = draw_patterns(head, 3, rng)
    if kind == "noise":
        return 0 * patterns[0, :, None] * carrier
    if kind == "fixed":
        return patterns[0, :, None] * carrier
    if kind == "varying":
        return patterns[0, :, None] * carrier * 2 * swell
    if kind == "induced":
        starts = np.exp(2j * np.pi * rng.random((n_trials, 1, 1)))
        return patterns[0, :, None] * carrier * 2 * swell * starts
    if kind == "dipole":
        field = head.field(rng.integers(len(head.directions)), rng.standard_normal(3))
        return field[:, None] * carrier * 2 * np.exp(-(((times - 0.6) / 0.15) ** 2) / 2)
    n_states = {"two states": 2, "three states": 3}[kind]
    return patterns[(times * n_states / 1.5).astype(int) % n_states].T * carrier


def scene(kind, background, seed, *, raw=False, strength=0.5, montage="spherical_1020"):
    """Return 20 trials of 1.5 s, or a Raw of 12 s. The background's deviation is 1."""
    rng, head = np.random.default_rng(seed), make_head(montage, SFREQ)
    n_trials, n_times = (1, 1500) if raw else (20, 188)
    if background == "white":
        data = rng.standard_normal((n_trials, len(head.gain), n_times))
    else:
        exponent = {"structured": 1, "drifting": 2}[background]
        data = make_background(head, n_trials, n_times, rng, exponent)
    if background == "drifting":
        bend = np.linspace(0, 1, n_times) ** 2
        data += 20 * rng.standard_normal((*data.shape[:2], 1)) * bend
    data += (
        strength * _signal(kind, head, np.arange(n_times) / SFREQ, n_trials, rng).real
    )
    if raw:
        return mne.io.RawArray(1e-5 * data[0], head.info, verbose="error")
    return mne.EpochsArray(1e-5 * data, head.info, verbose="error")
