"""A slow, plain joint sift with SciPy's splines, and signals with known modes."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

SFREQ = 200.0


def tone(freq, n_times=1000, lag=0.0):
    return np.cos(2 * np.pi * freq * np.arange(n_times) / SFREQ - lag)


def circle(n_directions):
    angles = 2 * np.pi * np.arange(n_directions) / n_directions
    return np.column_stack([np.cos(angles), np.sin(angles)])


def envelope(data, projection, peaks):
    last = len(projection) - 1
    ends = [(0, peaks[0]), (last, peaks[-1])]
    inner = [*peaks, *(end for end, at in ends if projection[end] > projection[at])]
    source = {at: at for at in inner}
    source |= {-at: at for at in peaks[:2]} | {2 * last - at: at for at in peaks[-2:]}
    knots = sorted(source)
    values = data[:, [source[knot] for knot in knots]]
    return CubicSpline(knots, values, axis=1, bc_type="natural")(np.arange(last + 1))


def opposite_envelopes(data, axes):
    for projection in axes @ data:
        peaks, troughs = find_peaks(projection)[0], find_peaks(-projection)[0]
        if len(peaks) + len(troughs) >= 3:
            yield (
                envelope(data, projection, peaks),
                envelope(data, -projection, troughs),
            )


def plain_modes(data, axes, n_modes, n_sifts=None, rule=(0.05, 0.5, 0.05)):
    """Return (channel, mode, time). Each axis stands for two opposite directions."""
    spread = data.std(axis=1, keepdims=True)
    rest, modes = (data - data.mean(axis=1, keepdims=True)) / spread, []
    for _ in range(n_modes):
        mode = rest
        for _ in range(n_sifts or 1000):
            upper, lower = np.swapaxes(list(opposite_envelopes(mode, axes)), 0, 1)
            mean = (upper + lower).mean(axis=0) / 2
            if n_sifts is None:
                amplitude = np.linalg.norm(upper - lower, axis=1).mean(axis=0) / 2
                sigma = np.linalg.norm(mean, axis=0) / amplitude
                if np.mean(sigma > rule[0]) <= rule[2] and sigma.max() <= rule[1]:
                    break
            mode = mode - mean
        modes.append(mode * spread)
        rest = rest - mode
    return np.stack(modes, axis=1)
