"""Whether synchrony differs across subjects, between conditions or groups."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mne
import numpy as np
from scipy import sparse, stats

from .._results.derived import mean_over_epochs
from .._results.layout import Container, has_axis, raveled
from .._results.quantities import Quantity, average, from_linear, to_linear
from .._utils.checks import check_count, check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.log import Verbose, verbosity, warn
from .._utils.memory import check_fits
from .._utils.rng import Seed, make_rng
from ._alike import check_all_alike
from ._cells import Cells, difference_of, subtract
from ._components import component_sizes, neighbours_of, network_graph
from ._contrast import LARGEST_T, Contrast, Score
from ._covariates import covariate_columns
from ._result import PValues
from ._tally import TIE

_ALPHAS = {"cluster": 0.05, "nbs": 0.01}  # two-sided, of the t values that may join
_COPIES = 8  # of all subjects' values, held at once at the most
_UNEQUAL = 1.1  # the ratio of the groups' mean observations from which to warn
_UNBIASED = "ppc", "wpli2_debiased"  # over trials; samples in time are not independent


@dataclass(frozen=True, eq=False, repr=False)
class GroupComparison(PValues):
    """The result of :func:`compare_groups`.

    Attributes
    ----------
    difference : mne-connectivity container
        The mean of ``a`` minus that of ``b``. Angles are wrapped. With covariates, it
        is adjusted for them.
    t_values : mne-connectivity container
        The t statistic of each difference.
    p_values : mne-connectivity container
        The two-sided, corrected p-values. Self-pairs, and values that are NaN in any
        subject, have NaN.
    correction : "max" | "cluster" | "nbs"
        How those were corrected.
    paired : bool
        Whether the test was paired.
    n_subjects : tuple of int
        The lengths of ``a`` and ``b``.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(n_trials=6, rng=0)
    >>> cons = [
    ...     mps.compute_connectivity(epochs[at], "plv", mps.Morlet(20), over="time")
    ...     for at in range(6)
    ... ]
    >>> result = mps.stats.compare_groups(cons[:3], cons[3:], paired=True, rng=0)
    >>> fig = mps.viz.plot_connectivity_matrix(result.t_values, mask=result.mask())
    """

    difference: Container
    t_values: Container
    paired: bool
    n_subjects: tuple[int, int]

    def __repr__(self) -> str:
        a, b = self.n_subjects
        design = f"{a} pairs" if self.paired else f"{a} against {b} subjects"
        return (
            f"<GroupComparison | {self.difference.method}, {design} | "
            f"{self._count_significant()}>"
        )


@fill_doc
def compare_groups(
    a: Sequence[Container],
    b: Sequence[Container],
    *,
    paired: bool,
    n_permutations: int = 999,
    correction: str = "max",
    adjacency: Any = None,
    threshold: float | None = None,
    covariates: Any = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> GroupComparison:
    """Compare two lists of connectivity results, one result for each subject.

    Each value gets a t statistic. Permutations then flip the signs of the subjects'
    differences, or move subjects between the groups. Without covariates or a threshold,
    those of ``"max"`` and ``"cluster"`` are MNE's.

    Parameters
    ----------
    a, b : list of mne-connectivity containers
        Results with the same measure, settings, channels, frequencies and times. Those
        with epochs are averaged over them first. Complex values are refused.
    paired : bool
        Whether ``a[i]`` and ``b[i]`` come from the same subject.
    n_permutations : int
        The number of permutations. A paired test with fewer possible ones makes them all.
    correction : "max" | "cluster" | "nbs"
        Control the family-wise error by the largest t; by the largest sum of t in a
        cluster of neighbouring values; or by the network-based statistic, the most
        connections that are linked through shared channels. With the last two, each value
        has the p-value of its set, which says that there is an effect, not exactly where.
    adjacency : sparse matrix | array | None
        For clusters: which of the results' channels are neighbours, as from
        :func:`mne.channels.find_ch_adjacency`. Connections are neighbours if they share
        one end and their other ends are. None clusters over frequency and time alone.
    threshold : float | None
        The absolute t above which a value joins a cluster or a network. None is that of
        p = 0.05 for clusters, and of p = 0.01 for networks. Choose it beforehand.
    covariates : array | pandas.DataFrame | dict | None
        What to allow for, such as age, by the method of Freedman and Lane: a column
        each, with a row for each result of ``a`` and then of ``b``. Text counts as
        categories. In a paired test they must vary within subjects, since pairing
        already allows for the rest.
    %(rng)s
    n_jobs : int | None
        The number of MNE's jobs. The result does not depend on it.
    %(verbose)s

    Returns
    -------
    result : GroupComparison
        With ``difference``, ``t_values``, ``p_values`` and ``mask()``.

    See Also
    --------
    compare_conditions : The same question for one subject's trials.
    compare_states : The same question for synchrostates.

    References
    ----------
    A. Zalesky, A. Fornito and E. T. Bullmore (2010). Network-based statistic: identifying
    differences in brain networks. NeuroImage 53, 1197-1207.

    D. Freedman and D. Lane (1983). A nonstochastic interpretation of reported significance
    levels. Journal of Business and Economic Statistics 1, 292-298.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> def subject(noise, rng):
    ...     epochs, _ = mps.simulation.simulate_synchrostate_epochs(
    ...         n_trials=4, noise=noise, rng=rng
    ...     )
    ...     return mps.compute_connectivity(epochs, "wpli", mps.Morlet(20), over="time")
    >>> a, b = ([subject(noise, rng) for rng in range(6)] for noise in (1, 9))
    >>> mps.stats.compare_groups(a, b, paired=True, rng=0)
    <GroupComparison | wpli_difference, 6 pairs | ... of 210 values with p <= 0.05 (max)>
    """
    check_option("paired", paired, (True, False))
    _check_correction(correction, adjacency, threshold)
    n_permutations = check_count("n_permutations", n_permutations)
    with verbosity(verbose):
        groups = _check_groups(a, b, paired)
        cells = Cells(groups[0][0])
        samples = _samples(cells, groups, paired)
        known = ~np.isnan(np.concatenate(samples)).any(axis=0)
        samples = [np.where(known, each, 0) for each in samples]
        columns = covariate_columns(covariates, (len(a), len(b)), paired)
        graph = neighbours_of(cells, adjacency) if correction == "cluster" else None
        rng = make_rng(rng)
        if columns is None and threshold is None and correction != "nbs":
            t = _t(*samples)
            permute = _permute if graph is None or paired else _permute_both_signs
            # MNE counts the observed order among its permutations.
            p = permute(
                samples,
                graph,
                n_permutations=n_permutations + 1,
                rng=rng,
                n_jobs=n_jobs,
            )
        else:
            contrast = Contrast(samples, columns)
            t = contrast.t
            score = _score(cells, correction, graph, threshold, contrast.freedom)
            p = contrast.p_values(n_permutations, rng, score)

    def shaped(values: np.ndarray) -> np.ndarray:
        return np.where(known, values, np.nan).reshape(cells.shape)

    if columns is None:
        difference = _difference(cells, groups, paired)
    else:
        difference = cells.wrap(shaped(contrast.effect), difference_of(cells.quantity))
    symmetry = difference_of(cells.quantity).symmetry
    return GroupComparison(
        cells.wrap_p(shaped(p), correction),
        correction,
        difference,
        cells.wrap(shaped(t), Quantity("t", "t statistic", "signed", symmetry)),
        bool(paired),
        (len(groups[0]), len(groups[1])),
    )


def _check_correction(correction: Any, adjacency: Any, threshold: Any) -> None:
    check_option("correction", correction, ("max", "cluster", "nbs"))
    if adjacency is not None and correction != "cluster":
        raise ValueError(
            "adjacency is for clusters: pass correction='cluster' with it."
        )
    if threshold is not None:
        check_positive("threshold", threshold)
        if correction == "max":
            raise ValueError("threshold is for correction='cluster' or 'nbs'.")


def _score(
    cells: Cells, correction: str, graph: Any, threshold: float | None, freedom: int
) -> Score:
    """Return what turns t values into the scores whose maximum corrects them."""
    if correction == "max":
        return np.abs
    is_network = correction == "nbs"
    # Where a pair's reverse has the other sign, signs follow the order of the channels.
    signs_are_arbitrary = difference_of(cells.quantity).symmetry == "antisymmetric"
    return partial(
        component_sizes,
        graph=network_graph(cells) if is_network else graph.tocsr(),
        threshold=threshold or stats.t.isf(_ALPHAS[correction] / 2, freedom),
        by_mass=not is_network,
        by_sign=not (is_network and signs_are_arbitrary),
    )


def _check_groups(a: Any, b: Any, paired: bool) -> list[list[Container]]:
    """Return both lists, averaged over epochs, or refuse them."""
    named = {}
    for name, group in (("a", a), ("b", b)):
        if not isinstance(group, list | tuple) or len(group) < 2:
            raise ValueError(
                f"{name} must be a list of at least two results, one for each subject. "
                "For one subject's trials, use compare_conditions."
            )
        named.update({f"{name}[{at}]": con for at, con in enumerate(group)})
    check_all_alike(named)
    if paired and len(a) != len(b):
        raise ValueError(
            f"A paired test needs both results of each subject, but a has {len(a)} and b "
            f"{len(b)}. For two groups of subjects, pass paired=False."
        )
    if Cells(a[0]).quantity.kind == "complex":
        raise ValueError(
            f"{a[0].method!r} is complex and has no t statistic. Compare a real measure, "
            "such as 'coh', 'imcoh' or 'phase_lag'."
        )
    if Cells(a[0]).quantity.kind == "unsigned":
        _warn_if_biased(a, b)
    return [[mean_over_epochs(con) for con in group] for group in (a, b)]


def _warn_if_biased(a: Sequence[Container], b: Sequence[Container]) -> None:
    """Warn when one group's values rest on less data, which raises them."""
    counts = [np.mean([_count_observations(con) for con in group]) for group in (a, b)]
    if max(counts) > _UNEQUAL * min(counts):
        what, unit, cure = (
            ("trial counts", "trials", "Equalize the counts, or use 'ppc'")
            if _is_over_trials(a[0])
            else (
                "durations",
                "independent observations",
                "Match them with tmin and tmax",
            )
        )
        warn(
            f"The {what} are unequal: on average {counts[0]:.4g} in a and "
            f"{counts[1]:.4g} in b, counted in {unit}. Values from fewer are biased "
            f"upwards, and the test will take that for an effect. {cure}."
        )


def _is_over_trials(con: Container) -> bool:
    return not has_axis(con, "epochs") and con.attrs.get("over", "trials") == "trials"


def _count_observations(con: Container) -> float:
    """Count the observations whose number biases a value; NaN if none are known to."""
    if not _is_over_trials(con):
        return float(np.mean(con.attrs.get("n_observations", np.nan)))
    count = con.attrs.get("n_epochs_used")
    biased = isinstance(count, int | np.integer) and con.method not in _UNBIASED
    return float(count) if biased else np.nan


def _samples(
    cells: Cells, groups: list[list[Container]], paired: bool
) -> list[np.ndarray]:
    """Return the (subject, cell) differences, or each group's values about their mean."""
    n_values = (len(groups[0]) + len(groups[1])) * cells.shape[0] * cells.shape[1]
    advice = "Compute the results with seed_channel, decim, window or faverage."
    check_fits(8 * _COPIES * n_values, "The test", advice)
    a, b = (np.array([cells.read(con).ravel() for con in group]) for group in groups)
    kind, both = cells.quantity.kind, np.concatenate([a, b])
    if paired:
        samples = [subtract(a, b, kind)]
    else:  # the pooled mean is the same in every permutation
        samples = [subtract(each, average(both, kind, 0), kind) for each in (a, b)]
    rounding = np.abs(np.concatenate(samples)).max(axis=0) <= TIE * np.abs(both).max(
        axis=0
    )
    return [np.where(rounding, 0, each) for each in samples]


def _difference(cells: Cells, groups: list[list[Container]], paired: bool) -> Container:
    kind = cells.quantity.kind
    a, b = (np.array([raveled(con) for con in group]) for group in groups)
    if paired:
        a, b = subtract(a, b, kind), np.zeros_like(b)
    means = (from_linear(to_linear(each, kind).mean(axis=0), kind) for each in (a, b))
    return cells.difference(*means)


def _t(*samples: np.ndarray) -> np.ndarray:
    test = mne.stats.ttest_1samp_no_p if len(samples) == 1 else mne.stats.ttest_ind_no_p
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(test(*samples)).clip(-LARGEST_T, LARGEST_T)


def _largest_t(*samples: np.ndarray) -> np.ndarray:
    """Keep the largest t alone: as a cluster of one, it gives MNE the maximum statistic."""
    t = _t(*samples)
    return np.where(np.arange(len(t)) == np.abs(t).argmax(), t, 0)


def _permute(samples: list[np.ndarray], neighbours: Any, **options: Any) -> np.ndarray:
    """Return a corrected p-value for each column of the samples."""
    t, clustered = _t(*samples), neighbours is not None
    freedom = sum(len(each) - 1 for each in samples)
    threshold = stats.t.isf(_ALPHAS["cluster"] / 2, freedom) if clustered else TIE
    if np.abs(t).max() <= threshold:
        return np.ones(len(t))
    test: Callable[..., Any] = partial(mne.stats.permutation_cluster_test, samples)
    if len(samples) == 1:
        test = partial(mne.stats.permutation_cluster_1samp_test, samples[0])
    _, clusters, _, null = test(
        threshold=threshold,
        stat_fun=_t if clustered else _largest_t,
        adjacency=neighbours if clustered else sparse.eye_array(len(t), format="coo"),
        buffer_size=None,
        **options,
    )
    sizes = np.zeros(len(t)) if clustered else np.abs(t)
    for cluster in clusters:
        sizes[cluster] = np.abs(t[cluster].sum())
    # MNE's own p-values can miss a tie by rounding. Its null holds the observed order.
    below = np.searchsorted(np.sort(np.abs(null)), sizes * (1 - TIE))
    return (len(null) - below) / len(null)


def _permute_both_signs(
    samples: list[np.ndarray], neighbours: Any, **options: Any
) -> np.ndarray:
    """Test for clusters on both sides, as one side of the values and their negatives.

    Between groups, MNE's null holds each draw's highest cluster, even if a negative one
    is larger. With a signed statistic, that gives p-values that are too small.
    """
    doubled = [np.hstack([each, -each]) for each in samples]
    apart = sparse.block_diag([neighbours, neighbours], format="coo")
    return _permute(doubled, apart, tail=1, **options).reshape(2, -1).min(axis=0)
