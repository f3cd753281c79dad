"""Slow, plain definitions of the measures, for one pair of 1D coefficient arrays."""

from collections import Counter
from itertools import pairwise
from math import factorial

import mne
import numpy as np
from scipy import signal, stats
from sklearn.metrics import mutual_info_score


def entropy(x, y, n_bins=None):
    n_bins = n_bins or round(np.exp(0.626 + 0.4 * np.log(len(x) - 1)))
    shifted = (np.angle(x * y.conj()) + np.pi / n_bins) % (2 * np.pi)
    shares = np.histogram(shifted, n_bins, (0, 2 * np.pi))[0] / len(x)
    shares = shares[shares > 0]
    return 1 + np.sum(shares * np.log(shares)) / np.log(n_bins)


def mutual_information(x, y, n_bins=None):
    n_bins = n_bins or int(np.clip(np.sqrt(len(x) / 5), 2, 16))
    bins = [z.real.argsort().argsort() * n_bins // len(z) for z in (x, y)]
    return mutual_info_score(*bins) / np.log(2)


def gma(x, y, dimension=1, lag=1, exclude=0):
    span = (dimension - 1) * lag
    x, y = (
        np.array([z.real[t : t + span + 1 : lag] for t in range(len(z) - span)])
        for z in (x, y)
    )
    return gma_of_vectors(x, y, exclude)


def gma_of_vectors(x, y, exclude=0):
    scores = []
    for a in range(len(x)):
        others = np.abs(np.arange(len(x)) - a) > exclude
        in_x, in_y = (((z[others] - z[a]) ** 2).sum(axis=1) for z in (x, y))
        rank = stats.rankdata(in_y)[in_x == in_x.min()].mean()
        scores.append((len(in_x) + 1 - rank) / len(in_x))
    return np.mean(scores)


def _phasor(x, y):
    return np.mean(np.exp(1j * (np.angle(x) - np.angle(y))))


def _imag(x, y):
    return (x * y.conj()).imag


def _coherency(x, y):
    return np.vdot(y, x) / (np.linalg.norm(x) * np.linalg.norm(y))


def _mean_of_distinct_products(values):
    return np.outer(values, values.conj())[np.triu_indices(len(values), 1)].mean().real


def orthogonal_envelopes(x, y):
    def one_way(a, b):
        return abs(np.corrcoef(abs(_imag(a, b)) / abs(b), abs(b))[0, 1])

    return (one_way(x, y) + one_way(y, x)) / 2


def psi(x, y):
    """Of (frequency, observation) coefficients."""
    coherency = list(map(_coherency, x, y))
    return sum(a.conjugate() * b for a, b in pairwise(coherency)).imag


def wsmi(stretches, kernel, tau):
    """Of a list of (x, y) stretches."""
    joint = Counter(
        tuple(tuple(z.real[t : t + kernel * tau : tau].argsort()) for z in both)
        for both in stretches
        for t in range(len(both[0]) - (kernel - 1) * tau)
    )
    n = joint.total()
    total = 0
    for (a, b), count in joint.items():
        if a not in (b, b[::-1]):
            of_a = sum(each for key, each in joint.items() if key[0] == a)
            of_b = sum(each for key, each in joint.items() if key[1] == b)
            total += count / n * np.log(count * n / (of_a * of_b))
    return total / np.log(factorial(kernel))


def pte(stretches, delay, n_bins):
    """Of a list of (x, y) stretches: mutual information within each bin of y's past."""
    edges = np.linspace(-np.pi, np.pi, n_bins + 1)[1:-1]
    binned = [np.digitize(np.angle(both), edges) for both in stretches]
    seed, past, now = np.hstack(
        [[x[:-delay], y[:-delay], y[delay:]] for x, y in binned]
    )
    within = [past == each for each in set(past)]
    nats = sum(at.mean() * mutual_info_score(seed[at], now[at]) for at in within)
    return nats / np.log(2)


NOT_OF_ONE_ARRAY = ["psi", "pte", "wsmi"]  # they need frequencies, or a delay
MEASURES = {
    "plv": lambda x, y: abs(_phasor(x, y)),
    "ppc": lambda x, y: _mean_of_distinct_products(np.exp(1j * np.angle(x / y))),
    "ciplv": lambda x, y: (
        abs(_phasor(x, y).imag) / np.sqrt(1 - _phasor(x, y).real ** 2)
    ),
    "pli": lambda x, y: abs(np.sign(_imag(x, y)).mean()),
    "dpli": lambda x, y: np.mean(_imag(x, y) > 0),
    "wpli": lambda x, y: abs(_imag(x, y).sum()) / abs(_imag(x, y)).sum(),
    "wpli2_debiased": lambda x, y: (
        _mean_of_distinct_products(_imag(x, y))
        / _mean_of_distinct_products(abs(_imag(x, y)))
    ),
    "coh": lambda x, y: abs(_coherency(x, y)),
    "cohy": _coherency,
    "imcoh": lambda x, y: _coherency(x, y).imag,
    "csd": lambda x, y: np.mean(x * y.conj()),
    "phase_lag": lambda x, y: np.angle(_phasor(x, y)),
    "wlcc": lambda x, y: np.cos(np.angle(x / y)).mean(),
    "entropy": entropy,
    "corr": lambda x, y: np.corrcoef(x.real, y.real)[0, 1],
    "mi": mutual_information,
    "gma": gma,
    "aec": lambda x, y: np.corrcoef(abs(x), abs(y))[0, 1],
    "aec_orth": orthogonal_envelopes,
    "lagged_coh": lambda x, y: (
        _coherency(x, y).imag ** 2 / (1 - _coherency(x, y).real ** 2)
    ),
}


def morlet(data, sfreq, freqs, n_cycles=7.0, detrend=True):
    """Coefficients as (..., channel, freq, time), by direct convolution."""
    data = signal.detrend(data) if detrend else data
    wavelets = mne.time_frequency.morlet(sfreq, freqs, n_cycles, zero_mean=True)
    by_freq = [
        np.apply_along_axis(signal.convolve, -1, data, wavelet, "same", "direct")
        for wavelet in wavelets
    ]
    return np.stack(by_freq, axis=-2)
