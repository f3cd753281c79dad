"""Simulated arrays as MNE objects."""

from typing import Any

import mne
import numpy as np


def make_recording(
    data: np.ndarray, names: list[str], sfreq: float, **options: Any
) -> mne.io.RawArray | mne.EpochsArray:
    """Wrap ([epoch,] channel, time) data as EEG; ``options`` go to the constructor."""
    wrap = mne.io.RawArray if data.ndim == 2 else mne.EpochsArray
    return wrap(data, mne.create_info(names, sfreq, "eeg"), verbose="error", **options)
