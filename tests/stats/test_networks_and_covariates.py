"""The network-based statistic and covariates, against slow plain references."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import Connectivity, TemporalConnectivity
from numpy.testing import assert_allclose
from scipy import stats

from mne_phasesync.stats import compare_groups
from mne_phasesync.stats._contrast import Contrast

PAIRS = np.triu_indices(6, 1)


def wrap(values, method="coh"):
    options = {"n_nodes": 6, "indices": PAIRS, "method": method}
    if values.ndim == 2:
        return [Connectivity(each, **options) for each in values]
    times = np.arange(values.shape[2])
    return [TemporalConnectivity(each, times, **options) for each in values]


def draw(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def extents(t, threshold, sides):
    sizes = np.zeros(len(t))
    for side in sides:
        links = np.flatnonzero(side(t) > threshold)
        graph = nx.Graph(zip(PAIRS[0][links], PAIRS[1][links], strict=True))
        for nodes in nx.connected_components(graph):
            inside = links[np.isin(PAIRS[0][links], list(nodes))]
            sizes[inside] = len(inside)
    return sizes


def all_t_values(a, b, paired):
    if paired:
        signs = np.array(list(product([1, -1], repeat=len(a))))
        return stats.ttest_1samp(signs[..., None] * (a - b), 0, axis=1).statistic
    both = np.r_[a, b]
    return [
        stats.ttest_ind(both[list(at)], np.delete(both, at, axis=0)).statistic
        for at in combinations(range(len(both)), len(a))
    ]


@pytest.mark.parametrize(("paired", "n_b"), [(True, 5), (False, 5), (False, 3)])
@pytest.mark.parametrize("method", ["coh", "imcoh"])
def test_networks_match_an_exhaustive_search_with_networkx(paired, n_b, method):
    a, b = draw(5, 15), draw(n_b, 15, seed=1)
    a[:, [0, 1, 5]] += 2
    a[:, 2] -= 3
    result = compare_groups(
        wrap(a, method), wrap(b, method), paired=paired, correction="nbs", threshold=2
    )
    sides = [np.abs] if method == "imcoh" else [np.positive, np.negative]
    sizes = np.array([extents(t, 2, sides) for t in all_t_values(a, b, paired)])
    expected = (sizes.max(axis=1)[:, None] >= sizes[0]).mean(axis=0)
    assert expected.min() < 0.5
    assert_allclose(result.p_values.get_data(), expected)


def test_a_network_goes_on_in_time_but_not_across_a_gap():
    a, b = draw(10, 15, 4), draw(10, 15, 4, seed=1)
    planted = np.zeros((15, 4), bool)
    planted[:4, 0] = True
    planted[3, 1] = True
    a[:, planted] += 5
    a[:, 3, 3] += 5
    result = compare_groups(wrap(a), wrap(b), paired=False, correction="nbs", rng=0)
    assert result.mask()[planted].all()
    assert not result.mask()[3, 3]


def regress(values, model):
    fit, squares, *_ = np.linalg.lstsq(model, values)
    variance = squares / (len(model) - model.shape[1])
    error = np.sqrt(variance * np.linalg.inv(model.T @ model)[0, 0])
    return fit[0], fit[0] / error


def test_covariates_follow_freedman_and_lanes_recipe():
    values, age = draw(12, 15), 40 + draw(12, seed=1) + np.repeat([1, 0], 6)
    values += age[:, None]
    sex = list("fmfmffmmfmmf")
    covariates = pd.DataFrame({"age": age, "sex": sex})
    cons = wrap(values)
    options = {"paired": False, "n_permutations": 99, "rng": 0}
    result = compare_groups(cons[:6], cons[6:], covariates=covariates, **options)

    model = np.c_[np.repeat([1, 0], 6), np.ones(12), age, np.equal(sex, "m")]
    effect, t = regress(values, model)
    fitted = model[:, 1:] @ np.linalg.lstsq(model[:, 1:], values)[0]
    orders = np.random.default_rng(0).random((99, 12)).argsort(axis=1).argsort(axis=1)
    null = [
        np.abs(regress(fitted + (values - fitted)[order], model)[1]).max()
        for order in orders
    ]
    assert_allclose(result.difference.get_data(), effect)
    assert_allclose(result.t_values.get_data(), t)
    reached = np.sum(null >= np.abs(t)[:, None], axis=1)
    assert_allclose(result.p_values.get_data(), (1 + reached) / 100)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("correction", ["max", "cluster", "nbs"])
def test_a_confound_is_a_finding_only_until_it_is_a_covariate(paired, correction):
    drowsiness = draw(24, seed=1) + np.repeat([2, 0], 12)
    cons = wrap(draw(24, 15, 2) + 2 * drowsiness[:, None, None])
    options = {
        "paired": paired,
        "correction": correction,
        "n_permutations": 99,
        "rng": 0,
    }
    assert compare_groups(cons[:12], cons[12:], **options).mask().any()
    adjusted = compare_groups(cons[:12], cons[12:], covariates=drowsiness, **options)
    assert not adjusted.mask().any()


def test_clusters_with_the_default_threshold_spelt_out_are_mnes():
    a, b = wrap(draw(7, 15, 6) + 0.8), wrap(draw(7, 15, 6, seed=1))
    ours, mnes = (
        compare_groups(a, b, paired=True, correction="cluster", threshold=each)
        for each in (stats.t.isf(0.025, 6), None)
    )
    assert_allclose(ours.p_values.get_data(), mnes.p_values.get_data())


def test_intervals_and_the_smallest_p_are_scipys():
    a, b = draw(6, 2) + 50, draw(4, 2, seed=1)
    groups = Contrast([a, b])
    assert_allclose(groups.interval(), stats.ttest_ind(a, b).confidence_interval())
    pairs = Contrast([a])
    assert_allclose(pairs.interval(), stats.ttest_1samp(a, 0).confidence_interval())
    for contrast, least in ((groups, 1 / 210), (pairs, 1 / 32)):
        assert contrast.smallest_p(999) == least
        assert contrast.p_values(999, np.random.default_rng(0)).min() == least


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariates": [1, 2, 3]}, "must have 6 rows"),
        ({"covariates": {"age": [1, 2, None, 4, 5, 6]}}, "'age' has no value in row 2"),
        ({"covariates": [0, 0, 0, 1, 1, 1]}, "tell a from b exactly"),
        ({"covariates": draw(6, 4)}, "too few"),
        ({"covariates": [1, 2, 3, 1, 2, 3], "paired": True}, "pairing already"),
        ({"threshold": 3}, "is for correction"),
        ({"threshold": -1, "correction": "nbs"}, "above 0"),
    ],
)
def test_covariates_and_thresholds_that_make_no_sense_are_refused(options, cause):
    cons = wrap(draw(6, 15))
    with pytest.raises(ValueError, match=cause):
        compare_groups(cons[:3], cons[3:], **{"paired": False, **options})
