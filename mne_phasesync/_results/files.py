"""Our own HDF5 files: versioned, written atomically, and free of pickles."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5io
import h5py
import mne

from .. import __version__

FileName = str | os.PathLike[str]

FORMAT_VERSION = 1
_GROUP = "mne_phasesync"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` once it is whole."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial{path.suffix}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_file(
    fname: FileName, content: str, state: dict[str, Any], *, overwrite: bool
) -> None:
    """Write arrays, numbers, strings, lists and dicts; ``content`` says what they are."""
    path = Path(fname).expanduser()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Pass overwrite=True to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Create it first.")
    with replacing(path) as partial:
        h5io.write_hdf5(partial, state, title=_GROUP, slash="replace")
        with h5py.File(partial, "r+") as file:
            file.attrs.update(content=content, format_version=FORMAT_VERSION)
            # Who wrote it, so that a later release can allow for that one's ways.
            file.attrs.update(release=__version__, mne_release=mne.__version__)


def read_file(fname: FileName, content: str) -> dict[str, Any]:
    """Read what :func:`write_file` wrote, refusing damaged, foreign and newer files."""
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with h5py.File(path, "r") as file:
            _check_header(path, file, content)
        return h5io.read_hdf5(path, title=_GROUP, slash="replace")
    except PermissionError:
        raise
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(
            f"{path} is truncated, damaged, or not an mne-phasesync file. Restore it "
            "from a copy, or save the result again."
        ) from error


def _check_header(path: Path, file: h5py.File, content: str) -> None:
    if _GROUP not in file or "format_version" not in file.attrs:
        raise ValueError(
            f"{path} is not an mne-phasesync file. Open it with the program that wrote "
            "it; connectivity results open with mne_connectivity.read_connectivity."
        )
    if (version := file.attrs["format_version"]) > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than this release's "
            f"{FORMAT_VERSION}. Upgrade mne-phasesync to open it."
        )
    if (held := file.attrs["content"]) != content:
        raise ValueError(f"{path} holds {held}, not {content}. Use read_{held}.")

    def refuse_objects(name: str, node: Any) -> None:
        # h5io would import and build whatever class a dotted title names.
        if "." in str(node.attrs.get("TITLE", "")):
            raise ValueError(f"{path} holds a Python object ({name}); it is not ours.")

    refuse_objects(_GROUP, file[_GROUP])
    file[_GROUP].visititems(refuse_objects)
