"""What a test measures: a method and a decomposition, or any function."""

from dataclasses import dataclass
from typing import Any

from .._data.signals import Recording
from .._results.layout import Container, check_container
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
