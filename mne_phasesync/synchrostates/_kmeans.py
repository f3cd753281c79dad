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
# A cluster's totals: weight, rows, s . s of their weighted sum s, and s . s / weight.
_MASS, _SIZE, _SQUARE, _EXPLAINED = range(4)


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
    norms = gram.diagonal().copy()
    starts = [partial(_seed_labels, gram, norms, weights, each) for each in draws]
    if coarser is not None:
        starts.append(partial(_split_off, coarser.labels, rng))

    def solve(start: Callable[[], np.ndarray]) -> Partition:
        labels = start()
        return Partition(labels, _descend(gram, norms, weights, labels, n_clusters))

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


# The kernels below are plain loops, with room from their callers: numba takes many
# seconds over array expressions, and every first run would wait for it.


def _seed_labels(
    gram: np.ndarray, norms: np.ndarray, weights: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """Label rows by the nearest of seeds chosen by greedy k-means++; none is empty."""
    labels = np.zeros(len(gram), np.int64)
    nearest = np.full(len(gram), np.inf)
    free = np.ones(len(gram), bool)
    _choose_seeds(gram, norms, weights, draws, labels, nearest, free, weights.cumsum())
    return labels


@kernel()
def _choose_seeds(
    gram: Any,
    norms: Any,
    weights: Any,
    draws: Any,
    labels: Any,
    nearest: Any,
    free: Any,
    odds: Any,
) -> None:
    for cluster in range(len(draws)):
        seed = 0
        least = np.inf
        for candidate in range(_CANDIDATES if cluster else 1):
            drawn = _draw_row(odds, draws[cluster, candidate], free)
            cost = 0.0
            for row in range(len(gram)):
                distance = _distance(gram, norms, drawn, row)
                cost += weights[row] * min(distance, nearest[row])
            if cost < least:
                seed = drawn
                least = cost
        total = 0.0
        for row in range(len(gram)):
            distance = _distance(gram, norms, seed, row)
            if distance < nearest[row]:
                nearest[row] = distance
                if free[row]:
                    labels[row] = cluster
            total += weights[row] * nearest[row]
            odds[row] = total
        labels[seed] = cluster
        free[seed] = False


@kernel()
def _draw_row(odds: Any, draw: float, free: Any) -> int:
    """Return the row at a share of the cumulative odds, or else the first free one."""
    row = 0
    while row < len(odds) and odds[row] <= draw * odds[-1]:
        row += 1
    if row == len(odds) or not free[row]:  # only copies of seeds are left
        row = 0
        while row < len(odds) - 1 and not free[row]:
            row += 1
    return row


@kernel()
def _distance(gram: Any, norms: Any, seed: int, row: int) -> float:
    distance = norms[row] + norms[seed] - 2 * gram[seed, row]
    return distance if distance > 0 else 0.0


def _descend(
    gram: np.ndarray,
    norms: np.ndarray,
    weights: np.ndarray,
    labels: np.ndarray,
    n_clusters: int,
) -> float:
    """Move single rows while that lowers the cost (Hartigan's method); return the cost.

    It ends where Lloyd's method would stay, with each row nearest to its own mean, but
    escapes many of Lloyd's poor minima and never empties a cluster.
    """
    dots = np.zeros((n_clusters, len(gram)))
    totals = np.zeros((4, n_clusters))
    return max(0.0, _move_rows(gram, norms, weights, labels, dots, totals))


@kernel()
def _move_rows(
    gram: Any, norms: Any, weights: Any, labels: Any, dots: Any, totals: Any
) -> float:
    """With s the weighted sum of a cluster's rows, ``dots`` holds each s . row."""
    spread = 0.0
    mass = 0.0
    for row in range(len(gram)):
        _add_row(gram, row, weights[row], labels[row], dots, totals)
        spread += weights[row] * norms[row]
        mass += weights[row]
    least_gain = _ROUNDING * spread / mass
    for _ in range(_MOST_SWEEPS):
        moved = False
        for row in range(len(gram)):
            own = labels[row]
            if totals[_SIZE, own] == 1:
                continue
            weight = weights[row]
            best = own
            least = (
                _price(norms[row], dots[own, row], -weight, totals, own) - least_gain
            )
            for other in range(len(dots)):
                price = _price(norms[row], dots[other, row], weight, totals, other)
                if other != own and price < least:
                    best = other
                    least = price
            if best != own:
                _add_row(gram, row, -weight, own, dots, totals)
                _add_row(gram, row, weight, best, dots, totals)
                labels[row] = best
                moved = True
        if not moved:
            break
    explained = 0.0
    for cluster in range(len(dots)):
        explained += totals[_EXPLAINED, cluster]
    return spread - explained


@kernel()
def _price(norm: float, dot: float, weight: float, totals: Any, cluster: int) -> float:
    """Return what a row adds to a cluster's cost, for each unit of its weight.

    ``weight`` is negative for a row that is already in the cluster.
    """
    mass = totals[_MASS, cluster]
    return (norm * mass - 2 * dot + totals[_EXPLAINED, cluster]) / (mass + weight)


@kernel()
def _add_row(
    gram: Any, row: int, weight: float, cluster: int, dots: Any, totals: Any
) -> None:
    """Add a row to a cluster or, with a negative weight, take it out."""
    growth = weight * (2 * dots[cluster, row] + weight * gram[row, row])
    totals[_SQUARE, cluster] += growth
    totals[_MASS, cluster] += weight
    totals[_SIZE, cluster] += -1 if weight < 0 else 1
    totals[_EXPLAINED, cluster] = totals[_SQUARE, cluster] / totals[_MASS, cluster]
    for other in range(len(gram)):
        dots[cluster, other] += weight * gram[row, other]
