"""Locking between a rhythm and a multiple of its frequency."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._data.pairs import Pairs
from .._data.screening import Segment
from .._data.signals import Recording, Signals
from .._results.layout import Container
from .._results.quantities import Quantity
from .._utils.checks import check_count, check_option
from .._utils.log import Verbose, verbosity
from .._utils.threads import Workers
from ..decomposition._base import Convolution
from ..decomposition._transform import Block, Transform
from ..measures._evaluator import Evaluator
from ._by_sample import compute_by_sample
from ._job import Job, Methods, is_list, make_job


def compute_nm_locking(
    inst: Recording,
    ratio: tuple[int, int],
    decomposition: Convolution,
    *,
    over: str,
    method: Methods = "plv",
    n_jobs: int | None = None,
    verbose: Verbose = None,
    **options: Any,
) -> Container | list[Container]:
    r"""Measure n:m phase locking, within and between channels.

    Element [i, j] measures the spread of :math:`n \varphi_i - m \varphi_j`, with channel
    i at the decomposition's frequencies and channel j at n / m times them (Tass et al.
    1998). A rhythm that is not sinusoidal is locked to its own harmonics, so a high
    value need not mean two oscillators.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw
        The data. One channel is enough.
    ratio : tuple of int
        ``(n, m)``. With ``(2, 1)``, 10 Hz in the seed meets 20 Hz in the target.
    decomposition : Morlet | Hilbert
        Where the seeds' phase comes from.
    over : "trials" | "time"
        What is averaged over.
    method : "plv" | "entropy" | Measure | list
        How the spread is measured.
    n_jobs : int | None
        The number of threads.
    verbose : bool | str | int | None
        The log level, as in MNE.
    **options
        Any other keyword argument of :func:`compute_connectivity`.

    Returns
    -------
    con : mne-connectivity container | list
        As from :func:`compute_connectivity`, without symmetry. ``freqs`` are the seeds'.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_phasesync as mps
    >>> phase = 2 * np.pi * 10 * np.arange(2000) / 200
    >>> info = mne.create_info(["slow", "fast"], 200, "eeg")
    >>> raw = mne.io.RawArray(np.sin([phase, 2 * phase]), info)
    >>> con = mps.compute_nm_locking(raw, (2, 1), mps.Morlet([10]), over="time")
    >>> round(float(con.get_data("dense")[0, 1, 0]), 2)
    1.0
    """
    if np.shape(ratio) != (2,):
        raise ValueError(f"ratio must be (n, m), such as (2, 1); got {ratio!r}.")
    n, m = (check_count("Each number of ratio", each) for each in ratio)
    with verbosity(verbose):
        plain = make_job(
            inst, method, decomposition, over=over, min_channels=1, **options
        )
        for measure in plain.measures:
            check_option("The method of n:m locking", measure.name, ("plv", "entropy"))
        job = _CrossJob(
            **{each.name: getattr(plain, each.name) for each in fields(plain)}
        )
        transform = _CrossTransform(job.signals, decomposition, job.precision, n, m)
        containers = compute_by_sample(job, transform, n_jobs)
    for container in containers:
        container.attrs["ratio"] = [n, m]
        container.attrs["label"] += f", {n}:{m}"
    return containers if is_list(method) else containers[0]


class _CrossTransform(Transform):
    """Each channel twice: as a seed with phase n phi, then as a target with m phi."""

    def __init__(
        self, signals: Signals, decomposition: Convolution, dtype: Any, n: int, m: int
    ) -> None:
        super().__init__(signals, decomposition, dtype)
        self._targets = Transform(signals, decomposition._times(n / m), dtype)
        self._n, self._m = n, m
        self.scale = np.ones(2 * len(signals.picks))
        # The slower side decides how many observations are independent.
        slower, other = self.bank, self._targets.bank
        kernels = slower.kernels if n >= m else other.kernels
        self.bank = replace(
            slower, kernels=kernels, edges=np.maximum(slower.edges, other.edges)
        )

    def block(
        self, segment: Segment, start: int, stop: int, rows: Any = slice(None)
    ) -> Block:
        seeds = _multiply_phase(super().block(segment, start, stop), self._n)
        targets = _multiply_phase(self._targets.block(segment, start, stop), self._m)
        return Block(lambda at: np.vstack([seeds[at], targets[at]])[rows], len(seeds))

    def trials(self, row: int, start: int, stop: int) -> Block:
        is_target, row = divmod(row, len(self.signals.picks))
        if is_target:
            return _multiply_phase(self._targets.trials(row, start, stop), self._m)
        return _multiply_phase(super().trials(row, start, stop), self._n)


def _multiply_phase(block: Block, factor: int) -> Block:
    return Block(lambda at: np.sign(block[at]) ** factor, len(block))


class _CrossJob(Job):
    """Pairs run from the first copy of the channels to the second, without symmetry."""

    def evaluator(self, workers: Workers) -> Evaluator:
        pairs, n_channels = self.choice.directed, len(self.signals.picks)
        across = Pairs(pairs.seeds, pairs.targets + n_channels)
        scale = np.ones(2 * n_channels)
        return Evaluator(self.measures, across, scale, pulse=lambda: workers.advance(0))

    def quantities(self) -> list[Quantity]:
        return [replace(each, symmetry="none") for each in super().quantities()]
