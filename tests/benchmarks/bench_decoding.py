"""PLV features against getting them from spectral_connectivity_time."""

from functools import partial

import numpy as np
from mne_connectivity import spectral_connectivity_time
from numpy.testing import assert_allclose

import mne_phasesync as mps
from tests.benchmarks.timing import report, take_turns
from tests.helpers import make_epochs, noise

SFREQ, FREQS, PADDING = 250, [10.0, 15.0, 20.0, 30.0], 0.5


def peer(epochs):
    con = spectral_connectivity_time(
        epochs, FREQS, "plv", mode="cwt_morlet", padding=PADDING
    )
    above, below = np.triu_indices(len(epochs.ch_names), 1)
    return (
        con.get_data("dense")[:, below, above].swapaxes(1, 2).reshape(len(epochs), -1)
    )


def compare(n_windows, n_channels):
    epochs = make_epochs(noise(n_windows, n_channels, 762), SFREQ)
    model = mps.decoding.SynchronyFeatures(
        epochs.info, "plv", mps.Morlet(FREQS, detrend=None), padding=PADDING
    )
    calls = {
        "ours": partial(model.fit_transform, epochs),
        "peer": partial(peer, epochs),
    }
    (ours, features), (theirs, expected) = take_turns(calls).values()
    assert_allclose(features, expected, atol=1e-6)
    report(
        f"PLV, {n_windows} windows x {n_channels} channels", ours, theirs, 20, "1 core"
    )


if __name__ == "__main__":
    for size in [(200, 6), (100, 19), (20, 64)]:
        compare(*size)
