"""Values whose observations are too many to hold: sums gathered part by part."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from .._utils.memory import HELD_VALUES, blocks, check_fits
from .._utils.threads import Workers
from ..decomposition._coefficients import ALL_ROWS, Block
from ..measures._evaluator import Evaluator, Sums, Values
from ..measures._information import quantile_cuts

_GATHERED = 2 * HELD_VALUES  # sums in one pass over the data, or observations to sort


@dataclass(frozen=True, eq=False)
class Stream:
    """The observations of one value at each frequency, in parts."""

    parts: Sequence[Any]
    batches: Sequence[range]  # frequencies that are evaluated together
    counts: Sequence[int]  # observations in all parts together, by batch
    read: Callable[[Any, slice], Block]  # [batch] is (frequency, row, observation)
    positions: Callable[[int], np.ndarray | None]  # of a batch's observations in time
    dtype: np.dtype


def evaluate_stream(
    stream: Stream, evaluator: Evaluator, workers: Workers
) -> Iterator[tuple[int, Values]]:
    """Yield each batch and its values. The bar advances by one for each frequency."""
    per_batch = len(stream.batches[0]) * evaluator.count_numbers(max(stream.counts))
    for group in blocks(0, len(stream.batches), _GATHERED // per_batch):
        gathered = _gather_sums(stream, evaluator, workers, range(*group))
        for batch, sums in gathered.items():
            z = None
            if not evaluator.all_summed:
                z = _gather_all(stream, evaluator, workers, batch)
            n = stream.counts[batch]
            yield (
                batch,
                evaluator.finish(sums, n, stream.dtype, z, stream.positions(batch)),
            )


def _gather_sums(
    stream: Stream, evaluator: Evaluator, workers: Workers, batches: range
) -> dict[int, Sums]:
    needed = {batch: evaluator.needed(stream.counts[batch]) for batch in batches}
    cuts = {batch: _find_cuts(stream, evaluator, workers, batch) for batch in batches}

    def sum_part(part: Any) -> dict[int, Sums]:
        block = stream.read(part, ALL_ROWS)
        sums = {}
        for batch in batches:
            if needed[batch] and (z := block[batch]).size:
                sums[batch] = evaluator.sum(z, needed[batch], cuts[batch])
            workers.advance(len(stream.batches[batch]) / len(stream.parts))
        return sums

    totals: dict[int, Sums] = {batch: {} for batch in batches}
    for part_sums in workers.map(sum_part, stream.parts):
        for batch, sums in part_sums.items():
            for key, value in sums.items():
                # Thousands of parts would wear out single precision.
                wide = value if value.dtype.kind == "i" else value * np.float64(1)
                totals[batch][key] = totals[batch].get(key, 0) + wide
    return totals


def _find_cuts(
    stream: Stream, evaluator: Evaluator, workers: Workers, batch: int
) -> dict[int, np.ndarray]:
    """Find each channel's quantiles at one frequency, holding few channels at a time."""
    n = stream.counts[batch]
    n_rows = len(evaluator.scale)
    wanted = {one.n_quantile_bins for one in evaluator.needed(n)} - {0}
    cuts = {count: np.empty((1, n_rows, count - 1)) for count in wanted}
    for low, high in blocks(0, n_rows if wanted else 0, _GATHERED // n):
        values = np.empty((1, high - low, n), np.finfo(stream.dtype).dtype)
        _fill(stream, workers, batch, slice(low, high), values)
        for count in wanted:
            cuts[count][0, low:high] = [quantile_cuts(row, count) for row in values[0]]
    return cuts


def _gather_all(
    stream: Stream, evaluator: Evaluator, workers: Workers, batch: int
) -> np.ndarray:
    n_columns = stream.counts[batch] * evaluator.n_tapers
    shape = len(stream.batches[batch]), len(evaluator.scale), n_columns
    check_fits(
        2 * 16 * prod(shape),  # they are copied once, into their unit
        "This measure needs all observations at once, which",
        "Use a window, tmin and tmax, or fewer channels.",
    )
    z = np.empty(shape, stream.dtype)
    _fill(stream, workers, batch, ALL_ROWS, z)
    return z


def _fill(
    stream: Stream, workers: Workers, batch: int, rows: slice, out: np.ndarray
) -> None:
    filled = 0
    for z in workers.map(lambda part: stream.read(part, rows)[batch], stream.parts):
        out[..., filled : filled + z.shape[-1]] = z if np.iscomplexobj(out) else z.real
        filled += z.shape[-1]
