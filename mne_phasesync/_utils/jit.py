"""Compiling hot loops."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from .sources import source_digest

# For a kernel's small parts. They are compiled into it, and cached with it.
inline = numba.njit(forceinline=True, error_model="numpy")


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function on first use, free of the GIL and cached where possible.

    Kernels run on our own thread pool: the threading layers behind ``parallel=True``
    can break under fork or with concurrent callers. With ``fastmath=True`` a kernel
    must never see NaN.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            _name_after_sources(function)
            return numba.njit(cache=True, **options)(function)
        except (OSError, RuntimeError):  # no source to read, or no folder to write to
            return numba.njit(**options)(function)

    return compile_lazily


def _name_after_sources(function: Callable[..., Any]) -> None:
    """Give each state of a kernel's sources its own cache files.

    numba names the files after the function and watches only the function's own file,
    though the machine code also holds the functions and constants of imported ones.
    The digest is taken on import: by the first call, an upgrade may have replaced the
    files of the code that is running.
    """
    function.__qualname__ += f"_{source_digest(Path(inspect.getfile(function)))}"
