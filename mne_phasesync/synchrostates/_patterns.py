"""Patterns of phase differences from coefficients. Arrays only.

A pattern P is Hermitian, so the real matrix Re P + Im P holds all of it, and has the
same distances and inner products. Patterns travel in this *packed* form, flattened: it
is half the size, and one real matrix product makes it.
"""

from math import isqrt

import numpy as np

from .._utils.jit import kernel

DIFFERENCES = ("circular", "absolute")
_TILE = 8  # times transposed together, so that each cache line is read once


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

    def store(self, observation: int, z: np.ndarray, columns: np.ndarray) -> None:
        """Take one observation from some columns of (channel, time) coefficients."""
        if self._filters is not None:
            u = z[:, columns].T @ self._filters.T
            power = np.vecdot(u, u).real[:, None] / self.size
            u /= np.sqrt(power + np.finfo(float).tiny)
            self._values[:, observation, 0] = u.real
            self._values[:, observation, 1] = u.imag
        elif self._circular:
            _store_phasors(z, columns, observation, self._values)
        else:
            self._values[:, observation, 0] = np.angle(z[:, columns]).T

    def add_patterns(self, times: slice, n_observations: int, out: np.ndarray) -> None:
        """Add the first observations' packed patterns to ``out``, a row a time."""
        add = _add_products if self._circular else _add_distances
        add(self._values[times], n_observations, out.reshape(-1, self.size, self.size))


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
    z: np.ndarray, columns: np.ndarray, observation: int, out: np.ndarray
) -> None:
    least = np.finfo(np.float64).tiny
    tile = np.empty((_TILE, 2, len(z)))
    for first in range(0, len(columns), _TILE):
        some = columns[first : first + _TILE]
        for channel in range(len(z)):
            for time in range(len(some)):
                value = z[channel, np.uint64(some[time])]
                tile[time, 0, channel], tile[time, 1, channel] = value.real, value.imag
        for time in range(len(some)):
            real, imag = tile[time, 0], tile[time, 1]
            cos, sin = (
                out[first + time, observation, 0],
                out[first + time, observation, 1],
            )
            for channel in range(len(z)):
                shrink = 1 / np.sqrt(real[channel] ** 2 + imag[channel] ** 2 + least)
                cos[channel], sin[channel] = (
                    real[channel] * shrink,
                    imag[channel] * shrink,
                )


@kernel()
def _add_products(phasors: np.ndarray, count: int, out: np.ndarray) -> None:
    """With u = a + ib, the packed form of u u^H is (a + b) a^T + (b - a) b^T."""
    n_channels = phasors.shape[3]
    mixed, product = np.empty((2 * count, n_channels)), np.empty(out.shape[1:])
    for time in range(len(out)):
        plain = phasors[time].reshape(-1, n_channels)[: 2 * count]
        for row in range(0, 2 * count, 2):
            for channel in range(n_channels):
                a, b = plain[row, channel], plain[row + 1, channel]
                mixed[row, channel], mixed[row + 1, channel] = a + b, b - a
        np.dot(mixed.T, plain, product)
        for i in range(n_channels):
            for j in range(n_channels):
                out[time, i, j] += product[i, j]


@kernel()
def _add_distances(angles: np.ndarray, count: int, out: np.ndarray) -> None:
    for time in range(len(out)):
        for i in range(out.shape[1]):
            total = out[time, i]
            for observation in range(count):
                row = angles[time, observation, 0]
                own = row[i]
                for j in range(len(row)):
                    total[j] += abs(own - row[j])
