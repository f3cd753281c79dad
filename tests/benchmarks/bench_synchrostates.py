"""Synchrostates at the size of Jamal et al.'s data, and on a long recording."""

import numpy as np
from mne.time_frequency import tfr_array_morlet
from sklearn.cluster import KMeans

from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import noise

SETUP = """
    from tests.helpers import make_epochs, make_raw, noise
    model = mps.Synchrostates(mps.Morlet("beta"), rng=0)
    model.fit(make_epochs(noise(2, 4, 400)))
    inst = {}
"""
N_LABELLED = 1101  # of 1,639 samples, outside the edge zones


def plain_patterns(trial, freqs):
    """Return the (time, pair) sum of one trial's phasors over frequencies."""
    z = tfr_array_morlet(trial[None], 2048, freqs, 7.0)[0]
    edge = (z.shape[-1] - N_LABELLED) // 2
    unit = np.exp(1j * np.angle(z[..., edge:-edge]))
    pairs = zip(*np.triu_indices(len(unit), 1), strict=True)
    return np.stack([(unit[i] * unit[j].conj()).sum(axis=0) for i, j in pairs], axis=1)


def plain_seconds():
    """Time one trial of 100 and one restart of 10, and scale both up."""
    trial, freqs = noise(128, 1639), np.arange(12.0, 31)
    # MNE refuses wavelets longer than the signal.
    padded = np.pad(trial, [(0, 0), (140, 140)])
    one_trial, patterns = best_time(lambda: plain_patterns(padded, freqs), 1)
    rows = patterns.view(float)
    models = [KMeans(count, n_init=1, random_state=0) for count in range(1, 11)]
    one_start, _ = best_time(lambda: [model.fit(rows) for model in models], 1)
    return 100 * one_trial + 10 * one_start


if __name__ == "__main__":
    paper = SETUP.format("make_epochs(noise(100, 128, 1639), 2048)")
    seconds, megabytes = in_fresh_process(paper, "model.fit(inst)")
    work = "128 channels, 100 trials, beta, k 1-10"
    report(work, seconds, plain_seconds(), 20, f"+{megabytes:.0f} MB")
    long = SETUP.format("make_raw(noise(64, 600 * 250), 250)")
    seconds, megabytes = in_fresh_process(long, "model.fit(inst).predict(inst)")
    print(
        f"10 minutes of 64 channels, fit and label: {seconds:.1f} s, +{megabytes:.0f} MB"
    )
