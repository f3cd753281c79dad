"""One recording, from its file to its page."""

import warnings
from collections.abc import Callable
from pathlib import Path

import mne

from ._analysis import analyse, why_skipped
from ._epoching import cut
from ._folder import OutputFolder
from ._page import Page
from ._reading import Source, read, simulate
from ._settings import Settings

_PAGE = "report.html"


def make_report(
    file: Path | None, out: Path, settings: Settings, tell: Callable[[str], None]
) -> Path:
    """Report on a file, or on the simulation, and return the page's path.

    ``tell`` hears of progress. Warnings go to it and onto the page, where they stay
    with the numbers that they qualify.
    """
    folder = OutputFolder(out)
    folder.check(_PAGE)  # before the work, not after it
    with mne.use_log_level("warning"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            source = simulate(settings) if file is None else read(file, settings)
            page = _fill_page(source, settings, tell)
        notes = list(dict.fromkeys(str(warning.message) for warning in caught))
        for note in notes:
            tell(f"Note: {note}")
        with folder.writing(_PAGE) as partial:
            page.save(partial, notes)
    return folder.path / _PAGE


def _fill_page(source: Source, settings: Settings, tell: Callable[[str], None]) -> Page:
    trials = cut(source, settings)
    tell(f"{source.name}: {trials.origin}")
    # A simulation's page opens with the band that holds more than noise.
    bands = sorted(settings.bands, key=source.is_planted, reverse=True)
    reasons = {band: why_skipped(trials, band, settings) for band in bands}
    if all(reasons.values()):
        listed = "".join(f"\n  {band}: {why}" for band, why in reasons.items())
        raise ValueError(f"No band can be analysed in {source.name}:{listed}")
    page = Page(source, trials, settings)
    for band, why in reasons.items():
        tell(f"Skipping {band}: {why}." if why else f"Analysing {band}")
        if why:
            page.skip(band, why)
        else:
            page.add(analyse(trials, band, settings))
    return page
