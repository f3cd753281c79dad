"""Split-half agreement on the EEGLAB sample, and what its spread is made of."""

import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import mne_phasesync as mps

WINDOW = {"tmin": -0.2, "tmax": 1}


def fit(epochs, band="theta", n_states=3):
    return mps.Synchrostates(mps.Morlet(band, 5), n_states, rng=0, **WINDOW).fit(epochs)


def summarise(name, table):
    random = table[table.split == "random"]
    print(f"\n{name}")
    rows = {"first/last": table.iloc[0, 1:], "median": random.iloc[:, 1:].median()}
    rows |= {f"{q:.0%}": random.iloc[:, 1:].quantile(q) for q in (0.05, 0.95)}
    print(pd.DataFrame(rows).T.astype(float).round(2).to_string())
    as_high = np.mean(random.rand_index >= table.rand_index[0])
    print(f"random splits that agree as well as first/last: {as_high:.0%}")


def unlocked(epochs, rng):
    """Rotate each trial in time, which leaves nothing locked to the stimulus."""
    data = epochs.get_data()
    data = [np.roll(trial, rng.integers(data.shape[-1]), axis=-1) for trial in data]
    return mne.EpochsArray(np.array(data), epochs.info, tmin=epochs.tmin)


def compare_with_plain(epochs, n_splits):
    """Label the same halves with MNE's transform and scikit-learn's k-means alone."""
    tfr = epochs.compute_tfr("morlet", np.arange(4.0, 9), n_cycles=5, output="phase")
    first, last = epochs.time_as_index(list(WINDOW.values()), use_rounding=True)
    unit = np.exp(1j * tfr.get_data()[..., first : last + 1])
    pairs = np.triu_indices(unit.shape[1], 1)
    trials = np.einsum("eift,ejft->etij", unit, unit.conj())[..., *pairs]
    morlet = mps.Morlet("theta", 5, detrend=None)
    model = mps.Synchrostates(morlet, 3, max_states=3, rng=0, **WINDOW)
    rng, rows = np.random.default_rng(1), []
    for _ in range(n_splits):
        ours, plain = [], []
        for half in np.array_split(rng.permutation(len(unit)), 2):
            mean = trials[half].mean(axis=0)
            kmeans = KMeans(3, n_init=20, random_state=0)
            plain.append(kmeans.fit_predict(np.c_[mean.real, mean.imag]))
            ours.append(model.fit(epochs[half]).predict(epochs[half]).labels)
        compared = ours, plain, *zip(ours, plain, strict=True)
        rows.append([adjusted_rand_score(*pair) for pair in compared])
    table = pd.DataFrame(
        rows, columns=["ours", "plain", "both, half 1", "both, half 2"]
    )
    print(table.quantile([0, 0.1, 0.5, 1]).round(2))


def describe_halves(epochs):
    """Print where the states of the first and last half lie, matched by their maps."""
    halves = epochs[:40], epochs[40:]
    models = [fit(half) for half in halves]
    for model, half in zip(models, halves, strict=True):
        found = model.reorder(model.match(models[0])).predict(half)
        firsts = np.flatnonzero(np.diff(found.labels, prepend=-2))
        print(
            ", ".join(
                f"{found.labels[at]} from {found.times[at]:.2f} s" for at in firsts
            )
        )
    a, b = (model.centroids_.reshape(3, -1) for model in models)
    a, b = (
        np.ascontiguousarray(each - each.mean(axis=0)).view(float) for each in (a, b)
    )
    print("correlations of relative centroids:\n", np.corrcoef(a, b)[:3, 3:].round(2))


def main():
    mne.set_log_level("error")
    folder = Path(os.environ["MNE_PHASESYNC_DATA"]) / "eeglab-sample"
    epochs = mne.read_epochs_eeglab(folder / "eeglab_data_epochs_ica.set")
    theta = fit(epochs)
    describe_halves(epochs)
    summarise("theta", theta.split_half(epochs, n_splits=100))
    summarise("beta", fit(epochs, "beta").split_half(epochs, n_splits=20))
    rng = np.random.default_rng(0)
    null = [theta.split_half(unlocked(epochs, rng), n_splits=1) for _ in range(30)]
    summarise("theta, trials rotated", pd.concat(null, ignore_index=True))
    compare_with_plain(epochs, 20)


if __name__ == "__main__":
    main()
