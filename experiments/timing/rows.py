"""The comparisons. Each gives rows of two times or sizes, their ratio, and its target."""

import tracemalloc
from dataclasses import replace
from functools import cache, partial
from itertools import count
from statistics import geometric_mean

import numpy as np
from mpmath import mp
from scipy.integrate import solve_ivp

import workbench as wb
from timing.clock import first_calls, peak_megabytes, race, run
from timing.peer import best_setting
from timing.problems import CASES

ERROR = 1e-7


def row(work, against, ours, theirs, most=None, call="repeated", unit="s"):
    ratio = ours / theirs
    met = "" if most is None else "yes" if ratio <= most else "NO"
    return {
        "work": work,
        "compared with": against,
        "call": call,
        "unit": unit,
        "ours": ours,
        "theirs": theirs,
        "ratio": ratio,
        "at most": most,
        "met": met,
    }


@cache
def peer(name):
    return best_setting(CASES[name], ERROR)


def contest(name, runs):
    """Repeated and first times of pycaputo, and of solves that have to reach their errors."""
    case, setting = CASES[name], peer(name)
    calls = {"peer": partial(setting.solve, case)}
    statements = {"peer": f"{setting!r}.solve(CASES[{name!r}])"}
    for label, (error, vectorized, options) in runs.items():
        calls[label] = partial(wb.solve, case.problem(vectorized=vectorized), **options)
        if not case.error(calls[label]().y[:, -1]) <= error:
            raise RuntimeError(f"{name} missed the error {error} with {options}.")
        written = ", ".join(f"{k}={'wb.' * (k == 'mesh')}{v!r}" for k, v in options.items())
        statements[label] = f"wb.solve(CASES[{name!r}].problem(vectorized={vectorized}), {written})"
    return {"repeated": race(calls), "first": first_calls(statements, rounds=3)}


def against_pycaputo():
    runs = {
        "vectorised f": (ERROR, True, {"rtol": ERROR}),
        "plain f": (ERROR, False, {"rtol": ERROR}),
        "tight": (1e-12, True, {"rtol": 1e-12}),
    }
    given = {"given": (1e-13, True, {"mesh": wb.Uniform(1), "s": 30, "iteration": "newton"})}
    contests = {name: contest(name, runs | given if name == "prob2" else runs) for name in CASES}
    for call in ("repeated", "first"):
        times = {name: results[call] for name, results in contests.items()}
        fiftieth = 1 / 50 if call == "repeated" else None
        for kind in ("vectorised f", "plain f"):
            for name, time in times.items():
                work, against = f"{name} to 1e-7, {kind}", f"pycaputo: {peer(name)}"
                yield row(work, against, time[kind], time["peer"], call=call)
            means = [geometric_mean(time[k] for time in times.values()) for k in (kind, "peer")]
            most = fiftieth if kind == "vectorised f" else None
            yield row(f"the three to 1e-7, geometric mean, {kind}", "pycaputo", *means, most, call)
        for name, time in times.items():
            yield row(f"{name} to 1e-12", "pycaputo to 1e-7", time["tight"], time["peer"], 1, call)
        work, time = "prob2 to 1e-13, in one step with s = 30", times["prob2"]
        yield row(work, "pycaputo to 1e-7", time["given"], time["peer"], fiftieth, call)


def a_fit():
    case, orders = CASES["relaxation"], (0.6 + n * 1e-6 for n in count(1))
    times = race(
        {
            "fit": lambda: wb.solve(case.problem(alpha=next(orders)), rtol=ERROR),
            "peer": partial(peer("relaxation").solve, case),
        }
    )
    yield row("relaxation to 1e-7, a new order on each call", "pycaputo", *times.values())


def long_intervals():
    case = CASES["brusselator"]
    options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-12, "dense_output": True}
    calls = {
        "short": partial(wb.solve, case.problem(end=1000)),
        "scipy": partial(solve_ivp, case.f, (0, 1000), case.y0, **options),
        "plain": partial(wb.solve, case.problem(end=1000, vectorized=False)),
    }
    work, against, times = "Brusselator to t = 1000", "DOP853 at order 1", race(calls, rounds=5)
    yield row(work, against, times["short"], times["scipy"], 1)
    yield row(f"{work}, plain f", against, times["plain"], times["scipy"])
    statements = {
        "ours": "wb.solve(case.problem(end=1000))",
        "scipy": f"scipy.integrate.solve_ivp(case.f, (0, 1000), case.y0, **{options})",
    }
    firsts = first_calls(statements, "case = CASES['brusselator']", rounds=3)
    yield row(work, against, *firsts.values(), 1, "first")
    lengths = {"long": partial(wb.solve, case.problem(end=10_000)), "short": calls["short"]}
    times = race(lengths, rounds=3, window=5)
    yield row("Brusselator to t = 10,000", "itself to t = 1000", *times.values(), 13)

    def peak_and_points(end):
        call = partial(wb.solve, case.problem(end=end), t_eval=[end])
        call()
        tracemalloc.start()
        points = len(call().mesh)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([peak, points])

    growth, points = peak_and_points(10_000) - peak_and_points(1000)
    # A point is a Python float in a list while solving, and then an entry in two arrays.
    against = "56 bytes for each further mesh point"
    yield row(
        "growth of its peak memory with t_eval", against, growth, 56 * points, 1, unit="bytes"
    )


def large_systems():
    problems = {m: wb.catalogue.problem("subdiffusion", m=m, alpha=0.6) for m in (10_000, 1000)}
    calls = {m: partial(wb.solve, problem, rtol=1e-8) for m, problem in problems.items()}
    for m, call in calls.items():
        if not abs(call().y[:, -1] - problems[m].exact(1.0)).max() < 1e-8:
            raise RuntimeError(f"Subdiffusion with m = {m} missed its tolerance.")
    work, against = "subdiffusion, m = 10,000", "itself with m = 1,000"
    yield row(work, against, *race(calls, window=0.5).values(), 15)
    statement = "wb.solve(wb.catalogue.problem('subdiffusion', m={}, alpha=0.6), rtol=1e-8)".format
    firsts = first_calls({m: statement(m) for m in problems})
    yield row(work, against, *firsts.values(), 15, "first")
    peak = peak_megabytes(statement(10_000))
    yield row(f"{work}, the whole process", "1 GB", peak, 1000, 1, "first", "MB")


def many_digits():
    ours = partial(wb.solve, CASES["relaxation"].problem(vectorized=False), digits=50)
    with mp.workdps(50):
        known = mp.mpf(wb.catalogue.known_values("relaxation")[5][0])
        if not abs(ours().y[0, -1] - known) < 1e-50:
            raise RuntimeError("Relaxation missed 50 digits.")
        x = [mp.sqrt(n) for n in range(2, 10_002)]
        y = x[::-1]
        times = race({"ours": ours, "fdot": lambda: [mp.fdot(x, y) for _ in range(1000)]}, rounds=3)
    work, against = "relaxation to 50 digits", "10^7 multiply-adds in mp.fdot"
    yield row(work, against, *times.values(), 1)
    statement = "wb.solve(CASES['relaxation'].problem(vectorized=False), digits=50)"
    first = first_calls({"ours": statement}, rounds=3)["ours"]
    yield row(work, against, first, times["fdot"], 1, "first")


def start_up():
    programs = (
        "import workbench as wb; wb.solve(wb.Problem(lambda t, y: -10 * y, 0.6, 1, (0, 5)))",
        "from scipy.integrate import solve_ivp; solve_ivp(lambda t, y: -10 * y, (0, 5), [1])",
    )
    times = race({program: partial(run, program) for program in programs})
    work = "a new process that solves relaxation"
    yield row(work, "one with solve_ivp", *times.values(), 1.5, "first")


COMPARISONS = (against_pycaputo, a_fit, long_intervals, large_systems, many_digits, start_up)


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
