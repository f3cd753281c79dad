"""Every trial's coefficients, in pieces that can be measured again in any order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._results.quantities import from_linear, to_linear
from .._utils.memory import blocks, check_fits
from .._utils.threads import Workers
from ..connectivity._job import Job
from ..decomposition._fourier import Fourier, Welch
from ..decomposition._transform import Transform
from ._cells import Cells

# (batch, channel, trial, observation in a trial) coefficients to
# (..., draw, batch, connection) values.
Meter = Callable[[np.ndarray], np.ndarray]

# Some slots, and a call that gives their (..., draw, slot, connection) values.
Task = tuple[slice, Callable[[], np.ndarray]]

_KEPT_BYTES = 2**29  # more coefficients than this are computed anew for each round
_STRETCH_BYTES = 2**27
_ROUND_VALUES = 2**19  # draws times connections in a round
_ROUND_DRAWS = 8, 250  # the fewest and the most
BATCH_VALUES = 2**18  # draws times cells at a time, to stay in the cache
_POOLED_VALUES = 2**20  # the same for windows, whose samples pass in smaller batches


def round_size(cells: Cells) -> int:
    """Return how many draws to make at a time."""
    return int(np.clip(_ROUND_VALUES // len(cells.links), *_ROUND_DRAWS))


def rows_of(cells: Cells, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Return each connection's seed and target as rows of the job's signals."""
    rows = {name: row for row, name in enumerate(job.signals.ch_names)}
    row_of = np.array([rows.get(name, -1) for name in cells.con.names])
    return row_of[cells.links.seeds], row_of[cells.links.targets]


@dataclass(frozen=True, eq=False)
class Piece:
    """Some slots, each the mean of the values in a span of the batch of each source."""

    slots: slice
    sources: list[np.ndarray]  # (batch, channel, trial, observation) coefficients
    spans: np.ndarray  # (slot, start and stop)

    def measure(
        self, meter: Meter, kind: str, batch: int, pulse: Callable[[], None]
    ) -> np.ndarray:
        """Return (..., draw, slot, connection) values, ``batch`` entries at a time."""
        averaged = len(self.sources) * int(self.spans[0, 1] - self.spans[0, 0])
        if averaged == 1:
            return meter(self.sources[0][self.spans[0, 0] : self.spans[-1, 1]])
        totals: list = [0] * len(self.spans)
        for z in self.sources:
            for low, high in blocks(self.spans[0, 0], self.spans[-1, 1], batch):
                shared = self.spans.clip(low, high) - low
                touched = np.flatnonzero(shared[:, 1] > shared[:, 0])
                if not len(touched):  # a gap between windows
                    continue
                values = to_linear(meter(z[low:high]), kind)
                for slot in touched:
                    totals[slot] += values[..., slice(*shared[slot]), :].sum(axis=-2)
                pulse()
        return from_linear(np.stack(totals, axis=-2) / averaged, kind)


class Trials:
    """The coefficients behind a job over trials, transformed once if they fit."""

    def __init__(
        self, job: Job, cells: Cells, workers: Workers, least_batch: int = 1
    ) -> None:
        self._job, self._workers = job, workers
        self._n_trials = len(job.signals.segments)
        # A batch holds the values of a round's draws, and also a sum for each trial.
        per_entry = len(cells.links) * max(round_size(cells), self._n_trials)
        self._batch = max(least_batch, BATCH_VALUES // per_entry)
        self._most_windows = max(1, _POOLED_VALUES // per_entry)
        self._kept: list[Piece] | None = None

    def tasks(self, meter: Meter) -> Iterator[Task]:
        """Yield the work of measuring every slot once."""
        kind, pulse = self._job.measures[0].kind, partial(self._workers.advance, 0)
        for piece in self._pieces():
            yield piece.slots, partial(piece.measure, meter, kind, self._batch, pulse)

    def _pieces(self) -> Iterator[Piece]:
        if self._kept is not None:
            yield from self._kept
            return
        fourier = isinstance(self._job.decomposition, Fourier)
        kept: list[Piece] = []
        n_bytes = 0
        for whole in self._by_segment() if fourier else self._by_sample():
            n_bytes += sum(z.nbytes for z in whole.sources)
            pieces = list(self._split(whole))
            kept = kept + pieces if n_bytes <= _KEPT_BYTES else []
            yield from pieces
        self._kept = kept or None

    def _split(self, whole: Piece) -> Iterator[Piece]:
        pooled = whole.spans[0, 1] - whole.spans[0, 0] > 1
        slots = range(whole.slots.start, whole.slots.stop, whole.slots.step or 1)
        for low, high in blocks(
            0, len(slots), self._most_windows if pooled else self._batch
        ):
            part = slots[low:high]
            where = slice(part.start, part.stop, part.step)
            yield replace(whole, slots=where, spans=whole.spans[low:high])

    def _by_sample(self) -> Iterator[Piece]:
        job, windows = self._job, self._job.windows
        transform = Transform(job.signals, job.decomposition)
        freqs = range(len(transform.bank.freqs))
        groups = [list(freqs)] if job.faverage else [[freq] for freq in freqs]
        per_sample = 16 * len(groups[0]) * len(transform.scale) * self._n_trials
        advice = "Use a shorter window, or fewer channels or frequencies."
        check_fits(2 * per_sample * windows.length, "One window of all trials", advice)
        thin = windows.step if windows.length == 1 else 1
        step = windows.step // thin
        most = (_STRETCH_BYTES // per_sample - windows.length) // step + 1
        for index, group in enumerate(groups):
            for low, high in blocks(0, windows.count, most):
                samples = range(*windows.cover(low, high), thin)
                starts = step * np.arange(high - low)
                yield Piece(
                    slice(index * windows.count + low, index * windows.count + high),
                    self._convolve(transform, group, samples),
                    np.column_stack([starts, starts + windows.length]),
                )

    def _convolve(
        self, transform: Transform, freqs: list[int], samples: range
    ) -> list[np.ndarray]:
        shape = len(freqs), len(samples), len(transform.scale), self._n_trials
        z = np.empty(shape, complex)

        def fill(row: int) -> None:
            block = transform.trials(row, samples[0], samples[-1] + 1)
            for at, freq in enumerate(freqs):
                z[at, :, row] = block[freq][:, :: samples.step].T
            self._workers.advance(0)

        self._workers.run(fill, range(shape[2]))
        return list(z[..., None])

    def _by_segment(self) -> Iterator[Piece]:
        job, signals = self._job, self._job.signals
        assert isinstance(job.decomposition, Fourier)
        count = job.windows.count if job.windowed else 1
        for time in range(count):
            start, stop = (
                job.windows.cover(time, time + 1) if job.windowed else job.span
            )
            welch = Welch(job.decomposition, signals.sfreq, stop - start)
            trials = [
                welch.apply(signals.read(epoch, start, stop) / signals.scale[:, None])
                for epoch, _, _ in signals.segments
            ]
            edges = np.array([0, len(welch.freqs)])
            edges = edges if job.faverage else np.arange(edges[1] + 1)
            yield Piece(
                slice(time, count * (len(edges) - 1), count),
                [np.stack(trials, axis=2)],
                np.column_stack([edges[:-1], edges[1:]]),
            )
