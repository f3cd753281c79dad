"""Everything that decides a report's numbers."""

from dataclasses import dataclass

from ..decomposition._bands import BANDS


@dataclass(frozen=True)
class Settings:
    """How a recording is cut and analysed. Times are in seconds."""

    montage: str | None = None
    bands: tuple[str, ...] = tuple(BANDS)
    n_cycles: float = 5.0
    tmin: float = -1.0  # of epochs around events
    tmax: float = 2.0
    fixed_length: float = 4.0  # of epochs without events; delta's edge zones take 2.3 s
    max_states: int = 10
    result_rate: float = 100.0  # results are thinned to no fewer samples a second
    rng: int = 0
