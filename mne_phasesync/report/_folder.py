"""The output folder, in which only our own files are ever replaced."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._core.files import replacing

MARKER = ".mne-phasesync.json"


class OutputFolder:
    """A folder whose marker lists the files that we wrote, with their checksums."""

    def __init__(self, path: Path) -> None:
        """Refuse a folder that is not ours to use. Nothing is written yet."""
        self.path = path.expanduser().absolute()
        if self.path.exists() and not self.path.is_dir():
            raise NotADirectoryError(f"{self.path} is a file. Choose a folder instead.")
        is_marked = (self.path / MARKER).exists()
        if not is_marked and self.path.exists() and any(self.path.iterdir()):
            raise FileExistsError(
                f"{self.path} holds files and is not a report's folder. Choose a new or "
                "empty folder."
            )

    def check(self, name: str) -> None:
        """Refuse a name that someone else's file has, or one of ours that was edited."""
        path, ours = self.path / name, self._read_marker().get(name, [])
        if path.is_symlink() or (path.exists() and _checksum(path) not in ours):
            raise FileExistsError(
                f"{path} is not as mne-phasesync wrote it, and will not be replaced. "
                "Move it away, or choose another folder."
            )

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield a temporary path, which becomes the file ``name`` once it is whole."""
        path = self.path / name
        self.path.mkdir(parents=True, exist_ok=True)
        self._write_marker(self._read_marker())
        with replacing(path) as partial:
            yield partial
            self.check(name)
            # The old file is listed too, in case the run dies before it is replaced.
            versions = [_checksum(file) for file in (partial, path) if file.exists()]
            self._write_marker(self._read_marker() | {name: versions})

    def _read_marker(self) -> dict[str, list[str]]:
        marker = self.path / MARKER
        try:
            return dict(json.loads(marker.read_bytes())["files"])
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError) as error:
            raise ValueError(
                f"{marker} is damaged, so the folder's files cannot be told from "
                "others. Choose a new folder."
            ) from error

    def _write_marker(self, files: dict[str, list[str]]) -> None:
        with replacing(self.path / MARKER) as partial:
            partial.write_text(json.dumps({"files": files}, indent=2), "utf-8")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
