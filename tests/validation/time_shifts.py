"""Error rate and power of time shifts from one transform, beside shifting the signals.

A run has six channels, three frequencies and 19 surrogates. For speed, all runs lie side
by side in one recording, and each is then corrected as a family of its own. Name scenes
to run those alone. The real ones need ``MNE_PHASESYNC_DATA``.
"""

import sys
from functools import partial
from itertools import product

import numpy as np
from scipy import fft
from scipy.stats import false_discovery_control

import mne_phasesync as mps
from mne_phasesync._data.adapters import adapt
from mne_phasesync._data.door import open_unscreened
from mne_phasesync._data.pairs import Pairs, group_pairs
from mne_phasesync._utils.log import verbosity
from mne_phasesync._utils.threads import Workers
from mne_phasesync.connectivity._job import Job
from mne_phasesync.connectivity._request import Request
from mne_phasesync.decomposition._convolved import Convolved
from mne_phasesync.simulation._background import power_law_noise
from mne_phasesync.simulation._surrogates import draw_samples
from mne_phasesync.stats._cells import Cells
from mne_phasesync.stats._shifts import Shifts
from mne_phasesync.stats._tally import Schedule
from tests.helpers import make_epochs, make_raw, noise
from tests.validation.recordings import rest

N_CHANNELS = 6
N_NULL = 300
N_PLANTED = 100
N_SURROGATES = 19
N_PILOTS = 30
METHODS = ["plv", "coh", "wpli"]
WAVELETS = mps.Morlet([6, 10, 20], 5)
N_RUNS = N_NULL + N_PLANTED
FIRST_ROWS = N_CHANNELS * np.arange(N_RUNS)[:, None]
PAIRS = Pairs(*((FIRST_ROWS + rows).ravel() for rows in np.triu_indices(N_CHANNELS, 1)))


def pink(seconds, n_runs, rng):
    """1/f noise, cut from longer data so that its ends do not meet."""
    n_times = round(100 * seconds)
    data = power_law_noise(n_runs * N_CHANNELS, 4 * n_times, 100, rng, 1.0)
    return data[:, :n_times].reshape(n_runs, N_CHANNELS, -1), 100


def narrow(seconds, n_runs, rng):
    """A rhythm at 10 Hz with a deviation of 0.5 Hz, three times its 1/f floor."""
    floor, sfreq = pink(seconds, n_runs, rng)
    n_times = 4 * floor.shape[-1]
    gains = np.exp(-((fft.rfftfreq(n_times, 1 / sfreq) - 10) ** 2))
    white = rng.standard_normal((*floor.shape[:2], n_times))
    rhythm = fft.irfft(fft.rfft(white) * gains)[..., : floor.shape[-1]]
    return floor / floor.std() + 3 * rhythm / rhythm.std(), sfreq


def strangers(name, decim, seconds, n_runs, rng):
    """Each channel from another recording, at a random place and time."""
    raws = rest(name)
    recordings = [raw.get_data()[:, ::decim] for raw in raws]
    sfreq = raws[0].info["sfreq"] / decim
    n_times = round(seconds * sfreq)

    def cut(recording):
        start = rng.integers(recording.shape[1] - n_times)
        samples = recording[rng.integers(len(recording)), start : start + n_times]
        return samples / samples.std()

    chosen = (rng.permutation(len(raws))[:N_CHANNELS] for _ in range(n_runs))
    return np.array([[cut(recordings[at]) for at in run] for run in chosen]), sfreq


SCENES = {
    "1/f, 4 s": partial(pink, 4),
    "1/f, 1 s": partial(pink, 1),
    "narrowband, 4 s": partial(narrow, 4),
    "narrowband, 1.5 s": partial(narrow, 1.5),
    "eegbci, 2 s": partial(strangers, "eegbci", 1, 2),
    "eegmat, 4 s": partial(strangers, "eegmat", 5, 4),
}


def make_runs(scene, rng):
    """In the planted runs, the second channel gets the first, two samples late."""
    data, sfreq = scene(N_RUNS, rng)
    planted = data[N_NULL:]
    strength = np.sqrt(2 * sfreq / data.shape[-1])
    planted[:, 1, 2:] += strength * planted[:, 0, :-2]
    planted[:, 1, :2] += strength * planted[:, 0, :1]
    raw = make_raw(data.reshape(-1, data.shape[-1]), sfreq)
    return open_unscreened(adapt(raw), None, allow_tfr=False)


def make_job(signals, methods):
    names = np.array(signals.ch_names)
    request = Request(
        measures=list(map(mps.measures.get, methods)),
        decomposition=WAVELETS,
        over="time",
        indices=(names[PAIRS.seeds], names[PAIRS.targets]),
    )
    return Job(request, signals)


def shift_signals(signals, rng):
    """Return (method, draw, pair, frequency) values, each draw from its own transform."""
    job = make_job(signals, METHODS)
    evaluator = job.make_evaluator(PAIRS, signals.scale, Workers(1))
    usable = job.coefficients.usable(*signals.segments, job.span, drop_edges=True)
    draws = []
    for _ in range(N_PILOTS + N_SURROGATES):
        shifted = signals.with_samples(draw_samples(signals, "time_shift", rng))
        block = Convolved(shifted, WAVELETS).read(signals.segments, usable)
        draws.append([np.vstack(evaluator.evaluate(z)) for z in block])
    return np.transpose(draws, (2, 0, 3, 1))


def turn_rings(job, con, rng):
    """Return the same for one method, as surrogate_test draws them, the unturned first."""
    schedule = Schedule("n_surrogates", N_SURROGATES, "max", rng)
    shifts = Shifts(Cells(con), job, schedule, Workers(1))
    draws = np.empty((schedule.total, *con.shape))
    for group in group_pairs(PAIRS, 40 * N_CHANNELS):
        for freq, values in shifts.draw(job.choice.signals.segments, group, map):
            draws[:, group.members, freq] = values
    return draws


def judge(observed, draws):
    """Return the uncorrected and the corrected (run, pair, frequency) p-values."""
    observed = observed.reshape(N_RUNS, -1, observed.shape[-1])
    pilots, null = np.split(draws.reshape(-1, *observed.shape), [N_PILOTS])

    def score(values):
        return (values - pilots.mean(axis=0)) / pilots.std(axis=0)

    maxima = score(null).max(axis=(-2, -1), keepdims=True)
    counts = (null >= observed).sum(axis=0), (maxima >= score(observed)).sum(axis=0)
    return (1 + np.array(counts)) / (1 + N_SURROGATES)


def describe(p_values):
    single, corrected = p_values <= 0.05
    return (
        f"{100 * single[:N_NULL].mean():4.1f}% of values, "
        f"{corrected[:N_NULL].any(axis=(1, 2)).sum():2} of {N_NULL} runs; planted "
        f"{100 * single[N_NULL:, 0].mean():2.0f}%, "
        f"{corrected[N_NULL:, 0].any(axis=1).sum():2} of {N_PLANTED}"
    )


def compare(name):
    rng = np.random.default_rng(0)
    signals = make_runs(SCENES[name], rng)
    for method, plain in zip(METHODS, shift_signals(signals, rng), strict=True):
        job = make_job(signals, [method])
        (con,) = job.run(1)
        unturned, *turned = turn_rings(job, con, rng)
        ways = {
            "rings": (np.minimum(con.get_data(), unturned), np.array(turned)),
            "signals": (con.get_data(), plain),
        }
        for way, (observed, draws) in ways.items():
            found = describe(judge(observed, draws))
            print(f"{name:<19}{method:<6}{way:<9}{found}", flush=True)


def tails(method, seconds):
    """Count the smallest p-values of white noise, which corrections by FDR rest on."""
    p_values = []
    for seed in range(20):
        epochs = make_epochs(noise(10, 16, 250 * seconds, seed=seed), 250)
        options = {"surrogate": "time_shift", "n_surrogates": 999, "correction": None}
        test = mps.stats.surrogate_test(
            epochs, method, mps.Morlet(10, 5), over="time", rng=seed, **options
        )
        found = test.p_values.get_data()
        p_values.append(found[~np.isnan(found)])
    shares = [f"{np.mean(np.array(p_values) <= at):.2%}" for at in (0.001, 0.01, 0.05)]
    n_wrong = (false_discovery_control(p_values, axis=1) <= 0.05).any(axis=1).sum()
    print(f"{method}, {seconds} s: {shares}; FDR finds something in {n_wrong} of 20")


if __name__ == "__main__":
    with verbosity("error"):
        for name in sys.argv[1:] or SCENES:
            compare(name)
        if len(sys.argv) == 1:
            for case in product(METHODS, (1, 4)):
                tails(*case)
