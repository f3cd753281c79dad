"""How the measures of envelopes, direction and cross-frequency coupling mislead."""

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, signal, stats

import mne_phasesync as mps
from tests.helpers import make_epochs, noise

MIXING = np.array([[1, 0.7], [0.5, 1]])
ALPHA = mps.Hilbert("alpha")
SHAPE = 100, 2, 6000  # pairs of 60 s at 100 Hz


def values(data, method, decomposition=ALPHA):
    """Return (pair, direction) values."""
    epochs = make_epochs(data, 100)
    both = [0, 1], [1, 0]
    con = mps.compute_connectivity(
        epochs, method, decomposition, over="time", indices=both
    )
    return con.get_data()[..., 0]


def bursts(shape, seed):
    """Return gains that are on for a fifth of the time, about a second at once."""
    slow = ndimage.gaussian_filter1d(noise(*shape, seed=seed), 40)
    return 0.1 + (slow > np.quantile(slow, 0.8))


def mixtures():
    steady = noise(*SHAPE)
    bursting = steady * bursts(SHAPE, 1)
    rows = {}
    for name, data in {
        "steady, apart": steady,
        "steady, mixed": MIXING @ steady,
        "bursting, apart": bursting,
        "bursting, mixed": MIXING @ bursting,
    }.items():
        rows[name] = {
            method: values(data, method)[:, 0].mean()
            for method in ("aec", "aec_orth", "lagged_coh", "wsmi", "pte")
        }
        psi = values(data, "psi", mps.Fourier(8, 12, segment=2))[:, 0]
        rows[name] |= {"psi": psi.mean(), "psi SD": psi.std()}
        rows[name]["psi p"] = stats.ttest_1samp(psi, 0).pvalue
    print(pd.DataFrame(rows).T.round(4).to_string())


def direction():
    source = noise(SHAPE[0], 1, SHAPE[2], seed=2)
    own = noise(*SHAPE, seed=3)
    rhythm = 3 * signal.sosfiltfilt(
        signal.butter(2, (9.5, 10.5), "band", fs=100, output="sos"), source
    )
    for name, data in {
        "30 ms later, equal noise": np.hstack([source, np.roll(source, 3)]) + 0.5 * own,
        "no delay, the first cleaner": source + own * [[0.2], [1]],
        "a narrow rhythm, no delay, the first cleaner": rhythm + own * [[0.2], [1]],
        "30 ms later, the follower cleaner": (
            np.hstack([source, np.roll(source, 3)]) + own * [[1], [0.2]]
        ),
    }.items():
        forward, backward = values(data, "pte").T
        psi = values(data, "psi", mps.Fourier(8, 12, segment=2))[:, 0]
        print(
            f"{name}: the first leads by pte in {np.mean(forward > backward):.0%}, by "
            f"psi in {np.mean(psi > 0):.0%}"
        )


def psi_against_surrogates():
    data = noise(50, 2, 30_000, seed=6)
    options = {"over": "time", "correction": None, "n_surrogates": 19, "rng": 0}
    for name, each in ("apart", data), ("mixed", MIXING @ data):
        fourier = mps.Fourier(8, 12, segment=2)
        result = mps.stats.surrogate_test(
            make_epochs(each, 100), "psi", fourier, **options
        )
        found = result.p_values.get_data("dense")[:, 0, 1] <= 0.05
        print(f"{name}: psi beats its surrogates in {found.mean():.0%}")


def coupling():
    shape = 200, 1, 4000
    bands = mps.Hilbert("theta"), mps.Hilbert({"gamma": (40, 80)})
    drift = np.random.default_rng(4).normal(0, 0.08, shape).cumsum(axis=-1)
    turns = 2 * np.pi * 6 * np.arange(shape[2]) / 200 + drift
    for name, data in {
        "noise": noise(*shape),
        "bursting noise": noise(*shape) * bursts(shape, 5),
        "a sawtooth in noise": noise(*shape) + 4e-5 * signal.sawtooth(turns),
    }.items():
        options = {"over": "time", "correction": None, "n_surrogates": 19, "rng": 0}
        result = mps.stats.pac_test(make_epochs(data), *bands, **options)
        print(f"{name}: coupling found in {result.mask(0.05).mean():.1%}")


if __name__ == "__main__":
    with mne.use_log_level("error"):
        mixtures()
        direction()
        psi_against_surrogates()
        coupling()
