"""The source files that a module rests on, and a digest of them."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Modules of the package import each other relatively, and a test holds that. A parser
# would find the same statements, but slow down every import of the package.
_IMPORT = re.compile(r"^ *from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(file: Path) -> str:
    """Hash a module's source and all that it imports from the package."""
    digest = hashlib.sha256()
    for source in sorted(reachable_sources(file)):
        digest.update(_read(source).encode())
    return digest.hexdigest()[:16]


def reachable_sources(file: Path) -> set[Path]:
    """Return a file and those that it imports, directly or through others."""
    found = {file}
    waiting = [file]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting.extend(new)
    return found


@cache
def _read(file: Path) -> str:
    return file.read_text("utf-8")


@cache
def _imported_by(file: Path) -> set[Path]:
    found: set[Path] = set()
    for dots, module, names in _IMPORT.findall(_read(file)):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        found.update(_sources_of(target))
        if target.is_dir():  # the names may be modules
            for name in re.findall(r"\w+", names):
                found.update(_sources_of(target / name))
    return found


def _sources_of(module: Path) -> Iterator[Path]:
    """Yield a module's file. A lazy package has its imports in a stub."""
    candidates = [module.parent / f"{module.name}.py", module / "__init__.py"]
    if module != _PACKAGE:  # its stub lists everything; only the version is taken here
        candidates.append(module / "__init__.pyi")
    return (path for path in candidates if path.is_file())
