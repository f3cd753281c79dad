"""The named frequency bands."""

from .._utils.checks import suggest

BANDS = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 12.0),
    "beta": (12.0, 30.0),
    "gamma": (30.0, 50.0),
}


def band_edges(name: str) -> tuple[float, float]:
    """Return a named band's edges in Hz."""
    if not isinstance(name, str) or name not in BANDS:
        raise ValueError(f"There is no band {name!r}. {suggest(name, BANDS)}")
    return BANDS[name]


def check_below_nyquist(freq: float, sfreq: float) -> None:
    """Refuse a frequency that the sampling rate cannot carry."""
    if freq >= sfreq / 2:
        raise ValueError(
            f"{freq:g} Hz is at or past the Nyquist frequency of data sampled at "
            f"{sfreq:g} Hz. Use frequencies below {sfreq / 2:g} Hz."
        )
