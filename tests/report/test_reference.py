"""Projectors and references, against MNE's own."""

import mne
import pytest
from numpy.testing import assert_allclose

from mne_phasesync.report._epoching import cut
from mne_phasesync.report._reading import read
from mne_phasesync.report._settings import make_settings
from tests.report.studies import rest, saved

NAMES = ["F3", "F4", "C3", "C4", "Cz", "P3", "P4", "O1", "O2", "T7", "T8"]


@pytest.fixture
def raw():
    return rest(names=NAMES, seconds=12).set_montage("colin27_1005")


def prepared(inst, folder, **options):
    name = "a-epo.fif" if isinstance(inst, mne.BaseEpochs) else "a_raw.fif"
    source = read(saved(inst, folder / name, fmt="double"), make_settings(**options))
    return source, source.inst.get_data(source.picks)


@pytest.mark.parametrize("epoched", [False, True])
def test_the_average_is_of_all_good_channels_not_of_those_analysed(
    raw, tmp_path, epoched
):
    raw.info["bads"] = ["O1"]
    inst = mne.make_fixed_length_epochs(raw, 2, preload=True) if epoched else raw
    options = {"picks": ["C3", "C4"], "exclude": "O2", "reference": "Average"}
    _, data = prepared(inst, tmp_path, **options)
    expected = inst.drop_channels("O2").set_eeg_reference().get_data(["C3", "C4"])
    assert_allclose(data, expected, atol=1e-18)


def test_named_channels_are_the_reference_and_are_not_analysed(raw, tmp_path):
    source, data = prepared(raw, tmp_path, reference=["T7", "T8"])
    assert source.picks == NAMES[:-2]
    expected = raw.set_eeg_reference(["T7", "T8"]).get_data(NAMES[:-2])
    assert_allclose(data, expected, atol=1e-18)


def test_current_source_density_is_mnes(raw, tmp_path):
    expected = mne.preprocessing.compute_current_source_density(raw).get_data()
    _, data = prepared(raw, tmp_path, reference="csd")
    assert_allclose(data, expected, atol=1e-4 * expected.std())


def test_a_pending_projector_is_applied_and_said_to_be(raw, tmp_path):
    raw.set_eeg_reference(projection=True)
    with pytest.warns(RuntimeWarning, match="pending projectors were applied: Average"):
        _, data = prepared(raw, tmp_path)
    assert_allclose(data, raw.apply_proj().get_data(), atol=1e-11)


def test_a_new_reference_hides_no_flat_channel_and_no_dropout(raw, tmp_path):
    raw[0, :] = 0
    raw[1, 200:400] = 1e-3
    with pytest.warns(RuntimeWarning, match="Flat channels|Constant stretches"):
        source, _ = prepared(raw, tmp_path, reference="average")
    epochs = cut(source, make_settings()).epochs
    assert epochs.ch_names == NAMES[1:]
    assert epochs.events[:, 0].tolist() == [0, 400]


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("avrage", "Did you mean 'average'"),
        ("csd", "needs positions"),
        ("Lb", "marked bad"),
        (["average", "La"], "not a mix"),
    ],
)
def test_a_reference_that_cannot_be_had_is_refused(tmp_path, reference, cause):
    raw = rest()
    raw.info["bads"] = ["Lb"]
    with pytest.raises(ValueError, match=cause):
        prepared(raw, tmp_path, reference=reference)
