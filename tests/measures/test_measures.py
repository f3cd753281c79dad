"""Each measure against its plain definition and against values worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_phasesync import measures
from tests import reference
from tests.helpers import noise


def coefficients(n, seed):
    return noise(n, seed=seed) + 1j * noise(n, seed=seed + 100)


@pytest.mark.parametrize("n", [3, 37, 600])
@pytest.mark.parametrize("name", reference.MEASURES)
def test_equals_its_definition(name, n):
    x = coefficients(n, 0)
    y = coefficients(n, 1) + (0.5 + 0.5j) * x
    expected = reference.MEASURES[name](x, y)
    floor = 0 if name == "csd" else 1e-12
    assert_allclose(measures.get(name).compute(x, y), expected, rtol=1e-9, atol=floor)


def test_wpli_weighs_by_the_imaginary_part():
    assert measures.get("wpli").compute([3j, -1j], [1, 1]) == pytest.approx(0.5)
    assert measures.get("pli").compute([3j, -1j], [1, 1]) == 0


def test_lags_average_on_the_circle():
    lag = measures.get("phase_lag").compute(
        np.exp(1j * np.radians([179, -179])), [1, 1]
    )
    assert abs(np.degrees(lag)) == pytest.approx(180)


@pytest.mark.parametrize("n_bins", [7, 8])
@pytest.mark.parametrize("factor", [0.3, -0.3])
def test_rounding_never_splits_a_copy_between_bins(n_bins, factor):
    x = coefficients(500, 0)
    assert measures.Entropy(n_bins).compute(x, factor * x) == pytest.approx(1)


def test_identical_observations_have_no_correlation():
    assert np.isnan(measures.get("corr").compute(np.full(9, 0.1), np.arange(9)))


@pytest.mark.parametrize("options", [{}, {"dimension": 3, "lag": 2}, {"exclude": 4}])
def test_gma_with_ties_embedding_and_exclusion(options):
    x, y = np.random.default_rng(0).integers(0, 6, (2, 60)).astype(float)
    value = measures.GMA(**options).compute(x, x + y)
    assert value == pytest.approx(reference.gma(x, x + y, **options), abs=1e-12)


def test_gma_of_white_noise_is_at_its_chance_level():
    x, y = noise(2, 3000, 10)
    assert measures.GMA().compute(x, y).mean() == pytest.approx(10 / 18, abs=0.005)


def test_gma_is_directed():
    x = noise(300)
    gma = measures.GMA()
    assert gma.compute(x, x**2) > 0.95 > 0.8 > gma.compute(x**2, x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: measures.GMA(lag=0.01), "in samples"),
        (lambda: measures.GMA(dimension=9).compute(noise(10), noise(10)), "lower dim"),
        (
            lambda: measures.GMA().compute(noise(10_001), noise(10_001)),
            "at most 10,000",
        ),
        (lambda: measures.Entropy(n_bins=1), "at least 2"),
        (lambda: measures.MutualInformation(n_bins=65), "at most 64"),
        (
            lambda: measures.MutualInformation(8).compute(noise(5), noise(5)),
            "Lower n_bins",
        ),
        (lambda: measures.get("plv").compute([1], [1]), "at least 2 observations"),
        (lambda: measures.get("plv").compute([1, np.nan], [1, 1]), "NaN"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
