"""Whether a sequence of states repeats in trials that it was not found in. Arrays only.

A *course* is one trial's, or one subject's, (point, value) patterns less their mean over
time. If nothing is locked to the event, its expected value is 0.
"""

import numpy as np
from scipy.fft import dct

from ._kmeans import scan_kmeans

_FOLDS = 5
_FLIPS = 999
_FEWEST_TO_FLIP_WHOLE = 7  # six courses have 32 patterns of signs, too few for a test


def held_out_scores(
    courses: np.ndarray, most: int, n_init: int, seed: int
) -> np.ndarray:
    """Return (course, number of states) correlations with the others' state sequence."""
    n_courses, n_points, _ = courses.shape
    weights = np.full(n_points, 1 / n_points)
    total = courses.sum(axis=0, dtype=float)
    scores = np.zeros((n_courses, most))
    for held in np.array_split(np.arange(n_courses), min(_FOLDS, n_courses)):
        learnt = total - courses[held].sum(axis=0, dtype=float)
        gram = learnt @ learnt.T
        crossed = courses[held] @ learnt.T.astype(courses.dtype)
        for found in scan_kmeans(gram, weights, most, n_init, seed)[1:]:
            same = found.labels == found.labels[:, None]
            to_centroids = same / same.sum(axis=1)
            size = np.sqrt(np.sum(to_centroids * gram))
            dots = np.sum(crossed * to_centroids, axis=(1, 2))
            scores[held, found.labels.max()] = dots / (size or 1)
    sizes = np.array([np.linalg.norm(course) for course in courses])
    return scores / np.where(sizes > 0, sizes, 1)[:, None]


def time_locking_p_value(courses: np.ndarray, rng: np.random.Generator) -> float:
    """Test whether different courses are alike, against courses of random sign.

    The statistic is the sum of their inner products. It is taken for the slowest 1, 2,
    4, ... cosines in time, since long states stand out best once the fast noise is gone,
    and the highest counts. Unlike a rotation in time, a change of sign leaves no cut.
    """
    n_courses, n_points, _ = courses.shape
    products = np.empty((n_points - 1, n_courses, n_courses))
    for at, cosine in enumerate(dct(np.eye(n_points), norm="ortho", axis=0)[1:]):
        parts = cosine.astype(courses.dtype) @ courses
        products[at] = parts @ parts.T
    products *= 1 - np.eye(n_courses)
    lasts = (
        np.unique(np.minimum(2 ** np.arange(n_points.bit_length() + 1), n_points - 1))
        - 1
    )
    whole = n_courses >= _FEWEST_TO_FLIP_WHOLE
    signs = rng.choice(
        [-1.0, 1.0], (1 if whole else n_points - 1, 1 + _FLIPS, n_courses)
    )
    signs[:, 0] = 1
    if whole:
        sums = np.vecdot(signs @ products.cumsum(axis=0)[lasts], signs)
    else:
        sums = np.vecdot(signs @ products, signs).cumsum(axis=0)[lasts]
    spreads = np.sqrt(np.mean(sums**2, axis=1, keepdims=True))
    highest = np.max(sums / np.where(spreads > 0, spreads, 1), axis=0)
    return float(np.mean(highest >= highest[0] - 1e-9))
