"""Data shorter than the transform, and windows that are transformed alone."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_phasesync as mps
from tests.helpers import make_epochs, make_raw, noise

WAVELET = mps.Morlet(17.5, n_cycles=9, detrend=None)
DATA = noise(8, 3, 200)
ISOLATE = {"window": 0.115, "edges": "isolate", "verbose": "error"}  # 23 samples


def plain_phasors(window):
    """Return exp(i d) of channels 0 and 1, from a convolution of the window alone."""
    (kernel,) = mne.time_frequency.morlet(200, [17.5], 9, zero_mean=True)
    first = len(kernel) // 2
    z = np.apply_along_axis(np.convolve, -1, window, kernel)
    z = z[..., first : first + window.shape[-1]]
    return np.exp(1j * np.angle(z[:, 0] * z[:, 1].conj()))


def test_keeping_the_edges_admits_epochs_shorter_than_the_wavelet():
    short = make_epochs(DATA[..., :23])
    with pytest.raises(ValueError, match="too long"):
        mps.compute_connectivity(short, "plv", WAVELET, over="trials")
    with pytest.warns(RuntimeWarning, match="every sample lies in its edge zone"):
        con = mps.compute_connectivity(
            short, "plv", WAVELET, over="trials", edges="keep"
        )
    expected = abs(plain_phasors(DATA[..., :23]).mean(axis=0))
    assert_allclose(con.get_data("dense")[0, 1, 0], expected)


def test_features_admit_them_too():
    short = make_epochs(DATA[..., :23])
    features = mps.decoding.SynchronyFeatures(short.info, "plv", WAVELET, edges="keep")
    with pytest.warns(RuntimeWarning) as caught:
        values = features.fit_transform(short)
    assert any("edge zone" in str(each.message) for each in caught)
    assert_allclose(values[:, 0], abs(plain_phasors(DATA[..., :23]).mean(axis=1)))


@pytest.mark.parametrize("step", [23, 40])
def test_isolated_windows_equal_plain_convolutions_of_each(step):
    by_time, by_trial = (
        mps.compute_connectivity(
            make_epochs(DATA), "plv", WAVELET, over=over, step=step / 200, **ISOLATE
        )
        for over in ("time", "trials")
    )
    phasors = np.array(
        [plain_phasors(DATA[..., at : at + 23]) for at in range(0, 178, step)]
    )
    assert_allclose(by_time.get_data("dense")[:, 0, 1, 0], abs(phasors.mean(axis=2)).T)
    expected = abs(phasors.mean(axis=1)).mean(axis=1)
    assert_allclose(by_trial.get_data("dense")[0, 1, 0], expected)
    assert by_time.attrs["edges"] == "isolate"


@pytest.mark.parametrize("decomposition", [mps.Morlet(17.5), mps.Hilbert("beta")])
def test_an_isolated_window_of_a_raw_is_an_epoch_of_its_own(decomposition):
    raw = make_raw(DATA[0]).set_annotations(mne.Annotations([0.25], [0.05], ["BAD"]))
    con = mps.compute_connectivity(raw, "coh", decomposition, over="time", **ISOLATE)
    cut = make_epochs(np.array(np.split(DATA[0, :, :184], 8, axis=1)))
    alone = mps.compute_connectivity(
        cut, "coh", decomposition, over="time", edges="keep", verbose="error"
    )
    expected = alone.get_data("dense")[:, 0, 1, 0]
    expected[2] = np.nan
    assert_allclose(con.get_data("dense")[0, 1, 0], expected)


def test_tests_of_conditions_isolate_the_windows_and_warn():
    a = make_epochs(DATA)
    b = make_epochs(noise(8, 3, 200, seed=1))
    options = {"over": "trials", "window": 0.115, "edges": "isolate"}
    with pytest.warns(RuntimeWarning, match="without the data around it"):
        result = mps.stats.compare_conditions(
            a, b, "plv", WAVELET, n_permutations=19, rng=0, **options
        )
    own = mps.compute_connectivity(a, "plv", WAVELET, over="trials", **ISOLATE)
    expected = own.get_data("dense")[np.triu_indices(3, 1)].mean(axis=(1, 2))
    assert_allclose(np.sort(result.to_data_frame()["a"]), np.sort(expected))
    with pytest.warns(RuntimeWarning, match="without the data around it"):
        mps.stats.scan_n_cycles(
            a, b, "plv", [17.5], n_cycles=9, n_permutations=19, rng=0, **options
        )


@pytest.mark.parametrize(
    ("decomposition", "options", "message"),
    [
        (WAVELET, {"edges": "isolate"}, "give window"),
        (WAVELET, {**ISOLATE, "step": 0.05}, "cannot overlap"),
        (mps.Fourier(15, 20), ISOLATE, "a phase at every sample"),
        (mps.Morlet(1e-6), {"edges": "keep"}, "too long"),
    ],
)
def test_what_cannot_be_served_is_refused(decomposition, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mps.compute_connectivity(
            make_epochs(DATA), "plv", decomposition, over="time", **options
        )


def test_isolated_windows_warn_of_a_band_that_was_filtered_away():
    epochs = make_epochs(noise(3, 3, 800)).filter(None, 20, verbose="error")
    with pytest.warns(RuntimeWarning) as caught:
        mps.compute_connectivity(
            epochs, "plv", mps.Morlet(60), over="time", window=1, edges="isolate"
        )
    assert any("what the filter left" in str(each.message) for each in caught)
