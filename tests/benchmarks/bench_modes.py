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


def multivariate():
    """The two choose different directions, so their modes agree but are not equal."""
    data = noise(8, 5000)
    options = {"num_directions": 64, "stop": "fixed", "siftings": 10, "max_imfs": 6}
    peer, result = best_time(lambda: modewise.memd(data, SFREQ, **options), 1)
    theirs = np.asarray(result.modes)[:0:-1]  # it lists the residual first
    # Taking both maxima and minima along 64 directions makes 128 envelopes.
    for n_directions in (64, 128):
        seconds, modes = ours(data, "multivariate", n_directions=n_directions)
        agreement = np.corrcoef(modes.swapaxes(0, 1).ravel(), theirs.ravel())[0, 1]
        assert agreement > 0.9, agreement
        work = f"8 x 5,000, {n_directions} envelopes, modewise"
        report(work, seconds, peer, 5, f"r = {agreement:.3f}")


def bivariate():
    data = noise(2, 1000)
    seconds, modes = ours(data, "bivariate")
    peer, expected = best_time(lambda: plain_modes(data, circle(16)[:8], 6, 10))
    assert_allclose(modes, expected, atol=1e-15)
    report("2 x 1,000, 16 envelopes, SciPy", seconds, peer, 20)


def lengths():
    for n_times in (25_000, 100_000):
        work = f"mps.compute_modes(raw, **{WORK})"
        seconds, megabytes = in_fresh_process(SETUP.format(n_times), work)
        print(f"8 x {n_times:,}: {seconds:.2f} s, +{megabytes:.0f} MB")


if __name__ == "__main__":
    multivariate()
    bivariate()
    lengths()
