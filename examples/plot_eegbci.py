"""
Eyes open and eyes closed: a real recording
===========================================

Alpha synchrony in two one-minute runs of the EEG Motor Movement/Imagery data set
(Schalk et al. 2004, on PhysioNet). MNE downloads the two files unless
``MNE_PHASESYNC_DATA`` names a folder that holds them.
"""

# %%
# The files spell their channels like ``Fp1.`` and have no positions, which
# :func:`~mne_phasesync.standardize_channels` mends. Each ends in a stretch of zeros. It
# would be found and left out, with a warning; here we crop it off.
import os

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_phasesync as mps

paths = mne.datasets.eegbci.load_data(
    1, [1, 2], path=os.environ.get("MNE_PHASESYNC_DATA"), update_path=False
)
runs = {}
for name, path in zip(["Eyes open", "Eyes closed"], paths, strict=True):
    raw = mps.standardize_channels(mne.io.read_raw_edf(path, preload=True))
    runs[name] = raw.crop(tmax=60).set_eeg_reference("average")

# %%
# Closing the eyes raises the PLV at 10 Hz. One strong source would do that by volume
# conduction alone; the weighted phase lag index, which ignores it, rises there too.
morlet = mps.Morlet(np.arange(4, 30.5, 0.5))
results = {
    name: mps.compute_connectivity(raw, ["plv", "wpli"], morlet, over="time")
    for name, raw in runs.items()
}

fig, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for name, cons in results.items():
    for ax, con in zip(axes, cons, strict=True):
        pairs = con.get_data("dense")[np.triu_indices(con.n_nodes, 1)]
        ax.plot(con.freqs, pairs.mean(axis=0), label=name)
        ax.set(xlabel="Frequency (Hz)", ylabel=con.attrs["label"])
axes[1].legend()
fig.suptitle("Mean over all pairs")

# %%
# Where it is: each channel's mean wPLI with the others, on one colour scale.
fig, axes = plt.subplots(1, 2, figsize=(8, 3.5), layout="constrained")
for ax, (name, (_, wpli)) in zip(axes, results.items(), strict=True):
    mps.viz.plot_connectivity_topomap(
        wpli, runs[name].info, fmin=9, fmax=11, vlim=(0, 0.5), axes=ax, show=False
    )
    ax.set_title(f"{name}, 9-11 Hz")

# %%
# And the strongest connections with the eyes closed. This is one person: it shows the
# method, and is no finding.
mps.viz.plot_connectivity_head(wpli, raw.info, fmin=9, fmax=11, n_connections=40)
