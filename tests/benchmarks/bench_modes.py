"""The joint sift against modewise, SciPy's splines and its own time on shorter data.

With the folder of an earlier checkout as its argument, it times mode synchrony against
that one instead, on a recording from MNE_PHASESYNC_DATA.
"""

import argparse
import os
import pickle
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import mne
import modewise
import numpy as np
from numpy.testing import assert_allclose

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import make_raw, noise
from tests.modes.plain import SFREQ, circle, plain_modes

WORK = {"max_modes": 6, "n_sifts": 10}
SETUP = """
    from tests.helpers import make_raw, noise
    mps.compute_modes(make_raw(noise(8, 200)))
    raw = make_raw(noise(8, {}))
"""
SERVER = """if True:
    import pickle, sys, time
    import mne_phasesync as mps
    assert mps.__file__.startswith(sys.argv[1]), mps.__file__
    while request := pickle.load(sys.stdin.buffer):
        inst, options = request
        wall = time.perf_counter()
        cpu = time.process_time()
        con = mps.compute_mode_synchrony(inst, **options)
        taken = time.perf_counter() - wall, time.process_time() - cpu
        pickle.dump((taken, con.get_data()), sys.stdout.buffer)
        sys.stdout.flush()
"""
SYNCHRONY = {"freqs": np.arange(1, 31), "window": 2, "n_jobs": 2, "verbose": "error"}


def ours(data, method, **options):
    raw = make_raw(data)
    return best_time(
        lambda: mps.compute_modes(raw, method, **WORK, **options).get_data()
    )


def first_mode(data, n_directions):
    """An odd number of lone envelopes could not treat a signal and its negative alike."""
    options = {"stop": "fixed", "siftings": 1, "max_imfs": 1}
    result = modewise.memd(data, SFREQ, num_directions=n_directions, **options)
    return np.asarray(result.modes)[-1]


def multivariate():
    """The two choose different directions, so their modes agree but are not equal."""
    data = noise(8, 5000)
    options = {"num_directions": 64, "stop": "fixed", "siftings": 10, "max_imfs": 6}
    peer, result = best_time(lambda: modewise.memd(data, SFREQ, **options), 1)
    theirs = np.asarray(result.modes)[:0:-1]  # it lists the residual first
    # It draws an upper and a lower envelope along each direction, and ours draw one.
    assert np.array_equal(first_mode(-data, 17), -first_mode(data, 17))
    seconds, modes = ours(data, "multivariate", n_directions=128)
    agreement = np.corrcoef(modes.swapaxes(0, 1).ravel(), theirs.ravel())[0, 1]
    assert agreement > 0.9, agreement
    work = "8 x 5,000, 128 envelopes, modewise"
    report(work, seconds, peer, 5, f"r = {agreement:.3f}")


def bivariate():
    data = noise(2, 1000)
    seconds, modes = ours(data, "bivariate")
    peer, expected = best_time(lambda: plain_modes(data, circle(16)[:8], 6, 10))
    assert_allclose(modes, expected, atol=1e-15)
    report("2 x 1,000, 16 envelopes, SciPy", seconds, peer, 20)


def lengths():
    for n_times in (5000, 25_000, 100_000):
        work = f"mps.compute_modes(raw, **{WORK})"
        seconds, megabytes = in_fresh_process(SETUP.format(n_times), work)
        print(f"8 x {n_times:,}: {seconds:.2f} s, +{megabytes:.0f} MB")


def growth(rounds=5):
    """Time the default bivariate sift in processor seconds, the lengths taking turns."""
    sizes = 200, 2000, 20_000, 3000, 30_000, 10**3, 10**4, 10**5, 10**6
    raws = {n: make_raw(noise(2, n)) for n in sorted(sizes)}
    times = {n: [] for n in raws}
    for _ in range(rounds):
        for n, raw in raws.items():
            # Without repeats, a lucky moment would favour the short ones.
            repeats = min(10, max(1, 10**5 // n))
            start = time.process_time()
            for _ in range(repeats):
                mps.compute_modes(raw, "bivariate")
            times[n].append((time.process_time() - start) / repeats)
    for n in raws:
        if 10 * n in raws:
            short = min(times[n])
            long = min(times[10 * n])
            verdict = "met" if long / short <= 13 else "MISSED"
            print(
                f"bivariate, {n:,} to {10 * n:,} samples: {short:.3f} to {long:.3f} s, "
                f"{long / short:.1f} times (at most 13, {verdict})"
            )


def start_server(folder):
    folder = str(Path(folder).resolve())
    command = [sys.executable, "-c", SERVER, folder]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe)


def send(server, request):
    pickle.dump(request, server.stdin)
    server.stdin.flush()


def ask(server, inst, **options):
    """Return the wall and processor seconds of mode synchrony, and its values."""
    send(server, (inst, SYNCHRONY | options))
    return pickle.load(server.stdout)


def compare(servers, rounds, work, inst, **options):
    for server in servers:  # compiles
        ask(server, inst, **options, picks=[0, 1])
    turns = [[ask(each, inst, **options) for each in servers] for _ in range(rounds)]
    now, before = np.min([[taken for taken, _ in turn] for turn in turns], axis=0)
    gap = np.abs(turns[0][0][1] - turns[0][1][1]).max()
    print(
        f"{work:<24} now {now[0]:6.1f} s, before {before[0]:6.1f} s: "
        f"{before[0] / now[0]:4.1f}x, and {before[1] / now[1]:4.1f}x in processor time "
        f"({now[1]:.1f} and {before[1]:.1f} s); gap {gap:.0e}",
        flush=True,
    )


def against(earlier, n_channels, rounds):
    """The default's values differ by design. The other two show what the code gains."""
    path = Path(os.environ["MNE_PHASESYNC_DATA"], "eegmat", "Subject00_1.edf")
    raw = mne.io.read_raw_edf(path).pick(range(n_channels))
    raw.crop(0, 60, include_tmax=False).load_data()
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)[:5]
    print(f"Mode synchrony of {n_channels} channels at 500 Hz, n_jobs=2")
    with (
        start_server(Path(__file__).parents[2]) as now,
        start_server(earlier) as before,
    ):
        run = partial(compare, (now, before), rounds)
        run("60 s, default (target 4)", raw)
        run("60 s, n_sifts=5", raw, n_sifts=5)
        run("5 epochs of 2 s, default", epochs)
        send(now, None)
        send(before, None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", nargs="?")
    parser.add_argument("--channels", type=int, default=19)
    parser.add_argument("--rounds", type=int, default=1)
    given = parser.parse_args()
    if given.earlier:
        against(given.earlier, given.channels, given.rounds)
    else:
        multivariate()
        bivariate()
        lengths()
        growth()
