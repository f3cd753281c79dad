"""A band's verdict on its synchrostates, in words and figures."""

from collections.abc import Iterator

from ..synchrostates import Synchrostates
from . import _figures as figures
from ._html import paragraph
from ._verdict import Verdict


def sentence(verdict: Verdict) -> str:
    """Say whether states hold."""
    if verdict.p_value is None:
        return (
            "No synchrostates can be claimed: the epochs are too few or too short to hold "
            "any out."
        )
    chance = f"p = {verdict.p_value:.2g}, where {verdict.level:.2g} is needed"
    if verdict.n_states == 1 and verdict.p_value <= verdict.level:
        return (
            f"No synchrostates hold: chance is beaten ({chance}), but a second state "
            "adds too little to the held-out score."
        )
    if verdict.n_states == 1:
        data = (
            "on held-out trials" if verdict.time_locked else "against stationary noise"
        )
        return f"No synchrostates hold {data} ({chance})."
    if verdict.time_locked:
        return f"{verdict.n_states} synchrostates hold on held-out trials ({chance})."
    return (
        f"{verdict.n_states} synchrostates hold against stationary noise ({chance}), "
        "though one rhythm that waxes and wanes would too."
    )


def mark(verdict: Verdict, plain: Synchrostates) -> str:
    """Say whether the states of the paper's method hold."""
    if verdict.plain_count is None:
        return "They could not be tested."
    if verdict.plain_count == 1:
        return "They do not hold on held-out data."
    if verdict.plain_count == plain.n_states_:
        return "They hold on held-out data."
    return f"Held-out data support {verdict.plain_count} such states instead."


def sections(verdict: Verdict, mapped: list[str]) -> Iterator[tuple[str, str]]:
    """Yield the titles and contents with which a band opens."""
    states = verdict.states
    yield (
        "Verdict",
        paragraph(sentence(verdict), "success" if verdict.sequence else "info"),
    )
    if not mapped:
        figure = figures.plot_state_matrices(states)
        caption = "Each pair's lag, faded where it is weak."
    elif verdict.sequence is None:
        figure = figures.plot_state_maps(states, mapped)
        caption = "Its phase over the head, faded where locking is weak."
    else:
        figure = figures.plot_state_contrasts(states, mapped)
        caption = (
            "What sets each state off from the mean pattern. Arrows point from "
            "where its field leads. A state can be one source that grows or fades, and "
            "blinks and muscle make states too."
        )
    title = "States that hold" if verdict.sequence else "The one mean pattern"
    yield title, figures.figure_html(figure, title, caption)
    if verdict.sequence is not None:
        title = "Sequence of the states that hold"
        figure = figures.plot_sequence(verdict.sequence)
        yield title, figures.figure_html(figure, title, "The nearest of those states.")
    if verdict.p_value is not None:
        title = "Held-out scores"
        caption = "How well states fit data that they were not found in."
        if not verdict.time_locked:
            caption += (
                " The mean score of stationary noise is taken off, and the shading is "
                "its standard deviation."
            )
        yield title, figures.figure_html(figures.plot_costs(states), title, caption)
