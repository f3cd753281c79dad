"""Connectivity over time and frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .._results.layout import Container, is_listed
from .._results.links import Links
from .._results.selection import Reduced, Selection
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from ._style import (
    NO_VALUE,
    PHASE_TICKS,
    Limits,
    Scale,
    choose_scale,
    describe,
    finish,
    heading,
    open_axes,
    plain,
    time_label,
)

_FEW_POINTS = 30  # up to here, a curve shows its points


@fill_doc
def plot_connectivity_tfr(
    con: Container,
    pair: Sequence[str | int] | None = None,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    epoch: int | Sequence[int] | None = None,
    part: str | None = None,
    mask: np.ndarray | None = None,
    yscale: str = "auto",
    cmap: Any = None,
    vlim: Limits = (None, None),
    colorbar: bool = True,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Draw a pair's values over time and frequency, with the edge zone hatched.

    The edge zone does not set the colour scale. A single frequency gives a curve over
    time, and a single time, or a result without times, a spectrum.

    Parameters
    ----------
    con : mne-connectivity container
        A result with frequencies or times. The chosen epochs are averaged.
    pair : tuple of (str | int, str | int) | None
        The seed and the target, by name or by position in ``con.names``. By default, the
        mean of the result's pairs, without those of a channel with itself.
    %(fmin_fmax_tmin_tmax)s %(epoch)s %(part)s %(mask)s
        They are outlined; an average of pairs or epochs, if at least one of its values is.
    yscale : "auto" | "linear" | "log"
        The frequency axis. ``"auto"`` is logarithmic if the frequencies are so spaced,
        and gives each band a row of its own.
    cmap, vlim, colorbar, axes, show
        How and where to draw, as in :func:`plot_connectivity_topomap`. For a curve,
        ``vlim`` limits the vertical axis.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(rng=0)
    >>> con = mps.compute_connectivity(
    ...     epochs, "plv", mps.Morlet("beta"), over="trials", indices=([0], [5])
    ... )
    >>> fig = mps.viz.plot_connectivity_tfr(con)
    """
    check_option("yscale", yscale, ("auto", "linear", "log"))
    ranges: dict[str, Any] = {"fmin": fmin, "fmax": fmax, "tmin": tmin, "tmax": tmax}
    chosen = Selection(con, **ranges, epoch=epoch, part=part, mask=mask)
    links = chosen.choose_pair(pair)
    _check_drawable(chosen, links, yscale)
    plane = chosen.over_pairs(links)
    inner = np.where(chosen.in_edge, np.nan, plane.values)
    scale = choose_scale(
        chosen.quantity, plane.values if np.isnan(inner).all() else inner, cmap, vlim
    )
    if yscale == "auto":
        yscale = (
            "bands"
            if chosen.bands
            else "log"
            if _is_geometric(chosen.freqs)
            else "linear"
        )

    (ax,) = open_axes(axes, (6.6, 3.9))
    by_freq = chosen.has("freqs") and (len(chosen.freqs) > 1 or not chosen.has("times"))
    by_time = len(chosen.times) > 1 or not by_freq
    if by_freq and by_time:
        _draw_plane(ax, chosen, plane, scale, yscale)
        if colorbar:
            scale.add_bar([ax])
    else:
        _draw_curve(ax, chosen, plane, by_time, yscale)
        ax.set_ylim(*vlim)
    words = describe(chosen, freqs=not by_freq, times=not by_time)
    marks = None if mask is None else "Outlined" if by_freq and by_time else "Dots"
    title = heading([_name_pairs(chosen, links), *words], marks, plane.pooled)
    ax.set_title(title, fontsize="medium")
    return finish(ax, show)


def _check_drawable(chosen: Selection, links: Links, yscale: str) -> None:
    if not (chosen.has("freqs") or chosen.has("times")):
        raise ValueError(
            "This result has neither frequencies nor times. Draw it with "
            "plot_connectivity_matrix, plot_connectivity_topomap or plot_connectivity_head."
        )
    chosen.check_one_value_a_frequency()
    opposed = chosen.quantity.symmetry in ("antisymmetric", "complementary")
    if opposed and len(links) > 1 and not is_listed(chosen.con):
        raise ValueError(
            f"The two directions of {chosen.quantity.method!r} cancel in a mean over all "
            f"pairs. Choose one, such as pair={tuple(chosen.names[:2])}."
        )
    if yscale == "log" and chosen.has("freqs") and chosen.freqs[0] <= 0:
        raise ValueError("A logarithmic axis cannot show 0 Hz. Set fmin above 0.")


def _name_pairs(chosen: Selection, links: Links) -> str:
    if len(links) > 1:
        seed = chosen.seed()
        return f"Mean of {len(links)} pairs" + (f" from {seed}" if seed else "")
    joint = "\N{EN DASH}" if chosen.quantity.symmetry == "symmetric" else "→"
    return f"{chosen.names[links.seeds[0]]} {joint} {chosen.names[links.targets[0]]}"


def _is_geometric(freqs: np.ndarray) -> bool:
    """Tell whether frequencies are more evenly spaced by ratio than by difference."""
    if len(freqs) < 3 or freqs[0] <= 0:
        return False
    steps, ratios = np.diff(freqs), np.diff(np.log(freqs))
    return bool(ratios.std() * steps.mean() < steps.std() * ratios.mean())


def _borders(centres: np.ndarray) -> np.ndarray:
    """Return the borders of the cells around two or more centres."""
    padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _frequency_axis(ax: Axes, name: str, chosen: Selection, yscale: str) -> np.ndarray:
    """Set up axis ``"x"`` or ``"y"``, and return the frequencies' places along it."""
    axis = ax.xaxis if name == "x" else ax.yaxis
    if yscale == "bands":
        places = np.arange(len(chosen.freqs), dtype=float)
        axis.set_ticks(places, [plain(band) for band in chosen.bands])
        axis.set_label_text("Band")
        return places
    axis.set_label_text("Frequency (Hz)")
    if yscale == "log":
        ax.set(**{f"{name}scale": "log"})
        wide = chosen.freqs[-1] > 20 * chosen.freqs[0]
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if wide else (1, 1.5, 2, 3, 4, 6))
        )
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    return chosen.freqs


def _draw_plane(
    ax: Axes, chosen: Selection, plane: Reduced, scale: Scale, yscale: str
) -> None:
    places = _frequency_axis(ax, "y", chosen, yscale)
    x = _borders(chosen.times)
    y = np.exp(_borders(np.log(places))) if yscale == "log" else _borders(places)
    ax.set(facecolor=NO_VALUE, xlabel=plain(time_label(chosen)))
    ax.pcolormesh(x, y, plane.values, rasterized=True, **scale.colors)
    _hatch(ax, chosen.in_edge & ~np.isnan(plane.values), x, y)
    _draw_outline(ax, plane.marked, x, y)


def _draw_outline(ax: Axes, marked: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
    if marked.any():
        halo = LineCollection(_outline(marked, x, y), colors="w", linewidths=2.2)
        line = LineCollection(
            halo.get_segments(), colors="k", linewidths=1, label="mask"
        )
        for outline in halo, line:
            outline.set_capstyle("projecting")
            ax.add_collection(outline, autolim=False)


def _hatch(ax: Axes, cells: np.ndarray, x: np.ndarray, y: Any, **style: Any) -> None:
    """Veil each run of (row, column) ``cells``, whose borders are ``y`` and ``x``."""
    rows, columns = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
    boxes = [
        [(left, y[row]), (right, y[row]), (right, y[row + 1]), (left, y[row + 1])]
        for row, (left, right) in zip(rows[::2], x[columns].reshape(-1, 2), strict=True)
    ]
    style.update(facecolors=[(1, 1, 1, 0.55)], edgecolors="0.55", linewidths=0)
    veil = PolyCollection(
        boxes, hatch="///", antialiaseds=False, zorder=1.9, label="edge zone", **style
    )
    ax.add_collection(veil, autolim=False)


def _outline(cells: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[Any]:
    """Return the sides that part marked cells from the rest."""
    upright = np.argwhere(np.diff(cells, axis=1, prepend=False, append=False))
    level = np.argwhere(np.diff(cells, axis=0, prepend=False, append=False))
    return [[(x[j], y[i]), (x[j], y[i + 1])] for i, j in upright] + [
        [(x[j], y[i]), (x[j + 1], y[i])] for i, j in level
    ]


def _draw_curve(
    ax: Axes, chosen: Selection, plane: Reduced, by_time: bool, yscale: str
) -> None:
    quantity, values, marked = (
        chosen.quantity,
        plane.values.ravel(),
        plane.marked.ravel(),
    )
    x = chosen.times if by_time else _frequency_axis(ax, "x", chosen, yscale)
    if quantity.kind == "circular":  # a line would cross the plot at each wrap
        ax.plot(x, values, ".", markersize=4)
        ax.set_yticks(*PHASE_TICKS)
    else:
        ax.plot(x, values, marker="." if len(x) <= _FEW_POINTS else "")
    if quantity.kind == "signed":
        ax.axhline(quantity.center, color="0.5", linewidth=0.8, zorder=1)
    if marked.any():
        ax.scatter(x[marked], values[marked], s=12, c="k", zorder=3, label="mask")
    ax.set_ylabel(plain(quantity.label))
    if by_time:
        ax.set_xlabel(plain(time_label(chosen)))
    if by_time and len(x) > 1:
        borders = _borders(x)
        _hatch(ax, chosen.in_edge, borders, (0, 1), transform=ax.get_xaxis_transform())
        ax.set_xlim(borders[0], borders[-1])
