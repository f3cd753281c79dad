"""Sharing one recording's bands with other processes.

Threads would not do: drawing, a large part of the work, holds the interpreter's lock.
"""

import gc
import multiprocessing
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from importlib import import_module
from math import ceil
from typing import Any

import matplotlib as mpl
from joblib.externals.loky import ProcessPoolExecutor

from .._utils.limits import find_room
from ._parallel import Failure, Runner, Task

_BYTES_A_PROCESS = 1.5e9  # libraries, and a band's working memory
_COPIES_OF_THE_DATA = 6  # sent, received, cut and transformed
_IDLE_SECONDS = 60  # after which a helper ends, should its parent have been killed


def count_processes(n_tasks: int, n_cores: int, data_bytes: int) -> int:
    """Count the processes, this one included, that cores and memory allow."""
    if multiprocessing.parent_process() is not None:  # a worker keeps to its threads
        return 1
    each = _BYTES_A_PROCESS + _COPIES_OF_THE_DATA * data_bytes
    return max(1, min(n_tasks, n_cores, int(find_room()[0] // each)))


def share_out(tasks: Sequence[Task], n_processes: int, n_cores: int) -> list[Any]:
    """Return the tasks' results. They are begun in order, here and by helpers.

    A helper takes a task only once it has started up, so quick tasks never wait for one.
    Whatever fails in a helper is done again here, and raises its error here.
    """
    waiting = deque(range(len(tasks)))
    results: dict[int, Any] = {}
    n_threads = ceil(n_cores / n_processes)
    style = {key: mpl.rcParams[key] for key in mpl.rcParams if key != "backend"}

    def serve(helper: Any, started: Any) -> None:
        started.result()
        for at in _take(waiting):
            result = helper.submit(_run, tasks[at], n_threads, style).result()
            if not isinstance(result, Failure):
                results[at] = result

    with ThreadPoolExecutor(n_processes) as threads, ExitStack() as stack:
        serving = []
        for _ in range(n_processes - 1):
            with suppress(OSError, NotImplementedError):  # processes are not allowed
                helper = ProcessPoolExecutor(1, timeout=_IDLE_SECONDS)
                stack.callback(helper.shutdown, kill_workers=True)
                started = helper.submit(_start_up)
                serving.append((started, threads.submit(serve, helper, started)))
        for at in _take(waiting):
            results[at] = tasks[at](n_threads)
        for started, served in serving:
            if started.done():
                served.exception()  # waits for it
    return [
        results[at] if at in results else task(n_cores) for at, task in enumerate(tasks)
    ]


def _take(waiting: deque[int]) -> Iterator[int]:
    """Yield what no other thread has taken."""
    with suppress(IndexError):
        while True:
            yield waiting.popleft()


def _start_up() -> None:
    import_module("._band", __package__)
    gc.freeze()  # the libraries' objects, which each collection would go through


def _run(task: Task, n_threads: int, style: dict[Any, Any]) -> Any:
    with mpl.rc_context(style):
        return Runner(n_threads).run_here(task)
