"""Set-up shared by the tests and the docstring examples."""

import os
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import mne
import pytest
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=20, database=None
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    with mne.use_log_level("warning"):
        yield
    plt.close("all")


@pytest.fixture
def zero_padding(monkeypatch):
    """Pad with zeros even where they ring, as the plain references do."""
    monkeypatch.setattr(
        "mne_phasesync.decomposition._padding._MOST_POWER", float("inf")
    )


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings."""
    if not os.environ.get("MNE_PHASESYNC_DATA"):
        pytest.skip("MNE_PHASESYNC_DATA does not name a folder of real recordings")
    return Path(os.environ["MNE_PHASESYNC_DATA"])


@pytest.fixture
def eeglab_epochs(data_dir):
    """80 epochs of visual attention, from -1 to 2 s at 128 Hz."""
    path = data_dir / "eeglab-sample" / "eeglab_data_epochs_ica.set"
    return mne.read_epochs_eeglab(path, verbose="error")
