"""How often synchrostate_test rejects, with and without states; and real theta."""

import os
import sys
from collections import Counter
from pathlib import Path

import mne

from mne_phasesync import Hilbert, Morlet, Synchrostates
from mne_phasesync.stats import synchrostate_test
from tests.stats.scenes import scene

ONE_PATTERN = ("noise", "fixed", "varying", "dipole")


def count_rejections(kind, background, strength=0.5, runs=200, raw=False, **settings):
    """Count the runs with p <= 0.05, for each of the p-values."""
    model = Synchrostates(Morlet(20), max_states=5, n_init=2, max_samples=200)
    model, counts = model.set_params(**settings), Counter()
    for seed in range(runs):
        inst = scene(kind, background, seed, raw=raw, strength=strength)
        result = synchrostate_test(model, inst, n_surrogates=19, rng=1000 + seed)
        for name, p in {"p_value": result.p_value, **result.p_values}.items():
            counts[name] += p <= 0.05
    return dict(counts)


def show(*args, **kwargs):
    print(*args, kwargs or "", count_rejections(*args, **kwargs), flush=True)


def averages():
    for background in ("white", "structured"):
        for kind in ONE_PATTERN:
            show(kind, background)
    show("dipole", "structured", 0.1)
    show("varying", "structured", 0.1)
    show("varying", "structured", 0.2)
    show("noise", "structured", tmin=0.6, tmax=0.8)


def drifts_and_bands():
    show("noise", "drifting", runs=100)
    show("varying", "drifting", runs=100)
    show("noise", "drifting", runs=100, decomposition=Morlet([5, 6, 7], 3))
    for band in (Morlet([16, 20, 24]), Hilbert("beta")):
        show("varying", "structured", runs=100, decomposition=band)


def power():
    for strength in (0.5, 0.2, 0.1):
        show("three states", "structured", strength, runs=50)


def continuous():
    show("noise", "drifting", raw=True)
    for mode in ({"raw": True}, {"average": False}):
        show("noise", "structured", **mode)
        for kind in ("varying", "three states"):
            show(kind, "structured", 1, runs=50, **mode)


def real():
    if not (folder := os.environ.get("MNE_PHASESYNC_DATA")):
        return print("MNE_PHASESYNC_DATA does not name a folder of real recordings")
    path = Path(folder) / "eeglab-sample" / "eeglab_data_epochs_ica.set"
    epochs = mne.read_epochs_eeglab(path, verbose="error")
    epochs.drop_channels(["EOG1", "EOG2"], on_missing="ignore")
    for n_states in ("knee", 3):
        model = Synchrostates(Morlet("theta", 5), n_states, tmin=-0.2, tmax=1)
        result = synchrostate_test(model, epochs, rng=0)
        print(result, result.p_values, flush=True)
    return None


if __name__ == "__main__":
    mne.set_log_level("warning")
    parts = averages, drifts_and_bands, power, continuous, real
    named = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or named:
        named[name]()
