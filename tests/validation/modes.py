"""The figures in doc/modes.rst. The last needs MNE_PHASESYNC_DATA."""

import os

import mne
import numpy as np
from scipy.signal import hilbert

import mne_phasesync as mps
from tests.helpers import make_epochs, make_raw, noise
from tests.modes.plain import SFREQ


def filter_bank():
    print(
        "White noise, 10 x 2,000 samples, modes 0 to 4: ratio of neighbours, mismatch"
    )
    for method in ("sift", "mask", "bivariate", "multivariate", "noise_assisted"):
        epochs = make_epochs(noise(10, 2, 2000))
        freqs = mps.compute_modes(epochs, method, max_modes=5, rng=0).mean_frequency()
        ratio = np.mean(freqs[..., :-1] / freqs[..., 1:])
        mismatch = np.mean(np.abs(freqs[:, 0] - freqs[:, 1]) / freqs.mean(axis=1))
        print(f"  {method:<15} {ratio:.2f}  {mismatch:.1%}")


def siftings():
    print("Bivariate, 2 channels of white noise, modes 0 to 4: ratio of neighbours")
    for n_times in (5000, 100_000):
        for n_sifts in (5, 10, 50, None):
            options = {"max_modes": 5, "n_sifts": n_sifts}
            raw = make_raw(noise(2, n_times))
            freqs = mps.compute_modes(raw, "bivariate", **options).mean_frequency()
            ratio = np.mean(freqs[:, :-1] / freqs[:, 1:])
            print(f"  {n_times:>7,} samples, n_sifts={n_sifts}: {ratio:.2f}")


def chance():
    epochs = make_epochs(noise(40, 2, 4000))
    print("Unrelated white noise, 40 x 20 s, 1 s windows: mean of the filled cells")
    freqs = np.arange(2, 41)
    con = mps.compute_mode_synchrony(epochs, freqs, window=1, verbose="error")
    values = con.get_data("dense")[:, 0, 1]
    for freq in (3, 5, 10, 20, 30):
        near = values[:, np.abs(freqs - freq) <= 0.1 * freq]
        print(f"  {freq:>2} Hz {near[near > 0].mean():.2f}")
    print("  Independent phases a cycle, as 1 / mean squared PLV in 2 s")
    modes = mps.compute_modes(epochs, "bivariate", max_modes=6)
    z = hilbert(modes.get_data())
    lags = np.exp(1j * np.angle(z[:, 0] * z[:, 1].conj()))
    squares = np.abs(lags.reshape(40, 6, -1, int(2 * SFREQ)).mean(axis=-1)) ** 2
    for at, freq in enumerate(modes.mean_frequency().mean(axis=(0, 1))):
        print(
            f"  mode {at}, {freq:4.1f} Hz: {1 / squares[:, at].mean() / (2 * freq):.2f}"
        )


def alpha(folder):
    print("EEGBCI subject 1, O1 Oz O2, 60 s: peak from 4 to 30 Hz, closed over open")
    freqs = np.arange(4, 31)
    paths = mne.datasets.eegbci.load_data(1, [1, 2], path=folder, update_path=False)
    raws = [mne.io.read_raw_edf(path).crop(0, 60) for path in paths]
    raws = [raw.pick(["O1..", "Oz..", "O2.."]) for raw in raws]
    spectra = {"welch": [raw.compute_psd(fmin=4, fmax=30, n_fft=160) for raw in raws]}
    for method in ("multivariate", "sift"):
        spectra[method] = [
            mps.compute_modes(raw, method).marginal_spectrum(freqs) for raw in raws
        ]
    for name, both in spectra.items():
        opened, closed = (each.get_data().mean(axis=0) for each in both)
        peak = closed.argmax()
        print(f"  {name:<13} {freqs[peak]} Hz, {closed[peak] / opened[peak]:.1f} times")


if __name__ == "__main__":
    mne.set_log_level("error")
    filter_bank()
    siftings()
    chance()
    if folder := os.environ.get("MNE_PHASESYNC_DATA"):
        alpha(folder)
