"""Where channels lie on a 2D head, and maps over it, as in MNE's topomaps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scipy.spatial import KDTree

from .._results.selection import WITHOUT_POSITIONS, info_of
from .._utils.checks import list_names

_SAME_PLACE = 1e-6  # metres
FEWEST_FOR_A_MAP = 2
_RESOLUTION = 128
_MARGIN = 1.04


def positioned_info(
    info: mne.Info, names: Sequence[str], otherwise: str = WITHOUT_POSITIONS
) -> mne.Info:
    """Return an Info of ``names``, in that order, ready for ``mne.viz.plot_topomap``.

    ``otherwise`` is the advice for channels that have no position.
    """
    info = info_of(info, names)
    if len(names) < FEWEST_FOR_A_MAP:
        raise ValueError(
            f"A head needs at least two channels, got {list_names(names)}."
        )
    types = info.get_channel_types(unique=True)
    if len(types) > 1:
        example = next(str(kind) for kind in ("eeg", "mag", *types) if kind in types)
        raise ValueError(
            f"One head shows one type of sensor, but these are {list_names(types)}. "
            f"Choose one with picks, such as picks={example!r}."
        )
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    _refuse_unplaced(np.array(names), places, otherwise)
    _refuse_overlap(np.array(names), places)
    # MNE would merge gradiometers in pairs, and skip what is not a data channel.
    if types[0] not in ("eeg", "mag", "csd"):
        drawn_as = "mag" if types[0] == "grad" else "eeg"
        info.set_channel_types(dict.fromkeys(names, drawn_as), on_unit_change="ignore")
    return info


def _refuse_unplaced(names: np.ndarray, places: np.ndarray, otherwise: str) -> None:
    unplaced = ~(np.isfinite(places).all(axis=1) & places.any(axis=1))
    if unplaced.any():
        raise ValueError(
            f"{unplaced.sum()} of {len(names)} channels have no position: "
            f"{list_names(names[unplaced])}. Set positions with "
            "mne_phasesync.standardize_channels(inst) or inst.set_montage(...), or "
            f"leave those channels out with picks. {otherwise}"
        )


def _refuse_overlap(names: np.ndarray, places: np.ndarray) -> None:
    if twins := sorted(KDTree(places).query_pairs(_SAME_PLACE)):
        shown = list_names((f"{names[i]} and {names[j]}" for i, j in twins), most=5)
        raise ValueError(
            f"Some channels share a position: {shown}. Keep one of each with picks "
            "(for gradiometers, picks='planar1' or 'planar2')."
        )


@dataclass(frozen=True, eq=False)
class Head:
    """The (channel, 2) positions and the (point, 2) outlines of a head from above."""

    positions: np.ndarray
    outlines: list[np.ndarray]

    def draw(self, ax: Axes) -> None:
        """Draw the bare head, with room for every channel."""
        for outline in self.outlines:
            ax.plot(*outline.T, color="0.15", linewidth=1, clip_on=False)
        self.frame(ax)

    def frame(self, ax: Axes) -> None:
        """Fit the axes around the head and the disc that a topomap fills."""
        reach = np.linalg.norm(self.positions, axis=1).max()
        points = np.vstack([*self.outlines, [[-reach, -reach], [reach, reach]]])
        x, y = _MARGIN * np.array([points.min(axis=0), points.max(axis=0)]).T
        ax.set(xlim=x, ylim=y, aspect="equal", xticks=[], yticks=[], frame_on=False)


def project_head(info: mne.Info, sphere: Any = None) -> Head:
    """Project the channels of a :func:`positioned_info` as MNE's topomaps do."""
    # MNE's projection is private, so read it off a map that is never shown.
    ax = Figure().subplots()
    zeros = np.zeros(len(info.ch_names))
    mne.viz.plot_topomap(
        zeros, info, sphere=sphere, contours=0, res=2, axes=ax, show=False
    )
    return Head(
        np.asarray(ax.collections[0].get_offsets()),
        [np.asarray(line.get_xydata()) for line in ax.lines],
    )


def draw_topomap(
    ax: Axes,
    values: np.ndarray,
    info: mne.Info,
    *,
    cmap: Any,
    vlim: tuple[float, float],
    circular: bool = False,
    sphere: Any = None,
    contours: int = 0,
) -> AxesImage | None:
    """Draw a value a channel of a :func:`positioned_info`, leaving out those with NaN.

    With too few values to interpolate, draw the bare head and return None.
    """
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < FEWEST_FOR_A_MAP:
        project_head(info, sphere).draw(ax)
        return None
    values, info = values[known], mne.pick_info(info, known, verbose="error")

    def draw(field: np.ndarray, on: Axes, contours: int = 0) -> AxesImage:
        style = {"cmap": cmap, "vlim": vlim, "res": _RESOLUTION, "contours": contours}
        return mne.viz.plot_topomap(
            field, info, sphere=sphere, axes=on, show=False, **style
        )[0]

    if not circular:
        return draw(values, ax, contours)
    # Between +179 and -179 degrees lies 180, not 0: interpolate phasors, and let
    # Matplotlib smooth colours rather than angles.
    image = draw(np.cos(values), ax)
    sine = draw(np.sin(values), Figure().subplots())
    image.set_data(
        np.arctan2(np.ma.asarray(sine.get_array()), np.ma.asarray(image.get_array()))
    )
    image.set_interpolation_stage("rgba")
    return image
