"""The coefficients of a TFR that the user has computed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from .._data.signals import Rows, Signals
from .._data.tfr import TFRReader
from .._data.windows import Segment
from .._utils.log import warn
from .._utils.memory import CACHED_VALUES
from ._block import Block
from ._coefficients import ALL_ROWS, Coefficients, count_independent

_PROBED_CHANNELS = 16
_PROBED_SAMPLES = 4096


class Precomputed(Coefficients):
    """A TFR keeps no record of its wavelets, so it has no edge zones."""

    def __init__(self, signals: Signals, reader: TFRReader, dtype: DTypeLike) -> None:
        super().__init__(signals, reader.freqs, dtype, f"TFR({reader.method!r})", "tfr")
        self.n_tapers = reader.n_tapers
        self.effective_tapers = float(reader.n_tapers)
        self._reader = reader

    def compute(
        self, segments: Sequence[Segment], start: int, stop: int, rows: Rows = ALL_ROWS
    ) -> Block:
        """Copy from the TFR."""

        def one_frequency(freq: int) -> np.ndarray:
            z = self._read(segments, start, stop, rows, freq)
            return z.reshape(*z.shape[:2], -1).astype(self.dtype, copy=False)

        return Block(one_frequency, len(self.freqs))

    def count_independent(self, lengths: np.ndarray) -> np.ndarray:
        """Count as for Gaussian wavelets that change as slowly as these coefficients."""
        lags = np.arange(1, lengths.max(), dtype=float)
        return np.array(
            [
                count_independent(self._neighbour_correlation(freq) ** lags**2, runs)
                for freq, runs in enumerate(lengths)
            ]
        )

    def warn_if_edges_unknown(self, span: tuple[int, int]) -> None:
        """Warn unless the user has cut both ends off."""
        if span[0] == 0 or span[1] >= self.signals.n_times:
            warn(
                "A TFR does not say how far its edge zones reach, so they are not dropped, "
                "and the padding can make channels look synchronised. Cut them off with "
                "tmin and tmax; if they are already gone, pass edges='keep'."
            )

    def _neighbour_correlation(self, freq: int) -> float:
        """Return how alike neighbouring samples are, in a typical channel."""
        _, start, stop = max(self.signals.segments, key=lambda each: each.length)
        stop = min(stop, start + _PROBED_SAMPLES)
        n_epochs = max(1, CACHED_VALUES // (_PROBED_CHANNELS * (stop - start)))
        segments = self.signals.segments[: 1 if self.signals.continuous else n_epochs]
        z = self._read(segments, start, stop, slice(_PROBED_CHANNELS), freq)
        z = z.swapaxes(0, 1)
        early = z[:, :, :-1].reshape(len(z), -1)
        late = z[:, :, 1:].reshape(len(z), -1)
        sizes = np.linalg.norm(early, axis=1) * np.linalg.norm(late, axis=1)
        correlations = np.abs(np.vecdot(early, late)) / np.where(sizes > 0, sizes, 1)
        return min(1.0, float(np.median(correlations)))

    def _read(
        self, segments: Sequence[Segment], start: int, stop: int, rows: Rows, freq: int
    ) -> np.ndarray:
        epochs = np.array([segment.epoch for segment in segments])
        picks = self.signals.picks[rows]
        z = self._reader.read_coefficients(epochs, picks, start, stop, freq)
        z *= 1 / self.scale[rows, None, None]
        return z
