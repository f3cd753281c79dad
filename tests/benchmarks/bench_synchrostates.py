"""Synchrostates at the size of Jamal et al.'s data, and on a long recording."""

import numpy as np
from mne.time_frequency import tfr_array_morlet
from sklearn.cluster import KMeans

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import make_epochs, noise

SETUP = """
    from tests.helpers import make_epochs, make_raw, noise
    model = mps.Synchrostates(mps.Morlet("beta"), rng=0)
    small = make_epochs(noise(2, 4, 400))
    model.fit(small).predict(small, min_duration=0.02)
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


def check_equal(trial, plain_mean):
    """Both sides must cluster the same patterns: compare their means."""
    model = mps.Synchrostates(mps.Morlet("beta", detrend=None), 1, max_states=1)
    (mean,) = model.fit(make_epochs(trial[None], 2048)).centroids_
    np.testing.assert_allclose(
        mean[np.triu_indices(len(mean), 1)], plain_mean, atol=1e-9
    )


def memory(added, data_shape, limit):
    """Describe the peak in MB: what the work adds, and the data themselves."""
    data = 8 * np.prod(data_shape) / 1e6
    verdict = "met" if added + data <= limit else "MISSED"
    return f"{added:.0f} MB + {data:.0f} MB of data (limit {limit}, {verdict})"


def plain_seconds():
    """Time one trial of 100 and one restart of 10, and scale both up."""
    trial, freqs = noise(128, 1639), np.arange(12.0, 31)
    # MNE refuses wavelets longer than the signal.
    padded = np.pad(trial, [(0, 0), (140, 140)])
    one_trial, patterns = best_time(lambda: plain_patterns(padded, freqs), 1)
    check_equal(trial, patterns.mean(axis=0) / len(freqs))
    rows = patterns.view(float)
    models = [KMeans(count, n_init=1, random_state=0) for count in range(1, 11)]
    one_start, _ = best_time(lambda: [model.fit(rows) for model in models], 1)
    return 100 * one_trial + 10 * one_start


if __name__ == "__main__":
    paper = SETUP.format("make_epochs(noise(100, 128, 1639), 2048)")
    seconds, megabytes = in_fresh_process(paper, "model.fit(inst)")
    work = "128 channels, 100 trials, beta, k 1-10"
    report(
        work, seconds, plain_seconds(), 20, memory(megabytes, (100, 128, 1639), 1500)
    )
    print("The peer's time is scaled up from 1 trial of 100 and 1 restart of 10.")
    shape = 64, 600 * 500
    long = SETUP.format(f"make_raw(noise{shape}, 500)")
    work = "model.fit(inst).predict(inst, min_duration=0.02).to_data_frame()"
    seconds, megabytes = in_fresh_process(long, work)
    print(
        f"10 minutes of 64 channels at 500 Hz, fit and label: {seconds:.1f} s, ", end=""
    )
    print(memory(megabytes, shape, 1000))
