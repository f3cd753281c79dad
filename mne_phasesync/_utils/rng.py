"""The ``rng`` argument."""

from numbers import Integral

import numpy as np

from .checks import check_count

Seed = int | np.random.Generator | np.random.RandomState | None


def make_rng(rng: Seed) -> np.random.Generator:
    """Return a Generator. One that is passed in, or a RandomState, moves on when used."""
    if isinstance(rng, np.random.RandomState):
        return np.random.default_rng(rng.randint(2**32, size=4, dtype=np.uint32))
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    if isinstance(rng, Integral):
        return np.random.default_rng(check_count("rng", rng, least=0))
    raise TypeError(
        f"rng must be None, an int, a numpy Generator or a RandomState, got {rng!r}."
    )
