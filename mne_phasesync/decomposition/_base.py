"""What decompositions have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from scipy import fft

from .._utils.checks import check_count


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Complex kernels, one a frequency, each of odd length and centred."""

    freqs: np.ndarray
    kernels: list[np.ndarray]
    edges: np.ndarray  # how many samples at each end lie in the edge zone
    bands: dict[str, tuple[float, float]] = field(default_factory=dict)

    def count_independent(self, index: int, lengths: Any) -> float:
        """Count the independent observations in stretches of these lengths, together."""
        kernel = self.kernels[index]
        power = np.abs(fft.fft(kernel, fft.next_fast_len(2 * len(kernel)))) ** 2
        correlation = fft.ifft(power)[1 : len(kernel)] / power.mean()
        return count_independent(correlation, lengths)


def count_independent(correlation: np.ndarray, lengths: Any) -> float:
    """Return n^2 / sum |rho(s - t)|^2, summed over pairs of observations in each run.

    ``correlation`` is rho at lags 1, 2, ..., for the coefficients of white noise.
    """
    shared, lags = np.abs(correlation) ** 2, np.arange(1, len(correlation) + 1)
    runs, repeats = np.unique(lengths, return_counts=True)
    pairs = [n + 2 * np.sum(np.maximum(n - lags, 0) * shared) for n in runs]
    return float(np.sum(lengths)) ** 2 / float(np.dot(pairs, repeats))


@dataclass(frozen=True)
class Decomposition:
    """An immutable value that says where phase comes from."""

    detrend: int | None = field(default=1, kw_only=True)

    def _set(self, **values: Any) -> None:
        """Store checked arguments on the frozen instance."""
        if values.get("detrend") is not None:
            values["detrend"] = check_count("detrend (or None)", values["detrend"], 0)
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _arguments(self) -> dict[str, Any]:
        """Return plain arguments that build an equal value."""
        ordered = sorted(fields(self), key=lambda item: item.name == "detrend")
        values = {item.name: getattr(self, item.name) for item in ordered if item.init}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._arguments(), **changes})

    def __repr__(self) -> str:
        arguments = ", ".join(f"{k}={v!r}" for k, v in self._arguments().items())
        return f"{type(self).__name__}({arguments})"


class Convolution(Decomposition, ABC):
    """A decomposition with a coefficient at every sample."""

    @abstractmethod
    def _filter_bank(self, sfreq: float, n_times: int) -> FilterBank:
        """Design the kernels for data whose longest stretch has ``n_times`` samples."""

    @abstractmethod
    def _times(self, factor: float) -> Self:
        """Return the same decomposition at ``factor`` times the frequencies."""
