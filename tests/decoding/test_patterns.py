"""The patterns of linear models."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import mne_phasesync as mps
from mne_phasesync import decoding
from tests.helpers import noise

INFO = mne.create_info(["C3", "C4", "Pz", "O2"], 100, "eeg").set_montage("easycap-M1")
Y = np.tile([0, 1], 40)
GROUPS = np.repeat(np.arange(4), 20)
BANDS = {"alpha": (8, 12), "beta": (18, 30)}


@pytest.fixture(scope="module")
def lagged():
    """In class 1, O2 follows C3 by a quarter of a cycle of 25 Hz."""
    X = np.repeat(noise(40, 4, 300), 2, axis=0)  # so that nothing else differs
    rhythm = mne.filter.filter_data(
        noise(40, 300, seed=1), 100, 22, 28, verbose="error"
    )
    X[Y == 1, 0] += 2 * rhythm
    X[Y == 1, 3] += 2 * np.roll(rhythm, 1, axis=-1)
    return X


def test_patterns_are_haufes_and_ignore_a_feature_that_only_cancels_noise():
    rng = np.random.default_rng(0)
    gains = np.repeat(rng.normal(0, 0.5, (40, 1)), 2, 0) + np.outer(Y, [0.5, 0, 0, 0])
    X = noise(len(Y), 4, 600) * np.exp(gains)[..., None]
    power = decoding.BandPowerFeatures(
        INFO, "beta", relative=False, log=True, picks=[0, 1]
    )
    model = make_pipeline(power, StandardScaler(), LogisticRegression(C=100)).fit(X, Y)
    found = decoding.compute_patterns(model, X).to_data_frame()["pattern"].to_numpy()
    (weights,) = model[-1].coef_
    covariance = np.cov(model[:-1].transform(X).T, ddof=0)
    expected = covariance @ weights / np.sqrt(weights @ covariance @ weights)
    assert_allclose(found, expected)
    assert abs(weights[1] / weights[0]) > 0.8 > 0.4 > abs(found[1] / found[0])


@pytest.mark.parametrize("recenter", [False, True])
@pytest.mark.parametrize("synchrony", ["cross_spectrum", "tangent"])
def test_the_planted_connection_is_found_and_drawn(lagged, synchrony, recenter):
    model = decoding.make_cross_subject_pipeline(INFO, synchrony=synchrony, bands=BANDS)
    if recenter:
        model = decoding.Recenter(model).fit(lagged, Y, GROUPS)
    else:
        model.fit(lagged, Y)
    patterns = decoding.compute_patterns(model, lagged, groups=GROUPS)
    pairs = patterns.to_data_frame().dropna()
    top = pairs.loc[pairs["pattern"].idxmax()]
    assert (top["band"], top["seed"], top["target"]) == ("beta", "C3", "O2")
    assert top["measure"].endswith(".imag")
    bands = patterns.to_data_frame("bands").set_index(["measure", "band"])
    strength = bands["strength"][top["measure"]]
    assert strength["beta"] > 2 * strength["alpha"]
    figure = patterns.plot(INFO, measures=top["measure"], bands="beta", n_connections=1)
    (arrow,) = [c for c in figure.axes[0].collections if c.get_label() == "connections"]
    assert arrow.U[0] > 0 > arrow.V[0]  # from the left centre to the right back


def test_each_of_several_classes_has_its_own_pattern(lagged):
    X = lagged.copy()
    y = np.where(np.arange(len(Y)) % 4 == 0, 2, Y)
    X[y == 2, 1] += X[y == 2, 2]
    plv = decoding.SynchronyFeatures(INFO, "plv", mps.Hilbert(BANDS))
    model = make_pipeline(plv, LogisticRegression()).fit(X, y)
    patterns = decoding.compute_patterns(model, X)
    table = patterns.to_data_frame()
    top = table.loc[table.groupby("towards")["pattern"].idxmax(), "feature"]
    assert top.tolist()[1:] == ["plv|beta|C3-O2", "plv|beta|C4-Pz"]
    assert len(patterns.plot(INFO, towards=2).axes) == 3
    with pytest.raises(ValueError, match="towards must be one of 0, 1, 2"):
        patterns.plot(INFO)


def test_models_without_patterns_are_refused(lagged):
    power = decoding.BandPowerFeatures(INFO, "beta")
    with pytest.raises(TypeError, match="linear classifiers"):
        decoding.compute_patterns(make_pipeline(power, SVC()).fit(lagged, Y), lagged)
    with pytest.raises(TypeError, match="this package's features"):
        decoding.compute_patterns(LogisticRegression(), lagged)
    model = decoding.Recenter(make_pipeline(power, LogisticRegression()))
    with pytest.raises(ValueError, match="needs groups"):
        decoding.compute_patterns(model.fit(lagged, Y, GROUPS), lagged)
