import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_phasesync import Segmentation
from mne_phasesync.stats import compare_states


def subject(seed, forward=0.5, n_states=3, n_epochs=1, step=0.01):
    """Runs of 5 labels on average, which go round forwards with some probability."""
    rng = np.random.default_rng(seed)
    moves = rng.choice([0, 1, -1], 2000, p=[0.8, 0.2 * forward, 0.2 * (1 - forward)])
    labels = (moves.cumsum() % 3).reshape(n_epochs, -1)
    return Segmentation(labels, step * np.arange(labels.shape[1]), n_states=n_states)


def group(first, count=7, **options):
    return [subject(seed, **options) for seed in range(first, first + count)]


@pytest.mark.parametrize("paired", [True, False])
def test_a_change_of_order_shows_in_the_transitions_alone(paired):
    a, b = group(0, forward=0.8), group(10)
    table = compare_states(a, b, paired=paired, rng=0)
    assert table["p_value"].le(0.05).tolist() == 9 * [False] + 6 * [True]
    forward = table.query("state == 0 and next_state == 1").iloc[0]
    assert forward["ci_low"] < 0.3 < forward["ci_high"]
    durations = [[s.to_data_frame()["mean_duration"] for s in each] for each in (a, b)]
    expected = (stats.ttest_rel if paired else stats.ttest_ind)(*durations)
    assert_allclose(table.query("quantity == 'mean_duration'")["t"], expected.statistic)


def test_a_covariate_takes_its_share():
    forward = np.r_[np.linspace(0.55, 0.9, 7), np.linspace(0.3, 0.6, 7)]
    both = [subject(seed, each) for seed, each in enumerate(forward)]
    for covariates, is_found in ((None, True), (forward, False)):
        options = {"paired": False, "covariates": covariates, "rng": 0}
        table = compare_states(both[:7], both[7:], **options)
        assert table["p_value"].le(0.05).any() == is_found


def test_a_state_that_never_occurs_has_no_duration_to_test():
    with pytest.warns(RuntimeWarning, match="state 3 never occurs"):
        table = compare_states(group(0, n_states=4), group(9, n_states=4), paired=True)
    absent = table.query("state == 3").set_index("quantity")["p_value"]
    assert absent["coverage"] == 1
    assert absent[["mean_duration", "transition"]].isna().all()


def test_shorter_epochs_in_one_group_are_warned_of():
    with pytest.warns(RuntimeWarning, match="20 s in a and 0.2 s in b"):
        compare_states(group(0), group(9, n_epochs=100), paired=True)


@pytest.mark.parametrize(
    ("b", "cause"),
    [
        (group(0, 1), "at least two"),
        (group(0, 3), "both sequences"),
        (group(0, 2, n_states=4), "Fit one model"),
        (group(0, 2, step=0.02), "one rate"),
        (2 * [Segmentation([-1, -1], [0, 0.01])], "no labelled time"),
        ([1, 2], "must be a Segmentation"),
    ],
)
def test_sequences_that_do_not_correspond_are_refused(b, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        compare_states(group(0, 2), b, paired=True)
