"""Each state's map on a head."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mne
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from .._utils.checks import check_positive
from ._layout import draw_topomap, positioned_info
from ._states import open_heads, title_state
from ._style import PHASE_TICKS, finish, open_axes, plain

_LABELS = {
    "phase": "Phase (rad)",
    "strength": "Locking strength",
    "absolute": "Mean absolute lag (rad)",
    "power": "Share of power,\nchange from the mean (%)",
}
_WHITENED_LABELS = _LABELS | {
    "phase": "Phase of the field gained (rad)",
    "strength": "Amplitude of the field gained",
}
_WITHOUT_POSITIONS = (
    "Sources and regions have none: draw their states with plot_matrix, or take the "
    "values of get_maps."
)
_ARROWS = 9  # across a head
_FULL_ARROW = 0.25  # radians from one arrow to the next, at full strength
_MOST_NAMES = 32  # on the side of a matrix
_PRIMARIES = np.radians([60, 180, -60])  # the phases where red, green and blue peak
_BALANCE = np.array([1.0, 0.85, 1.0])  # green looks brighter than red and blue
_ARC = 0.75 * np.pi  # a narrowed scale ends here on the wheel, so that its ends differ
_LEAST_PHASE = 0.1  # rad; narrowing further would only show noise
_KEY: dict[str, Any] = {"shrink": 0.75, "pad": 0.03}

Paint = Callable[[np.ndarray], np.ndarray]  # phasors to RGB


def plot_state_maps(
    maps: np.ndarray,
    info: mne.Info,
    kind: str,
    relative: bool,
    *,
    contrasts: bool,
    max_phase: float | None,
    sphere: Any,
    colorbar: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot (state, channel) maps on one scale. For ``"phase"`` they are complex.

    ``contrasts`` says that they are the fields of whitened states.
    """
    info = positioned_info(info, info.ch_names, _WITHOUT_POSITIONS)
    limit = _phase_limit(maps, max_phase)
    heads = open_heads(axes, len(maps))
    label = _LABELS[kind] + "\nrelative to the mean pattern" * relative
    if contrasts:
        label = _WHITENED_LABELS[kind]
    if kind == "phase":
        strongest = np.abs(maps).max() or 1.0
        diverging = relative and limit < np.pi
        paint = partial(_shift_colors if diverging else phasor_colors, limit=limit)
        for ax, phasors in zip(heads, maps / strongest, strict=True):
            _draw_phasors(ax, phasors, info, paint, sphere, contrasts)
        if colorbar:
            _draw_phase_key(heads, paint, strongest, limit, label)
    else:
        scale = _real_scale(maps, kind, relative or kind == "power")
        _draw_values(heads, maps, info, scale, sphere, label if colorbar else None)
    for state, ax in enumerate(heads):
        title_state(ax, state)
    return finish(heads[0], show)


def plot_state_contrasts(
    changes: np.ndarray,
    fields: np.ndarray,
    info: mne.Info,
    kind: str,
    *,
    sphere: Any,
    colorbar: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot a row of (state, channel) changes of one ``kind`` over a row of fields."""
    info = positioned_info(info, info.ch_names, _WITHOUT_POSITIONS)
    count = len(fields)
    heads = open_axes(axes, contrasts_size(count), 2 * count, count)
    upper = heads[:count]
    lower = heads[count:]
    label = _LABELS[kind] + ",\nchange from the mean" * (kind != "power")
    scale = _real_scale(changes, kind, True)
    _draw_values(upper, changes, info, scale, sphere, label if colorbar else None)
    for state, field in enumerate(fields):
        phasors = field / (np.abs(field).max() or 1)
        _draw_phasors(lower[state], phasors, info, phasor_colors, sphere, True)
        title_state(upper[state], state)
    upper[0].set_ylabel("Where it is strong")
    lower[0].set_ylabel("Who leads")
    if colorbar:
        _draw_phase_key(lower, phasor_colors, 1, np.pi, _WHITENED_LABELS["phase"])
    return finish(heads[0], show)


def contrasts_size(n_states: int) -> tuple[float, float]:
    """Return the inches that two rows of heads need."""
    return min(2.25 * n_states, 13) + 1.75, 5.0 if n_states <= 6 else 4.0


def plot_state_matrices(
    matrices: np.ndarray, names: list[str], *, colorbar: bool, axes: Any, show: bool
) -> Figure:
    """Plot (state, channel, channel) matrices on one scale, complex ones as hue."""
    columns = min(len(matrices), 4)
    size = 3.5 * columns + 1.5, 3.75 * -(-len(matrices) // columns)
    panels = open_axes(axes, size, len(matrices), columns)
    strongest = np.abs(matrices).max() or 1.0
    is_complex = np.iscomplexobj(matrices)
    cmap, vlim = _real_scale(matrices.real, "strength", matrices.real.min() < 0)
    ticks = range(0, len(names), -(-len(names) // _MOST_NAMES))
    shown = [plain(names[at]) for at in ticks]
    for state, (ax, matrix) in enumerate(zip(panels, matrices, strict=True)):
        if is_complex:
            ax.imshow(phasor_colors(matrix / strongest))
        else:
            ax.imshow(matrix, cmap=cmap, norm=Normalize(*vlim))
        ax.set_xticks(ticks, shown, rotation=90, fontsize="x-small")
        ax.set_yticks(ticks, shown, fontsize="x-small")
        title_state(ax, state)
    if colorbar and is_complex:
        _draw_phase_key(
            panels, phasor_colors, strongest, np.pi, "Row leads column (rad)"
        )
    elif colorbar:
        scale = ScalarMappable(Normalize(*vlim), cmap)
        panels[0].figure.colorbar(scale, ax=panels, label=_LABELS["absolute"], **_KEY)
    return finish(panels[0], show)


def _draw_values(
    heads: list[Axes],
    maps: np.ndarray,
    info: mne.Info,
    scale: tuple[str, tuple[float, float]],
    sphere: Any,
    label: str | None,
) -> None:
    """Draw real maps and, given a label, their colour bar."""
    cmap, vlim = scale
    for ax, values in zip(heads, maps, strict=True):
        draw_topomap(ax, values, info, cmap=cmap, vlim=vlim, sphere=sphere)
    if label:
        key = ScalarMappable(Normalize(*vlim), cmap)
        heads[0].figure.colorbar(key, ax=heads, label=label, **_KEY)


def _real_scale(
    maps: np.ndarray, kind: str, relative: bool
) -> tuple[str, tuple[float, float]]:
    if relative:
        reach = max(np.abs(maps).max(), 1e-6)
        return "RdBu_r", (-reach, reach)
    low = 0.0 if kind == "strength" else maps.min()
    return "viridis", (low, max(maps.max(), low + 1e-6))


def phasor_colors(phasors: np.ndarray, limit: float = np.pi) -> np.ndarray:
    """Return RGB with angle as hue, fading to white as the modulus falls from 1 to 0.

    The usual cyclic maps pass through white, which here must mean weak. Three cosines
    a third of a turn apart make a smooth wheel that stays clear of it. A ``limit``
    below pi spreads the angles within it over most of the wheel.
    """
    angles = np.angle(phasors)
    if limit < np.pi:
        angles = np.clip(angles / limit, -1, 1) * _ARC
    hues = 0.5 + 0.42 * np.cos(angles[..., None] - _PRIMARIES)
    return 1 - np.minimum(np.abs(phasors), 1)[..., None] * (1 - hues * _BALANCE)


def _shift_colors(phasors: np.ndarray, limit: float) -> np.ndarray:
    """Return red for earlier and blue for later; white is unchanged, or weak."""
    hues = colormaps["RdBu_r"](0.5 + np.angle(phasors) / (2 * limit))[..., :3]
    return 1 - np.minimum(np.abs(phasors), 1)[..., None] * (1 - hues)


def _phase_limit(maps: np.ndarray, max_phase: float | None) -> float:
    if max_phase is not None:
        if check_positive("max_phase", max_phase) > np.pi:
            raise ValueError(f"max_phase is in radians, at most pi; got {max_phase}.")
        return max_phase
    # Volume conduction keeps most real lags small, and the whole wheel would hide them.
    widest = np.abs(np.angle(maps)).max()
    return np.pi if widest > np.pi / 2 else max(np.ceil(10 * widest) / 10, _LEAST_PHASE)


def _draw_phasors(
    ax: Axes,
    phasors: np.ndarray,
    info: mne.Info,
    paint: Paint,
    sphere: Any,
    arrows: bool,
) -> None:
    """Interpolate the complex values: between +179 and -179 degrees lies 180."""
    style = {"cmap": "gray", "vlim": (-1, 1), "sphere": sphere}
    real = draw_topomap(ax, phasors.real, info, **style)
    imag = draw_topomap(Figure().subplots(), phasors.imag, info, **style)
    assert real is not None
    assert imag is not None
    field = np.ma.asarray(real.get_array()) + 1j * np.ma.asarray(imag.get_array())
    real.set_data(paint(np.nan_to_num(field.filled(0))))
    if arrows:
        _draw_flow(ax, np.nan_to_num(field.filled(0)), real.get_extent())


def _draw_flow(ax: Axes, field: np.ndarray, extent: Any) -> None:
    """Point from where a field leads to where it follows, longer where it is strong.

    The flow is -Im(conj(f) grad f), which is 0 where a dipole's field only changes sign.
    """
    step = len(field) // _ARROWS
    grid = np.s_[step // 2 + 1 :: step, step // 2 + 1 :: step]
    up, right = (-(field.conj() * each).imag[grid] for each in np.gradient(field))
    flow = (right + 1j * up) * step / _FULL_ARROW
    flow /= np.maximum(1, np.abs(flow))
    across = np.linspace(-1, 1, len(field))
    places = (across + 1j * across[:, None])[grid]
    drawn = (np.abs(places) < 0.85) & (np.abs(flow) > 0.15)
    radius = (extent[1] - extent[0]) / 2
    places = np.mean(extent[:2]) + 1j * np.mean(extent[2:]) + radius * places[drawn]
    flow = flow[drawn] * 1.8 * radius / _ARROWS
    style: dict[str, Any] = {
        "scale_units": "xy",
        "scale": 1,
        "pivot": "mid",
        "width": 0.011,
    }
    ax.quiver(places.real, places.imag, flow.real, flow.imag, color="0.1", **style)


def _draw_phase_key(
    heads: list[Axes], paint: Paint, strongest: float, limit: float, label: str
) -> None:
    """Draw a wide colour bar, with phase upwards and strength across."""
    angles = np.linspace(-limit, limit, 181)
    colors = paint(np.outer(np.exp(1j * angles), np.linspace(0, 1, 32)))
    scale = ScalarMappable(Normalize(-limit, limit), ListedColormap(colors[:, -1]))
    key = heads[0].figure.colorbar(scale, ax=heads, aspect=4.5, **_KEY)
    extent = (0, 1, -limit, limit)
    key.ax.imshow(colors, extent=extent, origin="lower", aspect="auto", zorder=2)
    if limit == np.pi:
        key.set_ticks(PHASE_TICKS[0].tolist(), labels=PHASE_TICKS[1])
    else:
        key.set_ticks([-limit, 0, limit])
    key.set_label(label)
    key.ax.set_xticks([0, 1], ["0", f"{strongest:.2g}"])
    key.ax.set_xlabel("Strength")
