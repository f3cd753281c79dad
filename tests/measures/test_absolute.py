"""The entropy index of the absolute phase difference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_phasesync as mps
from mne_phasesync.measures import AbsoluteEntropy
from tests.helpers import make_epochs, noise


@pytest.mark.parametrize("unwrap", [True, False])
def test_it_is_the_printed_formula(unwrap):
    phases = np.random.default_rng(0).normal(0.3, 0.4, (2, 5, 512)).cumsum(axis=-1)
    phases -= phases[..., :1]
    z = np.exp(1j * phases)
    lags = abs(np.subtract(*(phases if unwrap else np.angle(z)))) % (2 * np.pi)
    counts = [np.histogram(row, 23, (0, 2 * np.pi))[0] for row in lags]
    expected = 1 - stats.entropy(counts, axis=1) / np.log(23)
    assert_allclose(AbsoluteEntropy(unwrap=unwrap).compute(*z), expected)


def test_a_channel_is_locked_to_its_copy_and_to_its_negative():
    data = noise(2, 1, 400) * [[1], [3], [-1]]
    con = mps.compute_connectivity(
        make_epochs(data), AbsoluteEntropy(16), mps.Hilbert("beta"), over="time"
    )
    assert_allclose(con.get_data("dense"), 1)


def test_trials_cannot_be_unwrapped():
    epochs = make_epochs(noise(6, 2, 200))
    with pytest.raises(ValueError, match="unwrap=False"):
        mps.compute_connectivity(
            epochs, AbsoluteEntropy(), mps.Hilbert("beta"), over="trials"
        )
