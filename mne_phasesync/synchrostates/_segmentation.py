"""A state for each sample."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.checks import check_count

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Segmentation:
    """The sequence of synchrostates in a recording, from :meth:`Synchrostates.predict`.

    Parameters
    ----------
    labels : array of int, shape (n_times,) | (n_epochs, n_times)
        The state at each sample, counted from 0. Bad spans, epochs that were left out
        and edge zones are -1.
    times : array, shape (n_times,)
        Evenly spaced times in seconds.
    n_states : int | None
        The number of states in the model. None is one more than the highest label.

    Attributes
    ----------
    labels, times, n_states
        As above.

    Examples
    --------
    >>> from mne_phasesync import Segmentation
    >>> Segmentation([-1, 0, 0, 1], [0.0, 0.1, 0.2, 0.3])
    <Segmentation | 2 states, 4 samples from 0 to 0.3 s, 75% labelled>
    """

    def __init__(self, labels: Any, times: Any, *, n_states: int | None = None) -> None:
        self.labels, self.times = np.array(labels), np.array(times, float)
        if (
            self.labels.dtype.kind not in "iu"
            or self.labels.ndim not in (1, 2)
            or not self.labels.size
            or self.labels.min() < -1
        ):
            raise ValueError(
                "labels must be whole numbers from -1 up, of shape (n_times,) or "
                f"(n_epochs, n_times); got {self.labels.dtype} of {self.labels.shape}."
            )
        self.labels = self.labels.astype(int, copy=False)
        if self.times.shape != self.labels.shape[-1:] or not _is_regular(self.times):
            raise ValueError(
                f"times must be {self.labels.shape[-1]} evenly spaced, rising times, "
                "one for each sample of labels."
            )
        least = max(1, int(self.labels.max()) + 1)
        self.n_states = check_count(
            "n_states", least if n_states is None else n_states, least
        )

    def __repr__(self) -> str:
        epochs = f"{len(self.labels)} epochs of " if self.labels.ndim == 2 else ""
        return (
            f"<Segmentation | {self.n_states} states, {epochs}{len(self.times)} samples "
            f"from {self.times[0]:g} to {self.times[-1]:g} s, "
            f"{np.mean(self.labels >= 0):.0%} labelled>"
        )

    def plot(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Plot the states over time; for single trials, as an image with a row each.

        Samples without a state are hatched.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz._states import plot_sequence

        return plot_sequence(self.labels, self.times, self.n_states, axes, show)


def _is_regular(times: np.ndarray) -> bool:
    if not np.isfinite(times).all():
        return False
    steps = np.diff(times)
    return bool(np.all(steps > 0) and np.allclose(steps, steps[:1], 1e-3, 0))
