"""An Info on its way through a file."""

import json

import mne
import pytest

from mne_phasesync._data.info import info_from_state, info_state


@pytest.mark.realdata
def test_a_maxwell_filtered_info_survives_json_and_saves(data_dir, tmp_path):
    info = mne.io.read_info(data_dir / "vendor" / "sample_audvis_trunc_raw_sss.fif")
    info_from_state(json.loads(json.dumps(info_state(info)))).save(
        tmp_path / "a-info.fif"
    )
    before, after = (
        each["proc_history"][0]["max_info"]["sss_ctc"]["decoupler"]
        for each in (info, mne.io.read_info(tmp_path / "a-info.fif"))
    )
    assert before.nnz > 0 == (before != after).nnz
