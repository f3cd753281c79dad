"""Compiling hot loops."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function on first use, free of the GIL and cached where possible.

    Kernels run on our own thread pool: the threading layers behind ``parallel=True``
    can break under fork or with concurrent callers. With ``fastmath=True`` a kernel
    must never see NaN.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # a read-only install with no writable cache folder
            return numba.njit(**options)(function)

    return compile_lazily
