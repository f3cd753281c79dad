"""Blocks and sleep stages: annotations that last, and are filled with epochs."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np

from .._data.windows import subtract

Span = tuple[int, int]  # in samples from the start of the data; the stop is not in it

_SHORTEST_BLOCK = 8.0  # seconds; shorter durations are those of a trial's stimulus


def are_blocks(raw: mne.io.BaseRaw, names: Sequence[str]) -> bool:
    """Tell whether the annotations with these names typically last long."""
    durations = raw.annotations.duration[np.isin(raw.annotations.description, names)]
    return len(durations) > 0 and np.median(durations) >= _SHORTEST_BLOCK


def block_spans(raw: mne.io.BaseRaw, names: Sequence[str]) -> list[Span]:
    """Return what these annotations cover. Those that touch become one."""
    chosen = np.isin(raw.annotations.description, names)
    onsets = raw.annotations.onset[chosen] - raw.first_time
    ends = np.c_[onsets, onsets + raw.annotations.duration[chosen]]
    samples = np.round(ends * raw.info["sfreq"]).astype(int).tolist()
    spans = [(start, stop) for start, stop in samples if stop > start]
    return list(subtract(0, raw.n_times, subtract(0, raw.n_times, spans)))


def intersect(these: Iterable[Span], those: Sequence[Span]) -> list[Span]:
    """Return the stretches that lie in both."""
    return [
        (max(start, low), min(stop, high))
        for start, stop in these
        for low, high in those
        if max(start, low) < min(stop, high)
    ]


def fill(spans: Iterable[Span], length: int) -> np.ndarray:
    """Return the first samples of epochs that lie back to back in each span."""
    starts = [range(start, stop - length + 1, length) for start, stop in spans]
    return np.array([start for each in starts for start in each], int)
