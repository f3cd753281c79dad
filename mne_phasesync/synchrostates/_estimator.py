"""The estimator: a thin shell over patterns, k-means and maps."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.checks import check_count, check_option
from .._core.log import Verbose, logger, verbosity, warn
from .._core.rng import Seed, make_rng
from .._core.signals import Recording, Signals
from .._core.threads import Workers
from ..decomposition._base import Decomposition
from ._fitting import gather_patterns, label_nearest
from ._inputs import open_group, open_like
from ._kmeans import cluster_means, find_knee, scan_kmeans
from ._maps import leading_phasors, mean_absolute_lags
from ._patterns import DIFFERENCES, pack, unpack
from ._segmentation import Segmentation
from ._similarity import similarities, stack_similarities
from ._source import PatternSource, name_order

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = ("phase", "strength", "absolute")
_NO_VARIANCE = 1e-20  # a cost made of rounding errors


class Synchrostates(TransformerMixin, BaseEstimator):
    r"""Find the few patterns of phase differences that a recording switches between.

    The pattern at time :math:`t` holds, for every pair of channels,

    .. math:: P_{ij}(t) = \langle \exp(\mathrm{i} (\phi_i - \phi_j)) \rangle,

    the mean over frequencies and, with ``average=True``, over trials. k-means groups
    the patterns into states. It finds states in any data, noise included.

    Parameters
    ----------
    decomposition : Morlet | Hilbert
        Where phase comes from.
    n_states : int | "knee"
        The number of states. The knee is the number whose cost lies farthest below the
        straight line from 1 state to ``max_states``. It is never 1.
    max_states : int
        The most states tried.
    average : bool
        Whether patterns are averaged over trials, or each trial has its own. A Raw is
        never averaged.
    difference : "circular" | "absolute"
        ``"absolute"`` averages :math:`|\phi_i - \phi_j|` instead, each phase in
        :math:`(-\pi, \pi]`, which is our reading of [1]_. A constant lag then jumps in
        every cycle, and these jumps can pass for states.
    picks : str | array-like | slice | None
        The channels, as in MNE. None takes the good data channels.
    tmin, tmax : float | None
        The time range in seconds, cut after the transform.
    decim : int
        Keep the pattern at every ``decim``-th sample.
    n_init : int
        Random restarts of k-means for each number of states.
    max_samples : int | None
        The most samples clustered. Of more, this many are taken, spread evenly over
        the data; :meth:`predict` still labels all. None clusters all, in memory that
        grows with the square of their number.
    rng : None | int | numpy.random.Generator | numpy.random.RandomState
        The source of the restarts.
    n_jobs : int | None
        The number of threads. It does not change the result.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Attributes
    ----------
    n_states_ : int
        The number of states, which count from 0 in order of first appearance.
    centroids_ : array, shape (n_states, n_channels, n_channels)
        Each state's mean pattern: Hermitian, with a positive angle at ``[i, j]`` where
        i leads j. For ``"absolute"``, real and in radians.
    costs_ : array, shape (max_states,)
        For 1, 2, ... states, the squared distance from a pattern to its centroid, as a
        mean over samples and pairs. It runs on to ``n_states`` if that is higher, and
        ends early if there are fewer samples.
    n_samples_ : int
        The number of samples clustered.
    info_ : mne.Info
        The channels of ``centroids_``.

    References
    ----------
    .. [1] Jamal, Das and Maharatna. Existence of millisecond-order stable states in
       time-varying phase synchronization measure in EEG signals.

    Examples
    --------
    >>> from mne_phasesync import Morlet, Synchrostates
    >>> from mne_phasesync.simulation import simulate_synchrostate_epochs
    >>> epochs, truth = simulate_synchrostate_epochs(n_states=3, rng=0)
    >>> states = Synchrostates(Morlet(20), rng=0).fit(epochs)
    >>> states.n_states_, states.get_maps("phase").shape
    (3, (3, 21))
    >>> states.predict(epochs).labels[::50]
    array([-1,  0,  0,  1,  1,  ...,  2,  2])
    """

    def __init__(
        self,
        decomposition: Decomposition,
        n_states: int | str = "knee",
        *,
        max_states: int = 10,
        average: bool = True,
        difference: str = "circular",
        picks: Any = None,
        tmin: float | None = None,
        tmax: float | None = None,
        decim: int = 1,
        n_init: int = 10,
        max_samples: int | None = 4096,
        rng: Seed = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.decomposition = decomposition
        self.n_states = n_states
        self.max_states = max_states
        self.average = average
        self.difference = difference
        self.picks = picks
        self.tmin = tmin
        self.tmax = tmax
        self.decim = decim
        self.n_init = n_init
        self.max_samples = max_samples
        self.rng = rng
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, inst: Recording | list[Recording], y: Any = None) -> Self:
        """Find the states.

        Parameters
        ----------
        inst : Epochs | Raw | list
            The data. Each recording in a list has equal weight, and the channels are
            those usable in all.
        y : None
            Ignored; it is there for scikit-learn.

        Returns
        -------
        Synchrostates
            The fitted model itself.
        """
        fixed, needed, most = self._check_counts()
        seed = int(make_rng(self.rng).integers(2**63))
        with verbosity(self.verbose):
            group = open_group(inst, self.picks)
            sources = [self._source(signals) for signals in group]
            patterns, weights = gather_patterns(sources, self.max_samples, self.n_jobs)
            if len(patterns) < needed:
                raise ValueError(
                    f"{len(patterns)} samples cannot make {needed} states. Widen tmin "
                    "and tmax, lower decim, raise max_samples, or ask for fewer states."
                )
            patterns -= (mean := weights @ patterns)
            gram, most = patterns @ patterns.T, min(most, len(patterns))
            with Workers(self.n_jobs) as workers:
                found = scan_kmeans(gram, weights, most, self.n_init, seed, workers.map)
            n_channels = sources[0].n_channels
            # Packed patterns hold each pair twice.
            costs = (
                np.array([each.cost for each in found]) / n_channels / (n_channels - 1)
            )
            if costs[0] < _NO_VARIANCE:
                warn(
                    "The phase differences never change, so states cannot be told "
                    "apart. Check whether the channels are copies of one signal."
                )
            self.n_states_ = fixed or find_knee(costs)
            logger.info(f"Keeping {self.n_states_} synchrostates")
        means = mean + cluster_means(
            patterns, weights, found[self.n_states_ - 1].labels
        )
        back = np.argsort(name_order(group[0].ch_names))
        self.centroids_ = unpack(means, self.difference)[:, back][:, :, back]
        self.costs_, self.n_samples_, self.info_ = costs, len(patterns), group[0].info
        return self

    def predict(self, inst: Recording) -> Segmentation:
        """Label each sample with the state whose centroid is nearest to its pattern.

        Parameters
        ----------
        inst : Epochs | Raw
            Data with the model's channels, in any order. ``tmin``, ``tmax`` and
            ``decim`` apply as in :meth:`fit`.

        Returns
        -------
        Segmentation
            Labels of shape (n_times,) for a trial average or a Raw, and
            (n_epochs, n_times) with ``average=False``.
        """
        with verbosity(self.verbose):
            source = self._open(inst)
            labels = label_nearest(source, pack(self._sorted_centroids()), self.n_jobs)
        times = source.signals.inst.times[source.samples]
        return Segmentation(labels, times, n_states=self.n_states_)

    def transform(self, inst: Recording | list[Recording]) -> np.ndarray:
        r"""Return each state's similarity to the pattern at each sample.

        The similarity of pattern :math:`P` to centroid :math:`C` is the mean over pairs
        of :math:`|P|^2 - |P - C|^2`. It is 1 for a perfectly locked match, and 0 if the
        state fits no better than unrelated signals would. The most similar state is the
        one that :meth:`predict` gives. For ``"absolute"``, a lag :math:`d` first becomes
        :math:`1 - 3 d / (2 \pi)`, which is 0 for unrelated signals.

        Parameters
        ----------
        inst : Epochs | Raw | list
            As for :meth:`predict`. The results of a list, which is how scikit-learn's
            cross-validation passes Epochs, are joined along the first axis.

        Returns
        -------
        array, shape ([n_epochs,] n_states, n_times)
            With ``average=False``, Epochs give a row each, as a pipeline needs. Bad
            spans and epochs that were left out are NaN. Edge zones keep their values,
            which draw on the padding: leave them out with ``tmin`` and ``tmax``.
        """
        if isinstance(inst, list | tuple):
            return stack_similarities([self.transform(each) for each in inst])
        with verbosity(self.verbose):
            source = self._open(inst, keep_edges=True)
            return similarities(source, self._sorted_centroids(), self.n_jobs)

    def get_maps(self, kind: str | None = None) -> np.ndarray:
        r"""Return a value a channel for each state.

        Parameters
        ----------
        kind : "phase" | "strength" | "absolute" | None
            With :math:`\lambda` and :math:`v` the leading eigenvalue and eigenvector of
            a centroid of :math:`n` channels:

            - ``"phase"``: the angle of :math:`v` in radians, turned so that its sum has
              phase 0 (if the sum vanishes, its strongest channel). Higher is earlier.
            - ``"strength"``: :math:`|v| \sqrt{(\lambda - 1) n / (n - 1)}`, from 0
              without locking to 1 with perfect locking.
            - ``"absolute"``: the mean absolute lag to the other channels, in radians.
              It is the same for a wave and its reverse.

            None is ``"phase"``, or ``"absolute"`` for ``difference="absolute"``, which
            has no other map.

        Returns
        -------
        array, shape (n_states, n_channels)
            The maps, for the channels of ``info_``.
        """
        kind = self._check_kind(kind)
        if kind == "absolute":
            return mean_absolute_lags(self.centroids_)
        return np.angle(self._phasors()) if kind == "phase" else np.abs(self._phasors())

    def plot_topomap(
        self,
        kind: str | None = None,
        *,
        max_phase: float | None = None,
        sphere: Any = None,
        colorbar: bool = True,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot each state's map on a head, all on one colour scale.

        Parameters
        ----------
        kind : "phase" | "strength" | "absolute" | None
            As for :meth:`get_maps`. Phase is shown as hue, faded where strength is low.
        max_phase : float | None
            Where the phase scale ends, in radians. None is the whole circle, unless all
            phases lie within a quarter turn of 0: then the scale is narrowed to them.
        sphere : float | array-like | str | None
            The head's outline, as for :func:`mne.viz.plot_topomap`.
        colorbar : bool
            Whether to draw the colour scale.
        axes : list of matplotlib.axes.Axes | None
            One for each state. None makes a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ..viz._states_maps import plot_state_maps

        kind = self._check_kind(kind)
        maps = self._phasors() if kind == "phase" else self.get_maps(kind)
        style = {"max_phase": max_phase, "sphere": sphere, "colorbar": colorbar}
        return plot_state_maps(maps, self.info_, kind, axes=axes, show=show, **style)

    def plot_costs(self, *, axes: "Axes | None" = None, show: bool = True) -> "Figure":
        """Plot the cost against the number of states, and mark the number kept.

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
        from ..viz._states import plot_costs

        check_is_fitted(self)
        unit = "" if np.iscomplexobj(self.centroids_) else "rad²"
        by_knee = self.n_states == "knee"
        return plot_costs(self.costs_, self.n_states_, by_knee, unit, axes, show)

    def _check_counts(self) -> tuple[int | None, int, int]:
        """Return the fixed number of states if any, and the fewest and most to try."""
        check_count("n_init", self.n_init)
        if self.max_samples is not None:
            check_count("max_samples (or None)", self.max_samples)
        if isinstance(self.n_states, str) and self.n_states == "knee":
            most = check_count("To find a knee, max_states", self.max_states, 3)
            return None, most, most
        fixed = check_count("n_states, unless 'knee',", self.n_states)
        return fixed, fixed, max(fixed, check_count("max_states", self.max_states))

    def _source(self, signals: Signals, *, keep_edges: bool = False) -> PatternSource:
        check_option("difference", self.difference, DIFFERENCES)
        check_option("average", self.average, (True, False))
        return PatternSource(
            signals,
            self.decomposition,
            difference=self.difference,
            average=bool(self.average),
            tmin=self.tmin,
            tmax=self.tmax,
            decim=check_count("decim", self.decim),
            keep_edges=keep_edges,
        )

    def _open(self, inst: Recording, *, keep_edges: bool = False) -> PatternSource:
        """Open new data for a fitted model."""
        check_is_fitted(self)
        if np.iscomplexobj(self.centroids_) != (self.difference == "circular"):
            raise ValueError("difference has changed since the fit. Call fit again.")
        return self._source(open_like(inst, self.info_), keep_edges=keep_edges)

    def _check_kind(self, kind: str | None) -> str:
        check_is_fitted(self)
        check_option("kind", kind, (*_KINDS, None))
        if np.iscomplexobj(self.centroids_):
            return kind or "phase"
        if kind not in (None, "absolute"):
            raise ValueError(
                f"difference='absolute' loses the sign of each lag, and has no {kind} "
                "map. Use kind='absolute', or fit with difference='circular'."
            )
        return "absolute"

    def _sorted_centroids(self) -> np.ndarray:
        check_is_fitted(self)
        order = name_order(self.info_.ch_names)
        return self.centroids_[:, order][:, :, order]

    def _phasors(self) -> np.ndarray:
        back = np.argsort(name_order(self.info_.ch_names))
        return leading_phasors(self._sorted_centroids())[:, back]
