"""999 permutations of the paper's seed-channel analysis, against 999 separate calls."""

from functools import partial

import numpy as np

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.stats.cases import assert_counts, null_generator

WAVELET, OPTIONS = mps.Morlet(17.5, 9), {"over": "trials", "seed_channel": "E72"}
N_CHECKED = 3  # separate calls that are made; the quickest stands for all 999


def plv(epochs):
    return mps.compute_connectivity(epochs, "plv", WAVELET, **OPTIONS).get_data()


def difference(a, b):
    return np.abs(plv(a) - plv(b))


def relabelled(epochs, rng):
    """Return the call that analyses one permutation."""
    order = np.argsort(epochs.events[:, 2], kind="stable")
    in_a = rng.permuted(np.arange(30) < 15)
    return partial(difference, epochs[order[in_a]], epochs[order[~in_a]])


def shuffled(epochs, rng):
    """Return the call that analyses one shuffle of the seed's trials."""
    order = rng.permuted(np.arange(len(epochs)))
    move = {"fun": lambda data: data[order], "picks": "E72", "channel_wise": False}
    return partial(plv, epochs.copy().apply_function(**move))


def bench(name, test, count, observed, draw):
    rng = null_generator(0)
    times, draws = zip(
        *(best_time(draw(rng), 2) for _ in range(N_CHECKED)), strict=True
    )
    test = partial(test, "plv", WAVELET, **OPTIONS, rng=0)
    assert_counts(test(**{count: N_CHECKED}, correction=None).p_values, observed, draws)
    report(name, best_time(test, 1)[0], 999 * min(times), 20, "peer: 999 x one call")


def memory(count):
    return in_fresh_process(
        "epochs = mps.simulation.simulate_flicker(sfreq=100, rng=0)\n"
        "run = lambda n: mps.stats.compare_conditions(epochs['face'], epochs['gabor'], "
        f"'plv', mps.Morlet(17.5, 9), n_permutations=n, **{OPTIONS})\nrun(1)\n",
        f"run({count})",
    )[1]


if __name__ == "__main__":
    epochs = mps.simulation.simulate_flicker(rng=0)
    face, gabor = epochs["face"], epochs["gabor"]
    bench(
        "compare_conditions, 999 permutations",
        partial(mps.stats.compare_conditions, face, gabor),
        "n_permutations",
        difference(face, gabor),
        partial(relabelled, epochs),
    )
    bench(
        "surrogate_test, 999 trial shuffles",
        partial(mps.stats.surrogate_test, face),
        "n_surrogates",
        plv(face),
        partial(shuffled, face),
    )
    print(
        f"Added memory at 100 Hz: {memory(500):.0f} MB for 500 permutations, ", end=""
    )
    print(f"{memory(2500):.0f} MB for 2,500")
