"""Measures of how a target's amplitude follows a seed's phase."""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from .._utils.jit import kernel
from ._base import SumMeasure, ratio
from ._information import bin_phases
from ._linear import Coherence
from ._phase import PLV
from ._sums import Observations, Sum, Totals


@dataclass(frozen=True)
class _AmplitudeByPhase(Sum):
    """For each bin of the seed's phase: the sum of the target's Re z, and the count."""

    n_bins: int

    @property
    def width(self) -> int:
        return 2 * self.n_bins

    def __call__(self, observed: Observations) -> np.ndarray:
        z = observed.z
        pairs = observed.pairs
        rows, seeds = np.unique(pairs.seeds, return_inverse=True)
        bins = bin_phases(z[:, rows], self.n_bins)
        sums = np.zeros((len(z), len(pairs), 2, self.n_bins))
        _add_by_bin(bins, np.ascontiguousarray(z.real), seeds, pairs.targets, sums)
        return sums


@kernel()
def _add_by_bin(
    bins: np.ndarray,
    amplitudes: np.ndarray,
    seeds: np.ndarray,
    targets: np.ndarray,
    sums: np.ndarray,
) -> None:
    for batch in range(sums.shape[0]):
        for pair in range(sums.shape[1]):
            i = np.uint64(seeds[pair])
            j = np.uint64(targets[pair])
            for t in range(bins.shape[2]):
                slot = bins[batch, i, t]
                sums[batch, pair, 0, slot] += amplitudes[batch, j, t]
                sums[batch, pair, 1, slot] += 1


@dataclass(frozen=True)
class ModulationIndex(SumMeasure):
    """How uneven the mean amplitude is over bins of phase (Tort et al. 2010).

    Bins that no phase falls in are left out, since they say nothing of the amplitude.
    """

    n_bins: int

    name = "pac_tort"
    label = "Modulation index"
    kind = "unsigned"
    symmetry = "none"
    _needs_double = True

    def _check(self, n: int, over: str) -> None:
        if n < self.n_bins:
            raise ValueError(
                f"{n} observations cannot fill {self.n_bins} bins of phase. Use more "
                "data, lower n_bins, or use method='mvl'."
            )

    def _sums(self, n: int) -> tuple[Sum, ...]:
        return (_AmplitudeByPhase(self.n_bins),)

    def _finish(self, totals: Totals) -> np.ndarray:
        amplitudes, counts = np.moveaxis(totals[self._sums(totals.n)[0]], 2, 0)
        means = ratio(amplitudes, counts, counts > 0)
        with np.errstate(divide="ignore", invalid="ignore"):  # one bin alone gives NaN
            shares = means / means.sum(axis=-1, keepdims=True)
            entropy = -xlogy(shares, shares).sum(axis=-1)
            return (1 - entropy / np.log(np.count_nonzero(counts, axis=-1))).clip(0, 1)


class MeanVectorLength(Coherence):
    """|<a exp(i phase)>| / sqrt(<a^2>) (Özkurt and Schnitzler 2011).

    That is the coherence of unit phasors with amplitudes.
    """

    name = "pac_mvl"
    label = "Normalised mean vector length"


class EnvelopeLocking(PLV):
    """The PLV of a phase with that of an envelope (Penny et al. 2008)."""

    name = "pac_plv"
    label = "PLV with the envelope"
