"""Estimators that take row numbers, so that all folds share what needs no fitting."""

from pickle import PicklingError
from typing import Any, Self

import joblib
import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import _safe_indexing

from .._core.signals import _load_epochs
from ._base import FixedFeatures, WindowFeatures


class Rows:
    """The windows of one evaluation, and the fixed features computed on them so far."""

    def __init__(self, X: Any) -> None:
        if isinstance(X, mne.io.BaseRaw):
            raise TypeError("X must hold windows: use cut_windows first.")
        self._windows = self._plain = X
        if isinstance(X, mne.BaseEpochs):
            # Our transformers find channels by name; others expect arrays.
            self._windows, self._plain = _load_epochs(X)
        self._tables: dict[Any, Any] = {}

    def __len__(self) -> int:
        return np.shape(self._plain)[0]

    def adapt(self, estimator: Any) -> Any:
        """Return an estimator that does on row numbers what this one does on X.

        Only :class:`FixedFeatures` that read X directly are computed ahead. The
        estimator's own parts are reused, so pass a clone.
        """
        if isinstance(estimator, FixedFeatures):
            key = _identify(estimator)
            if key not in self._tables:
                self._tables[key] = clone(estimator).fit_transform(self._windows)
            return _Lookup(self._tables[key])
        is_chain = type(estimator) is Pipeline and len(estimator) > 1
        if is_chain and hasattr(estimator[0], "fit"):
            (name, first), *rest = estimator.steps
            return Pipeline([(name, self.adapt(first)), *rest])
        if type(estimator) is FeatureUnion:
            parts = [
                (
                    name,
                    part
                    if isinstance(part, str) and part == "drop"
                    else self.adapt(part),
                )
                for name, part in estimator.transformer_list
            ]
            return estimator.set_params(transformer_list=parts)
        source = self._windows if isinstance(estimator, WindowFeatures) else self._plain
        return Pipeline([("rows", _Lookup(source)), ("estimator", estimator)])


def _identify(features: FixedFeatures) -> Any:
    """Return a key that equal settings share."""
    try:
        return joblib.hash(features)
    except (PicklingError, AttributeError, TypeError):
        return object()  # as with a measure defined in a function: share nothing


class _Lookup(TransformerMixin, BaseEstimator):
    """Turns row numbers into rows of a table."""

    def __init__(self, table: Any) -> None:
        self.table = table

    def __sklearn_clone__(self) -> Self:
        return type(self)(self.table)  # without a copy of the table

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def fit(self, rows: np.ndarray, y: Any = None) -> Self:
        return self

    def transform(self, rows: np.ndarray) -> Any:
        if isinstance(self.table, mne.BaseEpochs):
            return self.table[rows]
        return _safe_indexing(self.table, rows)
