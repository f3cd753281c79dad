"""This checkout against an earlier one, on the other benchmarks' kinds of work.

Unpack the earlier one with ``git archive``, and name its folder as the argument. Each side
runs in a process of its own, and they take turns.
"""

import multiprocessing
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

SECONDS = 2.0  # for each piece of work, on both sides together
LEAST_TURNS = 3


def list_work():
    import mne_phasesync as mps
    from tests.helpers import make_epochs, make_raw, noise

    epochs = make_epochs(noise(30, 64, 1000), 250)
    few = make_epochs(noise(60, 16, 500), 250)
    raw = make_raw(noise(32, 60_000), 250)
    windows = make_epochs(noise(300, 19, 500), 250)
    morlet = mps.Morlet([10, 15, 20, 30], detrend=None)
    con = partial(mps.compute_connectivity, n_jobs=2)
    test = {"decomposition": mps.Morlet(20), "rng": 0, "n_jobs": 2}
    compare = partial(mps.stats.compare_conditions, few[:30], few[30:], "plv", **test)
    surrogates = partial(mps.stats.surrogate_test, few, "plv", **test)
    plv = mps.decoding.SynchronyFeatures(windows.info, "plv", morlet, n_jobs=2)
    states = mps.Synchrostates(mps.Morlet(20), decim=4, rng=0, n_jobs=2)
    return {
        "plv over time": partial(con, epochs, "plv", morlet, over="time"),
        "wpli over time, float32": partial(
            con, epochs, "wpli", morlet, over="time", dtype="float32"
        ),
        "plv over trials": partial(con, epochs, "plv", morlet, over="trials"),
        "wpli over trials, float32": partial(
            con, epochs, "wpli", morlet, over="trials", dtype="float32"
        ),
        "entropy over time": partial(con, few, "entropy", morlet, over="time"),
        "Fourier over trials": partial(
            con, epochs, "coh", mps.Fourier(2, 45), over="trials"
        ),
        "Fourier over time": partial(
            con, few, "coh", mps.Fourier(2, 45, segment=0.5), over="time"
        ),
        "Raw, whole": partial(con, raw, "plv", morlet, over="time"),
        "Raw, in windows": partial(
            con, raw, "plv", morlet, over="time", window=2, step=0.5
        ),
        "wavelet coherence": partial(
            mps.compute_wavelet_coherence, few[:10], morlet, n_jobs=2
        ),
        "wavelet correlation": partial(
            mps.compute_wavelet_correlation, few[:10], morlet, max_lag=0.1, n_jobs=2
        ),
        "mode synchrony": partial(
            mps.compute_mode_synchrony,
            few[:2],
            [20],
            window=1,
            picks=range(4),
            n_jobs=2,
        ),
        "synchrostates": lambda: states.fit(epochs).centroids_,
        "conditions over time": lambda: compare(over="time").p_values,
        "conditions over trials": lambda: compare(over="trials", decim=10).p_values,
        "trial shuffles": lambda: (
            surrogates(over="trials", decim=25, n_surrogates=99).p_values
        ),
        "phase surrogates": lambda: (
            surrogates(over="time", n_surrogates=9, correction=None).p_values
        ),
        "features": partial(plv.fit_transform, windows.get_data()),
    }


def serve(folder, pipe):
    sys.path.insert(0, folder)
    import mne

    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    work = list_work()
    pipe.send(list(work))
    while request := pipe.recv():
        name, wants_values = request
        start = time.perf_counter()
        result = work[name]()
        taken = time.perf_counter() - start
        values = result.get_data() if hasattr(result, "get_data") else result
        pipe.send(values if wants_values else taken)


def ask(pipe, name, wants_values=False):
    pipe.send((name, wants_values))
    return pipe.recv()


def main(earlier):
    pipes = []
    for folder in str(Path(__file__).parents[2]), earlier:
        ours, theirs = multiprocessing.Pipe()
        multiprocessing.get_context("spawn").Process(
            target=serve, args=(folder, theirs)
        ).start()
        names = ours.recv()
        pipes.append(ours)
    for name in names:
        now, before = (ask(pipe, name, True) for pipe in pipes)
        gap = np.nanmax(np.abs(now - before))
        turns = []
        while len(turns) < LEAST_TURNS or np.sum(turns) < SECONDS:
            turns.append([ask(pipe, name) for pipe in pipes])
        now, before = np.min(turns, axis=0)
        print(f"{name:<28}{now:7.3f} s, {now / before:5.2f} of the time, gap {gap:.0e}")
    for pipe in pipes:
        pipe.send(None)


if __name__ == "__main__":
    main(sys.argv[1])
