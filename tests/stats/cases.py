"""Data, settings and slow references for the tests of significance."""

import numpy as np

import mne_phasesync as mps
from tests.helpers import make_epochs, noise

SFREQ = 100.0
WAVELETS = mps.Morlet([12, 20], n_cycles=4)
OVER_TRIALS = {
    "samples": (WAVELETS, {"decim": 7}),
    "seed": (WAVELETS, {"seed_channel": "C1", "tmin": 0.3, "tmax": 0.6}),
    "overlap": (WAVELETS, {"window": 0.2, "step": 0.13}),
    "gaps": (mps.Hilbert("beta"), {"window": 0.1, "step": 0.3, "seed_channel": 2}),
    "faverage": (WAVELETS, {"faverage": True, "decim": 9, "indices": ([3, 0], [1, 2])}),
    "fourier": (mps.Fourier(10, 14), {}),
    "welch": (mps.Fourier(10, 20, segment=0.25), {"window": 0.5, "seed_channel": 0}),
    "band": (mps.Fourier(10, 20, segment=0.4), {"faverage": True}),
}
ONLY_OVER_TIME = "pte", "wsmi"


def with_a_slope(decomposition):
    """Replace a single band, across which there is none."""
    return WAVELETS if isinstance(decomposition, mps.Hilbert) else decomposition


class MedianSine(mps.measures.Measure):
    name, kind, symmetry = "median_sine", "signed", "antisymmetric"

    def compute(self, x, y):
        return np.median((x * y.conj()).imag, axis=-1)


def independent(n_trials=8, n_channels=4, n_times=100, seed=0):
    return make_epochs(noise(n_trials, n_channels, n_times, seed=seed), SFREQ)


def coupled(n_trials=20, n_times=100, seed=0, lag=1, strength=3.0):
    """Four channels, of which C1 follows C0 by ``lag`` samples."""
    data = noise(n_trials, 4, n_times, seed=seed)
    data[:, 1] += strength * np.roll(data[:, 0], lag, axis=-1)
    return make_epochs(data, SFREQ)


def values(data, method, decomposition, **options):
    """Return raveled values by the ordinary route, averaged over any epochs."""
    con = mps.compute_connectivity(
        make_epochs(data, SFREQ), method, decomposition, **options
    )
    raveled = con.get_data("raveled")
    if "epochs" not in con.dims:
        return raveled
    if con.attrs["kind"] == "circular":
        return np.angle(np.exp(1j * raveled).mean(axis=0))
    return raveled.mean(axis=0)


def null_generator(seed):
    """Return the generator behind the counted draws of a test with ``rng=seed``."""
    return np.random.default_rng(np.random.default_rng(seed).integers(2**63, size=2)[1])


def assert_counts(p_values, observed, draws):
    """Check uncorrected p-values against statistics computed one draw at a time."""
    reached = np.array(draws) >= observed - 1e-9 * np.abs(draws).max(axis=0) - 1e-30
    found = p_values.get_data("raveled")
    tested = np.isfinite(found)
    assert tested.mean() >= 0.6
    expected = (1 + reached.sum(axis=0)) / (1 + len(draws))
    np.testing.assert_allclose(found[tested], expected[tested])
