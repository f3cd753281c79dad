"""Our HDF5 files."""

import h5io
import h5py
import numpy as np
import pytest

from mne_phasesync._results.files import read_file, write_file


@pytest.fixture
def saved(tmp_path):
    write_file(tmp_path / "a.h5", "modes", {"x": np.arange(900.0)}, overwrite=False)
    return tmp_path / "a.h5"


def test_replacing_needs_overwrite(saved):
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_file(saved, "modes", {"x": 1}, overwrite=False)
    write_file(saved, "modes", {"left/hand": 2}, overwrite=True)
    assert read_file(saved, "modes") == {"left/hand": 2}


def test_a_failed_write_loses_nothing(saved):
    with pytest.raises(TypeError):
        write_file(saved, "modes", {"x": object()}, overwrite=True)
    assert read_file(saved, "modes")["x"][-1] == 899
    assert list(saved.parent.iterdir()) == [saved]


def test_missing_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="no folder"):
        write_file(tmp_path / "no" / "a.h5", "modes", {}, overwrite=False)
    with pytest.raises(FileNotFoundError, match="no file"):
        read_file(tmp_path / "a.h5", "modes")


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
        read_file(saved, "modes")
