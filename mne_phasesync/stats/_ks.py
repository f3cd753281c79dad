"""The two-sample Kolmogorov-Smirnov statistic, for many draws at once."""

import warnings

import numpy as np
from scipy.stats import ks_2samp

from .._results.quantities import Quantity
from ._tally import TIE


def has_order(quantity: Quantity) -> bool:
    """Tell whether values can be sorted, as a cumulative distribution needs."""
    return quantity.kind in ("unsigned", "signed")


def check_has_order(quantity: Quantity) -> None:
    """Refuse angles and complex values."""
    if not has_order(quantity):
        what = "angles" if quantity.kind == "circular" else "complex values"
        raise ValueError(
            f"The KS statistic needs values with an order, and {quantity.method!r} gives "
            f"{what}. Use the difference and p_values of compare_conditions, or a real "
            "measure such as 'plv' or 'imcoh'."
        )


def ks_statistic(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the widest gap between the distributions of (draw, connection) values.

    A connection that is NaN on either side is left out, and values that differ by
    rounding alone are tied.
    """
    known = ~(np.isnan(a) | np.isnan(b))
    pooled = np.where(np.tile(known, 2), np.concatenate([a, b], axis=-1), np.nan)
    order = np.argsort(pooled, axis=-1)
    ordered = np.take_along_axis(pooled, order, axis=-1)
    lead = np.cumsum(np.where(order < a.shape[-1], 1, -1), axis=-1)[..., :-1]
    steps = np.diff(ordered, axis=-1) > TIE * np.abs(ordered[..., 1:])
    return np.abs(lead * steps).max(axis=-1) / np.maximum(known.sum(axis=-1), 1)


def plain_ks_p_value(a: np.ndarray, b: np.ndarray) -> float:
    """Return the textbook p-value, which takes the connections to be independent."""
    known = ~(np.isnan(a) | np.isnan(b))
    pooled = np.concatenate([a[known], b[known]])
    ordered = np.sort(pooled)
    borders = ordered[1:][np.diff(ordered) > TIE * np.abs(ordered[1:])]
    ranks = np.searchsorted(borders, pooled, side="right")  # ties as in ks_statistic
    with warnings.catch_warnings():
        # Near p = 1, SciPy's exact sum can overshoot; its fallback is as good there.
        warnings.filterwarnings("ignore", "ks_2samp: Exact calculation unsuccessful")
        p_value = ks_2samp(*np.split(ranks, 2)).pvalue
    return max(float(p_value), float(np.finfo(float).tiny))
