"""Vendors' channel names, types and positions."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_phasesync import standardize_channels
from mne_phasesync.channels._names import other_type
from tests.helpers import noise


def named(names, types="eeg"):
    names = names.split("|") if isinstance(names, str) else names
    info = mne.create_info(names, 100.0, types)
    return mne.io.RawArray(noise(len(names), 300), info)


def numbered(count, prefix="E"):
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def places(inst):
    return np.array([channel["loc"][:3] for channel in inst.info["chs"]])


def placed(inst):
    has_place = np.linalg.norm(places(inst), axis=1) > 0
    kinds = np.array(inst.get_channel_types())
    return np.array(inst.ch_names)[has_place & (kinds == "eeg")].tolist()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("EEG Fp1-Ref|EEG FP2-REF|EEG CZ-LE", "Fp1|Fp2|Cz"),
        ("Fp1.|Fc5.|Cz..|Afz.", "Fp1|FC5|Cz|AFz"),
        ("T3|EEG T4|t5|T6-Ref", "T7|T8|P7|P8"),
        ("C3-A2|C4:M1|EEG A1-Ref|POL FT9", "C3|C4|A1|FT9"),
        ("F3-Cz|F4-Cz|O1-Cz", "F3|F4|O1"),
        ("C3|C4", "C3|C4"),
    ],
)
def test_ten_twenty_names(given, expected):
    result = standardize_channels(named(given))
    assert result.ch_names == expected.split("|")
    assert_allclose(places(result), places(named(expected).set_montage("colin27_1005")))


@pytest.mark.parametrize(
    "names",
    [
        "Fp1-F7|F7-T3|T3-T5",
        "EEG Fpz-Cz|EEG Pz-Oz",
        "EEG 001|EEG 002",
        "POL G1|POL G2",
        "Temporal1|Temporal2",
    ],
)
def test_names_of_no_one_electrode_are_left(names):
    result = standardize_channels(named(names))
    assert result.ch_names == names.split("|")
    assert set(result.get_channel_types()) == {"eeg"}
    assert not placed(result)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eog", "EOG1|REOG|EEG VEOG-Ref|LOC|HEO|VEO"),
        ("ecg", "ECG ECG|EEG EKG1-REF"),
        ("emg", "EMG chin|Chin1"),
        ("resp", "Resp oro-nasal|Airflow|THOR RES|Abdomen"),
        ("misc", "IBI|BURSTS|SUPPR|Snore|x_dir|Temp"),
        ("stim", "Status|TRIGGER|STI 014"),
        ("misc", "EXG1|DC01|POL DC02|EEG A2-A1|POL $A1|POL E|POL X1|HL|SpO2|Photic"),
    ],
)
def test_retyping(kind, names):
    result = standardize_channels(named(f"Cz|{names}"))
    assert result.ch_names[1:] == names.split("|")
    assert result.get_channel_types() == ["eeg"] + [kind] * len(names.split("|"))


@pytest.mark.parametrize(
    ("names", "cap"),
    [
        (numbered(32), "GSN-HydroCel-32"),
        (numbered(64), "GSN-HydroCel-64_1.0"),
        ([*numbered(128), "VREF"], "GSN-HydroCel-129"),
        (numbered(129), "GSN-HydroCel-129"),
        (numbered(256)[3:], "GSN-HydroCel-256"),
        ([name for bank in "ABCD" for name in numbered(32, bank)], "biosemi128"),
    ],
)
def test_numbered_caps(names, cap):
    result = standardize_channels(named(names))
    assert_allclose(places(result), places(named(result.ch_names).set_montage(cap)))


@pytest.mark.parametrize(
    ("names", "caps"),
    [
        (numbered(124), "HydroCel-128, GSN-HydroCel-256"),
        (["E72", "VREF"], "HydroCel-129, GSN-HydroCel-257"),
        (numbered(32, "A") + numbered(32, "B"), "biosemi128, biosemi160"),
    ],
)
def test_never_guesses_between_caps(names, caps):
    with pytest.warns(RuntimeWarning, match=f"several caps.*{caps}"):
        assert not placed(standardize_channels(named(names)))


def test_a_given_montage_settles_the_cap_and_replaces_positions():
    raw = named("E72|E5").set_montage("GSN-HydroCel-257")
    result = standardize_channels(raw, "GSN-HydroCel-129")
    assert_allclose(places(result), places(raw.set_montage("GSN-HydroCel-129")))
    assert placed(standardize_channels(named("EEG 001"), "mgh60")) == ["EEG001"]


def test_own_montage_keeps_its_spelling_and_its_extra_electrodes():
    cap = {"T3": [-0.08, 0, 0], "EXG1": [0, 0.08, 0]}
    montage = mne.channels.make_dig_montage(cap, coord_frame="head")
    result = standardize_channels(named("T7|EXG1|EXG2"), montage)
    assert placed(result) == ["T3", "EXG1"]
    assert result.get_channel_types() == ["eeg", "eeg", "misc"]


@pytest.mark.parametrize(
    ("given", "types", "expected", "with_place"),
    [
        ("T3|EEG T7|Cz", "eeg", "T3|T7|Cz", ["T7", "Cz"]),
        ("FP1|Fp1|Cz", "eeg", "FP1|Fp1|Cz", ["Fp1", "Cz"]),
        ("FP1|Fp1.|Cz", "eeg", "FP1|Fp1.|Cz", ["Cz"]),
        ("FP1|Fp1|Cz", ["eeg", "misc", "eeg"], "FP1|Fp1|Cz", ["Cz"]),
    ],
)
def test_two_names_for_one_electrode(given, types, expected, with_place):
    with pytest.warns(RuntimeWarning, match="same electrode"):
        result = standardize_channels(named(given, types))
    assert result.ch_names == expected.split("|")
    assert placed(result) == with_place


def test_measured_positions_are_kept_and_not_mixed_with_a_template():
    montage = mne.channels.make_dig_montage({"CZ": [0, 0, 0.1]}, coord_frame="head")
    raw = named("CZ|PZ").set_montage(montage, on_missing="ignore")
    result = standardize_channels(raw)
    assert result.ch_names == ["Cz", "Pz"]
    assert_array_equal(places(result), places(raw))


@pytest.mark.parametrize("scale", [100, 1000])
def test_positions_in_other_units_become_metres(scale):
    raw = named("Cz|Pz|Oz").set_montage("biosemi16")
    expected, points = places(raw), [point["r"].copy() for point in raw.info["dig"]]
    for channel, point in zip(raw.info["chs"], raw.info["dig"][3:], strict=True):
        channel["loc"][:3], point["r"] = scale * channel["loc"][:3], scale * point["r"]
    result = standardize_channels(raw)
    assert_allclose(places(result), expected)
    assert_allclose([point["r"] for point in result.info["dig"]], points)
    assert_allclose(places(raw), scale * np.array(expected))


def test_positions_from_the_same_template_are_completed():
    raw = named("Cz|PZ").set_montage("colin27_1020", on_missing="ignore")
    expected = named("Cz|Pz").set_montage("colin27_1020")
    result = standardize_channels(raw)
    assert_allclose(places(result), places(expected))
    assert result.get_montage().ch_names == ["Cz", "Pz"]


@pytest.mark.parametrize("epoched", [False, True])
def test_bads_annotations_and_projectors_follow_on_a_copy(epoched):
    inst = named("FP1|T3|ECG").set_eeg_reference(projection=True)
    inst.info["bads"] = ["T3"]
    inst.set_annotations(mne.Annotations([1], [0.1], ["blink"], ch_names=[["FP1"]]))
    if epoched:
        inst = mne.make_fixed_length_epochs(inst, proj=False)
    with pytest.warns(RuntimeWarning, match="ECG is not EEG, but a projector"):
        result = standardize_channels(inst)
    assert result.info["bads"] == ["T7", "ECG"]
    assert result.annotations.ch_names[0] == ("Fp1",)
    assert result.info["projs"][0]["data"]["col_names"] == ["Fp1", "T7", "ECG"]
    assert_array_equal(result.get_data(), inst.get_data())
    assert (inst.ch_names, inst.info["bads"]) == (["FP1", "T3", "ECG"], ["T3"])
    assert inst.annotations.ch_names[0] == ("FP1",)
    assert not placed(inst)


def test_reports_what_it_did(capsys):
    standardize_channels(named("FP1|ECG|Mine"), verbose="info")
    log = capsys.readouterr().out
    for part in (
        "FP1 to Fp1",
        "ECG as ecg",
        "colin27_1005",
        "without a position: Mine",
    ):
        assert part in log


def test_bad_input():
    with pytest.raises(TypeError, match="got list"):
        standardize_channels(["Cz"])
    with pytest.raises(ValueError, match=r"No EEG channel \(Pz\) is in the montage"):
        standardize_channels(named("Pz"), "GSN-HydroCel-129")


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("file", "n_eeg"),
    [
        ("vendor/MB0400FU.EDF", 21),
        ("vendor/sample_audvis_trunc_raw_sss.fif", 60),
        ("vendor/test.bdf", 66),
        ("vendor/test.vhdr", 26),
        ("vendor/test_egi.raw", 256),
        ("vendor/test_egi_multiepoch_paused.mff", 257),
        ("vendor/test_epochs_onefile.set", 2),
        ("eegmat/Subject00_2.edf", 19),
        ("eeglab-sample/eeglab_data.set", 30),
        ("eeglab-sample/eeglab_data_epochs_ica.set", 30),
        ("ssvep-exo/subject01_run1_raw.fif", 8),
        ("MNE-eegbci-data/files/eegmmidb/1.0.0/S001/S001R01.edf", 64),
    ],
)
def test_real_recordings(data_dir, file, n_eeg):
    read = mne.io.read_raw_egi if file.endswith(".raw") else mne.io.read_raw
    read = mne.read_epochs_eeglab if "epochs" in file else read
    inst = read(data_dir / file, verbose="error")
    result = standardize_channels(inst)
    assert len(placed(result)) == result.get_channel_types().count("eeg") == n_eeg
    assert_array_equal(result.get_data(), inst.get_data())
    kept = [inst.ch_names.index(name) for name in placed(inst)]
    per_metre = 1000 if file.startswith("ssvep-exo") else 1  # it has millimetres
    assert_array_equal(places(result)[kept], places(inst)[kept] / per_metre)
    assert standardize_channels(result).ch_names == result.ch_names


@pytest.mark.parametrize(("banks", "size"), [("ABCDEFGH", 12), ("ABCDEFG", 32)])
def test_part_of_the_largest_cap_is_not_taken_for_it(banks, size):
    names = [name for bank in banks for name in numbered(size, bank)]
    with pytest.warns(
        RuntimeWarning, match="only .* of the 256 electrodes of biosemi256"
    ):
        assert not placed(standardize_channels(named(names)))


def test_contacts_on_shafts_are_not_taken_for_ten_twenty_names():
    names = [name for shaft in "CFPT" for name in numbered(10, shaft)]
    result = standardize_channels(named(names))
    assert (result.ch_names, placed(result)) == (names, [])


def test_a_sleep_lab_keeps_only_its_eeg():
    others = {
        "eog": "E1:M2|EEG E2-M2",
        "emg": "Lleg|RLEG+|Leg/R|LAT1-LAT2|RAT|Tib L|Submental",
        "resp": "Chest|CFlow|Flow Th|Nasal|Thermistor|PTAF|RIP Thorax",
        "misc": "Pos|Body Position|Heart Rate|CPAP|EtCO2|Light|Mic|Battery",
    }
    result = standardize_channels(named("|".join(["C4-M1|O2-M1", *others.values()])))
    expected = [kind for kind, names in others.items() for _ in names.split("|")]
    assert result.get_channel_types() == ["eeg", "eeg", *expected]
    assert placed(result) == ["C4", "O2"]


def test_no_electrode_of_a_standard_cap_is_retyped():
    for cap in mne.channels.get_builtin_montages():
        assert not any(
            map(other_type, mne.channels.make_standard_montage(cap).ch_names)
        )
