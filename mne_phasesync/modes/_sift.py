"""Empirical modes of a plain array: one epoch, or one good stretch of a recording."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._utils.log import warn
from .._utils.rng import Seed, make_rng
from ._joint import joint_modes
from ._knots import oscillates
from ._settings import MAX_SIFTS, SERIAL, Progress, Settings
from ._single import single_modes

# Steps below this share of a channel's peak are rounding, and make no extrema.
_ROUNDING = 1e-13


class Sifted(NamedTuple):
    """What :func:`sift` found."""

    modes: np.ndarray  # (channel, mode, time), fastest first; zero past n_modes
    residual: np.ndarray  # (channel, time)
    n_modes: np.ndarray  # (channel,)
    n_capped: int  # modes whose sifting met the cap; see warn_if_capped


def sift(
    data: np.ndarray, settings: Settings, rng: Seed = None, progress: Progress = SERIAL
) -> Sifted:
    """Split finite (channel, time) data into modes and a residual."""
    data = np.asarray(data, float)
    n_channels, n_times = data.shape
    n_directions = settings.count_directions(n_channels) if settings.together else 0
    generator = make_rng(rng if settings.is_random else 0)
    unit, deviation, tolerances = _standardize(data)
    rows = [at for at in range(n_channels) if oscillates(unit[[at]], tolerances[at])[0]]
    if settings.together and rows:
        tolerance = tolerances[rows].max()
        found = joint_modes(
            unit[rows], tolerance, settings, n_directions, generator, progress
        )
        sifts = [(rows, found)]
    else:
        streams = generator.spawn(n_channels)
        sifts = [
            (
                [at],
                single_modes(unit[at], tolerances[at], settings, streams[at], progress),
            )
            for at in rows
        ]
    taken = [
        (group, list(_take(found, settings, n_times, progress.part(1 / len(sifts)))))
        for group, found in sifts
    ]
    progress.advance(0 if sifts else 1)
    n_modes, n_capped = np.zeros(n_channels, int), 0
    for group, each in taken:
        n_modes[group] = len(each)
    modes = np.zeros((n_channels, n_modes.max(), n_times))
    for group, each in taken:
        while each:  # frees each mode as it is copied
            mode, capped = each.pop()
            modes[group, len(each)] = mode * deviation[group, None]
            n_capped += capped
    return Sifted(modes, data - modes.sum(axis=1), n_modes, n_capped)


def _standardize(data: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return z-scores, standard deviations, and the size of rounding in the z-scores."""
    peaks = np.abs(data).max(axis=1)
    peaks[peaks == 0] = 1
    unit = np.divide(data, peaks[:, None], order="C")  # squares cannot underflow now
    unit -= unit.mean(axis=1, keepdims=True)
    deviation = unit.std(axis=1)
    deviation[deviation == 0] = 1
    unit /= deviation[:, None]
    return unit, deviation * peaks, _ROUNDING / deviation


def _take(
    found: Iterator[tuple[np.ndarray, bool]],
    settings: Settings,
    n_times: int,
    progress: Progress,
) -> Iterator[tuple[np.ndarray, bool]]:
    """Pass on as many modes as are wanted, and report the progress."""
    usual = left = settings.usual_modes(n_times)
    for each in islice(found, settings.most_modes(n_times)):
        progress.advance(min(left, 1) / usual)
        left = max(0, left - 1)
        yield each
    progress.advance(left / usual)


def warn_if_capped(n_capped: int) -> None:
    """Warn of modes that never met the stopping rule. Call it from the user's thread."""
    if n_capped:
        warn(
            f"The sifting of {n_capped} mode{'' if n_capped == 1 else 's'} reached the "
            f"cap of {MAX_SIFTS} iterations without meeting the envelope rule, and so "
            "many siftings flatten a mode's amplitude. Fix their number, as with "
            "n_sifts=10."
        )
