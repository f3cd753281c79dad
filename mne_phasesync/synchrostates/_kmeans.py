"""Weighted k-means from inner products alone, and the knee of its costs.

A pattern has thousands of values, and is clustered some hundred times over. From the
Gram matrix, which is computed once, no step depends on the number of channels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._utils.jit import kernel

_CANDIDATES = 3  # tried for each seed of greedy k-means++
_MOST_SWEEPS = 1000  # every move lowers the cost, so this only bounds the time
_ROUNDING = 1e-12  # of the total variance: a smaller gain is no reason to move


@dataclass(frozen=True, eq=False)
class Partition:
    """Each row's cluster, and the weighted sum of squared distances to the means."""

    labels: np.ndarray
    cost: float


def kmeans(
    gram: np.ndarray,
    weights: np.ndarray,
    n_clusters: int,
    n_init: int,
    seed: int,
    *,
    coarser: Partition | None = None,
    mapper: Callable[..., Any] = map,
) -> Partition:
    """Return the best of ``n_init`` restarts, its clusters in order of appearance.

    ``coarser``, a solution with one cluster less, is one more start, so that costs
    never rise with the number of clusters. ``gram`` should be of centred rows.
    """
    rng = np.random.default_rng([seed, n_clusters])
    draws = rng.random((n_init if n_clusters > 1 else 1, n_clusters, _CANDIDATES))
    starts = [partial(_seed_labels, gram, weights, each) for each in draws]
    if coarser is not None:
        starts.append(partial(_split_off, coarser.labels, rng))

    def solve(start: Callable[[], np.ndarray]) -> Partition:
        labels = start()
        return Partition(labels, _descend(gram, weights, labels, n_clusters))

    best = min(mapper(solve, starts), key=lambda partition: partition.cost)
    firsts = np.unique(best.labels, return_index=True)[1]
    return Partition(np.argsort(np.argsort(firsts))[best.labels], best.cost)


def scan_kmeans(
    gram: np.ndarray,
    weights: np.ndarray,
    most: int,
    n_init: int,
    seed: int,
    mapper: Callable[..., Any] = map,
) -> list[Partition]:
    """Return the best partitions into 1 to ``most`` clusters."""
    found: list[Partition] = []
    for count in range(1, most + 1):
        coarser = found[-1] if found else None
        found.append(
            kmeans(gram, weights, count, n_init, seed, coarser=coarser, mapper=mapper)
        )
    return found


def cluster_means(
    rows: np.ndarray, weights: np.ndarray, labels: np.ndarray
) -> np.ndarray:
    """Return each cluster's weighted mean row."""
    members = (labels == np.arange(labels.max() + 1)[:, None]) * weights
    return members @ rows / members.sum(axis=1, keepdims=True)


def find_knee(costs: np.ndarray) -> int:
    """Return the count whose cost lies farthest below the line between the ends."""
    below = np.linspace(costs[0], costs[-1], len(costs)) - costs
    return int(below[1:-1].argmax()) + 2


def _split_off(labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Start a new cluster with one row, taken from a cluster that can spare it."""
    spare = np.flatnonzero(np.bincount(labels)[labels] > 1)
    labels = labels.copy()
    labels[spare[rng.integers(len(spare))]] = labels.max() + 1
    return labels


@kernel()
def _seed_labels(gram: np.ndarray, weights: np.ndarray, draws: np.ndarray) -> Any:
    """Label rows by the nearest of seeds chosen by greedy k-means++; none is empty."""
    norms = np.diag(gram).copy()
    labels = np.zeros(len(gram), np.int64)
    nearest = np.full(len(gram), np.inf)
    free = np.ones(len(gram), np.bool_)
    for cluster in range(len(draws)):
        odds = np.cumsum(weights * nearest if cluster else weights)
        seed, least, distances = 0, np.inf, nearest
        for draw in draws[cluster, : _CANDIDATES if cluster else 1]:
            row = np.searchsorted(odds, draw * odds[-1], side="right")
            if row == len(gram) or not free[row]:  # only copies of seeds are left
                row = np.argmax(free)
            trial = np.maximum(norms + norms[row] - 2 * gram[row], 0)
            cost = (weights * np.minimum(nearest, trial)).sum()
            if cost < least:
                seed, least, distances = row, cost, trial
        labels[free & (distances < nearest)] = cluster
        labels[seed], free[seed] = cluster, False
        nearest = np.minimum(nearest, distances)
    return labels


@kernel()
def _descend(
    gram: np.ndarray, weights: np.ndarray, labels: np.ndarray, n_clusters: int
) -> float:
    """Move single rows while that lowers the cost (Hartigan's method); return the cost.

    It ends where Lloyd's method would stay, with each row nearest to its own mean, but
    escapes many of Lloyd's poor minima and never empties a cluster.
    """
    # With s the weighted sum of a cluster's rows: s . row, s . s, and its total weight.
    dots, squares = np.zeros((n_clusters, len(gram))), np.zeros(n_clusters)
    masses, sizes = np.zeros(n_clusters), np.bincount(labels)
    for row in range(len(gram)):
        _add_row(gram, row, weights[row], labels[row], dots, squares, masses)
    total = (weights * np.diag(gram)).sum()
    least_gain = _ROUNDING * total / weights.sum()
    for _ in range(_MOST_SWEEPS):
        moved = False
        for row in range(len(gram)):
            own, weight = labels[row], weights[row]
            if sizes[own] == 1:
                continue
            best = own
            least = _price(gram, row, -weight, own, dots, squares, masses) - least_gain
            for other in range(n_clusters):
                price = _price(gram, row, weight, other, dots, squares, masses)
                if other != own and price < least:
                    best, least = other, price
            if best != own:
                _add_row(gram, row, -weight, own, dots, squares, masses)
                _add_row(gram, row, weight, best, dots, squares, masses)
                sizes[own] -= 1
                sizes[best] += 1
                labels[row], moved = best, True
        if not moved:
            break
    return max(0.0, total - (squares / masses).sum())


@kernel(inline="always")
def _price(
    gram: Any,
    row: int,
    weight: float,
    cluster: int,
    dots: Any,
    squares: Any,
    masses: Any,
) -> float:
    """Return what a row adds to a cluster's cost, for each unit of its weight.

    ``weight`` is negative for a row that is already in the cluster.
    """
    mass = masses[cluster]
    distance = gram[row, row] * mass - 2 * dots[cluster, row] + squares[cluster] / mass
    return distance / (mass + weight)


@kernel()
def _add_row(
    gram: Any,
    row: int,
    weight: float,
    cluster: int,
    dots: Any,
    squares: Any,
    masses: Any,
) -> None:
    squares[cluster] += weight * (2 * dots[cluster, row] + weight * gram[row, row])
    masses[cluster] += weight
    source, target = gram[row], dots[cluster]
    for other in range(len(source)):
        target[other] += weight * source[other]
