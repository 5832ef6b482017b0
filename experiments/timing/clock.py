"""Wall times: of repeated calls in this process, and of first calls in a new one."""

import os
import platform
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import fmean, median

_EXPERIMENTS = Path(__file__).resolve().parents[1]
# Everything that either side would import on its way, so that a first call times no imports.
_IMPORTS = """
import time
import scipy.linalg, scipy.optimize, scipy.sparse.linalg, scipy.integrate
import pycaputo.implicit, pycaputo.grid
import workbench as wb
from timing.peer import Setting
from timing.problems import CASES
"""


def seconds(call):
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def race(calls, rounds=7, window=0.1):
    """For each call of a dict, the median over the rounds of its mean time in a window.

    The calls take turns, so that a machine whose speed drifts treats them all alike.
    """

    def mean(call):
        times = [seconds(call)]
        while sum(times) < window:
            times.append(seconds(call))
        return fmean(times)

    return _medians({label: partial(mean, call) for label, call in calls.items()}, rounds)


def first_calls(statements, set_up="", rounds=5):
    """The same for statements that each run in a new process, where no table is cached yet."""

    def once(statement):
        timed = f"start = time.perf_counter()\n{statement}\nprint(time.perf_counter() - start)"
        return float(run(f"{_IMPORTS}{set_up}\n{timed}"))

    return _medians({label: partial(once, each) for label, each in statements.items()}, rounds)


def _medians(measures, rounds):
    results = [{label: measure() for label, measure in measures.items()} for _ in range(rounds)]
    return {label: median(result[label] for result in results) for label in measures}


def run(program):
    """The output of a new ``python -O``, which may keep its bytecode, as an installation does."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    command = [sys.executable, "-O", "-c", program]
    return subprocess.check_output(command, cwd=_EXPERIMENTS, env=environment, text=True)


def peak_megabytes(statement):
    """The most memory that a new process holds, its imports included. It needs Linux."""
    report = "print(*[x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')])"
    return float(run(f"import workbench as wb\n{statement}\n{report}")) * 1024 / 1e6


def hardware():
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} logical cores"
