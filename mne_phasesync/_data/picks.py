"""Choosing channels, with MNE's meaning of ``picks``."""

from collections.abc import Container, Sequence
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._utils.checks import list_names, suggest

Picks = str | int | Sequence[str] | Sequence[int] | np.ndarray | slice | None

_NEVER_DATA = "stim", "eog", "ecg", "emg", "misc"


def resolve_picks(info: mne.Info, picks: Picks) -> np.ndarray:
    """Return the positions of the picked channels; None picks the good data ones."""
    position_of = {name: position for position, name in enumerate(info.ch_names)}
    if isinstance(picks, list) and _are_distinct_names(picks, position_of):
        return np.array([position_of[name] for name in picks])
    if picks is not None and not isinstance(picks, slice):
        _refuse_unknown(info, np.atleast_1d(np.asarray(picks, object)).tolist())
    types = [mne.channel_type(info, position) for position in position_of.values()]
    if picks is None and set(types) <= {"eeg", *_NEVER_DATA}:
        # MNE takes milliseconds over a cap, and seconds over thousands of vertices.
        good = np.array(types) == "eeg"
        good[[position_of[name] for name in info["bads"]]] = False
        if good.any():
            return np.flatnonzero(good)
    # MNE offers its picking rules only as a method, so pick from an empty stand-in.
    # No verbose here: it sets a global level, which concurrent callers would leave set.
    bare = mne.create_info(info.ch_names, info["sfreq"], types)
    bare["bads"] = list(info["bads"])
    stand_in = mne.EvokedArray(np.zeros((len(types), 1)), bare)
    try:
        stand_in.pick("data" if picks is None else picks, "bads")
    except ValueError as error:
        raise ValueError(
            f"picks={picks!r} selects no good channel among types "
            f"{list_names(sorted(set(types)))}. Pass other picks, or check "
            "info['bads'] and the channel types."
        ) from error
    positions = [position_of[name] for name in stand_in.ch_names]
    if picks is None:
        positions = [index for index in positions if types[index] != "ref_meg"]
    return np.array(positions, int)


def _are_distinct_names(picks: list[Any], known: Container[str]) -> bool:
    named = all(isinstance(pick, str) and pick in known for pick in picks)
    return named and 0 < len(picks) == len(set(picks))


def _refuse_unknown(info: mne.Info, picks: Sequence[Any]) -> None:
    if len(set(picks)) < len(picks):
        raise ValueError(f"picks names a channel twice: {list_names(picks)}.")
    groups = {"all", "data", "meg", "fnirs", "eyetrack"}
    groups.update(mne.io.get_channel_type_constants())
    for pick in picks:
        if pick not in groups:
            channel_name(info.ch_names, pick)


def channel_name(ch_names: Sequence[str], channel: Any) -> str:
    """Return the name of a channel given by name or by position in ``ch_names``."""
    if isinstance(channel, Integral) and not isinstance(channel, bool):
        if not -len(ch_names) <= int(channel) < len(ch_names):
            raise ValueError(
                f"There is no channel at position {channel}: the positions run from "
                f"0 to {len(ch_names) - 1}."
            )
        return ch_names[int(channel)]
    if not isinstance(channel, str):
        raise TypeError(f"Give a channel by name or by position, got {channel!r}.")
    if channel not in ch_names:
        raise ValueError(
            f"There is no channel {str(channel)!r}. {suggest(channel, ch_names)}"
        )
    return str(channel)
