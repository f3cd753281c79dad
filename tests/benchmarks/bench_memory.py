"""Time and memory of compute_connectivity on long recordings, many epochs and many bins.

Name some of ``long_recordings``, ``many_epochs``, ``many_bins`` and ``whole_night`` to run
those alone. The last writes a temporary file of 3.7 GB.
"""

import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import in_fresh_process
from tests.helpers import make_raw, noise, write_repeated

CALLS = [
    "['plv', 'wpli'], morlet, over='time'",
    "'plv', morlet, over='time', window=10, step=5",
    "['entropy', 'mi'], morlet, over='time'",
    "'plv', mps.Hilbert({'slow': (0.1, 4)}), over='time'",
    "'coh', mps.Fourier(1, 40, segment=2), over='time'",
]


def long_recordings(folder):
    for minutes in (6, 60):
        make_raw(noise(64, minutes * 60 * 250), 250).save(folder / f"{minutes}_raw.fif")
    for call in CALLS:
        print(call)
        for minutes in (6, 60):
            setup = f"""
                raw = mne.io.read_raw_fif({str(folder / f"{minutes}_raw.fif")!r})
                morlet = mps.Morlet([6, 10, 20, 40])
                mps.compute_connectivity(raw.copy().crop(0, 20), {call})
            """
            work = f"mps.compute_connectivity(raw, {call}, n_jobs=2)"
            seconds, megabytes = in_fresh_process(setup, work)
            print(
                f"  {minutes:2} min: {seconds:5.1f} s, {megabytes:4.0f} MB", flush=True
            )


def many_epochs(folder):
    setup = """
        from tests.helpers import make_epochs, noise
        epochs, morlet = make_epochs(noise(200, 128, 2000), 500), mps.Morlet([10, 20])
        mps.compute_connectivity(epochs[:6], 'wpli', morlet, over='trials', picks=[0, 1])
    """
    work = "mps.compute_connectivity(epochs, 'wpli', morlet, over='trials', n_jobs=2)"
    seconds, megabytes = in_fresh_process(setup, work)
    result = 128 * 129 / 2 * 2 * 2000 * 8 / 1e6
    print(
        f"200 epochs x 128 channels: {seconds:.1f} s, result + {megabytes - result:.0f} MB"
    )


def many_bins(folder):
    setup = """
        from tests.helpers import make_epochs, make_raw, noise
        raw = make_raw(noise(257, 60 * 250), 250)
        epochs = make_epochs(noise(40, 257, 500), 250)
        entropy = mps.measures.Entropy(n_bins=4096)
        run = lambda inst, **options: mps.compute_connectivity(
            inst, entropy, mps.Morlet([10, 20]), n_jobs=2, verbose='error', **options
        )
        run(raw, over='time', picks=[0, 1])
    """
    for work in (
        "run(raw, over='time')",
        "run(raw, over='time', window=10)",
        "run(epochs, over='trials', decim=100)",
    ):
        seconds, megabytes = in_fresh_process(setup, work)
        print(f"4,096 bins, 257 channels, {work}: {seconds:.1f} s, {megabytes:.0f} MB")


def whole_night(folder):
    path = write_repeated(folder / "night.vhdr", 128, 500, 60 * 500, 8 * 60)
    setup = f"""
        raw = mne.io.read_raw_brainvision({str(path)!r})
        raw.annotations.append([3600, 7200], 30, 'BAD_movement')
        morlet = mps.Morlet([10])
        from tests.helpers import make_raw, noise
        mps.compute_connectivity(make_raw(noise(2, 9000)), 'plv', morlet, over='time')
    """
    work = "mps.compute_connectivity(raw, 'plv', morlet, over='time', n_jobs=2)"
    seconds, megabytes = in_fresh_process(setup, work)
    print(f"8 hours of 128 channels at 500 Hz: {seconds:.0f} s, {megabytes:.0f} MB")


BENCHES = {
    bench.__name__: bench
    for bench in (long_recordings, many_epochs, many_bins, whole_night)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHES:
        with tempfile.TemporaryDirectory() as folder:
            BENCHES[name](Path(folder))
