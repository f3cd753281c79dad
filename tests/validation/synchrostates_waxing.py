"""Two ideas for telling one waxing rhythm from several patterns in continuous data.

Both find the whitened component whose power varies most from window to window.

- *hold* keeps it in place, gives the rest random Fourier phases, and compares how well
  three states fit.
- *remove* takes it out, and asks whether the covariance of the rest still varies more
  than with random phases.
"""

import mne
import numpy as np
from mne.time_frequency import morlet

from mne_phasesync.decomposition._spectra import kernel_spectrum
from mne_phasesync.stats._synchrostates_nulls import _most_varying
from mne_phasesync.synchrostates._kmeans import kmeans
from mne_phasesync.synchrostates._whitening import inverse_root
from tests.stats.scenes import scene

RUNS = 50
SURROGATES = 19
WINDOW = 5  # points, of which there are 20 a second


def spectrum_of(raw):
    """Return the (channel, bin) spectrum from 10 to 30 Hz, through a 20 Hz wavelet."""
    n_times = raw.n_times
    (kernel,) = morlet(raw.info["sfreq"], [20.0], 7, zero_mean=True)
    tapered = raw.get_data() - np.linspace(*raw.get_data()[:, [0, -1]].T, n_times).T
    passed = np.fft.fft(tapered) * kernel_spectrum(kernel, n_times, len(kernel))
    seconds = round(n_times / raw.info["sfreq"])
    return passed[:, 10 * seconds : 30 * seconds]


def changes(z):
    """Return each window's covariance of unit vectors, less the mean."""
    windows = (z / np.linalg.norm(z, axis=0)).T.reshape(-1, WINDOW, len(z))
    covariances = windows.swapaxes(1, 2) @ windows.conj()
    return covariances - covariances.mean(axis=0)


def fall_in_cost(z):
    phasors = np.sign(z[:, ::2])
    gram = np.abs(phasors.conj().T @ phasors) ** 2
    gram += gram.mean() - gram.mean(axis=0) - gram.mean(axis=1, keepdims=True)
    weights = np.full(len(gram), 1 / len(gram))
    return gram.diagonal().mean() - kmeans(gram, weights, 3, 2, 0).cost


def p_values(raw, rng):
    spectrum = spectrum_of(raw)
    whiten = inverse_root(spectrum @ spectrum.conj().T)
    white = whiten @ spectrum
    direction = _most_varying(changes(np.fft.ifft(white)))
    held = np.outer(direction, direction.conj() @ white)
    back = np.linalg.inv(whiten)
    turns = np.exp(2j * np.pi * rng.random((1 + SURROGATES, white.shape[1])))
    turns[0] = 1
    statistics = []
    for turn in turns:
        rest = np.fft.ifft((white - held) * turn)
        whole = back @ (np.fft.ifft(held) + rest)
        statistics.append([fall_in_cost(whole), np.linalg.norm(changes(rest))])
    return np.mean(np.array(statistics) >= statistics[0], axis=0)


def scenes(kind, strengths):
    """Yield a recording for each strength, all on one background."""
    for seed in range(RUNS):
        quiet, unit = (
            scene(kind, "structured", seed, raw=True, strength=s) for s in (0, 1)
        )
        signal = unit.get_data() - quiet.get_data()
        yield [
            mne.io.RawArray(quiet.get_data() + s * signal, quiet.info)
            for s in strengths
        ]


def report(name, raws, rng):
    found = np.array([p_values(raw, rng) for raw in raws])
    print(
        f"{name}: [hold, remove] {np.sum(found <= 0.05, 0)} of {len(found)}", flush=True
    )


if __name__ == "__main__":
    mne.set_log_level("error")
    generator = np.random.default_rng(0)
    for signal_kind, amplitudes in (
        ("varying", (0, 0.5, 2)),
        ("three states", (0.5, 2)),
    ):
        columns = zip(*scenes(signal_kind, amplitudes), strict=True)
        for amplitude, column in zip(amplitudes, columns, strict=True):
            report(f"{signal_kind}, amplitude {amplitude}", column, generator)
