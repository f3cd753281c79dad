"""How far ``thin=True`` moves values on real EEG, and how much time it saves there."""

from functools import partial

import mne
import numpy as np

import mne_phasesync as mps
from mne_phasesync.measures._needs import allows_thinning
from tests.benchmarks.timing import take_turns
from tests.validation import recordings

METHODS = [
    name
    for name in mps.measures.available()
    if allows_thinning(mps.measures.get(name)) and name != "csd"  # which has a unit
]
DECOMPOSITIONS = (
    mps.Morlet([6, 10, 20, 35], n_cycles=[4, 7, 7, 12]),
    mps.Hilbert(["theta", "alpha", "beta"]),
)


def inputs():
    """Yield a minute of some recordings, whole and in epochs, at two rates."""
    for raw in recordings.rest("eegmat")[::4] + recordings.rest("eegbci")[::6]:
        for sfreq in raw.info["sfreq"], 2000:
            minute = raw.copy().crop(0, 56).pick(raw.ch_names[:32]).resample(sfreq)
            yield minute
            for seconds in 1, 2, 5:
                yield mne.make_fixed_length_epochs(minute, seconds, preload=True)[:10]


def errors(inst, decomposition):
    """Return each method's root mean square error at its worst frequency, and largest."""
    compute = partial(
        mps.compute_connectivity,
        inst,
        METHODS,
        decomposition,
        over="time",
        verbose="error",
    )
    found = []
    for exact, thinned in zip(compute(), compute(thin=True), strict=True):
        moved = np.abs(exact.get_data("dense") - thinned.get_data("dense"))
        moved = moved[..., *np.triu_indices(exact.n_nodes, 1), :]
        moved = moved.reshape(-1, moved.shape[-1])
        found.append([np.sqrt(np.nanmean(moved**2, axis=0)).max(), np.nanmax(moved)])
    return found


def accuracy():
    found = np.array(
        [errors(inst, each) for inst in inputs() for each in DECOMPOSITIONS]
    )
    for name, (rms, largest) in zip(METHODS, found.transpose(1, 2, 0), strict=True):
        print(
            f"{name:<15} rms: median {np.median(rms):.1e}, worst {rms.max():.1e}; "
            f"largest single error {largest.max():.1e} ({len(rms)} analyses)"
        )


def speed():
    morlet = mps.Morlet(np.arange(8, 31, 2))
    for sfreq in 500, 2000:
        raw = recordings.rest("eegbci")[0].copy().resample(sfreq)
        epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
        for name, inst in {"epochs": epochs, "raw": raw}.items():
            call = partial(
                mps.compute_connectivity,
                inst,
                "plv",
                morlet,
                over="time",
                n_jobs=2,
                verbose="error",
            )
            best = take_turns(
                {"exact": call, "thin": partial(call, thin=True)}, rounds=2
            )
            print(f"{name} at {sfreq} Hz: {best['exact'][0] / best['thin'][0]:.1f}x")


if __name__ == "__main__":
    accuracy()
    speed()
