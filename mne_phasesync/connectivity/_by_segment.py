"""The route for Fourier decompositions, whose observations are segments."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._data.screening import Segment
from .._data.signals import Signals
from .._results.layout import Container
from .._results.results import Results
from .._utils.memory import blocks
from .._utils.threads import Workers
from ..decomposition._fourier import Fourier, Welch
from ..measures._evaluator import Evaluator
from ._job import Job
from ._streaming import Stream, evaluate_stream

_BLOCK_VALUES = 2**19  # samples that a thread transforms at a time
_HELD_VALUES = 2**21  # a value with more coefficients than this is streamed


class _Value(NamedTuple):
    """Where in the result a spectrum goes, and the stretches that it is made from."""

    epoch: int
    time: int
    stretches: list[Segment]


def compute_by_segment(
    job: Job, fourier: Fourier, n_jobs: int | None
) -> list[Container]:
    """Check that the segments suffice, evaluate them, and wrap the results."""
    _refuse_waveform_measures(job)
    values = _list_values(job)
    lengths = [stop - start for _, start, stop in values[0].stretches]
    if fourier.segment is None and job.over == "time" and len(lengths) > 1:
        raise ValueError(
            "Bad spans cut this recording, so it cannot be transformed whole. Give "
            "Fourier a segment, in seconds."
        )
    welch = Welch(fourier, job.signals.sfreq, max(lengths))
    counts = [welch.count(length) for length in lengths]
    if job.over == "trials":  # one epoch's segments would pass for trials
        job.check_observations(len(lengths), "trials")
    else:
        job.check_observations(sum(counts), "segments")
    n_observations = np.full(len(welch.freqs), welch.count_independent(counts))
    results = job.allocate(welch.freqs, job.windowed)
    job.warn_if_few(n_observations, welch.freqs, "Use more data or shorter segments.")
    with Workers(n_jobs, "Connectivity", len(values) * len(welch.freqs)) as workers:
        dtype = np.result_type(job.precision, np.complex64)
        engine = _Engine(
            job.signals, welch, dtype, job.evaluator(workers), results, workers
        )
        if sum(counts) * len(welch.freqs) * len(job.signals.picks) <= _HELD_VALUES:
            workers.run(engine.fill_held, values)
        else:
            for value in values:
                engine.fill_streamed(value)
    return job.wrap(results, n_observations)


def _refuse_waveform_measures(job: Job) -> None:
    for measure in job.measures:
        if measure._needs_waveform:
            raise ValueError(
                f"{measure.name} works on band-passed signals, and Fourier gives one "
                "coefficient a segment, not a signal. Use Morlet or Hilbert."
            )


def _list_values(job: Job) -> list[_Value]:
    stretches: dict[tuple[int, int], list[Segment]] = {}
    segments = (
        job.signals.holding(job.windows) if job.windowed else job.signals.segments
    )
    for epoch, start, stop in segments:
        spans = {0: (max(start, job.span[0]), min(stop, job.span[1]))}
        if job.windowed:
            inside = job.windows.inside(start, stop)
            spans = {time: job.windows.cover(time, time + 1) for time in inside}
        for time, (low, high) in spans.items():
            if low < high:
                place = epoch if job.by_epoch else 0, time
                stretches.setdefault(place, []).append(Segment(epoch, low, high))
    if not stretches:
        raise ValueError("Everything from tmin to tmax is a bad span. Widen the range.")
    return [_Value(*place, parts) for place, parts in stretches.items()]


@dataclass(frozen=True, eq=False)
class _Engine:
    signals: Signals
    welch: Welch
    dtype: np.dtype
    evaluator: Evaluator
    results: Results
    workers: Workers

    def fill_held(self, value: _Value) -> None:
        z = np.concatenate([self._read(part) for part in self._parts(value)], axis=-1)
        for low, high in self.evaluator.batches(len(z), z.shape[-1]):
            evaluated = self.evaluator.evaluate(z[low:high])
            for at in range(high - low):
                one = [values[at : at + 1] for values in evaluated]
                self.results.put(value.epoch, low + at, value.time, one)
            self.workers.advance(high - low)

    def fill_streamed(self, value: _Value) -> None:
        parts = self._parts(value)
        count = sum(self.welch.count(stop - start) for _, start, stop in parts)
        stream = Stream(parts, [count] * len(self.welch.freqs), self._read, self.dtype)
        for freq, values in evaluate_stream(stream, self.evaluator, self.workers):
            self.results.put(value.epoch, freq, value.time, values)

    def _parts(self, value: _Value) -> list[Segment]:
        """Cut a value's stretches into runs of whole Fourier segments."""
        length, hop = self.welch.length, self.welch.hop
        most = _BLOCK_VALUES // (length * len(self.signals.picks))
        return [
            Segment(epoch, start + low * hop, start + (high - 1) * hop + length)
            for epoch, start, stop in value.stretches
            for low, high in blocks(0, self.welch.count(stop - start), most)
        ]

    def _read(self, part: Segment, rows: slice = slice(None)) -> np.ndarray:
        self.workers.advance(0)
        data = self.signals.read(*part) / self.signals.scale[:, None]
        return self.welch.apply(data[rows]).astype(self.dtype)
