"""One of everything that users pickle, and what each gives.

To add a release's folder, run ``python objects.py FOLDER`` with that release installed
and ``input-epo.fif`` in the folder. A folder that exists is never written again.
"""

import gzip
import pickle
import sys
from pathlib import Path

import mne
import numpy as np

import mne_phasesync as mps
from mne_phasesync import decoding, measures

LABELS = np.arange(12) % 2
PICKS = ["C3", "O1", "O2"]
MIDDLE = {"tmin": 0.4, "tmax": 1.1}
BANDS = {"alpha": (8, 12), "beta": (15, 25)}


def make_transformers(info):
    morlet = mps.Morlet([18, 22], 5)
    shared = {"picks": PICKS, "padding": 0.3}
    several = ["wpli", "dpli", "cohy", measures.Entropy(6), measures.GMA()]

    def synchrony(method, decomposition, **options):
        options |= shared
        return decoding.SynchronyFeatures(info, method, decomposition, **options)

    return {
        "synchrony_morlet": synchrony("plv", morlet),
        "synchrony_averaged": synchrony("coh", morlet, faverage=True, edges="keep"),
        "synchrony_hilbert": synchrony(several, mps.Hilbert(BANDS)),
        "synchrony_fir": synchrony("plv", mps.Hilbert("beta", filter="fir", order=50)),
        "synchrony_fourier": synchrony(
            ["coh", "wpli"], mps.Fourier(10, 25, segment=0.2)
        ),
        "mode_features": decoding.ModeFeatures(
            info, [10, 20], window=0.5, n_sifts=3, **shared
        ),
        "mode_power": decoding.ModeFeatures(
            info, [10, 20], "power", n_sifts=3, **shared
        ),
        "state_features": decoding.SynchrostateFeatures(
            info, morlet, 2, decim=4, rng=0, **shared
        ),
        "band_power": decoding.BandPowerFeatures(info, BANDS, taper="hann", **shared),
    }


def make_pipelines(info):
    banded = {"bands": BANDS, "picks": PICKS, "padding": 0.3}
    pipelines = {}
    for kind in ("power", "synchrony"):
        pipelines[f"mental_task_{kind}"] = decoding.make_mental_task_pipeline(
            info, kind, n_components=2 if kind == "synchrony" else 0.9, rng=0, **banded
        )
    for kind in ("synchrony", "periodogram", "hilbert"):
        pipelines[f"consciousness_{kind}"] = decoding.make_consciousness_pipeline(
            info, kind, fmin=18, fmax=21, picks=["O1", "O2"]
        )
    for kind in ("tangent", "plv"):
        pipelines[f"cross_subject_{kind}"] = decoding.make_cross_subject_pipeline(
            info, synchrony=kind, **banded
        )
    return pipelines


def make_objects(epochs):
    estimators = make_transformers(epochs.info) | make_pipelines(epochs.info)
    for estimator in estimators.values():
        estimator.fit(epochs.get_data(), LABELS)
    morlet = mps.Morlet([18, 22], 5)
    hilbert = mps.Hilbert("beta")
    trials = mps.Synchrostates(hilbert, 2, average=False, decim=4, rng=0, **MIDDLE)
    raw = as_raw(epochs)
    continuous = mps.Synchrostates(morlet, 2, decim=4, rng=0).fit(raw)
    sift = {"picks": ["O1", "O2"], "max_modes": 2, "n_sifts": 3}
    return estimators | {
        "morlet": morlet,
        "hilbert": hilbert,
        "fourier": mps.Fourier(15, 25),
        "entropy": measures.Entropy(6),
        "mutual_information": measures.MutualInformation(4),
        "gma": measures.GMA(2),
        "states_average": mps.Synchrostates(morlet, rng=0, **MIDDLE).fit(epochs),
        "states_trials": trials.fit(epochs),
        "segmentation_trials": trials.predict(epochs),
        "segmentation_raw": continuous.predict(raw),
        "modes_epochs": mps.compute_modes(epochs[:1], "bivariate", **sift),
        "modes_raw": mps.compute_modes(raw.copy().crop(0, 1), "sift", **sift),
    }


def as_raw(epochs):
    return mne.io.RawArray(np.hstack(epochs.get_data()[:2]), epochs.info)


def use(thing, epochs):
    """Return what a user would get from an object, by name."""
    if isinstance(thing, mps.Morlet | mps.Hilbert | mps.Fourier):
        return _connect(epochs, "coh", thing, "trials")
    if isinstance(thing, measures.Measure):
        return _connect(epochs[:2], thing, mps.Morlet(20, 5), "time")
    if isinstance(thing, mps.Synchrostates):
        return {"labels": thing.predict(epochs).labels, "maps": thing.get_maps()}
    if isinstance(thing, mps.Segmentation):
        return _use_segmentation(thing)
    if isinstance(thing, mps.Modes):
        return _use_modes(thing)
    return _use_estimator(thing, epochs.get_data())


def _connect(epochs, method, decomposition, over):
    con = mps.compute_connectivity(
        epochs, method, decomposition, over=over, picks=PICKS, **MIDDLE
    )
    return {"values": con.get_data()}


def _use_segmentation(segmentation):
    found = {
        "table": segmentation.to_data_frame().to_numpy(float),
        "transitions": segmentation.transition_matrix(),
    }
    if segmentation.labels.ndim == 1:
        found["onsets"] = segmentation.to_annotations().onset
    return found


def _use_modes(modes):
    return {
        "microvolts": modes.to_mne([0]).get_data() * 1e6,
        "n_modes": modes.n_modes,
        "frequency": modes.mean_frequency(),
    }


def _use_estimator(estimator, data):
    is_pipeline = hasattr(estimator, "steps")
    transformer = estimator[:-1] if is_pipeline else estimator
    found = {
        "features": np.asarray(transformer.transform(data)),
        "names": transformer.get_feature_names_out().astype(str),
    }
    if is_pipeline:
        found["predicted"] = estimator.predict(data)
    return found


def save(folder):
    epochs = mne.read_epochs(folder / "input-epo.fif")
    objects = make_objects(epochs)
    # Pickled one by one, so that a failure names its object.
    pickles = {name: pickle.dumps(thing) for name, thing in objects.items()}
    outputs = {
        f"{name}.{key}": value
        for name, thing in objects.items()
        for key, value in use(thing, epochs).items()
    }
    with gzip.open(folder / "objects.pickle.gz", "xb") as file:
        pickle.dump(pickles, file)
    np.savez_compressed(folder / "outputs.npz", **outputs)


if __name__ == "__main__":
    mne.set_log_level("warning")
    save(Path(sys.argv[1]))
