"""The page of one recording."""

from math import pi, sqrt

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score

from .._results.layout import Container
from ..stats import ConditionComparison
from . import _figures as figures
from ._analysis import BandResult, decimation
from ._epoching import Trials
from ._html import (
    CAUTION,
    Document,
    describe_states,
    notes_list,
    paragraph,
    state_figures,
    table,
)
from ._quality import describe_quality
from ._reading import Source
from ._reference import describe_reference
from ._settings import Band, Settings
from ._table import comparison_figures
from ._text import counted
from ._verdict_page import mark, sections, sentence


class Page:
    """A page that takes a band at a time, so that results need not be kept."""

    def __init__(self, source: Source, trials: Trials, settings: Settings) -> None:
        self._source, self._trials, self._settings = source, trials, settings
        self._rows: dict[str, str] = {}
        self._analysed: list[str] = []
        self._document = Document(f"Phase synchrony: {source.name}")

    def skip(self, band: Band, why: str) -> None:
        """Note a band that has no results."""
        self._rows[band.title] = f"Skipped: {why}."

    def add(self, result: BandResult) -> None:
        """Draw a band's figures."""
        info, band = result.states.info_, result.band
        self._analysed = info.ch_names
        mapped = figures.mappable_channels(info)
        for title, content in sections(result.verdict, mapped):
            self._document.add(content, title, band)
        for con in result.connectivity:
            if result.trials.over == "trials":
                self._add_course(result, con)
            figure = figures.plot_connectivity(con, info, mapped)
            self._figure(band, figure, con.attrs["label"], self._describe(con))
        for each in result.comparisons:
            title = f"{each.a.attrs['label']}, {' against '.join(each.labels)}"
            figure = figures.plot_comparison(each, mapped)
            self._figure(band, figure, title, _describe_comparison(each))
        plain = (
            f"{describe_states(result.states)} {mark(result.verdict, result.states)}"
        )
        plain = f"The method of Jamal, Das and Maharatna gives {plain}"
        self._document.add(paragraph(plain, "secondary"), "The paper's states", band)
        for title, content in state_figures(result.states, mapped).items():
            self._document.add(content, title, band)
        whose = "the trial average" if self._trials.over == "trials" else "each epoch"
        caption = f"The state nearest to the phase differences of {whose}."
        titles = ["State sequence"]
        titles += [f"State sequence, {name}" for name in self._settings.conditions]
        for title, sequence in zip(titles, result.sequences, strict=True):
            self._figure(band, figures.plot_sequence(sequence), title, caption)
        self._rows[band.title] = (
            f"{sentence(result.verdict)} {plain}{self._score(result)}"
        )
        self._rows[band.title] += self._describe_length(result)

    def finish(self, notes: list[str]) -> bytes:
        """Add the summary and the settings, and return the page."""
        return self._document.finish(self._summary(notes), self._methods())

    def _figure(self, band: Band, figure: Figure, title: str, caption: str) -> None:
        self._document.add(figures.figure_html(figure, title, caption), title, band)

    def _add_course(self, result: BandResult, con: Container) -> None:
        lines = {"All trials": con}
        for each in result.comparisons:
            if each.a.method == con.method:
                lines = dict(zip(each.labels, (each.a, each.b), strict=True))
        caption = (
            "The mean over all pairs at each time outside the edge zones. A dashed line is "
            "the baseline: the mean of the times whose wavelets end before the event, if "
            "the epochs have any."
        )
        title = f"{con.attrs['label']}, time course"
        self._figure(result.band, figures.plot_course(lines), title, caption)

    def _describe_length(self, result: BandResult) -> str:
        epochs = result.trials.epochs
        if len(epochs.times) == len(self._trials.epochs.times):
            return ""
        seconds = len(epochs.times) / epochs.info["sfreq"]
        return (
            f" This slow band has {counted(len(epochs), 'epoch')} of {seconds:.3g} s."
        )

    def _describe(self, con: Container) -> str:
        name, is_plv = con.attrs["label"], con.method == "plv"
        if self._trials.over == "time":
            chance = " Unrelated channels score well above 0, most in the lowest bands."
            return (
                f"{name} over time within each epoch, outside the edge zones, then "
                f"averaged over frequencies and epochs.{chance * is_plv}"
            )
        n_trials = con.attrs["n_epochs_used"]
        walk = sqrt(pi / 4 / n_trials)  # the mean length of a random walk
        chance = f" Unrelated channels score about {walk:.2f}."
        return (
            f"{name} over {n_trials} trials, averaged over frequencies and over the times "
            f"outside the edge zones.{chance * is_plv}"
        )

    def _score(self, result: BandResult) -> str:
        truth, sequence = self._source.truth, result.sequences[0]
        if truth is None or not self._source.is_planted(result.band):
            return ""
        planted = truth.labels[np.isin(truth.times, sequence.times)]
        found, planted = np.broadcast_arrays(sequence.labels, planted)
        score = adjusted_rand_score(planted[found >= 0], found[found >= 0])
        return f" Adjusted Rand index against the planted sequence: {score:.2f}."

    def _summary(self, notes: list[str]) -> str:
        epochs, parts = self._trials.epochs, []
        if (truth := self._source.truth) is not None:
            text = (
                f"These data are simulated. {truth.n_states} states were planted at "
                f"{truth.freq:g} Hz, on a 1/f background. The wavelets of the next "
                "bands reach it too, and the other bands show what noise looks like."
            )
            parts.append(paragraph(text, "warning"))
        size = (
            f"{len(self._analysed)} channels at {epochs.info['sfreq']:g} Hz; "
            f"{counted(len(epochs), 'epoch')} from {epochs.tmin:.3g} to "
            f"{epochs.tmax:.3g} s. {self._trials.origin}"
        )
        size = " ".join([size, *self._source.preprocessing])
        notes = [note for note in notes if note not in self._source.preprocessing]
        parts += [paragraph(size), table(self._rows.items()), paragraph(CAUTION)]
        parts.append(describe_quality(self._source, self._settings))
        return "".join(parts) + notes_list(notes)

    def _methods(self) -> dict[str, str]:
        settings, trials = self._settings, self._trials
        step = f"decim={decimation(trials, settings.result_rate)}, after the transform"
        if trials.conditions and trials.over == "trials":
            step += f"; {decimation(trials, settings.comparison_rate)} for comparisons"
        return {
            "Data": self._source.name,
            "Channels": ", ".join(self._analysed),
            "Changes to channels": " ".join(self._source.channel_changes) or "None.",
            **describe_methods(settings),
            "Averaged over": trials.over,
            "Time step": f"{step}.",
        }


def describe_methods(settings: Settings) -> dict[str, str]:
    """Put into words the settings that all recordings share."""
    montage = settings.montage or "None was named."
    count = f"n_states={settings.n_states}"
    if settings.n_states == "knee":
        count = f"the knee among 1 to {settings.max_states} states"
    return {
        "Montage": montage if isinstance(montage, str) else "The positions given.",
        "Preprocessing": (
            "Pending projectors are applied, and a linear trend is taken off each epoch. "
            f"{describe_reference(settings.reference)} No filter or artefact rejection "
            "is applied."
        ),
        "Phase": f"Morlet wavelets of {settings.n_cycles:g} cycles, at most 1 Hz apart.",
        "Measures": f"{', '.join(each.name for each in settings.measures)}; all pairs.",
        "Synchrostates": (
            f"Circular phase differences at up to {settings.max_samples} samples; "
            f"{count}; rng={settings.rng}. Verdicts come from n_states='cv', "
            "whitened for trial averages, at a level of 0.01, which for those is divided "
            "by the number of bands."
        ),
    }


def _describe_comparison(result: ConditionComparison) -> str:
    found = comparison_figures(result)
    return (
        f"{result.n_trials[0]} against {result.n_trials[1]} trials, "
        f"{result.n_permutations} permutations. {found['n_pairs_differing']} of "
        f"{found['n_pairs']} pairs differ at p ≤ 0.05, corrected over pairs, but not "
        "over bands or measures."
    )
