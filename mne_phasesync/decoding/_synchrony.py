"""Any measure on any decomposition, as features."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import mne
import numpy as np

from .._data.pairs import Pairs
from .._data.trend import detrend
from .._results.layout import warn_if_few
from .._results.quantities import average
from .._utils.checks import check_option
from .._utils.log import Verbose
from ..connectivity._job import Methods, get_measures
from ..decomposition._base import Convolution, Decomposition
from ..decomposition._fourier import Fourier, Welch
from ..decomposition._transform import Convolver
from ..measures._base import Measure
from ..measures._evaluator import Evaluator
from ._base import FixedFeatures, spread

# Classifiers need real numbers that do not jump at +-pi.
_PARTS: dict[str, dict[str, Any]] = {
    "complex": {".real": np.real, ".imag": np.imag},
    "circular": {".cos": np.cos, ".sin": np.sin},
}
_WHOLE = {"": np.asarray}


class SynchronyFeatures(FixedFeatures):
    """Synchrony over time within each window, for each band and pair of channels.

    The values are those of :func:`~mne_phasesync.compute_connectivity` with
    ``over="time"``. The columns run by band, then by measure, then by pair. Each pair
    comes once, or in both directions for a measure without symmetry. A complex measure
    gives its real and imaginary parts, and an angle its cosine and sine.

    Parameters
    ----------
    info : mne.Info
        The channels and sampling rate of the windows.
    method : str | Measure | list
        What is measured. A list shares one transform.
    decomposition : Morlet | Hilbert | Fourier
        Where phase comes from.
    picks : str | list | slice | None
        The channels, as in MNE. By default, the good data channels of ``info``.
    padding : float
        The seconds at each end of a window that are cropped after the transform.
    edges : "drop" | "keep"
        Whether to leave out what the padding leaves of the transform's edge zones.
    faverage : bool
        Whether to average the values of all frequencies into one.
    n_jobs : int | None
        The number of threads. The result does not depend on it.
    verbose : bool | str | int | None
        The log level, as in MNE.

    Attributes
    ----------
    ch_names_ : list of str
        The channels used.
    bands_ : list of str
        The bands or frequencies, in the order of the columns.
    columns_ : list of str
        The names of the features.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(rng=0)
    >>> plv = mps.decoding.SynchronyFeatures(epochs.info, "plv", mps.Hilbert("beta"))
    >>> plv.fit_transform(epochs).shape
    (30, 210)
    >>> plv.get_feature_names_out()[0]
    'plv|beta|...-...'
    """

    _min_channels = 2

    def __init__(
        self,
        info: mne.Info,
        method: Methods,
        decomposition: Decomposition,
        *,
        picks: Any = None,
        padding: float = 0.0,
        edges: str = "drop",
        faverage: bool = False,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.info = info
        self.method = method
        self.decomposition = decomposition
        self.picks = picks
        self.padding = padding
        self.edges = edges
        self.faverage = faverage
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _prepare(self, data: np.ndarray) -> list[str]:
        check_option("edges", self.edges, ("drop", "keep"))
        check_option("faverage", self.faverage, (False, True))
        self._measures, self._averaged = get_measures(self.method), self.faverage
        if len({measure.name for measure in self._measures}) < len(self._measures):
            raise ValueError(
                "Two methods have the same name, and so would their columns. Give each "
                "its own SynchronyFeatures, and join those in a FeatureUnion."
            )
        self._source = source = self._make_source()
        if any(measure.min_observations > 1 for measure in self._measures):
            advice = "Use longer windows, or a decomposition that is shorter in time."
            warn_if_few(source.n_independent, source.freqs, advice)
        self.bands_ = source.names
        if self.faverage and len(source.names) > 1:
            self.bands_ = [f"{source.freqs.min():g}-{source.freqs.max():g} Hz"]
        return [
            f"{measure.name}{part}|{band}|{pair}"
            for band in self.bands_
            for measure in self._measures
            for part in _PARTS.get(measure.kind, _WHOLE)
            for pair in name_pairs(self.ch_names_, _is_directed(measure))
        ]

    def _make_source(self) -> "_Samples | _Segments":
        chosen, measures = self.decomposition, self._measures
        if isinstance(chosen, Fourier):
            return _Segments(chosen, self._sfreq, self._span, measures)
        if isinstance(chosen, Convolution):
            drop = self.edges == "drop"
            return _Samples(chosen, self._sfreq, self._span, drop, measures)
        raise TypeError(
            f"decomposition must be a Morlet, a Hilbert or a Fourier, got {chosen!r}."
        )

    def _compute(self, data: np.ndarray, sound: np.ndarray) -> np.ndarray:
        decompose, pairs_of = self._source.decomposer(), cache(list_pairs)

        def make_rows(batch: np.ndarray, sound: np.ndarray) -> np.ndarray:
            n = batch.shape[1]
            evaluator = Evaluator(
                self._measures,
                pairs_of(n, False),
                np.ones(n),
                directed=pairs_of(n, True),
            )
            by_freq = map(evaluator.evaluate, decompose(batch))
            blocks = []
            for measure, *each in zip(self._measures, *by_freq, strict=True):
                values = np.stack(each, axis=1)
                if self._averaged:
                    values = average(values, measure.kind, 1)[:, None]
                pairs = pairs_of(len(sound), _is_directed(measure))
                known = sound[pairs.seeds] & sound[pairs.targets]
                parts = _PARTS.get(measure.kind, _WHOLE).values()
                blocks += [spread(take(values), known) for take in parts]
            return np.concatenate(blocks, axis=-1)

        return self._in_batches(make_rows, data, sound)


class _Samples:
    """A coefficient at every sample: transform first, crop afterwards."""

    def __init__(
        self,
        decomposition: Convolution,
        sfreq: float,
        span: tuple[int, int],
        drop_edges: bool,
        measures: list[Measure],
    ) -> None:
        self._n_times, self._order = sum(span), decomposition.detrend
        self._bank = bank = decomposition._filter_bank(sfreq, self._n_times)
        self._cropped = np.maximum(span[0], bank.edges * drop_edges)
        lengths = self._n_times - 2 * self._cropped
        for measure in measures:
            for length in (lengths.min(), lengths.max()):
                measure._check(int(length), "time")
        self.freqs, self.names = bank.freqs, name_freqs(bank.freqs)
        if len(bank.bands) == len(bank.freqs):
            self.names = list(bank.bands)
        self.n_independent = np.array(
            [bank.count_independent(*each) for each in enumerate(lengths)]
        )

    def decomposer(self) -> Callable[[np.ndarray], Iterable[np.ndarray]]:
        """Return the function from windows, which it changes, to their coefficients."""
        convolver, least = Convolver(self._bank), int(self._cropped.min())

        def decompose(data: np.ndarray) -> Iterable[np.ndarray]:
            rows = detrend(data.reshape(-1, self._n_times), self._order)
            block = convolver.block(rows, least, self._n_times - least)
            for z, more in zip(block, self._cropped - least, strict=True):
                yield z[:, more : z.shape[1] - more].reshape(*data.shape[:2], -1)

        return decompose


class _Segments:
    """A coefficient for every Fourier segment, which needs no padding."""

    def __init__(
        self,
        fourier: Fourier,
        sfreq: float,
        span: tuple[int, int],
        measures: list[Measure],
    ) -> None:
        self._kept, length = slice(*span), span[1] - span[0]
        self._welch = welch = Welch(fourier, sfreq, length)
        for measure in measures:
            if measure._needs_waveform:
                raise ValueError(
                    f"{measure.name} needs band-passed signals, which Fourier does not "
                    "give. Use Morlet or Hilbert."
                )
            measure._check(welch.count(length), "segments")
        self.freqs, self.names = welch.freqs, name_freqs(welch.freqs)
        count = welch.count_independent([welch.count(length)])
        self.n_independent = np.full(len(welch.freqs), count)

    def decomposer(self) -> Callable[[np.ndarray], Iterable[np.ndarray]]:
        """Return the function from windows to their coefficients."""

        def decompose(data: np.ndarray) -> np.ndarray:
            z = self._welch.apply(data.reshape(-1, data.shape[-1])[:, self._kept])
            return np.ascontiguousarray(z).reshape(len(z), *data.shape[:2], -1)

        return decompose


def list_pairs(n_channels: int, directed: bool) -> Pairs:
    """Return the pairs of different channels, in the order of the columns."""
    other = ~np.eye(n_channels, dtype=bool)
    return Pairs(*np.nonzero(other if directed else np.triu(other)))


def name_pairs(ch_names: list[str], directed: bool = False) -> list[str]:
    """Name the pairs of :func:`list_pairs`."""
    pairs, link = list_pairs(len(ch_names), directed), ">" if directed else "-"
    return [
        f"{ch_names[seed]}{link}{ch_names[target]}"
        for seed, target in zip(pairs.seeds, pairs.targets, strict=True)
    ]


def name_freqs(freqs: Iterable[float]) -> list[str]:
    """Name frequencies that have no band."""
    return [f"{freq:g} Hz" for freq in freqs]


def _is_directed(measure: Measure) -> bool:
    return measure.symmetry == "none"
