"""Metadata and annotations come back whole from a file, or are refused on saving."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import mne_phasesync as mps
from tests.helpers import make_epochs, make_raw, noise

DAYS = pd.date_range("2020-03-28 12:00:00.000000001", periods=3)
COLUMNS = {
    "intervals": pd.interval_range(0, 3),
    "intervals with a gap": pd.arrays.IntervalArray.from_tuples(
        [(0.1, 1 / 3), None, (1, np.inf)], "left"
    ),
    "intervals of time": pd.interval_range(DAYS[0], periods=3),
    "bins": pd.cut([0.2, np.nan, 0.9], [0, 0.5, 1]),
    "categories of days": pd.Categorical(DAYS[[0, 2, 1]].tolist()),
    "zoned times": DAYS.tz_localize("Europe/Berlin"),
    "times with an offset": pd.to_datetime(["2020-01-01 10:00+02:00", None, None]),
    "durations": pd.to_timedelta([1, None, 10**15 + 1]),
    "periods": pd.period_range("2020-01", periods=3, freq="M"),
    "single precision": np.array([0.1, np.inf, np.nan], "float32"),
    "large numbers": np.array([0, 1, 2**64 - 1], "uint64"),
    "complex": [1j, 0.1, 2],
    "booleans with a gap": pd.array([True, None, False], "boolean"),
    "strings with a gap": pd.array(["é", None, "nan"], "string"),
    "sparse": pd.arrays.SparseArray([0, 0, 1]),
    "sequences": [(1, 2), [3, (4,)], np.eye(2)],
    "collections": [{1: "a", "type": 2}, {3}, b"\x00"],
    "calendar": [dt.date(2020, 1, 2), dt.time(3, 4), dt.datetime(2020, 1, 2, 3)],
    "mixed": [Decimal("0.1"), Path("a/b"), dt.timedelta(1, 2, 3)],
    "missing": [None, pd.NA, pd.NaT],
    "scalars": pd.Series([np.int8(1), np.str_("a"), np.bool_(True)], dtype=object),
}
TABLES = {name: pd.DataFrame({"x": values}) for name, values in COLUMNS.items()} | {
    "repeated names": pd.DataFrame([[1, "a"]] * 3, columns=["x", "x"]),
    "numbered names": pd.DataFrame(np.eye(3)).rename_axis(columns="number"),
    "two rows of names": pd.DataFrame({("a", 1): [1, 2, 3], ("a", 2): [4, 5, 6]}),
    "no columns": pd.DataFrame(index=range(3)),
}


def sift(inst):
    return mps.compute_modes(inst, "sift", max_modes=1, n_sifts=1)


def through_file(inst, folder):
    sift(inst).save(folder / "a-modes.h5")
    return mps.read_modes(folder / "a-modes.h5").to_mne()


@pytest.mark.parametrize("name", TABLES)
def test_metadata_comes_back_whole(name, tmp_path):
    epochs = make_epochs(noise(3, 1, 100), metadata=TABLES[name])
    found = through_file(epochs, tmp_path).metadata
    assert found.equals(epochs.metadata)
    assert found.columns.names == epochs.metadata.columns.names
    for ours, theirs in zip(
        found.values.flat, epochs.metadata.values.flat, strict=True
    ):
        assert type(ours) is type(theirs)


@pytest.mark.parametrize("value", [object(), [range(2)], np.longdouble(1)])
def test_metadata_that_would_change_is_refused_before_writing(value, tmp_path):
    table = pd.DataFrame({"fine": [1, 2], "odd": [value, "text"]})
    modes = sift(make_epochs(noise(2, 1, 100), metadata=table))
    with pytest.raises(ValueError, match=r"column 'odd'.*numbers or text"):
        modes.save(tmp_path / "a-modes.h5")
    assert not list(tmp_path.iterdir())


def test_every_kind_of_extra_of_an_annotation_comes_back(tmp_path):
    extras = [{"a": 0.1 + 0.2, "b": None, "c": "é/1", "d": 2**70, "e": np.inf}]
    notes = mne.Annotations([0.1], [0.0], ["a, b: é"], extras=extras)
    raw = make_raw(noise(1, 100)).set_annotations(notes)
    assert list(through_file(raw, tmp_path).annotations) == list(raw.annotations)


def test_hed_annotations_are_refused_rather_than_stripped(tmp_path):
    modes = sift(make_raw(noise(1, 100)))
    # Its constructor would need the hed package and a schema.
    modes._origin.annotations.__class__ = mne.HEDAnnotations
    with pytest.raises(ValueError, match="HED annotations"):
        modes.save(tmp_path / "a-modes.h5")
