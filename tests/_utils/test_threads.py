"""The thread pool, its progress bar and the compiler's cache."""

import threading
import time
from concurrent.futures import CancelledError

import joblib
import mne
import numba
import pytest

from mne_phasesync._data.door import open_signals
from mne_phasesync._utils import threads
from mne_phasesync._utils.jit import kernel
from mne_phasesync._utils.threads import Workers, count_threads
from mne_phasesync.decomposition import Morlet
from mne_phasesync.decomposition._convolved import Convolved
from tests.helpers import make_raw, noise


def test_results_keep_their_order():
    def late_first(task):
        time.sleep(0.01 * (task == 0))
        return task

    with Workers(3) as workers:
        assert list(workers.map(late_first, range(20))) == list(range(20))


def test_an_interrupt_ends_running_tasks_and_drops_waiting_ones():
    running, finished = threading.Event(), []

    def tasks():
        yield from range(4)
        running.wait()
        raise KeyboardInterrupt

    def long_task(task):
        running.set()
        for _ in range(1000):
            time.sleep(0.01)
            workers.advance()
        finished.append(task)

    with pytest.raises(KeyboardInterrupt), Workers(2) as workers:
        workers.run(long_task, tasks())
    assert not finished


@pytest.mark.parametrize(("level", "shown"), [("info", True), ("warning", False)])
def test_verbose_governs_the_bar(level, shown, capsys, monkeypatch):
    monkeypatch.setattr(threads, "_BAR_DELAY", 0)
    with mne.use_log_level(level), Workers(1, "Working", 2) as workers:
        workers.advance(2)
    assert ("Working: 100%" in capsys.readouterr().err) == shown


def test_n_jobs_counts_as_in_mne():
    assert (count_threads(None), count_threads(3)) == (1, 3)
    assert 1 <= count_threads(-1) <= joblib.cpu_count()
    with pytest.raises(ValueError, match="n_jobs"):
        count_threads(0)


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_kernels_compile_where_nothing_can_be_cached():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # no file, so no cache folder
    assert kernel()(namespace["double"])(4) == 8


def test_fitting_a_long_trend_ends_once_the_caller_is_gone():
    signals = open_signals(make_raw(noise(2, 2000)))
    transform = Convolved(signals, Morlet([20]))

    def after_an_interrupt(workers):
        workers._stopped.set()
        transform.block(signals.segments[0], 0, 100)

    with pytest.raises(CancelledError), Workers(2) as workers:
        workers.run(after_an_interrupt, [workers])
