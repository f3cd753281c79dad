"""Named by pickles of ``ModeFeatures``."""

from .._data.windows import Windows as Windows
