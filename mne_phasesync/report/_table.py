"""The tidy table: a row for each number."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from .._results.layout import Container
from .._results.quantities import average
from .._results.records import quantity_of
from .._results.selection import Selection
from ..stats import ConditionComparison
from ..stats._ks import has_order
from ..synchrostates import Segmentation
from ._analysis import BandResult, explained
from ._epoching import Trials
from ._text import cell

_STATE_QUANTITIES = ("coverage", "occurrences_per_second", "mean_duration")


class Row(NamedTuple):
    """A number, and what it is of. What does not apply is empty."""

    analysis: str  # a measure's name, "synchrostates" or "group_synchrostates"
    quantity: str
    value: float
    condition: str = ""
    channel: str = ""
    state: int | str = ""


COLUMNS = (
    *("recording", "events", "over", "band", "analysis", "condition", "channel"),
    *("state", "quantity", "value"),
)


def overall(con: Container) -> tuple[str, float]:
    """Name and return one number for all pairs.

    Where a pair's two directions would cancel, it is their distance from neutral.
    """
    chosen = Selection(con)
    matrix, quantity = chosen.matrix(chosen.names).values, chosen.quantity
    if quantity.symmetry in ("symmetric", "none"):
        return "mean", float(average(matrix, quantity.kind, (0, 1)))
    return "mean_absolute", float(np.nanmean(np.abs(matrix - quantity.center)))


def band_rows(result: BandResult, conditions: Sequence[str]) -> Iterator[Row]:
    """Yield the rows of one recording in one band."""
    for con in result.connectivity:
        yield from _connectivity_rows(con, "", con.attrs["n_epochs_used"])
        yield Row(con.method, "n_observations", np.min(con.attrs["n_observations"]))
    for comparison in result.comparisons:
        yield from _comparison_rows(comparison)
    yield Row("synchrostates", "n_states", result.states.n_states_)
    yield Row("synchrostates", "explained_variance", explained(result.states))
    yield from sequence_rows("synchrostates", result.sequences, conditions)


def _connectivity_rows(con: Container, condition: str, n_epochs: int) -> Iterator[Row]:
    chosen = Selection(con)
    yield Row(con.method, *overall(con), condition)
    strengths = chosen.by_channel(chosen.names, None).values.ravel()
    for channel, strength in zip(chosen.names, strengths, strict=True):
        yield Row(con.method, "strength", strength, condition, channel)
    yield Row(con.method, "n_epochs", n_epochs, condition)


def comparison_figures(result: ConditionComparison) -> dict[str, float]:
    """Return a comparison's few numbers. Angles and complex values have no KS test."""
    p_values = result.to_data_frame()["p_value"]
    found = {
        "n_pairs_differing": int((p_values <= 0.05).sum()),
        "n_pairs": len(p_values),
    }
    if not has_order(quantity_of(result.a)):
        return {**found}
    return {"ks_statistic": result.statistic, "p_value": result.p_value, **found}


def _comparison_rows(result: ConditionComparison) -> Iterator[Row]:
    for side in zip((result.a, result.b), result.labels, result.n_trials, strict=True):
        yield from _connectivity_rows(*side)
    for quantity, value in comparison_figures(result).items():
        yield Row(result.a.method, quantity, value, " vs ".join(result.labels))


def sequence_rows(
    analysis: str, sequences: Sequence[Segmentation], conditions: Sequence[str]
) -> Iterator[Row]:
    """Yield each state's statistics, for all trials and then for each condition."""
    for condition, sequence in zip(("", *conditions), sequences, strict=True):
        for row in sequence.to_data_frame().to_dict("records"):
            for name in _STATE_QUANTITIES:
                yield Row(analysis, name, row[name], condition, state=row["state"])


def encode(rows: Iterable[tuple[str, Row]], name: str, trials: Trials) -> bytes:
    """Return a recording's (band, row) pairs as a CSV file."""
    writer = open_table(text := io.StringIO())
    for band, row in rows:
        words = name, " + ".join(trials.events), trials.over, band, row.analysis
        words += row.condition, row.channel, row.state, row.quantity  # type: ignore[assignment]
        writer.writerow([*map(cell, words), number_cell(row.value)])
    return text.getvalue().encode()


def join(parts: Iterable[tuple[str, Path]], path: Path) -> None:
    """Join the recordings' tables under their labels in the study, a row at a time."""
    with path.open("w", encoding="utf-8", newline="") as joined:
        writer = open_table(joined)
        for label, part in parts:
            with part.open(encoding="utf-8", newline="") as file:
                next(rows := csv.reader(file))
                writer.writerows(
                    [cell(label), *row[1:-1], number_cell(row[-1])] for row in rows
                )


def open_table(file: TextIO, columns: Sequence[str] = COLUMNS) -> Any:
    """Write a header, and return the writer for the rows."""
    # Quoted, or a spreadsheet that splits at semicolons would find formulas inside.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(columns)
    return writer


def number_cell(value: float | str) -> float | str:
    """Return a number as a cell, which is empty for NaN."""
    return "" if value == "" or np.isnan(float(value)) else float(value)
