"""What a test measures: a method and a decomposition, or any function."""

from collections.abc import Callable
from typing import Any, cast

from .._data.adapters import RecordingOrTFR
from .._data.door import open_signals
from .._data.reader import Reader
from .._data.signals import Signals
from .._results.layout import Container, check_container
from .._utils.checks import list_names
from .._utils.log import verbosity
from ..connectivity._job import Job
from ..connectivity._request import Request
from ..decomposition._base import Decomposition
from ..measures._base import Measure
from ..measures._registry import Method, get_measures, is_list

_DEFAULTS: dict[str, Any] = {
    "decim": 1,
    "edges": "drop",
    "faverage": False,
    "thin": False,
}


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
