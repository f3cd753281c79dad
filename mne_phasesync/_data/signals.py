"""The one door for input: an MNE object in, checked signals out."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import ceil
from typing import Any, Self

import mne
import numpy as np

from .._utils.checks import check_finite, list_names
from .._utils.log import warn
from .._utils.memory import check_fits
from .picks import channel_name, resolve_picks
from .screening import Findings, Segment, screen, shortest_constant
from .windows import Windows, subtract

Recording = Any  # mne.io.BaseRaw or mne.BaseEpochs

_STUCK_SHARE = 0.1  # a channel that moves for less of the time than this is flat
_SPLICES = ("boundary", "New Segment/")  # how EEGLAB and BrainVision mark a join


@dataclass(frozen=True, eq=False)
class Signals:
    """The usable channels and stretches of a recording. Made by :func:`open_signals`.

    Samples count from the start of the epoch, or of the Raw. A good epoch is one
    segment, and a spoilt one has none.
    """

    inst: Recording  # to read from, never to change
    picks: np.ndarray  # positions in inst.ch_names
    segments: list[Segment]
    peaks: np.ndarray  # each channel's largest magnitude
    _epoch_data: np.ndarray | None  # all channels of Epochs
    _read_lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_raw(self) -> bool:
        """Whether the recording is continuous."""
        return self._epoch_data is None

    @property
    def sfreq(self) -> float:
        """The sampling rate in Hz."""
        return float(self.inst.info["sfreq"])

    @cached_property
    def ch_names(self) -> list[str]:
        """The names of the usable channels."""
        return [str(self.inst.ch_names[pick]) for pick in self.picks]

    @cached_property
    def info(self) -> mne.Info:
        """A copy of the Info, with the usable channels alone."""
        return mne.pick_info(self.inst.info, self.picks, verbose="error")

    @property
    def scale(self) -> np.ndarray:
        """A power of two near each channel's peak.

        Dividing by it is exact, and keeps products of teslas from underflowing in
        single precision.
        """
        return np.ldexp(1.0, np.frexp(self.peaks)[1])

    @property
    def n_epochs(self) -> int:
        """The number of epochs, spoilt ones included; 1 for a Raw."""
        return 1 if self._epoch_data is None else len(self._epoch_data)

    @property
    def n_times(self) -> int:
        """The number of samples in an epoch, or in the Raw."""
        return int(self.inst.n_times) if self.is_raw else len(self.inst.times)

    @property
    def longest(self) -> int:
        """The number of samples in the longest segment."""
        return max(stop - start for _, start, stop in self.segments)

    def time_at(self, samples: Any) -> Any:
        """Convert samples to seconds, on the axis of ``inst.times``."""
        return (0.0 if self.is_raw else self.inst.times[0]) + samples / self.sfreq

    def span(self, tmin: float | None, tmax: float | None) -> tuple[int, int]:
        """Return ``(start, stop)`` in samples for a time range with both ends included."""
        first, last = self.time_at(0), self.time_at(self.n_times - 1)
        low = first if tmin is None else check_finite("tmin", tmin)
        high = last if tmax is None else check_finite("tmax", tmax)
        start = round((low - first) * self.sfreq)
        stop = round((high - first) * self.sfreq) + 1
        asked = f"tmin={tmin} to tmax={tmax}"
        held = f"the data, which run from {first:g} to {last:g} s"
        if low > high or start >= self.n_times or stop <= 0:
            raise ValueError(f"{asked} holds no sample of {held}.")
        if start < -1 or stop > self.n_times + 1:
            warn(f"{asked} reaches past {held}. Only that range is used.")
        return max(0, start), min(self.n_times, stop)

    def holding(self, windows: Windows) -> list[Segment]:
        """Return the segments that hold a whole window, refusing if none does."""
        if held := [part for part in self.segments if windows.inside(*part[1:])]:
            return held
        raise ValueError(
            "Every window touches a bad span; the longest good stretch lasts "
            f"{self.longest / self.sfreq:g} s. Use a shorter window."
        )

    def index(self, channel: Any) -> int:
        """Find a channel's row, by name or by its position in ``inst.ch_names``."""
        name = channel_name(self.inst.ch_names, channel)
        if name not in self.ch_names:
            raise ValueError(
                f"Channel {name!r} is left out: it is flat, marked bad, not a data "
                "channel, or not in picks. Choose another, or name it in picks."
            )
        return self.ch_names.index(name)

    def select(self, rows: Sequence[int] | np.ndarray) -> Self:
        """Narrow to some of the channels, keeping the same segments."""
        return replace(self, picks=self.picks[rows], peaks=self.peaks[rows])

    def read(self, epoch: int, start: int, stop: int) -> np.ndarray:
        """Return a fresh (channel, time) array. Threads may call this."""
        if self._epoch_data is not None:
            return np.asarray(self._epoch_data[epoch, self.picks, start:stop], float)
        with self._read_lock:
            data = self.inst.get_data(self.picks, int(start), int(stop))
        return np.require(_real(data), float, ["C", "O", "W"])

    def read_trials(self, row: int) -> np.ndarray:
        """Return a fresh (good epoch, time) array of one channel of Epochs."""
        assert self._epoch_data is not None
        good = [segment.epoch for segment in self.segments]
        return np.asarray(self._epoch_data[good, self.picks[row]], float)


def open_signals(
    inst: Recording,
    picks: Any = None,
    *,
    min_channels: int = 2,
    keep_flat: bool = False,
) -> Signals:
    """Check Epochs or Raw, and find the channels and stretches that can be analysed.

    Flat channels are left out with a warning, unless ``keep_flat``. Raw is cut at
    ``BAD*`` and ``EDGE*`` annotations, splices and constant stretches; an epoch with a
    constant stretch is left out whole. NaN and Inf in what remains are refused.
    """
    signals = _open_unscreened(inst, picks)
    shortest = shortest_constant(signals.sfreq)
    if not signals.is_raw:
        shortest = min(shortest, signals.n_times)
    _check_channel_count(signals.ch_names, min_channels)
    found = screen(signals.read, signals.segments, len(signals.picks), shortest)
    _refuse_not_finite(signals, found)
    found.varies &= ~_find_stuck(signals, found)
    signals = replace(signals, peaks=found.peaks)
    usable = signals if keep_flat else _without_flat(signals, found, min_channels)
    return replace(usable, segments=_without_constant(signals, found))


def _open_unscreened(inst: Recording, picks: Any) -> Signals:
    if isinstance(inst, mne.io.BaseRaw):
        data, segments = None, _unannotated_segments(inst)
    elif isinstance(inst, mne.BaseEpochs):
        inst, data = _load_epochs(inst)
        segments = [Segment(epoch, 0, data.shape[-1]) for epoch in range(len(data))]
    else:
        raise TypeError(
            f"Expected MNE Epochs or Raw, got {type(inst).__name__}. Wrap an array in "
            "mne.EpochsArray or mne.io.RawArray; for an Evoked, pass its Epochs."
        )
    positions = resolve_picks(inst.info, picks)
    return Signals(inst, positions, segments, np.ones(len(positions)), data)


def _load_epochs(epochs: mne.BaseEpochs) -> tuple[mne.BaseEpochs, np.ndarray]:
    if not epochs.preload:
        n_bytes = 8 * len(epochs.events) * len(epochs.ch_names) * len(epochs.times)
        check_fits(n_bytes, "Loading the epochs", "Select fewer epochs or channels.")
        epochs = epochs.copy()  # reading drops rejected epochs from the object
    if len(epochs.events):
        data = epochs.get_data(copy=False, verbose=None if epochs.preload else "error")
    if not len(epochs.events):
        raise ValueError(
            "No epochs are left. See epochs.drop_log for why they were dropped, and "
            "loosen reject or select other events."
        )
    return epochs, _real(data)


def _real(data: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(data):
        raise TypeError("The data are complex. Pass them as before apply_hilbert.")
    return data


def _unannotated_segments(raw: mne.io.BaseRaw) -> list[Segment]:
    notes, sfreq = raw.annotations, raw.info["sfreq"]
    onsets = notes.onset - raw.first_time
    holes = []
    for onset, duration, text in zip(
        onsets, notes.duration, notes.description, strict=True
    ):
        if text.upper().startswith(("BAD", "EDGE")):
            holes.append((round(onset * sfreq), round((onset + duration) * sfreq)))
        elif text in _SPLICES:  # their duration is that of data no longer there
            holes.append((cut := ceil(onset * sfreq - 0.25), cut))
    segments = [Segment(0, *span) for span in subtract(0, int(raw.n_times), holes)]
    if not segments:
        raise ValueError(
            "BAD annotations cover the whole recording. Check raw.annotations."
        )
    return segments


def _check_channel_count(names: list[str], least: int, flat: str = "") -> None:
    if len(names) < least:
        needed = {1: "one channel", 2: "two channels"}.get(least, f"{least} channels")
        raise ValueError(
            f"This analysis needs at least {needed}, and has "
            f"{list_names(names) or 'none'}{flat}. Check picks, info['bads'] and the "
            "channel types."
        )


def _refuse_not_finite(signals: Signals, found: Findings) -> None:
    if found.not_finite is None:
        return
    rows, where = found.not_finite
    epoch = "" if signals.is_raw else f" of epoch {where.epoch}"
    cure = "annotate the span as BAD" if signals.is_raw else "drop the epoch"
    raise ValueError(
        f"NaN or Inf in channel {list_names(signals.ch_names[row] for row in rows)}, "
        f"first at {signals.time_at(where.start):.3f} s{epoch}. Add the channel to "
        f"info['bads'], or {cure}."
    )


def _find_stuck(signals: Signals, found: Findings) -> np.ndarray:
    """Mark channels that stand still nearly all the time that others do not.

    A railed channel beside zero padding does change once. Keeping it would cost all the
    other channels their data.
    """
    moving = np.full(len(found.varies), sum(b - a for _, a, b in signals.segments))
    for row, (_, start, stop) in found.constant:
        moving[row] -= stop - start
    return moving < _STUCK_SHARE * moving.max()


def _without_flat(signals: Signals, found: Findings, min_channels: int) -> Signals:
    if found.varies.all():
        return signals
    flat = list_names(signals.ch_names[row] for row in np.flatnonzero(~found.varies))
    usable = signals.select(np.flatnonzero(found.varies))
    _check_channel_count(usable.ch_names, min_channels, f" besides the flat {flat}")
    warn(f"Flat channels have no phase and are left out: {flat}.")
    return usable


def _without_constant(signals: Signals, found: Findings) -> list[Segment]:
    constant = [(row, where) for row, where in found.constant if found.varies[row]]
    if not constant:
        return signals.segments
    stretches = sorted({where for _, where in constant})
    if signals.is_raw:
        holes = [(start, stop) for _, start, stop in stretches]
        holes += subtract(0, signals.n_times, (part[1:] for part in signals.segments))
        holes += [(part.start, part.start) for part in signals.segments]
        left = [Segment(0, *span) for span in subtract(0, signals.n_times, holes)]
        fate = "They count as bad spans"
    else:
        spoilt = {where.epoch for where in stretches}
        left = [part for part in signals.segments if part.epoch not in spoilt]
        fate = f"{len(spoilt)} of {signals.n_epochs} epochs are left out"
    names = list_names(signals.ch_names[row] for row in sorted(dict(constant)))
    times = list_names((_describe(signals, where) for where in stretches), 3)
    problem = (
        f"Constant stretches (padding, a dropout or clipping) in {names}: {times}."
    )
    advice = "If one channel is at fault, add it to info['bads']."
    if not left:
        raise ValueError(f"{problem} No data are left without them. {advice}")
    warn(f"{problem} {fate}. {advice}")
    return left


def _describe(signals: Signals, where: Segment) -> str:
    start, stop = signals.time_at(where.start), signals.time_at(where.stop)
    epoch = "" if signals.is_raw else f" in epoch {where.epoch}"
    return f"{start:.2f} to {stop:.2f} s{epoch}"
