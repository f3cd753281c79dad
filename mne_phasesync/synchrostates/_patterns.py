"""Patterns of phase differences from coefficients. Arrays only.

A pattern P is Hermitian, so the real matrix Re P + Im P holds all of it, and has the
same distances and inner products. Patterns travel in this *packed* form, flattened: it
is half the size, and one real matrix product makes it.
"""

from math import isqrt, sqrt

import numpy as np

from .._utils.jit import kernel

DIFFERENCES = ("circular", "absolute")
_TILE = 8  # times transposed together, so that each cache line is read once
_TINY = np.finfo(float).tiny


class Phases:
    """The phases of some observations (trials and frequencies) at each of some times.

    With (component, channel) ``filters``, it holds the components instead. They are
    scaled together to a mean square of 1, which is what phasors have.
    """

    def __init__(
        self,
        n_times: int,
        n_observations: int,
        n_channels: int,
        difference: str,
        filters: np.ndarray | None = None,
    ) -> None:
        self._filters = filters
        self.size = n_channels if filters is None else len(filters)
        self._circular = difference == "circular"
        parts = 2 if self._circular else 1  # cosine and sine, or the angle
        self._values = np.empty((n_times, n_observations, parts, self.size))

    def store(
        self, observation: int, z: np.ndarray, columns: np.ndarray, first: int = 0
    ) -> None:
        """Take one observation, from time ``first`` on, from (channel, time) columns."""
        out = self._values[first : first + len(columns)]
        if self._filters is not None:
            u = z[:, columns].T @ self._filters.T
            _store_components(u, observation, out)
        elif self._circular:
            tile = np.empty((_TILE, 2, len(z)))
            _store_phasors(z, columns, observation, tile, out)
        else:
            out[:, observation, 0] = np.angle(z[:, columns]).T

    def add_patterns(self, times: slice, n_observations: int, out: np.ndarray) -> None:
        """Add the first observations' packed patterns to ``out``, a row a time."""
        rows = np.arange(*times.indices(len(self._values)))
        self.add_chosen(rows, np.arange(n_observations), out)

    def add_chosen(
        self, times: np.ndarray, observations: np.ndarray, out: np.ndarray
    ) -> None:
        """Add some observations' packed patterns at ``times`` to the rows of ``out``."""
        squares = out.reshape(-1, self.size, self.size)
        if self._circular:
            room = np.empty((2, 2 * len(observations), self.size))
            product = np.empty((self.size, self.size))
            _add_products(self._values, times, observations, *room, product, squares)
        else:
            _add_distances(self._values, times, observations, squares)


def unpack(packed: np.ndarray, difference: str) -> np.ndarray:
    """Turn packed rows into (row, channel, channel) matrices."""
    square = packed.reshape(len(packed), isqrt(packed.shape[1]), -1)
    mirrored = square.swapaxes(1, 2)
    real = (square + mirrored) / 2
    return real + 0.5j * (square - mirrored) if difference == "circular" else real


def pack(matrices: np.ndarray) -> np.ndarray:
    """Undo :func:`unpack`."""
    return (matrices.real + matrices.imag).reshape(len(matrices), -1)


@kernel()
def _store_phasors(
    z: np.ndarray,
    columns: np.ndarray,
    observation: int,
    tile: np.ndarray,
    out: np.ndarray,
) -> None:
    for first in range(0, len(columns), _TILE):
        some = columns[first : first + _TILE]
        for channel in range(len(z)):
            for time in range(len(some)):
                value = z[channel, np.uint64(some[time])]
                tile[time, 0, channel] = value.real
                tile[time, 1, channel] = value.imag
        for time in range(len(some)):
            real = tile[time, 0]
            imag = tile[time, 1]
            cos = out[first + time, observation, 0]
            sin = out[first + time, observation, 1]
            for channel in range(len(z)):
                power = real[channel] * real[channel] + imag[channel] * imag[channel]
                shrink = 1 / sqrt(power + _TINY)
                cos[channel] = real[channel] * shrink
                sin[channel] = imag[channel] * shrink


@kernel(fastmath=True)
def _store_components(u: np.ndarray, observation: int, out: np.ndarray) -> None:
    size = u.shape[1]
    for time in range(len(u)):
        row = u[time]
        power = 0.0
        for at in range(size):
            power += row[at].real * row[at].real + row[at].imag * row[at].imag
        shrink = 1 / sqrt(power / size + _TINY)
        for at in range(size):
            out[time, observation, 0, at] = row[at].real * shrink
            out[time, observation, 1, at] = row[at].imag * shrink


@kernel()
def _add_products(
    phasors: np.ndarray,
    times: np.ndarray,
    observations: np.ndarray,
    plain: np.ndarray,
    mixed: np.ndarray,
    product: np.ndarray,
    out: np.ndarray,
) -> None:
    """With u = a + ib, the packed form of u u^H is (a + b) a^T + (b - a) b^T."""
    n_channels = phasors.shape[3]
    for time in range(len(out)):
        for at in range(len(observations)):
            parts = phasors[times[time], observations[at]]
            for channel in range(n_channels):
                a = parts[0, channel]
                b = parts[1, channel]
                plain[2 * at, channel] = a
                plain[2 * at + 1, channel] = b
                mixed[2 * at, channel] = a + b
                mixed[2 * at + 1, channel] = b - a
        np.dot(mixed.T, plain, product)
        for i in range(n_channels):
            for j in range(n_channels):
                out[time, i, j] += product[i, j]


@kernel()
def _add_distances(
    angles: np.ndarray, times: np.ndarray, observations: np.ndarray, out: np.ndarray
) -> None:
    for time in range(len(out)):
        for i in range(out.shape[1]):
            total = out[time, i]
            for observation in observations:
                row = angles[times[time], observation, 0]
                own = row[i]
                for j in range(len(row)):
                    total[j] += abs(own - row[j])
