"""False positives of the tests of coupling and of states, on overlapping noise."""

import mne
import numpy as np

import mne_phasesync as mps
from tests.helpers import make_raw, noise

N_RUNS = 100


def p_values(seed):
    raw = make_raw(noise(3, 1600, seed=seed), 100)
    epochs = mne.make_fixed_length_epochs(raw, 1.5, overlap=1.4, preload=True)
    options = {"n_surrogates": 19, "rng": seed, "verbose": "error"}
    bands = mps.Morlet(5, 3), mps.Morlet(30, 4)
    coupling = mps.stats.pac_test(
        epochs, *bands, over="trials", method="mvl", window=0.5, **options
    )
    model = mps.Synchrostates(mps.Morlet(20), 2, n_init=2, max_samples=60)
    averaged = mps.stats.synchrostate_test(model, epochs, **options)
    model.set_params(average=False)
    single = mps.stats.synchrostate_test(model, epochs, **options)
    return {
        "pac_test": np.nanmin(coupling.p_values.get_data()),
        "time-locked states": averaged.p_time_locked,
        "more than one pattern": averaged.p_value,
        "states of single trials": single.p_value,
    }


if __name__ == "__main__":
    mne.set_log_level("error")
    runs = [p_values(seed) for seed in range(N_RUNS)]
    for name in runs[0]:
        print(f"{name}: {sum(run[name] <= 0.05 for run in runs)} of {N_RUNS}")
