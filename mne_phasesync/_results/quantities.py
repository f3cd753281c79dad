"""What values are, and what their kind and symmetry imply for averaging and mirroring."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

Kind = Literal["unsigned", "signed", "circular", "complex"]
Symmetry = Literal["symmetric", "antisymmetric", "hermitian", "complementary", "none"]
KINDS = get_args(Kind)
SYMMETRIES = get_args(Symmetry)


@dataclass(frozen=True)
class Quantity:
    """What the values of a container are. A signed one is neutral at ``center``."""

    method: str
    label: str
    kind: Kind
    symmetry: Symmetry
    center: float = 0.0


def to_linear(values: np.ndarray, kind: str) -> np.ndarray:
    """Return values in a form that may be added: angles become unit phasors."""
    return np.exp(1j * values) if kind == "circular" else values


def from_linear(values: np.ndarray, kind: str) -> np.ndarray:
    """Undo :func:`to_linear` after averaging."""
    return np.angle(values) if kind == "circular" else values


def average(values: np.ndarray, kind: str, axis: int | tuple[int, ...]) -> np.ndarray:
    """Average, angles on the circle, skipping NaN. With nothing to average, NaN."""
    known = ~np.isnan(values)
    total = np.where(known, to_linear(values, kind), 0).sum(axis)
    with np.errstate(invalid="ignore"):
        return from_linear(total / known.sum(axis, dtype=values.real.dtype), kind)


def mirror(values: np.ndarray, symmetry: str) -> np.ndarray:
    """Return the values at [j, i], given those at [i, j]."""
    match symmetry:
        case "symmetric":
            return values
        case "antisymmetric":
            return -values
        case "hermitian":
            return values.conj()
        case "complementary":
            return 1 - values
    raise ValueError("The reverse of a directed value does not follow from it.")
