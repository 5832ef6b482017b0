"""Three standard problems, beside pycaputo at its best."""

from dataclasses import replace
from functools import cache, partial
from itertools import count
from statistics import geometric_mean

import workbench as wb
from timing.clock import first_call, in_turns, race
from timing.peer import best_setting
from timing.problems import CASES, RELAXATION
from timing.row import row

ERROR = 1e-7
FASTER = "times pycaputo's speed"


@cache
def peer(name):
    return best_setting(CASES[name], ERROR)


def checked(name, problem, error, **options):
    """A call that solves the problem, and has been seen to reach the error."""
    call = partial(wb.solve, problem, **options)
    if not CASES[name].error(call().y[:, -1]) <= error:
        raise RuntimeError(f"{name} missed the error {error} with {options}.")
    return call


def speed_up(conditions, ours, theirs, least=None):
    return row(conditions, theirs / ours, FASTER, least=least, seconds=ours)


def three_problems():
    times = {}
    for name, case in CASES.items():
        text = wb.catalogue.problem(name)
        times[name] = race(
            {
                "peer": partial(peer(name).solve, case),
                "text": checked(name, text, ERROR, rtol=ERROR),
                "vectorised f": checked(name, case.problem(), ERROR, rtol=ERROR),
                "plain f": checked(name, case.problem(vectorized=False), ERROR, rtol=ERROR),
                "tight": checked(name, text, 1e-12),
            }
        )
    for form, least in ("text", 250), ("vectorised f", 50), ("plain f", None):
        means = [geometric_mean(time[k] for time in times.values()) for k in (form, "peer")]
        yield speed_up(f"the three to 1e-7, geometric mean, {form}, repeated", *means, least)
        for name, time in times.items():
            conditions = f"{name} to 1e-7, {form}, repeated (pycaputo: {peer(name)})"
            yield speed_up(conditions, time[form], time["peer"])
    for name, time in times.items():
        conditions = f"{name} to 1e-12, text, repeated (pycaputo to 1e-7)"
        yield speed_up(conditions, time["tight"], time["peer"], 1)


def one_step():
    case, options = CASES["prob2"], {"mesh": wb.Uniform(1), "s": 30, "iteration": "newton"}
    ours = checked("prob2", case.problem(), 1e-13, **options)
    times = race({"ours": ours, "peer": partial(peer("prob2").solve, case)})
    conditions = "prob2 to 1e-13 in one step with s = 30, vectorised f, repeated (pycaputo to 1e-7)"
    yield speed_up(conditions, *times.values(), 50)


def new_order():
    case, orders = CASES["relaxation"], (f"{0.6 + n * 1e-6:.6f}" for n in count(1))

    def ours():
        wb.solve(wb.Problem.from_equations(RELAXATION(next(orders)), (0, 5)), rtol=ERROR)

    times = race({"ours": ours, "peer": partial(peer("relaxation").solve, case)})
    conditions = "relaxation to 1e-7, a new order on each call, reading the text included"
    yield speed_up(conditions, *times.values(), 15)


def first_solve():
    statement = f"wb.solve(wb.Problem(lambda t, y: -10 * y, 0.6, 1, (0, 5)), rtol={ERROR})"
    imports = "from timing.peer import Setting; from timing.problems import CASES"
    theirs = partial(first_call, f"{peer('relaxation')!r}.solve(CASES['relaxation'])", imports)
    times = in_turns({"ours": partial(first_call, statement), "peer": theirs}, rounds=7)
    conditions = (
        "relaxation to 1e-7, plain f, first call with all that loads after import workbench "
        "(pycaputo: first call after its imports)"
    )
    yield speed_up(conditions, *times.values(), 5)


ROWS = {each.__name__: each for each in (three_problems, one_step, new_order, first_solve)}


def work_against_precision(name):
    """The error at the end point and the seconds, as the tolerance or the step count changes."""
    case, setting = CASES[name], peer(name)
    calls, errors = {}, {}
    for label, vectorized in [("workbench", True), ("workbench, plain f", False)]:
        for rtol in (1e-1, 1e-2, 1e-4, 1e-6, 1e-9, 1e-12):
            key = label, f"rtol={rtol:g}"
            calls[key] = partial(wb.solve, case.problem(vectorized=vectorized), rtol=rtol)
            # Round-off is the floor of a logarithmic axis.
            errors[key] = max(case.error(calls[key]().y[:, -1]), 1e-16)
    for factor in (1 / 8, 1 / 4, 1 / 2, 1, 2):
        each = replace(setting, steps=round(setting.steps * factor))
        if (error := each.trial(case)[0]) < 1:  # on too few steps, an explicit method is unstable
            key = "pycaputo", str(each)
            calls[key], errors[key] = partial(each.solve, case), error
    for key, time in race(calls, rounds=5, window=0.05).items():
        yield {"configuration": key[0], "setting": key[1], "error": errors[key], "seconds": time}
