"""
Classifying states of consciousness
===================================

Li and colleagues told coma from quasi-brain-death by the power of Fp1, and by the
synchrony of the empirical modes of Fp1 and Fp2. Here the six classifiers of their Table I
run on two simulated groups.

.. warning:: The difference between the groups is planted, so these scores say nothing
   about patients. Nothing in this package is validated for diagnosis.
"""

# %%
# Simulate two groups
# -------------------
# Both have noise and a rhythm near 10 Hz, whose strength varies from subject to subject.
# In one group the two channels share the rhythm; in the other each has its own. Power
# therefore cannot tell the groups apart, and synchrony can.

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from mne_phasesync import decoding

rng = np.random.default_rng(0)
info = mne.create_info(["Fp1", "Fp2"], 125, "eeg")


def simulate(label):
    background = lfilter([1], [1, -0.8], rng.standard_normal((2, 1625)))
    steps = 2 * np.pi * rng.uniform(9, 11) / 125 + 0.2 * rng.standard_normal((2, 1625))
    phases = steps.cumsum(axis=1)
    if label == "coupled":
        phases[1] = phases[0] + 0.5
    data = background + rng.uniform(1, 4) * np.cos(phases)
    return mne.io.RawArray(1e-5 * data, info, verbose="error")


labels = 17 * ["coupled", "uncoupled"]
raws = [simulate(label) for label in labels]
# One row of features for each subject, as in the paper.
windows = decoding.cut_windows(raws, labels, window=12, padding=0.5)

# %%
# The features
# ------------
# Synchrony rises towards 1 Hz in both groups. That is bias: a second holds too few slow
# cycles for unrelated phases to spread evenly.

fig, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
panels = [
    ("periodogram", 1e12, "Power of Fp1 (µV²/Hz)"),
    ("synchrony", 1, "Mode synchrony of Fp1 and Fp2"),
]
freqs = np.arange(1, 31)
for ax, (features, unit, name) in zip(axes, panels, strict=True):
    model = decoding.make_consciousness_pipeline(
        info, features, padding=windows.padding
    )
    values = unit * model["features"].fit_transform(windows.X)
    for label in ("coupled", "uncoupled"):
        low, median, high = np.percentile(
            values[windows.y == label], [25, 50, 75], axis=0
        )
        ax.plot(freqs, median, label=label)
        ax.fill_between(freqs, low, high, alpha=0.25)
    ax.set(xlabel="Frequency (Hz)", ylabel=name)
axes[1].legend(title="Median and quartiles", frameon=False)

# %%
# The six classifiers
# -------------------
# Every subject is predicted once, by a model that never saw them. With 34 subjects the
# intervals are wide, and the best of six rows is partly luck.

results = {
    f"{features} {fmin}-{fmax} Hz": decoding.evaluate(
        decoding.make_consciousness_pipeline(
            info, features, fmin=fmin, fmax=fmax, padding=windows.padding
        ),
        windows.X,
        windows.y,
        groups=windows.groups,
        positive="coupled",
        rng=0,
    )
    for features in ("periodogram", "synchrony")
    for fmin, fmax in [(1, 13), (1, 30), (8, 13)]
}
rows = [(result.accuracy, *result.interval, result.auc) for result in results.values()]
print(pd.DataFrame(rows, list(results), ["accuracy", "low", "high", "AUC"]).round(2))
results["synchrony 8-13 Hz"].plot("recording")
plt.show()
