"""Pairs in groups that need few channels, so that memory does not grow with the cap."""

from dataclasses import dataclass

import numpy as np

from .._data.pairs import Pairs

_WIDEST = 16  # seeds, and targets, in a group: the transforms are then a small cost


@dataclass(frozen=True, eq=False)
class PairGroup:
    """Some of the pairs, and the channels that they need."""

    members: np.ndarray  # positions among all pairs
    rows: np.ndarray  # of the signals
    seeds: np.ndarray  # positions in rows
    targets: np.ndarray


def group_pairs(pairs: Pairs, width: float) -> list[PairGroup]:
    """Cut the matrix of pairs into squares of at most ``width`` channels a side."""
    side = int(np.clip(width, 1, _WIDEST))
    squares = pairs.seeds // side * (pairs.targets.max() + 1) + pairs.targets // side
    order = np.argsort(squares, kind="stable")
    groups = []
    for members in np.split(order, np.flatnonzero(np.diff(squares[order])) + 1):
        both = np.r_[pairs.seeds[members], pairs.targets[members]]
        rows, places = np.unique(both, return_inverse=True)
        groups.append(PairGroup(members, rows, *np.split(places, 2)))
    return groups
