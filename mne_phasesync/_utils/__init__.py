"""Small tools that know nothing of EEG: checks, the log, threads and memory."""

from .cache_folder import provide_cache_folder

# Every part of the package imports this one before it does any work.
provide_cache_folder()
