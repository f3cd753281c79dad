"""Files that a release saved open whole, and those of later releases say what they are."""

import json
import shutil
from pathlib import Path

import h5io
import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import read_connectivity
from numpy.testing import assert_allclose, assert_array_equal

import mne_phasesync as mps

FOLDER = Path(__file__).with_name("334b8d3")
READERS = {"model.h5": mps.read_synchrostates, "modes.h5": mps.read_modes}


@pytest.fixture(scope="module")
def epochs():
    return mne.read_epochs(FOLDER / "input-epo.fif", verbose="error")


@pytest.fixture(scope="module")
def values():
    with np.load(FOLDER / "values.npz") as file:
        return dict(file)


def test_a_released_model_labels_as_it_did(epochs, values):
    model = mps.read_synchrostates(FOLDER / "model.h5")
    assert_array_equal(model.predict(epochs).labels, values["single_trials"])


def test_a_released_segmentation_keeps_its_labels_and_its_clock(epochs, values):
    found = mps.read_segmentation(FOLDER / "segmentation.h5")
    expected = mps.read_synchrostates(FOLDER / "model.h5").predict(epochs)
    assert_array_equal(found.labels, values["single_trials"])
    assert list(found.to_annotations()) == list(expected.to_annotations())


def test_released_modes_keep_their_values_and_their_epochs(epochs, values):
    modes = mps.read_modes(FOLDER / "modes.h5")
    assert_array_equal(modes.get_data() * 1e5, values["modes"])
    assert_array_equal(modes.to_mne().events, epochs.events[:2])


def test_released_modes_keep_their_metadata_intervals_included():
    spans = [(0.1, 1 / 3), None, (1, 2)]
    expected = {
        "bin": pd.interval_range(0, 3),
        "span": pd.arrays.IntervalArray.from_tuples(spans, "left"),
        "level": pd.Categorical(list("lhl"), ["l", "h"], ordered=True),
        "delay": pd.to_timedelta([1, None, 3], unit="s"),
        "rt": [0.1 + 0.2, np.nan, 2],
    }
    found = mps.read_modes(FOLDER / "metadata-modes.h5").to_mne().metadata
    assert found.equals(pd.DataFrame(expected))


def test_a_released_connectivity_file_can_be_analysed_and_drawn(epochs, values):
    con = read_connectivity(FOLDER / "plv-con.h5")
    assert_array_equal(con.get_data("dense")[:2], values["plv"])
    fresh = mps.compute_connectivity(
        epochs, "plv", mps.Morlet([18, 22], 5), over="time", tmin=0.4, tmax=1.1
    )
    found = mps.network_metrics(con).select_dtypes("number")
    assert_allclose(found, mps.network_metrics(fresh).select_dtypes("number"))
    assert mps.viz.plot_connectivity_topomap(con, epochs.info, show=False).axes


def with_settings(name, changes, folder):
    path = shutil.copyfile(FOLDER / name, folder / name)
    state = h5io.read_hdf5(path, "mne_phasesync")
    state["settings"] = json.dumps(json.loads(state["settings"]) | changes)
    h5io.write_hdf5(path, state, "update", title="mne_phasesync")
    return path


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("model.h5", {"novel": True}),
        ("model.h5", {"decomposition": ["novel", {}]}),
        ("model.h5", {"decomposition": ["Morlet", {"freqs": [20], "novel": 1}]}),
        ("modes.h5", {"novel": True}),
        ("modes.h5", {"method": "novel"}),
    ],
)
def test_an_unknown_setting_is_from_a_newer_release(name, changes, tmp_path):
    with pytest.raises(ValueError, match=r"from a newer release.*'novel'. Upgrade"):
        READERS[name](with_settings(name, changes, tmp_path))


@pytest.mark.parametrize(
    ("name", "changes"),
    [("model.h5", {"decomposition": None}), ("modes.h5", {"max_modes": -1})],
)
def test_a_senseless_setting_is_damage(name, changes, tmp_path):
    with pytest.raises(ValueError, match="is damaged"):
        READERS[name](with_settings(name, changes, tmp_path))
