"""Synchrostates beside LEiDA and pycrostates' microstates. Needs the extra ``benchmark``.

Every method is told the number of states and gives one sequence for a set of trials.
LEiDA clusters the leading eigenvectors of the cosines of phase differences: here those of
the trial average, which is what ours see. Microstates are found in the evoked response,
or in single trials, which then vote; both after a band-pass of the wavelet's width.
"""

import mne
import numpy as np
import pandas as pd
from mne.time_frequency import tfr_array_morlet
from pycrostates.cluster import ModKMeans
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

import mne_phasesync as mps
from tests.validation import recordings

N_STATES = 3
RESTARTS = 5
RUNS = 4


def synchrostates(epochs, wavelet, whiten):
    model = mps.Synchrostates(
        wavelet, N_STATES, max_states=N_STATES, whiten=whiten, n_init=RESTARTS, rng=0
    )
    return model.set_params(verbose="error").fit(epochs).predict(epochs).labels


def leida(z):
    phasors = np.sign(z).transpose(2, 1, 0)
    leading = np.linalg.eigh((phasors @ phasors.conj().swapaxes(1, 2)).real)[1][
        :, :, -1
    ]
    leading *= np.where(np.mean(leading > 0, axis=1, keepdims=True) > 0.5, -1, 1)
    return KMeans(N_STATES, n_init=RESTARTS, random_state=0).fit_predict(leading)


def microstates(trials, info):
    """Return the commonest label at each time; the maps come from some 2,000 samples."""
    joined = np.concatenate(trials, axis=1)
    joined -= joined.mean(axis=0)
    some = mne.io.RawArray(joined[:, :: 1 + joined.shape[1] // 2000], info)
    model = ModKMeans(N_STATES, n_init=RESTARTS, random_state=0)
    model.fit(some, verbose="error")
    whole = mne.io.RawArray(joined, info)
    options = {"factor": 10, "half_window_size": 6, "reject_edges": False}
    labels = model.predict(whole, **options, verbose="error").labels.reshape(
        len(trials), -1
    )
    return np.sum(labels[..., None] == np.arange(N_STATES), axis=0).argmax(axis=1)


def sequences(epochs, wavelet):
    """Return each method's labels outside the wavelet's edge zones, and those samples."""
    z = tfr_array_morlet(
        epochs.get_data(), epochs.info["sfreq"], list(wavelet.freqs), wavelet.n_cycles
    )[:, :, 0]
    whitened = synchrostates(epochs, wavelet, True)
    inside = whitened >= 0
    z = z[..., inside]
    return inside, {
        "whitened": whitened[inside],
        "phasors": synchrostates(epochs, wavelet, False)[inside],
        "LEiDA": leida(z),
        "microstates, evoked": microstates(z.real.mean(axis=0)[None], epochs.info),
        "microstates, trials": microstates(z.real, epochs.info),
    }


def planted(noise, induced):
    for seed in range(RUNS):
        epochs, truth = mps.simulation.simulate_synchrostate_epochs(
            noise=noise, induced=induced, sfreq=125, rng=seed
        )
        inside, found = sequences(epochs, mps.Morlet(20))
        yield {
            k: adjusted_rand_score(truth.labels[inside], v) for k, v in found.items()
        }


def halves(epochs, wavelet):
    """Return the agreement of odd and even trials, less that of rotated sequences."""
    odd, even = (sequences(epochs[first::2], wavelet)[1] for first in (0, 1))
    found = {}
    for name, labels in odd.items():
        shifts = np.arange(10) * len(labels) // 10
        scores = [adjusted_rand_score(labels, np.roll(even[name], by)) for by in shifts]
        found[name] = scores[0] - np.mean(scores[1:])
    return found


def rows():
    for noise, induced in ((1, False), (6, False), (10, False), (6, True)):
        yield f"noise={noise}, induced={induced}", planted(noise, induced)
    pictures = (each.resample(128) for each in recordings.pictures())
    yield "pictures, 6 Hz", (halves(each, mps.Morlet(6, 3)) for each in pictures)
    yield "attention, 20 Hz", [halves(recordings.attention(), mps.Morlet(20))]
    yield "fists, 11 Hz", [halves(recordings.fists().resample(80), mps.Morlet(11))]


if __name__ == "__main__":
    mne.set_log_level("error")
    for title, runs in rows():
        print(title, pd.DataFrame(runs).mean().round(2).to_dict(), flush=True)
