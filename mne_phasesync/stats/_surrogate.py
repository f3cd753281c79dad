"""Whether synchrony is more than chance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.adapters import RecordingOrTFR, adapt
from .._data.door import open_signals, require_waveform
from .._data.overlap import HARMLESS_INFLATION, inflation, spaced_out
from .._data.pairs import Indices
from .._data.picks import Picks
from .._data.signals import Signals
from .._results.layout import Container, has_axis, stored_pairs
from .._results.records import amplitude_freqs, quantity_of
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from .._utils.log import Verbose, verbosity, warn
from .._utils.rng import Seed
from .._utils.threads import Workers
from ..connectivity._job import Job
from ..connectivity._observations import count_trials
from ..connectivity._request import Request
from ..decomposition._base import Decomposition
from ..measures._phase import PhaseLag
from ..measures._registry import get
from ..simulation._surrogates import (
    KINDS,
    check_shuffled_trials,
    draw_recording,
    draw_samples,
)
from ._analysis import Analysis
from ._cells import Cells
from ._exchange import label_epochs
from ._result import PValues
from ._shifts import Shifts, can_turn_rings
from ._shuffle import Shuffles
from ._tally import TIE, Role, Schedule, Tally, strength_of
from ._trials import SlotWork, round_size


@dataclass(frozen=True, eq=False, repr=False)
class SurrogateResult(PValues):
    """The result of :func:`surrogate_test`.

    Attributes
    ----------
    observed : mne-connectivity container
        The values of the data themselves.
    p_values : mne-connectivity container
        A p-value for each. Self-pairs, and values that are NaN, have NaN.
    correction : "max" | "fdr" | None
        How those were corrected.
    surrogate : str
        The kind of surrogate.
    n_surrogates : int
        Their number.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(induced=True, rng=0)
    >>> result = mps.stats.surrogate_test(
    ...     epochs, "coh", mps.Fourier(19, 21), over="trials", n_surrogates=99, rng=0
    ... )
    >>> fig = mps.viz.plot_connectivity_matrix(result.observed, mask=result.mask(0.05))
    """

    observed: Container
    surrogate: str
    n_surrogates: int

    def __repr__(self) -> str:
        return (
            f"<SurrogateResult | {self.observed.method} against {self.n_surrogates} "
            f"{self.surrogate} surrogates | {self._count_significant()}>"
        )


@fill_doc
def surrogate_test(
    inst: RecordingOrTFR,
    method: Any,
    decomposition: Decomposition | None = None,
    *,
    over: str | None = None,
    surrogate: str | None = None,
    n_surrogates: int = 999,
    correction: str | None = "max",
    window: float | None = None,
    step: float | None = None,
    seed_channel: str | int | None = None,
    indices: Indices = None,
    picks: Picks = None,
    tmin: float | None = None,
    tmax: float | None = None,
    decim: int = 1,
    edges: str = "drop",
    faverage: bool = False,
    thin: bool = False,
    runs: str | ArrayLike | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SurrogateResult:
    """Test each value of synchrony against surrogates of the data.

    A p-value is (1 + surrogates that reach the observed value) / (1 + surrogates).
    Signed measures are judged by their distance from neutral, on either side, and
    complex ones by their modulus. ``"phase_lag"`` is judged by the PLV behind it, which
    says whether there is a steady lag at all. Volume conduction is real dependence: to
    discount it, test a lagged measure such as ``"wpli"``. Not so ``"psi"``: mixing
    widens its spread, and it then beats these surrogates without any lag.

    Where epochs overlap so far that a value over trials counts samples twice, the
    p-values are those of the epochs that do not, with a warning.

    Time shifts over time are by far the quickest surrogates where they can all be drawn
    from one transform: with wavelets or filters, no ``window``, and the edge zones left
    out. Seeded p-values then differ from those of shifting the signals one draw at a
    time, mostly within their sampling error.

    Parameters
    ----------
    %(inst_or_tfr)s
        One condition only. A TFR allows only trial shuffles, with ``over="trials"``.
    method : str | Measure | callable
        One measure, as in :func:`~mne_phasesync.compute_connectivity`. Or a function from
        an MNE object to a container, such as a ``functools.partial`` of
        :func:`~mne_phasesync.compute_wavelet_coherence`; it then takes the place of
        ``decomposition``, ``over`` and the arguments from ``window`` to ``faverage``. It
        gets Epochs for an Evoked or source estimates.
    %(decomposition)s %(over)s
    surrogate : str | None
        A kind of :func:`~mne_phasesync.simulation.make_surrogate`. By default,
        ``"trial_shuffle"`` over trials, which asks for more synchrony than the stimulus
        evokes, and ``"phase"`` over time, which asks for more than independent channels
        with the same spectra have.
    n_surrogates : int
        The number of surrogates. ``correction="max"`` draws 30 to 100 more, to put all
        values on one scale.
    correction : "max" | "fdr" | None
        Control the family-wise error by the maximum statistic, or the false discovery
        rate, over all connections, frequencies, times and epochs; or neither.
    window, step, seed_channel, indices, picks, tmin, tmax, decim, edges, faverage, thin
        As in :func:`~mne_phasesync.compute_connectivity`.
    runs : str | array-like | None
        A column of the metadata, or a label for each epoch. Trials are then shuffled only
        within a run, so that what sets runs apart cannot pass for synchrony. It is for
        trial shuffles of a measure over trials.
    %(rng)s %(n_jobs)s
        A function sets its own.
    %(verbose_progress)s

    Returns
    -------
    result : SurrogateResult
        With ``observed``, ``p_values`` and ``mask()``.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(induced=True, rng=0)
    >>> result = mps.stats.surrogate_test(
    ...     epochs, "plv", mps.Morlet([20]), over="trials", window=0.5,
    ...     indices=(["O1"], ["O2"]), n_surrogates=99, rng=0,
    ... )
    >>> result.p_values.get_data().ravel()
    array([0.01, 0.01, 0.01])
    """
    analysis = Analysis(
        method,
        decomposition,
        n_jobs,
        over=over,
        window=window,
        step=step,
        seed_channel=seed_channel,
        indices=indices,
        picks=picks,
        tmin=tmin,
        tmax=tmax,
        decim=decim,
        edges=edges,
        faverage=faverage,
        thin=thin,
    )
    check_option("surrogate", surrogate, (None, *KINDS))
    schedule = Schedule("n_surrogates", n_surrogates, correction, rng)
    with verbosity(verbose), Workers(n_jobs, "Surrogates", schedule.total) as workers:
        signals, observed, job = _observe(inst, analysis)
        judged = observed
        if quantity_of(observed).kind == "circular":
            analysis.request = _locking_behind(analysis.request, observed)
            with verbosity("error"):
                judged, job = analysis.run(signals)
        over_trials = not has_axis(observed, "epochs") and not signals.continuous
        surrogate = surrogate or ("trial_shuffle" if over_trials else "phase")
        _check_breaks_coupling(observed, surrogate)
        if surrogate == "trial_shuffle":
            check_shuffled_trials(signals)
            _warn_if_mixed(signals)
        if over_trials and (apart := _without_overlap(signals, job)):
            with verbosity("error"):
                signals, judged, job = _observe_only(apart, analysis)
        cells = Cells(judged)
        if surrogate == "trial_shuffle" and over_trials and job:
            shuffles = Shuffles(cells, job, workers, _number_runs(runs, signals))
            tally = _tally(shuffles.tasks, round_size(cells), cells, schedule, workers)
        elif runs is not None:
            raise ValueError(
                "runs is for trial shuffles of a named measure with over='trials'. Leave "
                "it out, or test each run by itself."
            )
        elif surrogate == "time_shift" and job and can_turn_rings(job):
            tally = Shifts(cells, job, schedule, workers).tally()
        else:
            tasks = _redraw(signals, analysis, cells, surrogate)
            tally = _tally(tasks, 1, cells, schedule, workers)
    return SurrogateResult(
        Cells(observed).wrap_p(tally.p_values(), schedule.correction),
        schedule.correction,
        observed,
        surrogate,
        schedule.n_draws,
    )


_Tasks = Callable[[int, Any], Iterator[SlotWork]]


def _observe(
    inst: RecordingOrTFR, analysis: Analysis
) -> tuple[Signals, Container, Job | None]:
    """Analyse the data, and open the channels of the result."""
    reader = adapt(inst)
    if analysis.request:
        signals = analysis.open(reader)
        return signals, *analysis.run(signals)
    observed = analysis.call(reader.to_mne())
    names = list(map(str, observed.names))
    picks = names if set(names) <= set(reader.info.ch_names) else None
    with verbosity("error"):
        return open_signals(reader, picks, allow_tfr=True), observed, None


def _check_breaks_coupling(observed: Container, surrogate: str) -> None:
    """Refuse surrogates that would carry a channel's own coupling along."""
    moves_whole = surrogate in ("trial_shuffle", "time_shift")
    if moves_whole and amplitude_freqs(observed) is not None:
        seeds, targets = stored_pairs(observed)
        if (seeds == targets).any():
            raise ValueError(
                f"The surrogate {surrogate!r} moves a channel's phase and amplitude "
                "together, which keeps their coupling. Use stats.pac_test."
            )


def _without_overlap(signals: Signals, job: Job | None) -> Signals | None:
    """Return independent epochs, if overlap would make surrogates too weak a match."""
    if (onsets := signals.onsets) is None:
        return None
    reach = job.reach if job else signals.n_times
    excess = inflation(onsets, reach)
    # Tapers and wavelets make light of some overlap.
    if job and not (job.by_sample and job.windowed):
        excess = len(onsets) / count_trials(job.coefficients, reach).min()
    if excess <= HARMLESS_INFLATION:
        return None
    kept = [signals.segments[at] for at in spaced_out(onsets, reach)]
    problem = "The epochs overlap and share samples, which surrogates would not"
    if len(kept) < 2:
        raise ValueError(f"{problem}, and no two are apart. Cut shorter epochs.")
    warn(
        f"{problem}. The p-values are therefore those of {len(kept)} of the {len(onsets)}, "
        "which are independent. Cut them without overlap to test what is shown."
    )
    return signals.keep(kept)


def _observe_only(
    signals: Signals, analysis: Analysis
) -> tuple[Signals, Container, Job | None]:
    """Analyse some epochs alone."""
    if analysis.request:
        return signals, *analysis.run(signals)
    epochs = [part.epoch for part in signals.segments]
    return _observe(signals.reader.to_mne()[epochs], analysis)


def _number_runs(runs: str | ArrayLike | None, signals: Signals) -> np.ndarray:
    if runs is None:
        return np.zeros(signals.n_epochs, int)
    return label_epochs("runs", runs if isinstance(runs, str) else [runs], [signals])


def _warn_if_mixed(signals: Signals) -> None:
    if signals.trials and (count := len(set(signals.trials.conditions))) > 1:
        warn(
            f"The epochs hold {count} kinds of event. If those evoke different responses, "
            "shuffling trials among them makes that look like synchrony. Test one "
            "condition at a time, or merge like events with mne.epochs.combine_event_ids."
        )


def _locking_behind(request: Request | None, observed: Container) -> Request:
    """Return the request that says whether a mean phase lag is defined."""
    if request is None or not isinstance(request.measures[0], PhaseLag):
        raise ValueError(
            f"{observed.method!r} gives angles, and no angle is stronger than another. "
            "Test the magnitude that goes with it, such as 'plv'."
        )
    return replace(request, measures=[get("plv")])


def _redraw(signals: Signals, analysis: Analysis, cells: Cells, kind: str) -> _Tasks:
    """Return the tasks that repeat the whole analysis on a surrogate."""
    require_waveform(signals.reader, f"The surrogate {kind!r}, unless over trials,")

    def analyse(rng: np.random.Generator) -> Container:
        if analysis.request is None:
            return analysis.call(draw_recording(signals, kind, rng))
        return analysis.run(signals.with_samples(draw_samples(signals, kind, rng)))[0]

    def tasks(count: int, rng: Any) -> Iterator[SlotWork]:
        con = cells.con
        if rng is not None:  # in this thread: a user's function may not bear others
            with verbosity("error"):
                con = analyse(rng)
        if con.shape != cells.con.shape or list(con.names) != list(cells.con.names):
            raise ValueError(
                f"The function gave shape {cells.con.shape} for the data and {con.shape} "
                "for a surrogate, or other channels. It must give the same for both."
            )
        yield slice(None), lambda: cells.read(con)[None]

    return tasks


def _tally(
    tasks: _Tasks, most: int, cells: Cells, schedule: Schedule, workers: Workers
) -> Tally:
    tally = Tally(cells.shape, schedule)

    def work(role: Role, task: SlotWork) -> np.ndarray:
        slots, compute = task
        values = compute()
        slack = TIE * np.abs(values[0]) if role == "observed" else None
        maxima = tally.add(role, slots, strength_of(values, cells.quantity), slack)
        workers.advance(len(values) * values.shape[1] / cells.shape[0])
        return maxima

    for role, count, rng in schedule.rounds(most):
        maxima = workers.map(partial(work, role), tasks(count, rng))
        tally.end_round(role, reduce(np.maximum, maxima))
    return tally
