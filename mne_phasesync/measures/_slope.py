"""The phase slope index, whose last step runs across frequencies."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ._base import Measure, SumMeasure
from ._linear import Coherency
from ._sums import CROSS, Totals


class PhaseSlopeIndex(SumMeasure):
    """Im of the sum of conj(C(f)) C(f + df), with C the coherency (Nolte et al. 2008).

    It is positive where i leads j. At each frequency it evaluates to the coherency, and
    a :class:`Chain` takes the last step.
    """

    name = "psi"
    label = "Phase slope index"
    kind = "signed"
    symmetry = "antisymmetric"
    _needs = (CROSS,)
    _counts_tapers = True
    _thins = True
    _spans_freqs = True

    def compute(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Reduce (..., rising frequency, observation) coefficients over both axes."""
        coherency = np.asarray(Coherency().compute(x, y))
        if not coherency.ndim or coherency.shape[-1] < 2:
            raise ValueError(
                "psi is a slope across frequencies. Pass coefficients of shape "
                "(..., n_freqs, n_observations), with at least two frequencies."
            )
        return _slope(coherency[..., :-1], coherency[..., 1:]).sum(axis=-1)

    def _finish(self, totals: Totals) -> np.ndarray:
        return Coherency()._finish(totals)


def _slope(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    products = lower.conj()
    products *= upper
    return products.imag


class Chain:
    """Takes some measures' values as the frequencies rise, holding only the last.

    What it returns, averaged over all ``n_freqs`` frequencies, is each measure's value
    for the band. Measures that do not span frequencies pass as they are.
    """

    def __init__(self, measures: Sequence[Measure], n_freqs: int) -> None:
        self._spanning = [at for at, each in enumerate(measures) if each._spans_freqs]
        self._n_freqs = n_freqs
        self._last: dict[int, np.ndarray] = {}

    def follow(self, values: list[np.ndarray]) -> list[np.ndarray]:
        """Take each measure's (..., pair) values at the next frequency."""
        terms = list(values)
        for at in self._spanning:
            terms[at] = self._step(at, values[at])
        return terms

    def follow_spectrum(self, values: list[np.ndarray]) -> list[np.ndarray]:
        """Take each measure's (..., frequency, pair) values at the next frequencies."""
        terms = list(values)
        for at in self._spanning:
            by_freq = np.moveaxis(values[at], -2, 0)
            terms[at] = np.stack([self._step(at, each) for each in by_freq], axis=-2)
        return terms

    def _step(self, at: int, coherency: np.ndarray) -> np.ndarray:
        last = self._last.get(at)
        self._last[at] = coherency
        if last is None:
            return np.zeros_like(coherency.real)
        return _slope(last, coherency) * self._n_freqs


def make_chains(measures: Sequence[Measure], n_freqs: int) -> dict[int, Chain]:
    """Return a chain for each part of a time axis, made when it is first asked for."""
    return defaultdict(lambda: Chain(measures, n_freqs))
