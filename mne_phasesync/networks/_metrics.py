"""Graph measures of connectivity results, as a table."""

from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import combinations, islice
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._results.layout import Container
from .._results.quantities import Quantity
from .._results.selection import Selection
from .._utils.checks import check_count, check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.memory import BLOCK_VALUES, blocks
from .._utils.rng import Seed, make_rng
from ._graph import CHANNEL_METRICS, NETWORK_METRICS, ON_REQUEST, Graph, keep_strongest

_AXES = "epochs", "freqs", "times"


@fill_doc
def network_metrics(
    con: Container | Sequence[Container],
    metrics: str | Sequence[str] | None = None,
    *,
    by: str = "network",
    average: str | Sequence[str] | None = None,
    picks: Sequence[str | int] | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    epoch: int | Sequence[int] | None = None,
    edges: str = "drop",
    part: str | None = None,
    signed: str | None = None,
    directed: str | None = None,
    density: float | None = None,
    n_random: int = 20,
    rng: Seed = 0,
) -> pd.DataFrame:
    r"""Describe connectivity as a weighted, undirected graph.

    The values are the weights :math:`w_{ij}`, without the diagonal. A link's length is
    :math:`1 / w_{ij}`, and :math:`d_{ij}` is the length of the shortest path.

    Parameters
    ----------
    con : mne-connectivity container | list
        A result with all pairs of channels, or several, such as the networks of
        :meth:`Synchrostates.connectivity`.
    metrics : str | list of str | None
        The columns wanted. None is all but ``"clustering"`` and
        ``"small_worldness"``. For ``by="network"``:

        - ``"strength"``: the mean over channels of :math:`\sum_j w_{ij}`.
        - ``"transitivity"``: :math:`\sum_{ijh} (w_{ij} w_{jh} w_{hi})^{1/3} /
          \sum_i k_i (k_i - 1)`, where channel i has :math:`k_i` links [1]_.
        - ``"modularity"``: the best of five runs of the Louvain method. It takes most
          of the time.
        - ``"path_length"``, ``"efficiency"``: the mean of :math:`d_{ij}`, and of its
          inverse.
        - ``"radius"``, ``"diameter"``: the least and the greatest eccentricity.
        - ``"clustering"``: the mean of the channels' clustering coefficients.
        - ``"small_worldness"``: that mean divided by the path length, each relative to
          random networks of the same weights [2]_. NaN if the network falls apart.

        For ``by="channel"``: ``"strength"``, ``"eccentricity"``
        (:math:`\max_j d_{ij}`), ``"module"`` and ``"clustering"``
        (:math:`\sum_{jh} (w_{ij} w_{jh} w_{hi})^{1/3} / k_i (k_i - 1)`).
    by : "network" | "channel"
        Whether a row describes a whole network or one of its channels.
    average : str | list of str | None
        Which of ``"epochs"``, ``"freqs"`` and ``"times"`` to average the connectivity
        over first. The others get a network for each entry.
    picks : list of str | list of int | None
        The channels, by name or by position in ``con.names``. None is all.
    %(fmin_fmax_tmin_tmax)s %(epoch)s %(edges_average)s
    part : "abs" | "real" | "imag" | None
        What to take of complex values. None is the magnitude.
    signed : "abs" | "positive" | None
        What to do with values below the measure's neutral value: take each value's
        distance from it, or keep only what lies above it. None refuses them.
    directed : "mean" | "max" | None
        How to merge the two directions of a pair, after ``signed``. None refuses
        directions that differ.
    density : float | None
        The share of the pairs to keep, the strongest, with their weights. None is all.
    n_random : int
        The number of random networks behind small-worldness.
    %(rng)s
        It draws those, and the Louvain method's order of nodes.

    Returns
    -------
    pandas.DataFrame
        A column for each metric, after those that apply of ``state`` or ``network``
        (the position in a list), ``epoch``, ``freq``, ``time``, ``in_edge_zone`` and
        ``channel``. A network that is all NaN, as in a bad span, gives NaN. One that
        falls apart has an infinite path length, radius and diameter.

    References
    ----------
    .. [1] The Brain Connectivity Toolbox's ``transitivity_wu``, after Rubinov and Sporns
       (2010), NeuroImage 52, 1059-1069.
    .. [2] Humphries and Gurney (2008), PLoS ONE 3, e0002051.

    Examples
    --------
    >>> import mne_phasesync as mps
    >>> epochs, _ = mps.simulation.simulate_synchrostate_epochs(n_trials=5, rng=0)
    >>> con = mps.compute_connectivity(epochs, "plv", mps.Morlet([15, 20]), over="time")
    >>> mps.network_metrics(con, ["strength", "efficiency"], average="epochs")
       freq  strength  efficiency
    0  15.0  ...
    1  20.0  ...
    """
    check_option("by", by, ("network", "channel"))
    check_option("signed", signed, (None, "abs", "positive"))
    check_option("directed", directed, (None, "mean", "max"))
    check_count("n_random", n_random)
    usual = NETWORK_METRICS if by == "network" else CHANNEL_METRICS
    known = *usual, *ON_REQUEST[by]
    metrics = _options("metrics", usual if metrics is None else metrics, known)
    average = _options("average", () if average is None else average, _AXES)
    if density is not None and check_positive("density", density) > 1:
        raise ValueError(f"density is a share of the pairs, at most 1; got {density}.")
    ranges: dict[str, Any] = {"fmin": fmin, "fmax": fmax, "tmin": tmin, "tmax": tmax}
    seed, rows = int(make_rng(rng).integers(2**31)), []
    for tag, each in _tagged(con):
        chosen = _Networks(each, **ranges, epoch=epoch, edges=edges, part=part)
        names = chosen.pick(picks)
        for where, matrix in chosen.matrices(names, average):
            graph = None
            if not np.isnan(matrix).all():
                weights = _unsigned(matrix, chosen.quantity, signed)
                weights = _undirected(weights, names, directed)
                graph = Graph(keep_strongest(weights, density or 1), seed, n_random)
            rows += [tag | where | row for row in _measure(graph, metrics, by, names)]
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop(metrics), *metrics]]


class _Networks(Selection):
    """A selection read as one full matrix after another."""

    def matrices(
        self, names: list[str], average: list[str]
    ) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
        """Yield each network's coordinates and matrix; what is not stored is NaN."""
        keep = [axis for axis in _AXES if axis not in average and self.has(axis)]
        links, places = self.among(names)
        _check_complete(names, places[links.seeds], places[links.targets])
        usable = self.usable(keep)
        part = copy(self)
        for part.epochs in self.epochs[:, None] if "epochs" in keep else [self.epochs]:
            most = BLOCK_VALUES // (len(part.epochs) * usable.size)
            pieces = (links[start:stop] for start, stop in blocks(0, len(links), most))
            values = np.concatenate(
                [part.average_links(piece, usable, keep)[0] for piece in pieces]
            )
            for freq, time in np.ndindex(values.shape[1:]):
                matrix = np.full(2 * (len(names),), np.nan)
                matrix[places[links.seeds], places[links.targets]] = values[
                    :, freq, time
                ]
                yield part._coordinates(keep, freq, time), matrix

    def _coordinates(self, keep: list[str], freq: int, time: int) -> dict[str, Any]:
        at = self.epochs[0], self.freqs[freq], self.times[time]
        where = {axis[:-1]: at[_AXES.index(axis)] for axis in keep}
        if "freqs" in keep and self.amplitude_freqs is not None:
            where["amplitude_freq"] = self.amplitude_freqs[freq]
        if "times" in keep:
            in_edge = self.in_edge[freq if "freqs" in keep else slice(None), time]
            where["in_edge_zone"] = bool(in_edge.any())
        return where


def _check_complete(names: list[str], seeds: np.ndarray, targets: np.ndarray) -> None:
    """Refuse a result that lacks pairs, before a matrix of all its nodes is made."""
    if not len(seeds):
        raise ValueError(
            "This result has no pair of these channels. Compute all pairs, or pick "
            "other channels."
        )
    n = len(names)
    held = np.unique(np.minimum(seeds, targets) * n + np.maximum(seeds, targets))
    if n_missing := n * (n - 1) // 2 - len(held):
        known = set(held.tolist())
        missing = (
            (i, j) for i, j in combinations(range(n), 2) if i * n + j not in known
        )
        _refuse_missing(names, missing, n_missing)


def _refuse_missing(names: list[str], pairs: Iterable[Any], count: int) -> NoReturn:
    shown = [f"{names[i]} with {names[j]}" for i, j in islice(pairs, 3)]
    rest = f" and {count - len(shown)} more" if count > len(shown) else ""
    raise ValueError(
        f"A network needs every pair, and there is no value for {', '.join(shown)}{rest}. "
        "Compute all pairs, without seed_channel or indices, or leave channels out with "
        "picks."
    )


def _options(name: str, chosen: Any, known: Sequence[str]) -> list[str]:
    chosen = np.ravel(np.asarray(chosen, object)).tolist()
    for each in chosen:
        check_option(f"Each of {name}", each, known)
    return list(dict.fromkeys(chosen))


def _tagged(con: Any) -> Iterator[tuple[dict[str, int], Container]]:
    """Yield each result with the column that tells it from the others."""
    listed = isinstance(con, list | tuple)
    if listed and not con:
        raise ValueError("The list is empty. Pass at least one connectivity result.")
    cons = con if listed else [con]
    states = [getattr(each, "attrs", {}).get("state") for each in cons]
    by_state = None not in states and len(set(states)) == len(states)
    for at, (state, each) in enumerate(zip(states, cons, strict=True)):
        tag = {"network": at} if listed and not by_state else {}
        yield tag | ({} if state is None else {"state": int(state)}), each


def _unsigned(matrix: np.ndarray, quantity: Quantity, signed: str | None) -> np.ndarray:
    if quantity.kind == "circular":
        raise ValueError(
            f"{quantity.label} is an angle, not a strength of connection. Use a measure "
            "such as 'plv' or 'wpli'."
        )
    if np.isinf(matrix).any():
        raise ValueError(
            "Some values are infinite. Leave their channels out with picks."
        )
    matrix = matrix - quantity.center
    if signed is None and (matrix < 0).any():
        raise ValueError(
            f"Some values of {quantity.method!r} lie below {quantity.center:g}, and a "
            "weight cannot be negative. Pass signed='abs' or signed='positive'."
        )
    return np.abs(matrix) if signed == "abs" else np.maximum(matrix, 0)


def _undirected(
    matrix: np.ndarray, names: list[str], directed: str | None
) -> np.ndarray:
    np.fill_diagonal(matrix, 0)
    low, high = np.fmin(matrix, matrix.T), np.fmax(matrix, matrix.T)
    if len(missing := np.argwhere(np.triu(np.isnan(high)))):
        _refuse_missing(names, missing, len(missing))
    if directed is None and not np.allclose(matrix, matrix.T, 1e-6, 1e-9 * high.max()):
        raise ValueError(
            "The two directions of some pairs differ, or only one is stored, and these "
            "metrics are for undirected networks. Pass directed='mean' or directed='max'."
        )
    return high if directed == "max" else (low + high) / 2


def _measure(
    graph: Graph | None, metrics: list[str], by: str, names: list[str]
) -> list[dict[str, Any]]:
    """Return a network's rows; NaN without a graph."""
    if by == "network":
        return [{name: graph.network(name) if graph else np.nan for name in metrics}]
    columns = {name: graph.channel(name) if graph else np.nan for name in metrics}
    return pd.DataFrame({"channel": names, **columns}).to_dict("records")
