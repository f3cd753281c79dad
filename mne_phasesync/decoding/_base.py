"""What the feature transformers share: their input, their columns, and damaged data."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._data.picks import resolve_picks
from .._data.screening import Segment, screen, shortest_constant
from .._data.signals import _load_epochs, _real
from .._results.selection import check_info
from .._utils.checks import check_finite, list_names
from .._utils.log import Verbose, verbosity, warn
from .._utils.memory import blocks, check_fits
from .._utils.threads import Workers

_BATCH_VALUES = 2**16  # samples at a time, whose coefficients stay in the cache

# Takes the (window, sound channel, time) data, which it may change, and the mask of the
# sound channels. Returns (window, band, feature) values.
RowMaker = Callable[[np.ndarray, np.ndarray], np.ndarray]


class WindowFeatures(TransformerMixin, BaseEstimator, ABC):
    """One row of features for each window, which no other window affects."""

    info: mne.Info
    picks: Any
    padding: float
    n_jobs: int | None
    verbose: Verbose
    _min_channels = 1

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fix the columns.

        Parameters
        ----------
        X : Epochs | array, shape (n_windows, n_channels, n_times)
            The windows. An array has all the channels of ``info``, in its order.
        y : None
            Ignored; it is there for scikit-learn.

        Returns
        -------
        self
            The fitted transformer.
        """
        check_info(self.info)
        self.__dict__.pop("columns_", None)  # a failed fit must not leave half of one
        with verbosity(self.verbose):
            self._picks = resolve_picks(self.info, self.picks)
            self.ch_names_ = [str(self.info.ch_names[pick]) for pick in self._picks]
            self._require_channels(self._min_channels)
            data = self._read(X)
            self._sfreq, self._n_times = float(self.info["sfreq"]), data.shape[-1]
            padding = count_padding(self.padding, self._sfreq)
            self._span = padding, self._n_times - padding
            if self._n_times - 2 * padding < 2:
                raise ValueError(
                    f"padding={self.padding} s at each end leaves nothing of windows "
                    f"that last {self._n_times / self._sfreq:g} s. Give the padding that "
                    "they were cut with, in seconds."
                )
            self.columns_ = self._prepare(data)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Compute the features.

        Parameters
        ----------
        X : Epochs | array, shape (n_windows, n_channels, n_times)
            Windows as long as those in :meth:`fit`. The channels of Epochs are found
            by name.

        Returns
        -------
        array, shape (n_windows, n_features)
            A row for every window. Where a channel is constant for 0.2 s or more, the
            features that rest on it are NaN, with a warning.
        """
        check_is_fitted(self, "columns_")
        with verbosity(self.verbose):
            data = self._read(X)
            if data.shape[-1] != self._n_times:
                raise ValueError(
                    f"These windows have {data.shape[-1]} samples, and those in fit had "
                    f"{self._n_times}. Features depend on the length: cut both alike."
                )
            check_fits(
                8 * len(data) * len(self.columns_),
                "The features",
                "Use fewer channels, frequencies or windows.",
            )
            return self._compute(data, self._find_sound(data))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns, as ``"measure|band|channels"``.

        Parameters
        ----------
        input_features : None
            Ignored; it is there for scikit-learn.

        Returns
        -------
        array of str, shape (n_features,)
            The names.
        """
        check_is_fitted(self, "columns_")
        return np.array(self.columns_, object)

    def set_params(self, **params: Any) -> Self:
        """Change settings, as a grid search does.

        Parameters
        ----------
        **params : dict
            The settings by name. Those of a decomposition are named as in
            ``decomposition__n_cycles``.

        Returns
        -------
        self
            The transformer.
        """
        prefix = "decomposition__"
        nested = [key for key in params if key.startswith(prefix)]
        if nested and hasattr(self, "decomposition"):
            # A decomposition cannot be changed, so it is made anew.
            changes = {key.removeprefix(prefix): params.pop(key) for key in nested}
            old: Any = params.get("decomposition", self.decomposition)
            params["decomposition"] = old._replace(**changes)
        return super().set_params(**params)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "columns_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    @abstractmethod
    def _prepare(self, data: np.ndarray) -> list[str]:
        """Check the settings, keep what transform needs, and name the columns."""

    @abstractmethod
    def _compute(self, data: np.ndarray, sound: np.ndarray) -> np.ndarray:
        """Return the features; ``sound`` is (window, channel)."""

    def _require_channels(self, least: int) -> None:
        if len(self.ch_names_) < least:
            raise ValueError(
                "Synchrony needs at least two channels, and has "
                f"{list_names(self.ch_names_)}. Check picks, info['bads'] and the "
                "channel types."
            )

    def _read(self, X: Any) -> np.ndarray:
        """Return the picked channels as (window, channel, time), never to be changed."""
        if isinstance(X, mne.BaseEpochs):
            return self._read_epochs(X)
        if isinstance(X, list | tuple) and X and isinstance(X[0], mne.BaseEpochs):
            # This is how scikit-learn's splitters hand over Epochs.
            return np.concatenate([self._read_epochs(each) for each in X])
        if isinstance(X, mne.io.BaseRaw):
            raise TypeError("Features are computed on windows: use cut_windows first.")
        data, n_channels = _real(np.asarray(X)), len(self.info.ch_names)
        if data.ndim != 3 or data.shape[1] != n_channels or not len(data):
            raise ValueError(
                f"X must be Epochs, or an array of shape (n_windows, {n_channels}, "
                f"n_times) with all the channels of info; got shape {data.shape}."
            )
        return _take(data, self._picks)

    def _read_epochs(self, epochs: mne.BaseEpochs) -> np.ndarray:
        if not np.isclose(epochs.info["sfreq"], self.info["sfreq"], rtol=1e-6):
            raise ValueError(
                f"The epochs are sampled at {epochs.info['sfreq']:g} Hz, and info at "
                f"{self.info['sfreq']:g} Hz. Resample them, or pass their own info."
            )
        newly_bad = set(epochs.info["bads"]) - set(self.info["bads"])
        usable = set(epochs.ch_names) - newly_bad
        if lacking := [name for name in self.ch_names_ if name not in usable]:
            raise ValueError(
                "The features need channels that are missing or marked bad in these "
                f"epochs: {list_names(lacking)}. Interpolate them, or leave them out "
                "with picks."
            )
        rows = [epochs.ch_names.index(name) for name in self.ch_names_]
        return _take(_load_epochs(epochs)[1], np.array(rows))

    def _find_sound(self, data: np.ndarray) -> np.ndarray:
        """Mark the (window, channel) places without a constant stretch."""
        n_windows, n_channels, n_times = data.shape
        shortest = shortest_constant(self._sfreq)
        names, sound = np.array(self.ch_names_), np.ones((n_windows, n_channels), bool)
        for first, beyond in blocks(0, n_windows, _BATCH_VALUES // data[0].size):
            # As the channels of one segment, many short windows cost one call.
            rows = data[first:beyond].reshape(-1, n_times)
            found = screen(
                partial(_columns, rows),
                [Segment(0, 0, n_times)],
                len(rows),
                min(shortest, n_times),
            )
            if found.not_finite is not None:
                window, row = divmod(int(found.not_finite[0][0]), n_channels)
                raise ValueError(
                    f"NaN or Inf in channel {names[row]} of window {first + window}. "
                    "Drop the window, or leave the channel out with picks."
                )
            sound[first:beyond].flat[[row for row, _ in found.constant]] = False
        if not sound.all():
            warn(
                f"Flat channels or constant stretches in {list_names(names[~sound.all(0)])}"
                f", in {np.sum(~sound.all(1))} of {n_windows} windows. The features that "
                "rest on them are NaN there. Impute those, as the ready-made pipelines "
                "do, drop the windows, or leave the channels out with picks."
            )
        return sound


class FixedFeatures(WindowFeatures):
    """Features that learn nothing in ``fit``, so that all folds may share them."""

    def _in_batches(
        self, make_rows: RowMaker, data: np.ndarray, sound: np.ndarray, size: int = 0
    ) -> np.ndarray:
        """Fill the rows, in threads, ``size`` windows with like damage at a time."""
        features = np.full((len(data), len(self.columns_)), np.nan)
        size = size or max(1, _BATCH_VALUES // data[0].size)
        alike: dict[bytes, list[int]] = {}
        for window in np.flatnonzero(sound.sum(axis=1) >= self._min_channels).tolist():
            alike.setdefault(sound[window].tobytes(), []).append(window)
        batches = [
            windows[slice(*part)]
            for windows in alike.values()
            for part in blocks(0, len(windows), size)
        ]
        with Workers(self.n_jobs, "Features", len(batches)) as workers:

            def fill(batch: list[int]) -> None:
                rows = make_rows(data[np.ix_(batch, sound[batch[0]])], sound[batch[0]])
                features[batch] = rows.reshape(len(batch), -1)
                workers.advance()

            workers.run(fill, batches)
        return features


def spread(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Put the last axis in the places that ``known`` marks, and NaN in the others."""
    if known.all():
        return values
    full = np.full((*values.shape[:-1], len(known)), np.nan)
    full[..., known] = values
    return full


def count_padding(padding: float, sfreq: float) -> int:
    """Turn the padding at one end into samples."""
    if check_finite("padding", padding) < 0:
        raise ValueError(f"padding must be 0 or more seconds, got {padding!r}.")
    return round(padding * sfreq)


def _columns(rows: np.ndarray, epoch: int, start: int, stop: int) -> np.ndarray:
    return rows[:, start:stop]


def _take(data: np.ndarray, rows: np.ndarray) -> np.ndarray:
    if not np.array_equal(rows, np.arange(data.shape[1])):
        data = data[:, rows]
    return np.ascontiguousarray(data, float)
