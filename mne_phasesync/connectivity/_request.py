"""The checked arguments of one call, before any data are read."""

from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields

from numpy.typing import DTypeLike

from .._data.adapters import RecordingOrTFR
from .._data.door import open_signals
from .._data.pairs import Indices
from .._data.picks import Picks
from .._data.reader import Reader
from .._data.signals import Signals
from .._utils.checks import check_dtype, check_option, suggest
from ..decomposition._base import Decomposition
from ..decomposition._decompose import check_decomposition
from ..measures._base import Measure
from ..measures._needs import spans_freqs
from ._observations import check_thin


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """What to measure, and the options of ``compute_connectivity``."""

    measures: list[Measure]
    decomposition: Decomposition | None
    over: str
    window: float | None = None
    step: float | None = None
    seed_channel: str | int | None = None
    indices: Indices = None
    picks: Picks = None
    tmin: float | None = None
    tmax: float | None = None
    decim: int = 1
    edges: str = "drop"
    faverage: bool = False
    thin: bool = False
    dtype: DTypeLike = "float64"

    def __post_init__(self) -> None:
        check_decomposition(self.decomposition)
        check_option("over", self.over, ("trials", "time"))
        check_option("edges", self.edges, ("drop", "keep", "isolate"))
        if self.edges == "isolate" and self.window is None:
            raise ValueError(
                "edges='isolate' transforms each window alone: give window."
            )
        check_option("faverage", self.faverage, (False, True))
        check_thin(self.thin, self.measures)
        check_dtype(self.dtype)
        if any(map(spans_freqs, self.measures)):  # their terms are averaged into one
            object.__setattr__(self, "faverage", True)

    def open(self, inst: RecordingOrTFR | Reader) -> Signals:
        """Open the data."""
        return open_signals(inst, self.picks, allow_tfr=True)


def check_keywords(options: Iterable[str]) -> None:
    """Refuse options that ``compute_connectivity`` does not have."""
    known = [each.name for each in fields(Request) if each.default is not MISSING]
    for name in options:
        if name not in known:
            raise TypeError(f"There is no argument {name!r}. {suggest(name, known)}")
