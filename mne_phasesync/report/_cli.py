"""The command line."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .. import __version__

_EXAMPLES = """examples:
  mne-phasesync report --out demo                  simulated data, 129 channels
  mne-phasesync report faces-epo.fif --out faces   epochs, as they are
  mne-phasesync report rest.edf --out rest         continuous data, cut into epochs
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    options = _parser().parse_args(argv)
    # Imported late, so that --help and mistyped options answer at once.
    import matplotlib

    from ._run import make_report
    from ._settings import Settings

    matplotlib.use("agg")
    try:
        settings = Settings(montage=options.montage)
        page = make_report(options.file, options.out, settings, _tell)
    except (ValueError, OSError, MemoryError) as error:
        _tell(f"mne-phasesync: error: {error}")
        return 1
    except KeyboardInterrupt:
        _tell("mne-phasesync: interrupted")
        return 130
    print(page)
    return 0


def _tell(message: str) -> None:
    print(message, file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mne-phasesync", description="EEG phase synchrony for MNE-Python."
    )
    parser.add_argument("--version", action="version", version=__version__)
    summary = "Write one HTML page of phase locking and synchrostates, band by band."
    report = parser.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "report",
        help=summary,
        description=summary,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    report.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a continuous or epoched recording that MNE reads (default: a simulation)",
    )
    report.add_argument(
        "--out",
        type=Path,
        default=Path("phasesync-report"),
        metavar="DIR",
        help="a new or empty folder, or an earlier report's (default: %(default)s)",
    )
    report.add_argument(
        "--montage",
        metavar="NAME",
        help="one of MNE's montages (default: the file's positions, or by channel names)",
    )
    return parser
