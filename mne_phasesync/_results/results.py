"""The arrays that the engine fills, and their way into containers."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from .._data.choice import PairChoice
from .._data.windows import Windows
from .._utils.memory import check_fits
from .layout import Container, make_container
from .quantities import Quantity, from_linear, mirror, to_linear

_SHRINK = (
    "Shrink it with seed_channel, indices, picks, decim, window, a longer step, tmin "
    "and tmax, fewer frequencies, faverage=True or dtype='float32'."
)


@dataclass(frozen=True, eq=False)
class Axes:
    """The axes of a result, besides its pairs."""

    freqs: np.ndarray
    windows: Windows | None  # None: no time axis
    by_epoch: bool
    faverage: bool = False
    pooled: int = 1  # how many values along time are averaged into one

    @property
    def averaged(self) -> int:
        """How many values make up one entry."""
        return self.pooled * (len(self.freqs) if self.faverage else 1)


class Results:
    """An (epoch, pair, frequency, time) array for each quantity.

    Threads may write at once to different epochs or times. What nobody writes is NaN.
    """

    def __init__(
        self,
        quantities: Sequence[Quantity],
        choice: PairChoice,
        axes: Axes,
        dtype: Any,
        advice: str = _SHRINK,
    ) -> None:
        self._quantities, self._choice, self._axes = quantities, choice, axes
        n_epochs = choice.signals.n_epochs if axes.by_epoch else 1
        n_times = axes.windows.count if axes.windows else 1
        n_freqs = 1 if axes.faverage else len(axes.freqs)
        layouts = [
            (
                (n_epochs, self._count_rows(each), n_freqs, n_times),
                self._dtype(each, dtype),
            )
            for each in quantities
        ]
        n_bytes = sum(prod(shape) * kind.itemsize for shape, kind in layouts)
        check_fits(n_bytes, "The result", advice)
        self._arrays = [np.zeros(shape, kind) for shape, kind in layouts]
        self._written = np.zeros((n_epochs, n_freqs, n_times), bool)
        self._upper = choice.pairs.seeds * len(choice.names) + choice.pairs.targets

    def _count_rows(self, quantity: Quantity) -> int:
        symmetric = quantity.symmetry == "symmetric"
        return len(self._choice.pairs if symmetric else self._choice.directed)

    def _dtype(self, quantity: Quantity, real: Any) -> np.dtype:
        phasors = quantity.kind == "circular" and self._axes.averaged > 1
        complex_ = phasors or quantity.kind == "complex"
        return np.result_type(real, np.complex64 if complex_ else real)

    def _is_mirrored(self, quantity: Quantity) -> bool:
        return not self._choice.listed and quantity.symmetry not in (
            "symmetric",
            "none",
        )

    def put(
        self, epoch: int, freq: int, time: int, values: Sequence[np.ndarray]
    ) -> None:
        """Write each quantity's (time, pair) values, from ``time`` on."""
        if self._axes.averaged > 1:
            self.add(epoch, freq, time, self.to_linear(values))
            return
        for array, where, part in self._places(epoch, freq, time, values):
            array[where] = part

    def claim(self, epoch: int, times: slice) -> tuple[np.ndarray, np.ndarray]:
        """Return the one quantity's (row, freq, time) array, and the pairs' rows in it."""
        (quantity,), (array,) = self._quantities, self._arrays
        self._written[epoch, :, times] = True
        mirrored = self._is_mirrored(quantity)
        return array[epoch], self._upper if mirrored else np.arange(len(self._upper))

    def to_linear(self, values: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return values in the form that :meth:`add` takes, in which they may be summed."""
        kinds = (quantity.kind for quantity in self._quantities)
        return list(map(to_linear, values, kinds))

    def add(
        self, epoch: int, freq: int, time: int, values: Sequence[np.ndarray]
    ) -> None:
        """Add (time, pair) terms to the averages from ``time`` on."""
        for array, where, part in self._places(epoch, freq, time, values):
            array[where] += part

    def _places(
        self, epoch: int, freq: int, time: int, values: Sequence[np.ndarray]
    ) -> list[tuple[np.ndarray, Any, np.ndarray]]:
        freq = 0 if self._axes.faverage else freq
        times = slice(time, time + len(values[0]))
        self._written[epoch, freq, times] = True
        return [
            (
                array[epoch, :, freq, times],
                self._upper if self._is_mirrored(quantity) else slice(None),
                part.T,
            )
            for quantity, array, part in zip(
                self._quantities, self._arrays, values, strict=True
            )
        ]

    def to_containers(self, **attrs: Any) -> list[Container]:
        """Finish the arrays in place and wrap them, recording ``attrs``."""
        choice, axes, signals = self._choice, self._axes, self._choice.signals
        freqs = [axes.freqs.mean()] if axes.faverage else axes.freqs
        times = signals.time_at(axes.windows.centres) if axes.windows else None
        keep = (
            slice(None) if axes.by_epoch else 0,
            ...,
            slice(None) if axes.windows else 0,
        )
        return [
            make_container(
                self._finish(quantity, array)[keep],
                quantity,
                choice.names,
                choice.indices(quantity.symmetry),
                freqs=freqs,
                times=times,
                epochs=signals.inst if axes.by_epoch else None,
                sfreq=signals.sfreq,
                freqs_used=axes.freqs.tolist() if axes.faverage else None,
                seed_channel=choice.seed,
                n_epochs_used=None if signals.is_raw else len(signals.segments),
                **attrs,
            )
            for quantity, array in zip(self._quantities, self._arrays, strict=True)
        ]

    def _finish(self, quantity: Quantity, array: np.ndarray) -> np.ndarray:
        if self._axes.averaged > 1:
            array /= self._axes.averaged
            array = from_linear(array, quantity.kind)
        if self._is_mirrored(quantity):
            n = len(self._choice.names)
            square = array.reshape(len(array), n, n, *array.shape[2:])
            for i in range(n - 1):
                square[:, i + 1 :, i] = mirror(square[:, i, i + 1 :], quantity.symmetry)
        if not self._written.all():
            nan = complex(np.nan, np.nan) if np.iscomplexobj(array) else np.nan
            np.copyto(array, nan, where=~self._written[:, None])
        return array
