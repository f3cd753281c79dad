"""Whether padding gives zero-lag mixtures of independent sources a lag.

Each figure is the root mean square, over mixtures and pairs, of the first and last values
outside the edge zones. It is divided by that of the same samples within longer epochs, so
it is 1 where the padding does no harm.
"""

from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_phasesync as mps
from tests.helpers import make_epochs

SFREQ = 200
N_TRIALS = 1000
N_MIXTURES = 4
METHODS = ["wpli", "imcoh", "pli", "ciplv", "lagged_coh", "aec_orth"]
BANDS = {"Morlet": mps.Morlet(20), "Hilbert": mps.Hilbert({"beta": (16, 24)})}
PAIRS = np.triu_indices(6, 1)


def mixture(strong, rng):
    """Return 4 s of six channels that mix four sources, two with a strong part."""
    sources = rng.standard_normal((N_TRIALS, 4, 4 * SFREQ))
    turns = 2 * np.pi * np.arange(4 * SFREQ) / SFREQ
    if strong == "drift":
        sources[:, :2] += 3 * rng.standard_normal(sources[:, :2].shape).cumsum(-1)
    elif strong == "alpha":
        narrow = signal.butter(4, [8, 11], "band", fs=SFREQ, output="sos")
        rhythm = signal.sosfilt(narrow, rng.standard_normal(sources[:, :2].shape))
        sources[:, :2] += 100 * rhythm
    else:
        sources[:, 0] += 100 * np.cos(50 * turns + rng.uniform(0, 7, (N_TRIALS, 1)))
    data = rng.standard_normal((6, 4)) @ sources
    return 1e-6 * (data + 0.03 * rng.standard_normal(data.shape))


def squares(data, band):
    """Return each method's mean square with prediction, with zeros, and without an end."""
    long = make_epochs(data, SFREQ, -1)
    short = long.copy().crop(0, 2)
    probe = mps.compute_connectivity(
        short[:5], "plv", band, over="trials", verbose="error"
    )
    zone = probe.attrs["edge_zone"][0]
    kept = {"tmin": zone, "tmax": 2 - zone, "decim": round((2 - 2 * zone) * SFREQ)}

    def mean_squares(epochs):
        cons = mps.compute_connectivity(
            epochs, METHODS, band, over="trials", verbose="error", **kept
        )
        return [np.mean(con.get_data("dense")[PAIRS] ** 2) for con in cons]

    with patch("mne_phasesync.decomposition._padding._MOST_POWER", np.inf):
        zeros = mean_squares(short)
    return mean_squares(short), zeros, mean_squares(long)


if __name__ == "__main__":
    mne.set_log_level("error")
    rows = {}
    for strong in "drift", "alpha", "mains":
        mixtures = [
            mixture(strong, np.random.default_rng(at)) for at in range(N_MIXTURES)
        ]
        for name, band in BANDS.items():
            predicted, zeros, chance = np.mean(
                [squares(at, band) for at in mixtures], 0
            )
            rows["predicted", strong, name] = np.sqrt(predicted / chance)
            rows["zeros", strong, name] = np.sqrt(zeros / chance)
    print(pd.DataFrame(rows, index=METHODS).T.sort_index().round(2).to_string())
