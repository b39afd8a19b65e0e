"""Timing and weighing."""

import os
import subprocess
import sys
import time
import tracemalloc

COMMAND = [sys.executable, "-m", "ipi_units"]
# Started from this small process, a child's peak is its own and not what it was forked from.
_WEIGH = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_times(*calls, rounds=5, before_round=None):
    """The calls take turns, so that a busy moment does not fall on one of them alone."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        if before_round:
            before_round()
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def process(*words, cwd=None):
    """A whole process, with its byte code cached as an installed package's is."""
    environment = {
        name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"
    }
    return lambda: subprocess.run(
        words, cwd=cwd, env=environment, check=True, stdout=subprocess.DEVNULL
    )


def peak_megabytes(*words):
    return int(subprocess.check_output([sys.executable, "-c", _WEIGH, *words])) * 1024 / 1e6


def allocated(call):
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
