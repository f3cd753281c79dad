"""Values whose observations are too many to hold: sums gathered part by part."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._utils.memory import blocks, check_fits
from .._utils.threads import Workers
from ..measures._evaluator import Evaluator, Sums, Values
from ..measures._information import quantile_cuts

_SUM_NUMBERS = (
    2**22
)  # frequencies share a pass over the data while their sums fit in this
_SORT_VALUES = 2**22  # observations held at once to find quantiles


@dataclass(frozen=True, eq=False)
class Stream:
    """The observations of one value at each frequency, in parts."""

    parts: Sequence[Any]
    counts: Sequence[int]  # observations in all parts together, by frequency
    read: Callable[[Any, slice], Any]  # read(part, rows)[freq] is (row, observation)
    dtype: np.dtype
    positions: Callable[[int], np.ndarray | None] = lambda freq: None


def evaluate_stream(
    stream: Stream, evaluator: Evaluator, workers: Workers
) -> Iterator[tuple[int, Values]]:
    """Yield each frequency and its values. The bar advances by one for each."""
    per_pass = _SUM_NUMBERS // evaluator.count_numbers(max(stream.counts))
    for group in blocks(0, len(stream.counts), per_pass):
        for freq, sums in _gather_sums(
            stream, evaluator, workers, range(*group)
        ).items():
            n, z, positions = stream.counts[freq], None, None
            if not evaluator.all_summed:
                z = _gather_all(stream, workers, freq, len(evaluator.scale))
                positions = stream.positions(freq)
            yield freq, evaluator.finish(sums, n, stream.dtype, z, positions)


def _gather_sums(
    stream: Stream, evaluator: Evaluator, workers: Workers, freqs: range
) -> dict[int, Sums]:
    needed = {freq: evaluator.needed(stream.counts[freq]) for freq in freqs}
    cuts = {freq: _find_cuts(stream, evaluator, workers, freq) for freq in freqs}

    def sum_part(part: Any) -> dict[int, Sums]:
        block, sums = stream.read(part, slice(None)), {}
        for freq in freqs:
            if needed[freq] and (z := block[freq]).size:
                sums[freq] = evaluator.sum(z[None], needed[freq], cuts[freq])
            workers.advance(1 / len(stream.parts))
        return sums

    totals: dict[int, Sums] = {freq: {} for freq in freqs}
    for part_sums in workers.map(sum_part, stream.parts):
        for freq, sums in part_sums.items():
            for key, value in sums.items():
                # Thousands of parts would wear out single precision.
                wide = value if value.dtype.kind == "i" else value * np.float64(1)
                totals[freq][key] = totals[freq].get(key, 0) + wide
    return totals


def _find_cuts(
    stream: Stream, evaluator: Evaluator, workers: Workers, freq: int
) -> dict[int, np.ndarray]:
    """Find each channel's quantiles, holding only a few channels at a time."""
    n = stream.counts[freq]
    wanted = {one.n_quantile_bins for one in evaluator.needed(n)} - {0}
    cuts = {count: np.empty((1, len(evaluator.scale), count - 1)) for count in wanted}
    for low, high in blocks(
        0, len(evaluator.scale) if wanted else 0, _SORT_VALUES // n
    ):
        values = np.empty((high - low, n), np.finfo(stream.dtype).dtype)
        _fill(stream, workers, freq, slice(low, high), values)
        for count in wanted:
            cuts[count][0, low:high] = [quantile_cuts(row, count) for row in values]
    return cuts


def _gather_all(stream: Stream, workers: Workers, freq: int, n_rows: int) -> np.ndarray:
    check_fits(
        2 * 16 * n_rows * stream.counts[freq],  # they are copied once, into their unit
        "This measure needs all observations at once, which",
        "Use a window, tmin and tmax, or fewer channels.",
    )
    z = np.empty((n_rows, stream.counts[freq]), stream.dtype)
    _fill(stream, workers, freq, slice(None), z)
    return z[None]


def _fill(
    stream: Stream, workers: Workers, freq: int, rows: slice, out: np.ndarray
) -> None:
    filled = 0
    for z in workers.map(partial(_read, stream, freq, rows), stream.parts):
        out[:, filled : filled + z.shape[1]] = z if np.iscomplexobj(out) else z.real
        filled += z.shape[1]


def _read(stream: Stream, freq: int, rows: slice, part: Any) -> np.ndarray:
    return stream.read(part, rows)[freq]
