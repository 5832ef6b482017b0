"""Wall times: of repeated calls in this process, and of first calls in a new one."""

import math
import os
import platform
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import fmean, median

_EXPERIMENTS = Path(__file__).resolve().parents[1]
# No process is waited for beyond this, so that one slow row cannot hold up the others.
_MOST_SECONDS = 300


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

    return in_turns({label: partial(mean, call) for label, call in calls.items()}, rounds)


def in_turns(measures, rounds=3):
    """For each function of a dict, the median of the seconds that it returns."""
    results = [{label: measure() for label, measure in measures.items()} for _ in range(rounds)]
    return {label: median(result[label] for result in results) for label in measures}


def first_call(statement, set_up="import workbench as wb", check="pass"):
    """The seconds of a statement in a new process, with all that it loads and tabulates."""
    lines = ["import time", set_up, "start = time.perf_counter()", statement]
    lines += ["print(time.perf_counter() - start)", check]
    try:
        # pycaputo checks every step in assertions, which would slow it down.
        return float(python(*["-O"] * ("timing.peer" in set_up), "-c", "\n".join(lines)))
    except subprocess.TimeoutExpired:
        return math.inf


def python(*arguments):
    """The output of a new Python, which may keep its bytecode, as an installation does."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    options = {"cwd": _EXPERIMENTS, "env": environment, "timeout": _MOST_SECONDS}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"python {' '.join(arguments)} failed:\n{done.stderr}")
    return done.stdout


def peak_megabytes(statement):
    """The most memory that a new process holds, its imports included. It needs Linux."""
    report = "print(*[x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')])"
    return float(python("-c", f"import workbench as wb\n{statement}\n{report}")) * 1024 / 1e6


def hardware():
    lines = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} logical cores"
