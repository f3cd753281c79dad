"""Whether a band has synchrostates that hold on held-out data."""

from dataclasses import dataclass
from typing import Any

import mne

from ..synchrostates import Segmentation, Synchrostates
from ..synchrostates._choosing import LEVEL, TooLittleDataError
from ..synchrostates._estimator import count_holding, fit_at_level

_LEAST_P_OF_SURROGATES = 0.01


@dataclass(frozen=True)
class Verdict:
    """What cross-validation says of one band."""

    states: Synchrostates  # whitened; one state where none hold
    sequence: Segmentation | None  # where states hold
    p_value: float | None  # None if nothing could be held out
    plain_count: int | None  # the states that hold without whitening
    level: float  # that the p-value must reach
    time_locked: bool

    @property
    def n_states(self) -> int:
        """The number of whitened states that hold, or 1."""
        return self.states.n_states_

    def files(self) -> dict[str, Any]:
        """Return what is saved, by the end of its file's name."""
        found = {"whitened_states.h5": self.states, "whitened_labels.h5": self.sequence}
        return {name: each for name, each in found.items() if each is not None}


def judge(model: Synchrostates, epochs: mne.BaseEpochs, n_bands: int) -> Verdict:
    """Cross-validate a model's settings, whitened and not, allowing for ``n_bands``."""
    level = LEVEL / n_bands
    if not model.average:
        level = max(level, _LEAST_P_OF_SURROGATES)
    settings = model.get_params() | {"n_states": "cv"}
    whitened = Synchrostates(**settings | {"whiten": True})
    try:
        p_value = fit_at_level(whitened, epochs, level).p_value_
        plain_count = count_holding(Synchrostates(**settings), epochs, level)
    except TooLittleDataError:
        mean = Synchrostates(**settings | {"n_states": 1, "max_states": 1}).fit(epochs)
        return Verdict(mean, None, None, None, level, model.average)
    sequence = whitened.predict(epochs) if whitened.n_states_ > 1 else None
    return Verdict(whitened, sequence, p_value, plain_count, level, model.average)
