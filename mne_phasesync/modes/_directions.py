"""The directions on which a multichannel signal is projected."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri


@lru_cache(maxsize=32)
def make_axes(n_channels: int, n_directions: int) -> np.ndarray:
    """Return (axis, channel) unit vectors. An axis is two opposite directions."""
    n_axes = -(-n_directions // 2)
    if n_channels == 1:
        return np.ones((1, 1))
    if n_channels == 2:
        angles = np.pi * np.arange(n_axes) / n_axes
        return np.column_stack([np.cos(angles), np.sin(angles)])
    from scipy.stats.qmc import Sobol  # slow to import

    # Normal quantiles carry even points in a cube to even directions. Unscrambled points
    # line up in many dimensions; the fixed seed makes the scrambled ones a constant.
    cube = Sobol(n_channels, rng=0).random_base2((n_axes - 1).bit_length())[:n_axes]
    return _balance(ndtri(cube))


def _balance(axes: np.ndarray) -> np.ndarray:
    """Bend axes into a tight frame, in which every channel has the same weight."""
    for _ in range(30):
        left, _, right = np.linalg.svd(axes, full_matrices=False)
        axes = left @ right
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return axes
