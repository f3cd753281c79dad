"""Which row of a container holds the value from one channel to another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .layout import Container, pairs_of

_BLOCK_VALUES = 2**20


@dataclass(frozen=True, eq=False)
class Links:
    """Ordered pairs of nodes. A ``mirrored`` one is read from the row of its reverse."""

    seeds: np.ndarray
    targets: np.ndarray
    rows: np.ndarray
    mirrored: np.ndarray

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: Any) -> "Links":
        return Links(*(column[which] for column in vars(self).values()))


def blocks_of(n_rows: int, row_size: int) -> Iterator[slice]:
    """Cut rows into blocks small enough to copy."""
    step = max(1, _BLOCK_VALUES // row_size)
    return (slice(start, start + step) for start in range(0, n_rows, step))


def with_all_axes(con: Container, raveled: np.ndarray) -> np.ndarray:
    """View an array shaped as the raveled data as (epoch, row, frequency, time)."""
    axes = {"epochs": 0, "freqs": 2, "times": 3}
    return np.expand_dims(
        raveled, [at for dim, at in axes.items() if dim not in con.dims]
    )


def is_listed(con: Container) -> bool:
    """Tell whether a container holds chosen pairs rather than all of them."""
    return not (con.indices is None or isinstance(con.indices, str))


def stored_pairs(con: Container) -> tuple[np.ndarray, np.ndarray]:
    """Return the seed and the target of each row."""
    if "components" in con.dims or (is_listed(con) and np.ndim(con.indices[0][0])):
        raise ValueError(
            "This result is multivariate: its values belong to groups of channels. "
            "Pass a result with a value for each pair of channels."
        )
    return pairs_of("all" if con.indices is None else con.indices, con.n_nodes)


def links_of(con: Container, symmetry: str) -> Links:
    """Return every ordered pair whose value is stored or follows by ``symmetry``."""
    seeds, targets = stored_pairs(con)
    stored = Links(seeds, targets, np.arange(len(seeds)), np.zeros(len(seeds), bool))
    if _fills_lower_triangle(con, stored):
        stored = stored[seeds > targets]
    if symmetry == "none":
        return stored
    n = con.n_nodes
    lone = stored[
        ~np.isin(stored.targets * n + stored.seeds, stored.seeds * n + stored.targets)
    ]
    return Links(
        np.r_[stored.seeds, lone.targets],
        np.r_[stored.targets, lone.seeds],
        np.r_[stored.rows, lone.rows],
        np.r_[stored.mirrored, ~lone.mirrored],
    )


def _fills_lower_triangle(con: Container, stored: Links) -> bool:
    """Spot mne-connectivity's all-pairs results, whose other entries are filler zeros."""
    if "kind" in con.attrs or is_listed(con) or con.indices == "symmetric":
        return False
    data = with_all_axes(con, con.get_data("raveled"))
    upper = stored.rows[stored.seeds < stored.targets]
    blocks = blocks_of(len(upper), data[:, 0].size)
    return not any(np.nan_to_num(data[:, upper[block]]).any() for block in blocks)


def raveled_mask(con: Container, mask: Any) -> np.ndarray:
    """Check a mask shaped as the raveled or the dense data, and return it raveled."""
    mask, shape = np.asarray(mask), con.get_data("raveled").shape
    if mask.dtype != bool:
        raise TypeError(
            f"mask must be a boolean array, got {mask.dtype}. From p-values, make one "
            "with p_values.get_data() < 0.05."
        )
    if mask.shape == shape:
        return mask
    axis = int("epochs" in con.dims)
    dense = (*shape[:axis], con.n_nodes, con.n_nodes, *shape[axis + 1 :])
    if mask.shape != dense:
        raise ValueError(
            f"mask must have the shape of the raveled data, {shape}, or of the dense "
            f"data, {dense}, got {mask.shape}."
        )
    seeds, targets = stored_pairs(con)
    epochs = (slice(None),) * axis
    raveled = mask[*epochs, seeds, targets]
    if not is_listed(con) and con.indices == "symmetric":
        raveled |= mask[*epochs, targets, seeds]  # either triangle may mark a pair
    return raveled
