"""Permutations and surrogates, against separate calls.

Name ``permutations`` or ``time_shifts`` to run that part alone.
"""

import sys
import time
from functools import partial

import numpy as np

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import make_epochs, make_raw, noise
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


def permutations():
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


def with_bad_spans(n_channels, seconds, sfreq):
    raw = make_raw(noise(n_channels, seconds * sfreq), sfreq)
    raw.annotations.append(seconds * np.array([0.2131, 0.7013]), 1.234, "BAD_movement")
    return raw


def clocked(call):
    """Return the wall-clock and the processor seconds of a call."""
    start = time.perf_counter(), time.process_time()
    call()
    return np.subtract((time.perf_counter(), time.process_time()), start)


def count_calls(name, inst, method, rounds=2):
    """Print what 199 time shifts cost, in single calls with two threads."""
    analysis = inst, method, mps.Morlet([10, 15, 20, 30])
    options = {"over": "time", "n_jobs": 2, "verbose": "error"}
    one = partial(mps.compute_connectivity, *analysis, **options)
    test = partial(
        mps.stats.surrogate_test, *analysis, **options, surrogate="time_shift"
    )
    test(n_surrogates=1, picks=[0, 1])  # loads the kernels
    singles = []
    tests = []
    for _ in range(rounds):
        singles += [clocked(one), clocked(one)]
        tests.append(clocked(partial(test, n_surrogates=199, rng=0)))
    seconds = np.min(tests, axis=0)
    wall, processor = seconds / np.min(singles, axis=0)
    print(
        f"199 time shifts, {name}, {method}: {seconds[0]:.2f} s, {wall:.1f} calls "
        f"({processor:.1f} in processor time)",
        flush=True,
    )


def time_shifts():
    """The target is 25 calls, for all of these but wpli."""
    cases = {
        "30 x 64 x 1,000": make_epochs(noise(30, 64, 1000), 250),
        "10 x 256 x 751": make_epochs(noise(10, 256, 751), 250),
        "19 x 60 s with bad spans": with_bad_spans(19, 60, 500),
        "64 x 300 s with bad spans": with_bad_spans(64, 300, 250),
    }
    for name, inst in cases.items():
        for method in "plv", "coh", "wpli":
            count_calls(name, inst, method)
    setup = """
        from tests.benchmarks.bench_statistics import with_bad_spans
        raw = with_bad_spans(64, 1200, 250)
        run = lambda method, **options: mps.stats.surrogate_test(
            raw, method, mps.Morlet([10]), over='time', surrogate='time_shift',
            n_surrogates=199, n_jobs=2, verbose='error', **options
        )
    """
    for method, count in ("coh", 64), ("wpli", 16):  # wpli passes in groups of fewer
        warm = f"    run({method!r}, picks=[0, 1], tmax=5)\n"
        work = f"run({method!r}, picks=list(range({count})))"
        megabytes = in_fresh_process(setup + warm, work)[1]
        print(f"Added memory for {count} x 20 minutes, {method}: {megabytes:.0f} MB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("permutations", "time_shifts"):
        {"permutations": permutations, "time_shifts": time_shifts}[part]()
