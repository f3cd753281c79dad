"""What the plots share: colour scales, titles, and making and showing figures."""

from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure

from .._results.quantities import Quantity
from .._results.selection import Selection
from .._utils.checks import check_finite

NO_VALUE = "0.6"  # a grey that none of the default colour maps holds
_MINUS = "\N{MINUS SIGN}"
PHASE_TICKS = (
    np.pi * np.linspace(-1, 1, 5),
    [f"{_MINUS}π", f"{_MINUS}π/2", "0", "π/2", "π"],
)
_CMAPS = {"unsigned": "viridis", "signed": "RdBu_r", "circular": "twilight_shifted"}

Limits = tuple[float | None, float | None]


def plain(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


@dataclass(frozen=True, eq=False)
class Scale:
    """The colours of a quantity. Made by :func:`choose_scale`."""

    quantity: Quantity
    cmap: Colormap
    vlim: tuple[float, float]

    @property
    def colors(self) -> dict[str, Any]:
        """The arguments that colour a Matplotlib artist."""
        return {"cmap": self.cmap, "norm": Normalize(*self.vlim)}

    def add_bar(self, axes: list[Axes], shrink: float = 1.0) -> None:
        """Put a colour bar that names the quantity beside ``axes``."""
        bar = axes[0].figure.colorbar(
            ScalarMappable(**self.colors),
            ax=axes,
            label=plain(self.quantity.label),
            shrink=shrink,
            pad=0.03,
        )
        if self.quantity.kind == "circular" and self.vlim == (-np.pi, np.pi):
            bar.set_ticks(PHASE_TICKS[0].tolist(), labels=PHASE_TICKS[1])


def choose_scale(
    quantity: Quantity,
    values: np.ndarray,
    cmap: Any = None,
    vlim: Limits = (None, None),
) -> Scale:
    """Choose colours by the quantity's kind, wherever the user has not."""
    if np.asarray(vlim, object).shape != (2,):
        raise ValueError(
            f"vlim must be (low, high), each a number or None, got {vlim!r}."
        )
    low, high = (
        default if given is None else check_finite("vlim", given)
        for given, default in zip(vlim, _limits(quantity, values), strict=True)
    )
    if low >= high:
        raise ValueError(f"vlim must rise, but it runs from {low:g} to {high:g}.")
    cmap = plt.get_cmap(_CMAPS[quantity.kind] if cmap is None else cmap)
    return Scale(quantity, cmap, (low, high))


def _limits(quantity: Quantity, values: np.ndarray) -> tuple[float, float]:
    if quantity.kind == "circular":
        return -np.pi, np.pi
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
    if quantity.kind == "signed":
        reach = max(high - quantity.center, quantity.center - low) or 1.0
        return quantity.center - reach, quantity.center + reach
    # Equal values must not have their rounding errors spread over the colours.
    if np.isclose(low, high, rtol=1e-6, atol=0):
        return min(low, 0.0), high if high > 0 else 1.0
    return low, high


def open_axes(
    axes: Any, size: tuple[float, float], count: int = 1, columns: int = 1
) -> list[Axes]:
    """Return ``count`` axes: the user's, or those of a new figure."""
    if axes is None:
        figure = plt.figure(figsize=size, layout="constrained")
        rows = -(-count // columns)
        return [figure.add_subplot(rows, columns, at + 1) for at in range(count)]
    given = list(np.ravel(axes))
    if len(given) != count or not all(isinstance(ax, Axes) for ax in given):
        raise ValueError(f"axes must be {count} Matplotlib Axes, got {axes!r}.")
    return given


def finish(ax: Axes, show: bool) -> Figure:
    """Show the figure if asked to and able to, and return it."""
    if show and plt.get_backend().lower() != "agg":
        plt.show()
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def time_label(chosen: Selection) -> str:
    """Name the time axis, which for some results holds lags."""
    return str(chosen.con.attrs.get("time_label", "Time (s)"))


def describe(chosen: Selection, *, freqs: bool = True, times: bool = True) -> list[str]:
    """Say which frequencies, times and epochs went into a plot."""
    usable = (
        ~chosen.in_edge
        if times and chosen.drops_edges
        else np.ones_like(chosen.in_edge)
    )
    words = []
    if freqs and chosen.has("freqs"):
        used = np.asarray(usable.any(axis=1))
        bands = [
            band for band, is_used in zip(chosen.bands, used, strict=False) if is_used
        ]
        words.append(" + ".join(bands) or _span(chosen.freqs_behind(used), "Hz"))
    if times and chosen.has("times"):
        in_edge = bool((usable & chosen.in_edge).any())
        words.append(describe_times(chosen, chosen.times[usable.any(axis=0)], in_edge))
    if chosen.has("epochs"):
        count = len(chosen.epochs)
        words.append(f"epoch {chosen.epochs[0]}" if count == 1 else f"{count} epochs")
    return words


def describe_times(chosen: Selection, times: np.ndarray, in_edge: bool) -> str:
    """Name a time or a span, and own up to any edge zone in it."""
    lag = "lag " if time_label(chosen).startswith("Lag") else ""
    return lag + _span(times, "s") + (" (edge zone)" if in_edge else "")


def _span(values: np.ndarray, unit: str) -> str:
    decimals = 3 if unit == "s" else 2
    ends = dict.fromkeys(f"{round(end, decimals) + 0:.10g}" for end in values[[0, -1]])
    return f"{' to '.join(ends)} {unit}".replace("-", _MINUS)


def heading(words: list[str], marks: str | None = None, pooled: bool = False) -> str:
    """Join a title. If there are ``marks`` for a mask, say what they mean."""
    title = plain(", ".join(words))
    if marks is None:
        return title
    meaning = "at least one averaged value in the mask" if pooled else "in the mask"
    return f"{title}\n{marks}: {meaning}".strip()
