"""A thread pool with ordered results, a progress bar and a prompt Ctrl-C."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache, partial
from numbers import Integral
from typing import Any, Self, TypeVar

import joblib
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .limits import count_cpus
from .log import logger

Task = TypeVar("Task")
Result = TypeVar("Result")

_BAR_DELAY = 2.0  # seconds; shorter work shows no bar
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"

_thread_pools = cache(ThreadpoolController)  # finding them takes milliseconds
_this_thread = threading.local()  # in a pool's thread, holds the pool's ``stopped``


def count_threads(n_jobs: int | None) -> int:
    """Turn ``n_jobs`` into a number of threads; negative counts back from all cores."""
    if n_jobs is None:
        configured = joblib.effective_n_jobs(None)
        return min(configured, count_cpus()) if configured > 1 else 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(
            f"n_jobs must be None, a number of threads, or -1 for all, got {n_jobs!r}."
        )
    return int(n_jobs) if n_jobs > 0 else max(1, count_cpus() + 1 + int(n_jobs))


def single_blas_thread() -> AbstractContextManager:
    """Keep BLAS's own threads from fighting ours over many small products."""
    return _thread_pools().limit(limits=1)


def stop_if_interrupted() -> None:
    """End the running task if its caller is gone; for loops that see no Workers."""
    if hasattr(_this_thread, "stopped") and _this_thread.stopped.is_set():
        raise CancelledError


class Workers:
    """Threads for one analysis, used as a context manager.

    Tasks call :meth:`advance`, which moves the bar towards ``total``, or :meth:`pulse`
    at least once a second. Both end the task once the caller has been interrupted.
    """

    def __init__(self, n_jobs: int | None, label: str = "", total: float = 0) -> None:
        self.n_threads = count_threads(n_jobs)
        self._stopped = threading.Event()
        enrol = partial(setattr, _this_thread, "stopped", self._stopped)
        self._pool = None
        if self.n_threads > 1:
            self._pool = ThreadPoolExecutor(self.n_threads, initializer=enrol)
        self._lock = threading.Lock()
        self._bar = tqdm(
            desc=label,
            total=total,
            delay=_BAR_DELAY,
            bar_format=_BAR_FORMAT,
            disable=not (label and logger.isEnabledFor(logging.INFO)),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopped.set()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self._bar.close()

    def expect(self, amount: float) -> None:
        """Add to the work that the bar waits for."""
        self._bar.total += amount

    def advance(self, amount: float = 1) -> None:
        """Report work done."""
        self.pulse()
        with self._lock:
            self._bar.update(min(amount, self._bar.total - self._bar.n))

    def pulse(self) -> None:
        """End the task if the caller has been interrupted."""
        if self._stopped.is_set():
            raise CancelledError

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[Result]:
        """Yield results in the tasks' order, holding only a few at a time."""
        if self._pool is None:
            yield from map(function, tasks)
            return
        pending: deque[Future[Result]] = deque()
        for task in tasks:
            pending.append(self._pool.submit(function, task))
            if len(pending) > 2 * self.n_threads:
                yield _await(pending.popleft())
        while pending:
            yield _await(pending.popleft())

    def run(self, function: Callable[[Task], Any], tasks: Iterable[Task]) -> None:
        """Run tasks that write their own results."""
        deque(self.map(function, tasks), maxlen=0)


def _await(future: Future[Result]) -> Result:
    while not future.done():
        wait([future], timeout=0.2)  # an endless wait is deaf to Ctrl-C on Windows
    return future.result()
