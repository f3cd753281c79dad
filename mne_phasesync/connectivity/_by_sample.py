"""The route for decompositions with a coefficient at every sample."""

from typing import Any

import numpy as np

from .._results.layout import Container, edge_attrs
from .._utils.threads import Workers
from ..decomposition._transform import Transform, usable_spans
from ._job import Job
from ._over_time import OverTime
from ._over_trials import fill_over_trials


def compute_by_sample(
    job: Job, transform: Transform, n_jobs: int | None
) -> list[Container]:
    """Check that the observations suffice, run the engine, and wrap its results."""
    bank, over_trials = transform.bank, job.over == "trials"
    n_observations = (
        _count_trials(job, transform) if over_trials else _count_samples(job, transform)
    )
    pooled = job.windows.length if over_trials else 1
    results = job.allocate(bank.freqs, over_trials or job.windowed, pooled)
    longer = "Use longer windows or data, fewer cycles or a wider band."
    job.warn_if_few(
        n_observations, bank.freqs, "Use more epochs." if over_trials else longer
    )
    with Workers(n_jobs, "Connectivity") as workers:
        evaluator = job.evaluator(workers)
        over_time = OverTime(transform, evaluator, results, workers)
        if over_trials:
            fill_over_trials(transform, evaluator, job.windows, results, workers)
        elif job.windowed:
            over_time.fill_windows(job.windows)
        else:
            over_time.fill_whole(job.span, job.drop_edges)
    return job.wrap(results, n_observations, **_describe(job, transform))


def _count_trials(job: Job, transform: Transform) -> np.ndarray:
    job.check_observations(len(job.signals.segments), "trials")
    return np.full(len(transform.bank.freqs), float(len(job.signals.segments)))


def _count_samples(job: Job, transform: Transform) -> np.ndarray:
    """Count the independent observations behind a value, by frequency."""
    bank, signals = transform.bank, job.signals
    if job.windowed:
        signals.holding(job.windows)
        lengths = np.full((len(bank.freqs), 1), job.windows.length)
    else:
        segments = signals.segments if signals.is_raw else signals.segments[:1]
        spans = [
            usable_spans(transform, one, job.span, job.drop_edges) for one in segments
        ]
        lengths = np.diff(spans)[..., 0].T
    if not (counts := lengths.sum(axis=1)).all():
        raise ValueError(
            f"At {bank.freqs[counts.argmin()]:g} Hz every sample from tmin to tmax lies in "
            "an edge zone or a bad span. Widen the range, or pass edges='keep'."
        )
    job.check_observations(counts, "time")
    return np.array([bank.count_independent(*each) for each in enumerate(lengths)])


def _describe(job: Job, transform: Transform) -> dict[str, Any]:
    bank = transform.bank
    edges = bank.edges.max(keepdims=True) if job.faverage else bank.edges
    dropped = job.drop_edges and job.over == "time" and not job.windowed
    return {
        **edge_attrs(job.signals, edges),
        "edges": "drop" if dropped else "keep",
        "band_names": list(bank.bands) or None,
        "band_edges": np.ravel(list(bank.bands.values())).tolist() or None,
    }
