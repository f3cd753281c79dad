"""What compute_connectivity returns, and what it refuses."""

import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_phasesync as mps
from mne_phasesync._results.records import edge_mask, quantity_of
from tests.helpers import make_epochs, make_raw, noise

MORLET = mps.Morlet([30, 40], 5)


@pytest.fixture
def epochs():
    events = np.column_stack([500 * np.arange(6), np.zeros(6, int), [1, 2] * 3])
    return make_epochs(
        noise(6, 5, 400),
        tmin=-0.5,
        events=events,
        event_id={"face": 1, "house": 2},
        metadata=pd.DataFrame({"answer": list("abcdef")}),
    )


@pytest.mark.parametrize(
    "pairs", [{}, {"seed_channel": "C3"}, {"indices": (["C4"], [1])}]
)
@pytest.mark.parametrize(
    ("raw", "over", "window", "name"),
    [
        (False, "trials", None, "SpectroTemporalConnectivity"),
        (False, "trials", 0.5, "SpectroTemporalConnectivity"),
        (False, "time", None, "EpochSpectralConnectivity"),
        (False, "time", 0.5, "EpochSpectroTemporalConnectivity"),
        (True, "time", None, "SpectralConnectivity"),
        (True, "time", 0.5, "SpectroTemporalConnectivity"),
    ],
)
def test_real_containers_save_and_load(
    epochs, raw, over, window, name, pairs, tmp_path
):
    inst = make_raw(noise(5, 900)) if raw else epochs
    con = mps.compute_connectivity(
        inst, "cohy", mps.Hilbert("gamma"), over=over, window=window, **pairs
    )
    assert type(con) is getattr(mne_connectivity, name)
    con.save(tmp_path / "con.h5")
    loaded = mne_connectivity.read_connectivity(tmp_path / "con.h5")
    assert_array_equal(loaded.get_data("dense"), con.get_data("dense"))
    assert quantity_of(loaded) == quantity_of(con)
    assert (loaded.freqs, list(loaded.names)) == ([40], inst.ch_names)
    assert (loaded.attrs["band_names"], list(loaded.attrs["band_edges"])) == (
        "gamma",
        [30, 50],
    )
    if con.is_epoched:
        assert_array_equal(loaded.events, epochs.events)
        assert loaded.event_id == epochs.event_id
        assert loaded.metadata["answer"].tolist() == list("abcdef")


def test_the_documented_way_to_save_a_single_epoch(epochs, tmp_path):
    con = mps.compute_connectivity(epochs[1], "plv", MORLET, over="time")
    con.attrs["events"] = con.events[None]
    con.save(tmp_path / "con.h5")
    loaded = mne_connectivity.read_connectivity(tmp_path / "con.h5")
    assert_array_equal(loaded.get_data(), con.get_data())
    assert_array_equal(loaded.events, epochs.events[[1]])


@pytest.mark.parametrize("method", ["plv", "imcoh", "gma", "mi", "corr"])
@pytest.mark.parametrize("over", ["trials", "time"])
def test_chosen_pairs_equal_those_of_all_and_the_rest_is_nan(epochs, method, over):
    def dense(**pairs):
        con = mps.compute_connectivity(epochs, method, MORLET, over=over, **pairs)
        values = con.get_data("dense")
        return np.moveaxis(values, 0, -1) if con.is_epoched else values

    full = dense()
    for pairs, where in [
        ({"seed_channel": "C3"}, (3,)),
        ({"indices": (["C4", 1, 1], [1, "C4", 2])}, ([4, 1, 1], [1, 4, 2])),
    ]:
        expected = np.full_like(full, np.nan)
        expected[where] = full[where]
        assert_allclose(dense(**pairs), expected, atol=1e-12)


def test_times_are_window_centres_and_the_edge_zone_is_recorded(epochs):
    con = mps.compute_connectivity(
        epochs, "plv", MORLET, over="time", window=0.5, step=0.25
    )
    assert_allclose(
        con.times, [epochs.times[t : t + 100].mean() for t in range(0, 301, 50)]
    )
    assert edge_mask(con)[0].tolist() == [True, *[False] * 5, True]
    by_sample = mps.compute_connectivity(epochs, "plv", MORLET, over="trials")
    zone = np.sqrt(2) * 5 / (2 * np.pi * np.array([[30], [40]]))
    from_end = np.minimum(np.arange(400), np.arange(400)[::-1]) / 200
    assert_array_equal(edge_mask(by_sample), from_end < zone)


def test_few_observations_warn_unless_one_is_enough(epochs):
    with pytest.warns(RuntimeWarning, match=r"At 30 Hz .* only 1\.\d independent"):
        mps.compute_connectivity(epochs, "plv", MORLET, over="time", window=0.05)
    with pytest.warns(RuntimeWarning, match="more epochs"):
        mps.compute_connectivity(epochs[:4], "plv", MORLET, over="trials")
    single = mps.compute_connectivity(epochs, "wlcc", MORLET, over="time", window=0.005)
    alone = mps.compute_connectivity(epochs[0], "wlcc", MORLET, over="trials")
    assert_allclose(single.get_data()[0], alone.get_data(), atol=1e-12)


def test_a_result_that_cannot_fit_is_refused():
    raw = make_raw(noise(200, 20_000))
    morlet = mps.Morlet(np.linspace(20, 90, 900))
    with pytest.raises(MemoryError, match=r"11,520\.0 GB.*seed_channel"):
        mps.compute_connectivity(raw, "csd", morlet, over="time", window=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "wlpi"}, "mean .*'wpli'"),
        ({"method": []}, "empty"),
        ({"over": "epochs"}, "'trials', 'time'"),
        ({"seed_channel": "c2"}, "mean 'C2'"),
        ({"seed_channel": 0, "indices": ([0], [1])}, "not both"),
        ({"indices": "all"}, "leave it out"),
        ({"indices": ([0], [1, 2])}, "same length"),
        ({"indices": ([0, 0], [1, 1])}, "twice"),
        ({"window": 228}, "in seconds"),
        ({"window": 0.001}, "less than one sample"),
        ({"window": 0.005}, "1 sample"),
        ({"step": 0.1}, "give window"),
        ({"decim": 1.5}, "decim"),
        ({"tmin": 9}, "holds no sample"),
        ({"tmax": -0.49}, "edges='keep'"),
        ({"dtype": "float16"}, "float32"),
        ({"over": "trials", "method": mps.measures.GMA(3)}, "no such order"),
    ],
)
def test_bad_arguments(epochs, options, message):
    arguments = {"method": "plv", "decomposition": MORLET, "over": "time", **options}
    with pytest.raises(ValueError, match=message):
        mps.compute_connectivity(epochs, **arguments)


def test_data_that_do_not_suit_the_call(epochs):
    raw = make_raw(noise(2, 12_000))
    welch = mps.Fourier(10, 40, segment=0.1)
    needle = mps.Hilbert({"needle": (10, 10 + 1e-8)})
    with pytest.raises(ValueError, match=r"1 epoch.*over='time'"):
        mps.compute_connectivity(epochs[0], "plv", MORLET, over="trials")
    with pytest.raises(ValueError, match=r"1 epoch.*over='time'"):
        mps.compute_connectivity(epochs[0], "plv", welch, over="trials")
    with pytest.raises(ValueError, match=r"got 150.*filter='fir'"):
        mps.compute_connectivity(
            raw, "plv", mps.Hilbert("beta", order=150), over="time"
        )
    with pytest.raises(MemoryError, match="wider band"):
        mps.compute_connectivity(raw, "plv", needle, over="time")
    with pytest.raises(ValueError, match="Raw has no trials"):
        mps.compute_connectivity(raw, "plv", MORLET, over="trials")
    with pytest.raises(ValueError, match=r"at most 10,000.*window"):
        mps.compute_connectivity(raw, "gma", MORLET, over="time")
    with pytest.raises(TypeError, match="Morlet"):
        mps.compute_connectivity(raw, "plv", "alpha", over="time")
    raw.set_annotations(mne.Annotations(30, 1, "BAD"))
    with pytest.raises(ValueError, match="Every window touches"):
        mps.compute_connectivity(raw, "plv", MORLET, over="time", window=40)


def test_decim_without_a_time_axis_is_announced():
    epochs = make_epochs(noise(2, 2, 600))
    with pytest.warns(RuntimeWarning, match="decim has no effect"):
        mps.compute_connectivity(epochs, "plv", mps.Morlet(30), over="time", decim=4)
