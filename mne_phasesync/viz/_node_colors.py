"""The colours of regions, and of other nodes without positions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import is_color_like, to_rgba_array

from .._results.selection import Selection
from .._utils.checks import list_names

NO_COLOR = "0.75"
NodeColors = Sequence[Any] | Mapping[str, Any] | None


def choose_node_colors(
    chosen: Selection, node_colors: NodeColors
) -> dict[str, Any] | None:
    """Return each node's RGBA colour: as given, else as recorded. None if neither."""
    recorded = chosen.con.attrs.get("node_colors")
    if recorded is None and node_colors is None:
        return None
    by_name = {}
    if recorded is not None:
        by_name.update(_by_name(np.ravel(recorded).tolist(), chosen.names))
    if node_colors is not None:
        by_name.update(_by_name(node_colors, chosen.names))
    colors = [by_name.get(name, NO_COLOR) for name in chosen.names]
    if wrong := [repr(color) for color in colors if not is_color_like(color)]:
        raise ValueError(
            f"node_colors holds {list_names(wrong, 3)}, which Matplotlib does not know "
            "as colours. Give names, '#rrggbb' strings, or RGB values from 0 to 1."
        )
    return dict(zip(chosen.names, to_rgba_array(colors), strict=True))


def _by_name(given: Any, names: list[str]) -> dict[str, Any]:
    if not isinstance(given, Mapping | list | tuple | np.ndarray):
        raise TypeError(
            "node_colors must be a list of colours, a dict from names to colours, or a "
            f"list of mne.Label, got {given!r}."
        )
    if len(given) and all(hasattr(each, "color") for each in given):
        given = {label.name: label.color for label in given}
    if not isinstance(given, Mapping):
        if len(given) != len(names):
            raise ValueError(
                f"node_colors has {len(given)} colours for {len(names)} nodes. Give one "
                "for each of con.names, picked or not, or a dict by name."
            )
        given = dict(zip(names, given, strict=True))
    if set(given).isdisjoint(names):
        raise ValueError(
            f"node_colors names none of the result's nodes. Use their names: "
            f"{list_names(names)}."
        )
    return {name: color for name, color in given.items() if color is not None}
