"""Morlet, Hilbert and Fourier: as values, and against MNE and SciPy."""

import dataclasses
import pickle
import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from sklearn.base import clone

from mne_phasesync import Fourier, Hilbert, Morlet
from mne_phasesync._data.door import open_signals
from mne_phasesync._data.trend import detrend
from mne_phasesync.decomposition._convolved import Convolved
from tests.helpers import make_raw, noise


def coefficients(data, decomposition, sfreq=200.0):
    signals = open_signals(make_raw(data, sfreq))
    block = Convolved(signals, decomposition).block(
        signals.segments[0], 0, data.shape[1]
    )
    return np.array(list(block)) * signals.scale[:, None]


@pytest.mark.parametrize(
    "value",
    [
        Morlet("beta"),
        Morlet(np.array([8, 17.5]), [5, 9], detrend=None),
        Hilbert(["theta", "alpha"]),
        Hilbert({"mine": (9, 11)}, filter="fir", order=150, detrend=2),
        Fourier(8, 12, segment=2),
    ],
    ids=repr,
)
def test_they_are_immutable_values(value):
    copies = [
        eval(repr(value)),
        pickle.loads(pickle.dumps(value)),
        clone(value, safe=False),
    ]
    assert {*copies} == {value} != {Morlet([3])}
    with pytest.raises(dataclasses.FrozenInstanceError):
        value.detrend = 5


def test_morlet_equals_mne():
    data = noise(2, 700)
    expected = mne.time_frequency.tfr_array_morlet(data[None], 200, [5, 40], [3, 9])[0]
    found = coefficients(data, Morlet([5, 40], [3, 9], detrend=None))
    assert_allclose(found, expected.swapaxes(0, 1), atol=1e-18)


@pytest.mark.parametrize(
    ("options", "band_pass"),
    [
        (
            {},
            lambda x: signal.sosfiltfilt(
                signal.butter(4, [12, 30], "band", fs=200, output="sos"), x
            ),
        ),
        ({"filter": "fir"}, lambda x: mne.filter.filter_data(x, 200, 12, 30)),
        (
            {"filter": "fir", "order": 150},
            lambda x: signal.convolve(
                x, [signal.firwin(151, [12, 30], pass_zero=False, fs=200)], "same"
            ),
        ),
    ],
)
def test_hilbert_equals_filter_then_analytic_signal(options, band_pass):
    # Faded ends spare the reference the wrap-around of its own Hilbert transform.
    data = noise(2, 6000) * signal.windows.tukey(6002)[1:-1]
    found = coefficients(data, Hilbert("beta", detrend=None, **options))[0]
    expected = signal.hilbert(band_pass(data))
    assert abs(found - expected)[:, 500:-500].max() < 1e-3 * expected.std()


def test_hilbert_is_a_low_pass_on_data_too_short_for_the_lower_edge():
    data = noise(2, 512)
    found = coefficients(data, Hilbert({"slow": (0.1, 4)}, detrend=2), 250)[0].real
    padded = np.pad(detrend(data.copy(), 2), ((0, 0), (2000, 2000)))
    expected = signal.sosfiltfilt(signal.butter(4, 4, fs=250, output="sos"), padded)
    assert_allclose(found, expected[:, 2000:-2000], atol=1e-12)


def test_hilbert_edge_zone_ends_at_one_over_e():
    impulse = signal.unit_impulse(4001, "mid")
    sos = signal.butter(4, [8, 12], "band", fs=200, output="sos")
    envelope = abs(signal.hilbert(signal.sosfiltfilt(sos, impulse)))[2000:]
    edge = Hilbert("alpha")._filter_bank(200, 4001).edges[0]
    assert envelope[edge] < envelope[0] / np.e < envelope[edge - 1]


@pytest.mark.parametrize("order", [0, 1, 3])
def test_detrend_equals_a_polynomial_fit(order):
    data, times = noise(2, 40_000).cumsum(axis=1), np.arange(40_000)
    expected = [
        row - np.polynomial.Polynomial.fit(times, row, order)(times) for row in data
    ]
    assert_allclose(detrend(data, order), expected, atol=1e-14)


@pytest.mark.parametrize("n_times", [100, 101, 333])
def test_the_lowest_frequency_that_fits_does(n_times):
    with pytest.raises(ValueError, match="lowest frequency that fits") as caught:
        Morlet([1, 40])._filter_bank(200, n_times)
    lowest = float(re.search(r"fits is ([\d.]+) Hz", str(caught.value))[1])
    assert Morlet([lowest])._filter_bank(200, n_times).freqs == [lowest]
    with pytest.raises(ValueError, match="too long"):
        Morlet([lowest * 0.98])._filter_bank(200, n_times)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Morlet([0, 10]), "frequency must be above 0"),
        (lambda: Morlet([np.nan]), "finite"),
        (lambda: Morlet([]), "at least one"),
        (lambda: Morlet("bta"), "mean 'beta'"),
        (lambda: Morlet([8, 9], [1, 2, 3]), "one for each"),
        (lambda: Morlet([8], detrend=-1), "detrend"),
        (lambda: Morlet([100])._filter_bank(200, 999), "Nyquist"),
        (lambda: Morlet([90], 0.5)._filter_bank(200, 999), "Raise n_cycles"),
        (lambda: Hilbert((8, 12)), "'name'"),
        (lambda: Hilbert({}), "at least one"),
        (lambda: Hilbert({"a": 8}), r"\(low, high\)"),
        (lambda: Hilbert({"a": (12, 8)}), "low < high"),
        (lambda: Hilbert({"a": (0, 8)}), "above 0"),
        (lambda: Hilbert("alpha", filter="fir", order=11), "even"),
        (lambda: Hilbert("alpha", filter="butter"), "'iir', 'fir'"),
        (lambda: Hilbert("gamma")._filter_bank(100, 999), "Nyquist"),
        (lambda: Hilbert("alpha")._filter_bank(200, 50), "too long"),
        (lambda: Fourier(12, 8), "Swap"),
        (lambda: Fourier(8, 12, overlap=1), "overlap"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
