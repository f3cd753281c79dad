"""Argument checks that the simulations share."""

from .._utils.checks import check_positive
from .._utils.memory import check_fits
from ._head import Head

_WORKING_COPIES = 6  # of one trial, while its noise is shaped and its signal added


def check_freq(freq: float, sfreq: float) -> None:
    """Refuse an oscillation that the sampling rate cannot carry."""
    if check_positive("freq", freq) >= check_positive("sfreq", sfreq) / 2:
        raise ValueError(
            f"freq={freq:g} Hz is at or past the Nyquist frequency, {sfreq / 2:g} Hz. "
            "Lower freq, or raise sfreq."
        )


def check_size(head: Head, n_trials: int, n_times: int) -> None:
    """Refuse trials on a head that would not fit in memory."""
    n_bytes = 8 * len(head.gain) * n_times * (n_trials + _WORKING_COPIES)
    check_fits(n_bytes, "The simulation", "Simulate less time or fewer channels.")
