"""What single trials say about the states of their average."""

import numpy as np
from scipy.interpolate import make_interp_spline

from .._utils.log import warn
from ._courses import trial_courses
from ._fitting import choose_evenly, pattern_workers
from ._source import PatternSource

_RESAMPLES = 200
_MOST_BUNDLES = 50
_MOST_SCORED = 1024


def label_confidence(
    source: PatternSource, labels: np.ndarray, n_jobs: int | None
) -> np.ndarray | None:
    """Return, for each time, the share of resamples of the trials that give its label."""
    # Absolute differences jump with the carrier, so a few points cannot follow them.
    smooth = source.difference == "circular" and len(source.usable) > 1
    if not (source.averaged and smooth and len(source.signals.segments) > 1):
        return None
    try:
        courses = trial_courses(source, n_jobs, _MOST_BUNDLES)
    except MemoryError as error:  # the labels themselves need far less
        warn(f"The labels have no confidence. {error}")
        return None
    seen, states = np.unique(labels[courses.places], return_inverse=True)
    support = _support(courses.values, states)
    degree = min(3, len(courses.places) - 1)
    support = make_interp_spline(courses.places, support, degree, axis=1)(source.usable)
    n_units = len(support)
    # A fixed seed, so that predict gives one answer.
    draws = np.random.default_rng(0).multinomial(
        n_units, [1 / n_units] * n_units, _RESAMPLES
    )
    votes = [seen[np.tensordot(each, support, 1).argmax(axis=1)] for each in draws]
    confidence = np.full(len(labels), np.nan)
    confidence[source.usable] = np.mean(votes == labels[source.usable], axis=0)
    return np.where(labels >= 0, confidence, np.nan)


def _support(courses: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Return how near each (trial, point) is to each state of the other trials.

    The model's own centroids may hold the trial's noise, which would then vote for the
    label that it was given, so that even pure noise looked sure.
    """
    members = states == np.arange(states.max() + 1)[:, None]
    means = (members / members.sum(axis=1, keepdims=True)).astype(
        courses.dtype
    ) @ courses
    total = means.sum(axis=0, dtype=float)
    support = []
    for course, own in zip(courses, means, strict=True):
        others = total - own
        # own . others is the squared size of a centroid, without the bias of its noise.
        support.append(course @ others.T.astype(own.dtype) - np.vecdot(own, others) / 2)
    return np.array(support)


def held_out_score(
    source: PatternSource,
    centroids: np.ndarray,
    weights: np.ndarray,
    n_jobs: int | None,
) -> float:
    """Score packed centroids on new data. One state scores 0, and higher is better.

    For a trial average it is the mean correlation of each trial's course with the
    sequence of centroids that the other trials give, which is 0 if nothing is locked to
    the event. Otherwise it is the share of the patterns' variance that the states hold.
    """
    offsets = centroids - weights @ centroids
    halves = np.sum(offsets**2, axis=1) / 2
    if not source.averaged:
        places = choose_evenly(source.usable, _MOST_SCORED)
        patterns = np.zeros((len(places), source.size**2))
        with pattern_workers(n_jobs) as workers:
            source.compute(places, patterns, workers)
        patterns -= weights @ centroids
        gains = 2 * np.max(patterns @ offsets.T - halves, axis=1)
        return float(gains.sum() / (np.vdot(patterns, patterns) or 1))
    if len(source.signals.segments) < 2:
        raise ValueError(
            "Scoring a trial average needs at least two good epochs. Pass more, or use "
            "average=False."
        )
    courses = trial_courses(source, n_jobs).values
    dots = np.array([course @ offsets.T for course in courses])
    scores = []
    for course, own in zip(courses, dots, strict=True):
        labels = np.argmax((dots.sum(axis=0) - own) / (len(dots) - 1) - halves, axis=1)
        sequence = offsets[labels] - offsets[labels].mean(axis=0)
        size = np.linalg.norm(course) * np.linalg.norm(sequence)
        scores.append(np.vdot(course, sequence) / size if np.ptp(labels) else 0.0)
    return float(np.mean(scores))
