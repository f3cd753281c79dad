"""The page of one recording."""

from collections.abc import Iterable, Mapping
from html import escape
from importlib.metadata import version
from math import pi, sqrt
from pathlib import Path

import mne
import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from .. import __version__
from ..decomposition._bands import band_edges
from ._analysis import BandResult, decimation
from ._epoching import Trials
from ._figures import figure_html, mappable_channels, plot_plv, plot_state_maps
from ._reading import Source
from ._settings import Settings

_CAUTION = (
    "Nothing here is a statistical test. Volume conduction and a shared reference raise "
    "the phase-locking value (PLV) without any coupling in the brain, and k-means finds "
    "states in any data, noise included."
)
_LIBRARIES = ("mne", "mne-connectivity", "numpy", "scipy")


class Page:
    """An ``mne.Report`` that takes a band at a time, so that results need not be kept."""

    def __init__(self, source: Source, trials: Trials, settings: Settings) -> None:
        """Begin the page, with a place kept for the summary."""
        self._source, self._trials, self._settings = source, trials, settings
        self._rows: dict[str, str] = {}
        self._analysed: list[str] = []
        self._report = mne.Report(title=f"Phase synchrony: {source.name}")
        self._report.add_html("", "Summary", tags="summary")

    def skip(self, band: str, why: str) -> None:
        """Note a band that has no results."""
        self._rows[_band_title(band)] = f"Skipped: {why}."

    def add(self, result: BandResult) -> None:
        """Draw a band's figures."""
        states, band = result.states, result.band
        self._analysed = states.info_.ch_names
        mapped = mappable_channels(states.info_)
        caption = self._describe_plv(result)
        self._figure(band, plot_plv(result, mapped), "PLV", caption)
        if mapped:
            caption = "Each state's phase over the head, faded where locking is weak."
            maps = plot_state_maps(result, mapped)
            self._figure(band, maps, "Synchrostate topomaps", caption)
        caption = "The knee lies farthest below the dashed line. It is never 1 state."
        self._figure(band, states.plot_costs(show=False), "Cost curve", caption)
        whose = "the trial average" if self._trials.time_locked else "each epoch"
        caption = f"The state nearest to the phase differences of {whose}."
        self._figure(band, result.sequence.plot(show=False), "State sequence", caption)
        self._rows[_band_title(band)] = _describe_states(result, self._source)

    def save(self, path: Path, notes: Iterable[str]) -> None:
        """Add the summary and the settings, and write the page."""
        summary = self._summary(list(notes))
        self._report.add_html(summary, "Summary", tags="summary", replace=True)
        self._report.add_html(_table(self._methods()), "Settings", tags="settings")
        self._report.save(path, open_browser=False)

    def _figure(self, band: str, figure: Figure, title: str, caption: str) -> None:
        html = figure_html(figure, title, caption)
        self._report.add_html(html, title, section=_band_title(band), tags=band)

    def _describe_plv(self, result: BandResult) -> str:
        if not self._trials.time_locked:
            return (
                "PLV over time within each epoch, outside the edge zones, then averaged "
                "over frequencies and epochs. Unrelated channels score well above 0, the "
                "more so the lower the band."
            )
        n_trials = float(np.min(result.plv.attrs["n_observations"]))
        return (
            f"PLV over {n_trials:g} trials, averaged over frequencies and over the times "
            "outside the edge zones. Unrelated channels score about "
            f"{sqrt(pi / 4 / n_trials):.2f}."  # the mean length of a random walk
        )

    def _summary(self, notes: list[str]) -> str:
        epochs, parts = self._trials.epochs, []
        if (truth := self._source.truth) is not None:
            parts.append(
                '<p class="alert alert-warning"><strong>These data are simulated.</strong> '
                f"{truth.n_states} states were planted at {truth.freq:g} Hz, on a 1/f "
                "background. Bands away from that frequency show what noise looks like.</p>"
            )
        size = (
            f"{len(self._analysed)} channels at {epochs.info['sfreq']:g} Hz; "
            f"{len(epochs)} epoch{'s' * (len(epochs) > 1)} from {epochs.tmin:.3g} to "
            f"{epochs.tmax:.3g} s. {self._trials.origin}"
        )
        parts += [f"<p>{escape(size)}</p>", _table(self._rows), f"<p>{_CAUTION}</p>"]
        if notes:
            items = "".join(f"<li>{escape(note)}</li>" for note in notes)
            parts.append(f"<h6>Notes</h6><ul>{items}</ul>")
        return "".join(parts)

    def _methods(self) -> dict[str, str]:
        settings, trials = self._settings, self._trials
        versions = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
        return {
            "Data": self._source.name,
            "Channels": ", ".join(self._analysed),
            "Changes to channels": " ".join(self._source.channel_changes) or "None.",
            "Montage": settings.montage or "None was named.",
            "Preprocessing": (
                "A linear trend is taken off each epoch. No filter, new reference, "
                "projector or artefact rejection is applied."
            ),
            "Phase": f"Morlet wavelets of {settings.n_cycles:g} cycles, 1 Hz apart.",
            "PLV": f"Over {'trials' if trials.time_locked else 'time'}, for all pairs.",
            "Synchrostates": (
                f"Circular phase differences, average={trials.time_locked}; the knee "
                f"among 1 to {settings.max_states} states; rng={settings.rng}."
            ),
            "Time step": f"decim={decimation(trials, settings)}, after the transform.",
            "Versions": f"mne-phasesync {__version__}, {versions}",
        }


def _band_title(band: str) -> str:
    low, high = band_edges(band)
    return f"{band.capitalize()}, {low:g}\N{EN DASH}{high:g} Hz"


def _describe_states(result: BandResult, source: Source) -> str:
    costs, n_states = result.states.costs_, result.states.n_states_
    explained = 1 - costs[n_states - 1] / costs[0] if costs[0] > 0 else 0
    text = f"{n_states} states, which hold {explained:.0%} of the patterns' variance."
    truth = source.truth
    if truth is None or not source.is_planted(result.band):
        return text
    found = result.sequence.labels
    planted = truth.labels[np.isin(truth.times, result.sequence.times)]
    score = adjusted_rand_score(planted[found >= 0], found[found >= 0])
    return f"{text} Adjusted Rand index against the planted sequence: {score:.2f}."


def _table(rows: Mapping[str, str]) -> str:
    cells = (
        f'<tr><th class="text-nowrap pe-4">{escape(name)}</th><td>{escape(text)}</td></tr>'
        for name, text in rows.items()
    )
    return f'<table class="table table-sm">{"".join(cells)}</table>'
