"""The sift of several channels together: bivariate, multivariate and noise-assisted."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ._directions import make_axes
from ._envelopes import is_settled, oscillates, subtract_mean, sum_envelopes
from ._settings import MAX_SIFTS, Pace, Settings

# Samples x channels x axes that are worth handing to a thread.
_GROUP_WORK = 2**19
_FEWEST_GROUP_AXES = 4


def count_groups(n_channels: int, n_times: int, n_directions: int) -> int:
    """Count the parts in which one sifting is summed.

    The data's shape alone decides, so that rounding does not depend on the threads.
    """
    n_axes = n_directions // 2
    by_work = n_channels * n_times * n_axes // _GROUP_WORK
    return max(1, min(by_work, n_axes // _FEWEST_GROUP_AXES))


def joint_modes(
    data: np.ndarray,
    tolerance: float,
    settings: Settings,
    n_directions: int,
    rng: np.random.Generator,
    pace: Pace,
) -> Iterator[tuple[np.ndarray, bool]]:
    """Yield each mode of standardised (channel, time), and whether it met the cap."""
    n_channels, n_times = data.shape
    noise = rng.standard_normal((settings.noise_count, n_times))
    rest = np.vstack([data, settings.noise_level * noise])
    axes = make_axes(len(rest), n_directions)
    groups = np.array_split(axes, count_groups(len(rest), n_times, 2 * len(axes)))
    while oscillates(rest[:n_channels], tolerance).any():
        mode = rest.copy()
        if (capped := _sift_one(mode, groups, tolerance, settings, pace)) is None:
            return
        rest -= mode
        yield mode[:n_channels], capped


def _sift_one(
    mode: np.ndarray,
    groups: list[np.ndarray],
    tolerance: float,
    settings: Settings,
    pace: Pace,
) -> bool | None:
    """Sift in place. Return whether the cap was met, or None if there is no mode."""
    envelopes = partial(sum_envelopes, mode, tolerance=tolerance)
    spread = pace.map if len(groups) > 1 else map
    for done in range(settings.n_sifts or MAX_SIFTS):
        parts = iter(spread(envelopes, groups))
        total, gaps, n_used = next(parts)
        for part in parts:
            total += part[0]
            gaps += part[1]
            n_used += part[2]
            pace.advance(0)
        if not n_used:
            return False if done else None
        if settings.n_sifts is None and is_settled(total, gaps, *settings.thresholds):
            return False
        subtract_mean(mode, total, 2 * n_used)
        pace.advance(0)
    return settings.n_sifts is None
