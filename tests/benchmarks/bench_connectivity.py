"""compute_connectivity against its peers, and against the machine's floor.

Name some of the parts at the end of this file to run only those.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mne
import numpy as np
from hypyp.analyses import compute_sync
from mne_connectivity import spectral_connectivity_epochs, spectral_connectivity_time
from numpy.testing import assert_allclose
from scipy import fft
from threadpoolctl import threadpool_limits

import mne_phasesync as mps
from tests import reference
from tests.benchmarks.timing import best_time, in_fresh_process, report, take_turns
from tests.helpers import make_epochs, noise

SFREQ = 250
FREQS = np.array([10.0, 15.0, 20.0, 30.0])
DATA = noise(30, 64, 1000)
EPOCHS = make_epochs(DATA, SFREQ)
BELOW = np.tril_indices(64, -1)
MORLET = mps.Morlet(FREQS, detrend=None)
FAST_SFREQ = 2000
MANY_FREQS = np.arange(8.0, 31.0, 2.0)
TOLERANCE = {"float64": 1e-8, "float32": 1e-3}


def ours(method, inst=EPOCHS, decomposition=MORLET, **options):
    call = partial(
        mps.compute_connectivity,
        inst,
        method,
        decomposition,
        edges="keep",
        n_jobs=2,
        verbose="error",
    )
    return partial(call, **options)


def floor(dtype, result_shape):
    """FFTs, pair arithmetic at the matrix-product rate, and one write of the result."""
    n_fft = fft.next_fast_len(
        1000 + round(5 * 7 / (2 * np.pi * FREQS[0]) * SFREQ), True
    )

    def transform(epoch):
        spectrum = fft.fft(epoch.astype(dtype), n_fft)
        for _ in FREQS:
            fft.ifft(spectrum)

    square = np.ones((2000, 2000), dtype)
    with ThreadPoolExecutor(2) as pool, threadpool_limits(2):
        ffts = best_time(lambda: list(pool.map(transform, DATA)), 8)[0]
        halves = [np.prod(result_shape) // 2] * 2
        write = best_time(
            lambda: list(pool.map(partial(np.ones, dtype=dtype), halves))
        )[0]
        per_multiply_add = best_time(lambda: square @ square)[0] / 2000**3
    pairs = per_multiply_add * 4 * len(BELOW[0]) * DATA[:, 0].size * len(FREQS)
    return ffts, pairs, write


def peer(method, over, inst=EPOCHS, freqs=FREQS):
    if over == "time":
        return partial(
            spectral_connectivity_time, inst, freqs, method, mode="cwt_morlet"
        )
    return partial(
        spectral_connectivity_epochs,
        inst,
        method=method,
        mode="cwt_morlet",
        cwt_freqs=freqs,
    )


def below_diagonal(con):
    """Return the pairs that mne-connectivity computes."""
    below = np.tril_indices(con.n_nodes, -1)
    dense = con.get_data("dense")
    return dense[:, *below] if con.is_epoched else dense[below]


def against_mne_connectivity(over, method, targets):
    calls = {dtype: ours(method, over=over, dtype=dtype) for dtype in targets}
    best = take_turns({"peer": peer(method, over), **calls}, rounds=2, seconds=2)
    theirs, expected = best["peer"]
    for dtype, target in targets.items():
        seconds, con = best[dtype]
        assert_allclose(
            below_diagonal(con), below_diagonal(expected), atol=TOLERANCE[dtype]
        )
        parts = floor(dtype, con.shape)
        terms = " + ".join(f"{1e3 * part:.0f}" for part in parts)
        note = f"floor {terms} ms, {seconds / sum(parts):.1f} times it"
        report(f"{method} over {over}, {dtype}", seconds, theirs, target, note)


def wavelets():
    for method in "plv", "wpli":
        against_mne_connectivity("time", method, {"float64": 50, "float32": 80})
        against_mne_connectivity("trials", method, {"float64": 30, "float32": 45})


def compare(work, own_call, peer_call, target):
    best = take_turns({"peer": peer_call, "ours": own_call}, rounds=1, seconds=3)
    (theirs, expected), (seconds, con) = best.values()
    assert_allclose(below_diagonal(con), below_diagonal(expected), atol=1e-8)
    report(work, seconds, theirs, target)


def multitaper():
    epochs = make_epochs(noise(100, 64, 1000), SFREQ)
    tapers = mps.Multitaper(2, 45, detrend=0)
    for method in "coh", "plv", "wpli":
        compare(
            f"{method}, multitaper",
            ours(method, epochs, tapers, over="trials"),
            partial(
                spectral_connectivity_epochs, epochs, method=method, fmin=2, fmax=45
            ),
            20,
        )


def dense_caps():
    """256 channels, with fewer data, since the peer's time grows with the pairs."""
    for over, shape, target in (
        ("time", (4, 256, 500), 50),
        ("trials", (16, 256, 250), 30),
    ):
        epochs = make_epochs(noise(*shape), SFREQ)
        own_call = ours("plv", epochs, over=over)
        compare(
            f"plv over {over}, {shape}", own_call, peer("plv", over, epochs), target
        )


def thinned():
    epochs = make_epochs(noise(30, 64, 4000), FAST_SFREQ)
    own_call = ours("plv", epochs, mps.Morlet(MANY_FREQS, detrend=None), over="time")
    calls = {
        "peer": peer("plv", "time", epochs[:3], MANY_FREQS),
        "exact": own_call,
        "thin": partial(own_call, thin=True),
    }
    best = take_turns(calls, rounds=2, seconds=2)
    (theirs, expected), (exact, con), (thin, rough) = best.values()
    assert_allclose(below_diagonal(con)[:3], below_diagonal(expected), atol=1e-8)
    note = "peer timed on 3 epochs of 30"
    report("plv over time at 2,000 Hz", exact, 10 * theirs, 50, note)
    report("the same, thinned", thin, 10 * theirs, 250, note)
    report("thinned against exact", thin, exact, 5, thinning_error(con, rough))


def thinned_with_drift():
    """The default padding, on data whose ends have to be continued."""
    epochs = make_epochs(noise(30, 64, 4000).cumsum(axis=-1), FAST_SFREQ)
    call = ours("plv", epochs, mps.Morlet(MANY_FREQS), over="time", edges="drop")
    best = take_turns({"exact": call, "thin": partial(call, thin=True)}, rounds=2)
    (exact, con), (thin, rough) = best.values()
    report("the same on random walks", thin, exact, 5, thinning_error(con, rough))


def thinning_error(exact, rough):
    error = np.sqrt(np.mean((below_diagonal(exact) - below_diagonal(rough)) ** 2))
    assert error < 2e-3
    return f"error {error:.1e} rms"


def decimated():
    data = noise(30, 64, 4000)
    morlet = mps.Morlet(MANY_FREQS, detrend=None)
    call = ours("plv", make_epochs(data, FAST_SFREQ), morlet, over="trials", decim=40)
    spectra = fft.fft(data)  # without the padding that a convolution would need

    def invert(spectrum):
        for _ in MANY_FREQS:
            fft.ifft(spectrum)

    with ThreadPoolExecutor(2) as pool:
        calls = {"ffts": lambda: list(pool.map(invert, spectra)), "ours": call}
        (ffts, _), (seconds, con) = take_turns(calls, rounds=3).values()
    z = mne.time_frequency.tfr_array_morlet(
        data[:, :2], FAST_SFREQ, MANY_FREQS, decim=40
    )
    expected = np.abs(np.mean(np.exp(1j * np.angle(z[:, 0] / z[:, 1])), axis=0))
    assert_allclose(con.get_data("dense")[0, 1], expected, atol=1e-8)
    report("decim=40 against bare inverse FFTs", seconds, ffts, 1)


def against_hypyp(method):
    def call():
        z = mne.time_frequency.tfr_array_morlet(DATA, SFREQ, FREQS)
        two_heads = np.stack([z[:, :32], z[:, 32:]])
        return compute_sync(
            two_heads, method, epochs_average=False, optimization="numba"
        )

    best = take_turns({"peer": call, "ours": ours(method, over="time")})
    (theirs, expected), (seconds, con) = best.values()
    found = con.get_data("dense").transpose(3, 0, 1, 2)
    assert_allclose(found[..., *BELOW], expected[..., *BELOW], atol=1e-8)
    report(f"{method} over time against HyPyP", seconds, theirs, 5)


def _gma_of_pair(x, y):
    """As fast as NumPy does one pair: no loop, no sort, and no care for ties."""
    in_x, in_y = abs(x[:, None] - x), abs(y[:, None] - y)
    np.fill_diagonal(in_x, np.inf)
    np.fill_diagonal(in_y, np.inf)
    neighbour = in_y[np.arange(len(x)), in_x.argmin(axis=1)]
    return 1 - np.count_nonzero(in_y < neighbour[:, None]) / (len(x) * (len(x) - 1))


def gma():
    data = noise(2, 129, 4 * 114)

    def call():
        z = mne.time_frequency.tfr_array_morlet(data, 1000, [60.0])[:, :, 0].real
        windows = z.reshape(2, 129, 4, 114).transpose(0, 2, 1, 3).reshape(8, 129, 114)
        return [[[_gma_of_pair(x, y) for y in rows] for x in rows] for rows in windows]

    theirs, expected = best_time(call, 1)
    morlet = mps.Morlet([60], detrend=None)
    seconds, con = best_time(
        ours(
            "gma",
            make_epochs(data, 1000),
            morlet,
            over="time",
            window=0.114,
            verbose="error",
        ),
        8,
    )
    found = con.get_data("dense")[:, :, :, 0].transpose(0, 3, 1, 2)
    assert_allclose(found.reshape(8, 129, 129), expected, atol=1e-12)
    report("gma, 129 channels, 8 windows", seconds, theirs, 30)


def entropy():
    def call():
        z = mne.time_frequency.tfr_array_morlet(DATA[:1], SFREQ, FREQS)[0]
        return [
            [
                [
                    reference.entropy(x[t : t + 512], y[t : t + 512])
                    for t in range(0, 489, 64)
                ]
                for x, y in zip(z[i], z[j], strict=True)
            ]
            for i, j in zip(*BELOW, strict=True)
        ]

    theirs, expected = best_time(call, 1)
    seconds, con = best_time(
        ours("entropy", over="time", window=512 / SFREQ, step=64 / SFREQ), 8
    )
    assert_allclose(con.get_data("dense")[0][BELOW], expected, atol=1e-10)
    note = "peer timed on one epoch of 30"
    report("entropy, windows of 512 stepped by 64", seconds, 30 * theirs, 50, note)


def first_call():
    setup = """
        from tests import reference
        from tests.helpers import make_epochs, noise
        epochs, morlet = make_epochs(noise(9, 4, 400)), mps.Morlet([30])
        compute = mps.compute_connectivity
    """
    for methods in ("'plv'", "'wpli'", "list(reference.MEASURES)"):
        with tempfile.TemporaryDirectory() as cache:
            env = {**os.environ, "NUMBA_CACHE_DIR": cache}
            work = f"compute(epochs, {methods}, morlet, over='trials')"
            cold, warm = (in_fresh_process(setup, work, env)[0] for _ in range(2))
        print(
            f"first call of {methods}: {cold:.1f} s, then {warm:.1f} s from the cache"
        )


def hypyp():
    for method in "plv", "wpli":
        against_hypyp(method)


if __name__ == "__main__":
    parts = wavelets, multitaper, dense_caps, thinned, thinned_with_drift, decimated
    for part in *parts, hypyp, gma, entropy, first_call:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
