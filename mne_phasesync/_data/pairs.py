"""Sets of channel pairs, arranged for the kernels."""

from functools import cached_property
from typing import Any, Self

import numpy as np


class Pairs:
    """Distinct ordered pairs of rows: element [i, j] has seed i and target j."""

    def __init__(self, seeds: Any, targets: Any) -> None:
        self.seeds = np.array(seeds, np.int64, ndmin=1)
        self.targets = np.array(targets, np.int64, ndmin=1)

    @classmethod
    def upper(cls, n_channels: int) -> Self:
        """Return the pairs with i <= j, in the order of ``indices="symmetric"``."""
        return cls(*np.triu_indices(n_channels))

    @classmethod
    def every(cls, n_channels: int) -> Self:
        """Return all ordered pairs, in the order of ``indices="all"``."""
        return cls(*np.divmod(np.arange(n_channels**2), n_channels))

    def __len__(self) -> int:
        return len(self.seeds)

    @cached_property
    def tiles(self) -> np.ndarray:
        """The pairs in squares of 2 x 2, which share their loads from memory.

        A row holds the square's first seed and target, then the positions of its four
        pairs, with -1 for a pair that is not wanted.
        """
        width = self.targets.max() // 2 + 1
        keys = self.seeds // 2 * width + self.targets // 2
        squares, square_of = np.unique(keys, return_inverse=True)
        tiles = np.full((len(squares), 6), -1, np.int64)
        tiles[:, 0], tiles[:, 1] = 2 * (squares // width), 2 * (squares % width)
        corner = 2 * (self.seeds % 2) + self.targets % 2
        tiles[square_of, 2 + corner] = np.arange(len(self))
        assert (tiles[:, 2:] >= 0).sum() == len(self), "pairs must be distinct"
        return tiles
