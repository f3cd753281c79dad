"""The one way out: results, their containers, and our files."""

# It finds numba a cache folder, without which mne-connectivity cannot be imported.
from .._utils import cache_folder as cache_folder
