"""The joint sift against modewise and against SciPy's splines, and on long recordings."""

import modewise
import numpy as np
from numpy.testing import assert_allclose

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import make_raw, noise
from tests.modes.plain import SFREQ, circle, plain_modes

WORK = {"max_modes": 6, "n_sifts": 10}
SETUP = """
    from tests.helpers import make_raw, noise
    mps.compute_modes(make_raw(noise(8, 200)))
    raw = make_raw(noise(8, {}))
"""


def ours(data, method, **options):
    raw = make_raw(data)
    return best_time(
        lambda: mps.compute_modes(raw, method, **WORK, **options).get_data()
    )


def first_mode(data, n_directions):
    """An odd number of lone envelopes could not treat a signal and its negative alike."""
    options = {"stop": "fixed", "siftings": 1, "max_imfs": 1}
    result = modewise.memd(data, SFREQ, num_directions=n_directions, **options)
    return np.asarray(result.modes)[-1]


def multivariate():
    """The two choose different directions, so their modes agree but are not equal."""
    data = noise(8, 5000)
    options = {"num_directions": 64, "stop": "fixed", "siftings": 10, "max_imfs": 6}
    peer, result = best_time(lambda: modewise.memd(data, SFREQ, **options), 1)
    theirs = np.asarray(result.modes)[:0:-1]  # it lists the residual first
    # It draws an upper and a lower envelope along each direction, and ours draw one.
    assert np.array_equal(first_mode(-data, 17), -first_mode(data, 17))
    seconds, modes = ours(data, "multivariate", n_directions=128)
    agreement = np.corrcoef(modes.swapaxes(0, 1).ravel(), theirs.ravel())[0, 1]
    assert agreement > 0.9, agreement
    work = "8 x 5,000, 128 envelopes, modewise"
    report(work, seconds, peer, 5, f"r = {agreement:.3f}")


def bivariate():
    data = noise(2, 1000)
    seconds, modes = ours(data, "bivariate")
    peer, expected = best_time(lambda: plain_modes(data, circle(16)[:8], 6, 10))
    assert_allclose(modes, expected, atol=1e-15)
    report("2 x 1,000, 16 envelopes, SciPy", seconds, peer, 20)


def lengths():
    for n_times in (5000, 25_000, 100_000):
        work = f"mps.compute_modes(raw, **{WORK})"
        seconds, megabytes = in_fresh_process(SETUP.format(n_times), work)
        print(f"8 x {n_times:,}: {seconds:.2f} s, +{megabytes:.0f} MB")


if __name__ == "__main__":
    multivariate()
    bivariate()
    lengths()
