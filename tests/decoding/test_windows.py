"""Cutting labelled recordings into windows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_phasesync.decoding import cut_windows
from tests.helpers import make_epochs, make_raw, noise


def test_windows_are_padded_slices_that_skip_bad_spans():
    data = noise(2, 2, 2000)
    raws = [make_raw(data[0], first_samp=300), make_raw(data[1])]
    raws[0].annotations.append(raws[0].first_time + 4, 1, "BAD_blink")
    raws[1].reorder_channels(["C1", "C0"])
    windows = cut_windows(
        raws, ["rest", "task"], groups=["s", "s"], window=2, step=1, padding=0.5
    )
    assert_allclose(windows.onsets, [0.5, 1.5, 5.5, 6.5, 7.5, *np.arange(0.5, 8)])
    assert windows.y.tolist() == 5 * ["rest"] + 8 * ["task"]
    assert windows.groups.tolist() == 13 * ["s"]
    for X, number, onset in zip(
        windows.X, windows.recordings, windows.onsets, strict=True
    ):
        start = round(200 * onset) - 100
        assert_array_equal(X, data[number, :, start : start + 600])


def test_epochs_are_cut_one_by_one():
    data = noise(3, 1, 500)
    windows = cut_windows([make_epochs(data, tmin=-1)], [7], window=1)
    assert_array_equal(windows.X[:, 0], data[:, 0, :400].reshape(6, 200))
    assert_allclose(windows.onsets, 3 * [-1, 0])


def test_constant_stretches_are_skipped_and_flat_channels_stay():
    data = noise(3, 1000)
    data[0, 800:], data[1] = 0, 0
    with pytest.warns(RuntimeWarning, match="Constant stretches"):
        windows = cut_windows([make_raw(data)], [0], window=1)
    assert windows.X.shape == (4, 3, 200)


def test_what_is_left_out_is_announced():
    raws = [make_raw(noise(3, 600)), make_raw(noise(3, 100))]
    with pytest.warns(RuntimeWarning, match="positions 1 have no good stretch"):
        assert set(cut_windows(raws, [0, 1], window=1).recordings) == {0}
    raws[1].info["bads"] = ["C1"]
    with pytest.warns(RuntimeWarning, match="left out: C1"):
        assert cut_windows(raws, [0, 1], window=0.5).info.ch_names == ["C0", "C2"]


def test_refusals():
    raw = make_raw(noise(2, 600))
    renamed = raw.copy().rename_channels(str.lower)
    for recordings, labels, window, message in [
        (raw, [0], 1, "must be a list"),
        ([raw], [0, 1], 1, "one entry for each"),
        ([raw], [0], 4, "Shorten window"),
        ([raw], [0], 0, "above 0"),
        ([raw, make_raw(noise(2, 600), 100)], [0, 1], 1, "100, 200 Hz"),
        ([raw, renamed], [0, 1], 1, "standardize_channels"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            cut_windows(recordings, labels, window=window)
