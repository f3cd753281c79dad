"""One recording, from its file to the contents of its folder."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._results.selection import Selection
from ._amounts import SIDES, amount_files
from ._analysis import BandResult, analyse, why_skipped
from ._epoching import cut, cut_for_band
from ._figures import positions
from ._finding import fingerprint
from ._folder import PAGE, TABLE, Product, file_bytes
from ._page import Page
from ._parallel import noting
from ._reading import read
from ._settings import Settings, versions
from ._table import band_rows, comparison_figures, encode, overall
from ._text import slug
from ._wording import in_users_words


def process(path: Path | None, settings: Settings, n_threads: int) -> Product:
    """Analyse a file, or the simulation. Warnings stay with the numbers, as notes."""
    with noting() as warned:

        def notes() -> list[str]:
            return [in_users_words(each, settings.conditions) for each in warned()]

        inputs = fingerprint(path)  # before reading, so that a change meanwhile shows
        source = read(path, settings)
        opened = map(str, filter(None, getattr(source.inst, "filenames", ())))
        if unforeseen := set(opened) - set(inputs):
            inputs = fingerprint(path, unforeseen) | inputs
        trials = cut(source, settings)
        # A simulation's page opens with the band that holds more than noise.
        bands = sorted(settings.bands, key=source.is_planted, reverse=True)
        page, rows, summaries = Page(source, trials, settings), [], {}
        files: dict[str, bytes] = {}
        skipped = {}
        for band in bands:
            own = cut_for_band(source, trials, settings, band)
            if why := why_skipped(own, band, settings):
                skipped[band.name] = why
                page.skip(band, why)
                continue
            result = analyse(own, band, settings, n_threads)
            page.add(result)
            files |= {
                name: file_bytes(each.save, name) for name, each in _files(result)
            }
            if path is not None:
                files.update(amount_files(result, settings, n_threads))
            rows += [(band.name, row) for row in band_rows(result, settings.conditions)]
            summaries[band.name], info = _summarize(result), result.states.info_
        if not summaries:
            listed = "".join(f"\n  {name}: {why}" for name, why in skipped.items())
            raise ValueError(f"No band can be analysed:{listed}")
        files |= {TABLE: encode(rows, source.name, trials), PAGE: page.finish(notes())}
        record = {
            "inputs": inputs,
            "settings": settings.describe(),
            "versions": versions(),
            "over": trials.over,
            "events": trials.events,
            "n_epochs": len(trials.members[0]),
            "span": [trials.epochs.tmin, trials.epochs.tmax],
            "sfreq": info["sfreq"],
            "channels": info.ch_names,
            "positions": positions(info),
            "bands": summaries,
            "skipped": skipped,
            "preprocessing": source.preprocessing,
            "notes": notes(),
        }
    return Product(record, files)


def _files(result: BandResult) -> Iterator[tuple[str, Any]]:
    """Yield everything that saves itself, under names that hold no recording's text."""
    band = result.band.name
    # mne-connectivity does not keep to netCDF, and is warned if it uses that suffix.
    for con in result.connectivity:
        yield f"{band}_{slug(con.method)}-con.h5", con
    for each in result.comparisons:
        for part in ("a", "b", "difference", "p_values"):
            yield f"{band}_{slug(each.a.method)}_{part}-con.h5", getattr(each, part)
    yield f"{band}_synchrostates.h5", result.states
    for name, each in result.verdict.files().items():
        yield f"{band}_{name}", each
    for side, sequence in zip(SIDES, result.sequences, strict=False):
        yield f"{band}_segmentation{side}.h5", sequence


def _summarize(result: BandResult) -> dict[str, Any]:
    """Return the few numbers of a band that the study's page shows."""
    return {
        "connectivity": {con.method: overall(con) for con in result.connectivity},
        "comparisons": {c.a.method: comparison_figures(c) for c in result.comparisons},
        "n_states": int(result.states.n_states_),
        "p_holding": result.verdict.p_value,
        "n_holding": None
        if result.verdict.p_value is None
        else result.verdict.n_states,
        "span": [result.trials.epochs.tmin, result.trials.epochs.tmax],
        "n_epochs": [len(each) for each in result.trials.members],
        "channels": list(result.connectivity[0].names),
        "quantities": [asdict(Selection(con).quantity) for con in result.connectivity],
    }
