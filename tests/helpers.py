"""Small MNE objects for tests."""

import mne
import numpy as np


def make_info(n_channels, sfreq, ch_type="eeg"):
    return mne.create_info([f"C{i}" for i in range(n_channels)], sfreq, ch_type)


def make_epochs(data, sfreq=200.0, tmin=0.0, **kwargs):
    info = make_info(data.shape[1], sfreq)
    return mne.EpochsArray(data.copy(), info, tmin=tmin, verbose="error", **kwargs)


def make_raw(data, sfreq=200.0, **kwargs):
    info = make_info(len(data), sfreq)
    return mne.io.RawArray(data.copy(), info, verbose="error", **kwargs)


def noise(*shape, seed=0):
    """White noise of 10 microvolts."""
    return 1e-5 * np.random.default_rng(seed).standard_normal(shape)
