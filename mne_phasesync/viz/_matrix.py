"""Connectivity as a channel by channel matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._data.picks import channel_name
from .._results.layout import Container
from .._results.selection import Selection
from ._style import (
    NO_VALUE,
    Limits,
    choose_scale,
    describe,
    finish,
    heading,
    open_axes,
    plain,
)

_LABEL_PITCH = 8.0  # points from one channel's name to the next, at least


def plot_connectivity_matrix(
    con: Container,
    *,
    picks: Sequence[str | int] | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    epoch: int | Sequence[int] | None = None,
    edges: str = "drop",
    part: str | None = None,
    mask: np.ndarray | None = None,
    cmap: Any = None,
    vlim: Limits = (None, None),
    colorbar: bool = True,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Draw the value from each channel (row) to each other (column).

    The diagonal, and pairs that have no value, are grey. A pair that was computed in one
    direction is shown in both, if the measure's symmetry gives the other.

    Parameters
    ----------
    con : mne-connectivity container
        The result. The chosen frequencies, times and epochs are averaged.
    picks : list of str | list of int | None
        The channels and their order, by name or by position in ``con.names``.
    fmin, fmax, tmin, tmax, epoch, edges, part
        What to average, as in :func:`plot_connectivity_topomap`.
    mask : array of bool | None
        The values to mark, shaped as ``con``'s raveled or dense data. A pair gets a dot
        if at least one of the values averaged for it is in the mask.
    cmap, vlim, colorbar, axes, show
        How and where to draw, as in :func:`plot_connectivity_topomap`.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(rng=0)
    >>> con = mps.compute_connectivity(epochs, "imcoh", mps.Morlet([20]), over="time")
    >>> fig = mps.viz.plot_connectivity_matrix(con, epoch=0)
    """
    ranges: dict[str, Any] = {"fmin": fmin, "fmax": fmax, "tmin": tmin, "tmax": tmax}
    chosen = Selection(con, **ranges, epoch=epoch, edges=edges, part=part, mask=mask)
    names = chosen.names
    if picks is not None:
        wanted = np.atleast_1d(np.asarray(picks, object))
        names = list(dict.fromkeys(channel_name(names, pick) for pick in wanted))
    matrix = chosen.matrix(names)
    scale = choose_scale(chosen.quantity, matrix.values, cmap, vlim)

    (ax,) = open_axes(axes, (6.2, 5.4))
    ax.set_facecolor(NO_VALUE)
    ax.imshow(matrix.values, interpolation="nearest", **scale.colors)
    if colorbar:
        scale.add_bar([ax], shrink=0.8)
    cell = 72 * min(ax.bbox.size) / ax.figure.dpi / len(names)  # in points
    _name_channels(ax, names, cell)
    if mask is not None:
        rows, columns = np.nonzero(matrix.marked)
        dot = min(0.45 * cell, 6)
        ax.scatter(
            columns,
            rows,
            dot**2,
            c="w",
            edgecolors="k",
            linewidths=dot / 6,
            label="mask",
        )
    title = heading(describe(chosen), None if mask is None else "Dots", matrix.pooled)
    ax.set_title(title, fontsize="medium")
    directed = chosen.quantity.symmetry != "symmetric"
    ax.set(
        xlabel="Target" if directed else "Channel",
        ylabel="Seed" if directed else "Channel",
    )
    return finish(ax, show)


def _name_channels(ax: Axes, names: list[str], cell: float) -> None:
    """Label as many rows and columns as there is room for."""
    ticks = range(0, len(names), int(np.ceil(_LABEL_PITCH / cell)))
    labels = [plain(names[tick]) for tick in ticks]
    size = float(np.clip(0.8 * cell, 7, 10))
    ax.set_xticks(ticks, labels, rotation=90, fontsize=size)
    ax.set_yticks(ticks, labels, fontsize=size)
