"""Sifts by the default stopping rule. Run with a release, it writes what that gives."""

import pickle
import sys
from pathlib import Path

import numpy as np

import mne_phasesync as mps
from tests.helpers import make_epochs, make_info, make_raw, noise

METHODS = ("sift", "mask", "ensemble", "bivariate", "multivariate", "noise_assisted")
LONG_WINDOW = noise(1, 2, 2400)


def sift_short(method):
    """Return every 25th sample of three modes, at the longest length that is short."""
    options = {"n_noise": 1} if method == "ensemble" else {}
    epochs = make_epochs(noise(1, 2, 2100))
    modes = mps.compute_modes(epochs, method, max_modes=3, rng=0, **options)
    return modes.get_data()[..., ::25]


def lock_short():
    epochs = make_epochs(noise(2, 3, 600))
    return mps.compute_mode_synchrony(epochs, [15, 25, 35], window=1).get_data()


def write(folder):
    features = mps.decoding.ModeFeatures(make_info(2, 200), [15, 25, 35])
    np.savez_compressed(
        folder / "modes-by-rule.npz",
        **{method: sift_short(method) for method in METHODS},
        synchrony=lock_short(),
        long_features=features.fit_transform(LONG_WINDOW),
    )
    (folder / "long-features.pickle").write_bytes(pickle.dumps(features))
    long = mps.compute_modes(make_raw(LONG_WINDOW[0, :1]), max_modes=1)
    long.save(folder / "long-modes.h5")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
