"""Phase locking and synchrostates, band by band."""

from dataclasses import dataclass
from math import sqrt

from .._core.containers import Container
from ..connectivity import compute_connectivity
from ..decomposition import Morlet
from ..synchrostates import Segmentation, Synchrostates
from ._epoching import Trials
from ._settings import Settings


@dataclass(frozen=True)
class BandResult:
    """What was found in one band."""

    band: str
    plv: Container
    states: Synchrostates
    sequence: Segmentation


def why_skipped(trials: Trials, band: str, settings: Settings) -> str | None:
    """Say why the epochs cannot carry a band, or return None if they can."""
    wavelets = Morlet(band, settings.n_cycles)
    sfreq, n_times = trials.epochs.info["sfreq"], len(trials.epochs.times)
    if max(wavelets.freqs) >= sfreq / 2:
        return f"it reaches the Nyquist frequency, {sfreq / 2:g} Hz"
    lowest = min(wavelets.freqs)
    needed = 2 * sqrt(2) * wavelets._sigmas().max() + 0.5 / lowest
    if n_times / sfreq < needed:
        return (
            f"epochs of {n_times / sfreq:.3g} s are too short; half a cycle of "
            f"{lowest:g} Hz between the wavelet's edge zones takes {needed:.2f} s"
        )
    return None


def decimation(trials: Trials, settings: Settings) -> int:
    """Return the step, in samples, between the times that get a result."""
    return max(1, int(trials.epochs.info["sfreq"] // settings.result_rate))


def analyse(trials: Trials, band: str, settings: Settings) -> BandResult:
    """Average over trials if they are time-locked; otherwise take each by itself."""
    epochs, decim = trials.epochs, decimation(trials, settings)
    wavelets = Morlet(band, settings.n_cycles)
    plv = compute_connectivity(
        epochs,
        "plv",
        wavelets,
        over="trials" if trials.time_locked else "time",
        decim=decim if trials.time_locked else 1,
        faverage=True,
        n_jobs=-1,
    )
    states = Synchrostates(
        wavelets,
        max_states=settings.max_states,
        average=trials.time_locked,
        decim=decim,
        rng=settings.rng,
        n_jobs=-1,
    ).fit(epochs)
    return BandResult(band, plv, states, states.predict(epochs))
