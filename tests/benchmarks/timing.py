"""What the benchmarks share. Run one as ``python -m tests.benchmarks.bench_NAME``."""

import subprocess
import sys
import textwrap
import time

import mne

mne.set_log_level("error")


def best_time(function, repeats=3):
    """Return the shortest time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        result = None  # free the last result first
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def take_turns(calls, rounds=4, seconds=1.0):
    """Return each call's best time and result, over rounds in which each has its turn.

    A shared machine's speed drifts, and turns expose every side to the same drift.
    """
    best = dict.fromkeys(calls, (float("inf"), None))
    for _ in range(rounds):
        for name, call in calls.items():
            until = time.perf_counter() + seconds
            while time.perf_counter() < until:
                taken, result = best_time(call, 1)
                best[name] = min(taken, best[name][0]), result
    return best


def report(work, ours, peer, target, note=""):
    """Print both times, their ratio, and whether it reaches the target."""
    verdict = "met" if peer / ours >= target else "MISSED"
    print(
        f"{work:<42} ours {ours:7.3f} s  peer {peer:7.2f} s  {peer / ours:6.1f}x  "
        f"(target {target}x, {verdict}) {note}",
        flush=True,
    )


def in_fresh_process(setup, work, env=None):
    """Return the seconds that ``work`` takes, and the MB it adds at its peak (Linux)."""
    measure = textwrap.dedent("""
        import re, time
        def megabytes(key):
            status = open("/proc/self/status").read()
            return int(re.search(key + r":\\s+(\\d+)", status)[1]) / 1e3
        open("/proc/self/clear_refs", "w").write("5")  # forget the peak so far
        before, start = megabytes("VmRSS"), time.perf_counter()
        {}
        print(time.perf_counter() - start, megabytes("VmHWM") - before)
    """).format(work)
    imports = "import mne, mne_phasesync as mps; mne.set_log_level('error')\n"
    code = imports + textwrap.dedent(setup) + measure
    output = subprocess.check_output([sys.executable, "-c", code], text=True, env=env)
    return tuple(map(float, output.split()[-2:]))
