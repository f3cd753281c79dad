"""Each state's map on a head."""

from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from ._layout import draw_topomap, positioned_info
from ._states import finish, state_colors, state_name, take_axes

_LABELS = {"strength": "Locking strength", "absolute": "Mean absolute lag (rad)"}
_PHASE_TICKS = ["\N{MINUS SIGN}π", "\N{MINUS SIGN}π/2", "0", "π/2", "π"]
_PRIMARIES = np.radians([60, 180, -60])  # the phases where red, green and blue peak
_BALANCE = np.array([1.0, 0.85, 1.0])  # green looks brighter than red and blue
_KEY: dict[str, Any] = {"shrink": 0.75, "pad": 0.03}


def plot_state_maps(
    maps: np.ndarray,
    info: mne.Info,
    kind: str,
    sphere: Any,
    colorbar: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot (state, channel) maps on one scale. For ``"phase"`` they are complex."""
    info = positioned_info(info, info.ch_names)
    heads = take_axes(axes, len(maps), (2.2, 2.5) if len(maps) > 1 else (3.4, 2.5))
    draw = _draw_phases if kind == "phase" else _draw_values
    draw(heads, maps, info, kind, sphere, colorbar)
    for state, color in enumerate(state_colors(len(maps))):
        badge = {"boxstyle": "round,pad=0.25", "facecolor": color, "linewidth": 0}
        heads[state].set_title(state_name(state), color="w", weight="bold", bbox=badge)
    return finish(heads[0], show)


def phasor_colors(phasors: np.ndarray) -> np.ndarray:
    """Return RGB with angle as hue, fading to white as the modulus falls from 1 to 0.

    The usual cyclic maps pass through white, which here must mean weak. Three cosines
    a third of a turn apart make a smooth wheel that stays clear of it.
    """
    hues = 0.5 + 0.42 * np.cos(np.angle(phasors)[..., None] - _PRIMARIES)
    return 1 - np.minimum(np.abs(phasors), 1)[..., None] * (1 - hues * _BALANCE)


def _draw_values(
    heads: list[Axes], maps: Any, info: mne.Info, kind: str, sphere: Any, colorbar: bool
) -> None:
    low = 0.0 if kind == "strength" else maps.min()
    vlim = low, max(maps.max(), low + 1e-6)
    for ax, values in zip(heads, maps, strict=True):
        draw_topomap(ax, values, info, cmap="viridis", vlim=vlim, sphere=sphere)
    if colorbar:
        scale = ScalarMappable(Normalize(*vlim), "viridis")
        heads[0].figure.colorbar(scale, ax=heads, label=_LABELS[kind], **_KEY)


def _draw_phases(
    heads: list[Axes], maps: Any, info: mne.Info, kind: str, sphere: Any, colorbar: bool
) -> None:
    strongest = np.abs(maps).max() or 1.0
    style = {"cmap": "gray", "vlim": (-1, 1), "sphere": sphere}
    for ax, phasors in zip(heads, maps / strongest, strict=True):
        # Interpolate the complex values: between +179 and -179 degrees lies 180.
        real = draw_topomap(ax, phasors.real, info, **style)
        imag = draw_topomap(Figure().subplots(), phasors.imag, info, **style)
        assert real is not None
        assert imag is not None
        field = np.ma.asarray(real.get_array()) + 1j * np.ma.asarray(imag.get_array())
        real.set_data(phasor_colors(np.nan_to_num(field.filled(0))))
    if colorbar:
        _draw_phase_key(heads, strongest)


def _draw_phase_key(heads: list[Axes], strongest: float) -> None:
    """Draw a wide colour bar, with phase upwards and strength across."""
    angles = np.linspace(-np.pi, np.pi, 181)
    colors = phasor_colors(np.outer(np.exp(1j * angles), np.linspace(0, 1, 32)))
    scale = ScalarMappable(Normalize(-np.pi, np.pi), ListedColormap(colors[:, -1]))
    key = heads[0].figure.colorbar(scale, ax=heads, aspect=4.5, **_KEY)
    extent = (0, 1, -np.pi, np.pi)
    key.ax.imshow(colors, extent=extent, origin="lower", aspect="auto", zorder=2)
    key.set_ticks(angles[::45].tolist(), labels=_PHASE_TICKS)
    key.set_label("Phase (rad)")
    key.ax.set_xticks([0, 1], ["0", f"{strongest:.2g}"])
    key.ax.set_xlabel("Strength")
