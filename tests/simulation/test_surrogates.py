from collections import Counter

import mne
import numpy as np
import pytest
from scipy import signal, stats

from mne_phasesync.simulation import make_surrogate
from mne_phasesync.simulation._surrogates import KINDS
from mne_phasesync.simulation._surrogates_arrays import shift_in_time, shuffle_trials
from tests.helpers import make_epochs, make_raw, noise

WITHIN = KINDS[1:]


def surrogate_of(data, kind, rng=0, **kwargs):
    inst = make_raw(data) if data.ndim == 2 else make_epochs(data)
    return make_surrogate(inst, kind, rng=rng, **kwargs).get_data()


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def cross_spectra(data):
    spectra = np.fft.rfft(data)
    return spectra[..., None, :, :] * spectra[..., :, None, :].conj()


@pytest.mark.parametrize("kind", KINDS)
def test_only_shared_phases_keep_coupling(kind):
    data = noise(40, 1, 200) + 0.1 * noise(40, 2, 200, seed=1)
    new = surrogate_of(data, kind)
    coupling = correlation(new[:, 0], new[:, 1])
    assert coupling > 0.95 if kind == "phase_shared" else abs(coupling) < 0.15
    assert abs(correlation(new, data)) < 0.15


@pytest.mark.parametrize("kind", KINDS)
def test_only_shuffling_keeps_the_evoked_response(kind):
    data = noise(1, 2, 200) + 0.1 * noise(60, 2, 200, seed=1)
    evoked = surrogate_of(data, kind).mean(axis=0)
    if kind == "trial_shuffle":
        np.testing.assert_allclose(evoked, data.mean(axis=0), atol=1e-18)
    else:
        assert evoked.std() < 0.25 * data.mean(axis=0).std()


def test_shuffling_moves_whole_trials_and_shifting_keeps_waveforms():
    data = noise(6, 3, 50)
    shuffled, shifted = (surrogate_of(data, kind) for kind in KINDS[:2])
    for channel in range(3):
        rows = data[:, channel]
        assert set(map(tuple, shuffled[:, channel])) == set(map(tuple, rows))
        for old, new in zip(rows, shifted[:, channel], strict=True):
            assert any(np.array_equal(np.roll(old, lag), new) for lag in range(50))


@pytest.mark.parametrize("n_times", [200, 201])
def test_phases_keep_spectra(n_times):
    data = 1e5 * noise(3, 4, n_times) + 2
    alone, shared = surrogate_of(data, "phase"), surrogate_of(data, "phase_shared")
    np.testing.assert_allclose(abs(np.fft.rfft(alone)), abs(np.fft.rfft(data)))
    np.testing.assert_allclose(alone.mean(axis=-1), data.mean(axis=-1))
    np.testing.assert_allclose(cross_spectra(shared), cross_spectra(data), atol=1e-8)


def test_iaaft_keeps_the_skewed_values_that_phases_lose():
    data = np.exp(0.5e5 * signal.lfilter([1], [1, -0.7], noise(2, 2000)))
    new = surrogate_of(data, "iaaft")
    np.testing.assert_array_equal(np.sort(new), np.sort(data))
    old, kept = (abs(np.fft.rfft(each))[:, 1:] for each in (data, new))
    assert np.linalg.norm(kept - old) < 0.1 * np.linalg.norm(old)
    assert stats.skew(data[0]) > 1.5
    assert abs(stats.skew(surrogate_of(data, "phase")[0])) < 0.4


def test_every_permutation_and_shift_is_equally_likely():
    rng = np.random.default_rng(0)
    orders = shuffle_trials(np.tile(np.arange(3)[:, None], 1200), rng).T
    shifts = shift_in_time(np.tile(np.arange(6.0), (1200, 1)), rng)
    for draws in (orders, shifts):
        counts = Counter(map(tuple, draws))
        assert len(counts) == 6
        assert stats.chisquare(list(counts.values())).pvalue > 0.01


@pytest.mark.parametrize("kind", WITHIN)
def test_drift_does_not_leak_into_high_frequencies(kind):
    data = noise(4, 4000) + np.linspace(0, 0.1, 4000) ** 2

    def beta_power(values):
        sos = signal.butter(4, [15, 30], "bandpass", fs=200, output="sos")
        return signal.sosfiltfilt(sos, values).var()

    assert beta_power(surrogate_of(data, kind)) < 1.5 * beta_power(data)
    if kind != "iaaft":
        leaky = surrogate_of(data, kind, match_ends=False)
        assert beta_power(leaky) > 10 * beta_power(data)


def test_shared_phases_keep_an_average_reference_under_drift():
    data = noise(5, 1000)
    data[0] += np.linspace(0, 1e-4, 1000)
    data -= data.mean(axis=0)
    assert abs(surrogate_of(data, "phase_shared").sum(axis=0)).max() < 1e-17


@pytest.mark.parametrize("kind", WITHIN)
def test_nothing_crosses_a_bad_span_or_a_constant_stretch(kind):
    data = noise(2, 1000)
    data[:, 200:300], data[0, 600:700] = np.nan, 0
    data[:, 300:600] += 1
    raw = make_raw(data, first_samp=77)
    raw.set_annotations(mne.Annotations(1, 0.5, "BAD_gap"))
    with pytest.warns(RuntimeWarning, match="Constant stretches"):
        surrogate = make_surrogate(raw, kind, rng=0)
    new = surrogate.get_data()
    np.testing.assert_array_equal(raw.get_data(), data)
    assert surrogate.annotations == raw.annotations
    for bad in (slice(200, 300), slice(600, 700)):
        np.testing.assert_array_equal(new[:, bad], data[:, bad])
    for good in (slice(200), slice(300, 600), slice(700, None)):
        assert 1e-6 < abs(new[:, good] - data[:, good]).max() < 1e-3


@pytest.mark.parametrize("kind", KINDS)
def test_spoilt_epochs_and_other_channels_stay(kind):
    data = noise(9, 5, 100)
    data[2, 0, :50], data[:, 3] = 0, 1e-5
    epochs = make_epochs(data)
    epochs.info["bads"] = ["C4"]
    new = make_surrogate(epochs, kind, rng=0, verbose="error").get_data()
    np.testing.assert_array_equal(epochs.get_data(), data)
    np.testing.assert_array_equal(new[2], data[2])
    assert (new != data).any(axis=(0, 2)).tolist() == [True] * 3 + [False] * 2
    one = make_surrogate(epochs, kind, picks=["C1"], rng=0).get_data()
    assert np.flatnonzero((one != data).any(axis=(0, 2))).tolist() == [1]


@pytest.mark.parametrize("kind", KINDS)
def test_seed_decides_and_scale_does_not(kind):
    data = noise(5, 2, 100).cumsum(axis=-1)
    new = surrogate_of(data, kind)
    np.testing.assert_array_equal(surrogate_of(data / 2**30, kind) * 2**30, new)
    assert not np.array_equal(surrogate_of(data, kind, rng=1), new)


def test_data_on_disk_stay_there(tmp_path):
    make_raw(noise(2, 1000)).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    for inst in (raw, mne.make_fixed_length_epochs(raw)):
        new = make_surrogate(inst, "time_shift", rng=0)
        assert new.preload
        assert not inst.preload
        np.testing.assert_array_equal(np.sort(new.get_data()), np.sort(inst.get_data()))


def test_bad_input():
    with pytest.raises(ValueError, match="kind must be one of"):
        surrogate_of(noise(2, 100), "shuffle")
    for data in (noise(2, 100), noise(1, 2, 100)):
        with pytest.raises(ValueError, match="at least two good epochs"):
            surrogate_of(data, "trial_shuffle")
    with pytest.raises(TypeError, match="Expected MNE Epochs or Raw"):
        make_surrogate(noise(2, 100), "phase")
