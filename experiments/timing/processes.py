"""Whole jobs, from the start of Python or of the call to their end."""

import tempfile
from functools import partial

from timing.clock import python, race
from timing.problems import BRUSSELATOR
from timing.row import first_in_units, row


def _against(conditions, ours, theirs, unit, most):
    calls = {"ours": partial(python, *ours), "theirs": partial(python, "-c", theirs)}
    for call in calls.values():
        call()  # the first run may compile bytecode
    first, second = race(calls, rounds=15).values()
    return row(conditions, first / second, unit, most=most, seconds=first)


def command():
    ours = "-m", "workbench", "solve", BRUSSELATOR(0.7, 0.7), "--until", "5"
    conditions = "the whole process workbench solve, Brusselator to t = 5"
    yield _against(conditions, ours, "import numpy", "times a process that imports NumPy", 2.5)


def script():
    ours = "import workbench as wb; wb.solve(wb.Problem(lambda t, y: -10 * y, 0.6, 1, (0, 5)))"
    theirs = "from scipy.integrate import solve_ivp; solve_ivp(lambda t, y: -10 * y, (0, 5), [1])"
    conditions = "a whole process that solves relaxation, plain f"
    yield _against(conditions, ("-c", ours), theirs, "times one with solve_ivp", 1.5)


def reproduce():
    check = "assert 'disagrees' not in set(cells['verdict'])"
    with tempfile.TemporaryDirectory() as folder:
        statement = f"cells = wb.paper.reproduce({folder!r})"
        yield first_in_units("wb.paper.reproduce, on all cores", statement, 4, check)


ROWS = {each.__name__: each for each in (command, script, reproduce)}
