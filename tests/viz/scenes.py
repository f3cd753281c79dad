"""Results with known values, and the means to read a plot back."""

import mne
import numpy as np

from mne_phasesync._results.layout import make_container, pairs_of
from mne_phasesync._results.quantities import Quantity

NAMES = ["Fz", "C3", "C4", "Pz", "O1", "O2"]
FREQS = np.array([8.0, 10.0, 12.0])
TIMES = 0.013 + np.arange(9) / 10
# In the edge zone: two samples at each end at 8 Hz, and one at the other frequencies.
EDGES = {"sfreq": 10.0, "edge_zone": [0.2, 0.1, 0.1], "segment_times": [0.013, 0.813]}
PLV = Quantity("plv", "PLV", "unsigned", "symmetric")
IMCOH = Quantity("imcoh", "Imaginary coherency", "signed", "antisymmetric")
DPLI = Quantity("dpli", "dPLI", "signed", "complementary", 0.5)
LAG = Quantity("phase_lag", "Lag (rad)", "circular", "antisymmetric")
COHY = Quantity("cohy", "Coherency", "complex", "hermitian")
GMA = Quantity("gma", "GMA", "unsigned", "none")
SEED = np.full(6, 3), np.arange(6)


def placed_info(names=NAMES, montage="colin27_1020"):
    return mne.create_info(list(names), 100.0, "eeg").set_montage(montage)


def dense_values(quantity, *shape):
    """Random (channel, channel, *shape) values with the quantity's symmetry."""
    a, b = np.random.default_rng(0).uniform(0.05, 0.45, (2, 6, 6, *shape))
    even, odd = a + a.swapaxes(0, 1), b - b.swapaxes(0, 1)
    even[range(6), range(6)] = 1
    return {
        PLV: even,
        IMCOH: odd,
        DPLI: 0.5 + odd,
        LAG: np.angle(-even + 1j * odd),  # either side of the wrap
        COHY: even + 1j * odd,
        GMA: a,
    }[quantity]


def wrap(dense, quantity=PLV, indices=None, names=NAMES, **attrs):
    """Put dense values in a container; with ``epochs``, their last axis is the epoch."""
    if indices is None:
        indices = "symmetric" if quantity.symmetry == "symmetric" else "all"
    data = dense[pairs_of(indices, len(names))]
    if "epochs" in attrs:
        data = np.moveaxis(data, -1, 0)
    return make_container(data, quantity, names, indices, **attrs)


def scene(quantity=PLV, indices=None, **attrs):
    """Dense (channel, channel, freq, time) values, and their container."""
    dense = dense_values(quantity, len(FREQS), len(TIMES))
    return dense, wrap(dense, quantity, indices, freqs=FREQS, times=TIMES, **attrs)


def off_diagonal(dense):
    dense = dense.copy()
    dense[range(len(dense)), range(len(dense))] = np.nan
    return dense


def drawn(ax, label):
    (artist,) = [each for each in ax.collections if each.get_label() == label]
    return artist


def shown(image):
    return np.ma.filled(image.get_array(), np.nan)
