"""One model for ten people at rest and doing arithmetic (Zyma et al. 2019)."""

import os
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import stats

import mne_phasesync as mps

CONDITIONS = {"rest": 1, "arithmetic": 2}
MEASURES = ["coverage", "occurrences_per_second", "mean_duration"]


def read(subject, condition):
    """Return the first minute, so that both conditions have as much data."""
    folder = Path(os.environ["MNE_PHASESYNC_DATA"]) / "eegmat"
    raw = mne.io.read_raw_edf(
        folder / f"Subject{subject:02}_{CONDITIONS[condition]}.edf"
    )
    return mps.standardize_channels(raw).pick("eeg").crop(0, 60).load_data()


def compare(table):
    """Test each measure of each state by flipping the signs of subjects' differences."""
    wide = table.pivot(index="subject", columns=["condition", "state"], values=MEASURES)
    rest, task = (wide.xs(name, axis=1, level="condition") for name in CONDITIONS)
    change = (task - rest).to_numpy()
    flips = 1 - 2 * np.array(list(np.ndindex(len(change) * (2,))))
    t = np.abs(stats.ttest_1samp(flips[:, :, None] * change, 0, axis=1).statistic)
    return pd.DataFrame(
        {
            "rest": rest.mean(),
            "arithmetic": task.mean(),
            "p": np.mean(t >= t[0], axis=0),
            "p_max_corrected": np.mean(t.max(axis=1, keepdims=True) >= t[0], axis=0),
        }
    )


def main():
    mne.set_log_level("error")
    raws = {(at, name): read(at, name) for at in range(10) for name in CONDITIONS}
    model = mps.Synchrostates(mps.Morlet("alpha"), decim=5, rng=0)
    model.fit(list(raws.values()))
    explained = 1 - model.costs_[model.n_states_ - 1] / model.costs_[0]
    print(f"{len(model.info_.ch_names)} channels, {model.n_states_} states, ", end="")
    print(f"{explained:.0%} of the variance")
    tables = {key: model.predict(raw).to_data_frame() for key, raw in raws.items()}
    table = (
        pd.concat(tables, names=["subject", "condition"]).droplevel(-1).reset_index()
    )
    by_subject = table.pivot(index="subject", columns=["condition", "state"])
    print(by_subject[MEASURES].round(2).to_string())
    print(compare(table).round(3).to_string())
    people = [
        mne.concatenate_raws([raws[at, name].copy() for name in CONDITIONS])
        for at in range(10)
    ]
    print(
        model.set_params(decim=25).split_half(people, n_splits=2).round(2).to_string()
    )


if __name__ == "__main__":
    main()
