"""A model as plain values in a file, and back.

Readers ignore entries that they do not know, so a later release can add some without a
new format version.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np

from .._data.info import info_from_state, info_state
from .._results.files import FileName, read_file, write_file
from ..decomposition import Hilbert, Morlet

_DECOMPOSITIONS = {"Morlet": Morlet, "Hilbert": Hilbert}
_ARRAYS = "centroids_", "weights_", "costs_"


@contextmanager
def refusing_damage(fname: FileName) -> Iterator[None]:
    """Blame the file if what was read from it makes no object."""
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"{fname} is damaged: parts of it are missing or do not fit together. "
            "Restore it from a copy, or save the result again."
        ) from error


def write_model(
    fname: FileName, settings: dict[str, Any], fitted: dict[str, Any], overwrite: bool
) -> None:
    """Write a model's constructor arguments and fitted attributes."""
    decomposition, info = settings["decomposition"], fitted["info_"]
    if type(decomposition) not in _DECOMPOSITIONS.values():
        raise TypeError(f"Only Morlet and Hilbert can be saved, not {decomposition!r}.")
    settings = settings | {
        "decomposition": [type(decomposition).__name__, decomposition._arguments()],
        "picks": None if settings["picks"] is None else info.ch_names,
        "rng": settings["rng"] if isinstance(settings["rng"], Integral) else None,
    }
    state = {
        # JSON keeps the order of bands, and takes any text for a name.
        "settings": json.dumps(settings, default=np.generic.item),
        "info": json.dumps(info_state(info)),
        "n_samples_": fitted["n_samples_"],
        **{name: fitted[name] for name in _ARRAYS},
    }
    write_file(fname, "synchrostates", state, overwrite=overwrite)


def read_model(fname: FileName, make: type) -> Any:
    """Build the model that :func:`write_model` wrote, as an instance of ``make``."""
    state = read_file(fname, "synchrostates")
    with refusing_damage(fname):
        settings = json.loads(state["settings"])
        name, arguments = settings.pop("decomposition")
        model = make(_DECOMPOSITIONS[name](**arguments), **settings)
        for name in ("n_samples_", *_ARRAYS):
            setattr(model, name, state[name])
        model.info_ = info_from_state(json.loads(state["info"]))
        model.n_states_, n_channels = len(model.weights_), len(model.info_.ch_names)
        if model.centroids_.shape != (model.n_states_, n_channels, n_channels):
            raise ValueError("The centroids do not fit the states and channels.")
    return model
