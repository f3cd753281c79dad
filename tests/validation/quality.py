"""Every warning and finding that the real recordings draw."""

import os
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_phasesync as mps

SUFFIXES = ".edf", ".bdf", ".set", ".vhdr", ".mff", ".raw", ".fif", ".csv", ".dat"


def read(path):
    if path.suffix == ".csv":
        table = pd.read_csv(path).iloc[:, 1:5]
        return mps.as_mne(1e-6 * table.to_numpy().T, 256, names=list(table))
    if path.suffix == ".dat":
        names = ["C3", "C4", "P3", "P4", "O1", "O2", "EOG"]
        return mps.as_mne(1e-6 * np.loadtxt(path), 250, names=names)
    if path.name.endswith("-epo.fif"):
        return mne.read_epochs(path)
    if "epochs" in path.name:
        return mne.read_epochs_eeglab(path)
    return (mne.io.read_raw_egi if path.suffix == ".raw" else mne.io.read_raw)(path)


def describe(inst):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            mps.compute_connectivity(
                inst, "plv", mps.Morlet(20, 5), over="time", dtype="float32"
            )
        except ValueError as error:
            yield f"refused: {error}"
    yield from (f"warning: {each.message}" for each in caught)
    for row in mps.check_quality(inst).itertuples():
        channels = f"{len(row.channels)} channels {row.channels[:6]}"
        yield f"{row.kind}: {channels}, {len(row.times)} times {row.times[:2]}"


if __name__ == "__main__":
    mne.set_log_level("error")
    for path in sorted(Path(os.environ["MNE_PHASESYNC_DATA"]).rglob("*")):
        is_part = path.parent.suffix == ".mff" or path.name.endswith("eve.fif")
        if path.suffix.lower() in SUFFIXES and not is_part:
            inst = mps.standardize_channels(read(path), verbose="error")
            print(path.name, *describe(inst), sep="\n  ", flush=True)
