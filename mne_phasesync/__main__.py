"""``python -m mne_phasesync``."""

import sys

from .report._cli import main

if __name__ == "__main__":
    sys.exit(main())
