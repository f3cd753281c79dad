"""Values in sliding windows, which share their transform and their sums."""

from .._data.windows import Segment, Windows
from .._results.results import Results
from .._utils.memory import blocks
from .._utils.threads import Workers
from ..decomposition._coefficients import Coefficients
from ..measures._evaluator import Evaluator


def fill_sliding(
    coefficients: Coefficients,
    evaluator: Evaluator,
    windows: Windows,
    results: Results,
    workers: Workers,
) -> None:
    """Fill in each window that lies within a segment, about a block to a thread."""

    def fill(run: tuple[Segment, int, int]) -> None:
        segment, low, high = run
        for freq, z in enumerate(
            coefficients.block(segment, *windows.cover(low, high))
        ):
            for first, values in evaluator.slide(z, windows.length, windows.step):
                results.put(segment.epoch, freq, low + first, values)
                workers.advance(len(values[0]))

    most = max(coefficients.block_length, windows.length) // windows.step
    runs = []
    for segment in coefficients.signals.segments:
        inside = windows.inside(segment.start, segment.stop)
        runs += [(segment, *run) for run in blocks(inside.start, inside.stop, most)]
        workers.expect(len(inside) * len(coefficients.freqs))
    workers.run(fill, runs)
