"""compute_connectivity against its peers, and against the machine's floor."""

import os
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

SFREQ, FREQS = 250, np.array([10.0, 15.0, 20.0, 30.0])
DATA = noise(30, 64, 1000)
EPOCHS = make_epochs(DATA, SFREQ)
BELOW = np.tril_indices(64, -1)
MORLET = mps.Morlet(FREQS, detrend=None)
TOLERANCE = {"float64": 1e-8, "float32": 1e-3}


def ours(method, inst=EPOCHS, morlet=MORLET, **options):
    call = partial(
        mps.compute_connectivity, inst, method, morlet, edges="keep", n_jobs=2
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


def against_mne_connectivity(over, method, targets):
    if over == "time":
        call = partial(
            spectral_connectivity_time, EPOCHS, FREQS, method, mode="cwt_morlet"
        )
    else:
        call = partial(
            spectral_connectivity_epochs,
            EPOCHS,
            method=method,
            mode="cwt_morlet",
            cwt_freqs=FREQS,
        )
    calls = {dtype: ours(method, over=over, dtype=dtype) for dtype in targets}
    best = take_turns({"peer": call, **calls})
    peer, expected = best["peer"]
    below = (slice(None), *BELOW) if over == "time" else BELOW
    for dtype, target in targets.items():
        seconds, con = best[dtype]
        found = con.get_data("dense")[below]
        assert_allclose(found, expected.get_data("dense")[below], atol=TOLERANCE[dtype])
        parts = floor(dtype, con.shape)
        terms = " + ".join(f"{1e3 * part:.0f}" for part in parts)
        note = f"floor {terms} ms, {seconds / sum(parts):.1f} times it"
        report(f"{method} over {over}, {dtype}", seconds, peer, target, note)


def against_hypyp(method):
    def call():
        z = mne.time_frequency.tfr_array_morlet(DATA, SFREQ, FREQS)
        two_heads = np.stack([z[:, :32], z[:, 32:]])
        return compute_sync(
            two_heads, method, epochs_average=False, optimization="numba"
        )

    best = take_turns({"peer": call, "ours": ours(method, over="time")})
    (peer, expected), (seconds, con) = best.values()
    found = con.get_data("dense").transpose(3, 0, 1, 2)
    assert_allclose(found[..., *BELOW], expected[..., *BELOW], atol=1e-8)
    report(f"{method} over time against HyPyP", seconds, peer, 5)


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

    peer, expected = best_time(call, 1)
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
    report("gma, 129 channels, 8 windows", seconds, peer, 30)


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

    peer, expected = best_time(call, 1)
    seconds, con = best_time(
        ours("entropy", over="time", window=512 / SFREQ, step=64 / SFREQ), 8
    )
    assert_allclose(con.get_data("dense")[0][BELOW], expected, atol=1e-10)
    note = "peer timed on one epoch of 30"
    report("entropy, windows of 512 stepped by 64", seconds, 30 * peer, 50, note)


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


if __name__ == "__main__":
    for name in ("plv", "wpli"):
        against_mne_connectivity("time", name, {"float64": 40, "float32": 70})
        against_mne_connectivity("trials", name, {"float64": 20, "float32": 35})
        against_hypyp(name)
    gma()
    entropy()
    first_call()
