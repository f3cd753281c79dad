"""Fourier segments as observations."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import mne_phasesync as mps
from tests import reference
from tests.helpers import make_epochs, make_raw, noise

NAMES = [
    name for name in reference.MEASURES if name not in ("corr", "mi", "gma", "csd")
]


def test_over_trials_each_epoch_is_one_observation():
    data = noise(12, 3, 300)
    cons = mps.compute_connectivity(
        make_epochs(data), NAMES, mps.Fourier(10, 14), over="trials", tmin=0.5
    )
    z = np.fft.rfft(signal.detrend(data[..., 100:]) * signal.get_window("hann", 200))
    for con in cons:
        assert type(con).__name__ == "SpectralConnectivity"
        assert con.freqs == [10, 11, 12, 13, 14]
        expected = reference.MEASURES[con.method](z[:, 2, 13], z[:, 0, 13])
        assert_allclose(con.get_data("dense")[2, 0, 3], expected, atol=1e-10)


@pytest.mark.parametrize("over", ["trials", "time"])
def test_a_window_equals_that_time_range(over):
    epochs, fourier = make_epochs(noise(6, 3, 900)), mps.Fourier(8, 20, segment=0.25)
    sliding = mps.compute_connectivity(
        epochs, "wpli", fourier, over=over, window=2, step=1
    )
    cut = mps.compute_connectivity(
        epochs, "wpli", fourier, over=over, tmin=1, tmax=2.995
    )
    assert_allclose(sliding.get_data()[..., 1], cut.get_data(), atol=1e-12)


def test_segments_avoid_bad_spans_and_count_for_less_when_they_overlap():
    data = noise(2, 2000)
    data[:, 1000:1100] = np.nan
    raw = make_raw(data).set_annotations(mne.Annotations(5, 0.5, "BAD"))
    con = mps.compute_connectivity(
        raw, "coh", mps.Fourier(8, 9, segment=1), over="time"
    )
    # 9 and 8 segments; half-overlapping Hann tapers correlate by 1/6
    assert con.attrs["n_observations"][0] == pytest.approx(17**2 / (17 + 2 * 15 / 36))
    assert np.isfinite(con.get_data()).all()
    with pytest.raises(ValueError, match="Give Fourier a segment"):
        mps.compute_connectivity(raw, "csd", mps.Fourier(8, 9), over="time")
    with pytest.raises(ValueError, match="is a bad span"):
        mps.compute_connectivity(
            raw, "csd", mps.Fourier(8, 9), over="time", tmin=5.1, tmax=5.2
        )


@pytest.mark.parametrize(
    ("method", "fourier", "message"),
    [
        ("gma", mps.Fourier(8, 12, segment=0.5), "band-passed.*Morlet or Hilbert"),
        ("coh", mps.Fourier(8, 12), "gets 1 segment"),
        ("coh", mps.Fourier(8, 12, segment=9), "shorter segment"),
        ("coh", mps.Fourier(8.2, 9.8, segment=0.5), "steps of 2 Hz"),
        ("coh", mps.Fourier(8, 100, segment=0.5), "Nyquist"),
    ],
)
def test_bad_input(method, fourier, message):
    with pytest.raises(ValueError, match=message):
        mps.compute_connectivity(make_raw(noise(2, 800)), method, fourier, over="time")
