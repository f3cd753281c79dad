"""Empirical modes as a filter."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import mne_phasesync as mps
from tests.helpers import make_epochs, make_info, make_raw, noise

TURNS = 2 * np.pi * np.arange(400) / 200
LAGS = np.arange(12).reshape(4, 3, 1)
SLOW = 1e-5 * np.cos(6 * TURNS + LAGS)
DATA = SLOW + 1e-5 * np.cos(31 * TURNS - LAGS)
INFO = make_info(3, 200)


def theta(**options):
    return mps.ModeFilter(4, 9, n_sifts=8, **options)


@pytest.mark.parametrize("method", ["multivariate", "sift"])
def test_it_adds_the_modes_in_range_and_finds_a_planted_rhythm(method):
    epochs = make_epochs(DATA)
    modes = mps.compute_modes(epochs, method, n_sifts=8)
    freqs = modes.mean_frequency()[..., None]
    expected = (modes.get_data() * ((freqs >= 4) & (freqs <= 9))).sum(axis=2)
    found = theta(method=method).fit_transform(epochs).get_data()
    assert_allclose(found, expected, atol=1e-18)
    assert np.corrcoef(found.ravel(), SLOW.ravel())[0, 1] > 0.95


def test_it_gives_back_the_kind_that_it_was_given():
    epochs = make_epochs(DATA, tmin=-0.5)
    expected = theta(info=INFO).transform(DATA)
    evoked = epochs[0].average()
    for given, values in (
        (epochs, expected),
        (evoked, expected[0]),
        (make_raw(DATA[0]), expected[0]),
    ):
        before = given.get_data().copy()
        filtered = clone(theta()).fit_transform(given)
        assert type(filtered) is type(given)
        assert_array_equal(filtered.times, given.times)
        assert_allclose(filtered.get_data(), values, atol=1e-18)
        assert_array_equal(given.get_data(), before)
    assert_allclose(theta(info=INFO).transform(DATA[0]), expected[0], atol=1e-18)


@pytest.mark.parametrize(("method", "alone"), [("sift", True), ("multivariate", False)])
def test_it_is_a_function_for_apply_function(method, alone):
    function = theta(method=method, info=INFO)
    for inst in make_raw(DATA[0]), make_epochs(DATA):
        expected = function.transform(inst).get_data()
        inst.apply_function(function, channel_wise=alone)
        assert_allclose(inst.get_data(), expected, atol=1e-18)


def test_other_channels_pass_and_bad_spans_are_not_sifted():
    raw = make_raw(np.hstack(DATA[:3])).set_annotations(
        mne.Annotations(2, 2, "BAD_move")
    )
    raw.set_channel_types({"C2": "stim"}, on_unit_change="ignore")
    found = theta().transform(raw).get_data()
    assert_array_equal(found[2], raw.get_data()[2])
    assert not found[:2, 400:800].any()
    assert_allclose(found[:2, 800:], theta(info=INFO)(DATA[2, :2]), atol=1e-18)


def test_it_leads_a_cross_validated_pipeline_of_epochs():
    data = noise(12, 2, 300)
    y = np.arange(12) % 2
    data[y == 1, 1] += 3 * data[y == 1, 0]
    epochs = make_epochs(data)
    pipeline = make_pipeline(
        mps.ModeFilter(15, None, n_sifts=3, n_directions=8),
        mps.decoding.SynchronyFeatures(epochs.info, "plv", mps.Hilbert("gamma")),
        LogisticRegression(),
    )
    assert cross_val_score(pipeline, epochs, y, cv=2).min() == 1


def test_an_empty_range_warns():
    with pytest.warns(RuntimeWarning, match="No mode lies from 60 to 70 Hz in C0"):
        assert not mps.ModeFilter(60, 70, info=INFO, n_sifts=3).transform(DATA).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theta().transform(DATA), "info=epochs.info"),
        (lambda: theta(info=INFO).transform(DATA[:, :2]), "all the channels"),
        (lambda: theta(info=INFO).transform(DATA * np.nan), "NaN"),
        (lambda: theta(info=INFO).transform("raw.fif"), "takes Raw"),
        (lambda: mps.ModeFilter(9, 4).fit(DATA), "must rise"),
        (lambda: theta(method="emd").fit(DATA), "multivariate"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
