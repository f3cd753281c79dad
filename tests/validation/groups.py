"""False positives and power of networks, covariates and compare_states.

A subject's connections share an offset and a term for each channel, as real ones do. The
confound differs between the levels by one standard deviation, and moves every value.
"""

import mne
import numpy as np
from mne_connectivity import Connectivity

import mne_phasesync as mps

N_NULL = {"max": 200, "nbs": 200, "states": 100}
N_PLANTED = 20
N_SUBJECTS = 12
PAIRS = np.triu_indices(10, 1)
IN_A = np.repeat([1, 0], N_SUBJECTS)


def networks(rng, confound, effect):
    nodes = rng.normal(size=(len(IN_A), 10))
    values = nodes[:, PAIRS[0]] + nodes[:, PAIRS[1]] + rng.normal(size=(len(IN_A), 1))
    values = values / 3 + rng.standard_t(5, values.shape) + confound[:, None]
    values[:N_SUBJECTS, PAIRS[1] < 5] += 1.5 * effect
    return [Connectivity(each, 10, indices=PAIRS, method="coh") for each in values]


def sequences(rng, confound, effect):
    found = []
    for level, each in zip(IN_A, confound, strict=True):
        rate = 0.15 * np.exp(0.15 * (each + rng.normal() + 2 * effect * level))
        moves = (rng.random(1000) < rate) * rng.choice([1, 2], 1000)
        found.append(mps.Segmentation(moves.cumsum() % 3, np.arange(1000) / 100))
    return found


def finds(seed, test, paired, confounded, adjusted, effect):
    rng = np.random.default_rng(seed)
    confound = confounded * (rng.normal(size=len(IN_A)) + IN_A)
    covariates = confound if adjusted else None
    options = {
        "paired": paired,
        "covariates": covariates,
        "n_permutations": 99,
        "rng": rng,
    }
    both = (sequences if test == "states" else networks)(rng, confound, effect)
    a, b = both[:N_SUBJECTS], both[N_SUBJECTS:]
    if test == "states":
        return (mps.stats.compare_states(a, b, **options)["p_value"] <= 0.05).any()
    return mps.stats.compare_groups(a, b, correction=test, **options).mask().any()


def calibrate(test, paired):
    cases = {"no confound": (0, 0), "confound ignored": (1, 0), "covariate": (1, 1)}
    for name, case in cases.items():
        n_null = N_PLANTED if name == "confound ignored" else N_NULL[test]
        null = sum(finds(k, test, paired, *case, 0) for k in range(n_null))
        line = f"{test}, paired={paired}, {name}: {null} of {n_null}"
        if n_null != N_PLANTED:
            hits = sum(finds(k, test, paired, *case, 1) for k in range(N_PLANTED))
            line += f"; planted {hits} of {N_PLANTED}"
        print(line, flush=True)


if __name__ == "__main__":
    mne.set_log_level("warning")
    for test in ("max", "nbs", "states"):
        for paired in (True, False):
            calibrate(test, paired)
