"""Envelope correlation, PSI and wSMI against mne-connectivity with one job.

Give a number of epochs to run fewer than 30, and ``memory`` to measure that instead.
"""

import sys
import time
from functools import partial

import mne_connectivity
import numpy as np
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_limits

import mne_phasesync as mps
from tests.benchmarks.timing import in_fresh_process, report
from tests.helpers import make_epochs, noise

SFREQ = 250
FREQS = np.array([10.0, 15.0, 20.0, 30.0])
BELOW = np.tril_indices(64, -1)


def race(work, ours, peer, target, rounds=3):
    """Report each side's best times over some turns, and return their results."""
    threaded = partial(ours, n_jobs=2)
    times = {ours: [], threaded: [], peer: []}
    results = {}
    for call in [ours, threaded, peer, ours, threaded] * rounds:
        start = np.array([time.process_time(), time.perf_counter()])
        results[call] = call()
        times[call].append([time.process_time(), time.perf_counter()] - start)
    best = {call: np.min(each, axis=0) for call, each in times.items()}
    report(work, best[ours][0], best[peer][0], target, "CPU time, one thread")
    report("", best[threaded][1], best[peer][1], target, "clock time, two threads")
    return results[ours].get_data("dense"), results[peer].get_data("dense")


def envelopes_and_symbols(n_epochs):
    epochs = make_epochs(noise(n_epochs, 64, 1000), SFREQ)
    ours = partial(mps.compute_connectivity, epochs, edges="keep", n_jobs=1)
    alpha = mps.Morlet([10], detrend=None)
    close = partial(assert_allclose, rtol=0, atol=1e-8)

    def transform():
        return epochs.compute_tfr("morlet", [10], output="complex").data[:, :, 0]

    def envelopes(orthogonalize):
        return mne_connectivity.envelope_correlation(
            transform(), orthogonalize=orthogonalize
        )

    def wsmi():
        # Its low-pass is skipped where the info says that the data have had one.
        filtered = make_epochs(transform().real, SFREQ)
        with filtered.info._unlock():
            filtered.info["lowpass"] = 10
        return mne_connectivity.wsmi(filtered, 3, 8)

    for name, how, target in ("aec", False, 1), ("aec_orth", "pairwise", 5):
        call = partial(ours, name, alpha, over="time")
        close(*race(name, call, partial(envelopes, how), target))
    found, expected = race(
        "wsmi", partial(ours, "wsmi", alpha, over="time"), wsmi, 20, 2
    )
    close(found[:, *BELOW, 0], expected[:, *BELOW])


def slopes(n_epochs):
    epochs = make_epochs(noise(n_epochs, 64, 1000), SFREQ)
    ours = partial(mps.compute_connectivity, epochs, "psi", over="trials", n_jobs=1)
    peer = partial(mne_connectivity.phase_slope_index, epochs, fmin=7.9)
    wavelets = {"mode": "cwt_morlet", "cwt_freqs": FREQS, "fmax": 30.1}
    for name, decomposition, options in [
        ("multitaper, 8-30 Hz", mps.Multitaper(7.9, 30.1, detrend=0), {"fmax": 30.1}),
        ("multitaper, 8-12 Hz", mps.Multitaper(7.9, 12.1, detrend=0), {"fmax": 12.1}),
        ("4 wavelets", mps.Morlet(FREQS, detrend=None), wavelets),
    ]:
        calls = partial(ours, decomposition), partial(peer, **options)
        found, expected = race(f"psi, {name}", *calls, 10, 2)
        assert_allclose(found[BELOW], expected[BELOW], rtol=0, atol=1e-8)


def memory():
    setup = """
        from tests.helpers import make_epochs, make_raw, noise
        raw = make_raw(noise(64, 250 * 1200), 250)
        epochs = make_epochs(noise(30, 64, 2000), 250)
        compute = mps.compute_connectivity
    """
    for work in (
        "raw, ['aec', 'aec_orth', 'wsmi', 'pte'], mps.Hilbert('alpha'), over='time'",
        "raw, 'psi', mps.Multitaper(8, 30, segment=2), over='time'",
        "epochs, 'psi', mps.Morlet('alpha'), over='trials'",
    ):
        print(f"{work}: {in_fresh_process(setup, f'compute({work})')[1]:.0f} MB")


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:] == ["memory"]:
            memory()
        else:
            count = int(sys.argv[1]) if sys.argv[1:] else 30
            envelopes_and_symbols(count)
            slopes(count)
