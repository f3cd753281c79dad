"""Choosing from a connectivity container and averaging it, a few rows at a time."""

from collections.abc import Sequence

import mne

from .checks import list_names


def check_info(info: mne.Info) -> None:
    """Refuse anything that is not an Info."""
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"info must be an mne.Info, such as epochs.info, got {type(info).__name__}."
        )


def info_of(info: mne.Info, names: Sequence[str]) -> mne.Info:
    """Return a copy of ``info`` with the channels ``names``, in that order."""
    check_info(info)
    if missing := [name for name in names if name not in info.ch_names]:
        raise ValueError(
            f"info has no channel {list_names(missing)}. Pass the info of the data that "
            "the result was computed from."
        )
    order = [info.ch_names.index(name) for name in names]
    return mne.pick_info(info, order, verbose="error")
