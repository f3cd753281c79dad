"""The entropy of wavelets of different shapes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._style import finish, open_axes


def plot_entropy(
    candidates: np.ndarray, entropy: np.ndarray, axes: Axes | None, show: bool
) -> Figure:
    """Draw entropy against the number of cycles, and mark the minimum."""
    (ax,) = open_axes(axes, (5.0, 3.4))
    best = int(entropy.argmin())
    at_end = " (end of the range)" if best in (0, len(entropy) - 1) else ""
    ax.plot(candidates, entropy, marker=".")
    label = f"Least at {candidates[best]:.3g} cycles{at_end}"
    ax.plot(candidates[best], entropy[best], "o", color="C3", label=label)
    ax.set(xlabel="Cycles in the wavelet", ylabel="Entropy (nats)")
    ax.legend()
    return finish(ax, show)
