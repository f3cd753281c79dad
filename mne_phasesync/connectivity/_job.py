"""One call's checked arguments, and the parts that every route through it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.choice import PairChoice, choose_pairs
from .._data.signals import Signals, open_signals
from .._data.windows import Windows, make_windows
from .._results.layout import Container, warn_if_few
from .._results.quantities import Quantity
from .._results.results import Axes, Results
from .._utils.checks import check_dtype, check_option
from .._utils.threads import Workers
from ..decomposition._base import Decomposition
from ..measures._base import Measure
from ..measures._evaluator import Evaluator
from ..measures._registry import Method, get

Methods = Method | Sequence[Method]


@dataclass(frozen=True, eq=False)
class Job:
    """What to compute. Made by :func:`make_job`."""

    measures: list[Measure]
    decomposition: Decomposition
    choice: PairChoice
    over: str
    span: tuple[int, int]
    windows: Windows  # single samples, unless windowed
    windowed: bool
    drop_edges: bool
    faverage: bool
    dtype: np.dtype

    @property
    def signals(self) -> Signals:
        """The channels to transform."""
        return self.choice.signals

    @property
    def precision(self) -> np.dtype:
        """The precision to compute in, which may exceed that of the result."""
        double = any(measure._needs_double for measure in self.measures)
        return np.dtype(float) if double else self.dtype

    @property
    def by_epoch(self) -> bool:
        """Whether each epoch has its own values."""
        return self.over == "time" and not self.signals.is_raw

    def check_observations(self, counts: Any, unit: str) -> None:
        """Let each measure refuse the fewest and the most observations."""
        for measure in self.measures:
            for count in (np.min(counts), np.max(counts)):
                measure._check(int(count), unit)

    def warn_if_few(self, n_observations: np.ndarray, freqs: Any, advice: str) -> None:
        """Warn of too few independent observations, unless one is enough for all."""
        if any(measure.min_observations > 1 for measure in self.measures):
            warn_if_few(n_observations, freqs, advice)

    def evaluator(self, workers: Workers) -> Evaluator:
        """Return the evaluator of the measures."""
        return Evaluator(
            self.measures,
            self.choice.pairs,
            self.signals.scale,
            directed=self.choice.directed,
            pulse=lambda: workers.advance(0),
        )

    def quantities(self) -> list[Quantity]:
        """Describe the values of each measure."""
        return [
            Quantity(
                each.name,
                each.label or each.name,
                each.kind,
                each.symmetry,
                each.center,
            )
            for each in self.measures
        ]

    def allocate(self, freqs: np.ndarray, has_times: bool, pooled: int = 1) -> Results:
        """Make room for the results, or refuse at once."""
        windows = self.windows if has_times else None
        axes = Axes(freqs, windows, self.by_epoch, self.faverage, pooled)
        return Results(self.quantities(), self.choice, axes, self.dtype)

    def wrap(
        self, results: Results, n_observations: np.ndarray, **attrs: Any
    ) -> list[Container]:
        """Return the containers, with the settings behind them."""
        if self.faverage:
            n_observations = n_observations.min(keepdims=True)
        if self.windowed:
            attrs["window"] = self.windows.length / self.signals.sfreq
            attrs["step"] = self.windows.step / self.signals.sfreq
        containers = results.to_containers(
            over=self.over,
            decomposition=repr(self.decomposition),
            spec_method=type(self.decomposition).__name__.lower(),
            n_observations=n_observations.tolist(),
            times_used=self.signals.time_at(np.subtract(self.span, [0, 1])).tolist(),
            **attrs,
        )
        for container, measure in zip(containers, self.measures, strict=True):
            container.attrs["measure"] = repr(measure)
        return containers


def make_job(
    inst: Any,
    method: Methods,
    decomposition: Decomposition,
    *,
    over: str,
    window: float | None = None,
    step: float | None = None,
    seed_channel: Any = None,
    indices: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    decim: int = 1,
    edges: str = "drop",
    faverage: bool = False,
    dtype: Any = "float64",
    min_channels: int = 2,
) -> Job:
    """Check the arguments of :func:`compute_connectivity`, and open the data."""
    measures = get_measures(method)
    if not isinstance(decomposition, Decomposition):
        raise TypeError(
            "decomposition says where phase comes from: pass, for example, "
            f"Morlet('alpha'), Hilbert('alpha') or Fourier(8, 12), not {decomposition!r}."
        )
    check_option("over", over, ("trials", "time"))
    check_option("edges", edges, ("drop", "keep"))
    check_option("faverage", faverage, (False, True))
    dtype = check_dtype(dtype)
    signals = open_signals(inst, picks, min_channels=min_channels)
    if over == "trials" and signals.is_raw:
        raise ValueError(
            "A Raw has no trials to average over. Use over='time', or cut it with "
            "mne.Epochs or mne.make_fixed_length_epochs."
        )
    choice, span = (
        choose_pairs(signals, seed_channel, indices),
        signals.span(tmin, tmax),
    )
    windows = make_windows(span, signals.sfreq, window, step, decim)
    options = window is not None, edges == "drop", bool(faverage), dtype
    return Job(measures, decomposition, choice, over, span, windows, *options)


def get_measures(method: Any) -> list[Measure]:
    """Look up one method or a list of them."""
    if is_list(method) and not method:
        raise ValueError("The list of methods is empty. Name one, such as 'plv'.")
    return [get(each) for each in (method if is_list(method) else [method])]


def is_list(method: Any) -> bool:
    """Tell several methods from one."""
    return isinstance(method, list | tuple)
