"""Models and segmentations in files."""

from pathlib import Path

import h5py
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_phasesync as mps
from mne_phasesync._results.files import reading, write_file
from mne_phasesync._results.formats import Format
from mne_phasesync.synchrostates._storage import MODEL_FORMAT
from tests.helpers import make_epochs, make_raw, noise
from tests.synchrostates.planted import plant, random_lags

FILES = Path(__file__).parent / "files"


def version_1_data():
    """The recording behind the files of format version 1, and its planted labels."""
    (data,), labels = plant(random_lags(3, 4), n_trials=1, noise=0)
    raw = make_raw(data, first_samp=50).set_meas_date(1e9)
    return raw.set_annotations(mne.Annotations(0.7, 0, "EDGE")), labels


def version_1_trials():
    """The Epochs behind the second pair of files, and the model fitted on them."""
    raw, _ = version_1_data()
    events, names = [[60, 0, 7], [210, 0, 2]], {"face/é": 7, "house": 2}
    epochs = mne.Epochs(raw, events, names, 0, 0.6, None, verbose="error")
    band = mps.Hilbert({"mine": (15, 25)}, filter="fir", order=30, detrend=0)
    return epochs, mps.Synchrostates(band, 3, average=False, decim=2, rng=0)


def test_files_of_single_trials_of_version_1_still_open():
    epochs, unfitted = version_1_trials()
    model = mps.read_synchrostates(FILES / "synchrostates_trials_v1.h5")
    saved = mps.read_segmentation(FILES / "segmentation_trials_v1.h5")
    assert model.get_params() == unfitted.get_params()
    found = model.predict(epochs)
    assert_array_equal(saved.labels, found.labels)
    assert_allclose(saved.to_annotations().onset, found.to_annotations().onset)
    for each in (saved, found):
        conditions = each.to_data_frame(by_epoch=True).condition
        assert conditions.tolist() == 3 * ["face/é"] + 3 * ["house"]


@pytest.mark.parametrize("content", ["synchrostates", "segmentation"])
def test_files_name_their_release_and_may_gain_entries(tmp_path, content):
    read, path = getattr(mps, f"read_{content}"), tmp_path / "file.h5"
    (result := read(FILES / f"{content}_v1.h5")).save(path)
    form = MODEL_FORMAT if content == "synchrostates" else Format(content)
    with reading(path, form) as state:
        state["added_later"] = 1
    with h5py.File(path) as file:
        assert file.attrs["release"] == mps.__version__
    write_file(path, form, state, overwrite=True)
    assert repr(read(path)) == repr(result)


def test_files_of_version_1_still_open():
    raw, truth = version_1_data()
    model = mps.read_synchrostates(FILES / "synchrostates_v1.h5")
    saved = mps.read_segmentation(FILES / "segmentation_v1.h5")
    assert model.decomposition == mps.Morlet(20)
    found = model.predict(raw)
    assert_array_equal(saved.labels, found.labels)
    assert np.mean((saved.labels == truth)[saved.labels >= 0]) > 0.95
    assert_allclose(saved.to_annotations().onset, found.to_annotations().onset)
    assert saved.to_annotations().orig_time == raw.info["meas_date"]


@pytest.mark.parametrize(
    "options",
    [
        {
            "decomposition": mps.Morlet("beta"),
            "rng": np.int64(3),
            "tmin": np.float32(0.25),
        },
        {"decomposition": mps.Morlet([18, 22], [5, 6]), "difference": "absolute"},
        {
            "decomposition": mps.Hilbert({"z/é": (15, 25), "a": (9, 14)}),
            "average": False,
        },
    ],
)
def test_round_trip(tmp_path, options):
    epochs, _ = mps.simulation.simulate_synchrostate_epochs(n_trials=3, rng=0)
    epochs.set_eeg_reference(projection=True).info.set_meas_date(1e9)
    model = mps.Synchrostates(
        n_states=3, max_states=3, decim=4, **{"rng": 0, **options}
    )
    model.fit(epochs).reorder([1, 2, 0]).save(tmp_path / "model.h5")
    read = mps.read_synchrostates(tmp_path / "model.h5")
    assert read.get_params() == model.get_params()
    assert vars(read).keys() == vars(model).keys()
    for name in ("centroids_", "weights_", "costs_", "n_states_", "n_samples_"):
        assert_array_equal(getattr(read, name), getattr(model, name), strict=True)
    assert read.info_.get_montage() == model.info_.get_montage()
    read.predict(epochs).save(tmp_path / "labels.h5")
    found, expected = (
        mps.read_segmentation(tmp_path / "labels.h5"),
        model.predict(epochs),
    )
    for name in ("labels", "times", "n_states", "breaks"):
        assert_array_equal(getattr(found, name), getattr(expected, name), strict=True)
    assert list(found.to_annotations()) == list(expected.to_annotations())


def test_settings_that_a_file_cannot_hold(tmp_path):
    options = {"picks": slice(1, 3), "rng": np.random.default_rng(0)}
    model = mps.Synchrostates(mps.Morlet(20), 2, **options)
    with pytest.raises(ValueError, match="not fitted"):
        model.save(tmp_path / "model.h5")
    model.fit(make_epochs(noise(2, 4, 100))).save(tmp_path / "model.h5")
    read = mps.read_synchrostates(tmp_path / "model.h5")
    assert (read.picks, read.rng) == (["C1", "C2"], None)
    model.set_params(decomposition=type("Own", (mps.Morlet,), {})(20))
    with pytest.raises(TypeError, match="Only Morlet and Hilbert"):
        model.fit(make_epochs(noise(2, 4, 100))).save(tmp_path / "other.h5")


@pytest.mark.parametrize("content", ["synchrostates", "segmentation"])
def test_bad_files(tmp_path, content):
    read, path = getattr(mps, f"read_{content}"), tmp_path / "file.h5"
    result = read(FILES / f"{content}_v1.h5")
    result.save(path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        result.save(path)
    other = (
        mps.read_segmentation if content == "synchrostates" else mps.read_synchrostates
    )
    with pytest.raises(ValueError, match=f"Use read_{content}"):
        other(path)
    with h5py.File(path, "r+") as file:
        name = "key_weights_" if content == "synchrostates" else "key_times"
        del file["mne_phasesync"][name]
        file["mne_phasesync"].create_dataset(name, data=[1.0]).attrs["TITLE"] = (
            "ndarray"
        )
    with pytest.raises(ValueError, match="do not fit together"):
        read(path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ValueError, match="Upgrade"):
        read(path)
    result.save(path, overwrite=True)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="truncated"):
        read(path)


def test_labels_made_by_hand_round_trip(tmp_path):
    mps.Segmentation([0, 1], [0, 1], n_states=4).save(tmp_path / "labels.h5")
    found = mps.read_segmentation(tmp_path / "labels.h5")
    assert (found.n_states, found.to_annotations().onset.tolist()) == (4, [0, 1])
