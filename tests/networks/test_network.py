"""Graph measures, worked out by hand and against networkx."""

import mne
import networkx as nx
import numpy as np
import pytest
from mne_connectivity import Connectivity, spectral_connectivity_epochs
from numpy.testing import assert_allclose, assert_array_equal

from mne_phasesync import Morlet, compute_connectivity, network_metrics
from tests.helpers import make_epochs, make_raw, noise

# The pairs a-b and c-d are strong. a reaches c sooner through b (1 + 2) than directly (8).
WEIGHTS = np.array(
    [[1, 1, 1 / 8, 0], [1, 1, 1 / 2, 0], [1 / 8, 1 / 2, 1, 1], [0, 0, 1, 1]]
)


def wrap(matrix):
    return Connectivity(
        np.ravel(matrix), len(matrix), list("abcdefghij"[: len(matrix)])
    )


def compute(method, **options):
    epochs = make_epochs(noise(8, 5, 400))
    return compute_connectivity(
        epochs, method, Morlet([20, 30]), **{"over": "time"} | options
    )


def test_a_graph_worked_out_by_hand():
    strengths, total = np.array([9 / 8, 3 / 2, 13 / 8, 1]), 21 / 4
    distances = np.array([1, 3, 4, 2, 3, 1])  # ab, ac, ad, bc, bd, cd
    expected = {
        "strength": strengths.mean(),
        "transitivity": 6 * (1 / 8 * 1 / 2) ** (1 / 3) / (2 + 2 + 6 + 0),
        "modularity": 4 / total - 2 * (21 / 8 / total) ** 2,
        "path_length": distances.mean(),
        "efficiency": np.mean(1 / distances),
        "radius": 3,
        "diameter": 4,
    }
    assert network_metrics(wrap(WEIGHTS)).to_dict("records") == [
        pytest.approx(expected)
    ]
    assert network_metrics(wrap(WEIGHTS), by="channel").to_dict("list") == {
        "channel": list("abcd"),
        "strength": strengths.tolist(),
        "eccentricity": [4, 3, 3, 4],
        "module": [0, 0, 1, 1],
    }


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_paths_equal_networkx_at_any_scale(scale):
    weights = np.triu(np.random.default_rng(0).random((9, 9)), 1)
    graph = nx.from_numpy_array(weights + weights.T)
    found = network_metrics(wrap(scale * (weights + weights.T))).iloc[0]

    def length(a, b, link):
        return 1 / link["weight"]

    peers = nx.average_shortest_path_length, nx.radius, nx.diameter
    expected = [peer(graph, weight=length) / scale for peer in peers]
    assert_allclose(found[["path_length", "radius", "diameter"]], expected)
    clustering = nx.average_clustering(graph, weight="weight")  # all degrees are equal
    assert_allclose(found.transitivity, clustering * weights.max() * scale)


def test_a_graph_that_falls_apart():
    found = network_metrics(wrap(WEIGHTS), density=1 / 3).iloc[0]
    assert_allclose(found, [1, 0, 0.5, np.inf, 2 / 6, np.inf, np.inf])
    empty = network_metrics(wrap(np.eye(3)), directed="max").iloc[0]
    assert_allclose(empty, [0, 0, np.nan, np.inf, 0, np.inf, np.inf])


def test_a_row_for_each_epoch_frequency_and_time():
    con = compute("plv", window=1.0, edges="keep")
    sums = con.get_data("dense").sum(axis=2) - 1  # epoch, channel, freq, time
    table = network_metrics(con, "strength")
    assert list(table) == ["epoch", "freq", "time", "in_edge_zone", "strength"]
    assert_allclose(table.strength, sums.mean(axis=1).ravel())
    assert_array_equal(table.time[:2], con.times)
    options = {"average": ["epochs", "times"], "edges": "keep", "epoch": [1, 2]}
    table = network_metrics([con, con], "strength", by="channel", fmin=25, **options)
    assert list(table) == ["network", "freq", "channel", "strength"]
    assert_allclose(table.strength[5:], sums[1:3, :, 1].mean(axis=(0, 2)))
    pair = network_metrics(con, "strength", picks=["C3", 1])
    assert_allclose(pair.strength, con.get_data("dense")[:, 1, 3].ravel())


def test_a_bad_span_gives_nan():
    raw = make_raw(noise(3, 1200)).set_annotations(mne.Annotations(3, 0.1, "BAD"))
    con = compute_connectivity(raw, "plv", Morlet(30), over="time", window=2)
    assert network_metrics(con).modularity.isna().tolist() == [False, True, False]
    assert network_metrics(con, by="channel").module.isna().sum() == 3


def test_mne_connectivitys_lower_triangle():
    con = spectral_connectivity_epochs(
        noise(5, 4, 200), sfreq=200, fmin=10, faverage=True
    )
    assert_allclose(network_metrics(con).strength, con.get_data().sum() / 2)


def test_signed_and_directed_values_need_a_choice():
    con = compute("imcoh")
    dense = con.get_data("dense")
    with pytest.raises(ValueError, match="signed='abs'"):
        network_metrics(con)
    with pytest.raises(ValueError, match="directed='mean'"):
        network_metrics(con, signed="positive")
    expected = np.abs(dense).sum(axis=2).mean(axis=1).ravel()
    for share, options in [
        (1, {"signed": "abs"}),
        (1, {"signed": "positive", "directed": "max"}),
        (0.5, {"signed": "positive", "directed": "mean"}),
    ]:
        assert_allclose(
            network_metrics(con, "strength", **options).strength, share * expected
        )


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: compute("plv", seed_channel=0), {}, "no value for C1 with C2"),
        (lambda: compute("phase_lag"), {}, "is an angle"),
        (lambda: wrap(np.full((2, 2), np.inf)), {}, "infinite"),
        (lambda: WEIGHTS, {}, "Expected one connectivity result"),
        (list, {}, "empty"),
        (lambda: wrap(WEIGHTS), {"picks": "a"}, "no pair"),
        (lambda: wrap(WEIGHTS), {"metrics": "module"}, "Each of metrics"),
        (lambda: wrap(WEIGHTS), {"average": True}, "Each of average"),
        (lambda: wrap(WEIGHTS), {"density": 20}, "at most 1"),
    ],
)
def test_bad_input(make, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        network_metrics(make(), **options)
