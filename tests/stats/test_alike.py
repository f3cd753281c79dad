"""Results are compared only if their values mean the same."""

import mne_connectivity
import numpy as np
import pytest

import mne_phasesync as mps

from ..viz.scenes import wrap


def result(rng=0, **attrs):
    return wrap(np.random.default_rng(rng).random((6, 6)), **attrs)


def compare(a, b):
    return mps.stats.compare_groups(a, b, paired=False, n_permutations=9, rng=0)


@pytest.mark.parametrize(
    ("name", "one", "other"),
    [
        ("freqs_used", [10.0], [30.0]),
        ("freqs_used", [8.0, 10.0, 12.0], [8.0, 12.0]),
        ("band_edges", [8.0, 12.0], [9.0, 11.0]),
        ("bin_edges", [8.0, 12.0], [9.0, 11.0]),
        ("decomposition", "Morlet(10, 3)", "Morlet(10, 7)"),
        ("spec_method", "multitaper", "fourier"),
        ("ratio", [2, 1], [3, 1]),
        ("ratio", [2, 1], None),
        ("smooth_time", 1.0, 2.0),
        ("smooth_freq", 0.0, 0.6),
        ("threshold", 0.1, 0.2),
        ("edges", "drop", "keep"),
    ],
)
def test_a_different_setting_is_refused_by_name(name, one, other, tmp_path):
    result(1, **{name: one}).save(tmp_path / "con.h5")
    alike = [
        result(**{name: one}),
        mne_connectivity.read_connectivity(tmp_path / "con.h5"),
    ]
    compare(alike, alike[::-1])
    with pytest.raises(ValueError, match=f"differ in their {name} "):
        compare(alike, [result(**{name: other})] * 2)


def test_networks_without_a_decomposition_are_judged_by_their_frequencies():
    old = result(freqs_used=[10.0], state=0)
    new = result(1, freqs_used=[10.0], state=1, decomposition="Morlet(10, 3)")
    compare([old, new], [new, old])
    with pytest.raises(ValueError, match=r"freqs_used \(10 and 30\)"):
        compare([new, new], [result(freqs_used=[30.0], state=0)] * 2)


def test_an_old_file_in_first_place_hides_no_difference_between_the_others():
    three, seven = (result(decomposition=f"Morlet(10, {cycles})") for cycles in (3, 7))
    with pytest.raises(ValueError, match=r"a\[1\] and b\[0\] differ in their decomp"):
        compare([result(), three], [seven, seven])
