"""What measures need of their coefficients, checked before any work."""

from collections.abc import Sequence

import numpy as np

from ._base import Measure


def precision_for(measures: Sequence[Measure], dtype: np.dtype) -> np.dtype:
    """Return the precision to compute in, which may exceed that of the result."""
    return np.dtype(float) if any(each._needs_double for each in measures) else dtype


def check_coefficients(measure: Measure, at_every_sample: bool, n_tapers: int) -> None:
    """Refuse a measure that these coefficients cannot serve."""
    if measure._needs_waveform and (n_tapers > 1 or not at_every_sample):
        raise ValueError(
            f"{measure.name} works on band-passed signals, and neither Fourier segments "
            "nor several tapers give a signal. Use Morlet or Hilbert."
        )
    if n_tapers > 1 and not (measure.cross_spectral or measure._counts_tapers):
        raise ValueError(
            f"{measure.name} needs each channel's own coefficients, and tapers are summed "
            "as cross-spectra. Use Fourier or Morlet; or, if the measure depends on "
            "x * conj(y) alone, set its cross_spectral = True."
        )


def check_observations(measure: Measure, count: int, unit: str) -> None:
    """Refuse a value from ``count`` of ``"trials"``, ``"time"`` or ``"segments"``."""
    measure._check(int(count), unit)


def counts_tapers(measure: Measure) -> bool:
    """Tell whether each taper is as good as an observation to a measure."""
    return measure._counts_tapers
