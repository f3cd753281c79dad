"""Finding recordings, reading them and cutting them into epochs."""

import mne
import numpy as np
import pytest

from mne_phasesync.report._epoching import cut
from mne_phasesync.report._finding import find_recordings, fingerprint
from mne_phasesync.report._reading import Source, read
from mne_phasesync.report._settings import make_settings
from tests.helpers import make_epochs, make_raw, noise
from tests.report.studies import rest, saved


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("")


def labels(files):
    return [entry.label for entry in find_recordings(files)[0]]


def cut_with(inst, **options):
    return cut(Source("test", inst, ["C0", "C1"]), make_settings(**options))


@pytest.fixture
def lab(tmp_path):
    touch(tmp_path, "a.vmrk", "renamed.eeg", "b.set", "b.fdt", "c.mff/signal1.bin")
    touch(tmp_path, "d_raw.fif", "d-eve.fif", "d-ave.fif", "e.EDF", "nihon.EEG")
    touch(tmp_path, "nihon.21E", "README", "cap.locs")
    (tmp_path / "a.vhdr").write_text("DataFile=renamed.eeg\r\nMarkerFile=a.vmrk\r\n")
    return tmp_path


def test_a_folder_a_pattern_and_a_shell_glob_find_the_same(lab):
    expected = ["a.vhdr", "b.set", "c.mff", "d_raw.fif", "e.EDF", "nihon.EEG"]
    for files in (lab, lab / "*", list(lab.iterdir()), [lab / "e.EDF", lab]):
        assert labels(files) == expected
    assert labels(lab / "b.fdt") == ["b.set"]


@pytest.mark.parametrize(
    ("name", "companion"),
    [
        ("a.vhdr", "a.vmrk"),
        ("a.vhdr", "renamed.eeg"),
        ("b.set", "b.fdt"),
        ("c.mff", "c.mff/signal1.bin"),
        ("d_raw.fif", "d-eve.fif"),
        ("d_raw.fif", "d_raw-eve.fif"),
    ],
)
def test_a_change_in_a_companion_is_a_change_of_input(lab, name, companion):
    before = fingerprint(lab / name)
    (lab / "e.EDF").write_text("another recording")
    assert fingerprint(lab / name) == before
    (lab / companion).write_text("changed")
    assert fingerprint(lab / name) != before


def test_search_goes_deep_but_not_in_circles_or_into_reports(tmp_path):
    touch(tmp_path, "s1/eeg/x.edf", "s2/eeg/x.edf", "s2/._x.edf", "s2/notes.txt")
    touch(tmp_path, "old/.mne-phasesync.json", "old/y.edf")
    (tmp_path / "s1" / "loop").symlink_to(tmp_path)
    (tmp_path / "s2" / "same.edf").symlink_to(tmp_path / "s1/eeg/x.edf")
    one, other = find_recordings(tmp_path)[0]
    assert (one.label, other.label) == ("s1/eeg/x.edf", "s2/eeg/x.edf")
    assert one.folder != other.folder
    assert find_recordings(one.path)[0][0].folder == one.folder


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_file_is_one_recording(tmp_path, naming):
    raw = make_raw(noise(8, 80_000))
    saved(raw, tmp_path / "x_eeg.fif", split_size="2MB", split_naming=naming)
    parts = set(map(str, tmp_path.iterdir()))
    (entry,) = find_recordings(list(parts))[0]
    assert len(parts) > 2
    assert set(fingerprint(entry.path)) == parts
    assert read(entry.path, make_settings()).inst.n_times == raw.n_times


def test_a_name_like_a_split_part_is_a_recording_of_its_own(tmp_path):
    for name in ("run.fif", "run-1.fif"):
        saved(rest(), tmp_path / name)
    assert labels(tmp_path) == ["run-1.fif", "run.fif"]


def test_data_named_after_a_step_are_told_from_the_steps_own_file(tmp_path):
    saved(rest(), tmp_path / "a_sss_trans.fif")
    saved(make_epochs(noise(2, 2, 50)), tmp_path / "b_ica.fif")
    mne.write_trans(tmp_path / "a-trans.fif", mne.Transform("head", "mri"))
    for files in (tmp_path, tmp_path / "*"):
        assert labels(files) == ["a_sss_trans.fif", "b_ica.fif"]


def test_channels_by_either_name_and_of_one_type(tmp_path):
    names = ["M", "EEG FP1-Ref", "T3", "Pz", "Oz", "ECG"]
    info = mne.create_info(names, 100.0, ["mag", *5 * ["eeg"]])
    info["bads"] = ["Oz"]
    path = saved(mne.io.RawArray(noise(6, 100), info), tmp_path / "both_raw.fif")
    with pytest.warns(RuntimeWarning, match="Only eeg channels"):
        assert read(path, make_settings()).picks == ["Fp1", "T7", "Pz"]
    assert read(path, make_settings(picks=["T3", "Fp1"])).picks == ["T7", "Fp1"]
    with pytest.warns(RuntimeWarning, match="not in the recording: Cz"):
        source = read(path, make_settings(picks="eeg", exclude=["T7", "Cz"]))
    assert source.picks == ["Fp1", "Pz"]


@pytest.mark.parametrize("epoched", [False, True])
def test_a_channel_at_its_rail_goes_and_the_time_stays(tmp_path, epoched):
    data, name = noise(4, 1000), "x-epo.fif" if epoched else "x_raw.fif"
    data[1, :900], data[:, 900:] = 0.4, 0
    inst = (
        make_epochs(np.array(np.split(data, 5, axis=1))) if epoched else make_raw(data)
    )
    source = read(saved(inst, tmp_path / name), settings := make_settings())
    with pytest.warns(RuntimeWarning, match=r"^Flat channels.*: C1\.|^Constant"):
        epochs = cut(source, settings).epochs
    assert epochs.ch_names == ["C0", "C2", "C3"]
    assert epochs.get_data()[:, 0].size >= 800


def test_a_condition_loses_its_spoilt_epochs_and_keeps_its_channels():
    data = noise(8, 2, 100)
    data[[1, 3, 5], 0] = 1e-3
    events = np.array([[1000 * k, 0, 1 + k % 2] for k in range(8)])
    options = {"events": events, "event_id": {"a": 1, "b": 2}}
    with pytest.warns(RuntimeWarning, match="3 of 8 epochs are left out"):
        trials = cut_with(make_epochs(data, **options), conditions=("a", "b"))
    assert list(map(list, trials.conditions)) == [[0, 2, 4, 6], [7]]
    data[7, 0] = 1e-3
    with (
        pytest.warns(RuntimeWarning, match="4 of 8"),
        pytest.raises(ValueError, match="No good epoch of “b”"),
    ):
        cut_with(make_epochs(data, **options), conditions=("a", "b"))


@pytest.mark.parametrize("join", ["boundary", "EDGE"])
def test_cuts_at_the_commonest_annotation_but_not_across_a_join(join):
    raw = make_raw(noise(2, 8000), first_samp=1000)
    onsets = {
        "go": np.arange(2, 30, 4),
        "stop": [3, 9],
        join: [26.5],
        "BAD_x": np.linspace(38, 39, 9),
    }
    names = np.repeat(list(onsets), [len(times) for times in onsets.values()])
    raw.set_annotations(
        mne.Annotations(np.concatenate(list(onsets.values())), 0, names)
    )
    trials = cut_with(raw)
    assert trials.over == "trials"
    assert "commonest event, “go”: 6 of 7" in trials.origin
    np.testing.assert_array_equal(
        trials.epochs.get_data()[1], raw.get_data()[:, 1000:1601]
    )
    with pytest.raises(ValueError, match=r"0 of 2 .* Check tmin"):
        cut_with(raw, events="stop", tmin=-20)


def test_cuts_at_triggers_and_warns_of_overlap():
    data = noise(4, 4000)
    data[2:] = 0
    data[2, 400:3400:200], data[2, 500], data[3, 900] = 7, 2, 1
    raw = make_raw(data).set_channel_types({"C2": "stim"}, on_unit_change="ignore")
    with pytest.warns(RuntimeWarning, match="overlap"):
        assert "“7”: 15 of 15" in cut_with(raw).origin
    assert cut_with(raw, events=2).epochs.events[:, 0] == [500]
    raw.set_channel_types({"C3": "stim"}, on_unit_change="ignore")
    assert list(
        cut_with(raw, events=["C3", "C2/2"], tmin=0, tmax=1).epochs.events[:, 0]
    ) == [500, 900]


def test_events_come_from_a_file_beside_the_recording(tmp_path):
    raw = make_raw(noise(2, 2000), first_samp=300)
    path = saved(raw, tmp_path / "run_raw.fif", fmt="double")
    mne.write_events(
        tmp_path / "run-eve.fif", np.array([[500, 0, 4], [900, 0, 1], [1300, 0, 4]])
    )
    settings = make_settings(conditions=(4, 1), tmin=0, tmax=1)
    trials = cut(read(path, settings), settings)
    assert list(map(list, trials.conditions)) == [[0, 2], [1]]
    np.testing.assert_array_equal(
        trials.epochs.get_data()[1], raw.get_data()[:, 600:801]
    )


@pytest.mark.parametrize(
    ("onsets", "why"), [([5], "5 times or more"), (np.arange(6) / 10, "only 0 times")]
)
def test_too_few_events_give_fixed_lengths(onsets, why):
    raw = make_raw(noise(2, 2000), first_samp=77)
    trials = cut_with(raw.set_annotations(mne.Annotations(onsets, 0, "note")))
    assert trials.over == "time"
    assert why in trials.origin
    np.testing.assert_array_equal(
        np.hstack(trials.epochs.get_data()), raw.get_data()[:, :1600]
    )


def test_fixed_lengths_fill_the_good_stretches():
    raw = make_raw(noise(2, 1000)).set_annotations(mne.Annotations(2.5, 0.5, "BAD"))
    data = np.hstack(cut_with(raw, epoch_length=1).epochs.get_data())
    np.testing.assert_array_equal(data, raw.get_data()[:, np.r_[:400, 600:1000]])
    assert cut_with(raw).epochs.get_data().shape == (1, 2, 500)


def test_epoched_files_are_selected_by_tag_and_cropped():
    events = np.array([[1000 * k, 0, 1 + k % 3] for k in range(6)])
    names = {"face/up": 1, "house/up": 2, "face/down": 3}
    epochs = make_epochs(noise(6, 2, 100), events=events, event_id=names)
    trials = cut_with(epochs, conditions=("house", "down"), tmax=0.2)
    np.testing.assert_array_equal(
        trials.epochs[trials.conditions[1]].get_data(),
        epochs.get_data()[[2, 5], :, :41],
    )
    with pytest.raises(ValueError, match="2 trials belong to both face and up"):
        cut_with(epochs, conditions=("face", "up"))
    with pytest.warns(RuntimeWarning, match="length that was given is not used"):
        assert cut_with(epochs, epoch_length=1).over == "trials"


def test_epochs_cut_without_events_are_not_averaged_as_trials():
    raw = make_raw(noise(2, 2000))
    epochs = mne.make_fixed_length_epochs(raw, 1, preload=True).drop([3])
    assert cut_with(epochs).over == "time"
    assert cut_with(epochs, over="trials").over == "trials"


def test_a_montage_that_is_no_name_places_the_channels(tmp_path):
    info = mne.create_info(["Fz", "Cz", "Pz"], 100.0, "eeg")
    mne.io.RawArray(noise(3, 500), info).save(tmp_path / "a_raw.fif")
    montage = mne.channels.make_standard_montage("biosemi64")
    source = read(tmp_path / "a_raw.fif", make_settings(montage=montage))
    assert source.inst.get_montage().ch_names == info.ch_names
