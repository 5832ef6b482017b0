"""``workbench solve``: equations in, CSV out."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import arithmetic_for
from workbench.arithmetic.exact import exact_real, show, whole_number
from workbench.cli.arguments import GUESS_HELP, deliver, read_model_arguments
from workbench.cli.proving import proof_summary, solve_for_proof
from workbench.errors import ProblemError, SolverError
from workbench.language.formula import real_constant
from workbench.problems.equation_model import initial_time
from workbench.problems.problem import Problem
from workbench.solution.solve import solve

# Digits beyond the tolerance, so that rounding the output adds under 1% of it to the error.
_SPARE_DIGITS = 3
# Float64's default tolerance is 1e-12, and its 17th digit is never meaningful.
_DEFAULT_FLOAT_DIGITS, _MOST_FLOAT_DIGITS = 12, 16
# As many rows as a spreadsheet holds.
_MOST_POINTS = 1_000_001
# So many times of one event are listed. All are among the mesh points.
_MOST_EVENTS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a file, - for standard input, or the equations themselves")
    add("--until", required=True, metavar="T", help="the end of the interval")
    add("--from", dest="start", metavar="T", help="its start (default: that of the initial values)")
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add("--at", metavar="T", help="the times to print (default: the mesh points)", **several)
    add("--points", metavar="N", help="print N evenly spaced times, both ends included")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter")
    add("--input", action="append", default=[], metavar="NAME=FILE", help="an input, from data")
    add("--show", metavar="EXPR", help="the columns to print (default: the variables)", **several)
    add("--guess", action="append", default=[], metavar="NAME=VALUE", help=GUESS_HELP)
    add("--rtol", metavar="R", help="the relative tolerance (default: 1e-12, or 10^-D)")
    add("--atol", metavar="A", help="the absolute tolerance (default: R times a variable's size)")
    add("--digits", metavar="D", help="compute and print D digits, instead of float64")
    add("--max-steps", metavar="N", help="the limit on the number of steps")
    add("--errors", action="store_true", help="add a column of estimated errors for each variable")
    add("--prove", action="store_true", help="prove a bound on the error, and with D, D digits")
    file: dict[str, Any] = {"type": os.path.expanduser, "metavar": "FILE"}
    add("--out", help="write the CSV there, instead of to standard output", **file)
    add("--plot", help="draw the solution: a .pdf, .png or .svg file", **file)


def run(arguments: argparse.Namespace) -> bool:
    text, parameters, inputs = read_model_arguments(arguments)
    start, end = _interval(arguments, text, parameters, inputs)
    problem = Problem.from_equations(text, (start, end), parameters=parameters, inputs=inputs)
    if arguments.show:
        from workbench.problems.outputs import read_outputs

        read_outputs(arguments.show, problem.model, problem.t_span)  # a mistake shows at once
    times = _output_times(arguments, start, end)
    try:
        solution = (solve_for_proof if arguments.prove else solve)(
            problem,
            rtol=arguments.rtol,
            atol=arguments.atol,
            digits=arguments.digits,
            max_steps=arguments.max_steps,
            guess=arguments.guess,
            t_eval=times if times and not _keeps_steps(arguments, problem) else None,
        )
    except SolverError as error:
        if error.solution is not None:
            _report(error.solution, times, arguments)
        raise
    _report(solution, times, arguments)
    stats = solution.stats
    hint = "" if times else ". The rows are the mesh points: for others, add --points N or --at T."
    print(f"{stats.steps} steps and {stats.evaluations} evaluations{hint}", file=sys.stderr)
    if arguments.prove:
        print(proof_summary(solution), file=sys.stderr)
    return True


def _output_times(arguments: argparse.Namespace, start: Fraction, end: Fraction) -> list[Fraction]:
    times = {real_constant(time, "--at") for time in arguments.at}
    if outside := [time for time in sorted(times) if not start <= time <= end]:
        raise ProblemError(
            f"--at {show(outside[0])} is outside the interval from {show(start)} to {show(end)}."
        )
    if arguments.points is not None:
        gaps = whole_number(arguments.points, "--points", 2, _MOST_POINTS) - 1
        times |= {start + (end - start) * Fraction(n, gaps) for n in range(gaps + 1)}
    return sorted(times)


def _keeps_steps(arguments: argparse.Namespace, problem: Problem) -> bool:
    return bool(arguments.plot or arguments.prove or problem.model.events)


def _interval(
    arguments: argparse.Namespace, text: str, parameters: dict[str, str], inputs: dict[str, Any]
) -> tuple[Fraction, Fraction]:
    end = exact_real(arguments.until, "--until")
    if arguments.start is None:
        start = initial_time(text, parameters, inputs)
    else:
        start = exact_real(arguments.start, "--from")
    if end <= start:
        hint = " For terminal values, give the start with --from." * (arguments.start is None)
        raise ProblemError(
            f"--until must be after the start, {show(start)}, but is {show(end)}.{hint}"
        )
    return start, end


def _report(solution: Any, times: list[Fraction], arguments: argparse.Namespace) -> None:
    """Write the CSV and the plot of a solution, which may have stopped early."""
    t, y = solution.t, solution.y
    if times and _keeps_steps(arguments, solution.problem):
        arithmetic = arithmetic_for(solution.digits)
        with arithmetic.context():
            reached = [time for time in times if arithmetic.number(time) <= solution.t[-1]]
            if _has_stopped(solution):
                reached = [time for time in reached if arithmetic.number(time) < t[-1]] + [t[-1]]
            t, y = arithmetic.array(reached), solution(reached)
    names = [text.strip() for text in arguments.show] or solution.names
    errors = {}
    if arguments.errors:
        with solution._arithmetic.context():
            errors = dict(zip(solution.names, solution._errors_at(t), strict=True))
    values = solution._evaluated(names, t)[1] if arguments.show else y
    table = _csv(dict(zip(names, values, strict=True)), t, errors, arguments)
    deliver(table, arguments.out)
    _print_events(solution, arguments)
    if arguments.plot:
        from workbench.publishing.figures import offscreen_axes, save_figure

        save_figure(solution.plot(*offscreen_axes(), show=arguments.show or None), arguments.plot)


def _print_events(solution: Any, arguments: argparse.Namespace) -> None:
    """On standard error, which leaves the CSV clean."""
    for event, times in zip(solution.problem.model.events, solution.t_events or (), strict=False):
        shown = _decimals(times, argparse.Namespace(**vars(arguments) | {"atol": None}))
        if len(shown) > _MOST_EVENTS:
            shown[_MOST_EVENTS - 1 : -1] = ["…"]
        count = f"fired {len(times):,} time{'s' * (len(times) != 1)}"
        print(
            f"{event.text} {count}" + f", at t = {', '.join(shown)}" * bool(shown), file=sys.stderr
        )
    if _has_stopped(solution):
        print("The last event stopped the solve.", file=sys.stderr)


def _has_stopped(solution: Any) -> bool:
    return bool((log := solution._found.events) and log.has_stopped)


def _csv(
    columns: dict[str, Any], t: Any, errors: dict[str, Any], arguments: argparse.Namespace
) -> str:
    y = list(columns.values())
    if any(isinstance(value, complex) or hasattr(value, "_mpc_") for value in np.ravel(y)):
        columns = {
            f"{name}.{part}": [getattr(value, part) for value in values]
            for name, values in columns.items()
            for part in ("real", "imag")
        }
    cells = [_decimals(values, arguments) for values in columns.values()]
    cells += [[*map(_roughly, values)] for values in errors.values()]
    headings = [*map(_heading, columns), *(f"{name}.error" for name in errors)]
    rows = [["t", *headings], *zip(_times(t, arguments.digits), *cells, strict=True)]
    return "".join(",".join(row) + "\n" for row in rows)


def _heading(text: str) -> str:
    """Quoted where CSV needs it, and marked as text where a spreadsheet would run it."""
    text = "'" * text.startswith(("+", "-")) + " ".join(text.split())
    return '"{}"'.format(text.replace('"', '""')) if "," in text or '"' in text else text


def _decimals(values: Sequence[Any], arguments: argparse.Namespace) -> list[str]:
    """One column, with the digits that the tolerances make meaningful."""
    asked = arguments.digits or _DEFAULT_FLOAT_DIGITS
    if arguments.rtol is not None and (rtol := exact_real(arguments.rtol, "--rtol")) > 0:
        asked = _decades(1 / rtol)
    size = max((abs(value) for value in values if value == value), default=0)
    if arguments.atol is not None and (atol := exact_real(arguments.atol, "--atol")) > 0 and size:
        asked = min(asked, _decades(exact_real(size, "The solution") / atol))
    digits = min(max(asked, 0) + _SPARE_DIGITS, arguments.digits or _MOST_FLOAT_DIGITS)
    if arguments.digits is None:
        return [f"{value + 0.0:.{digits}g}" for value in values]  # adding 0.0 turns -0 into 0
    from mpmath import nstr

    return [nstr(value, digits, strip_zeros=False).removesuffix(".") for value in values]


def _roughly(error: Any) -> str:
    if isinstance(error, float):
        return f"{error:.2g}"
    from mpmath import nstr

    return str(nstr(error, 2))


def _decades(ratio: Fraction) -> int:
    return math.ceil(math.log10(ratio.numerator) - math.log10(ratio.denominator))


def _times(t: Any, digits: int | None) -> list[str]:
    """Times are exact, not results. They get the digits that it takes to tell them apart."""
    if digits is None:
        return [repr(float(time)).removesuffix(".0") for time in t]
    from mpmath import nstr

    carried = arithmetic_for(digits).precision
    for shown in range(max(digits, carried - _SPARE_DIGITS), carried + _SPARE_DIGITS + 1):
        texts = [nstr(time, shown).removesuffix(".0") for time in t]
        if len(set(texts)) == len(texts):
            break
    return texts
