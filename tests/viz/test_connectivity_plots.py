import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_phasesync as mps
from mne_phasesync.viz import plot_connectivity_head as head
from mne_phasesync.viz import plot_connectivity_matrix as matrix
from mne_phasesync.viz import plot_connectivity_tfr as tfr
from mne_phasesync.viz import plot_connectivity_topomap as topomap
from mne_phasesync.viz._layout import project_head
from tests.helpers import make_epochs, noise
from tests.viz.scenes import (
    COHY,
    DPLI,
    EDGES,
    FREQS,
    GMA,
    IMCOH,
    LAG,
    NAMES,
    PLV,
    SEED,
    TIMES,
    dense_values,
    drawn,
    off_diagonal,
    placed_info,
    scene,
    shown,
    wrap,
)

INFO = placed_info()
XY = project_head(INFO).positions


def test_seed_map_is_mne_map_of_the_other_channels():
    dense, con = scene(indices=SEED)
    mask = np.zeros((6, 3, 9), bool)
    mask[[1, 3], 0, 0] = True
    ax, bar = topomap(con, INFO, mask=mask).axes
    others = [0, 1, 2, 4, 5]
    values = dense[3, others].mean((1, 2))
    image, _ = mne.viz.plot_topomap(
        values, mne.pick_info(INFO, others), res=128, show=False
    )
    near = np.isfinite(shown(ax.images[0]))  # the rest is far from any channel
    assert near.mean() > 0.3
    assert_allclose(shown(ax.images[0])[near], shown(image)[near])
    assert_allclose(ax.images[0].get_clim(), (values.min(), values.max()))
    assert_allclose(drawn(ax, "seed").get_offsets(), XY[[3]])
    assert_allclose(drawn(ax, "mask").get_offsets(), XY[[1]])
    assert bar.get_ylabel() == "PLV"
    assert ax.get_title() == (
        "Seed Pz, 8 to 12 Hz, 0.013 to 0.813 s\n"
        "Dots: at least one averaged value in the mask"
    )


def test_phases_are_interpolated_across_the_wrap():
    lags = np.tile(np.deg2rad([179, -179] * 3), (6, 1))
    image = topomap(wrap(lags, LAG, SEED), INFO).axes[0].images[0]
    assert np.nanmin(np.abs(shown(image))) > np.deg2rad(175)
    assert image.get_clim() == (-np.pi, np.pi)
    assert_allclose(image.cmap(0.0), image.cmap(1.0), atol=0.01)


def test_maps_over_time_share_a_scale():
    dense, con = scene(**EDGES)
    con.get_data("raveled")[..., 4] = np.nan
    fig = topomap(con, INFO, times=[0, 0.3, 0.4])
    strength = np.nanmean(off_diagonal(dense), (1, 2))[:, [0, 3]]
    for ax in fig.axes[:2]:
        assert_allclose(ax.images[0].get_clim(), (strength.min(), strength.max()))
    assert not fig.axes[2].images
    assert [ax.get_title() for ax in fig.axes[:2]] == ["0.013 s (edge zone)", "0.313 s"]
    assert fig.get_suptitle() == "Strength, 8 to 12 Hz"


def test_drawing_into_the_users_subfigure():
    fig = plt.figure()
    axes = fig.subfigures(2)[0].subplots(1, 2)
    assert topomap(scene()[1], INFO, times=[0.2, 0.3], axes=axes, colorbar=False) is fig
    assert [len(ax.images) for ax in fig.axes] == [1, 1]


def test_show(monkeypatch):
    calls = []
    monkeypatch.setattr(plt, "get_backend", lambda: "qtagg")
    monkeypatch.setattr(plt, "show", lambda: calls.append(1))
    matrix(scene()[1], show=False)
    matrix(scene()[1])
    assert calls == [1]


def test_matrix_diverges_about_the_neutral_value():
    dense = dense_values(DPLI)
    order = [4, 0, 2]
    ax = matrix(wrap(dense, DPLI), picks=["O1", 0, "C4"], mask=dense > 0.5).axes[0]
    expected = off_diagonal(dense[np.ix_(order, order)])
    assert_allclose(shown(ax.images[0]), expected)
    assert_allclose(ax.images[0].get_clim(), (np.nanmin(expected), np.nanmax(expected)))
    assert np.mean(ax.images[0].get_clim()) == pytest.approx(0.5)
    assert_allclose(
        drawn(ax, "mask").get_offsets(), np.argwhere(expected > 0.5)[:, ::-1]
    )
    assert [label.get_text() for label in ax.get_yticklabels()] == ["O1", "Fz", "C4"]
    assert ax.get_title() == "Dots: in the mask"


def test_complex_values_are_named_and_equal_ones_get_a_scale():
    assert matrix(scene(COHY)[1]).axes[1].get_ylabel() == "Coherency, magnitude"
    assert matrix(wrap(np.ones((6, 6)))).axes[0].images[0].get_clim() == (0, 1)


def test_names_are_not_read_as_mathematics():
    names = [r"$\bad$", *NAMES[1:]]
    con = wrap(dense_values(PLV, 9), names=names, times=TIMES)
    for fig in matrix(con), tfr(con, (0, 1)):
        fig.canvas.draw()
    assert fig.axes[0].get_title().startswith(r"\$\bad\$")


def test_head_draws_the_strongest_masked_pairs():
    dense = dense_values(PLV)
    allowed = dense < 0.6
    ax = head(wrap(dense), INFO, n_connections=3, mask=allowed, show_names=True).axes[0]
    best = sorted((dense[i, j], i, j) for i, j in np.argwhere(np.triu(allowed, 1)))[-3:]
    lines = drawn(ax, "connections")
    assert_allclose(lines.get_array(), [value for value, *_ in best])
    assert_allclose(lines.get_segments(), [XY[pair] for _, *pair in best])
    assert {text.get_text() for text in ax.texts} == {
        NAMES[i] for _, *p in best for i in p
    }
    empty = head(wrap(dense), INFO, mask=dense > 2).axes[0]
    assert empty.get_title().startswith("Largest 0 of 0")


@pytest.mark.parametrize(("quantity", "count"), [(IMCOH, 15), (DPLI, 15), (GMA, 30)])
def test_arrows_point_from_seed_to_target(quantity, count):
    dense = off_diagonal(dense_values(quantity))
    ax = head(wrap(dense, quantity), INFO, n_connections=None).axes[0]
    arrows = drawn(ax, "connections")
    seed, target = np.unravel_index(np.nanargmax(dense), dense.shape)
    assert_allclose(arrows.get_array(), np.sort(dense[dense > quantity.center]))
    assert count == arrows.N
    assert_allclose([arrows.U[-1], arrows.V[-1]], XY[target] - XY[seed])


def test_tfr_hatches_the_edge_zone_and_outlines_the_mask():
    dense, con = scene(IMCOH, ([4], [1]), **EDGES)
    con.get_data("raveled")[..., 0] = 9
    mask = np.zeros((1, 3, 9), bool)
    mask[0, 1, 4] = True
    ax = tfr(con, ("C3", "O1"), mask=mask).axes[0]
    assert_allclose(shown(ax.collections[0])[:, 1:], dense[1, 4, :, 1:])
    assert ax.collections[0].get_clim()[1] < 1
    boxes = [path.get_extents().extents for path in drawn(ax, "edge zone").get_paths()]
    assert len(boxes) == 6
    assert_allclose(boxes[:2], [[-0.037, 7, 0.163, 9], [0.663, 7, 0.863, 9]])
    corners = np.unique(np.vstack(drawn(ax, "mask").get_segments()), axis=0)
    assert_allclose(corners, [[0.363, 9], [0.363, 11], [0.463, 9], [0.463, 11]])
    assert ax.get_yscale() == "linear"


def test_tfr_axes_follow_the_result():
    dense = dense_values(PLV, 3, 9)
    ax = tfr(wrap(dense, freqs=[4, 8, 16], times=TIMES, time_label="Lag (s)")).axes[0]
    assert (ax.get_yscale(), ax.get_xlabel()) == ("log", "Lag (s)")
    assert_allclose(shown(ax.collections[0]), dense[np.triu_indices(6, 1)].mean(0))
    con = wrap(
        dense, freqs=[10, 6, 21], times=TIMES, band_names=["alpha", "theta", "beta"]
    )
    ax = tfr(con, (0, 1)).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "theta",
        "alpha",
        "beta",
    ]
    assert_allclose(shown(ax.collections[0]), dense[0, 1, [1, 0, 2]])


@pytest.mark.parametrize("quantity", [IMCOH, LAG])
def test_one_frequency_or_time_gives_a_curve(quantity):
    dense, con = scene(quantity, **EDGES)
    ax = tfr(con, (2, 0), fmin=10, fmax=10, mask=dense > 0).axes[0]
    assert_allclose(ax.lines[0].get_xydata().T, [TIMES, dense[2, 0, 1]])
    assert_allclose(drawn(ax, "mask").get_offsets()[:, 0], TIMES[dense[2, 0, 1] > 0])
    assert len(drawn(ax, "edge zone").get_paths()) == 2
    ax = tfr(con, (2, 0), tmin=0.3, tmax=0.32).axes[0]
    assert_allclose(ax.lines[0].get_xydata().T, [FREQS, dense[2, 0, :, 3]])


@pytest.mark.parametrize("by_epoch", [False, True])
@pytest.mark.parametrize(
    "axes", [{}, {"freqs": FREQS}, {"times": TIMES}, {"freqs": FREQS, "times": TIMES}]
)
def test_every_container_class(axes, by_epoch):
    epochs = {"epochs": make_epochs(noise(4, 6, 10))} if by_epoch else {}
    dense = dense_values(PLV, *map(len, axes.values()), *[4] * by_epoch)
    con = wrap(dense, **axes, **epochs)
    mean = off_diagonal(dense.reshape(6, 6, -1).mean(-1))
    mask = con.get_data("dense") > 0.5
    assert_allclose(shown(matrix(con, mask=mask).axes[0].images[0]), mean)
    top = topomap(con, INFO).axes[0].images[0].get_clim()[1]
    assert top == pytest.approx(np.nanmean(mean, 1).max())
    lines = drawn(head(con, INFO).axes[0], "connections")
    assert lines.get_array()[-1] == pytest.approx(np.nanmax(mean))
    assert mps.to_evoked(con, INFO).data.mean() == pytest.approx(np.nanmean(mean))
    if axes:
        assert tfr(con).axes[0].get_title().startswith("Mean of 15 pairs")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tfr(wrap(dense_values(PLV))), "neither frequencies nor times"),
        (lambda: tfr(scene(IMCOH)[1]), "cancel"),
        (lambda: tfr(wrap(dense_values(PLV, 2), freqs=[0, 1]), yscale="log"), "0 Hz"),
        (lambda: tfr(scene()[1], ("Fz", "c3")), "Did you mean 'C3'"),
        (lambda: matrix(scene()[1], vlim=1), r"\(low, high\)"),
        (lambda: matrix(scene()[1], vlim=(2, None)), "must rise"),
        (lambda: head(scene()[1], INFO, n_connections=0), "at least 1"),
        (
            lambda: topomap(scene()[1], INFO, times=[0.1, 0.2], axes=plt.gca()),
            "2 Matplotlib",
        ),
        (lambda: topomap(scene()[1], INFO, times=np.zeros(61)), "holds 60"),
        (lambda: topomap(scene(GMA, ([0], [1]))[1], INFO), "two channels or more"),
    ],
)
def test_bad_input_leaves_no_figure_of_ours(call, message):
    with pytest.raises(ValueError, match=message):
        call()
    assert len(plt.get_fignums()) == (message == "2 Matplotlib")


@pytest.mark.realdata
def test_real_seed_map_peaks_beside_the_seed(eeglab_epochs):
    con = mps.compute_connectivity(
        eeglab_epochs, "plv", mps.Morlet([10]), over="trials", seed_channel="Oz"
    )
    ax = topomap(con, eeglab_epochs.info).axes[0]
    field = shown(ax.images[0])
    assert np.nanmean(field[:40]) > 2 * np.nanmean(field[-40:])
    assert drawn(ax, "seed").get_offsets()[0, 1] < 0
