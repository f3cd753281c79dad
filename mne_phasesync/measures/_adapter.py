"""Our measures as estimators for mne-connectivity."""

from typing import Any, ClassVar

import numpy as np

from .._utils.memory import check_fits
from ._base import Measure
from ._linear import OfCoherency
from ._registry import Method, get


def as_mne_connectivity(method: Method) -> type:
    """Wrap a measure for :func:`mne_connectivity.spectral_connectivity_epochs`.

    That function hands out only cross-spectra, so the measure must need nothing else.
    They are kept for all epochs, at 16 bytes for each epoch and value of the result.

    Parameters
    ----------
    method : str | Measure
        Any built-in measure but ``corr``, ``mi`` and ``gma``, or one of your own with
        ``cross_spectral = True``.

    Returns
    -------
    estimator : class
        What to pass as that function's ``method``.

    Examples
    --------
    >>> import numpy as np
    >>> from mne_connectivity import spectral_connectivity_epochs
    >>> from mne_phasesync import measures
    >>> data = np.random.default_rng(0).standard_normal((20, 2, 200))
    >>> entropy = measures.as_mne_connectivity("entropy")
    >>> con = spectral_connectivity_epochs(
    ...     data, method=entropy, sfreq=100, fmin=10, fmax=11
    ... )
    >>> con.get_data("dense").shape
    (2, 2, 3)
    """
    measure = get(method)
    if not (measure.cross_spectral or isinstance(measure, OfCoherency)):
        raise ValueError(
            f"{measure.name} needs each channel's own coefficients, and mne-connectivity "
            "hands out only the cross-spectrum. Use compute_connectivity; or, if the "
            "measure depends on x * conj(y) alone, set its cross_spectral = True."
        )
    members = {
        "name": measure.name,
        "measure": measure,
        "accumulate_psd": isinstance(measure, OfCoherency),
    }
    return type(measure.name, (_Estimator,), members)


class _Estimator:
    """The interface that mne-connectivity asks of a custom method."""

    measure: ClassVar[Measure]
    patterns = None

    def __init__(self, n_cons: int, n_freqs: int, n_times: int) -> None:
        self._shape = (n_cons, n_freqs, n_times) if n_times else (n_cons, n_freqs)
        self._epochs: list[np.ndarray] = []
        kind = complex if self.measure.kind == "complex" else float
        self.con_scores = np.zeros(self._shape, kind)

    def start_epoch(self) -> None:
        check_fits(
            16 * self.con_scores.size,
            "Keeping one more epoch's cross-spectra",
            "Use mne_phasesync.compute_connectivity, which does not keep them.",
        )
        self._epochs.append(np.zeros(self._shape, complex))

    def accumulate(self, con_idx: Any, csd_xy: np.ndarray) -> None:
        self._epochs[-1][con_idx] = csd_xy

    def combine(self, other: "_Estimator") -> None:
        self._epochs += other._epochs

    def compute_con(self, con_idx: Any, n_epochs: int, *powers: np.ndarray) -> None:
        self.measure._check(n_epochs, "trials")
        cross = np.stack([epoch[con_idx] for epoch in self._epochs], axis=-1)
        if isinstance(self.measure, OfCoherency):
            coherency = cross.mean(axis=-1) / np.sqrt(powers[0] * powers[1])
            self.con_scores[con_idx] = self.measure._of(coherency)
        else:
            self.con_scores[con_idx] = self.measure.compute(cross, np.ones_like(cross))
