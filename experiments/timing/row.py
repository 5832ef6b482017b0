"""A line of the benchmark's table, and the unit in which most are measured."""

from functools import partial

from scipy.integrate import solve_ivp

from timing.clock import first_call, in_turns, seconds
from timing.problems import CASES

UNIT = "SciPy's DOP853 on the Brusselator of order 1 to t = 1000, at 1e-12 and with dense output"


def row(conditions, value, unit, *, most=None, least=None, seconds=None):
    """``seconds`` is the workbench's own time, where the value is a ratio."""
    target = met = ""
    if most or least:
        target = f"≤ {most:g}" if most else f"≥ {least:g}"
        met = "yes" if (value <= most if most else value >= least) else "NO"
    fields = {"conditions": conditions, "value": value, "unit": unit, "target": target, "met": met}
    return fields | {"seconds": seconds}


def in_units(conditions, measure, most=None, rounds=3):
    """The row of a function that returns seconds, which takes turns with the unit."""
    case = CASES["brusselator"]
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, "dense_output": True}
    unit = partial(seconds, partial(solve_ivp, case.f, (0, 1000), case.y0, **options))
    ours, theirs = in_turns({"ours": measure, "unit": unit}, rounds).values()
    return row(conditions, ours / theirs, "units", most=most, seconds=ours)


def first_in_units(conditions, statement, most=None, check="pass"):
    measure = partial(first_call, statement, check=check)
    return in_units(f"{conditions}, first call after import workbench", measure, most)
