"""The simulations hold what their truth says, checked with MNE and SciPy alone."""

from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch

from mne_phasesync.simulation import (
    simulate_synchrostate_epochs,
    simulate_synchrostate_raw,
)

BOTH = [simulate_synchrostate_epochs, simulate_synchrostate_raw]


def cap(positions):
    named = {f"S{i}": np.array(p, float) for i, p in enumerate(positions)}
    return mne.channels.make_dig_montage(named, coord_frame="head")


def demodulate(data, truth, state):
    """Each channel's complex amplitude over the samples of one state."""
    during = truth.labels == state
    carrier = np.exp(-2j * np.pi * truth.freq * truth.times[during])
    return 2 * np.mean(data[..., during] * carrier, axis=-1)


def background(simulate, **kwargs):
    noisy, _ = simulate(noise=2, rng=0, **kwargs)
    clean, _ = simulate(noise=0, rng=0, **kwargs)
    return noisy.get_data() - clean.get_data(), noisy.info


@pytest.mark.parametrize("simulate", BOTH)
def test_data_carry_the_planted_patterns(simulate):
    inst, truth = simulate(n_states=4, noise=0, amplitude=3e-6, rng=1)
    assert_allclose(inst.times, truth.times)
    assert inst.ch_names == truth.ch_names
    for state, pattern in enumerate(truth.patterns):
        found = demodulate(inst.get_data(), truth, state)
        assert_allclose(found, np.broadcast_to(pattern, found.shape), atol=1e-15)
        assert_allclose(np.sqrt(np.mean(np.abs(pattern) ** 2)), 3e-6)


def test_induced_activity_cancels_in_the_average_but_keeps_its_lags():
    epochs, truth = simulate_synchrostate_epochs(
        induced=True, noise=0, n_trials=200, rng=0
    )
    found = demodulate(epochs.get_data(), truth, 1)
    assert (np.abs(found.mean(axis=0)) < 0.2 * np.abs(truth.patterns[1])).all()
    cross = found[7][:, None] * found[7].conj()
    assert_allclose(cross / np.abs(cross), np.exp(1j * truth.lags[1]), atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_drawn_states_are_unlike(seed):
    _, truth = simulate_synchrostate_epochs(n_states=4, n_trials=1, rng=seed)
    phasors = np.exp(1j * np.angle(truth.patterns))
    likeness = np.abs(phasors @ phasors.conj().T) / phasors.shape[1]
    assert likeness[np.triu_indices(4, 1)].max() < 0.4


def test_own_patterns_sequence_and_padding():
    phases = np.outer([1, -1], np.linspace(0, 3, 16))
    epochs, truth = simulate_synchrostate_epochs(
        "biosemi16",
        patterns=np.exp(1j * phases),
        sequence=[1, 0, 1],
        padding=0.2,
        noise=0,
    )
    assert_array_equal(
        truth.labels, np.repeat([-1, 1, 0, 1, -1], [50, 125, 125, 125, 50])
    )
    assert epochs.tmin == -0.2
    assert not epochs.get_data()[..., truth.labels < 0].any()
    assert_allclose(
        np.angle(demodulate(epochs.get_data()[0], truth, 1)), phases[1], atol=1e-9
    )


def test_raw_moves_to_another_state_at_each_step():
    _, truth = simulate_synchrostate_raw(duration=10.05, state_duration=0.1, rng=0)
    visits = truth.labels[::25]
    assert list(visits[:3]) == [0, 1, 2]
    assert_array_equal(truth.labels, np.repeat(visits, 25)[: len(truth.labels)])
    moves = set(pairwise(visits))
    assert moves == {(a, b) for a in range(3) for b in range(3) if a != b}
    assert not simulate_synchrostate_raw(n_states=1, duration=2)[1].labels.any()


def test_background_has_the_stated_size_and_falls_as_one_over_f():
    data, info = background(simulate_synchrostate_raw, duration=120)
    assert data.std() == pytest.approx(2e-5, rel=0.03)
    freqs, power = welch(data, info["sfreq"], nperseg=500)
    band = (freqs >= 2) & (freqs <= 60)
    slope = np.polyfit(np.log(freqs[band]), np.log(power.mean(axis=0)[band]), 1)[0]
    assert slope == pytest.approx(-1, abs=0.05)


def test_background_is_conducted_and_independent_between_trials():
    data, info = background(simulate_synchrostate_epochs, montage="biosemi64")
    corr = np.corrcoef(np.hstack(data))
    cz, near, far = (info.ch_names.index(name) for name in ("Cz", "C1", "T7"))
    assert corr[cz, near] > 0.7
    assert abs(corr[cz, far]) < 0.3
    assert abs(np.corrcoef(data[:-1].ravel(), data[1:].ravel())[0, 1]) < 0.05
    assert abs(np.corrcoef(data[..., 0].ravel(), data[..., -1].ravel())[0, 1]) < 0.2


@pytest.mark.parametrize(
    "montage",
    [
        "GSN-HydroCel-257",
        "standard_1020",  # has T3 and T7 in one place
        cap([(-0.08, 0, 0.04), (0.08, 0, 0.04)]),
    ],
)
def test_any_montage(montage):
    epochs, truth = simulate_synchrostate_epochs(montage, n_trials=2, rng=0)
    assert np.isfinite(epochs.get_data()).all()
    assert epochs.get_montage().ch_names == truth.ch_names


@pytest.mark.parametrize("simulate", BOTH)
@pytest.mark.parametrize("seed", [int, np.random.default_rng, np.random.RandomState])
def test_seeds(simulate, seed):
    a, b, c = (simulate(rng=seed(n))[0].get_data() for n in (1, 1, 2))
    assert_array_equal(a, b)
    assert not np.array_equal(a, c)


@pytest.mark.parametrize(
    ("kwargs", "error", "match"),
    [
        ({"freq": 125}, ValueError, "Nyquist"),
        ({"noise": -1}, ValueError, "noise must be 0 or more"),
        ({"n_states": 0}, ValueError, "n_states"),
        ({"state_duration": 1e-3}, ValueError, "less than one sample"),
        ({"state_duration": 10}, ValueError, "too short for 3 visits"),
        ({"sequence": [0, 3]}, ValueError, "from 0 to 2"),
        ({"patterns": np.ones((2, 21))}, TypeError, "must be complex"),
        ({"patterns": np.ones((2, 5), complex)}, ValueError, r"\(n_states, 21\)"),
        ({"patterns": np.zeros((2, 21), complex)}, ValueError, "not all zero"),
        ({"montage": "biosemi65"}, ValueError, "Did you mean 'biosemi64'"),
        ({"montage": 64}, TypeError, "DigMontage"),
        ({"montage": mne.channels.make_dig_montage()}, ValueError, "no channels"),
        ({"montage": cap([(80, 0, 0), (0, 80, 0)])}, ValueError, "in metres"),
        ({"montage": cap([(0.08, 0, 0), [np.nan] * 3])}, ValueError, "position for S1"),
        ({"duration": 1e10}, MemoryError, "The simulation"),
        ({"rng": "seed"}, TypeError, "rng must be"),
    ],
)
def test_bad_input(kwargs, error, match):
    with pytest.raises(error, match=match):
        simulate_synchrostate_raw(**kwargs)
