"""Surrogates of Epochs and Raw."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._data.signals import Recording, Signals, open_signals
from .._utils.checks import check_option
from .._utils.log import Verbose, verbosity
from .._utils.memory import check_fits
from .._utils.rng import Seed, make_rng
from ._surrogates_arrays import iaaft, randomize_phases, shift_in_time, shuffle_trials

_WITHIN_SEGMENT: dict[str, Callable[..., np.ndarray]] = {
    "time_shift": shift_in_time,
    "phase": randomize_phases,
    "phase_shared": partial(randomize_phases, shared=True),
    "iaaft": iaaft,
}
KINDS = ("trial_shuffle", *_WITHIN_SEGMENT)
_WORKING_COPIES = 8  # of one segment, at the most


def make_surrogate(
    inst: Recording,
    kind: str,
    *,
    picks: Any = None,
    match_ends: bool = True,
    rng: Seed = None,
    verbose: Verbose = None,
) -> Recording:
    """Return a copy of a recording in which one kind of structure is destroyed.

    Parameters
    ----------
    inst : Epochs | Raw
        The data. Each epoch, or each good stretch of a Raw, is treated alone. Bad
        spans, constant stretches and the epochs that hold one stay as they are.
    kind : str
        What is done, to each channel alone unless said otherwise:

        - ``"trial_shuffle"`` permutes the epochs. It keeps the evoked response and the
          synchrony that comes of it, and destroys the rest. Events and metadata stay in
          place, so pass one condition at a time.
        - ``"time_shift"`` shifts circularly. It keeps the waveforms, and destroys time
          locking and the alignment of channels.
        - ``"phase"`` draws new Fourier phases. It keeps the mean and the power
          spectrum, and destroys all else.
        - ``"phase_shared"`` turns the phases of all channels alike [1]_. It keeps the
          cross-spectra too, and so coherence and volume conduction, and destroys time
          locking and what is not stationary or not Gaussian.
        - ``"iaaft"`` is like ``"phase"``, but keeps the values exactly and the power
          spectrum nearly [2]_.
    picks : str | array-like | slice | None
        The channels to change, as in MNE. None takes the good data channels.
    match_ends : bool
        All kinds but ``"trial_shuffle"`` join the last sample to the first. If True,
        and that step is over five times the RMS step between samples, the line through
        both ends stays in place and only the rest is changed. A drift then cannot leak
        into higher frequencies; what is said to be kept holds for that rest.
    rng : None | int | numpy.random.Generator | numpy.random.RandomState
        The source of randomness.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    Epochs | Raw
        The surrogate, loaded in memory.

    Notes
    -----
    Every permutation and every shift is equally likely, none at all included, as an
    exact test requires.

    References
    ----------
    .. [1] Prichard and Theiler (1994). Generating surrogate data for time series with
       several simultaneously measured variables. Physical Review Letters 73, 951.
    .. [2] Schreiber and Schmitz (1996). Improved surrogate data for nonlinearity tests.
       Physical Review Letters 77, 635.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_phasesync.simulation import make_surrogate, simulate_synchrostate_epochs
    >>> epochs, _ = simulate_synchrostate_epochs(rng=0)
    >>> shuffled = make_surrogate(epochs, "trial_shuffle", rng=0)
    >>> np.allclose(shuffled.average().data, epochs.average().data, atol=1e-15)
    True
    """
    check_option("kind", kind, KINDS)
    check_option("match_ends", match_ends, (True, False))
    generator = make_rng(rng)
    with verbosity(verbose):
        signals = open_signals(inst, picks, min_channels=1)
        return draw_surrogate(signals, kind, generator, match_ends=match_ends)


def draw_surrogate(
    signals: Signals, kind: str, rng: np.random.Generator, *, match_ends: bool = True
) -> Recording:
    """Make a surrogate of signals that are already open, to draw many of them."""
    if kind == "trial_shuffle":
        _check_trials(signals)
    n_values = signals.n_epochs * len(signals.inst.ch_names) * signals.n_times
    check_fits(
        8 * (2 * n_values + _WORKING_COPIES * len(signals.picks) * signals.longest),
        "A surrogate of this recording",
        "Crop or resample it, or drop channels.",
    )

    def change(data: np.ndarray) -> np.ndarray:
        if kind == "trial_shuffle":
            epochs = np.array([segment.epoch for segment in signals.segments])
            good = epochs[:, np.newaxis], signals.picks
            data[good] = shuffle_trials(data[good], rng)
            return data
        trials = data[np.newaxis] if signals.is_raw else data
        for epoch, start, stop in signals.segments:
            part = epoch, signals.picks, slice(start, stop)
            trials[part] = _WITHIN_SEGMENT[kind](
                trials[part], rng, match_ends=match_ends
            )
        return data

    surrogate = signals.inst.copy().load_data()
    return surrogate.apply_function(change, picks="all", channel_wise=False)


def _check_trials(signals: Signals) -> None:
    if signals.is_raw or len(signals.segments) < 2:
        held = "a Raw has none" if signals.is_raw else "there is one"
        raise ValueError(
            f"'trial_shuffle' needs at least two good epochs, and {held}. Use "
            "'time_shift' or 'phase'."
        )
