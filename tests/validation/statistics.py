"""How often each test gives p <= 0.05, with no effect and with a planted one."""

import sys
from collections import Counter
from functools import partial

import mne
import numpy as np

import mne_phasesync as mps
from mne_phasesync.simulation._background import power_law_noise
from tests.helpers import make_epochs, make_raw

SFREQ = 100
WAVELETS = mps.Morlet([10, 20], 5)
LAGGED = "pli", "dpli", "wpli", "wpli2_debiased", "ciplv", "imcoh"


def any_cell(result):
    return bool(result.mask(0.05).any())


def sources(rng, n_trials, n_times, planted, mixed=False):
    """Four 1/f channels. If ``planted``, the second gets half of the first, 10 ms late."""
    data = power_law_noise(4 * n_trials, n_times + 1, SFREQ, rng, 1.0)
    data = data.reshape(n_trials, 4, -1)
    data[:, 1, 1:] += 0.5 * planted * data[:, 0, :-1]
    mixing = np.eye(4) + 0.5 * mixed * rng.standard_normal((4, 4))
    return 1e-5 * mixing @ data[..., 1:]


def conditions(rng, planted):
    epochs = mps.simulation.simulate_flicker(
        "biosemi64", duration=2, effect=0.5 * planted, sfreq=SFREQ, rng=rng
    ).set_montage(None)
    a, b = epochs["face"], epochs["gabor"]
    options = {"seed_channel": "POz", "n_permutations": 99, "rng": rng}
    compare = partial(mps.stats.compare_conditions, a, b, "plv", mps.Morlet(17.5, 9))
    for over, window in (("trials", 0.228), ("time", None)):
        result = compare(over=over, window=window, **options)
        yield f"over {over}: KS by permutation", result.p_value <= 0.05
        yield f"over {over}: plain KS test", result.ks_p_value <= 0.05
        yield f"over {over}: any difference", any_cell(result)
        yield (
            f"over {over}: any average",
            result.to_data_frame()["p_value"].min() <= 0.05,
        )
    scan = mps.stats.scan_n_cycles(
        a, b, "plv", [17.5, 22.5], over="time", n_cycles=[5, 12], **options
    )
    yield "scan: corrected", scan.p_value <= 0.05
    yield "scan: uncorrected", scan.to_data_frame()["uncorrected_p_value"].min() <= 0.05


def over_trials(rng, planted):
    options = {"over": "trials", "decim": 25, "n_surrogates": 99, "rng": rng}
    test = partial(mps.stats.surrogate_test, decomposition=WAVELETS, **options)
    apart = make_epochs(sources(rng, 30, 100, planted), SFREQ)
    for method in ("plv", "coh"):
        yield f"independent: {method}", any_cell(test(apart, method))
    yield "independent: plv, seed", any_cell(test(apart, "plv", seed_channel=0))
    fdr = test(apart, "plv", correction="fdr", n_surrogates=499)
    yield "independent: plv, fdr", any_cell(fdr)
    mixed = make_epochs(sources(rng, 30, 100, planted, mixed=True), SFREQ)
    for method in ("plv", *LAGGED):
        yield f"mixed: {method}", any_cell(test(mixed, method))


def over_time(rng, planted):
    raw = make_raw(sources(rng, 1, 1000, planted)[0], SFREQ)
    options = {"over": "time", "n_surrogates": 19, "rng": rng}
    result = mps.stats.surrogate_test(raw, "plv", WAVELETS, **options)
    yield "independent: plv", any_cell(result)


def single_values(rng, planted, n_runs):
    """Test one value of each epoch, uncorrected, so that every epoch is a run."""
    apart, mixed = (
        make_epochs(sources(rng, n_runs, 400, planted, mixed)[:, :2], SFREQ)
        for mixed in (False, True)
    )

    def count(epochs, *analysis, **options):
        result = mps.stats.surrogate_test(
            epochs, *analysis, **options, n_surrogates=19, correction=None, rng=rng
        )
        p_values = result.p_values.get_data("dense")[:, 0, 1].reshape(n_runs, -1)
        return int(np.sum(p_values[:, p_values.shape[1] // 2] <= 0.05))

    wavelet = mps.Morlet(20, 5)
    for method in ("plv", "coh"):
        yield f"independent: {method}", count(apart, method, wavelet, over="time")
    for method in ("plv", *LAGGED):
        yield f"mixed: {method}", count(mixed, method, wavelet, over="time")
    coherence = partial(mps.compute_wavelet_coherence, morlet=wavelet)
    yield "wavelet coherence", count(apart, coherence)
    synchrony = partial(mps.compute_mode_synchrony, freqs=[15, 30], window=4)
    yield "mode synchrony", count(apart, synchrony)


def groups(rng, planted):
    def subject(planted):
        epochs = make_epochs(sources(rng, 30, 100, planted), SFREQ)
        return mps.compute_connectivity(
            epochs, "plv", WAVELETS, over="trials", window=0.25
        )

    a, b = ([subject(effect) for _ in range(6)] for effect in (planted, False))
    for paired in (True, False):
        for correction in ("max", "cluster"):
            result = mps.stats.compare_groups(
                a, b, paired=paired, correction=correction, n_permutations=19, rng=rng
            )
            yield (
                f"{'paired' if paired else 'unpaired'}, {correction}",
                any_cell(result),
            )


STUDIES = {
    study.__name__: study
    for study in (conditions, over_trials, over_time, single_values, groups)
}


def count_rejections(study, planted, n_runs):
    if study is single_values:
        with mne.use_log_level("error"):
            return dict(study(np.random.default_rng(int(planted)), planted, n_runs))
    counts = Counter()
    for run in range(n_runs):
        with mne.use_log_level("error"):
            for name, rejected in study(np.random.default_rng([run, planted]), planted):
                counts[name] += int(rejected)
    return counts


if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        null = count_rejections(STUDIES[name], False, 200)
        power = count_rejections(STUDIES[name], True, 20)
        for row, count in null.items():
            print(
                f"{name:<15}{row:<34}{count:4} of 200{power[row]:4} of 20", flush=True
            )
