"""Synchrony between pairs of channels, over trials or over time."""

from importlib import import_module
from typing import Any

import lazy_loader

_find, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
# Released programs may import these from here too.
_NEIGHBOURS = (
    "compute_wavelet_coherence",
    "compute_wavelet_correlation",
    "network_metrics",
)


def __getattr__(name: str) -> Any:
    if name in _NEIGHBOURS:
        return getattr(import_module("mne_phasesync"), name)
    return _find(name)
