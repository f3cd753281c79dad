"""Time shifts from one transform, against shifting the signals one draw at a time."""

from functools import partial

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft

import mne_phasesync as mps
from mne_phasesync._data.pairs import Pairs, group_pairs
from mne_phasesync._utils.threads import Workers
from mne_phasesync.connectivity._job import Job
from mne_phasesync.connectivity._request import Request
from mne_phasesync.stats import _shifts, _surrogate
from mne_phasesync.stats._cells import Cells
from mne_phasesync.stats._tally import Schedule, Tally
from tests.helpers import make_epochs, make_raw, noise
from tests.stats.cases import SFREQ, MedianSine, coupled

run = partial(
    mps.stats.surrogate_test,
    over="time",
    surrogate="time_shift",
    n_surrogates=19,
    rng=0,
)
OF_PHASORS = "plv", "ppc", "ciplv", "wlcc"
OF_PRODUCTS = *OF_PHASORS, "csd", "cohy", "coh", "imcoh", "lagged_coh", "corr", "aec"
OTHERS = [
    name
    for name in mps.measures.available()
    if name not in (*OF_PRODUCTS, "psi", "phase_lag")
]
WAVELETS = mps.Morlet([12, 20], 4, detrend=0)  # a mean is the same after any shift
SEEDS = np.array([0, 0, 2])
TARGETS = np.array([1, 2, 1])
GAINS = np.array([1, 30, 1e-3])[:, None]


def draw(inst, method, n_draws, **options):
    """Return (slot, draw, pair) values, the schedule that drew them, and the job."""
    measures = [mps.measures.get(method)]
    request = Request(
        measures=measures,
        decomposition=WAVELETS,
        over="time",
        indices=(SEEDS, TARGETS),
        **options,
    )
    job = Job(request, request.open(inst))
    cells = Cells(job.run(1)[0])
    schedule = Schedule("n_surrogates", n_draws, None, 0)
    shifts = _shifts.Shifts(cells, job, schedule, Workers(1))
    (group,) = group_pairs(Pairs(SEEDS, TARGETS), 3)
    drawn = shifts.draw(job.choice.signals.segments, group, map)
    return np.array([values[1:] for _, values in drawn]), schedule, job


def around(data, taps):
    """Convolve circularly, one tap at a time."""
    level = data - data.mean(axis=-1, keepdims=True)
    lags = np.arange(len(taps)) - len(taps) // 2
    return sum(
        tap * np.roll(level, lag, -1) for tap, lag in zip(taps, lags, strict=True)
    )


def with_a_bad_span(data):
    """Return a Raw whose good stretches are 140 and 160 samples long."""
    return make_raw(data, SFREQ).set_annotations(mne.Annotations(1.4, 0.2, "BAD"))


@pytest.mark.parametrize("span", [{}, {"tmin": 0.6, "tmax": 2.5}], ids=str)
@pytest.mark.parametrize("method", OF_PRODUCTS)
def test_cross_correlations_equal_turning_the_target(method, span):
    data = noise(3, 320) * GAINS + 1e-4 * GAINS
    found, schedule, job = draw(with_a_bad_span(data), method, 70, **span)
    expected = np.empty_like(found)
    for freq, taps in enumerate(job.coefficients.kernels):
        seeds = []
        targets = []
        for segment in job.choice.signals.segments:
            _, start, stop = segment
            z = around(data[:, start:stop], taps)
            turns = schedule.generator(0, start).integers(stop - start, size=(70, 3))
            times = np.arange(*job.coefficients.usable(segment, job.span, True)[freq])
            lags = (turns[:, TARGETS] - turns[:, SEEDS])[..., None]
            seeds.append(z[SEEDS][:, times - start])
            targets.append(z[TARGETS[:, None], (times - start - lags) % z.shape[1]])
        both = (np.concatenate(each, axis=-1) for each in (seeds, targets))
        expected[freq] = mps.measures.get(method).compute(*both)
    sizes = np.abs(expected).max(axis=1, keepdims=True)
    assert_allclose(found / sizes, expected / sizes, atol=1e-5)


@pytest.mark.parametrize(
    ("n_times", "sfreq", "n_lags"),
    [(127, 100, 128), (1009, 100, 512), (4001, 500, 512)],
)
def test_lags_between_samples_turn_the_fourier_phases(n_times, sfreq, n_lags):
    data = noise(3, n_times)
    found, schedule, job = draw(make_raw(data, sfreq), "coh", 60)
    turns = schedule.generator(0, 0).integers(n_lags, size=(found.shape[1], 3))
    shares = (turns[:, TARGETS] - turns[:, SEEDS])[..., None] / n_lags
    bins = fft.fftfreq(data.shape[1], 1 / data.shape[1])
    z = around(data, job.coefficients.kernels[0])
    turned = fft.ifft(fft.fft(z[TARGETS]) * np.exp(-2j * np.pi * bins * shares))
    edge = job.coefficients.edges[0]
    both = z[SEEDS, edge:-edge], turned[..., edge:-edge]
    assert_allclose(found[0], mps.measures.get("coh").compute(*both), atol=1e-5)


def test_a_long_ring_is_filled_up_with_its_mirrored_end():
    data = noise(3, 8209)  # a prime, and 23 samples short of a quick length
    found, schedule, job = draw(make_raw(data, SFREQ), "wpli", 1)
    z = around(np.hstack([data, data[:, -2:-25:-1]]), job.coefficients.kernels[0])
    turns = schedule.generator(0, 0).integers(8232, size=3)
    edge = job.coefficients.edges[0]
    z = np.array(list(map(np.roll, z, turns)))[:, edge : 8209 - edge]
    expected = mps.measures.get("wpli").compute(z[SEEDS], z[TARGETS])
    assert_allclose(found[0, 0], expected, atol=1e-5)


@pytest.mark.parametrize("method", [*OTHERS, MedianSine()], ids=str)
def test_turned_coefficients_equal_those_of_turned_signals(method):
    data = noise(3, 640) * GAINS

    def cut(data):  # far enough inside for the ends to be out of a wavelet's reach
        raw = make_raw(data, SFREQ)
        return raw.set_annotations(mne.Annotations(3.2, 0, "boundary"))

    span = {"tmin": 0.5, "tmax": 2.6}
    found, schedule, _ = draw(cut(data), method, 3, **span)
    for at, turns in enumerate(schedule.generator(0, 0).integers(320, size=(3, 3))):
        turned = data.copy()
        turned[:, :320] = list(map(np.roll, data[:, :320], turns))
        con = mps.compute_connectivity(
            cut(turned), method, WAVELETS, over="time", indices=(SEEDS, TARGETS), **span
        )
        assert_allclose(found[:, at], con.get_data().T, atol=1e-5)


def test_a_delay_does_not_reach_across_a_bad_span():
    data = noise(3, 320)
    found, schedule, job = draw(with_a_bad_span(data), "pte", 2)
    parts = []
    for _, start, stop in job.choice.signals.segments:
        turns = schedule.generator(0, start).integers(stop - start, size=(2, 3))[0]
        z = around(data[:, start:stop], job.coefficients.kernels[0])
        edge = job.coefficients.edges[0]
        parts.append(np.array(list(map(np.roll, z, turns)))[:, edge:-edge])
    positions = np.r_[: parts[0].shape[1], 1000 : 1000 + parts[1].shape[1]]
    evaluator = job.make_evaluator(Pairs(SEEDS, TARGETS), np.ones(3), Workers(1)).at(0)
    (expected,) = evaluator.evaluate(np.hstack(parts)[None], positions)
    assert_allclose(found[0, 0], expected[0], atol=1e-12)


def test_the_last_step_across_frequencies_is_taken_for_each_draw():
    raw = make_raw(noise(3, 400), SFREQ)
    low, high = draw(raw, "cohy", 9)[0]
    assert_allclose(draw(raw, "psi", 9)[0][0], (low.conj() * high).imag, atol=1e-6)
    mean = draw(raw, "coh", 9, faverage=True)[0][0]
    assert_allclose(mean, (abs(low) + abs(high)) / 2, atol=1e-6)


@pytest.mark.parametrize("correction", ["max", "fdr", None])
def test_all_draws_of_some_cells_tally_as_rounds_of_all_cells(correction):
    schedule = Schedule("n_surrogates", 99, correction, 0)
    values = np.abs(noise(schedule.total, 2, 6)) * np.arange(1, 7)
    values[0] *= 2
    whole = Tally((2, 6), schedule)
    parts = Tally((2, 6), schedule)
    rounds = np.split(values, [1, 1 + schedule.n_pilots])
    for role, draws in zip(("observed", "pilot", "null"), rounds, strict=True):
        if len(draws):
            whole.end_round(role, whole.add(role, slice(None), draws, 0))
    for slot in 1, 0:
        for some in np.array([4, 0]), np.array([1, 2, 3, 5]):
            own = values[:, slot, some]
            parts.add_all_draws(slot, some, own[0], 0, own[1:])
    assert_array_equal(parts.p_values(), whole.p_values())


@pytest.mark.parametrize("method", ["plv", "imcoh", "wpli", "phase_lag"])
def test_coupling_is_found_in_its_own_epoch_and_pair(method):
    data = noise(3, 4, 3000)
    data[2] = coupled(1, 3000, seed=1).get_data()[0]
    data[1, 3, 100:200] = 0
    with pytest.warns(RuntimeWarning, match="1 of 3 epochs are left out"):
        result = run(make_epochs(data, SFREQ), method, WAVELETS, n_surrogates=199)
    p_values = result.p_values.get_data("dense")
    assert np.isnan(p_values[1]).all()
    assert {tuple(at[:3]) for at in np.argwhere(p_values <= 0.02)} == {
        (2, 0, 1),
        (2, 1, 0),
    }


@pytest.mark.parametrize("method", ["coh", "pli", "pte"])
@pytest.mark.parametrize("kind", ["epochs", "raw"])
def test_neither_threads_nor_groups_change_anything(method, kind, monkeypatch):
    inst = coupled(3, 300) if kind == "epochs" else with_a_bad_span(noise(5, 320))
    test = partial(run, inst, method, WAVELETS, correction="fdr")
    expected = test().p_values.get_data()
    assert_array_equal(test(n_jobs=2).p_values.get_data(), expected)
    monkeypatch.setattr(_shifts, "_RING_BYTES", 0)
    monkeypatch.setattr(_shifts, "HELD_VALUES", 0)
    assert_array_equal(test(n_jobs=2).p_values.get_data(), expected)


@pytest.mark.parametrize("method", ["plv", "coh"])
def test_the_smallest_p_values_are_no_more_common_than_they_say(method):
    epochs = make_epochs(noise(20, 16, 250), 250)
    with pytest.warns(RuntimeWarning, match="independent observations"):
        result = run(
            epochs, method, mps.Morlet(10, 5), n_surrogates=999, correction=None
        )
    p_values = result.p_values.get_data()
    p_values = p_values[~np.isnan(p_values)]
    assert (p_values <= 0.001).mean() <= 0.002
    assert 0.02 < (p_values <= 0.05).mean() < 0.06


def test_rhythms_that_no_shift_changes_are_not_significant():
    phases = 2 * np.pi * 20 * np.arange(400) / SFREQ + np.array([[0], [1]])
    result = run(make_raw(np.sin(phases), SFREQ), "plv", mps.Morlet([20]))
    assert result.p_values.get_data("dense")[0, 1, 0] == 1


@pytest.mark.parametrize(
    ("options", "redraws"),
    [
        ({}, False),
        ({"edges": "keep", "tmin": 1, "tmax": 3}, False),
        ({"edges": "keep"}, True),
        ({"window": 2}, True),
        ({"decomposition": mps.Fourier(10, 12, segment=0.5)}, True),
    ],
    ids=str,
)
def test_values_that_rest_on_edges_shift_the_signals(options, redraws, monkeypatch):
    draws = []
    plain = _surrogate.draw_samples
    monkeypatch.setattr(
        _surrogate, "draw_samples", lambda *given: draws.append(1) or plain(*given)
    )
    options = {
        "decomposition": WAVELETS,
        "n_surrogates": 2,
        "correction": None,
    } | options
    run(coupled(1, 400), "plv", **options)
    assert len(draws) == 2 * redraws


@pytest.mark.parametrize("method", ["ppc", "coh", "wpli"])
def test_thinning_hardly_moves_a_draw_or_a_p_value(method):
    raw = make_raw(noise(3, 20_000), 2000)
    thinned, _, job = draw(raw, method, 9, thin=True)
    assert job.coefficients.steps.min() > 1
    assert_allclose(thinned, draw(raw, method, 9)[0], atol=3e-3)
    test = partial(run, raw, method, WAVELETS, correction=None, n_surrogates=99)
    both = (test(thin=thin).p_values.get_data() for thin in (True, False))
    assert_allclose(*both, atol=0.035)
