"""Named by pickles of ``Modes``."""

from .._data.windows import Segment as Segment
