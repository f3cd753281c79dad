"""Spreading sifts over threads, so that the result does not depend on their number."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from .._data.windows import Segment
from .._utils.memory import check_fits
from .._utils.rng import Seed, make_rng
from .._utils.threads import Workers, count_threads
from ._joint import count_groups
from ._settings import Progress, Settings

Result = TypeVar("Result")
SiftTask = tuple[Segment, Any]  # a stretch, and which of its channels or pairs

_WORKING_COPIES = 12  # of the signal, in envelopes and splines


def run_sifts(
    function: Callable[[SiftTask, int, Progress], Result],
    tasks: Sequence[SiftTask],
    n_channels: int,
    settings: Settings,
    rng: Seed,
    n_jobs: int | None,
) -> Iterator[tuple[SiftTask, Result]]:
    """Yield each task with ``function(task, seed, progress)``, which sifts ``n_channels``.

    Threads share out the tasks or, where a few long ones hold most of the work, the
    siftings of each.
    """
    lengths = [segment.stop - segment.start for segment, _ in tasks]
    longest, n_threads = max(lengths), count_threads(n_jobs)
    n_directions = settings.count_directions(n_channels) if settings.together else 0
    within = (
        count_groups(n_channels, longest, n_directions) > 1
        and sum(lengths) < 2 * n_threads * longest
    )
    copies = settings.usual_modes(longest) + _WORKING_COPIES + 4 * settings.noise_count
    n_rows = n_channels * copies + n_directions // 2  # an axis's knots fill one
    check_fits(
        8 * n_rows * longest * (1 if within else min(n_threads, len(tasks))),
        "Sifting",
        "Pick fewer channels, lower max_modes, n_directions or n_jobs, resample, or "
        "cut into epochs.",
    )
    generator = make_rng(rng)  # checked always, and moved on only if noise is drawn
    source = generator if settings.is_random else np.random.default_rng(0)
    seeds = source.integers(2**63, size=len(tasks)).tolist()
    with Workers(n_jobs, "Sifting", sum(lengths)) as workers:
        progress = Progress(workers.advance, workers.map if within else map)

        def run(at: int) -> tuple[SiftTask, Result]:
            return tasks[at], function(tasks[at], seeds[at], progress.part(lengths[at]))

        yield from (map if within else workers.map)(run, range(len(tasks)))
