"""The one door for output: mne-connectivity containers, and what we record in them."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import mne_connectivity
import numpy as np

from .quantities import Kind, Quantity, Symmetry

Container = Any  # one of mne-connectivity's classes
Indices = str | tuple[np.ndarray, np.ndarray]

# For containers made elsewhere, by mne-connectivity's names for its methods.
_FOREIGN: dict[str, tuple[Kind, Symmetry, float]] = {
    "cohy": ("complex", "hermitian", 0.0),
    "imcoh": ("signed", "antisymmetric", 0.0),
    "phase-slope-index": ("signed", "antisymmetric", 0.0),
    "dpli": ("signed", "complementary", 0.5),
    **dict.fromkeys(
        (
            "coh",
            "plv",
            "ciplv",
            "ppc",
            "pli",
            "pli2_unbiased",
            "wpli",
            "wpli2_debiased",
        ),
        ("unsigned", "symmetric", 0.0),
    ),
}


def make_container(
    data: np.ndarray,
    quantity: Quantity,
    names: Sequence[str],
    indices: Indices,
    *,
    freqs: Any = None,
    times: Any = None,
    epochs: Any = None,
    **attrs: Any,
) -> Container:
    """Wrap ``([epoch,] pair[, freq][, time])`` data, without a copy, in its container.

    ``epochs`` lends its events and metadata. ``attrs`` must be numbers, strings or flat
    lists of them, which is all that ``save`` can write; None is left out.
    """
    axes = {"freqs": freqs, "times": times}
    axes = {name: np.asarray(at, float) for name, at in axes.items() if at is not None}
    name = {
        (): "Connectivity",
        ("freqs",): "SpectralConnectivity",
        ("times",): "TemporalConnectivity",
        ("freqs", "times"): "SpectroTemporalConnectivity",
    }[tuple(axes)]
    attrs = {key: value for key, value in attrs.items() if value is not None}
    if epochs is not None:
        name = f"Epoch{name}"
        attrs.update(_epoch_attrs(epochs))
    if not isinstance(indices, str):
        indices = np.asarray(indices[0], int), np.asarray(indices[1], int)
    return getattr(mne_connectivity, name)(
        data,
        n_nodes=len(names),
        names=list(names),
        indices=indices,
        **axes,
        **asdict(quantity),
        **attrs,
    )


def _epoch_attrs(epochs: Any) -> dict[str, Any]:
    codes = set(epochs.events[:, 2].tolist())
    return {
        "events": epochs.events.copy(),
        "event_id": {key: at for key, at in epochs.event_id.items() if at in codes},
        "metadata": None if epochs.metadata is None else epochs.metadata.copy(),
    }


def check_container(con: Any) -> None:
    """Refuse anything that is not a connectivity container."""
    if not isinstance(con, mne_connectivity.base.BaseConnectivity):
        raise TypeError(
            f"Expected one connectivity result, got {type(con).__name__}. Pass what "
            "compute_connectivity returns for a single method."
        )


def quantity_of(con: Container) -> Quantity:
    """Read what a container holds; for one made elsewhere, judge by method and values."""
    check_container(con)
    if "kind" in con.attrs:
        return Quantity(*(con.attrs[field.name] for field in fields(Quantity)))
    method, values = str(con.method or "connectivity"), con.get_data("raveled")
    if method in _FOREIGN:
        return Quantity(method, method, *_FOREIGN[method])
    kind: Kind = "unsigned"
    if np.iscomplexobj(values):
        kind = "complex"
    elif (values < 0).any():
        kind = "signed"
    symmetric = isinstance(con.indices, str) and con.indices == "symmetric"
    return Quantity(method, method, kind, "symmetric" if symmetric else "none")


def pairs_of(indices: Any, n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the seed and the target of each row of ``get_data("raveled")``."""
    if not isinstance(indices, str):
        return np.asarray(indices[0], int), np.asarray(indices[1], int)
    if indices == "symmetric":
        seeds, targets = np.triu_indices(n_nodes)
        return seeds, targets
    return np.divmod(np.arange(n_nodes**2), n_nodes)


def edge_mask(con: Container) -> np.ndarray:
    """Mark the (freq, time) values that draw on an edge zone or lie in a gap."""
    times = np.asarray(con.times)
    mask = np.zeros((len(con.freqs), len(times)), bool)
    if "edge_zone" not in con.attrs:
        return mask
    ends = np.reshape(con.attrs["segment_times"], (-1, 2))
    sample = 1 / con.attrs["sfreq"]
    half_window = (con.attrs.get("window", sample) - sample) / 2
    reach = np.atleast_1d(con.attrs["edge_zone"])[:, None] + half_window - sample / 4
    first, last = ends[np.searchsorted(ends[:, 0], times + sample / 4) - 1].T
    return np.minimum(times - first, last - times) < reach
