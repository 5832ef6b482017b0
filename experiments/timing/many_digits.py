"""High precision, where a first call pays for its tables."""

from functools import partial

from mpmath import mp

import workbench as wb
from timing.clock import first_call, in_turns, race, seconds
from timing.problems import BRUSSELATOR, CASES, RELAXATION
from timing.row import first_in_units, row

# What "takes seconds" is held to.
_FEW_SECONDS = 10


def _problem(equations, end):
    return f"wb.Problem.from_equations({equations!r}, (0, {end}))"


def thirty_digits():
    statement = f"sol = wb.solve({_problem(BRUSSELATOR(0.7, 0.7), 20)}, digits=30)"
    check = f"assert abs(sol(5) - {CASES['brusselator'].answer}).max() < 1e-14"
    yield first_in_units("Brusselator to t = 20 with 30 digits, text", statement, 0.8, check)


def fifty_digits():
    ours = partial(wb.solve, CASES["relaxation"].problem(vectorized=False), digits=50)
    statement = "wb.solve(wb.Problem(lambda t, y: -10 * y, 0.6, 1, (0, 5)), digits=50)"
    with mp.workdps(50):
        known = mp.mpf(wb.catalogue.known_values("relaxation")[5][0])
        if not abs(ours().y[0, -1] - known) < 1e-50:
            raise RuntimeError("Relaxation missed 50 digits.")
        x = [mp.sqrt(n) for n in range(2, 10_002)]
        y = x[::-1]
        products = 10 * seconds(lambda: [mp.fdot(x, y) for _ in range(100)])
    times = race({"repeated": ours}) | in_turns({"first call": partial(first_call, statement)})
    for call, time in times.items():
        conditions = f"relaxation with 50 digits, plain f, {call}"
        unit = "times 10^7 multiply-adds in mp.fdot"
        yield row(conditions, time / products, unit, most=1, seconds=time)


def hundred_digits():
    statement = f"sol = wb.reference({_problem(RELAXATION(0.6), 5)}, 100)"
    check = "assert sol.verified_digits >= 100"
    yield first_in_units("reference of relaxation to 100 digits, text", statement, 7, check)


def slow_reference(equations):
    statement = f"sol = wb.reference({_problem(equations, 1)}, 20)"
    time = first_call(statement, check="assert sol.verified_digits >= 20")
    conditions = f"reference of {equations}, to t = 1 and 20 digits, first call"
    yield row(conditions, time, "s", most=_FEW_SECONDS, seconds=time)


def from_functions():
    bases = 'wb.FromFunctions([f"c^({j}*alpha)" for j in range(12)])', "wb.Muntz()"
    problem = _problem("D^0.6 y = -y; y(0) = 1", 1)
    for s in 6, 12:
        statement = f"wb.solve({problem}, mesh=wb.Uniform(1), s={s}, digits=40, basis=%s)"
        ours, muntz = in_turns({b: partial(first_call, statement % b) for b in bases}).values()
        conditions = f"one step with s = {s} powers of c^α by FromFunctions, 40 digits, first call"
        yield row(conditions, ours / muntz, "times Muntz()", most=3, seconds=ours)


ROWS = {
    **{each.__name__: each for each in (thirty_digits, fifty_digits, hundred_digits)},
    "small_order": partial(slow_reference, "D^0.02 y = -y; y(0) = 1"),
    "singular_forcing": partial(slow_reference, "D^0.5 y = -y + t^(-0.3); y(0) = 1"),
    "from_functions": from_functions,
}
