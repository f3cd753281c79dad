"""The adapters of Raw, Epochs and Evoked."""

import threading
from copy import copy
from math import ceil

import mne
import numpy as np

from .._utils.memory import check_fits
from .reader import ArrayReader, Reader, Trials, require_real
from .windows import Segment, subtract

_SPLICES = ("boundary", "New Segment/")  # how EEGLAB and BrainVision mark a join
_FAR = 1e9  # seconds; longer than any recording


class RawReader(Reader):
    """Reads a Raw, from disk if it is not loaded."""

    def __init__(self, raw: mne.io.BaseRaw) -> None:
        super().__init__(raw.info, 0.0, raw.n_times, None)
        self._raw = raw
        self._lock = threading.Lock()

    def read(
        self, epochs: np.ndarray, rows: np.ndarray, start: int, stop: int
    ) -> np.ndarray:
        """Read from the one epoch."""
        with self._lock:
            data = self._raw.get_data(rows, int(start), int(stop))
        return np.require(require_real(data), float, ["C", "O", "W"])[None]

    def unmarked_segments(self) -> list[Segment]:
        """Cut at ``BAD*`` and ``EDGE*`` annotations, and at splices."""
        notes = self._raw.annotations
        holes = []
        for onset, duration, text in zip(
            notes.onset - self._raw.first_time,
            notes.duration,
            notes.description,
            strict=True,
        ):
            if text.upper().startswith(("BAD", "EDGE")):
                start = round(onset * self.sfreq)
                holes.append((start, round((onset + duration) * self.sfreq)))
            elif text in _SPLICES:  # their duration is that of data no longer there
                cut = ceil(onset * self.sfreq - 0.25)
                holes.append((cut, cut))
        segments = [Segment(0, *span) for span in subtract(0, self.n_times, holes)]
        if not segments:
            raise ValueError(
                "BAD annotations cover the whole recording. Check raw.annotations."
            )
        return segments

    def zero_times(self) -> np.ndarray:
        """Return the time of the first sample."""
        return np.array([self._raw.first_time])

    def to_mne(self) -> mne.io.BaseRaw:
        """Return the Raw itself."""
        return self._raw


class EpochsReader(ArrayReader):
    """Reads Epochs, which it loads if need be."""

    def __init__(self, epochs: mne.BaseEpochs) -> None:
        if not epochs.preload:
            n_values = len(epochs.events) * len(epochs.ch_names) * len(epochs.times)
            advice = "Select fewer epochs or channels."
            check_fits(8 * n_values, "Loading the epochs", advice)
            epochs = epochs.copy()  # reading drops rejected epochs from the object
        _require_epochs(epochs)
        data = epochs.get_data(copy=False, verbose=None if epochs.preload else "error")
        _require_epochs(epochs)
        trials = Trials(epochs.events, epochs.event_id, epochs.metadata)
        super().__init__(data, epochs.info, epochs.times[0], trials)
        self._epochs = epochs

    @property
    def times(self) -> np.ndarray:
        """The epochs' own times."""
        return self._epochs.times

    def zero_times(self) -> np.ndarray:
        """Return the time of each event."""
        # Events count samples of the Raw, whose rate is private and, after decimation,
        # not that of the epochs. So ask where one annotation over all begins in each.
        start = min(0.0, self.tmin)
        probe = copy(self._epochs)
        probe.set_annotations(mne.Annotations(start, _FAR, "probe"), verbose="error")
        seen = probe.get_annotations_per_epoch()
        return np.array([start - notes[0][0] if notes else np.nan for notes in seen])

    def to_mne(self) -> mne.BaseEpochs:
        """Return the Epochs, without those that loading rejected."""
        return self._epochs


def _require_epochs(epochs: mne.BaseEpochs) -> None:
    if not len(epochs.events):
        raise ValueError(
            "No epochs are left. See epochs.drop_log for why they were dropped, and "
            "loosen reject or select other events."
        )


def read_evoked(evoked: mne.Evoked) -> ArrayReader:
    """Read an Evoked as one epoch, named by its comment."""
    trials = Trials(np.array([[0, 0, 1]]), {evoked.comment or "1": 1})
    return ArrayReader(evoked.data[None], evoked.info, evoked.times[0], trials)
