"""Wavelet coherence against a plain reference and planted truths."""

from contextlib import nullcontext

import mne_connectivity
import numpy as np
import pytest

import mne_phasesync as mps
from mne_phasesync import Morlet, compute_wavelet_coherence
from mne_phasesync.wavelets import _coherence_blocks
from tests import reference
from tests.helpers import make_epochs, make_raw, noise
from tests.wavelets.wavelet_reference import coherency

SFREQ = 200.0
FREQS = np.geomspace(6, 70, 15)
PAIR = {"indices": ([0], [1]), "output": "complex"}


def of_pair(inst, morlet=None, **options):
    con = compute_wavelet_coherence(inst, morlet or Morlet(FREQS), **PAIR, **options)
    return con.get_data()[0]


@pytest.mark.parametrize(
    ("freqs", "n_cycles", "smoothing"),
    [
        (FREQS, 7.0, {}),
        (np.arange(8.0, 30, 2), 5.0, {"smooth_time": 2.5, "smooth_freq": 1.1}),
        (np.array([20.0, 10, 22, 11]), np.array([9, 4, 7, 5]), {}),
        (np.array([12.0]), 7.0, {"smooth_freq": 0}),
        (np.arange(20.0, 31), 9.0, {"smooth_time": 0, "smooth_freq": 1.2}),
    ],
)
def test_equals_the_plain_reference(freqs, n_cycles, smoothing):
    data = noise(2, 700)
    ours = of_pair(make_raw(data), Morlet(freqs, n_cycles), **smoothing)
    plain = coherency(data, SFREQ, freqs, n_cycles, **smoothing)
    np.testing.assert_allclose(ours, plain, rtol=0, atol=2e-8)


@pytest.mark.kernels
def test_magnitude_is_the_modulus_of_the_reference():
    data, freqs = noise(2, 90), [25.0, 28.0, 70.0]
    con = compute_wavelet_coherence(make_raw(data), Morlet(freqs), decim=3)
    plain = abs(coherency(data, SFREQ, freqs))[:, ::3]
    np.testing.assert_allclose(con.get_data("dense")[1, 0], plain, atol=2e-8)


@pytest.mark.parametrize("channels", [[0], [0, 1]])
@pytest.mark.parametrize(("height", "error"), [(1e6, 1e-6), (1e9, 1e-4)])
@pytest.mark.usefixtures("zero_padding")
def test_values_stay_right_beside_a_huge_spike(channels, height, error):
    data = noise(2, 1500)
    data[channels, 700] += 1e-5 * height
    morlet = Morlet(FREQS, detrend=None)
    in_both = pytest.warns(RuntimeWarning, match="jump at once")
    with in_both if len(channels) == 2 else nullcontext():
        ours = of_pair(make_raw(data))
        spiked = of_pair(make_raw(data), morlet)
    np.testing.assert_allclose(ours, coherency(data, SFREQ, FREQS), rtol=0, atol=error)
    assert abs(ours).max() <= 1
    # Beyond its reach the spike changes nothing, unless detrending spreads it.
    clean = of_pair(make_raw(noise(2, 1500)), morlet)
    np.testing.assert_allclose(spiked[:, :150], clean[:, :150], rtol=0, atol=error)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("output", ["magnitude", "complex"])
def test_a_copy_gives_one_and_no_more(output, dtype):
    raw = make_raw(noise(1, 600) * [[1], [-0.3]])
    con = compute_wavelet_coherence(raw, Morlet(FREQS), output=output, dtype=dtype)
    size = abs(con.get_data("raveled"))
    assert size.dtype == dtype
    assert 1 - 8 * np.finfo(dtype).eps <= size.min() <= size.max() <= 1


def test_finds_a_bursts_time_frequency_and_lag():
    times, delay = np.arange(1200) / SFREQ, 0.008
    late = np.array([times, times - delay]) - 3.5
    burst = 2e-5 * np.exp(-0.5 * (late / 0.2) ** 2) * np.cos(2 * np.pi * 20 * late)
    epochs = make_epochs(noise(20, 2, 1200) + 0.4 * burst)
    freqs = np.arange(8.0, 41)
    con = compute_wavelet_coherence(epochs, Morlet(freqs), **PAIR)
    mean = con.get_data()[:, 0].mean(axis=0)
    row, column = np.unravel_index(abs(mean).argmax(), mean.shape)
    assert freqs[row] == pytest.approx(20, abs=2)
    assert con.times[column] == pytest.approx(3.5, abs=0.1)
    lag = np.angle(mean[row, column]) / (2 * np.pi * 20)
    assert lag == pytest.approx(delay, abs=0.001)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_pairs_epochs_and_symmetry(tmp_path):
    data = noise(3, 4, 400)
    epochs, morlet = make_epochs(data, tmin=-0.5), Morlet(FREQS[4:9])
    full = compute_wavelet_coherence(epochs, morlet, output="complex")
    assert isinstance(full, mne_connectivity.EpochSpectroTemporalConnectivity)
    np.testing.assert_allclose(full.times, epochs.times)
    dense = full.get_data("dense")
    plain = coherency(data[2, [3, 1]], SFREQ, FREQS[4:9])
    np.testing.assert_allclose(dense[2, 3, 1], plain, atol=2e-8)
    np.testing.assert_array_equal(dense, dense.swapaxes(1, 2).conj())
    assert (dense[:, 2, 2] == 1).all()
    seeded = compute_wavelet_coherence(epochs, morlet, seed_channel="C2")
    np.testing.assert_allclose(seeded.get_data("raveled"), abs(dense[:, 2]), atol=1e-12)
    picked = compute_wavelet_coherence(epochs, morlet, picks=["C1", "C3"])
    picked.save(tmp_path / "con.nc")
    read = mne_connectivity.read_connectivity(tmp_path / "con.nc")
    np.testing.assert_allclose(read.get_data("dense")[:, 0, 1], abs(dense[:, 1, 3]))
    np.testing.assert_array_equal(epochs.get_data(), data)


@pytest.mark.parametrize("decim", [1, 7, 5000])
def test_times_are_cut_and_thinned_afterwards(decim):
    raw = make_raw(noise(2, 900))
    part = of_pair(raw, tmin=1.015, tmax=3, decim=decim)
    np.testing.assert_allclose(part, of_pair(raw)[:, 203:601:decim], atol=1e-12)


def test_blocks_groups_threads_and_scale_change_nothing(monkeypatch):
    data, morlet = noise(5, 3000) + np.linspace(0, 1e-3, 3000), Morlet(FREQS[6:])
    options = {"output": "complex", "decim": 3}
    whole = compute_wavelet_coherence(make_raw(data), morlet, **options).get_data()
    monkeypatch.setattr(_coherence_blocks, "_BLOCK_SAMPLES", 1)
    monkeypatch.setattr(_coherence_blocks, "WIDEST_GROUP", 2)
    raw = make_raw(data * [[1e-9], [1], [3e7], [1], [1]])
    one, two = (
        compute_wavelet_coherence(raw, morlet, n_jobs=n, **options).get_data()
        for n in (1, 2)
    )
    np.testing.assert_allclose(one, whole, rtol=0, atol=1e-11)
    np.testing.assert_array_equal(one, two)


def test_bad_spans_are_nan_and_nothing_crosses_them():
    data = noise(2, 1000)
    data[0, 410] = np.nan
    raw = make_raw(data)
    raw.annotations.append(2, 0.5, "BAD_move")
    ours = of_pair(raw)
    assert np.isnan(ours[:, 400:500]).all()
    for good in slice(400), slice(500, None):
        plain = coherency(data[:, good], SFREQ, FREQS)
        np.testing.assert_allclose(ours[:, good], plain, atol=2e-8)
    with pytest.raises(ValueError, match="lies in a bad span"):
        of_pair(raw, tmin=2.1, tmax=2.3)


def test_a_spoilt_epoch_is_nan():
    data = noise(3, 2, 400)
    data[1, 0, 100:200] = 0
    with pytest.warns(RuntimeWarning, match="Constant stretches"):
        con = compute_wavelet_coherence(make_epochs(data), Morlet([20]))
    assert np.isnan(con.get_data("raveled")).mean(axis=(1, 2, 3)).tolist() == [0, 1, 0]


@pytest.mark.parametrize("smooth_time", [1, 6])
def test_the_count_of_observations_predicts_chance(smooth_time):
    """Unrelated signals have a mean squared coherence of about 1 / n."""
    morlet = Morlet(np.arange(20.0, 41, 2))
    con = compute_wavelet_coherence(
        make_raw(noise(4, 20_000)), morlet, smooth_time=smooth_time, decim=10
    )
    squared = con.get_data("dense")[np.triu_indices(4, 1)] ** 2
    expected = 1 / np.array(con.attrs["n_observations"])
    np.testing.assert_allclose(squared.mean(axis=(0, 2)), expected, rtol=0.2)


@pytest.mark.parametrize(
    ("freqs", "options", "message"),
    [
        (FREQS, {"smooth_time": 0, "smooth_freq": 0}, "averages nothing"),
        ([10, 20, 40], {"smooth_time": 0}, "averages nothing"),
        ([10, 10.01], {"smooth_time": 0.1}, "averages nothing"),
        ([10], {"smooth_time": 1e12}, "wider than the 3 s"),
        ([10], {"smooth_time": -1}, "smooth_time must be 0 or more"),
        ([10], {"smooth_freq": np.nan}, "smooth_freq must be a finite"),
        ([10], {"output": "squared"}, "output must be one of"),
    ],
)
def test_refusals(freqs, options, message):
    with pytest.raises(ValueError, match=message):
        compute_wavelet_coherence(make_raw(noise(2, 600)), Morlet(freqs), **options)


def test_little_smoothing_warns_and_other_decompositions_are_refused():
    raw = make_raw(noise(2, 600))
    with pytest.warns(RuntimeWarning, match="only 1.2 independent"):
        compute_wavelet_coherence(raw, Morlet([10]), smooth_time=0.5)
    with pytest.raises(TypeError, match="must be wavelets"):
        compute_wavelet_coherence(raw, mps.Hilbert("alpha"))


def test_a_result_too_large_is_refused():
    morlet = Morlet(np.linspace(20, 80, 500))
    with pytest.raises(MemoryError, match=r"GB are free.*frequencies or dtype"):
        compute_wavelet_coherence(make_raw(noise(1000, 2000)), morlet)


def test_one_sample_windows_give_the_cross_spectrum_and_local_correlation():
    data = noise(2, 2, 400)
    z = reference.morlet(data, SFREQ, FREQS)
    cross = z[:, 0] * z[:, 1].conj()
    for inst, plain in (make_epochs(data), cross), (make_raw(data[0]), cross[0]):
        csd, wlcc = (
            con.get_data("dense")[..., 0, 1, :, :]
            for con in mps.compute_connectivity(
                inst, ["csd", "wlcc"], Morlet(FREQS), over="time", window=1 / SFREQ
            )
        )
        np.testing.assert_allclose(csd, plain, rtol=1e-9)
        np.testing.assert_allclose(wlcc, plain.real / abs(plain), atol=1e-9)


@pytest.mark.realdata
@pytest.mark.usefixtures("zero_padding")
def test_equals_the_reference_on_a_real_recording(eeglab_epochs):
    epochs, freqs = eeglab_epochs[:2].pick([3, 20]), np.arange(5.0, 31)
    plain = coherency(epochs.get_data()[0], 128, freqs)
    np.testing.assert_allclose(of_pair(epochs, Morlet(freqs))[0], plain, atol=2e-8)


@pytest.mark.realdata
def test_predicted_padding_changes_values_only_near_the_ends(eeglab_epochs):
    epochs = eeglab_epochs[:2].pick([3, 20])
    freqs = np.arange(5.0, 31)
    con = compute_wavelet_coherence(epochs, Morlet(freqs), **PAIR)
    plain = [coherency(data, 128, freqs) for data in epochs.get_data()]
    errors = np.abs(con.get_data()[:, 0] - plain).max(axis=0)
    inward = np.minimum(epochs.times - epochs.tmin, epochs.tmax - epochs.times)
    cones = inward / np.array(con.attrs["edge_zone"])[:, None]
    assert errors[cones < 1].max() > 0.1
    assert errors[cones >= 3].max() < 0.02
    assert errors[cones >= 4].max() < 0.001
