"""What a source keeps, so that fitting, testing and labelling transform the data once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from .._data.windows import Segment
from ._patterns import Phases

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class KeptPhases:
    """The phases at ascending ``places``: of each trial of an average, or of no average."""

    phases: Phases
    places: np.ndarray
    trials: dict[Segment, int] | None
    n_freqs: int

    def find(self, places: np.ndarray) -> np.ndarray | None:
        """Return where some places' phases are, or None unless all are kept."""
        rows = np.searchsorted(self.places, places).clip(max=len(self.places) - 1)
        return rows if np.array_equal(self.places[rows], places) else None

    def observations(self, segments: list[Segment]) -> np.ndarray:
        """Return the observations that the patterns of some segments are a mean over."""
        trials = [self.trials[each] for each in segments] if self.trials else [0]
        firsts = np.array(trials)[:, None] * self.n_freqs
        return (firsts + np.arange(self.n_freqs)).ravel()


@dataclass(eq=False)
class Kept:
    """Shared by a source and by its views of fewer places or epochs."""

    phases: KeptPhases | None = None  # None if they are too many
    _latest: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def recall(self, what: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the latest result of a kind if it had this key, or else a new one."""
        if what not in self._latest or self._latest[what][0] != key:
            self._latest.pop(what, None)  # frees it first
            self._latest[what] = key, make()
        return self._latest[what][1]
