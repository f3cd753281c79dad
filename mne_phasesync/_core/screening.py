"""Named by pickles of ``Modes``."""

from .._data.screening import Segment as Segment
