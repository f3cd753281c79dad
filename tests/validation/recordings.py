"""The real recordings that the validations of synchrostates share."""

import os
from functools import cache
from pathlib import Path

import mne
import numpy as np

import mne_phasesync as mps

EEGBCI = "MNE-eegbci-data/files/eegmmidb/1.0.0"


def _find(pattern):
    return sorted(Path(os.environ["MNE_PHASESYNC_DATA"]).glob(pattern))


def _read_edf(path):
    raw = mne.io.read_raw_edf(path, preload=True, exclude=["EEG A2-A1", "ECG ECG"])
    raw.crop(tmax=raw.times[-1] - 2)  # the files end in constant values
    return mps.standardize_channels(raw)


def pictures():
    """Ten subjects' 30 trials of 1 s from the onset of a picture."""
    paths = _find("uci-pictures/*-epo.fif")
    return [mps.standardize_channels(mne.read_epochs(path)) for path in paths]


def attention():
    """EEGLAB's 80 trials from -1 to 2 s."""
    (path,) = _find("eeglab-sample/eeglab_data_epochs_ica.set")
    return mne.read_epochs_eeglab(path)


def fists():
    """One subject's 45 movements of a fist, from -1 to 4 s."""
    runs = [_find(f"{EEGBCI}/S001/S001R{run:02}.edf")[0] for run in (3, 7, 11)]
    raw = mne.concatenate_raws([_read_edf(path) for path in runs])
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    return mne.Epochs(raw, events, tmin=-1, tmax=4, baseline=None, preload=True)


@cache
def rest(name):
    """The resting recordings of ``"eegmat"`` or ``"eegbci"``."""
    pattern = {"eegmat": "eegmat/*_1.edf", "eegbci": f"{EEGBCI}/*/*R0[12].edf"}[name]
    return [_read_edf(path) for path in _find(pattern)]


def cut_at_no_event(raw, seconds, n_trials, rng):
    """Return epochs at random times, which do not overlap."""
    length = round(seconds * raw.info["sfreq"])
    gaps = np.sort(rng.integers(raw.n_times - n_trials * length, size=n_trials))
    starts = gaps + length * np.arange(n_trials)
    data = [raw.get_data(start=start, stop=start + length) for start in starts]
    return mne.EpochsArray(np.array(data), raw.info)
