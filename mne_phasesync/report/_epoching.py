"""Cutting a continuous recording into epochs."""

from dataclasses import dataclass

import mne
import numpy as np

from .._core.checks import list_names
from .._core.log import warn
from .._core.memory import check_fits
from ._reading import Source
from ._settings import Settings

# Rarer marks are notes such as "recording starts", and too few to average over.
_FEWEST_EVENTS = 5
_NOT_EVENTS = ("bad", "edge", "boundary", "new segment", "syncstatus")
_COMBINED_TRIGGERS = ("STI101", "STI 014")  # each sums the other trigger lines


@dataclass(frozen=True)
class Trials:
    """Epochs of the chosen channels, and how they came about."""

    epochs: mne.BaseEpochs
    time_locked: bool  # whether a time means the same in each, so that they average
    origin: str


def cut(source: Source, settings: Settings) -> Trials:
    """Keep epochs as they are; cut a Raw at its commonest event, or at fixed lengths."""
    if isinstance(source.inst, mne.BaseEpochs):
        epochs = source.inst.copy().pick(source.picks)
        origin = "The data came as epochs."
        if len(epochs.event_id) > 1:
            origin += f" These conditions are pooled: {list_names(epochs.event_id)}."
        return Trials(epochs, len(epochs) > 1, origin)
    events = _annotated_events(source.inst) | _triggered_events(source.inst)
    if not events:
        return _at_fixed_lengths(source, settings, "it has no events")
    name = max(events, key=lambda name: len(events[name]))
    if len(events[name]) < _FEWEST_EVENTS:
        why = f"no event in it occurs {_FEWEST_EVENTS} times or more"
        return _at_fixed_lengths(source, settings, why)
    epochs = _epochs(source, events[name], settings.tmin, settings.tmax)
    if len(epochs) < _FEWEST_EVENTS:
        why = (
            f"its commonest event, {name}, has good data from {settings.tmin:g} to "
            f"{settings.tmax:g} s only {len(epochs)} times"
        )
        return _at_fixed_lengths(source, settings, why)
    if np.median(np.diff(epochs.events[:, 0])) < len(epochs.times) - 1:
        warn("Most epochs overlap the next, so the trials are not independent.")
    origin = (
        f"The continuous recording was cut into epochs at its commonest event, {name}: "
        f"{len(epochs)} of {len(events[name])} lie within the data and clear of bad spans."
    )
    return Trials(epochs, True, origin)


def _annotated_events(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    names = sorted(map(str, set(raw.annotations.description)))
    names = [name for name in names if not name.lower().startswith(_NOT_EVENTS)]
    if not names:
        return {}
    codes = {name: code for code, name in enumerate(names, 1)}
    events, _ = mne.events_from_annotations(raw, codes, regexp=None)
    return {f"“{name}”": _samples(events, code) for name, code in codes.items()}


def _triggered_events(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    lines = [raw.ch_names[i] for i in mne.pick_types(raw.info, meg=False, stim=True)]
    found = {}
    for line in [line for line in _COMBINED_TRIGGERS if line in lines][:1] or lines:
        events = mne.find_events(raw, line, consecutive=True, shortest_event=1)
        for code in np.unique(events[:, 2]):
            found[f"trigger {code} on {line}"] = _samples(events, code)
    return found


def _samples(events: np.ndarray, code: int) -> np.ndarray:
    return np.unique(events[events[:, 2] == code, 0])


def _at_fixed_lengths(source: Source, settings: Settings, why: str) -> Trials:
    raw, sfreq = source.inst, source.inst.info["sfreq"]
    length = min(round(settings.fixed_length * sfreq), raw.n_times)
    starts = raw.first_samp + length * np.arange(raw.n_times // length)
    epochs = _epochs(source, starts, 0.0, (length - 1) / sfreq)
    if not len(epochs):
        raise ValueError(
            f"Every {length / sfreq:g} s epoch of {source.name} touches a bad span. Check "
            "its BAD annotations."
        )
    origin = (
        f"The continuous recording was cut into epochs of a fixed length, "
        f"{length / sfreq:.3g} s, because {why}: {len(epochs)} of {len(starts)} are clear "
        "of bad spans."
    )
    return Trials(epochs, False, origin)


def _epochs(
    source: Source, samples: np.ndarray, tmin: float, tmax: float
) -> mne.Epochs:
    n_times = (tmax - tmin) * source.inst.info["sfreq"]
    n_bytes = 8 * len(samples) * len(source.picks) * n_times
    check_fits(n_bytes, "The epochs", "Crop or resample the recording first.")
    events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
    return mne.Epochs(
        source.inst,
        events,
        tmin=tmin,
        tmax=tmax,
        baseline=None,
        picks=source.picks,
        preload=True,
        proj=False,
        verbose="error",
    )
