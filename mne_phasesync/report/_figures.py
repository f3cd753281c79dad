"""A band's figures."""

from base64 import b64encode
from copy import copy
from html import escape
from io import BytesIO

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.figure import Figure

from .. import viz
from .._core.checks import list_names
from .._core.log import warn
from ..viz._layout import positioned_info
from ._analysis import BandResult

_SCREEN_DPI = 100
_SAVED_DPI = 200  # sharp on dense screens, and when copied into a document


def figure_html(figure: Figure, title: str, caption: str) -> str:
    """Close a figure, and return it as HTML with the image inside."""
    # Report.add_figure shears a figure whose width in pixels is not exactly whole.
    figure.savefig(png := BytesIO(), format="png", dpi=_SAVED_DPI)
    plt.close(figure)
    return (
        '<figure class="figure d-block text-center"><img class="img-fluid" '
        f'alt="{escape(title)}" width="{figure.get_figwidth() * _SCREEN_DPI:.0f}" '
        f'src="data:image/png;base64,{b64encode(png.getvalue()).decode()}">'
        f'<figcaption class="figure-caption">{escape(caption)}</figcaption></figure>'
    )


def mappable_channels(info: mne.Info) -> list[str]:
    """Return the channels that topomaps can show, and say why any cannot be."""
    placed = [c["ch_name"] for c in info["chs"] if np.linalg.norm(c["loc"][:3]) > 0]
    unplaced = [name for name in info.ch_names if name not in placed]
    if len(placed) <= len(unplaced):
        warn(
            f"There are no topomaps, because {list_names(unplaced, 5)} have no position. "
            "Name the cap with --montage, or save the recording with its positions."
        )
        return []
    try:
        positioned_info(info, placed)
    except ValueError as error:
        warn(f"There are no topomaps. {error}")
        return []
    if unplaced:
        warn(
            "Analysed, but left off the topomaps for lack of a position: "
            f"{list_names(unplaced)}."
        )
    return placed


def plot_plv(result: BandResult, mapped: list[str]) -> Figure:
    """Draw all pairs and, beside them, each channel's mean over the head."""
    if not mapped:
        return viz.plot_connectivity_matrix(result.plv, vlim=(0, 1), show=False)
    figure, (matrix, head) = plt.subplots(
        1,
        2,
        figsize=(10.5, 5),
        width_ratios=(3, 2),
        gridspec_kw={"wspace": 0.08},
        layout="constrained",
    )
    viz.plot_connectivity_matrix(result.plv, vlim=(0, 1), axes=matrix, show=False)
    viz.plot_connectivity_topomap(
        result.plv, result.states.info_, picks=mapped, axes=head, show=False
    )
    return figure


def plot_state_maps(result: BandResult, mapped: list[str]) -> Figure:
    """Draw the states' phase maps, on the channels that have a position."""
    states = copy(result.states)
    rows = [states.info_.ch_names.index(name) for name in mapped]
    states.centroids_ = states.centroids_[:, rows][:, :, rows]
    states.info_ = mne.pick_info(states.info_, rows)
    return states.plot_topomap(show=False)
