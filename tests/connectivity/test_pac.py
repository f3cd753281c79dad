"""Phase-amplitude coupling: its values, its plot and its tests."""

from functools import partial

import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

import mne_phasesync as mps
from mne_phasesync.decomposition import _coefficients
from tests import reference
from tests.helpers import make_epochs, make_raw, noise

METHODS = "tort", "mvl", "plv"
SLOW = mps.Morlet([5, 8], 4, detrend=None)
FAST = mps.Morlet([40, 50, 60], 4, detrend=None)
THETA = mps.Hilbert("theta")
GAMMA = mps.Hilbert({"gamma": (45, 75)})
KEPT = {"over": "time", "edges": "keep"}


def planted(n_times=6000, seed=0):
    """C0 has a 6 Hz rhythm that modulates its own 60 Hz; C1 is noise."""
    times = np.arange(n_times) / 200
    drift = np.random.default_rng(seed).normal(0, 0.08, (2, n_times)).cumsum(axis=1)
    theta, gamma = np.cos(2 * np.pi * np.outer([6, 60], times) + drift)
    data = noise(2, n_times, seed=seed + 1)
    data[0] += 1e-5 * (theta + 0.7 * (1 + theta) * gamma)
    return data


def plain(method, phase, amplitude, modulation):
    if method == "mvl":
        return abs(np.mean(amplitude * np.exp(1j * phase))) / np.sqrt(
            np.mean(amplitude**2)
        )
    if method == "plv":
        return abs(np.mean(np.exp(1j * (phase - np.angle(modulation)))))
    means = stats.binned_statistic(phase, amplitude, bins=18, range=(-np.pi, np.pi))[0]
    means = means[~np.isnan(means)]
    return 1 - stats.entropy(means) / np.log(len(means))


def ingredients(data, slow, fast):
    """Return the phase of C0, the amplitude of C1, and the slow rhythm in that."""
    phase = np.angle(reference.morlet(data[0], 200, [slow], 4, detrend=False)[0])
    amplitude = abs(reference.morlet(data[1], 200, [fast], 4, detrend=False)[0])
    (wavelet,) = mne.time_frequency.morlet(200, [slow], 4, zero_mean=True)
    wavelet -= abs(wavelet) * wavelet.sum() / abs(wavelet).sum()
    mirrored = np.pad(amplitude, len(wavelet) // 2, "reflect")
    return np.array([phase, amplitude]), np.convolve(mirrored, wavelet, "valid")


@pytest.mark.parametrize("method", METHODS)
def test_each_combination_equals_its_definition_in_any_blocks(method, monkeypatch):
    data = noise(2, 1200)
    parts = [
        ingredients(data, slow, fast) for slow in SLOW.freqs for fast in FAST.freqs
    ]
    compute = partial(
        mps.compute_pac, make_raw(data), SLOW, FAST, method=method, **KEPT
    )
    whole = compute()
    assert list(whole.freqs) == [5, 5, 5, 8, 8, 8]
    assert whole.attrs["amplitude_freqs"] == [40, 50, 60, 40, 50, 60]
    late = [plain(method, *both[:, 600:], slow[600:]) for both, slow in parts]
    assert_allclose(compute(window=3).get_data("dense")[0, 1, :, 1], late)
    monkeypatch.setattr(_coefficients.Coefficients, "block_length", 130)
    for con in whole, compute():
        expected = [plain(method, *both, slow) for both, slow in parts]
        assert_allclose(con.get_data("dense")[0, 1], expected)


@pytest.mark.parametrize("method", METHODS)
def test_over_trials_equals_its_definition(method):
    data = noise(30, 2, 300)
    both, slow = map(
        np.array, zip(*(ingredients(each, 8, 40) for each in data), strict=True)
    )
    con = mps.compute_pac(
        make_epochs(data), SLOW, FAST, over="trials", method=method, decim=50
    )
    expected = [plain(method, *both[..., t].T, slow[:, t]) for t in range(0, 300, 50)]
    assert_allclose(con.get_data("dense")[0, 1, 3], expected)


def test_tensorpac_gives_the_same_from_the_same_phase_and_amplitude():
    from tensorpac import methods

    data = planted()[[0, 0]]
    both, slow = ingredients(data, 5, 60)
    phase, amplitude = both[:, None, None]
    expected = {
        "tort": methods.modulation_index(phase, amplitude, n_bins=18),
        "mvl": methods.mean_vector_length(phase, amplitude)
        / np.sqrt(np.mean(amplitude**2)),
        "plv": methods.phase_locking_value(phase, np.angle(slow)[None, None]),
    }
    for method, value in expected.items():
        con = mps.compute_pac(make_raw(data[:1]), SLOW, FAST, method=method, **KEPT)
        assert con.get_data()[0, 0, 2] == pytest.approx(value.item(), abs=1e-8)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("method", METHODS)
def test_planted_coupling_peaks_at_its_frequencies_also_in_a_saved_plot(
    method, tmp_path
):
    phase = mps.Morlet([3, 4.5, 6, 7.5, 9], 5)
    amplitude = mps.Hilbert(
        {str(mid): (mid - 10, mid + 10) for mid in (30, 45, 60, 75)}
    )
    con = mps.compute_pac(
        make_raw(planted()), phase, amplitude, over="time", method=method, within=True
    )
    channel, entry = np.unravel_index(con.get_data().argmax(), con.shape)
    assert (channel, con.freqs[entry], con.attrs["amplitude_freqs"][entry]) == (
        0,
        6,
        60,
    )
    con.save(tmp_path / "pac.nc")
    read = mne_connectivity.read_connectivity(tmp_path / "pac.nc")
    for pair, values in (
        (None, con.get_data().mean(axis=0)),
        ((0, 0), con.get_data()[0]),
    ):
        mesh = mps.viz.plot_comodulogram(read, pair).axes[0].collections[0]
        assert_allclose(mesh.get_array(), values.reshape(5, 4).T)


def test_a_sharp_wave_alone_is_coupled_to_its_harmonics():
    turns = 2 * np.pi * 6.1 * np.arange(4000) / 200
    raw = make_raw(
        noise(2, 4000) + 1e-4 * np.array([signal.sawtooth(turns), np.sin(turns)])
    )
    sharp, smooth = mps.compute_pac(
        raw, THETA, GAMMA, over="time", within=True
    ).get_data()
    assert sharp > 20 * smooth


def test_coupling_within_channels_is_what_a_map_shows():
    raw = make_raw(planted())
    con = mps.compute_pac(raw, THETA, GAMMA, over="time", within=True)
    evoked = mps.to_evoked(con, raw.info)
    assert_allclose(evoked.data, con.get_data())
    assert evoked.comment == "Modulation index, within channels"


@pytest.mark.parametrize(
    ("over", "options"), [("time", {}), ("trials", {"window": 1.5, "method": "mvl"})]
)
def test_only_the_planted_coupling_beats_its_surrogates(over, options):
    data = planted(9000)
    inst = make_raw(data)
    if over == "trials":
        inst = make_epochs(data.reshape(2, 30, -1).swapaxes(0, 1))
    result = mps.stats.pac_test(
        inst, THETA, GAMMA, over=over, n_surrogates=19, rng=0, **options
    )
    assert result.mask(0.05).ravel().tolist() == [True, False, False, False]
    figure = mps.viz.plot_comodulogram(result.observed, (0, 0), mask=result.mask(0.05))
    assert "mask" in [each.get_label() for each in figure.axes[0].collections]


def test_surrogates_of_whole_channels_must_break_their_own_coupling():
    pac = partial(
        mps.compute_pac, phase=THETA, amplitude=GAMMA, over="time", within=True
    )
    test = partial(
        mps.stats.surrogate_test, make_raw(planted()), pac, n_surrogates=19, rng=0
    )
    assert test(correction=None).p_values.get_data()[0, 0] == 0.05
    with pytest.raises(ValueError, match="pac_test"):
        test(surrogate="time_shift")


def test_narrow_bands_warn():
    with pytest.warns(RuntimeWarning, match="1 of 2 combinations, such as 20 Hz"):
        mps.compute_pac(make_raw(planted()), mps.Morlet([6, 20]), GAMMA, over="time")


@pytest.mark.parametrize(
    ("phase", "amplitude", "options", "message"),
    [
        (THETA, mps.Hilbert({"narrow": (58, 62)}), {}, "at least 12 Hz"),
        (GAMMA, THETA, {}, "above the phase's frequency"),
        (mps.Multitaper(4, 8), GAMMA, {}, "Morlet"),
        (THETA, GAMMA, {"method": "wpli"}, "tort"),
        (THETA, GAMMA, {"method": "mvl", "n_bins": 9}, "no bins"),
        (THETA, GAMMA, {"within": True, "seed_channel": 0}, "picks"),
        (THETA, GAMMA, {"over": "trials"}, "method='mvl'"),
        (THETA, GAMMA, {"windows": 1}, "window"),
    ],
)
def test_bad_settings_are_refused(phase, amplitude, options, message):
    epochs = make_epochs(noise(5, 2, 600))
    with pytest.raises((TypeError, ValueError), match=message):
        mps.compute_pac(epochs, phase, amplitude, **{"over": "time"} | options)


def test_plots_refuse_what_they_would_misdraw():
    raw = make_raw(noise(2, 1200))
    con = mps.compute_pac(raw, SLOW, FAST, over="time")
    for call in partial(mps.to_tfr, info=raw.info), mps.viz.plot_connectivity_tfr:
        with pytest.raises(ValueError, match="plot_comodulogram"):
            call(con)
    with pytest.raises(ValueError, match="compute_pac"):
        mps.viz.plot_comodulogram(
            mps.compute_connectivity(raw, "plv", SLOW, over="time")
        )
