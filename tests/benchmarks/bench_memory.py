"""Time and memory of compute_connectivity on long recordings and on many epochs."""

import tempfile
from pathlib import Path

from tests.benchmarks.timing import in_fresh_process
from tests.helpers import make_raw, noise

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


def many_epochs():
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        long_recordings(Path(name))
    many_epochs()
