import tracemalloc

import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_phasesync as mps
from mne_phasesync._results import selection
from mne_phasesync._results.selection import Selection
from tests.helpers import make_epochs, noise
from tests.viz.scenes import (
    COHY,
    DPLI,
    EDGES,
    FREQS,
    GMA,
    IMCOH,
    LAG,
    NAMES,
    PLV,
    SEED,
    TIMES,
    dense_values,
    off_diagonal,
    scene,
    wrap,
)


def mean(values, axis, quantity):
    if quantity is LAG:
        return np.angle(np.nansum(np.exp(1j * values), axis))
    return np.nanmean(values, axis)


@pytest.mark.parametrize(
    "quantity", [PLV, IMCOH, DPLI, LAG, GMA], ids=lambda q: q.method
)
def test_reductions_equal_plain_means(quantity, monkeypatch):
    monkeypatch.setattr(selection, "BLOCK_VALUES", 100)
    dense = dense_values(quantity, 3, 9, 4)
    epochs = make_epochs(noise(4, 6, 10))
    con = wrap(dense, quantity, freqs=FREQS, times=TIMES, epochs=epochs)
    before = con.get_data("raveled").copy()
    chosen = Selection(con, fmin=10, tmin=0.113, tmax=0.413, epoch=[0, -1])
    matrix = mean(dense[:, :, 1:, 1:5][..., [0, 3]], (2, 3, 4), quantity)
    assert_allclose(chosen.matrix(NAMES).values, off_diagonal(matrix))
    strength = mean(off_diagonal(matrix), 1, quantity)
    assert_allclose(chosen.by_channel(NAMES, None).values.ravel(), strength)
    assert_allclose(chosen.by_channel(NAMES, "Pz").values.ravel(), matrix[3])
    assert_array_equal(con.get_data("raveled"), before)


@pytest.mark.parametrize(
    "quantity", [PLV, IMCOH, DPLI, LAG, GMA], ids=lambda q: q.method
)
def test_listed_pairs_are_mirrored_only_by_symmetry(quantity):
    dense = dense_values(quantity)
    chosen = Selection(wrap(dense, quantity, ([0, 4], [2, 1])))
    known = np.zeros((6, 6), bool)
    known[[0, 4], [2, 1]] = True
    known = known if quantity is GMA else known | known.T
    assert_allclose(chosen.matrix(NAMES).values, np.where(known, dense, np.nan))
    assert chosen.seed() is None


@pytest.mark.parametrize(
    ("part", "take"),
    [(None, np.abs), ("real", np.real), ("imag", np.imag), ("phase", np.angle)],
)
def test_parts_of_complex_values_mirror_rightly(part, take):
    dense = dense_values(COHY)
    chosen = Selection(wrap(dense, COHY, np.triu_indices(6, 1)), part=part)
    assert_allclose(chosen.matrix(NAMES).values, off_diagonal(take(dense)))


def test_edge_zone_and_nan_stay_out_of_averages_and_of_their_marks():
    dense = np.ones((6, 6, 3, 9)) * np.array([0.1, 0.2, 0.6])[:, None]
    dense[..., [0, -1]] = dense[:, :, 0, [1, -2]] = 9
    dense[..., 4] = np.nan
    con = wrap(dense, freqs=FREQS, times=TIMES, **EDGES)
    matrix = Selection(con, mask=~(dense < 1)).matrix(NAMES)
    assert matrix.values[0, 1] == pytest.approx(0.3)  # frequencies weigh the same
    assert not matrix.marked.any()
    kept = Selection(con, edges="keep").matrix(NAMES)
    assert kept.values[0, 1] == pytest.approx(np.nanmean(dense[0, 1]))
    with pytest.warns(RuntimeWarning, match="leaves out 8 Hz"):
        assert Selection(con, tmax=0.12).matrix(NAMES).values[0, 1] == pytest.approx(
            0.4
        )
    with pytest.raises(ValueError, match="edges='keep'"):
        Selection(con, tmax=0.12, fmax=8).matrix(NAMES)
    with pytest.raises(ValueError, match="no value in this selection"):
        Selection(con, tmin=0.4, tmax=0.42).matrix(NAMES)


def test_a_dense_mask_may_use_either_triangle():
    dense, con = scene()
    mask = np.zeros(dense.shape, bool)
    mask[4, 1, 2, 5] = True
    chosen = Selection(con, mask=mask)
    assert np.argwhere(chosen.matrix(NAMES).marked).tolist() == [[1, 4], [4, 1]]
    assert np.flatnonzero(chosen.by_channel(NAMES, None).marked).tolist() == [1, 4]
    assert not Selection(con, mask=mask, fmax=10).matrix(NAMES).marked.any()


@pytest.mark.parametrize("method", ["plv", "imcoh", "dpli", "cohy"])
@pytest.mark.filterwarnings("ignore:There were no Annotations")
def test_mne_connectivity_triangle_equals_its_own_listed_pairs(method):
    epochs = make_epochs(noise(7, 4, 200))
    seeds, targets = np.nonzero(~np.eye(4, dtype=bool))
    triangle, listed = (
        mne_connectivity.spectral_connectivity_epochs(
            epochs, method=method, indices=indices, mode="fourier", fmin=8, fmax=12
        )
        for indices in (None, (seeds, targets))
    )
    part = "imag" if method == "cohy" else None
    expected = listed.get_data("dense").mean(-1)
    expected = off_diagonal(expected.imag) if part else expected
    chosen = Selection(triangle, part=part)
    assert_allclose(chosen.matrix(epochs.ch_names).values, expected, atol=1e-12)
    strength = chosen.by_channel(epochs.ch_names, None).values.ravel()
    assert_allclose(strength, np.nanmean(expected, 1), atol=1e-12)


def test_half_of_an_unknown_measure_has_no_strength():
    data = np.tril(dense_values(IMCOH)).ravel()
    chosen = Selection(mne_connectivity.Connectivity(data, 6, NAMES, method="other"))
    assert np.isnan(chosen.matrix(NAMES).values[np.triu_indices(6)]).all()
    with pytest.raises(ValueError, match="one direction"):
        chosen.by_channel(NAMES, None)


def test_multivariate_results_are_refused():
    indices = np.array([[0, 1]]), np.array([[2, 3]])
    con = mne_connectivity.Connectivity(np.ones(1), 6, NAMES, indices=indices)
    with pytest.raises(ValueError, match="multivariate"):
        Selection(con)


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
@pytest.mark.parametrize("pairs", [{}, {"seed_channel": "C1"}, {"indices": ([0], [2])}])
def test_results_read_back_reduce_alike(pairs, tmp_path):
    epochs = make_epochs(noise(6, 3, 400))
    con = mps.compute_connectivity(
        epochs, "plv", mps.Hilbert("beta"), over="trials", **pairs
    )
    con.save(tmp_path / "con.nc")
    first = Selection(con)
    again = Selection(mne_connectivity.read_connectivity(tmp_path / "con.nc"))
    assert again.seed() == pairs.get("seed_channel")
    assert again.bands == ["beta"]
    assert again.in_edge.any()
    assert_array_equal(
        again.matrix(again.names).values, first.matrix(first.names).values
    )


def test_a_large_result_is_not_copied(monkeypatch):
    monkeypatch.setattr(selection, "BLOCK_VALUES", 2**14)
    names = [f"C{i}" for i in range(40)]
    con = wrap(np.ones((40, 40, 2000)), names=names, times=np.arange(2000))
    tracemalloc.start()
    Selection(con).matrix(names)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < con.get_data("raveled").nbytes / 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fmin": 8.5, "fmax": 9}, "The nearest is 8"),
        ({"tmax": -1}, "hold none of the result's times"),
        ({"fmin": np.nan}, "finite"),
        ({"epoch": 0}, "no epochs"),
        ({"at": [2.0]}, "between 0.013 and 0.813"),
        ({"at": [0.2], "tmin": 0}, "not both"),
        ({"part": "abs"}, "is real"),
        ({"edges": "cut"}, "edges must be"),
        ({"mask": np.zeros((21, 3, 9))}, "boolean"),
        ({"mask": np.zeros((6, 6), bool)}, r"\(21, 3, 9\).*\(6, 6, 3, 9\)"),
    ],
)
def test_bad_selections(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Selection(scene()[1], **arguments)


def test_bad_epochs_and_pairs():
    epochs = make_epochs(noise(4, 6, 10))
    con = wrap(dense_values(PLV, 4), indices=SEED, epochs=epochs)
    for epoch in 4, 0.5, [], True:
        with pytest.raises(ValueError, match="from 0 to 3"):
            Selection(con, epoch=epoch)
    with pytest.raises(ValueError, match="no value from Fz to C3"):
        Selection(con).choose_pair(("Fz", "C3"))
    with pytest.raises(ValueError, match="two channels"):
        Selection(con).choose_pair("Fz")
