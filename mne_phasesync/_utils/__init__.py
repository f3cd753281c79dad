"""Small tools that know nothing of EEG: checks, the log, threads and memory."""
