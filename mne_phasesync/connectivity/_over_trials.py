"""Values over trials: one for each sample, or their mean in each window."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._data.windows import Windows
from .._results.results import Results
from .._utils.memory import blocks
from .._utils.threads import Workers
from ..decomposition._transform import Block, Transform
from ..measures._evaluator import Evaluator, Values

_STORE_BYTES = 2**27  # one frequency's coefficients, for all trials and channels
_SPECTRA_BYTES = 2**27  # forward FFTs are kept across frequencies if they fit in this


def fill_over_trials(
    transform: Transform,
    evaluator: Evaluator,
    windows: Windows,
    results: Results,
    workers: Workers,
) -> None:
    """Fill the results, a stretch of time and a frequency at a time."""
    first, last = windows.cover(0, windows.count)
    samples = range(first, last, windows.step if windows.length == 1 else 1)
    shape = len(transform.scale), len(transform.signals.segments)
    dtype, n_freqs = transform.convolver.dtype, len(transform.bank.freqs)
    most = max(1, _STORE_BYTES // (shape[0] * shape[1] * dtype.itemsize))
    store = np.empty((*shape, min(most, len(samples))), dtype)
    workers.expect(len(samples) * n_freqs)
    for low, high in blocks(0, len(samples), most):
        stretch = _Stretch(transform, samples[low:high], store, workers)
        for freq in range(n_freqs):
            z = stretch.coefficients(freq)
            parts = evaluator.batches(len(z), shape[1])
            evaluate = partial(_evaluate, evaluator, z, workers)
            if windows.length == 1:
                workers.run(partial(_put, evaluate, results, freq, low), parts)
                continue
            pool = partial(_pool, evaluate, results, windows, samples[low])
            for pooled in workers.map(pool, parts):  # added in order, whatever n_jobs
                results.add(0, freq, *pooled)


class _Stretch:
    """Some samples of all trials, transformed a channel to a thread."""

    def __init__(
        self, transform: Transform, samples: range, store: np.ndarray, workers: Workers
    ) -> None:
        self._transform, self._samples, self._workers = transform, samples, workers
        self._store = store[..., : len(samples)]
        halo, n_times = transform.convolver.halo, transform.signals.n_times
        padded = min(samples[-1] - samples[0] + 2 * halo, n_times + min(halo, n_times))
        fits = store[..., 0].nbytes * padded <= _SPECTRA_BYTES
        self._keeps = fits and len(transform.bank.freqs) > 1
        self._kept: dict[int, Block] = {}

    def coefficients(self, freq: int) -> np.ndarray:
        """Return (sample, channel, trial) coefficients, valid until the next call."""
        self._workers.run(partial(self._fill, freq), range(len(self._store)))
        return np.moveaxis(self._store, 2, 0)

    def _fill(self, freq: int, row: int) -> None:
        samples = self._samples
        block = self._kept.get(row)
        block = block or self._transform.trials(row, samples[0], samples[-1] + 1)
        if self._keeps:
            self._kept[row] = block
        self._store[row] = block[freq][:, :: samples.step]
        self._workers.advance(0)


_Evaluate = Callable[[tuple[int, int]], Values]


def _evaluate(
    evaluator: Evaluator, z: np.ndarray, workers: Workers, part: tuple[int, int]
) -> Values:
    values = evaluator.evaluate(z[slice(*part)])
    workers.advance(part[1] - part[0])
    return values


def _put(
    evaluate: _Evaluate, results: Results, freq: int, offset: int, part: tuple[int, int]
) -> None:
    results.put(0, freq, offset + part[0], evaluate(part))


def _pool(
    evaluate: _Evaluate,
    results: Results,
    windows: Windows,
    offset: int,
    part: tuple[int, int],
) -> tuple[int, Values]:
    """Return the first window that some samples fall in, and their sum in each."""
    start, stop = offset + part[0], offset + part[1]
    touched = windows.inside(start - windows.length + 1, stop + windows.length - 1)
    pooled = []
    for values in results.to_linear(evaluate(part)):
        sums = np.empty((len(touched), values.shape[1]), values.dtype)
        for row, index in enumerate(touched):
            low, high = windows.cover(index, index + 1)
            sums[row] = values[max(low - start, 0) : high - start].sum(axis=0)
        pooled.append(sums)
    return touched.start, pooled
