"""Clustering coefficients and small-worldness."""

import networkx as nx
import numpy as np
import pytest
from mne_connectivity import Connectivity
from numpy.testing import assert_allclose

import mne_phasesync as mps


def container(weights):
    return Connectivity(weights.ravel(), len(weights), method="weights")


def small_worldness(graph, **options):
    con = container(nx.to_numpy_array(graph))
    return mps.network_metrics(con, "small_worldness", **options).iloc[0, 0]


def test_clustering_is_networkxs_for_a_largest_weight_of_one():
    weights = np.triu(np.random.default_rng(0).random((12, 12)), 1)
    weights[weights < 0.4] = 0
    weights[0, 2:] = 0  # a node with one link
    weights = (weights + weights.T) / weights.max()
    expected = list(
        nx.clustering(nx.from_numpy_array(weights), weight="weight").values()
    )
    found = mps.network_metrics(container(weights), "clustering", by="channel")
    assert_allclose(found["clustering"], expected)
    whole = mps.network_metrics(container(weights), "clustering")
    assert whole["clustering"][0] == pytest.approx(np.mean(expected))


def test_small_worldness_is_that_against_networkxs_random_graphs():
    def both(graph):
        return nx.average_clustering(graph), nx.average_shortest_path_length(graph)

    graph = nx.connected_watts_strogatz_graph(40, 8, 0.1, seed=0)
    random = [both(nx.gnm_random_graph(40, 160, seed)) for seed in range(60)]
    clustering, length = both(graph) / np.mean(random, axis=0)
    found = small_worldness(graph, n_random=60)
    assert found == pytest.approx(clustering / length, rel=0.06)
    assert found > 2


def test_a_random_network_is_no_small_world_and_a_broken_one_has_no_value():
    graph = nx.gnm_random_graph(40, 300, 0)
    assert small_worldness(graph) == pytest.approx(1, abs=0.1)
    assert (
        small_worldness(graph)
        == small_worldness(graph)
        != small_worldness(graph, rng=1)
    )
    graph.add_node(40)
    assert np.isnan(small_worldness(graph))
