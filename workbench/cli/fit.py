"""``workbench fit``: a model and data in, parameters and their standard errors out."""

from __future__ import annotations

import argparse
import math
import os
import sys
from contextlib import suppress
from fractions import Fraction
from typing import Any

from workbench.arithmetic.exact import exact_real, show
from workbench.cli.arguments import GUESS_HELP, deliver, pairs, read_model_arguments
from workbench.errors import FitError, ProblemError
from workbench.fitting.fit import Fit, fit
from workbench.fitting.observations import observable, read_observations
from workbench.language.conditions import times_in
from workbench.language.formula import real_constant
from workbench.problems.equation_model import read_alone
from workbench.problems.problem import Problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    file: dict[str, Any] = {"type": os.path.expanduser, "metavar": "FILE"}
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "default": []}
    add("model", metavar="MODEL", help="a file, - for standard input, or the equations themselves")
    add(
        "data",
        metavar="DATA",
        type=os.path.expanduser,
        help="a CSV file: the time, and then columns named after variables or outputs",
    )
    add(
        "--vary",
        required=True,
        metavar="NAME[=START]",
        help="the parameters to fit (default start: the model's value)",
        **several,
    )
    add("--bounds", metavar="NAME=LOW:HIGH", help="either end may be left out", **several)
    add(
        "--sigma",
        metavar="NAME=VALUE",
        help="an observed column's standard deviation: a number, or the column that holds it",
        **several,
    )
    add("--from", dest="start", metavar="T", help="the start (default: that of the initial values)")
    add("--until", metavar="T", help="the end of the interval (default: that of the data)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter")
    add("--input", action="append", default=[], metavar="NAME=FILE", help="an input, from data")
    add("--guess", action="append", default=[], metavar="NAME=VALUE", help=GUESS_HELP)
    add("--rtol", metavar="R", help="the relative tolerance of each solve (default: 1e-12)")
    add("--max-nfev", metavar="N", help="the limit on trial points (default: 100 a parameter)")
    add("--out", help="write the CSV there, instead of to standard output", **file)
    add("--plot", help="draw data, fit and residuals: a .pdf, .png or .svg file", **file)


def run(arguments: argparse.Namespace) -> bool:
    text, parameters, inputs = read_model_arguments(arguments)
    parameters |= pairs([word for word in arguments.vary if "=" in word], "--vary", "alpha=0.8")
    names = [word.partition("=")[0].strip() for word in arguments.vary]
    ranges = pairs(arguments.bounds, "--bounds", "k=0:10")
    bounds = {name: _ends(name, written) for name, written in ranges.items()}
    spreads = pairs(arguments.sigma, "--sigma", "y=0.1")
    sigma = {name: _number_or_name(written) for name, written in spreads.items()} or None
    written = read_alone(text, parameters, inputs)
    data = read_observations(arguments.data, sigma, observable(written.scope), inputs)
    start = written.start if arguments.start is None else Fraction(arguments.start)
    end = max([exact_real(data.times[-1], "A time"), *times_in(written.conditions)])
    end = end if arguments.until is None else Fraction(arguments.until)
    if end <= start:
        raise ProblemError(f"The data must go on after the start, {show(start)}, not end before.")
    problem = Problem.from_equations(text, (start, end), parameters=parameters, inputs=inputs)
    options = {"rtol": arguments.rtol, "guess": arguments.guess, "max_nfev": arguments.max_nfev}
    try:
        found = fit(problem, data, names, bounds=bounds, **options)
    except FitError as error:
        _draw(error.fit, arguments.plot)  # it shows what went wrong
        raise
    rows = (f"{name},{x:.10g},{found.errors[name]:.6g}\n" for name, x in found.values.items())
    deliver("".join(["parameter,value,error\n", *rows]), arguments.out)
    _draw(found, arguments.plot)
    print(f"{len(found.residuals)} observations, sum of squares {found.rss:.6g}", file=sys.stderr)
    return True


def _ends(name: str, written: str) -> tuple[Any, ...]:
    ends = [end.strip() for end in written.split(":")]
    if len(ends) != 2:
        raise ProblemError(
            f"--bounds takes NAME=LOW:HIGH, as in k=0:10 or k=0:, but it has {name}={written}."
        )
    known = {"": None, "inf": math.inf, "-inf": -math.inf}
    return tuple(known[x] if x in known else real_constant(x, f"A bound of {name}") for x in ends)


def _number_or_name(written: str) -> Any:
    with suppress(ProblemError):
        return real_constant(written, "--sigma")
    return written


def _draw(found: Fit, path: str | None) -> None:
    if path:
        from workbench.publishing.figures import offscreen_axes, save_figure

        save_figure(found.plot(*offscreen_axes()), path)
