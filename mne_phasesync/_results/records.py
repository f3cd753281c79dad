"""Reading what we record in a container's attrs."""

from dataclasses import fields

import numpy as np

from .layout import (
    Container,
    check_container,
    coordinates,
    fills_lower_triangle,
    guess_quantity,
    skipped_nodes,
)
from .quantities import Quantity


def quantity_of(con: Container) -> Quantity:
    """Read what a container holds."""
    check_container(con)
    if "kind" not in con.attrs:
        return guess_quantity(con)
    return Quantity(*(con.attrs[field.name] for field in fields(Quantity)))


def has_filler(con: Container) -> bool:
    """Tell whether only the lower triangle holds values. Our own zeros are values."""
    made_elsewhere = "kind" not in con.attrs or "from_triangle" in con.attrs
    return made_elsewhere and fills_lower_triangle(con)


def amplitude_freqs(con: Container) -> np.ndarray | None:
    """Return the fast frequency beside each slow one, for phase-amplitude coupling."""
    fast = con.attrs.get("amplitude_freqs")
    return None if fast is None else np.ravel(fast).astype(float)


def nodes_without_values(con: Container) -> np.ndarray:
    """Return the positions of the nodes that are named, but were not computed."""
    if "kind" not in con.attrs:
        return skipped_nodes(con)
    return np.atleast_1d(con.attrs.get("not_computed", [])).astype(int)


def edge_mask(con: Container) -> np.ndarray:
    """Mark the (freq, time) values that draw on an edge zone or lie in a gap."""
    times = coordinates(con, "times")
    if "edge_zone" not in con.attrs:
        return np.zeros((len(coordinates(con, "freqs")), len(times)), bool)
    ends = np.reshape(con.attrs["segment_times"], (-1, 2))
    sample = 1 / con.attrs["sfreq"]
    half_window = (con.attrs.get("window", sample) - sample) / 2
    reach = np.atleast_1d(con.attrs["edge_zone"])[:, None] + half_window - sample / 4
    first, last = ends[np.searchsorted(ends[:, 0], times + sample / 4) - 1].T
    return np.minimum(times - first, last - times) < reach
