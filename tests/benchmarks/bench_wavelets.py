"""Wavelet coherence of all pairs, against pycwt.wct pair by pair."""

from itertools import combinations

import numpy as np
import pycwt

import mne_phasesync as mps
from tests.benchmarks.timing import best_time, in_fresh_process, report
from tests.helpers import make_raw, noise
from tests.wavelets.wavelet_reference import coherency

SFREQ, N_CYCLES, PER_OCTAVE, N_FREQS = 250.0, 6.0, 12, 40
SPARE_MB = 400
FREQS = 40 * 2 ** (-np.arange(N_FREQS) / PER_OCTAVE)
DATA = noise(16, 5000)


def ours(**options):
    morlet = mps.Morlet(FREQS, N_CYCLES)
    return mps.compute_wavelet_coherence(make_raw(DATA, SFREQ), morlet, **options)


def peer():
    grid = {"dj": 1 / PER_OCTAVE, "s0": N_CYCLES / (2 * np.pi * 40), "J": N_FREQS - 1}
    for x, y in combinations(DATA, 2):
        squared = pycwt.wct(x, y, 1 / SFREQ, sig=False, **grid)[0]
    return np.sqrt(squared)


def main():
    ours(indices=([0], [1]))  # compile
    seconds, con = best_time(ours)
    peer_seconds, theirs = best_time(peer, repeats=2)
    last_pair = con.get_data("raveled")[-2]
    plain = abs(coherency(DATA[-2:], SFREQ, FREQS, N_CYCLES))
    np.testing.assert_allclose(last_pair, plain, atol=1e-8)
    # pycwt's boxcar is twice as wide, with half weights at its ends.
    wide = ours(indices=([14], [15]), smooth_freq=1.1).get_data("raveled")[0]
    agreement = np.corrcoef(wide.ravel(), theirs.ravel())[0, 1]
    assert agreement > 0.98, agreement
    note = f"r = {agreement:.4f} at pycwt's boxcar"
    report("Coherence, 16 x 5,000 x 40, one thread", seconds, peer_seconds, 15, note)

    setup = "from tests.benchmarks.bench_wavelets import ours; ours(indices=([0], [1]))"
    _, peak = in_fresh_process(setup, "con = ours()")
    result = con.get_data("raveled").nbytes / 1e6
    verdict = "met" if peak <= result + SPARE_MB else "MISSED"
    print(
        f"Memory: the result's {result:.0f} MB and {peak - result:.0f} MB more "
        f"(target {SPARE_MB} MB, {verdict})"
    )


if __name__ == "__main__":
    main()
