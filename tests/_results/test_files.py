"""Our HDF5 files."""

import h5io
import h5py
import numpy as np
import pytest

from mne_phasesync._results.files import reading, write_file
from mne_phasesync._results.formats import Format

FORMAT = Format("modes")


def read_file(path, form):
    with reading(path, form) as state:
        return state


@pytest.fixture
def saved(tmp_path):
    write_file(tmp_path / "a.h5", FORMAT, {"x": np.arange(900.0)}, overwrite=False)
    return tmp_path / "a.h5"


def test_replacing_needs_overwrite(saved):
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_file(saved, FORMAT, {"x": 1}, overwrite=False)
    write_file(saved, FORMAT, {"left/hand": 2}, overwrite=True)
    assert read_file(saved, FORMAT) == {"left/hand": 2}


def test_a_failed_write_loses_nothing(saved):
    with pytest.raises(TypeError):
        write_file(saved, FORMAT, {"x": object()}, overwrite=True)
    assert read_file(saved, FORMAT)["x"][-1] == 899
    assert list(saved.parent.iterdir()) == [saved]


def test_missing_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_file(tmp_path / "no" / "a.h5", FORMAT, {}, overwrite=False)
    with pytest.raises(FileNotFoundError, match="no file"):
        read_file(tmp_path / "a.h5", FORMAT)


def _edit(path, node, **attrs):
    with h5py.File(path, "r+") as file:
        file[node].attrs.update(attrs)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), "truncated"),
        (lambda path: path.write_text("time,value"), "not an mne-phasesync file"),
        (
            lambda path: h5io.write_hdf5(path, [1], overwrite=True),
            "not an mne-phasesync",
        ),
        (lambda path: _edit(path, "/", format_version=2), "Upgrade"),
        (lambda path: _edit(path, "/", content="segmentation"), "read_segmentation"),
        (lambda path: _edit(path, "mne_phasesync", TITLE="a.Class"), "Python object"),
    ],
)
def test_unreadable_files_say_why(saved, spoil, message):
    spoil(saved)
    with pytest.raises(ValueError, match=message):
        read_file(saved, FORMAT)


def test_a_file_passes_through_each_later_migration_in_order(tmp_path):
    steps = (lambda state: {"x": state["x"] + 1}, lambda state: {"x": state["x"] * 10})
    for n_steps, expected in enumerate([20, 10, 1]):
        path = tmp_path / f"{n_steps}.h5"
        write_file(path, Format("modes", steps[:n_steps]), {"x": 1}, overwrite=False)
        assert read_file(path, Format("modes", steps)) == {"x": expected}


def test_another_kind_of_file_is_not_judged_by_our_version(saved):
    _edit(saved, "/", content="segmentation", format_version=7)
    with pytest.raises(ValueError, match="read_segmentation"):
        read_file(saved, FORMAT)


@pytest.mark.parametrize(
    ("release", "message"), [("0.0.9", "damaged"), ("10.0.0", "from a newer release")]
)
def test_contents_that_make_no_object_are_damage_unless_newer(saved, release, message):
    _edit(saved, "/", release=release)
    with pytest.raises(ValueError, match=message), reading(saved, FORMAT) as state:
        state["absent"]
