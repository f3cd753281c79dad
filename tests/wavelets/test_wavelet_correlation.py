"""Wavelet correlation against direct sums and a planted delay."""

import mne_connectivity
import numpy as np
import pytest

import mne_phasesync as mps
from mne_phasesync import Morlet, compute_wavelet_correlation
from mne_phasesync.wavelets import _lagged_sums
from tests import reference
from tests.helpers import make_epochs, make_raw, noise
from tests.wavelets.wavelet_reference import correlation

SFREQ = 200.0
FREQS = [15.0, 40.0]
EDGES = np.ceil(np.sqrt(2) * 7 / (2 * np.pi * np.array(FREQS)) * SFREQ).astype(int)
LAGS = np.arange(-20, 21)


@pytest.mark.parametrize(("kind", "part"), [("real", np.real), ("modulus", np.abs)])
@pytest.mark.parametrize("edges", ["drop", "keep"])
def test_equals_direct_sums(kind, part, edges):
    data = noise(2, 3, 600)
    con = compute_wavelet_correlation(
        make_epochs(data, tmin=-1), Morlet(FREQS), max_lag=0.1, kind=kind, edges=edges
    )
    assert isinstance(con, mne_connectivity.EpochSpectroTemporalConnectivity)
    np.testing.assert_allclose(con.times, LAGS / SFREQ)
    z = reference.morlet(data[1], SFREQ, FREQS)
    for freq, edge in enumerate(EDGES * (edges == "drop")):
        for i, j in (0, 2), (2, 0), (1, 1):
            plain = correlation([z[[i, j], freq, edge : 600 - edge]], LAGS)
            ours = con.get_data("dense")[1, i, j, freq]
            np.testing.assert_allclose(ours, part(plain), atol=1e-11)


def test_segments_are_pooled_and_no_lag_crosses_a_gap():
    data = noise(2, 2000)
    raw = make_raw(data)
    raw.annotations.append([0.5, 4, 4.75, 5.1], [0.25, 0.5, 0.25, 0.1], "BAD")
    con = compute_wavelet_correlation(
        raw, Morlet(FREQS), max_lag=0.1, indices=([1], [0]), tmin=1, tmax=9, decim=3
    )
    np.testing.assert_allclose(con.times, np.arange(-18, 19, 3) / SFREQ)
    for freq, edge in enumerate(EDGES):
        stretches = []
        for start, stop in (150, 800), (900, 950), (1000, 1020), (1040, 2000):
            z = reference.morlet(data[::-1, start:stop], SFREQ, FREQS)[:, freq]
            at = np.arange(start, stop)
            low, high = max(start + edge, 200), min(stop - edge, 1801)
            stretches.append(z[:, (at >= low) & (at < high)])
        plain = correlation(stretches, range(-18, 19, 3)).real
        np.testing.assert_allclose(con.get_data()[0, freq], plain, atol=1e-11)


@pytest.mark.parametrize("kind", ["real", "modulus"])
@pytest.mark.parametrize("delay", [7, -12])
def test_peaks_at_a_positive_lag_where_the_seed_leads(kind, delay):
    x = noise(700)
    raw = make_raw(np.array([x[50:650], x[50 - delay : 650 - delay]]))
    con = compute_wavelet_correlation(raw, Morlet(FREQS), max_lag=0.2, kind=kind)
    dense, lags = con.get_data("dense"), np.array(con.times) * SFREQ
    np.testing.assert_allclose(lags[dense[0, 1].argmax(axis=-1)], delay)
    np.testing.assert_allclose(lags[dense[1, 0].argmax(axis=-1)], -delay)
    assert 0.99 < dense[0, 1].max() <= 1


def test_blocks_groups_threads_and_scale_change_nothing(monkeypatch):
    data, morlet = noise(5, 2000), Morlet(FREQS)
    whole = compute_wavelet_correlation(make_raw(data), morlet, max_lag=0.3)
    monkeypatch.setattr(_lagged_sums, "_BLOCK_SAMPLES", 1)
    monkeypatch.setattr(_lagged_sums, "WIDEST_GROUP", 2)
    raw = make_raw(data * [[1e-9], [1], [3e7], [1], [1]])
    one, two = (
        compute_wavelet_correlation(raw, morlet, max_lag=0.3, n_jobs=n).get_data()
        for n in (1, 2)
    )
    np.testing.assert_allclose(one, whole.get_data(), rtol=0, atol=1e-12)
    np.testing.assert_array_equal(one, two)
    seeded = compute_wavelet_correlation(raw, morlet, max_lag=0.3, seed_channel="C3")
    np.testing.assert_allclose(
        seeded.get_data(), whole.get_data("dense")[3], atol=1e-12
    )


def test_a_spoilt_epoch_is_nan():
    data = noise(3, 2, 600)
    data[1, 0, 100:200] = 0
    with pytest.warns(RuntimeWarning, match="Constant stretches"):
        con = compute_wavelet_correlation(make_epochs(data), Morlet(FREQS), max_lag=0.1)
    assert np.isnan(con.get_data("raveled")).mean(axis=(1, 2, 3)).tolist() == [0, 1, 0]


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_it_is_saved_and_drawn_by_lag(tmp_path):
    raw = make_raw(noise(2, 600))
    compute_wavelet_correlation(raw, Morlet(FREQS), max_lag=0.1).save(tmp_path / "c.nc")
    con = mne_connectivity.read_connectivity(tmp_path / "c.nc")
    assert "edge_zone" not in con.attrs
    assert mps.viz.plot_connectivity_tfr(con, (0, 1)).axes[0].get_xlabel() == "Lag (s)"


def test_a_lag_that_leaves_few_observations_warns():
    with pytest.warns(RuntimeWarning, match="shorter max_lag"):
        compute_wavelet_correlation(make_raw(noise(2, 600)), Morlet(FREQS), max_lag=2.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_lag": 50}, "leaves nothing to correlate: at 15 Hz"),
        ({"max_lag": 0.05, "tmax": 0.1}, "lasts 0 s"),
        ({"max_lag": 0.001}, "at least 0.005 s"),
        ({"max_lag": 0.02, "decim": 10}, "at least 0.05 s"),
        ({"max_lag": -1}, "max_lag must be above 0"),
        ({"max_lag": 0.1, "kind": "abs"}, "kind must be one of"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        compute_wavelet_correlation(make_raw(noise(2, 600)), Morlet(FREQS), **options)
