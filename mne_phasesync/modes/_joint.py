"""The sift of several channels together: bivariate, multivariate and noise-assisted."""

from collections.abc import Callable, Iterator

import numpy as np

from .._utils.memory import blocks
from . import _envelopes
from ._directions import make_axes
from ._envelopes import LANES, SPARE_KNOTS, is_settled, oscillates, subtract_mean
from ._settings import MAX_SIFTS, Progress, Settings

_GROUP_WORK = 2**19  # samples x channels x axes that are worth handing to a thread
_TILE = 2**12  # samples whose splines stay in the cache, however long the signal


def count_groups(n_channels: int, n_times: int, n_directions: int) -> int:
    """Count the parts of one sifting that threads can share."""
    return max(1, n_channels * n_times * (n_directions // 2) // _GROUP_WORK)


class _Sums:
    """The sums of a signal's envelopes, in arrays that serve all its siftings."""

    def __init__(
        self, n_times: int, axes: np.ndarray, tolerance: float, progress: Progress
    ) -> None:
        n_axes, n_channels = axes.shape
        self._axes, self._tolerance, self._pace = axes, tolerance, progress
        self._n_groups = count_groups(n_channels, n_times, 2 * n_axes)
        self._tiles = list(blocks(0, n_times, _TILE))
        self._packs = np.zeros((-(-n_channels // LANES), n_times * LANES))
        self._knots = np.empty((n_axes, 2, n_times // 2 + SPARE_KNOTS), np.int64)
        self._counts = np.empty((n_axes, 2), np.int64)
        self.total, self.gaps = np.empty_like(self._packs), np.empty(n_times)

    def update(self, data: np.ndarray) -> int:
        """Sum the envelopes of (channel, time), and return how many there are."""
        axes, knots, counts = self._axes, self._knots, self._counts

        def find(at: slice) -> None:
            _envelopes.find_knots(
                data, axes[at], self._tolerance, knots[at], counts[at]
            )

        def add(at: slice) -> None:
            for tile in self._tiles[at]:
                _envelopes.sum_envelopes(
                    self._packs, knots, counts, self.total, self.gaps, *tile
                )

        _envelopes.pack_channels(data, self._packs)
        self._share(find, len(axes))
        self._share(add, len(self._tiles))
        return int(np.count_nonzero(counts))

    def _share(self, work: Callable[[slice], None], count: int) -> None:
        size = -(-count // self._n_groups)
        parts = [slice(at, at + size) for at in range(0, count, size)]
        for _ in (self._pace.map if len(parts) > 1 else map)(work, parts):
            self._pace.advance(0)


def joint_modes(
    data: np.ndarray,
    tolerance: float,
    settings: Settings,
    n_directions: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each mode of standardised (channel, time), and whether it met the cap."""
    n_channels, n_times = data.shape
    noise = rng.standard_normal((settings.noise_count, n_times))
    rest = np.vstack([data, settings.noise_level * noise])
    sums = _Sums(n_times, make_axes(len(rest), n_directions), tolerance, progress)
    while oscillates(rest[:n_channels], tolerance).any():
        mode = rest.copy()
        if (capped := _sift_one(mode, sums, settings)) is None:
            return
        rest -= mode
        yield mode[:n_channels], capped


def _sift_one(mode: np.ndarray, sums: _Sums, settings: Settings) -> bool | None:
    """Sift in place. Return whether the cap was met, or None if there is no mode."""
    by_rule = settings.n_sifts is None
    for done in range(settings.n_sifts or MAX_SIFTS):
        if not (n_envelopes := sums.update(mode)):
            return False if done else None
        if by_rule and is_settled(sums.total, sums.gaps, *settings.thresholds):
            return False
        subtract_mean(mode, sums.total, n_envelopes)
    return by_rule
