"""Values in sliding windows, which share their transform and their sums."""

from .._data.windows import Segment, Windows
from .._results.results import Results
from .._utils.memory import blocks
from .._utils.threads import Workers
from ..decomposition._coefficients import Coefficients
from ..measures._evaluator import Evaluator
from ..measures._slope import make_chains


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
        block = coefficients.block(segment, *windows.cover(low, high))
        chains = make_chains(evaluator.measures, len(block))
        for freq, z in enumerate(block):
            tuned = evaluator.at(freq)
            for first, values in tuned.slide(z, windows.length, windows.step):
                terms = chains[first].follow(values)
                results.put(segment.epoch, freq, low + first, terms)
                workers.advance(len(values[0]))

    most = max(coefficients.block_length, windows.length) // windows.step
    runs = []
    for segment in coefficients.signals.segments:
        inside = windows.inside(segment.start, segment.stop)
        runs += [(segment, *run) for run in blocks(inside.start, inside.stop, most)]
        workers.expect(len(inside) * len(coefficients.freqs))
    workers.run(fill, runs)
