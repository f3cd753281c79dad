"""What sets each state off from the mean pattern. Arrays only."""

import numpy as np

from ._maps import turn_to_zero
from ._whitening import principal_axes


def transform_patterns(patterns: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return the patterns of ``matrix @ z``, given those of ``z``."""
    return matrix @ patterns @ matrix.conj().T


def whiten_jointly(
    models: list[tuple[np.ndarray, np.ndarray]],
) -> list[np.ndarray]:
    """Return whitened models' (centroids, weights) as unit contrasts in one space."""
    means = [np.tensordot(weights, centroids, 1) for centroids, weights in models]
    sizes = np.sqrt(means[0].diagonal().real)
    units = np.outer(sizes, sizes)
    means = [mean / units for mean in means]
    rank = min(principal_axes(mean).shape[1] for mean in means)
    shared = sum(mean / mean.trace().real for mean in means)
    variances, axes = np.linalg.eigh(shared)
    filters = (axes[:, -rank:] / np.sqrt(variances[-rank:])).conj().T
    contrasts = []
    for (centroids, _), mean in zip(models, means, strict=True):
        each = transform_patterns(centroids / units - mean, filters)
        norms = np.linalg.norm(each, axis=(1, 2), keepdims=True)
        contrasts.append(each / np.where(norms > 0, norms, 1))
    return contrasts


def contrast_fields(
    centroids: np.ndarray, weights: np.ndarray, filters: np.ndarray | None
) -> np.ndarray:
    """Return the (2, state, channel) fields that each state has most more, and less, of.

    A squared modulus is the share of the channel's mean power that the field adds or
    takes away. ``filters`` are those of a whitened model.
    """
    mean = np.tensordot(weights, centroids, 1)
    contrasts = centroids - mean
    fields = np.eye(len(mean))
    if filters is not None:
        contrasts = transform_patterns(contrasts, filters)
        crossed = mean @ filters.conj().T
        fields = crossed @ np.linalg.inv(filters @ crossed)
    values, vectors = np.linalg.eigh(contrasts)
    ends = [vectors[:, :, at] * np.sqrt(np.abs(values[:, [at]])) for at in (-1, 0)]
    sizes = np.sqrt(mean.diagonal().real)
    return np.array([turn_to_zero(each @ fields.T / sizes) for each in ends])


def coherency(centroids: np.ndarray) -> np.ndarray:
    """Scale cross-spectra to a diagonal of 1, as patterns of phasors have."""
    sizes = np.sqrt(centroids.diagonal(axis1=1, axis2=2).real)
    return centroids / (sizes[:, :, None] * sizes[:, None])
