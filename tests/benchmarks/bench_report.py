"""Time and memory of the report for 2 and for 20 recordings. It takes some minutes.

The recordings are those of ``eegmat`` if MNE_PHASESYNC_DATA names the real data, and
noise of the same sizes if not. Half have 3 minutes and half 1, in both studies. The
larger also compares the halves, which two recordings cannot.
"""

import os
import tempfile
from pathlib import Path

import mne

from tests.benchmarks.timing import in_fresh_process
from tests.helpers import noise

# Imports and compiled kernels load once, whatever the size of the study.
SETUP = """
    import time
    time.perf_counter = time.process_time  # there is one thread, and other work is left out
    options = dict(bands="alpha", n_jobs=1)
    mps.report.make_report(None, {warm!r}, montage="biosemi16", **options)
"""


def recordings(folder):
    real = Path(os.environ.get("MNE_PHASESYNC_DATA", folder), "eegmat")
    if real.is_dir():
        return sorted(real.glob("*.edf"))
    names = mne.channels.make_standard_montage("biosemi32").ch_names[:19]
    info = mne.create_info(names, 500, "eeg")
    for k in range(20):
        data = noise(len(names), 500 * (182, 62)[k % 2], seed=k)
        mne.io.RawArray(data, info).save(folder / f"{k:02}_raw.fif")
    return sorted(folder.glob("*.fif"))


def measure(folder, files):
    setup = SETUP.format(warm=tempfile.mkdtemp(dir=folder))
    out = tempfile.mkdtemp(dir=folder)
    rows = (f"{path},{at // 2},{at % 2}\n" for at, path in enumerate(files))
    (design := folder / "design.csv").write_text("file,subject,half\n" + "".join(rows))
    question = {"design": str(design), "compare": "half"} if len(files) > 2 else {}
    names = list(map(str, files))
    report = f"mps.report.make_report({names}, {out!r}, **{question}, **options)"
    work = f"assert not {report}.failures"
    seconds, megabytes = in_fresh_process(setup, work)
    print(
        f"{len(files):2} recordings: {seconds:5.1f} s of CPU, {seconds / len(files):.1f} s "
        f"each; {megabytes:.0f} MB more at the peak",
        flush=True,
    )
    return seconds, megabytes


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        files = recordings(Path(name))
        few, many = (measure(Path(name), files[:count]) for count in (2, 20))
    print(
        f"10 times the recordings: {many[0] / few[0]:.1f} times the time, "
        f"{many[1] - few[1]:+.0f} MB"
    )
