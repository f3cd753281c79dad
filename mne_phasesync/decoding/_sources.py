"""The steps of an estimator that turn windows into a table without learning."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.pipeline import FeatureUnion, Pipeline

from ._base import FixedFeatures
from ._tangent import TangentSpace


@dataclass(frozen=True, eq=False)
class Source:
    """Fixed features, or None for X itself, and any tangent space that follows."""

    features: FixedFeatures | None = None
    tangent: TangentSpace | None = None

    def fit_table(self, X: Any) -> np.ndarray:
        """Fix the features' columns, and compute them."""
        if self.features is not None:
            self.features.fit(X)
        return self.table(X)

    def table(self, X: Any) -> np.ndarray:
        """Compute the features."""
        if self.features is not None:
            return np.asarray(self.features.transform(X))
        if np.ndim(X) != 2:
            raise TypeError(
                "Only features can be recentred. Start the pipeline with "
                "SynchronyFeatures, BandPowerFeatures or ModeFeatures, or pass X as a "
                "table with a row for each window."
            )
        return np.asarray(X, float)

    def name_columns(self, input_features: Any) -> np.ndarray:
        """Name the columns, after the tangent space if there is one."""
        names = input_features
        for step in (self.features, self.tangent):
            if step is not None:
                names = step.get_feature_names_out(names)
        return names


def replace_sources(estimator: Any, replace: Callable[[Source], Any]) -> Any:
    """Return the estimator with ``replace(source)`` wherever it reads X.

    Its own parts are reused, so pass a clone.
    """
    if isinstance(estimator, FixedFeatures):
        return replace(Source(estimator))
    if type(estimator) is FeatureUnion:
        parts = [
            (name, part if part == "drop" else replace_sources(part, replace))
            for name, part in estimator.transformer_list
        ]
        return estimator.set_params(transformer_list=parts)
    if type(estimator) is Pipeline and hasattr(estimator[0], "fit"):
        (name, first), *rest = estimator.steps
        if isinstance(first, TangentSpace):
            return Pipeline([(name, replace(Source(None, first))), *rest])
        if rest and isinstance(rest[0][1], TangentSpace):
            return Pipeline([(name, replace(Source(first, rest[0][1]))), *rest[1:]])
        return Pipeline([(name, replace_sources(first, replace)), *rest])
    return Pipeline([("table", replace(Source())), ("estimator", estimator)])


def first_steps(estimator: Any) -> list[Any]:
    """List the parts of an estimator that read X itself."""
    if isinstance(estimator, Pipeline):
        return first_steps(estimator[0])
    if isinstance(estimator, FeatureUnion):
        parts = [part for _, part in estimator.transformer_list if part != "drop"]
        return [step for part in parts for step in first_steps(part)]
    return [estimator]
