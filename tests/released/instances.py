"""A real instance of every public class.

To list a release's attributes, run ``python -m tests.released.instances FOLDER`` with
that release installed.
"""

import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_phasesync as mps
from mne_phasesync import decoding, measures, stats
from tests.released.objects import BANDS, LABELS, PICKS, as_raw, make_transformers


def make_instances():
    """Return the instances by the public name of their class."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        # Sizes that are too small to trust are enough to make an object.
        warnings.simplefilter("ignore", RuntimeWarning)
        epochs, truth = mps.simulation.simulate_synchrostate_epochs(n_trials=12, rng=0)
        epochs.pick(PICKS)
        made = [truth, *_analyses(epochs), *_tests(epochs), *_decoders(epochs)]
        made.append(_report(epochs))
    return {_public_name(type(each)): each for each in made}


def _public_name(cls):
    if hasattr(mps, cls.__name__):
        return cls.__name__
    return f"{cls.__module__.split('.')[1]}.{cls.__name__}"


def _analyses(epochs):
    model = mps.Synchrostates(mps.Morlet(20, 5), 2, decim=4, rng=0).fit(epochs)
    return [
        model,
        model.predict(epochs),
        mps.Morlet(20),
        mps.Hilbert("beta"),
        mps.Fourier(15, 25),
        measures.Entropy(),
        measures.GMA(),
        measures.MutualInformation(),
        mps.select_n_cycles(epochs, [20], candidates=[3, 4, 5]),
        mps.compute_modes(epochs[:1], "sift", max_modes=1, n_sifts=1),
    ]


def _tests(epochs):
    morlet = mps.Morlet(20, 5)
    halves = epochs[:6], epochs[6:]
    options = {"over": "time", "rng": 0}
    cons = [
        mps.compute_connectivity(epochs[at], "plv", morlet, over="time")
        for at in range(8)
    ]
    model = mps.Synchrostates(morlet, 2, decim=4, rng=0)
    return [
        stats.compare_conditions(*halves, "plv", morlet, n_permutations=19, **options),
        stats.scan_n_cycles(
            *halves, "plv", [20], n_cycles=[4, 5], n_permutations=19, **options
        ),
        stats.surrogate_test(epochs, "plv", morlet, n_surrogates=19, **options),
        stats.compare_groups(cons[:4], cons[4:], paired=False, rng=0),
        stats.synchrostate_test(model, epochs, n_surrogates=19, rng=0),
    ]


def _decoders(epochs):
    data = epochs.get_data()
    transformers = make_transformers(epochs.info)
    chosen = ("synchrony_morlet", "mode_features", "state_features", "band_power")
    pipeline = decoding.make_mental_task_pipeline(
        epochs.info, "synchrony", n_components=2, bands=BANDS, padding=0.3, rng=0
    )
    power = decoding.make_cross_subject_pipeline(epochs.info, synchrony=None)
    return [
        *(transformers[name].fit(data, LABELS) for name in chosen),
        pipeline[:-1].fit(data, LABELS)["pca"],
        decoding.Recenter(transformers["band_power"]).fit(data),
        decoding.cut_windows([as_raw(epochs)], ["rest"], window=1.0),
        decoding.evaluate(power, data, LABELS, groups=np.arange(12) // 4),
    ]


def _report(epochs):
    with TemporaryDirectory() as folder:
        epochs.save(f"{folder}/a-epo.fif")
        return mps.report.make_report(
            f"{folder}/a-epo.fif", f"{folder}/out", bands="20-21", n_states=2, n_jobs=1
        )


if __name__ == "__main__":
    lines = [
        f"{name}.{attribute}\n"
        for name, instance in sorted(make_instances().items())
        for attribute in sorted(vars(instance))
        if not attribute.startswith("_")
    ]
    with Path(sys.argv[1], "attributes.txt").open("x") as file:
        file.writelines(lines)
