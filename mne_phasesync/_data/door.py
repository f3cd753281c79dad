"""The one door: any input in, screened signals out."""

from dataclasses import replace

import numpy as np

from .._utils.checks import list_names
from .._utils.log import warn
from .adapters import RecordingOrTFR, adapt
from .picks import Picks, resolve_picks
from .reader import Reader
from .screening import Findings, screen
from .signals import Signals
from .tfr import TFRReader
from .windows import Segment, subtract

_STUCK_SHARE = 0.1  # a channel that moves for less of the time than this is flat


def open_signals(
    inst: RecordingOrTFR | Reader | Signals,
    picks: Picks = None,
    *,
    min_channels: int = 2,
    keep_flat: bool = False,
    allow_tfr: bool = False,
) -> Signals:
    """Find the channels and stretches of a recording that can be analysed.

    Flat channels are left out with a warning, unless ``keep_flat``. A continuous
    recording is cut at bad spans, splices and constant stretches; an epoch with a constant
    stretch is left out whole. NaN and Inf in what remains are refused. Signals that are
    already open pass as they are.
    """
    if isinstance(inst, Signals):
        return inst
    signals = _open_unscreened(adapt(inst), picks, allow_tfr)
    check_channel_count(signals.ch_names, min_channels)
    found = screen(signals)
    _refuse_not_finite(signals, found, "epoch", "Add the channel to info['bads']")
    found.varies &= ~_find_stuck(signals, found)
    signals = replace(signals, peaks=found.peaks)
    usable = signals if keep_flat else _without_flat(signals, found, min_channels)
    return usable.keep(_without_constant(signals, found))


def open_windows(reader: Reader, ch_names: list[str], *, allow_tfr: bool) -> Signals:
    """Open epochs of which none may be left out, each with its times from 0.

    Their samples are for :func:`screen_windows` to read first.
    """
    return replace(_open_unscreened(reader, ch_names, allow_tfr), tmin=0.0)


def screen_windows(signals: Signals) -> tuple[Signals, np.ndarray]:
    """Return the signals, and the (epoch, channel) mask of what is intact."""
    found = screen(signals)
    _refuse_not_finite(signals, found, "window", "Leave the channel out with picks")
    intact = np.ones((signals.n_epochs, signals.n_channels), bool)
    for row, where in found.constant:
        intact[where.epoch, row] = False
    if not intact.all():
        names = list_names(np.array(signals.ch_names)[~intact.all(axis=0)])
        warn(
            f"Flat channels or constant stretches in {names}, in "
            f"{np.sum(~intact.all(axis=1))} of {signals.n_epochs} windows. The features "
            "that rest on them are NaN there. Impute those, as the ready-made pipelines "
            "do, drop the windows, or leave the channels out with picks."
        )
    return replace(signals, peaks=found.peaks), intact


def require_waveform(reader: Reader, what: str = "This analysis") -> None:
    """Refuse coefficients where the samples themselves are needed."""
    if isinstance(reader, TFRReader):
        raise TypeError(
            f"{what} needs the waveform, and a TFR holds only its coefficients at some "
            "frequencies. Pass the Epochs or Raw that the TFR was computed from."
        )


def check_channel_count(names: list[str], least: int, flat: str = "") -> None:
    """Refuse too few channels; ``flat`` tells of those that do not count."""
    if len(names) < least:
        needed = {1: "one channel", 2: "two channels"}.get(least, f"{least} channels")
        raise ValueError(
            f"This analysis needs at least {needed}, and has "
            f"{list_names(names) or 'none'}{flat}. Check picks, info['bads'] and the "
            "channel types."
        )


def _open_unscreened(reader: Reader, picks: Picks, allow_tfr: bool) -> Signals:
    if not allow_tfr:
        require_waveform(reader)
    segments = reader.unmarked_segments()
    rows = resolve_picks(reader.info, picks)
    return Signals(reader, rows, segments, np.ones(len(rows)), reader.tmin)


def _refuse_not_finite(signals: Signals, found: Findings, unit: str, cure: str) -> None:
    if found.not_finite is None:
        return
    rows, where = found.not_finite
    names = list_names(signals.ch_names[row] for row in rows)
    if isinstance(signals.reader, TFRReader):
        raise ValueError(
            f"NaN or Inf in the TFR of {names}. MNE's transform spreads them from any BAD "
            "span over all times. Pass the Raw or Epochs and a decomposition instead."
        )
    epoch = "" if signals.continuous else f" of {unit} {where.epoch}"
    other_cure = (
        "annotate the span as BAD" if signals.continuous else f"drop the {unit}"
    )
    raise ValueError(
        f"NaN or Inf in channel {names}, first at {signals.time_at(where.start):.3f} s"
        f"{epoch}. {cure}, or {other_cure}."
    )


def _find_stuck(signals: Signals, found: Findings) -> np.ndarray:
    """Mark channels that stand still nearly all the time that others do not.

    A railed channel beside zero padding does change once. Keeping it would cost all the
    other channels their data.
    """
    n_samples = sum(segment.length for segment in signals.segments)
    moving = np.full(signals.n_channels, n_samples)
    for row, where in found.constant:
        moving[row] -= where.length
    return moving < _STUCK_SHARE * moving.max()


def _without_flat(signals: Signals, found: Findings, min_channels: int) -> Signals:
    if found.varies.all():
        return signals
    flat = list_names(signals.ch_names[row] for row in np.flatnonzero(~found.varies))
    usable = signals.select(np.flatnonzero(found.varies))
    check_channel_count(usable.ch_names, min_channels, f" besides the flat {flat}")
    warn(f"Flat channels have no phase and are left out: {flat}.")
    return usable


def _without_constant(signals: Signals, found: Findings) -> list[Segment]:
    constant = [(row, where) for row, where in found.constant if found.varies[row]]
    if not constant:
        return signals.segments
    stretches = sorted({where for _, where in constant})
    if signals.continuous:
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
    start = signals.time_at(where.start)
    stop = signals.time_at(where.stop)
    epoch = "" if signals.continuous else f" in epoch {where.epoch}"
    return f"{start:.2f} to {stop:.2f} s{epoch}"
