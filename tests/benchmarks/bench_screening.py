"""What screening adds to compute_connectivity, and how it scales."""

import tempfile
from functools import partial
from pathlib import Path

import mne

import mne_phasesync as mps
from mne_phasesync._data.door import open_signals
from mne_phasesync._data.overlap import find_onsets
from tests.benchmarks.timing import in_fresh_process, take_turns
from tests.helpers import make_epochs, make_raw, noise

MORLET = mps.Morlet([10, 15, 20, 30], detrend=None)


def screen(inst):
    find_onsets(open_signals(inst))


def share_of_connectivity():
    epochs = make_epochs(noise(30, 64, 1000), 250)
    filtered = epochs.copy().filter(1, 40, method="iir")  # also searched for bursts
    compute = partial(
        mps.compute_connectivity, epochs, "plv", MORLET, edges="keep", n_jobs=2
    )
    calls = {
        f"over {over}, {dtype}": partial(compute, over=over, dtype=dtype)
        for over in ("time", "trials")
        for dtype in ("float64", "float32")
    }
    screens = {"plain": partial(screen, epochs), "filtered": partial(screen, filtered)}
    best = take_turns(screens | calls, seconds=0.3)
    plain = best["plain"][0]
    print(f"screening: {1e3 * plain:.1f} ms; filtered, {1e3 * best['filtered'][0]:.1f}")
    for name in calls:
        rest = best[name][0] - plain
        print(f"plv {name}: adds {plain / rest:.1%} to {1e3 * rest:.0f} ms (limit 10%)")


def dense_recording(folder):
    """Screen 256 channels at 2,000 Hz, beside the time that MNE takes to read them."""
    loaded = make_raw(noise(256, 120_000), 2000)
    path = Path(folder) / "minute_raw.fif"
    loaded.save(path)
    on_disk = mne.io.read_raw(path)
    calls = {
        "screened in memory": partial(screen, loaded),
        "screened from disk": partial(screen, on_disk),
        "only read from disk": lambda: on_disk.get_data().shape,
    }
    for name, (seconds, _) in take_turns(calls, rounds=2, seconds=0.3).items():
        print(f"a minute of 256 channels at 2,000 Hz, {name}: {seconds:.2f} s")
    setup = f"""
        from mne_phasesync._data.door import open_signals
        open_signals(mne.io.read_raw({str(path)!r}).crop(0, 1))
        raw = mne.concatenate_raws([mne.io.read_raw({str(path)!r}) for _ in range(20)])
        raw.set_annotations(None)
    """
    seconds, megabytes = in_fresh_process(setup, "open_signals(raw)")
    print(f"20 such minutes from disk: {seconds:.1f} s and {megabytes:.0f} MB")


if __name__ == "__main__":
    share_of_connectivity()
    with tempfile.TemporaryDirectory() as scratch:
        dense_recording(scratch)
