"""The kernels, on inputs small enough to run without compilation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_phasesync import measures
from mne_phasesync._data.pairs import Pairs
from mne_phasesync.measures import _products
from tests import reference
from tests.helpers import noise

pytestmark = pytest.mark.kernels

LAYOUTS = {
    "observations innermost": (0, 1, 2),
    "batch innermost": (1, 2, 0),
    "channels innermost": (0, 2, 1),
}


def amid_nan(z, order):
    """Lay ``z`` out in memory so that a read past any of its ends meets NaN."""
    padded = np.pad(z.transpose(order), 8, constant_values=complex(np.nan, np.nan))
    return np.ascontiguousarray(padded)[8:-8, 8:-8, 8:-8].transpose(np.argsort(order))


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(1, 3, 1), (3, 3, 19), (11, 3, 67), (1, 2, 531)])
def test_sums_stay_in_bounds_whatever_the_layout(shape, layout, dtype):
    z = 1e5 * (noise(*shape) + 1j * noise(*shape, seed=1))
    pairs = Pairs.every(shape[1])
    cross = (z[:, pairs.seeds] * z[:, pairs.targets].conj()).sum(axis=-1)
    own = (abs(z) ** 2 + 1j * z.real).sum(axis=-1)
    laid_out = amid_nan(z.astype(dtype), LAYOUTS[layout])
    sums = _products.sum_products(laid_out, pairs, _products.CROSS, _products.AS_IS)
    rounding = 10 * shape[2] * np.finfo(dtype).eps
    assert_allclose(sums @ [1, 1j], np.hstack([cross, own]), rtol=0, atol=rounding)


@pytest.mark.parametrize(
    "name", ["plv", "pli", "wpli2_debiased", "corr", "entropy", "mi", "gma"]
)
def test_a_batch_equals_the_definition(name):
    x, y = noise(2, 5, 9) + 1j * noise(2, 5, 9, seed=1)
    expected = list(map(reference.MEASURES[name], x, y))
    assert_allclose(measures.get(name).compute(x, y), expected, rtol=1e-9, atol=1e-12)


def test_gma_bars_near_samples_on_both_sides():
    # Once neighbours are barred, the nearest of a ramp lie two samples away, where a
    # signal of period two has its own nearest. Those are a tie for the first ranks.
    ramp, alternating = np.arange(6.0), np.arange(6.0) % 2
    candidates = np.array([4, 3, 3, 3, 3, 4])
    expected = np.mean((candidates + 1 - 1.5) / candidates)
    assert_allclose(measures.GMA(exclude=1).compute(ramp, alternating), expected)


def test_each_term_has_cache_files_of_its_own():
    terms = _products.CROSS, _products.LAG, _products.SQUARE, _products.SIGN
    assert len({_products._compile(term).__qualname__ for term in terms}) == len(terms)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("n_entries", "n", "n_tapers"), [(1, 21, 3), (9, 11, 7), (2, 3, 70)]
)
def test_tapers_are_summed_before_the_term(n_entries, n, n_tapers, layout):
    shape = n_entries, 3, n * n_tapers
    z = 1e5 * (noise(*shape) + 1j * noise(*shape, seed=1))
    pairs = Pairs([0, 2], [1, 0])
    cross = z[:, pairs.seeds] * z[:, pairs.targets].conj()
    cross = cross.reshape(n_entries, 2, n, n_tapers).sum(axis=-1)
    expected = {
        (_products.CROSS, _products.UNIT): cross / abs(cross),
        (_products.LAG, _products.AS_IS): cross.imag + 1j * abs(cross.imag),
    }
    for (term, form), terms in expected.items():
        laid_out = amid_nan(z, LAYOUTS[layout])
        sums = _products.sum_products(laid_out, pairs, term, form, n_tapers)
        assert_allclose(sums[:, :2] @ [1, 1j], terms.sum(axis=-1), atol=1e-10)
