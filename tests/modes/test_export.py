"""What a sum of modes keeps of its recording, also through a file."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_phasesync as mps
from tests.helpers import make_epochs, make_raw, noise


@pytest.fixture(params=["fresh", "from a file"])
def sift(request, tmp_path):
    def compute(inst, method="sift", **options):
        modes = mps.compute_modes(inst, method, max_modes=2, n_sifts=3, **options)
        if request.param == "fresh":
            return modes
        modes.save(tmp_path / "modes.h5", overwrite=True)
        return mps.read_modes(tmp_path / "modes.h5")

    return compute


@pytest.mark.parametrize("picks", [None, ["C0", "C1"]])
def test_cutting_epochs_does_not_project_modes_again(sift, picks):
    raw = make_raw(noise(4, 400)).set_eeg_reference(projection=True)
    modes = sift(raw, picks=picks)
    rhythm = modes.to_mne(0)
    epochs = mne.make_fixed_length_epochs(rhythm, 2)
    assert_array_equal(epochs.get_data()[0], rhythm.get_data())
    assert rhythm.info["custom_ref_applied"]
    assert len(modes.to_mne(residual=True).info["projs"]) == (picks is None)


def test_a_stimulus_channel_keeps_its_events_and_cuts_nothing(sift):
    data = noise(3, 600)
    data[2] = np.repeat([0, 3, 0, 7, 0, 1], 100)
    raw = make_raw(data).set_channel_types({"C2": "stim"}, on_unit_change="ignore")
    rhythm = sift(raw, "multivariate", picks="all").to_mne(1)
    assert_array_equal(mne.find_events(rhythm), mne.find_events(raw))
    assert_array_equal(
        rhythm.get_data()[:2], sift(raw, "multivariate").to_mne(1).get_data()
    )
    assert not rhythm.info["bads"]


def test_times_between_samples_are_kept(sift):
    epochs = make_epochs(noise(2, 2, 200), tmin=-0.2).shift_time(0.0021)
    modes = sift(epochs)
    assert_allclose(modes.times, epochs.times, atol=1e-12)
    assert_allclose(modes.to_mne().times, epochs.times, atol=1e-12)


def test_the_bad_span_of_a_channel_left_out_does_not_pass_to_the_others(sift):
    notes = mne.Annotations([0.5, 1], 0.2, ["BAD_pop", "cue"], ch_names=[["C2"], []])
    raw = make_raw(noise(3, 400)).set_annotations(notes)
    assert list(sift(raw, picks=[0, 1]).to_mne().annotations.description) == ["cue"]
