"""Three public studies through the report, and again with their labels shuffled.

Run ``python -m tests.validation.studies FOLDER`` with MNE_PHASESYNC_DATA set. Results that
are already in the folder are reused.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import mne_phasesync as mps
from mne_phasesync.report._design import read_design
from mne_phasesync.report._finding import find_recordings
from mne_phasesync.report._inquiry import Inquiry
from mne_phasesync.report._settings import make_settings

DATA = Path(os.environ["MNE_PHASESYNC_DATA"])
N_SHUFFLES = 100


def two_runs(pattern, levels):
    files = sorted(DATA.glob(pattern))
    subjects = [path.stem[:-1].removesuffix("R0").rstrip("_") for path in files]
    names = [levels[int(path.stem[-1]) - 1] for path in files]
    return pd.DataFrame({"file": files, "subject": subjects, "level": names})


def pictures():
    table = pd.read_csv(DATA / "uci-pictures" / "design.tsv", sep="\t")
    table["file"] = [DATA / "uci-pictures" / name for name in table["file"]]
    return table.rename(columns={"group": "level"})


def count_findings(table, design, report, options):
    """Shuffle the levels, within subjects where they have both, and ask again."""
    rng = np.random.default_rng(0)
    entries, _ = find_recordings(table["file"])
    folders = {entry: report.recordings[entry.label] for entry in entries}
    records = {
        e: json.loads((at / "record.json").read_text()) for e, at in folders.items()
    }
    blocks = np.zeros(len(table)) if table["subject"].is_unique else table["subject"]
    found = 0
    for _ in range(N_SHUFFLES):
        levels = table["level"].groupby(blocks).transform(rng.permutation)
        table.assign(level=levels).to_csv(design, index=False)
        inquiry = Inquiry(
            entries, read_design(design), "level", make_settings(**options)
        )
        (answer,) = inquiry.decide(records, folders.get).answers
        found += any(effect.p_value <= 0.05 for _, effect in answer.effects())
    return found


STUDIES = {
    "eegmat": (two_runs("eegmat/*.edf", ["rest", "arithmetic"]), {"bands": "alpha"}),
    "eegbci": (
        two_runs("MNE-eegbci-data/**/*R0[12].edf", ["open", "closed"]),
        {"bands": "alpha", "reference": "average"},
    ),
    "uci-pictures": (pictures(), {"bands": ["theta", "alpha"]}),
}

if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    for name, (table, options) in STUDIES.items():
        table.to_csv(design := folder / f"{name}.csv", index=False)
        report = mps.report.make_report(
            None, folder / name, design=design, compare="level", **options
        )
        print(pd.read_csv(folder / name / "comparisons.csv").to_string())
        found = count_findings(table, folder / "shuffled.csv", report, options)
        print(
            f"{name}: {found} of {N_SHUFFLES} shuffled studies find something",
            flush=True,
        )
