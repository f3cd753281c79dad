"""The Hénon maps, and the pair whose coupling switches."""

import mne
import numpy as np
import pytest
from scipy import signal

from mne_phasesync.simulation import simulate_henon, simulate_switching_pair
from tests.helpers import make_epochs, make_raw, noise

SETTINGS = [(0.3, 0.3), (0.3, 0.1), (0.1, 0.3)]


@pytest.mark.parametrize(("b", "d"), SETTINGS)
def test_the_maps_obey_their_equations_at_every_coupling(b, d):
    for mu in np.linspace(0, 1, 11):
        x, y = simulate_henon(mu, b=b, d=d, rng=0).get_data()
        now, drive = slice(1, -1), mu * x + (1 - mu) * y
        np.testing.assert_allclose(x[2:], 1.4 + b * x[:-2] - x[now] ** 2, atol=1e-12)
        np.testing.assert_allclose(
            y[2:], 1.4 + d * y[:-2] - drive[now] * y[now], atol=1e-12
        )


def test_only_identical_maps_synchronise_and_only_when_coupled_strongly():
    def distance(mu, **setting):
        data = simulate_henon(mu, n_epochs=10, rng=1, **setting).get_data()
        return abs(data[:, 0] - data[:, 1]).max(axis=1)

    assert distance(0.8).max() < 1e-12
    assert distance(0.4).min() > 0.5
    assert distance(0.8, d=0.1).min() > 0.1
    x, y = simulate_henon(0, n_times=20_000, rng=0).get_data()
    assert abs(np.corrcoef(x, y)[0, 1]) < 0.03


@pytest.mark.kernels
def test_epochs_differ_seeds_repeat_and_escapes_are_refused():
    first, again = (simulate_henon(0.5, n_epochs=2, n_times=9, rng=3) for _ in range(2))
    np.testing.assert_array_equal(first.get_data(), again.get_data())
    assert not np.allclose(*first.get_data())
    with pytest.raises(ValueError, match="run off to infinity"):
        simulate_henon(0.5, b=0.9, rng=0)


def test_a_background_of_epochs_sets_the_snr_and_the_timing():
    eeg = noise(4, 3, 300) * [[1], [5], [9]] + 1e-2 * np.arange(4)[:, None, None]
    background = make_epochs(eeg, tmin=-0.5)
    epochs = simulate_henon(0.8, background=background, snr=0.25, picks=[0, 2], rng=0)
    maps = epochs.get_data() - eeg[:, [0, 2]]
    ratio = maps.var(axis=2).mean(axis=0) / eeg[:, [0, 2]].var(axis=2).mean(axis=0)
    np.testing.assert_allclose(ratio, 0.25)
    assert np.corrcoef(*maps[0])[0, 1] == pytest.approx(1)
    np.testing.assert_array_equal(epochs.times, background.times)
    np.testing.assert_array_equal(epochs.events, background.events)
    np.testing.assert_array_equal(background.get_data(), eeg)


def test_a_raws_bad_spans_stay_bad_and_do_not_count():
    eeg = noise(2, 1000)
    eeg[:, 250] = 1
    background = make_raw(eeg, first_samp=600)
    background.set_annotations(mne.Annotations(1, 0.5, "BAD_pop"))
    raw = simulate_henon(0.3, background=background, rng=0)
    assert (raw.annotations.onset[0], raw.annotations.duration[0]) == (1, 0.5)
    maps = raw.get_data() - eeg
    assert not maps[:, 200:300].any()
    np.testing.assert_allclose(maps[:, 300:].std(axis=1), 1e-5, rtol=0.1)


def test_one_background_channel_is_shared_with_a_warning():
    background = make_raw(noise(1, 2000))
    with pytest.warns(RuntimeWarning, match="synchronised even at mu=0"):
        raw = simulate_henon(0, background=background, rng=0)
    assert np.corrcoef(raw.get_data())[0, 1] == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mu": 1.2}, "mu must be from 0"),
        ({"snr": 2}, "Leave out snr"),
        ({"background": 2, "n_times": 9}, "Leave out n_times"),
        ({"background": 3}, "picks="),
        ({"background": 2, "snr": 0}, "snr must be above 0"),
        ({"background": 2, "b": -0.5}, "fixed point"),
    ],
)
def test_henon_refusals(options, message):
    if "background" in options:
        options = {**options, "background": make_raw(noise(options["background"], 99))}
    with pytest.raises(ValueError, match=message):
        simulate_henon(**{"mu": 0.5, "rng": 0, **options})


def test_coupling_switches_and_power_does_not():
    epochs, coupled = simulate_switching_pair(
        [(1, 2)], duration=3, phase_lag=1.0, noise=0, n_epochs=400, rng=0
    )
    np.testing.assert_array_equal(coupled, (epochs.times >= 1) & (epochs.times < 2))
    x, y = signal.hilbert(epochs.get_data()).swapaxes(0, 1) / (1e-5 * np.sqrt(2))
    cross = np.mean(x * y.conj(), axis=0)
    np.testing.assert_allclose(cross[280:470], np.exp(1j), atol=0.15)
    assert abs(cross[np.r_[30:220, 530:720]]).max() < 0.15
    np.testing.assert_allclose(np.mean(abs(y[:, 30:-30]) ** 2, axis=0), 1, atol=0.2)


def test_the_rhythm_has_its_frequency_bandwidth_and_noise():
    options = {"duration": 400, "freq": 20, "bandwidth": 6, "sfreq": 100, "rng": 0}
    clean, noisy = (
        simulate_switching_pair([], noise=level, **options)[0].get_data()
        for level in (0, 2)
    )
    freqs, power = signal.welch(clean[1], 100, nperseg=200)
    centre = np.average(freqs, weights=power)
    spread = np.sqrt(np.average((freqs - centre) ** 2, weights=power))
    assert centre == pytest.approx(20, abs=0.2)
    assert spread * np.sqrt(8 * np.log(2)) == pytest.approx(6, rel=0.05)
    np.testing.assert_allclose((noisy - clean).std(axis=1), 2e-5, rtol=0.05)


def test_a_raw_is_annotated_with_its_spans():
    raw, _ = simulate_switching_pair([(0, 1), (8, 10)], rng=0)
    assert raw.annotations.onset.tolist() == [0, 8]
    assert raw.annotations.duration.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spans": (2, 4)}, "list of"),
        ({"spans": [(4, 2)]}, "must run forwards"),
        ({"duration": 5}, "Change spans or duration"),
        ({"duration": 0.01}, "no whole cycle"),
        ({"freq": 124}, "half the sampling rate"),
        ({"noise": -1}, "noise must be 0 or more"),
    ],
)
def test_switching_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        simulate_switching_pair(**options)
