"""Time and memory of the report. It takes some minutes.

Given the folder of an earlier checkout (see ``bench_release``), it runs the command of
both with two jobs, in turns: the built-in report with an empty cache of compiled code,
the same again, and a resting recording. It compares no values, since the first release
averaged its simulation over time, where later ones average over trials.

Without one, it compares studies of 2 and of 20 recordings. Half have 3 minutes and half
1, in both studies. The larger also compares the halves, which two recordings cannot.

The recordings are those of ``eegmat`` if MNE_PHASESYNC_DATA names the real data, and
noise of the same sizes if not.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np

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


def compare_sizes(folder):
    files = recordings(folder)
    few, many = (measure(folder, files[:count]) for count in (2, 20))
    print(
        f"10 times the recordings: {many[0] / few[0]:.1f} times the time, "
        f"{many[1] - few[1]:+.0f} MB"
    )


def run_command(checkout, files, cache, out):
    """Return the seconds on the clock and of CPU, that of helpers included."""
    env = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "mne_phasesync", "report", *files]
    command += ["--out", out, "--n-jobs", "2"]
    start = np.array([time.perf_counter(), sum(os.times()[2:4])])
    subprocess.run(command, cwd=checkout, env=env, check=True, capture_output=True)
    return [time.perf_counter(), sum(os.times()[2:4])] - start


def compare_checkouts(folder, earlier):
    checkouts = Path(__file__).parents[2], earlier
    work = {
        "built in, first run": [],
        "built in, second run": [],
        "3 minutes of rest": [recordings(folder)[0].resolve()],
    }
    for name, files in work.items():
        now, before = (
            run_command(
                each, files, folder / f"cache{at}", tempfile.mkdtemp(dir=folder)
            )
            for at, each in enumerate(checkouts)
        )
        print(
            f"{name:<22}{now[0]:5.1f} s against {before[0]:5.1f} s, "
            f"{now[0] / before[0]:.2f} of the time; CPU {now[1]:.1f} s against "
            f"{before[1]:.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if len(sys.argv) > 1:
            compare_checkouts(Path(name), Path(sys.argv[1]).resolve())
        else:
            compare_sizes(Path(name))
