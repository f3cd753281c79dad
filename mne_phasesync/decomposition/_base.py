"""What decompositions have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from scipy import fft

from .._core.checks import check_count


@dataclass(frozen=True, eq=False)
class FilterBank:
    """Complex kernels, one a frequency, each of odd length and centred."""

    freqs: np.ndarray
    kernels: list[np.ndarray]
    edges: np.ndarray  # how many samples at each end lie in the edge zone
    bands: dict[str, tuple[float, float]] = field(default_factory=dict)

    def count_independent(self, index: int, lengths: Any) -> float:
        """Count the independent observations in stretches of these lengths, together.

        This is n^2 / sum |rho(s - t)|^2 over all pairs of samples, where rho is the
        autocorrelation of white noise after kernel ``index``.
        """
        kernel = self.kernels[index]
        power = np.abs(fft.fft(kernel, fft.next_fast_len(2 * len(kernel)))) ** 2
        shared = np.abs(fft.ifft(power)[1 : len(kernel)] / power.mean()) ** 2
        lags = np.arange(1, len(kernel))
        lengths = np.atleast_1d(lengths).astype(float)
        pairs = sum(n + 2 * np.sum(np.maximum(n - lags, 0) * shared) for n in lengths)
        return float(lengths.sum() ** 2 / pairs)


@dataclass(frozen=True)
class Decomposition:
    """An immutable value that says where phase comes from."""

    detrend: int | None = field(default=1, kw_only=True)

    def _set(self, **values: Any) -> None:
        """Store checked arguments on the frozen instance."""
        if values["detrend"] is not None:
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
