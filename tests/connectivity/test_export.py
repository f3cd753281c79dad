import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_phasesync import to_evoked, to_tfr
from tests.viz.scenes import (
    FREQS,
    IMCOH,
    NAMES,
    PLV,
    SEED,
    TIMES,
    dense_values,
    off_diagonal,
    placed_info,
    scene,
    wrap,
)


def test_seed_evoked_has_exact_times_and_survives_a_file(tmp_path):
    dense, con = scene(IMCOH, SEED, n_epochs_used=7)
    info = placed_info(NAMES[::-1])
    evoked = to_evoked(con, info, fmin=10)
    evoked.save(tmp_path / "seed-ave.fif")
    for each in evoked, mne.read_evokeds(tmp_path / "seed-ave.fif")[0]:
        assert_allclose(each.data, dense[3, :, 1:].mean(1), atol=1e-7)
        assert_allclose(each.times, TIMES, atol=1e-7)
        assert (each.ch_names, each.info["bads"], each.nave) == (NAMES, ["Pz"], 7)
        assert each.comment == "Imaginary coherency, seed Pz"
        assert_allclose(
            each.info["chs"][0]["loc"][:3], info["chs"][-1]["loc"][:3], atol=1e-7
        )
    assert (info["sfreq"], info["bads"]) == (100, [])


def test_mne_maps_leave_out_the_self_value():
    dense, con = scene()
    info = placed_info()
    figures = [
        to_evoked(con, info, seed_channel="Pz").plot_topomap(
            0.313, scalings=1, show=False
        ),
        to_tfr(con, info, seed_channel="Pz").plot_topomap(show=False),
    ]
    others = np.delete(dense[3], 3, axis=0)
    tops = others[..., 3].mean(1).max(), others.mean((1, 2)).max()
    assert_allclose([fig.axes[0].images[0].get_clim()[1] for fig in figures], tops)


def test_strength_needs_no_positions_and_ignores_projectors():
    dense, con = scene()
    raw = mne.io.RawArray(np.zeros((6, 5)), mne.create_info(NAMES, 100.0, "eeg"))
    info = raw.set_eeg_reference(projection=True).info
    tfr = to_tfr(con, info, picks=NAMES[:4], tmin=0.2)
    assert_allclose(tfr.data, np.nanmean(off_diagonal(dense[:4, :4, :, 2:]), 1))
    assert_allclose(tfr.freqs, FREQS)
    assert_allclose(tfr.times, TIMES[2:])
    assert not to_evoked(con, info).info["projs"]


def test_channels_without_a_pair_are_dropped():
    dense = dense_values(PLV, 3)
    tfr = to_tfr(wrap(dense, indices=([0, 4], [1, 1]), freqs=FREQS), placed_info())
    assert tfr.ch_names == ["Fz", "C3", "O1"]
    assert_allclose(tfr.data[1, :, 0], dense[1, [0, 4]].mean(0))


def test_what_mne_cannot_hold_is_refused():
    con = wrap(dense_values(PLV, 3), times=[0, 1, 3])
    with pytest.raises(ValueError, match="evenly spaced"):
        to_evoked(con, placed_info())
    with pytest.raises(ValueError, match="Use to_evoked"):
        to_tfr(con, placed_info())
