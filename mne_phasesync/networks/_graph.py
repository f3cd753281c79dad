"""Measures of a weighted, undirected graph. Arrays only."""

from functools import cached_property

import networkx as nx
import numpy as np
from scipy.sparse import csgraph, csr_array

NETWORK_METRICS = (
    "strength",
    "transitivity",
    "modularity",
    "path_length",
    "efficiency",
    "radius",
    "diameter",
)
CHANNEL_METRICS = ("strength", "eccentricity", "module")
_LOUVAIN_STARTS = 5


class Graph:
    """A symmetric matrix of weights from 0 up, with a zero diagonal."""

    def __init__(self, weights: np.ndarray, seed: int) -> None:
        self.weights, self.seed = weights, seed

    def network(self, metric: str) -> float:
        """Return one of ``NETWORK_METRICS``."""
        match metric:
            case "strength":
                return self.weights.sum(axis=1).mean()
            case "transitivity":
                return self._transitivity()
            case "modularity":
                return self._partition[0]
            case "radius":
                return self.channel("eccentricity").min()
            case "diameter":
                return self.channel("eccentricity").max()
        apart = self._distances[np.triu_indices(len(self.weights), 1)]
        return float(np.mean(apart if metric == "path_length" else 1 / apart))

    def channel(self, metric: str) -> np.ndarray:
        """Return one of ``CHANNEL_METRICS``."""
        if metric == "strength":
            return self.weights.sum(axis=1)
        return self._partition[1] if metric == "module" else self._distances.max(axis=1)

    def _transitivity(self) -> float:
        roots, degrees = np.cbrt(self.weights), np.count_nonzero(self.weights, axis=1)
        triples = np.sum(degrees * (degrees - 1))
        return np.sum(roots @ roots * roots) / triples if triples else 0.0

    @cached_property
    def _distances(self) -> np.ndarray:
        # Sparse, because SciPy takes the tiny lengths of a dense matrix for no link.
        lengths = csr_array(self.weights)
        lengths.data = 1 / lengths.data
        return csgraph.shortest_path(lengths, directed=False)

    @cached_property
    def _partition(self) -> tuple[float, np.ndarray]:
        """The best modularity found, and each node's module in order of appearance."""
        modules = np.arange(len(self.weights))
        if not self.weights.any():
            return np.nan, modules
        graph = nx.from_numpy_array(self.weights / self.weights.max())
        found = (
            nx.community.louvain_communities(graph, seed=self.seed + start)
            for start in range(_LOUVAIN_STARTS)
        )
        scored = ((nx.community.modularity(graph, each), each) for each in found)
        modularity, best = max(scored, key=lambda pair: pair[0])
        for module, nodes in enumerate(sorted(best, key=min)):
            modules[list(nodes)] = module
        return max(0.0, modularity), modules  # one module gives 0, but for rounding


def keep_strongest(weights: np.ndarray, density: float) -> np.ndarray:
    """Keep that share of the pairs, and any that tie with the weakest kept."""
    ranked = np.sort(weights[np.triu_indices(len(weights), 1)])
    count = max(1, round(density * len(ranked)))
    return np.where(weights >= ranked[-count], weights, 0)
