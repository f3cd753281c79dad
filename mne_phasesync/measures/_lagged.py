"""Measures of Im S, which instantaneous mixing of sources cannot raise."""

import numpy as np

from .._core.jit import kernel
from ._base import SumMeasure, ratio
from ._sums import LAG, LAG_SIGN, LAG_SQUARED, POWER, Totals


def _mean_sign(totals: Totals) -> np.ndarray:
    signs, sines = totals[LAG_SIGN][..., 0], totals[LAG_SIGN][..., 1]
    return np.where(sines > totals.rounding * totals.n, signs / totals.n, 0)


def _has_lag(totals: Totals) -> np.ndarray:
    """Mark the pairs whose Im S is more than rounding error."""
    floors = np.sqrt(totals[POWER] * totals.rounding)
    lagged = np.empty(totals[LAG].shape[:2], bool)
    _exceeds(totals[LAG], floors, totals.pairs.seeds, totals.pairs.targets, lagged)
    return lagged


@kernel()
def _exceeds(
    lags: np.ndarray,
    floors: np.ndarray,
    seeds: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    for batch in range(out.shape[0]):
        for pair in range(out.shape[1]):
            i, j = np.uint64(seeds[pair]), np.uint64(targets[pair])
            out[batch, pair] = (
                lags[batch, pair, 1] > floors[batch, i] * floors[batch, j]
            )


class PLI(SumMeasure):
    """The phase lag index, abs <sign Im S> (Stam et al. 2007)."""

    name, label = "pli", "Phase lag index"
    kind, symmetry = "unsigned", "symmetric"
    cross_spectral = True
    _needs, _needs_double = (LAG_SIGN,), True

    def _finish(self, totals: Totals) -> np.ndarray:
        return np.abs(_mean_sign(totals))


class DPLI(SumMeasure):
    """Directed PLI, the share of observations where i leads (Stam, van Straaten 2012)."""

    name, label = "dpli", "Directed phase lag index"
    kind, symmetry, center = "signed", "complementary", 0.5
    cross_spectral = True
    _needs, _needs_double = (LAG_SIGN,), True

    def _finish(self, totals: Totals) -> np.ndarray:
        return (1 + _mean_sign(totals)) / 2


class WPLI(SumMeasure):
    """Weighted PLI, |<Im S>| / <|Im S|> (Vinck et al. 2011)."""

    name, label = "wpli", "Weighted phase lag index"
    kind, symmetry = "unsigned", "symmetric"
    cross_spectral = True
    _needs = (LAG, POWER)

    def _finish(self, totals: Totals) -> np.ndarray:
        values = ratio(totals[LAG][..., 0], totals[LAG][..., 1], _has_lag(totals))
        return np.abs(values, out=values).clip(0, 1, out=values)


class DebiasedWPLI(SumMeasure):
    """Squared wPLI without each observation's product with itself (Vinck et al. 2011)."""

    name, label = "wpli2_debiased", "Debiased squared wPLI"
    kind, symmetry = "unsigned", "symmetric"
    cross_spectral = True
    _needs = (LAG, LAG_SQUARED, POWER)

    def _finish(self, totals: Totals) -> np.ndarray:
        own = totals[LAG_SQUARED][..., 0]
        signed, unsigned = (
            totals[LAG][..., 0] ** 2 - own,
            totals[LAG][..., 1] ** 2 - own,
        )
        return ratio(signed, unsigned, _has_lag(totals) & (unsigned > 0)).clip(-1, 1)
