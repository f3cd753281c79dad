"""Agreement with mne-connectivity and SciPy, on noise and on a real recording."""

import numpy as np
import pytest
from mne_connectivity import spectral_connectivity_epochs, spectral_connectivity_time
from numpy.testing import assert_allclose
from scipy import signal

import mne_phasesync as mps
from mne_phasesync.decomposition import _welch
from tests.helpers import make_epochs, make_raw, noise

OVER_TIME = ["plv", "ciplv", "pli", "wpli", "coh", "cohy", "imcoh"]
OVER_TRIALS = [*OVER_TIME, "ppc", "dpli", "wpli2_debiased"]
FREQS = np.array([10.0, 21.0])
BELOW = np.tril_indices(6, -1)  # all that mne-connectivity fills


@pytest.fixture(params=["noise", pytest.param("real", marks=pytest.mark.realdata)])
def epochs(request):
    if request.param == "real":
        return request.getfixturevalue("eeglab_epochs").pick(range(2, 32, 5))
    return make_epochs(noise(9, 6, 384), 128)


def ours(epochs, methods, **options):
    morlet = mps.Morlet(FREQS, detrend=None)
    return mps.compute_connectivity(epochs, methods, morlet, edges="keep", **options)


def theirs(epochs, methods):
    return spectral_connectivity_epochs(
        epochs, method=methods, mode="cwt_morlet", cwt_freqs=FREQS, verbose="error"
    )


def test_over_trials(epochs):
    cons = ours(epochs, OVER_TRIALS, over="trials"), theirs(epochs, OVER_TRIALS)
    for con, peer in zip(*cons, strict=True):
        assert type(con) is type(peer)
        assert_allclose(con.times, peer.times, atol=1e-12)
        found, expected = con.get_data("dense")[BELOW], peer.get_data("dense")[BELOW]
        assert_allclose(found, expected, rtol=0, atol=1e-8, err_msg=con.method)


def test_over_time(epochs):
    peers = spectral_connectivity_time(
        epochs, FREQS, OVER_TIME, indices=BELOW, mode="cwt_morlet", verbose="error"
    )
    for con, peer in zip(ours(epochs, OVER_TIME, over="time"), peers, strict=True):
        assert type(con) is type(peer)
        found = con.get_data("dense")[:, *BELOW]
        assert_allclose(found, peer.get_data(), rtol=0, atol=1e-8, err_msg=con.method)


def test_our_measures_inside_mne_connectivity(epochs):
    names = ["entropy", "wpli", "cohy", "phase_lag"]
    wrapped = theirs(epochs, [mps.measures.as_mne_connectivity(name) for name in names])
    for con, peer in zip(ours(epochs, names, over="trials"), wrapped, strict=True):
        assert_allclose(
            con.get_data("dense")[BELOW], peer.get_data("dense")[BELOW], atol=1e-8
        )


@pytest.mark.parametrize("held", [0, 2**21])
@pytest.mark.parametrize(("segment", "overlap"), [(2, 0.5), (0.9, 0.75), (1, 0)])
def test_fourier_over_time_equals_scipy(epochs, segment, overlap, held, monkeypatch):
    monkeypatch.setattr(_welch, "HELD_VALUES", held)
    monkeypatch.setattr(_welch, "BLOCK_VALUES", 2**13)
    data, length = np.hstack(epochs.get_data()), round(128 * segment)
    fourier = mps.Fourier(4, 30, segment=segment, overlap=overlap)
    coh, csd = mps.compute_connectivity(
        make_raw(data, 128), ["coh", "csd"], fourier, over="time"
    )
    welch = {"nperseg": length, "noverlap": int(length * overlap), "detrend": "linear"}
    freqs, squared = signal.coherence(data[:, None], data, 128, **welch)
    inside = (freqs >= 4) & (freqs <= 30)
    assert_allclose(coh.freqs, freqs[inside])
    assert_allclose(coh.get_data() ** 2, squared[..., inside], atol=1e-10)
    density = signal.csd(data, data[:, None], 128, **welch)[1]
    assert_allclose(csd.get_data(), density[..., inside], rtol=1e-8)
