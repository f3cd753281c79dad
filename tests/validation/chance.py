"""What the measures give for independent noise, by the length of the window."""

import pandas as pd

import mne_phasesync as mps
from tests.helpers import make_epochs, noise

if __name__ == "__main__":
    epochs, rows = make_epochs(noise(2000, 2, 6000), 1000), {}
    for seconds in (0.114, 1, 4):
        cons = mps.compute_connectivity(
            epochs,
            ["plv", "ppc", "wpli", "wpli2_debiased", *["gma"] * (seconds <= 1)],
            mps.Morlet([17.5], n_cycles=9),
            over="time",
            indices=([0], [1]),
            tmin=1,
            tmax=0.999 + seconds,
            verbose="error",
        )
        rows[seconds] = {"observations": cons[0].attrs["n_observations"][0]}
        rows[seconds].update({con.method: con.get_data().mean() for con in cons})
    print(pd.DataFrame(rows).T.round(2))
