"""A value a channel from each state's matrix."""

import numpy as np

_CANCELLED = 1e-6  # a sum this small, against its terms, has no angle to speak of


def state_maps(
    centroids: np.ndarray, kind: str, weights: np.ndarray | None = None
) -> np.ndarray:
    """Return (state, channel) maps, complex for ``"phase"``.

    With ``weights``, they are relative to the map of the weighted mean centroid.
    """
    make = mean_absolute_lags if kind == "absolute" else leading_phasors
    maps = np.abs(make(centroids)) if kind == "strength" else make(centroids)
    if weights is None:
        return maps
    mean = make(np.tensordot(weights, centroids, 1)[None])
    if kind != "phase":
        return maps - np.abs(mean)
    # Each map's rotation is free, so take out the one that best aligns it with the mean.
    products = maps * mean.conj()
    turns = np.angle(products) - np.angle(products.sum(axis=1, keepdims=True))
    return np.sqrt(np.abs(products)) * np.exp(1j * turns)


def leading_phasors(centroids: np.ndarray) -> np.ndarray:
    """Return (state, channel) values w with centroid[i, j] near w[i] conj(w[j])."""
    n_channels = centroids.shape[1]
    values, vectors = np.linalg.eigh(centroids)
    # The diagonal alone gives an eigenvalue of 1, and perfect locking n_channels.
    power = np.maximum(values[:, -1:] - 1, 0) * n_channels / (n_channels - 1)
    return np.sqrt(power) * turn_to_zero(vectors[:, :, -1])


def turn_to_zero(fields: np.ndarray) -> np.ndarray:
    """Turn each row so that its sum has phase 0 or, where it cancels, its strongest."""
    sums = fields.sum(axis=1)
    sizes = np.abs(fields)
    strongest = fields[np.arange(len(fields)), sizes.round(9).argmax(axis=1)]
    zero = np.where(np.abs(sums) > _CANCELLED * sizes.sum(axis=1), sums, strongest)
    return fields * np.exp(-1j * np.angle(zero))[:, None]


def mean_absolute_lags(centroids: np.ndarray) -> np.ndarray:
    """Return each channel's mean absolute lag to the others, in radians."""
    lags = np.abs(np.angle(centroids)) if np.iscomplexobj(centroids) else centroids
    return lags.sum(axis=2) / (centroids.shape[1] - 1)
