"""Tiny recordings on disk, and reading what a report makes of them."""

import csv
from html.parser import HTMLParser

import mne
import numpy as np

from mne_phasesync.report._cli import main
from tests.helpers import make_raw, noise

LEADS = ["La", "Lb", "Lc", "Ld"]  # no positions, so no topomaps: they are slow to draw
TINY = {"bands": "20-20", "n_states": 2}
TINY_OPTIONS = ["--bands", "20-20", "--n-states", "2", "--n-jobs", "1"]


class Parsed(HTMLParser):
    """A page's visible text, its tags, and its figures."""

    def __init__(self, folder):
        super().__init__()
        self.text, self.tags = "", []
        self.feed((folder / "report.html").read_text("utf-8"))
        self.figures = [a for tag, a in self.tags if tag == "img" and a["alt"] != "MNE"]
        self.titles = [figure["alt"] for figure in self.figures]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style"):
            self.text += data


def saved(inst, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    inst.save(path, overwrite=True, verbose="error", **options)
    return path


def rest(seed=0, names=LEADS, seconds=2, sfreq=50.0):
    raw = make_raw(noise(len(names), int(seconds * sfreq), seed=seed), sfreq)
    return raw.rename_channels(dict(zip(raw.ch_names, names, strict=True)))


def task(names=("locked", "free"), seed=0):
    """24 alternating events, 1 s apart. After the first kind, all leads share 20 Hz."""
    data, times = noise(4, 2600, seed=seed), np.arange(100) / 100
    for start in range(100, 2500, 200):
        data[:, start : start + 100] += 5e-5 * np.cos(40 * np.pi * times + start)
    raw = mne.io.RawArray(data, mne.create_info(LEADS, 100.0, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(np.arange(1, 25), 0, 12 * list(names)))


def write_study(folder, count):
    return [saved(rest(seed), folder / f"s{seed}_raw.fif") for seed in range(count)]


def designed(folder, recordings):
    """Save recordings, given by (subject, level, group), and return their design table."""
    rows = [("file", "subject", "level", "group")]
    for at, (cells, inst) in enumerate(recordings.items()):
        name = (
            f"{at:02}-epo.fif"
            if isinstance(inst, mne.BaseEpochs)
            else f"{at:02}_raw.fif"
        )
        saved(inst, folder / name, fmt="double")
        rows.append((name, *cells))
    with (path := folder / "design.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def command(out, *arguments):
    return main(["report", *map(str, arguments), "--out", str(out), *TINY_OPTIONS])


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}
