"""What a test measures: a method and a decomposition, or any function."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.signals import Recording
from .._results.layout import Container, check_container, quantity_of
from .._results.links import stored_pairs
from .._utils.checks import list_names
from .._utils.log import verbosity
from ..connectivity._compute import compute_connectivity
from ..connectivity._job import Job, is_list, make_job
from ..measures._base import Measure

_DEFAULTS: dict[str, Any] = {"decim": 1, "edges": "drop", "faverage": False}


@dataclass(frozen=True, eq=False)
class Analysis:
    """A way from an MNE object to one container."""

    method: Any
    decomposition: Any
    options: dict[str, Any]  # those of compute_connectivity, ``over`` among them
    n_jobs: int | None

    def __post_init__(self) -> None:
        if is_list(self.method):
            raise TypeError("A test takes one method. Call it once for each.")
        if not self.is_function:
            return
        given = {"decomposition": self.decomposition, **self.options, "over": None}
        unused = [
            name
            for name, value in given.items()
            if value is not None and (name not in _DEFAULTS or value != _DEFAULTS[name])
        ]
        if unused:
            raise ValueError(
                f"A function makes its own choices, so {list_names(unused)} would have "
                "no effect. Set that inside it, with a lambda or functools.partial."
            )

    @property
    def is_function(self) -> bool:
        """Whether the user's own function makes the container."""
        is_measure = isinstance(self.method, Measure | type)
        return callable(self.method) and not is_measure

    def __call__(self, inst: Recording) -> Container:
        if self.is_function:
            check_container(con := self.method(inst))
            return con
        return compute_connectivity(
            inst, self.method, self.decomposition, **self.options, n_jobs=self.n_jobs
        )

    def job(self, inst: Recording, **changes: Any) -> Job:
        """Open the data again, without repeating the warnings."""
        with verbosity("error"):
            options = self.options | changes
            return make_job(inst, self.method, self.decomposition, **options)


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
