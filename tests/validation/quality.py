"""Every warning and finding that the real recordings draw."""

import os
import re
import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_phasesync as mps
from mne_phasesync._data.door import open_signals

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


def joined(inst, picks):
    data = inst.get_data(picks)
    return data if data.ndim == 2 else np.hstack(data)


def without_gaps(inst):
    """Return the longest good stretch of a Raw, since a gap's step drowns all else."""
    if isinstance(inst, mne.BaseEpochs):
        return inst
    with warnings.catch_warnings(action="ignore"):
        _, start, stop = max(open_signals(inst).segments, key=lambda part: part.length)
    return inst.copy().crop(inst.times[start], inst.times[stop - 1])


def size_beside_others(inst, row):
    inst = without_gaps(inst)

    def sizes(picks):
        stretches = np.array_split(joined(inst, picks), 7, axis=1)
        return np.median([signal.detrend(each).std(axis=1) for each in stretches], 0)

    return sizes(row.channels) / np.median(sizes("eeg"))


def swing_beside_other_times(inst, row):
    data = joined(inst, row.channels)
    seconds = np.array_split(data, data.shape[1] // inst.info["sfreq"], axis=1)
    usual = np.median([np.ptp(each, axis=1) for each in seconds], axis=0)
    swings = []
    for *epoch, start, stop in row.times:
        part = inst.get_data(row.channels, tmin=start, tmax=stop)[tuple(epoch)]
        swings.append((np.ptp(part, axis=1) / usual).max())
    return np.array(swings)


def line_beside_its_flanks(inst, row):
    data = without_gaps(inst).get_data(row.channels)
    sfreq = inst.info["sfreq"]
    freqs, power = signal.welch(data, sfreq, nperseg=min(round(sfreq), data.shape[-1]))
    power = power if power.ndim == 2 else power.mean(axis=0)
    ratios = []
    for line in re.findall(r"\d+", row.advice.split("Hz")[0].split("and")[0]):
        away = np.abs(freqs - int(line)) / freqs[1]
        flanks = np.median(power[:, (away > 2) & (away < 8)], axis=1)
        ratios.append(power[:, away.argmin()] / flanks)
    return np.max(ratios, axis=0)


EXCESSES = {
    "noisy": size_beside_others,
    "artefact": swing_beside_other_times,
    "mains": line_beside_its_flanks,
}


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
        if row.kind in EXCESSES:
            excess = EXCESSES[row.kind](inst, row)
            yield f"  again: {excess.min():.1f} to {excess.max():.1f} times the usual"


if __name__ == "__main__":
    mne.set_log_level("error")
    for path in sorted(Path(os.environ["MNE_PHASESYNC_DATA"]).rglob("*")):
        is_part = path.parent.suffix == ".mff" or path.name.endswith("eve.fif")
        if path.suffix.lower() in SUFFIXES and not is_part:
            inst = mps.standardize_channels(read(path), verbose="error")
            print(path.name, *describe(inst), sep="\n  ", flush=True)
