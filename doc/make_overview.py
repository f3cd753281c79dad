"""Draw the figure of the README and the front page."""

from pathlib import Path

import matplotlib.pyplot as plt

import mne_phasesync as mps

epochs, _ = mps.simulation.simulate_synchrostate_epochs("GSN-HydroCel-129", rng=0)
states = mps.Synchrostates(mps.Morlet(20), rng=0).fit(epochs)

fig = plt.figure(figsize=(8, 4.25), layout="constrained")
top, bottom = fig.subfigures(2, height_ratios=[5, 3])
states.plot_topomap(axes=top.subplots(1, states.n_states_), show=False)
states.predict(epochs).plot(axes=bottom.subplots(), show=False)
fig.savefig(Path(__file__).parent / "_static" / "overview.png", dpi=100)
