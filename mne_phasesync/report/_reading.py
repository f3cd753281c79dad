"""From a file, or the simulation, to a recording with one type of channel."""

from dataclasses import dataclass, field
from pathlib import Path

import mne

from .._core.channels import standardize
from .._core.checks import list_names
from .._core.log import warn
from .._core.picks import resolve_picks
from .._core.signals import Recording
from ..decomposition._bands import band_edges
from ..simulation import SynchrostateTruth, simulate_synchrostate_epochs
from ._settings import Settings

_SIMULATED_NET = "GSN-HydroCel-129"


@dataclass(frozen=True)
class Source:
    """A recording, and what a reader should know about where it came from."""

    name: str
    inst: Recording
    picks: list[str]  # the channels to analyse
    channel_changes: list[str] = field(default_factory=list)
    truth: SynchrostateTruth | None = None  # if it is simulated

    def is_planted(self, band: str) -> bool:
        """Tell whether a simulation put its states in a band."""
        low, high = band_edges(band)
        return self.truth is not None and low <= self.truth.freq <= high


def simulate(settings: Settings) -> Source:
    """Simulate the recording that stands in for a file."""
    montage = settings.montage or _SIMULATED_NET
    epochs, truth = simulate_synchrostate_epochs(montage, rng=settings.rng)
    return Source(f"Simulated data ({montage})", epochs, epochs.ch_names, truth=truth)


def read(path: Path, settings: Settings) -> Source:
    """Read a file, continuous or epoched, and standardize its channels."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        inst = _read_any(path)
    except Exception as error:  # a damaged file can make a reader raise anything
        raise ValueError(
            f"MNE cannot read {path} ({type(error).__name__}: {error}). Check that the "
            "file is whole, and that any companion files lie beside it."
        ) from error
    inst, changes = standardize(inst, settings.montage)
    for doubt in changes.doubts:
        warn(doubt)
    return Source(path.name, inst, _choose_channels(inst.info), changes.done)


def _read_any(path: Path) -> Recording:
    name = path.name.lower()
    if name.endswith(".raw"):  # mne.io.read_raw does not know EGI's simple binary
        return mne.io.read_raw_egi(path)
    if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
        return mne.read_epochs(path, proj=False)
    try:
        return mne.io.read_raw(path)
    except TypeError:  # how MNE says that an EEGLAB file has trials
        if not name.endswith(".set"):
            raise
        return mne.read_epochs_eeglab(path)


def _choose_channels(info: mne.Info) -> list[str]:
    """Choose the good channels of one type, since one head shows one: EEG if any."""
    picks = resolve_picks(info, None)
    types = info.get_channel_types(picks)
    chosen = next((kind for kind in ("eeg", "mag") if kind in types), types[0])
    if others := sorted(set(types) - {chosen}):
        warn(f"Only {chosen} channels are analysed, not {list_names(others)}.")
    kinds = zip(picks, types, strict=True)
    return [info.ch_names[pick] for pick, kind in kinds if kind == chosen]
