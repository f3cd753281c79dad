"""Pairing the states of two models. Arrays only."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ._patterns import pack


def on_shared_channels(
    models: Sequence[tuple[np.ndarray, list[str]]],
) -> list[np.ndarray]:
    """Narrow each of some (centroids, channel names) to the channels that all have."""
    shared = sorted(set.intersection(*(set(names) for _, names in models)))
    if len(shared) < 2:
        raise ValueError(
            "The models share fewer than two channels. Give the data the same names, "
            "for example with standardize_channels, and fit again."
        )
    rows = ([names.index(name) for name in shared] for _, names in models)
    return [each[:, at][:, :, at] for (each, _), at in zip(models, rows, strict=True)]


def match_states(centroids: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Return the order of ``centroids`` that is nearest to ``template``; spares last."""
    if np.iscomplexobj(centroids) != np.iscomplexobj(template):
        raise ValueError("The models differ in difference. Fit both with the same one.")
    if len(centroids) < len(template):
        raise ValueError(
            f"{len(centroids)} states cannot take the numbers of {len(template)}. Call "
            "match on the model with more states."
        )
    distances = cdist(pack(template), pack(centroids), "sqeuclidean")
    partners = linear_sum_assignment(distances)[1]
    return np.r_[partners, np.setdiff1d(np.arange(len(centroids)), partners)]


def check_order(order: Any, n_states: int) -> np.ndarray:
    """Return ``order`` as an array, refusing all but a permutation of the states."""
    array = np.asarray(order)
    whole = array.dtype.kind in "iu" and array.ndim == 1
    if not whole or sorted(array) != list(range(n_states)):
        raise ValueError(
            f"order must name each state from 0 to {n_states - 1} once, got {order!r}."
        )
    return array
