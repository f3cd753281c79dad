"""Cross-correlation of wavelet coefficients, by frequency and lag."""

from math import prod
from typing import Any

import numpy as np

from .._data.choice import PairChoice, choose_pairs
from .._data.signals import Recording, open_signals
from .._results.layout import Container, make_container, warn_if_few
from .._results.quantities import Quantity
from .._utils.checks import check_count, check_option, check_positive
from .._utils.log import Verbose, verbosity
from .._utils.memory import check_fits
from .._utils.threads import Workers
from ..decomposition._morlet import Morlet
from ..decomposition._transform import Transform, usable_spans
from ._coherence import check_morlet, describe_run
from ._lagged_sums import LaggedSums

_QUANTITIES = {
    "real": Quantity("wavelet_corr", "Wavelet correlation", "signed", "none"),
    "modulus": Quantity(
        "wavelet_corr_modulus", "Wavelet correlation, modulus", "unsigned", "none"
    ),
}
_SHRINK = (
    "Shrink it with seed_channel, indices, picks, decim, a shorter max_lag or fewer "
    "frequencies."
)


def compute_wavelet_correlation(
    inst: Recording,
    morlet: Morlet,
    *,
    max_lag: float,
    kind: str = "real",
    seed_channel: str | int | None = None,
    indices: Any = None,
    picks: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    decim: int = 1,
    edges: str = "drop",
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Container:
    r"""Correlate two channels' wavelet coefficients at each frequency and lag.

    .. math:: C_{ij}(u) = \frac{\sum_t \bar z_i(t) \, z_j(t + u)}
        {\sqrt{\sum_t |z_i(t)|^2 \sum_t |z_j(t + u)|^2}}

    It peaks at a **positive lag where the seed i leads** the target j. All three sums run
    over the times at which :math:`t` and :math:`t + u` are usable samples of the same
    epoch or good segment (after Liu et al., eqs. 2.1-1, 2.1-2 and 2.1-4).

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw
        The data. Each epoch has its own values, and the good segments of a Raw are pooled.
    morlet : Morlet
        The wavelets.
    max_lag : float
        The longest lag in each direction, in seconds, rounded to whole samples.
    kind : "real" | "modulus"
        The real part, which swings with the lag at the wavelet's frequency, or the
        modulus, which is its envelope.
    seed_channel, indices, picks, tmin, tmax
        The pairs, and the times to sum over, as in :func:`compute_connectivity`.
    decim : int
        Keep every ``decim``-th lag, counted from 0.
    edges : "drop" | "keep"
        Whether the sums leave out the wavelets' edge zones.
    n_jobs : int | None
        The number of threads. The result does not depend on it.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Returns
    -------
    con : SpectroTemporalConnectivity | EpochSpectroTemporalConnectivity
        Its ``times`` are lags. Element [j, i] is element [i, j] with the lags reversed.
        ``con.attrs["n_observations"]`` counts those at the longest lag.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_phasesync as mps
    >>> x = np.random.default_rng(0).standard_normal(2006)
    >>> info = mne.create_info(["early", "late"], 200, "eeg")
    >>> raw = mne.io.RawArray([x[6:], x[:-6]], info)
    >>> con = mps.compute_wavelet_correlation(raw, mps.Morlet([10]), max_lag=0.2)
    >>> float(con.times[con.get_data("dense")[0, 1, 0].argmax()])
    0.03
    """
    check_morlet(morlet)
    check_option("kind", kind, _QUANTITIES)
    check_option("edges", edges, ("drop", "keep"))
    max_lag, decim = check_positive("max_lag", max_lag), check_count("decim", decim)
    with verbosity(verbose):
        choice = choose_pairs(open_signals(inst, picks), seed_channel, indices)
        signals = choice.signals
        span, transform = signals.span(tmin, tmax), Transform(signals, morlet)
        spans = np.array(
            [
                usable_spans(transform, segment, span, edges == "drop")
                for segment in signals.segments
            ]
        )
        lags = _choose_lags(transform, spans, max_lag, decim)
        n_observations = _count_observations(transform, spans, lags[-1])
        with Workers(n_jobs, "Wavelet correlation") as workers:
            data = _fill(LaggedSums(transform, spans, lags, workers), choice, kind)
    return make_container(
        data[0] if signals.is_raw else data,
        _QUANTITIES[kind],
        choice.names,
        choice.indices("none"),
        freqs=transform.bank.freqs,
        times=lags / signals.sfreq,
        epochs=None if signals.is_raw else signals.inst,
        time_label="Lag (s)",
        sfreq=signals.sfreq,
        seed_channel=choice.seed,
        n_epochs_used=None if signals.is_raw else len(signals.segments),
        edges=edges,
        **describe_run(signals, morlet, span, n_observations),
    )


def _choose_lags(
    transform: Transform, spans: np.ndarray, max_lag: float, decim: int
) -> np.ndarray:
    """Return the lags in samples, refusing any that leaves nothing to correlate."""
    sfreq, longest = transform.signals.sfreq, np.diff(spans)[..., 0].max(axis=0)
    reach = np.round(max_lag * sfreq) // decim * decim
    if not reach:
        raise ValueError(
            f"max_lag={max_lag:g} s holds no lag but 0. Give at least {decim / sfreq:g} s."
        )
    if longest.min() - reach < 2:
        raise ValueError(
            f"max_lag={max_lag:g} s leaves nothing to correlate: at "
            f"{transform.bank.freqs[longest.argmin()]:g} Hz the longest usable stretch "
            f"lasts {longest.min() / sfreq:g} s. Give a shorter lag, in seconds, widen "
            "tmin to tmax, or pass edges='keep'."
        )
    return np.arange(-int(reach), int(reach) + 1, decim)


def _count_observations(
    transform: Transform, spans: np.ndarray, lag: int
) -> np.ndarray:
    """Count the independent observations at a lag, by frequency, and warn of few."""
    pooled = spans if transform.signals.is_raw else spans[:1]
    overlaps = np.maximum(np.diff(pooled)[..., 0].T - lag, 0)
    bank = transform.bank
    counts = np.array([bank.count_independent(*each) for each in enumerate(overlaps)])
    warn_if_few(
        counts, bank.freqs, "Use longer data, a shorter max_lag or fewer cycles."
    )
    return counts


def _fill(sums: LaggedSums, choice: PairChoice, kind: str) -> np.ndarray:
    """Return (epoch, row, frequency, lag) values; a spoilt epoch's are NaN."""
    pairs, n_names = choice.pairs, len(choice.names)
    shape = choice.signals.n_epochs, len(choice.directed), *sums.shape
    check_fits(8 * prod(shape), "The result", _SHRINK)
    data = np.full(shape, np.nan)
    for epoch, members, correlation in sums.correlate(pairs):
        values = correlation.real if kind == "real" else np.abs(correlation)
        values = values.clip(-1, 1)  # past these only by the last digits
        if choice.listed:
            data[epoch, members] = values
        else:
            seeds, targets = pairs.seeds[members], pairs.targets[members]
            data[epoch, targets * n_names + seeds] = values[..., ::-1]
            data[epoch, seeds * n_names + targets] = values
    return data
