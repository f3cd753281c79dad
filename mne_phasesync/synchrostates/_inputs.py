"""Opening the recordings that a model is fitted on or applied to."""

from typing import Any

import mne

from .._data.signals import Recording, Signals, open_signals
from .._utils.checks import list_names
from .._utils.log import warn


def as_list(insts: Any) -> list[Recording]:
    """Return one recording or several as a list."""
    insts = list(insts) if isinstance(insts, list | tuple) else [insts]
    if not insts:
        raise ValueError("The list of recordings is empty. Pass Epochs or a Raw.")
    if {True, False} == {isinstance(inst, mne.io.BaseRaw) for inst in insts}:
        raise ValueError(
            "The list mixes Epochs and Raw, whose patterns are not comparable. Cut the "
            "Raw into epochs, or fit a model on each kind."
        )
    return insts


def open_group(insts: Any, picks: Any) -> list[Signals]:
    """Open one recording or a list, narrowed to the channels usable in all."""
    group = [open_signals(inst, picks) for inst in as_list(insts)]
    names = [set(signals.ch_names) for signals in group]
    everywhere = set.intersection(*names)
    shared = [name for name in group[0].ch_names if name in everywhere]
    if len(shared) < 2:
        raise ValueError(
            "The recordings share fewer than two usable channels. Give them the same "
            "names, for example with standardize_channels."
        )
    if others := sorted(set.union(*names) - everywhere):
        warn(
            "Channels that are missing, bad or flat in some recordings are left out of "
            f"all: {list_names(others)}."
        )
    return [each.select([each.index(name) for name in shared]) for each in group]


def open_like(inst: Recording, info: mne.Info) -> Signals:
    """Open a model's channels in a recording, by name."""
    ch_names = info.ch_names
    if isinstance(inst, list | tuple):
        raise TypeError("Pass one recording at a time, as in a loop over the list.")
    if hasattr(inst, "info"):  # anything else is refused when it is opened
        _require(ch_names, inst.info["ch_names"], "missing from these data")
        # A bad channel that picks brought into the fit is wanted here too.
        good = set(ch_names) - set(inst.info["bads"]).difference(info["bads"])
        _require(ch_names, good, "marked bad in these data")
    signals = open_signals(inst, ch_names)
    _require(ch_names, signals.ch_names, "flat in these data")
    return signals


def _require(needed: list[str], present: Any, fault: str) -> None:
    if lacking := [name for name in needed if name not in present]:
        raise ValueError(
            f"The model needs channels that are {fault}: {list_names(lacking)}. "
            "Rename or interpolate them, or fit the model without them."
        )
