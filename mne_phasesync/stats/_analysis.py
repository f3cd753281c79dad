"""What a test measures: a method and a decomposition, or any function."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

from .._data.adapters import RecordingOrTFR
from .._data.door import open_signals
from .._data.reader import Reader
from .._data.signals import Signals
from .._results.layout import Container, check_container, quantity_of
from .._results.links import stored_pairs
from .._utils.checks import list_names
from .._utils.log import verbosity
from ..connectivity._job import Job
from ..connectivity._request import Request
from ..decomposition._base import Decomposition
from ..measures._base import Measure
from ..measures._registry import Method, get_measures, is_list

_DEFAULTS: dict[str, Any] = {"decim": 1, "edges": "drop", "faverage": False}


class Analysis:
    """A way from a recording to one container: a request, or the user's own function."""

    def __init__(
        self,
        method: Method | Callable[..., Container],
        decomposition: Decomposition | None,
        n_jobs: int | None,
        **options: Any,
    ) -> None:
        if is_list(method):
            raise TypeError("A test takes one method. Call it once for each.")
        self.n_jobs = n_jobs
        self.drops_edges = options["edges"] == "drop"
        self.function: Callable[..., Container] | None = None
        self.request: Request | None = None
        if callable(method) and not isinstance(method, Measure | type):
            _refuse_unused({"decomposition": decomposition, **options, "over": None})
            self.function = method
        else:
            measures = get_measures(cast(Method, method))
            self.request = Request(
                measures=measures, decomposition=decomposition, **options
            )

    def open(self, inst: RecordingOrTFR | Reader) -> Signals:
        """Open the data. A function opens them again, and gives the warnings itself."""
        if self.request:
            return self.request.open(inst)
        with verbosity("error"):
            return open_signals(inst, allow_tfr=True)

    def run(self, signals: Signals) -> tuple[Container, Job | None]:
        """Return the container, and the job behind it unless a function made it."""
        if self.request is None:
            return self.call(signals.reader.to_mne()), None
        job = Job(self.request, signals)
        return job.run(self.n_jobs)[0], job

    def call(self, inst: object) -> Container:
        """Call the user's function."""
        assert self.function
        con = self.function(inst)
        check_container(con)
        return con


def _refuse_unused(given: dict[str, Any]) -> None:
    unused = [
        name
        for name, value in given.items()
        if value is not None and (name not in _DEFAULTS or value != _DEFAULTS[name])
    ]
    if unused:
        raise ValueError(
            f"A function makes its own choices, so {list_names(unused)} would have no "
            "effect. Set that inside it, with a lambda or functools.partial."
        )


def check_same_names(a: list[str], b: list[str], sides: tuple[str, str]) -> None:
    """Refuse two lists of channels that differ, naming how."""
    if list(a) == list(b):
        return
    only = [
        [name for name in own if name not in other] for own, other in ((a, b), (b, a))
    ]
    found = [
        f"only {side} has {list_names(names)}"
        for side, names in zip(sides, only, strict=True)
        if names
    ]
    if not found:
        raise ValueError(
            f"The channels of {sides[0]} and {sides[1]} are in a different order. Use "
            "reorder_channels."
        )
    raise ValueError(
        f"The usable channels differ: {'; '.join(found)}. Bad and flat ones do not count. "
        "Choose the common ones with picks, or interpolate the others."
    )


def check_alike(a: Container, b: Container, sides: tuple[str, str]) -> None:
    """Refuse two containers whose values do not correspond, epochs aside."""
    quantities = quantity_of(a), quantity_of(b)
    check_same_names(a.names, b.names, sides)
    found = {
        "method": [each.method for each in quantities],
        **{
            name: [con.attrs.get(name) for con in (a, b)]
            for name in ("over", "decomposition", "window", "measure", "sfreq")
            if name in a.attrs and name in b.attrs
        },
        "axes": [
            [dim for dim in con.dims[1:] if dim in ("freqs", "times")] for con in (a, b)
        ],
    }
    problems = [
        f"{name} ({one} and {other})"
        for name, (one, other) in found.items()
        if one != other
    ]
    if not np.array_equal(stored_pairs(a), stored_pairs(b)):
        problems.append("pairs of channels")
    for dim in {"freqs", "times"} & set(a.dims) & set(b.dims):
        one, other = (np.asarray(con.coords[dim], float) for con in (a, b))
        if one.shape != other.shape or not np.allclose(one, other, rtol=0, atol=1e-6):
            spans = (f"{len(at)} from {at[0]:g} to {at[-1]:g}" for at in (one, other))
            problems.append(f"{dim} ({' and '.join(spans)})")
    if problems:
        raise ValueError(
            f"The results of {sides[0]} and {sides[1]} differ in their "
            f"{', '.join(problems)}. Compute them with the same settings."
        )
