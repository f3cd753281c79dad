"""Some coefficients of every frequency."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np


class Block:
    """Coefficients on demand: ``block[k]`` computes those of frequency k."""

    def __init__(self, compute: Callable[[int], np.ndarray], n_freqs: int) -> None:
        self._compute = compute
        self._n_freqs = n_freqs

    def __len__(self) -> int:
        return self._n_freqs

    def __getitem__(self, freq: int) -> np.ndarray:
        return self._compute(freq)

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self._compute, range(self._n_freqs))

    def map(self, function: Callable[[np.ndarray], np.ndarray]) -> "Block":
        """Pass each frequency's coefficients through a function."""
        return Block(lambda freq: function(self[freq]), len(self))

    def stack(self, freqs: range) -> np.ndarray:
        """Return some frequencies' coefficients along a first axis."""
        if len(freqs) == 1:
            return self[freqs[0]][None]
        return np.stack([self[freq] for freq in freqs])

    @staticmethod
    def join(parts: Sequence["Block"], axis: int) -> "Block":
        """Concatenate blocks of the same frequencies."""
        if len(parts) == 1:
            return parts[0]
        held = [part.array for part in parts if isinstance(part, HeldBlock)]
        if len(held) == len(parts):
            return HeldBlock(np.concatenate(held, axis + 1 if axis >= 0 else axis))
        return Block(
            lambda freq: np.concatenate([part[freq] for part in parts], axis),
            len(parts[0]),
        )


class HeldBlock(Block):
    """A block whose frequencies were all computed at once, along an array's first axis."""

    def __init__(self, array: np.ndarray) -> None:
        super().__init__(array.__getitem__, len(array))
        self.array = array

    def stack(self, freqs: range) -> np.ndarray:
        """Return a view."""
        return self.array[freqs.start : freqs.stop]
