"""What the results of tests have in common."""

from dataclasses import dataclass

import numpy as np

from .._results.layout import Container, raveled
from .._utils.checks import check_finite
from ._cells import Cells


def check_alpha(alpha: float) -> float:
    """Refuse a level that is no probability."""
    if not 0 < check_finite("alpha", alpha) < 1:
        raise ValueError(
            f"alpha must lie between 0 and 1, such as 0.05, got {alpha!r}."
        )
    return float(alpha)


@dataclass(frozen=True, eq=False, repr=False)
class PValues:
    """A p-value for each value of a container."""

    p_values: Container
    correction: str | None

    def mask(self, alpha: float = 0.05) -> np.ndarray:
        """Mark the significant values, for the ``mask`` of the plots in ``viz``.

        Parameters
        ----------
        alpha : float
            The level.

        Returns
        -------
        mask : array of bool
            Where p <= ``alpha``, shaped as the raveled data. NaN is not significant.
        """
        return raveled(self.p_values) <= check_alpha(alpha)

    def _count_significant(self) -> str:
        p_values = Cells(self.p_values).read(self.p_values)
        return (
            f"{np.sum(p_values <= 0.05)} of {np.isfinite(p_values).sum()} values with "
            f"p <= 0.05 ({self.correction or 'uncorrected'})"
        )
