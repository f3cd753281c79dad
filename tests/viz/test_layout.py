import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_phasesync._results.selection import pick_names
from mne_phasesync.viz._layout import draw_topomap, positioned_info, project_head
from tests.viz.scenes import NAMES, placed_info, shown


@pytest.mark.parametrize("sphere", [None, (0, 0.01, 0.03, 0.09)])
def test_positions_are_those_of_mne_sensor_plots(sphere):
    montage = mne.channels.make_standard_montage("GSN-HydroCel-129")
    info = placed_info(montage.ch_names, montage)
    head = project_head(positioned_info(info, info.ch_names[::-1]), sphere)
    ax = mne.viz.plot_sensors(info, sphere=sphere, show=False).axes[0]
    assert_allclose(head.positions[::-1], ax.collections[0].get_offsets())


def test_errors_name_the_channels_and_the_way_out():
    info = placed_info()
    info["chs"][1]["loc"][:3] = np.nan
    info["chs"][2]["loc"][:3] = 0
    info["chs"][5]["loc"][:3] = info["chs"][4]["loc"][:3]
    info.set_channel_types({"Pz": "eog"})
    for names, message in [
        (NAMES[:3], "no position: C3, C4.*standardize_channels.*set_montage"),
        (NAMES[4:], "share a position: O1 and O2"),
        (["Fz", "Pz"], "eeg, eog.*picks='eeg'"),
        (["Fz", "Cz"], "no channel Cz"),
        (["Fz"], "at least two"),
    ]:
        with pytest.raises(ValueError, match=message):
            positioned_info(info, names)
    with pytest.raises(TypeError, match=r"epochs\.info"):
        positioned_info(NAMES, NAMES)
    with pytest.raises(ValueError, match="none of the result's"):
        pick_names(info, ["Fz"], "eog")


def test_gradiometers_keep_their_sign():
    info = mne.channels.read_meg_canonical_info("neuromag")
    with pytest.raises(ValueError, match="planar1"):
        positioned_info(info, pick_names(info, info.ch_names, "grad"))
    placed = positioned_info(info, pick_names(info, info.ch_names, "planar1"))
    image = draw_topomap(plt.gca(), -np.ones(102), placed, cmap="RdBu", vlim=(-1, 1))
    assert np.nanmedian(shown(image)) == pytest.approx(-1)
    assert "grad" in info.get_channel_types()
