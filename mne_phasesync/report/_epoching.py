"""From a recording to the epochs that are analysed."""

from dataclasses import dataclass, replace

import mne
import numpy as np

from .._data.door import open_signals
from .._utils.checks import list_names
from .._utils.log import warn
from .._utils.memory import check_fits
from ._events import JOINS, Events, find_events, require
from ._reading import Source
from ._settings import Settings

# Rarer marks are notes such as "recording starts", and too few to average over.
_FEWEST_EVENTS = 5
_FIXED_LENGTH = 4.0  # seconds; delta's edge zones take 2.3 of them


@dataclass(frozen=True)
class Trials:
    """Epochs of the chosen channels, and how they came about."""

    epochs: mne.BaseEpochs
    over: str  # "trials" if a time means the same in each, so that they average
    events: list[str]  # what they were cut at; empty for fixed lengths
    origin: str
    conditions: tuple[np.ndarray, ...] = ()  # the positions of each one's epochs


def cut(source: Source, settings: Settings) -> Trials:
    """Select from epochs; cut a Raw at events, or at fixed lengths."""
    if isinstance(source.inst, mne.BaseEpochs):
        trials = _select(source, settings)
    else:
        trials = _cut_raw(source, settings)
    if settings.over == "trials" and not trials.events:
        raise ValueError(f"There are no trials to average over. {trials.origin}")
    return _screened(replace(trials, over=settings.over or trials.over), settings)


def _screened(trials: Trials, settings: Settings) -> Trials:
    """Settle the channels once, so that none is flat in one condition alone."""
    trials.epochs.info["bads"] = []  # any that are here were asked for by name
    good = open_signals(trials.epochs, "all")
    unspoilt = [segment.epoch for segment in good.segments]
    conditions = tuple(np.intersect1d(at, unspoilt) for at in trials.conditions)
    for name, at in zip(settings.conditions, conditions, strict=True):
        if not len(at):
            raise ValueError(
                f"No good epoch of “{name}” is left. Check tmin, tmax and the BAD "
                "annotations, and exclude channels that stand still in it."
            )
    return replace(
        trials, epochs=trials.epochs.pick(good.ch_names), conditions=conditions
    )


def _select(source: Source, settings: Settings) -> Trials:
    epochs = source.inst.copy().pick(source.picks)
    if names := settings.conditions or settings.events:
        tags = [tag for name in epochs.event_id for tag in (name, *name.split("/"))]
        require(names, list(dict.fromkeys(tags)))
        epochs = epochs[list(names)]
    if settings.epoch_length:
        warn("The data came as epochs, so the epoch length that was given is not used.")
    if settings.tmin is not None or settings.tmax is not None:
        epochs.crop(settings.tmin, settings.tmax)
    origin = "The data came as epochs."
    if len(epochs.event_id) > 1:
        origin += f" These conditions are pooled: {list_names(epochs.event_id)}."
    conditions = tuple(
        np.flatnonzero(np.isin(epochs.selection, epochs[name].selection))
        for name in settings.conditions
    )
    _check_conditions(conditions, settings)
    # make_fixed_length_epochs leaves epochs that start at 0 and follow on each other.
    gaps = np.diff(epochs.events[:, 0]) / len(epochs.times)
    is_tiled = epochs.tmin == 0 and len(epochs.event_id) == 1 and np.any(gaps == 1)
    if is_tiled and np.all(gaps % 1 == 0) and not (settings.over or names):
        origin += " They are back to back from time 0, as when cut without events."
        return Trials(epochs, "time", [], origin)
    over = "trials" if len(epochs) > 1 else "time"
    return Trials(epochs, over, sorted(epochs.event_id), origin, conditions)


def _check_conditions(members: tuple[np.ndarray, ...], settings: Settings) -> None:
    if members and len(both := np.intersect1d(members[0], members[1])):
        raise ValueError(
            f"{len(both)} trials belong to both {' and '.join(settings.conditions)}, so "
            "these cannot be compared. Name conditions that exclude each other."
        )


def _with_joins_bad(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Keep epochs from spanning places where the recording was paused or cut."""
    names = [str(name).lower() for name in raw.annotations.description]
    joins = raw.annotations.onset[[name.startswith(JOINS) for name in names]]
    if len(joins):
        raw = raw.copy()
        raw.annotations.append(joins, 0.0, "BAD_join")
    return raw


def _cut_raw(source: Source, settings: Settings) -> Trials:
    if settings.epoch_length:
        return _at_fixed_lengths(source, settings, "that was asked for")
    events = find_events(source)
    if names := settings.conditions or settings.events:
        require(names, list(events))
        _check_conditions(tuple(events[name] for name in settings.conditions), settings)
        trials = _at_events(source, {name: events[name] for name in names}, settings)
        if not len(trials.epochs):
            raise ValueError(
                f"{trials.origin} Check tmin, tmax and the BAD annotations."
            )
        return _warn_of_overlap(trials)
    if not events:
        return _at_fixed_lengths(source, settings, "it has no events")
    name = max(events, key=lambda name: len(events[name]))
    if len(events[name]) < _FEWEST_EVENTS:
        why = f"no event in it occurs {_FEWEST_EVENTS} times or more"
        return _at_fixed_lengths(source, settings, why)
    trials = _at_events(source, {name: events[name]}, settings, "its commonest event, ")
    if len(trials.epochs) < _FEWEST_EVENTS:
        why = (
            f"its commonest event, “{name}”, has good data from {settings.span[0]:g} to "
            f"{settings.span[1]:g} s only {len(trials.epochs)} times"
        )
        return _at_fixed_lengths(source, settings, why)
    return _warn_of_overlap(trials)


def _at_events(
    source: Source, events: Events, settings: Settings, why: str = ""
) -> Trials:
    samples = np.unique(np.concatenate(list(events.values())))
    source = replace(source, inst=_with_joins_bad(source.inst))
    epochs = _epochs(source, samples, *settings.span, reject=True)
    origin = (
        f"The continuous recording was cut into epochs at {why}"
        f"{list_names(f'“{name}”' for name in events)}: {len(epochs)} of {len(samples)} "
        "lie within the data and clear of bad spans."
    )
    conditions = tuple(
        np.flatnonzero(np.isin(epochs.events[:, 0], events[name]))
        for name in settings.conditions
    )
    return Trials(epochs, "trials", sorted(events), origin, conditions)


def _warn_of_overlap(trials: Trials) -> Trials:
    gaps = np.diff(trials.epochs.events[:, 0])
    if len(gaps) and np.median(gaps) < len(trials.epochs.times) - 1:
        warn("Most epochs overlap the next, so the trials are not independent.")
    return trials


def _at_fixed_lengths(source: Source, settings: Settings, why: str) -> Trials:
    """Fill each good stretch with epochs. Without a length, they shrink to fit one."""
    good = open_signals(source.inst, source.picks)
    length = round((settings.epoch_length or _FIXED_LENGTH) * good.sfreq)
    if not settings.epoch_length:
        length = min(length, good.longest)
    if not 0 < length <= good.longest:
        raise ValueError(
            f"No epoch of {settings.epoch_length:g} s fits: the longest stretch without "
            f"bad spans has {good.longest / good.sfreq:.3g} s. Choose another length."
        )
    starts = [
        range(start, stop - length + 1, length) for _, start, stop in good.segments
    ]
    samples = source.inst.first_samp + np.concatenate(starts).astype(int)
    source = replace(source, picks=good.ch_names)
    epochs = _epochs(source, samples, 0.0, (length - 1) / good.sfreq, reject=False)
    origin = (
        f"The continuous recording was cut into epochs of a fixed length, "
        f"{length / good.sfreq:.3g} s, because {why}. Clear of bad spans, they cover "
        f"{len(epochs) * length / good.n_times:.0%} of it."
    )
    return Trials(epochs, "time", [], origin)


def _epochs(
    source: Source, samples: np.ndarray, tmin: float, tmax: float, *, reject: bool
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
        reject_by_annotation=reject,
        verbose="error",
    )
