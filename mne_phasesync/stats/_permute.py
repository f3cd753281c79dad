"""Permuting trials between two conditions."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np

from .._data.signals import Recording, Signals, open_signals
from .._results.derived import mean_over_epochs
from .._results.layout import Container
from .._results.quantities import from_linear, to_linear
from .._utils.log import verbosity, warn
from .._utils.threads import Workers
from ..connectivity._job import Job
from ._alike import check_alike, check_same_names
from ._analysis import Analysis
from ._cells import Cells, subtract
from ._relabel import EpochMeans, TrialMeasures, deal
from ._tally import TIE, Role, Schedule, Tally
from ._trials import Task, round_size

_SIDES = "a", "b"


def open_conditions(a: Recording, b: Recording, picks: Any) -> tuple[Signals, Signals]:
    """Refuse conditions whose trials cannot be exchanged. Nothing is warned of."""
    if isinstance(a, mne.io.BaseRaw) or isinstance(b, mne.io.BaseRaw):
        raise TypeError(
            "Trials are permuted between the conditions, and a Raw has none. Cut it with "
            "mne.Epochs or mne.make_fixed_length_epochs."
        )
    with verbosity("error"):
        one, other = open_signals(a, picks), open_signals(b, picks)
    if not np.isclose(one.sfreq, other.sfreq, rtol=1e-7, atol=0):
        raise ValueError(
            f"The sampling rates differ: a has {one.sfreq:g} Hz and b {other.sfreq:g} Hz. "
            "Resample one of them."
        )
    if one.n_times != other.n_times or abs(a.tmin - b.tmin) * one.sfreq > 0.01:
        raise ValueError(
            f"The times differ: a runs from {a.tmin:g} to {a.tmax:g} s and b from "
            f"{b.tmin:g} to {b.tmax:g} s. Crop both to the same range."
        )
    check_same_names(one.ch_names, other.ch_names, _SIDES)
    return one, other


def warn_if_unequal(sizes: tuple[int, int], over_trials: bool) -> None:
    """Warn that different trial counts make the conditions' values differ."""
    if sizes[0] != sizes[1]:
        effect = "biased upwards" if over_trials else "noisier"
        warn(
            f"The trial counts are unequal: {sizes[0]} in a and {sizes[1]} in b. Values "
            f"from fewer trials are {effect}, which shows in the difference and the KS "
            "statistic; the permutation p-values allow for it. To match the counts, use "
            "mne.epochs.equalize_epoch_counts."
        )


class Round(NamedTuple):
    """Each connection's average over time and frequency, for some draws."""

    role: Role
    averages: np.ndarray  # (condition, draw, connection)


class Permutations:
    """One analysis of two conditions, and of the same trials dealt out anew."""

    def __init__(
        self, signals: tuple[Signals, Signals], analysis: Analysis, workers: Workers
    ) -> None:
        a, b = (analysis(each.inst) for each in signals)
        check_alike(a, b, _SIDES)
        self.means: tuple[Container, Container] = (
            mean_over_epochs(a),
            mean_over_epochs(b),
        )
        self.cells, self._workers = Cells(self.means[0]), workers
        self.over_trials = "epochs" not in a.dims
        self._source: EpochMeans | TrialMeasures
        if not self.over_trials:
            self._source = EpochMeans(self.cells, *map(self.cells.read, (a, b)))
        elif analysis.is_function:
            raise ValueError(
                "To compare conditions, a function must give values for each epoch. For "
                "values over trials, pass a method and a decomposition."
            )
        else:
            sizes = len(signals[0].segments), len(signals[1].segments)
            pooled = self._pool(signals, analysis)
            self._source = TrialMeasures(self.cells, pooled, sizes, workers)
        self.sizes = self._source.sizes
        self._weights = self.cells.time_weights(analysis.options["edges"] == "drop")

    def _pool(self, signals: tuple[Signals, Signals], analysis: Analysis) -> Job:
        """Open the good trials of both conditions as one set."""
        first = signals[0]
        trials = [(each, segment) for each in signals for segment in each.segments]
        data = np.empty((len(trials), len(first.picks), first.n_times))
        for row, (each, segment) in enumerate(trials):
            data[row] = each.read(*segment)
        info = mne.create_info(first.ch_names, first.sfreq, "eeg")
        pooled = mne.EpochsArray(data, info, verbose="error")
        pooled.shift_time(first.inst.tmin)  # EpochsArray would round it to a sample
        pairs = self.cells.links.seeds, self.cells.links.targets
        return analysis.job(pooled, picks=None, seed_channel=None, indices=pairs)

    def run(self, schedule: Schedule, tally: Tally | None = None) -> Iterator[Round]:
        """Make the draws, adding each cell's difference to ``tally``."""
        for role, count, rng in schedule.rounds(round_size(self.cells)):
            tasks = self._source.tasks(deal(self.sizes, count, rng))
            work = partial(self._work, role, tally)
            maxima, total, weight = np.full(count, -np.inf), 0, 0
            for best, own_total, own_weight in self._workers.map(work, tasks):
                maxima = np.maximum(maxima, best)
                total, weight = total + own_total, weight + own_weight
            if tally:
                tally.end_round(role, maxima)
            with np.errstate(invalid="ignore"):
                averages = np.divide(total, weight)
            yield Round(role, from_linear(averages, self.cells.quantity.kind))

    def _work(
        self, role: Role, tally: Tally | None, task: Task
    ) -> tuple[Any, Any, Any]:
        slots, compute = task
        values, kind = compute(), self.cells.quantity.kind
        maxima = add_differences(tally, role, slots, values, kind) if tally else -np.inf
        weights, values = self._weights[slots], to_linear(values, kind)
        total, weight = weights @ values, weights.sum()
        if np.isnan(total).any():
            total, weight = weights @ np.nan_to_num(values), weights @ ~np.isnan(values)
        self._workers.advance(values.shape[1] * len(weights) / len(self._weights))
        return maxima, total, weight


def add_differences(
    tally: Tally, role: Role, slots: slice, values: np.ndarray, kind: str
) -> np.ndarray:
    """Tally the size of the difference of (condition, draw, slot, connection) values."""
    slack = TIE * np.abs(values).max(axis=(0, 1)) if role == "observed" else None
    difference = subtract(values[0], values[1], kind)
    size = np.abs(difference, out=None if kind == "complex" else difference)
    return tally.add(role, slots, size, slack)
