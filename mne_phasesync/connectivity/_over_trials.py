"""Values over trials: one for each sample, or their mean in each window."""

from collections.abc import Callable
from functools import partial
from math import prod

import numpy as np

from .._data.windows import Windows
from .._results.results import Results
from .._utils.memory import CACHED_VALUES, STORE_BYTES, blocks
from .._utils.threads import Workers
from ..decomposition._coefficients import Block, Coefficients
from ..measures._evaluator import Evaluator, Values
from ..measures._needs import spans_freqs
from ..measures._slope import Chain, make_chains


def fill_over_trials(
    coefficients: Coefficients,
    evaluator: Evaluator,
    windows: Windows,
    results: Results,
    workers: Workers,
) -> None:
    """Fill the results, a stretch of time and a frequency at a time."""
    first, last = windows.cover(0, windows.count)
    samples = range(first, last, windows.step if windows.length == 1 else 1)
    n_trials = len(coefficients.signals.segments)
    n_freqs = len(coefficients.freqs)
    shape = len(coefficients.scale), n_trials, coefficients.n_tapers
    held = prod(shape)
    if any(map(spans_freqs, evaluator.measures)):
        held += len(evaluator.pairs)  # the coherency at the frequency before
    most = max(1, STORE_BYTES // (held * coefficients.dtype.itemsize))
    store = np.empty((*shape, min(most, len(samples))), coefficients.dtype)
    workers.expect(len(samples) * n_freqs)
    for low, high in blocks(0, len(samples), most):
        stretch = _Stretch(coefficients, samples[low:high], store, workers)
        chains = make_chains(evaluator.measures, n_freqs)
        for freq in range(n_freqs):
            z = stretch.coefficients(freq)
            parts = evaluator.batches(len(z), n_trials)
            evaluate = partial(_evaluate, evaluator, chains, z, workers)
            if windows.length == 1:
                workers.run(partial(_put, evaluate, results, freq, low), parts)
                continue
            pool = partial(_pool, evaluate, results, windows, samples[low])
            for pooled in workers.map(pool, parts):  # added in order, whatever n_jobs
                results.add(0, freq, *pooled)


class _Stretch:
    """Some samples of all trials, transformed a few channels to a thread."""

    def __init__(
        self,
        coefficients: Coefficients,
        samples: range,
        store: np.ndarray,
        workers: Workers,
    ) -> None:
        self._coefficients = coefficients
        self._samples = samples
        self._workers = workers
        self._store = store[..., : len(samples)]
        halo = coefficients.halo
        n_times = coefficients.signals.n_times
        padded = min(samples[-1] - samples[0] + 2 * halo, n_times + min(halo, n_times))
        # Forward FFTs are kept across frequencies if they fit.
        fits = store[..., 0].nbytes * padded <= STORE_BYTES
        self._keeps = fits and len(coefficients.freqs) > 1
        self._kept: dict[tuple[int, int], Block] = {}
        self._groups = list(
            blocks(0, len(store), CACHED_VALUES // (store.shape[1] * n_times))
        )

    def coefficients(self, freq: int) -> np.ndarray:
        """Return (sample, channel, trial) coefficients, valid until the next call."""
        self._workers.run(partial(self._fill, freq), self._groups)
        return np.moveaxis(self._store, 3, 0).reshape(
            len(self._samples), len(self._store), -1
        )

    def _fill(self, freq: int, rows: tuple[int, int]) -> None:
        block = self._kept.get(rows)
        block = block or self._coefficients.by_trial(slice(*rows), self._samples)
        if self._keeps:
            self._kept[rows] = block
        self._store[slice(*rows)] = block[freq]
        self._workers.pulse()


_Evaluate = Callable[[tuple[int, int]], Values]


def _evaluate(
    evaluator: Evaluator,
    chains: dict[int, Chain],
    z: np.ndarray,
    workers: Workers,
    part: tuple[int, int],
) -> Values:
    values = chains[part[0]].follow(evaluator.evaluate(z[slice(*part)]))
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
    start = offset + part[0]
    stop = offset + part[1]
    touched = windows.inside(start - windows.length + 1, stop + windows.length - 1)
    pooled = []
    for values in results.to_linear(evaluate(part)):
        sums = np.empty((len(touched), values.shape[1]), values.dtype)
        for row, index in enumerate(touched):
            low, high = windows.cover(index, index + 1)
            sums[row] = values[max(low - start, 0) : high - start].sum(axis=0)
        pooled.append(sums)
    return touched.start, pooled
