"""The table of what is wrong with a recording."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_phasesync as mps
from tests.helpers import make_epochs, make_raw, noise

TIMES = np.arange(6000) / 200


def changed(where, values):
    data = noise(8, len(TIMES))
    data[where] = values(data[where])
    return make_raw(data)


def with_mains(rows, amplitude):
    return changed(rows, lambda x: x + amplitude * np.sin(2 * np.pi * 50 * TIMES + 1))


def sound():
    return make_raw(noise(8, len(TIMES)))


def spliced():
    return sound().set_annotations(mne.Annotations([5], 0, "boundary"))


def placed(scale=1):
    raw = sound().set_montage("colin27_1005", on_missing="ignore")  # C1 to C6
    for channel in raw.info["chs"]:
        channel["loc"][:3] *= scale
    return raw


# kind: the recording, its channels, and a time within the first stretch
FAULTS = {
    "flat": (lambda: changed(2, np.ones_like), ["C2"], None),
    "not finite": (lambda: changed(np.s_[3, 400:500], lambda x: np.nan), ["C3"], 2.2),
    "dropout": (lambda: changed(np.s_[1, 400:800], np.sort), ["C1"], 3),
    "noisy": (lambda: changed(5, lambda x: 10 * x), ["C5"], None),
    "faint": (lambda: changed(5, lambda x: x / 200), ["C5"], None),
    "artefact": (lambda: changed(np.s_[4, 900:930], lambda x: x + 1e-3), ["C4"], 4.6),
    "clipped": (lambda: changed(6, lambda x: x.clip(-1e-5, 1e-5)), ["C6"], None),
    "duplicate or bridge": (
        lambda: changed([0, 7], lambda x: x[0]),
        ["C0", "C7"],
        None,
    ),
    "mains": (
        lambda: with_mains(np.s_[:2], 1e-5),
        ["C0", "C1"],
        None,
    ),
    "common reference": (
        lambda: changed(np.s_[:], lambda x: x + 6 * noise(len(TIMES), seed=1)),
        sound().ch_names,
        None,
    ),
    "pending projector": (
        lambda: sound().set_eeg_reference(projection=True),
        sound().ch_names,
        None,
    ),
    "not EEG": (lambda: sound().rename_channels({"C0": "Leg L"}), ["Leg L"], None),
    "no position": (placed, ["C0", "C7"], None),
    "position unit": (lambda: placed(1000).pick(range(1, 7)), [], None),
    "filter edge": (lambda: with_mains(np.s_[:], 1e-3).filter(None, 30), [], None),
    "splice": (spliced, [], 5),
    "overlap": (lambda: mne.make_fixed_length_epochs(sound(), 2, overlap=1), [], None),
}


@pytest.mark.parametrize("kind", FAULTS)
def test_each_fault_gives_its_one_row_and_changes_no_data(kind):
    make, channels, time = FAULTS[kind]
    inst = make()
    table = mps.check_quality(inst)
    assert table["kind"].tolist() == [kind]
    assert table["channels"][0] == channels
    if time:
        ((start, stop),) = table["times"][0]
        assert time - 1.3 < start <= time <= stop < time + 1.3
    assert_array_equal(inst.get_data(), make().get_data())


def test_sound_data_of_every_kind_give_an_empty_table():
    simulated, _ = mps.simulation.simulate_synchrostate_epochs(rng=0)
    epochs = make_epochs(noise(10, 3, 200))
    filtered = sound().filter(1, 40).set_eeg_reference()
    for inst in sound(), filtered, epochs, epochs.average(), simulated:
        table = mps.check_quality(inst)
        assert table.empty
        assert list(table) == ["channels", "times", "kind", "advice"]


def test_what_is_marked_bad_is_dealt_with():
    raw = changed(np.s_[4, 900:930], lambda x: x + 1e-3)
    raw.set_annotations(mne.Annotations(4.4, 0.4, "BAD_pop"))
    assert mps.check_quality(raw).empty
    kept = mne.make_fixed_length_epochs(raw, 2, reject_by_annotation=False)
    table = mps.check_quality(kept).set_index("kind")
    assert table["times"]["bad span"] == [(2, 0.4, 0.8)]
    assert table["times"]["artefact"] == [(2, 0, 1)]


def test_the_band_decides_on_mains_and_filters():
    raw = FAULTS["mains"][0]()
    assert mps.check_quality(raw, fmin=8, fmax=30).empty
    table = mps.check_quality(raw.filter(None, 30), fmin=8, fmax=40)
    assert table["kind"].tolist() == ["outside pass band"]
    with pytest.raises(ValueError, match="Swap"):
        mps.check_quality(raw, fmin=9, fmax=8)


def test_a_raw_stays_on_disk(tmp_path):
    FAULTS["noisy"][0]().save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    assert mps.check_quality(raw)["kind"].tolist() == ["noisy"]
    assert not raw.preload


@pytest.mark.realdata
def test_real_bridges_are_those_that_mne_finds(data_dir):
    path = data_dir / "MNE-eegbci-data/files/eegmmidb/1.0.0/S004/S004R01.edf"
    if not path.exists():
        pytest.skip("subject 4 is not among the recordings")
    raw = mne.io.read_raw(path, preload=True)
    pairs, _ = mne.preprocessing.compute_bridged_electrodes(raw)
    found = mps.check_quality(raw).set_index("kind")["channels"]["duplicate or bridge"]
    assert found == [raw.ch_names[row] for row in np.unique(pairs)]


def test_a_reference_that_dominates_one_rhythm_is_found_in_its_band():
    alpha = mne.filter.filter_data(noise(len(TIMES), seed=1), 200, 8, 12)
    raw = changed(np.s_[:], lambda x: x + 6 * alpha)
    assert mps.check_quality(raw).empty
    assert mps.check_quality(raw, fmin=8, fmax=12)["kind"][0] == "common reference"


@pytest.mark.realdata
def test_a_loose_electrode_as_the_reference_is_found_until_it_is_replaced(data_dir):
    path = data_dir / "MNE-eegbci-data/files/eegmmidb/1.0.0/S003/S003R01.edf"
    raw = mne.io.read_raw(path, preload=True).crop(0, 20)

    def is_found():
        return "common reference" in mps.check_quality(raw)["kind"].tolist()

    assert not is_found()
    raw.set_eeg_reference(["Cp6."]).drop_channels("Cp6.")
    assert is_found()
    raw.set_eeg_reference("average")
    assert not is_found()


@pytest.mark.realdata
def test_zeros_beside_an_amplifiers_pauses_are_left_out(data_dir):
    raw = mne.io.read_raw(data_dir / "vendor/test_egi_multiepoch_paused.mff")
    table = mps.check_quality(raw, picks=range(8)).set_index("kind")
    is_left_out = np.zeros(raw.n_times, bool)
    for span in table["times"]["dropout"]:
        is_left_out[slice(*raw.time_as_index(span, use_rounding=True))] = True
    data = raw.get_data(range(8), reject_by_annotation="NaN")
    unmarked = ~np.isnan(data[0])
    assert_array_equal(is_left_out[unmarked], ~data[:, unmarked].any(axis=0))


@pytest.mark.realdata
def test_raw_biosemi_data_are_dominated_by_their_reference(data_dir):
    raw = mne.io.read_raw(data_dir / "vendor" / "test.bdf", preload=True).pick(
        range(64)
    )
    assert "common reference" in mps.check_quality(raw).kind.tolist()
    assert (
        "common reference"
        not in mps.check_quality(raw.set_eeg_reference()).kind.tolist()
    )


def test_with_a_whole_cap_it_is_found_without_naming_the_band():
    rhythm = mne.filter.filter_data(noise(6000, seed=1), 200, 8, 12)
    table = mps.check_quality(make_raw(noise(20, 6000) + 6 * rhythm))
    assert table.kind.tolist() == ["common reference"]
