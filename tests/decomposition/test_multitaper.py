"""Multitaper against mne-connectivity, a plain reference and chance."""

import mne
import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose
from scipy.signal.windows import dpss

import mne_phasesync as mps
from mne_phasesync.decomposition import _welch
from tests import reference
from tests.helpers import make_epochs, make_raw, noise

SHARED = "coh cohy imcoh plv ciplv ppc pli dpli wpli wpli2_debiased".split()  # noqa: SIM905
OF_CROSS_SPECTRA = [*SHARED[3:], "phase_lag", "wlcc", "entropy"]


class MedianCross(mps.measures.Measure):
    name = "median_cross"
    kind = "signed"
    symmetry = "none"
    cross_spectral = True

    def compute(self, x, y):
        return np.median((x * y.conj()).imag, axis=-1)


class MeanCross(MedianCross):
    name = "mean_cross"

    def compute(self, x, y):
        return np.mean((x * y.conj()).imag, axis=-1)


def cross_spectra(segments, freq_bin, half=4):
    """The (segment, channel, channel) densities of (segment, channel, time) at 200 Hz."""
    tapers, shares = dpss(
        segments.shape[-1], half, 2 * half, sym=False, return_ratios=True
    )
    tapers = tapers[shares > 0.9]
    shares = shares[shares > 0.9]
    z = np.fft.rfft(segments[:, :, None] * tapers)[..., freq_bin]
    power = shares @ np.sum(tapers**2, axis=1)
    return np.einsum("k,sik,sjk->sij", shares, z, z.conj()) * 2 / 200 / power


def assert_equals_mne_connectivity(epochs, bandwidth):
    multitaper = mps.Multitaper(4.1, 30.1, bandwidth=bandwidth, detrend=0)
    ours = mps.compute_connectivity(epochs, SHARED, multitaper, over="trials")
    theirs = spectral_connectivity_epochs(
        epochs,
        method=SHARED,
        fmin=4.1,
        fmax=30.1,
        mt_bandwidth=bandwidth,
        verbose="error",
    )
    below = np.tril_indices(len(epochs.ch_names), -1)
    for con, peer in zip(ours, theirs, strict=True):
        assert_allclose(con.freqs, peer.freqs)
        values = con.get_data("dense")[below]
        assert_allclose(values, peer.get_data("dense")[below], rtol=0, atol=1e-8)


@pytest.mark.parametrize("bandwidth", [None, 2.5])
def test_it_equals_mne_connectivity(bandwidth):
    assert_equals_mne_connectivity(make_epochs(noise(12, 4, 301) + 1e-4), bandwidth)


@pytest.mark.realdata
@pytest.mark.parametrize("bandwidth", [None, 2.0])
def test_it_equals_mne_connectivity_on_a_recording(eeglab_epochs, bandwidth):
    assert_equals_mne_connectivity(eeglab_epochs.pick("eeg"), bandwidth)


@pytest.mark.parametrize("held", [0, 2**21])
def test_over_time_tapers_are_summed_within_each_segment(held, monkeypatch):
    monkeypatch.setattr(_welch, "HELD_VALUES", held)
    data = noise(3, 1500) * [[1], [1e3], [1e-4]]
    segments = np.array([data[:, at : at + 200] for at in range(0, 1301, 100)])
    cross = cross_spectra(segments, 20)[:, 2, 1]
    multitaper = mps.Multitaper(19, 21, segment=1, detrend=None)
    methods = [*OF_CROSS_SPECTRA, "csd", MedianCross()]
    cons = mps.compute_connectivity(make_raw(data), methods, multitaper, over="time")
    plain = {**reference.MEASURES, "median_cross": MedianCross().compute}
    for con in cons:
        expected = plain[con.method](cross, np.ones_like(cross))
        assert_allclose(con.get_data("dense")[2, 1, 1], expected, rtol=1e-9)


def test_one_segment_gives_a_coherence_and_no_locking_value():
    epochs = make_epochs(noise(2, 2, 400))
    multitaper = mps.Multitaper(20, 20, detrend=None)
    con = mps.compute_connectivity(epochs, "cohy", multitaper, over="time", window=1)
    cross = cross_spectra(epochs.get_data()[:, :, 200:], 20)
    expected = cross[:, 0, 1] / np.sqrt(cross[:, 0, 0] * cross[:, 1, 1])
    assert_allclose(con.get_data("dense")[:, 0, 1, 0, 1], expected)
    with pytest.raises(ValueError, match="shorter segment"):
        mps.compute_connectivity(epochs, "plv", multitaper, over="time")


@pytest.mark.parametrize("method", ["coh", "plv"])
@pytest.mark.parametrize("overlap", [0, 0.75])
def test_the_count_of_observations_predicts_chance(method, overlap):
    multitaper = mps.Multitaper(10, 90, segment=1, overlap=overlap)
    con = mps.compute_connectivity(
        make_raw(noise(12, 2400)), method, multitaper, over="time"
    )
    squared = np.mean(con.get_data("dense")[np.triu_indices(12, 1)] ** 2)
    assert 0.8 < squared * con.attrs["n_observations"][0] < 1.1


@pytest.mark.parametrize("method", ["coh", "wpli", "entropy", MeanCross()])
def test_statistics_find_a_planted_lag(method):
    data = noise(80, 3, 200, seed=1)
    data[:40, 1] = 0.3 * data[:40, 1] + 0.95 * np.roll(data[:40, 0], 2, axis=-1)
    a, b = make_epochs(data[:40]), make_epochs(data[40:])
    how = {"decomposition": mps.Multitaper(20, 21), "over": "trials", "rng": 0}
    test = mps.stats.compare_conditions(a, b, method, n_permutations=99, **how)
    table = test.to_data_frame().set_index(["seed", "target"])
    assert table.p_value["C0", "C1"] <= 0.02 < table.p_value["C1", "C2"]
    own = test.a.get_data("dense")[0, 1].mean()
    assert_allclose(table.a["C0", "C1"], own)  # measured again from the trials' sums
    shuffled = mps.stats.surrogate_test(a, method, n_surrogates=99, **how)
    p_values = shuffled.p_values.get_data("dense")
    assert p_values[0, 1, 0] <= 0.02 < p_values[1, 2, 0]


def test_features_are_the_values_over_time():
    epochs = make_epochs(noise(4, 3, 800))
    multitaper = mps.Multitaper(10, 14, segment=0.5)
    features = mps.decoding.SynchronyFeatures(epochs.info, ["coh", "wpli"], multitaper)
    found = features.fit_transform(epochs).reshape(4, 3, 2, 3)
    cons = mps.compute_connectivity(epochs, ["coh", "wpli"], multitaper, over="time")
    for place, con in enumerate(cons):
        expected = con.get_data("dense")[:, *np.triu_indices(3, 1)]
        assert_allclose(found[:, :, place], expected.swapaxes(1, 2))


def test_a_copy_has_no_lag():
    data = noise(8, 1, 200) * [[1], [-3]]
    methods = ["pli", "wpli", "ciplv", "wpli2_debiased"]
    cons = mps.compute_connectivity(
        make_epochs(data), methods, mps.Multitaper(8, 30), over="trials"
    )
    assert not any(con.get_data().any() for con in cons)


def test_what_cannot_work_is_refused():
    class OwnPower(MedianCross):
        cross_spectral = False

    epochs = mne.EpochsArray(noise(6, 2, 200), mne.create_info(2, 200.0, "eeg"))
    for method, bandwidth, message in [
        ("mi", None, "Use Morlet or Hilbert"),
        (OwnPower(), None, "cross_spectral = True"),
        ("coh", 0.5, "bandwidth from 1 Hz"),
    ]:
        multitaper = mps.Multitaper(8, 12, bandwidth=bandwidth)
        with pytest.raises(ValueError, match=message):
            mps.compute_connectivity(epochs, method, multitaper, over="trials")
