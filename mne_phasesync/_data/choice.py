"""Which pairs the user asked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .pairs import Pairs
from .signals import Signals


@dataclass(frozen=True, eq=False)
class PairChoice:
    """The pairs to compute, and the container's nodes. Made by :func:`choose_pairs`."""

    names: list[str]  # every usable channel is a node, computed or not
    signals: Signals  # only the channels that some pair needs
    pairs: Pairs  # rows of those signals; for all pairs, the upper triangle
    listed: tuple[np.ndarray, np.ndarray] | None  # chosen pairs, as positions in names
    seed: str | None = None

    @property
    def directed(self) -> Pairs:
        """The pairs to compute for a measure without symmetry."""
        return self.pairs if self.listed else Pairs.every(len(self.names))

    def indices(self, symmetry: str) -> str | tuple[np.ndarray, np.ndarray]:
        """Return the container's ``indices``."""
        return self.listed or ("symmetric" if symmetry == "symmetric" else "all")


def choose_pairs(signals: Signals, seed_channel: Any, indices: Any) -> PairChoice:
    """Resolve ``seed_channel`` or ``indices``; with neither, choose all pairs."""
    names, seed = signals.ch_names, None
    if seed_channel is not None and indices is not None:
        raise ValueError("Give seed_channel or indices, not both.")
    if seed_channel is not None:
        seed = names[signals.index(seed_channel)]
        listed = np.full(len(names), names.index(seed)), np.arange(len(names))
    elif indices is not None:
        listed = _resolve(signals, indices)
    else:
        return PairChoice(names, signals, Pairs.upper(len(names)), None)
    rows, renumbered = np.unique(np.concatenate(listed), return_inverse=True)
    pairs = Pairs(*np.split(renumbered, 2))
    return PairChoice(names, signals.select(rows), pairs, listed, seed)


def _resolve(signals: Signals, indices: Any) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(indices, str) or not hasattr(indices, "__len__") or len(indices) != 2:
        raise ValueError(
            "indices must be (seeds, targets), two lists of channel names or positions; "
            "leave it out for all pairs."
        )
    seeds, targets = (
        [signals.index(channel) for channel in np.atleast_1d(np.asarray(side, object))]
        for side in indices
    )
    if len(seeds) != len(targets) or not seeds:
        raise ValueError(
            "indices needs seeds and targets of the same length, one of each for a pair; "
            f"got {len(seeds)} and {len(targets)}. For one channel against all, use "
            "seed_channel."
        )
    if len(set(zip(seeds, targets, strict=True))) < len(seeds):
        raise ValueError("indices lists a pair twice. Give each pair once.")
    return np.array(seeds), np.array(targets)
