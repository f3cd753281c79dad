"""What the tests find in the ssvep-exo and n170-muse recordings."""

import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_phasesync as mps


def read_ssvep(folder, subject):
    runs = []
    for run in (1, 2):
        stem = folder / "ssvep-exo" / f"subject{subject}_run{run}"
        raw = mne.io.read_raw_fif(f"{stem}_raw.fif")
        events, names = mne.read_events(f"{stem}-eve.fif"), {"17 Hz": 4, "rest": 1}
        runs.append(
            mne.Epochs(raw, events, names, 1.5, 5.5, baseline=None, preload=True)
        )
    epochs = mne.concatenate_epochs(runs)
    return epochs["17 Hz"], epochs["rest"]


def read_n170(folder):
    runs, names = [], ["TP9", "AF7", "AF8", "TP10"]
    for path in sorted((folder / "n170-muse").glob("*.csv")):
        table = pd.read_csv(path)
        info = mne.create_info(names, 256, "eeg")
        raw = mne.io.RawArray(1e-6 * table[names].to_numpy().T, info).filter(1, 30)
        codes = table.iloc[:, -1].to_numpy(int)
        onsets = np.flatnonzero(codes)
        events = np.column_stack([onsets, 0 * onsets, codes[onsets]])
        options = {"baseline": None, "reject": {"eeg": 100e-6}, "preload": True}
        runs.append(
            mne.Epochs(raw, events, {"house": 1, "face": 2}, -0.3, 0.7, **options)
        )
    epochs, _ = mne.concatenate_epochs(runs).equalize_event_counts()
    return epochs["face"], epochs["house"]


def show(title, a, b, wavelets, **options):
    print(title)
    for method in ("plv", "wpli"):
        result = mps.stats.compare_conditions(a, b, method, wavelets, **options, rng=0)
        table = result.to_data_frame()
        print(" ", result, f"means {table['a'].mean():.3f}, {table['b'].mean():.3f}")
        if options["over"] == "trials":
            print(" ", mps.stats.surrogate_test(a, method, wavelets, **options, rng=0))


if __name__ == "__main__":
    mne.set_log_level("error")
    folder = Path(os.environ["MNE_PHASESYNC_DATA"])
    for subject in ("01", "03"):
        pair, span = read_ssvep(folder, subject), {"tmin": 2, "tmax": 5}
        wavelet = mps.Morlet(17, 9)
        show(f"subject {subject}, over time", *pair, wavelet, over="time", **span)
        show("over trials", *pair, wavelet, over="trials", window=3, **span)
        print(
            mps.stats.scan_n_cycles(
                *pair, "plv", [13, 17, 21], over="time", **span, rng=0
            )
        )
    span = {"tmin": 0, "tmax": 0.4, "window": 0.1}
    show("n170", *read_n170(folder), mps.Morlet([6, 10, 14], 3), over="trials", **span)
