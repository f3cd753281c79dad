"""The events of a continuous recording, by name."""

import mne
import numpy as np

from .._utils.checks import list_names, suggest
from ._reading import Source

Events = dict[str, np.ndarray]  # each name's samples, ascending

# How MNE, EEGLAB and BrainVision mark a cut.
JOINS = ("edge", "boundary", "new segment")
_NOT_EVENTS = ("bad", "syncstatus", *JOINS)
_COMBINED_TRIGGERS = ("STI101", "STI 014")  # each sums the other trigger lines


def find_events(source: Source) -> Events:
    """Return annotations by their text, and the codes of an events file or triggers.

    An events file replaces the triggers, of which it is often a corrected copy.
    """
    if source.events is None:
        return _triggered(source.inst) | _annotated(source.inst)
    return _annotated(source.inst) | _by_code(source.events)


def require(names: tuple[str, ...], known: list[str]) -> None:
    """Refuse the name of an event that the recording lacks."""
    for name in names:
        if name not in known:
            has = f"It has {list_names(map(repr, known))}." if known else "It has none."
            hint = suggest(name, known) if len(known) > 20 else has
            raise ValueError(f"The recording has no event {name!r}. {hint}")


def _annotated(raw: mne.io.BaseRaw) -> Events:
    names = sorted(map(str, set(raw.annotations.description)))
    names = [name for name in names if not name.lower().startswith(_NOT_EVENTS)]
    if not names:
        return {}
    codes = {name: code for code, name in enumerate(names, 1)}
    events, _ = mne.events_from_annotations(raw, codes, regexp=None)
    return {names[int(code) - 1]: at for code, at in _by_code(events).items()}


def _triggered(raw: mne.io.BaseRaw) -> Events:
    lines = [raw.ch_names[i] for i in mne.pick_types(raw.info, meg=False, stim=True)]
    lines = [line for line in _COMBINED_TRIGGERS if line in lines][:1] or lines
    found = {}
    for line in lines:
        codes = _by_code(mne.find_events(raw, line, consecutive=True, shortest_event=1))
        for code, samples in codes.items():
            if len(lines) == 1:
                found[code] = samples
            else:  # EGI has a line for each kind of event
                found[line if len(codes) == 1 else f"{line}/{code}"] = samples
    return found


def _by_code(events: np.ndarray) -> Events:
    codes = events[:, 2]
    return {str(code): np.unique(events[codes == code, 0]) for code in np.unique(codes)}
