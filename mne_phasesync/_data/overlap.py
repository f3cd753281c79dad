"""Epochs that share samples, and so are not independent trials."""

import numpy as np

from .._utils.log import warn
from .signals import Signals

HARMLESS_INFLATION = 1.1  # times the variance that independent trials would give

_PROBED_PAIRS = 8
_PROBED_ROWS = 16
_LEAST_SHARED = 4  # samples, to compare
_SAME = 0.9  # the correlation of samples that two epochs share, after any baseline


def find_onsets(signals: Signals) -> np.ndarray | None:
    """Return where each good epoch begins, in its samples; None if none overlap.

    Events may be made up, so unless MNE cut the epochs, the samples must bear them out.
    """
    if signals.trials is None:
        return None
    events = signals.trials.events[[part.epoch for part in signals.segments], 0]
    for rate in signals.reader.event_rates():
        onsets = events * (signals.sfreq / rate)
        lags = np.diff(np.sort(onsets))
        if lags.min(initial=np.inf) < signals.n_times - 1 and (
            signals.reader.cut_from_raw or _samples_agree(signals, onsets)
        ):
            return onsets
    return None


def warn_if_overlapping(signals: Signals) -> None:
    """Warn, for a test that takes trials to be independent, that these are not."""
    onsets = find_onsets(signals)
    if onsets is not None and inflation(onsets, signals.n_times) > HARMLESS_INFLATION:
        warn(
            "The epochs overlap and share samples, and this test takes them to be "
            "independent, so its p-values may be too small. Cut them without overlap."
        )


def close_lags(onsets: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the distances below ``reach`` between two onsets, and how often each is."""
    ordered = np.sort(onsets)
    found = [np.empty(0)]
    for offset in range(1, len(ordered)):
        lags = ordered[offset:] - ordered[:-offset]
        if lags.min() >= reach:
            break
        found.append(lags[lags < reach])
    return np.unique(np.concatenate(found), return_counts=True)


def inflation(onsets: np.ndarray, length: float) -> float:
    """Return how much sharing widens the variance of a mean of stretches this long."""
    lags, counts = close_lags(onsets, length)
    return 1 + 2 * float(np.dot(counts, 1 - lags / length)) / len(onsets)


def spaced_out(onsets: np.ndarray, spacing: float) -> np.ndarray:
    """Return the positions of as many onsets as lie at least ``spacing`` apart."""
    kept = []
    free_from = -np.inf
    for position in np.argsort(onsets, kind="stable"):
        if onsets[position] >= free_from:
            kept.append(position)
            free_from = onsets[position] + spacing
    return np.sort(kept)


def _samples_agree(signals: Signals, onsets: np.ndarray) -> bool:
    order = np.argsort(onsets, kind="stable")
    lags = np.diff(onsets[order])
    shifts = np.round(lags).astype(int)
    misfit = np.abs(lags - shifts)  # decimated epochs may sample between each other
    usable = np.flatnonzero(shifts <= signals.n_times - _LEAST_SHARED)
    if not len(usable):
        return False
    probed = usable[np.lexsort((shifts[usable], misfit[usable].round(2)))][
        :_PROBED_PAIRS
    ]
    shared = []
    aligned = []
    for at in probed:
        epochs = [signals.segments[position].epoch for position in order[at : at + 2]]
        data = signals.read_epochs(epochs, 0, signals.n_times, slice(_PROBED_ROWS))
        early, late = np.diff(data)
        count = early.shape[1] - shifts[at]
        shared.append([early[:, -count:], late[:, :count]])
        aligned.append([early[:, :count], late[:, :count]])
    # An evoked response makes separate epochs alike too, but most at equal times.
    evoked = _correlation(aligned) if shifts[probed].all() else 0
    needed = _SAME * (1 - misfit[probed].mean())
    return _correlation(shared) > max(needed, (1 + evoked) / 2 - misfit[probed].mean())


def _correlation(pairs: list[list[np.ndarray]]) -> float:
    """Return the median channel's correlation, over all pairs of (channel, time) data."""
    one, other = np.concatenate(pairs, axis=-1)
    sizes = np.linalg.norm(one, axis=1) * np.linalg.norm(other, axis=1)
    return float(np.median(np.vecdot(one, other) / np.where(sizes > 0, sizes, np.inf)))
