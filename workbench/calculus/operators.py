"""The Caputo derivative and the fractional integral of text, a Python function or samples.

Each becomes a piecewise Legendre series. Whole derivatives and integrals of that are exact, and
leave a fractional integral of an order below 1.
"""

from __future__ import annotations

import math
import reprlib
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.exact import exact_real, show, warn_if_rounded
from workbench.calculus.convolution import integral
from workbench.calculus.formulas import of_formula
from workbench.calculus.piecewise import from_samples
from workbench.data import Samples
from workbench.errors import ProblemError

# The work grows with the whole part of the order, and Γ overflows float64 from 171 on.
_HIGHEST_ORDER = 100


def caputo(function: Any, order: Any, t: Any, *, start: Any = 0, digits: int | None = None) -> Any:
    """The Caputo derivative of a positive ``order``, from ``start``, at the times ``t``.

    ``function`` is an expression in t, a Python function of one time, or a ``Samples``. ``t`` is a
    number or an array, and the result has its shape. Relative to its largest value, it is good to
    1e-12 for text, to 1e-9 for a Python function, or to ``digits``; an ``AccuracyWarning`` says if
    it is not. For samples it is that of their interpolant. Where it jumps, it is the limit from
    the left, and at ``start`` that from the right.

    >>> wb.caputo("exp(-t^2)", 0.5, [0.5, 1])
    array([-0.44932097, -0.79245324])
    """
    return _apply(function, 1, order, t, start, digits)


def fractional_integral(
    function: Any, order: Any, t: Any, *, start: Any = 0, digits: int | None = None
) -> Any:
    """The Riemann–Liouville integral of a positive ``order``, from ``start``, at the times ``t``.

    The arguments, the shape and the accuracy are those of ``caputo``.

    >>> print(wb.fractional_integral(wb.Samples([0, 1, 2], [0, 1, 1]), 2, 2).round(12))
    1.166666666667
    """
    return _apply(function, -1, order, t, start, digits)


def _apply(function: Any, sign: int, order: Any, t: Any, start: Any, digits: int | None) -> Any:
    """From here on, a negative order stands for an integral."""
    order = exact_real(order, "order")
    if not 0 < order <= _HIGHEST_ORDER:
        raise ProblemError(
            f"order must be positive, and at most {_HIGHEST_ORDER}, but it is {show(order)}."
        )
    arithmetic, origin = arithmetic_for(digits), exact_real(start, "start")
    if not (isinstance(function, str) or callable(function)):
        raise ProblemError(
            'function must be text such as "sin(t)", a Python function of t, or '
            f"Samples(times, values), but it is {reprlib.repr(function)}."
        )
    if digits is not None:
        warn_if_rounded(order, "order")
        warn_if_rounded(origin, "start")
    with arithmetic.context():
        given = _times(t, arithmetic, origin)
        times, places = np.unique(given.ravel(), return_inverse=True)
        if not len(times):
            return given
        if isinstance(function, Samples):
            values = _of_samples(
                function, sign * order, times, arithmetic.number(origin), arithmetic
            )
        else:
            values = of_formula(function, sign * order, times, origin, arithmetic)
    return values[places].reshape(given.shape)[()]


def _of_samples(
    samples: Samples, order: Fraction, times: Array, start: Number, arithmetic: Arithmetic
) -> Array:
    samples.check_covers(arithmetic.to_float(times))
    if start < samples.pieces(arithmetic).knots[0]:
        raise ProblemError(
            f"The samples begin after the start, {float(start):g}. Pass start={samples.times[0]}."
        )
    series = from_samples(samples, arithmetic, start, times[-1])
    degree, lower = series.series.shape[1] - 1, max(math.ceil(order) - 1, 0)
    if lower > degree:
        raise ProblemError(
            f'Samples of the kind "{samples.kind}" have derivatives up to order {degree + 1} only.'
            + ' Use kind="cubic".' * (degree < 3)
        )
    if order < 0:
        return integral(series, arithmetic.zeros(len(series.widths)), -order, times)
    for _ in range(lower):
        series = series.derivative()
    # All but the highest derivative are continuous, and must not get jumps of rounding size.
    impulses = series.jumps() * (lower == degree)
    return integral(series.derivative(), impulses, lower + 1 - order, times)


def _times(t: Any, arithmetic: Arithmetic, start: Fraction) -> Array:
    try:
        given = np.asarray(t)
    except ValueError:
        raise ProblemError(
            "t must be a number or an array, but its rows differ in length."
        ) from None
    if arithmetic.digits is None and given.dtype in (float, int) and np.isfinite(given).all():
        times = given.astype(float)
    else:
        exact = [exact_real(time, "t") for time in np.asarray(t, dtype=object).flat]
        if arithmetic.digits and not isinstance(t, np.ndarray):  # a grid means its own floats
            any(warn_if_rounded(time, "t") for time in exact)
        times = arithmetic.array(np.array(exact, dtype=object)).reshape(given.shape)
    for time in times.ravel()[times.ravel() < arithmetic.number(start)][:1]:
        raise ProblemError(f"t = {float(time)!r} is before the start, {show(start)}.")
    return times
