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
from ._style import PHASE_TICKS, finish

_LABELS = {
    "phase": "Phase (rad)",
    "strength": "Locking strength",
    "absolute": "Mean absolute lag (rad)",
}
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
    max_phase: float | None,
    sphere: Any,
    colorbar: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot (state, channel) maps on one scale. For ``"phase"`` they are complex."""
    info = positioned_info(info, info.ch_names)
    limit = _phase_limit(maps, max_phase)
    heads = open_heads(axes, len(maps))
    label = _LABELS[kind] + "\nrelative to the mean pattern" * relative
    if kind == "phase":
        strongest = np.abs(maps).max() or 1.0
        diverging = relative and limit < np.pi
        paint = partial(_shift_colors if diverging else phasor_colors, limit=limit)
        for ax, phasors in zip(heads, maps / strongest, strict=True):
            _draw_phasors(ax, phasors, info, paint, sphere)
        if colorbar:
            _draw_phase_key(heads, paint, strongest, limit, label)
    else:
        cmap, vlim = _real_scale(maps, kind, relative)
        for ax, values in zip(heads, maps, strict=True):
            draw_topomap(ax, values, info, cmap=cmap, vlim=vlim, sphere=sphere)
        if colorbar:
            scale = ScalarMappable(Normalize(*vlim), cmap)
            heads[0].figure.colorbar(scale, ax=heads, label=label, **_KEY)
    for state, ax in enumerate(heads):
        title_state(ax, state)
    return finish(heads[0], show)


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
    ax: Axes, phasors: np.ndarray, info: mne.Info, paint: Paint, sphere: Any
) -> None:
    """Interpolate the complex values: between +179 and -179 degrees lies 180."""
    style = {"cmap": "gray", "vlim": (-1, 1), "sphere": sphere}
    real = draw_topomap(ax, phasors.real, info, **style)
    imag = draw_topomap(Figure().subplots(), phasors.imag, info, **style)
    assert real is not None
    assert imag is not None
    field = np.ma.asarray(real.get_array()) + 1j * np.ma.asarray(imag.get_array())
    real.set_data(paint(np.nan_to_num(field.filled(0))))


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
