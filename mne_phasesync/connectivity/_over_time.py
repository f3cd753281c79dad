"""Values over time: of whole epochs or recordings, or in sliding windows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._data.screening import Segment
from .._data.windows import Windows
from .._results.results import Results
from .._utils.memory import blocks
from .._utils.threads import Workers
from ..decomposition._transform import Block, Transform, usable_spans
from ..measures._evaluator import Evaluator
from ._streaming import Stream, evaluate_stream

_BLOCK_VALUES = (
    2**19
)  # samples, of all channels together, that a thread takes at a time
_GAP = 2**32  # keeps positions in different segments apart, even where they touch

_Piece = tuple[Segment, int, int]  # some samples of a segment


@dataclass(frozen=True, eq=False)
class OverTime:
    """Fills results a block to a thread, from FFT to values, while it is in the cache."""

    transform: Transform
    evaluator: Evaluator
    results: Results
    workers: Workers

    @property
    def _block_length(self) -> int:
        usual = _BLOCK_VALUES // len(self.transform.scale)
        # Longer under a long kernel, or most of each FFT would be spent on the margins.
        return max(1, usual, min(2 * self.transform.convolver.halo, 4 * usual))

    def fill_whole(self, span: tuple[int, int], drop_edges: bool) -> None:
        """Compute one value for each epoch, or one for all segments of a Raw."""
        signals, n_freqs = self.transform.signals, len(self.transform.bank.freqs)
        spans = {
            segment: usable_spans(self.transform, segment, span, drop_edges)
            for segment in signals.segments
        }
        self.workers.expect(n_freqs * (1 if signals.is_raw else len(spans)))
        if signals.is_raw:
            self._stream(spans, 0, 0)
        elif span[1] - span[0] <= self._block_length:
            self.workers.run(self._fill_epoch, spans.items())
        else:
            for segment, usable in spans.items():
                self._stream({segment: usable}, segment.epoch, 0)

    def _fill_epoch(self, task: tuple[Segment, np.ndarray]) -> None:
        segment, usable = task
        piece = segment, *_extent(usable)
        for freq, z in enumerate(self._read(piece, usable)):
            self.results.put(segment.epoch, freq, 0, self.evaluator.evaluate(z[None]))
            self.workers.advance()

    def fill_windows(self, windows: Windows) -> None:
        """Compute a value for each window that lies within a segment."""
        n_freqs = len(self.transform.bank.freqs)
        inside = {
            segment: windows.inside(segment.start, segment.stop)
            for segment in self.transform.signals.segments
        }
        self.workers.expect(n_freqs * sum(map(len, inside.values())))
        if windows.length <= 2 * self._block_length:
            self.workers.run(self._fill_run, self._runs(windows, inside))
            return
        for segment, indices in inside.items():
            for index in indices:
                usable = np.tile(windows.cover(index, index + 1), (n_freqs, 1))
                self._stream({segment: usable}, segment.epoch, index)

    def _runs(
        self, windows: Windows, inside: dict[Segment, range]
    ) -> Iterator[tuple[Segment, Windows, int, int]]:
        """Group neighbouring windows into tasks of about a block."""
        most = max(self._block_length, windows.length) // windows.step
        for segment, indices in inside.items():
            for low, high in blocks(indices.start, indices.stop, most):
                yield segment, windows, low, high

    def _fill_run(self, task: tuple[Segment, Windows, int, int]) -> None:
        segment, windows, low, high = task
        for freq, z in enumerate(
            self.transform.block(segment, *windows.cover(low, high))
        ):
            for first, values in self.evaluator.slide(z, windows.length, windows.step):
                self.results.put(segment.epoch, freq, low + first, values)
                self.workers.advance(len(values[0]))

    def _read(
        self, piece: _Piece, usable: np.ndarray, rows: slice = slice(None)
    ) -> Block:
        """Return a piece's coefficients, cut to the samples that count."""
        segment, start, stop = piece
        block, kept = self.transform.block(segment, start, stop, rows), usable - start
        return Block(lambda freq: block[freq][:, slice(*kept[freq].clip(0))], len(kept))

    def _stream(self, spans: dict[Segment, np.ndarray], epoch: int, time: int) -> None:
        spans = {
            segment: usable
            for segment, usable in spans.items()
            if np.diff(usable).any()
        }
        parts = [
            (segment, *part)
            for segment, usable in spans.items()
            for part in blocks(*_extent(usable), self._block_length)
        ]

        def positions(freq: int) -> np.ndarray:
            runs = (np.arange(*usable[freq]) for usable in spans.values())
            return np.concatenate([run + at * _GAP for at, run in enumerate(runs)])

        stream = Stream(
            parts,
            np.diff(list(spans.values())).sum(axis=(0, 2)).tolist(),
            lambda piece, rows: self._read(piece, spans[piece[0]], rows),
            self.transform.convolver.dtype,
            positions,
        )
        for freq, values in evaluate_stream(stream, self.evaluator, self.workers):
            self.results.put(epoch, freq, time, values)


def _extent(usable: np.ndarray) -> tuple[int, int]:
    """Return the samples that any frequency needs."""
    filled = usable[usable[:, 1] > usable[:, 0]]
    return int(filled[:, 0].min()), int(filled[:, 1].max())
