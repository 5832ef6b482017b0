"""Derivatives and integrals of text and of Python functions, with a check of their error."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_real
from workbench.calculus.approximation import Approximation
from workbench.calculus.convolution import integral
from workbench.calculus.piecewise import Piecewise
from workbench.calculus.sources import Source, from_function, from_text
from workbench.errors import AccuracyWarning, ProblemError, warn

# The errors that are promised in float64, and the one from which a result is not worth giving.
_TEXT_ERROR, _FUNCTION_ERROR, _WORTHLESS = 1e-12, 1e-9, 1e-3
# The value at an end of a series errs by up to so many times its last coefficients.
_EDGE_ERROR = 200
# Toward the start, each sample is this much closer, and two that agree so well are the limit.
_APPROACH, _SETTLED = 256, 1e-5
# The approach ends at this power of round-off, where t^0.25 is negligible beside 1.
_DEPTH = Fraction(4)
# Where only the start is asked for, the function is examined on an interval of this length.
_NOMINAL_LENGTH = Fraction(1, 16)


def of_formula(
    function: str | Callable[[Any], Any],
    order: Fraction,
    times: Array,
    start: Fraction,
    target: Arithmetic,
) -> Array:
    """At increasing times. A negative order stands for an integral."""
    elapsed = times - target.number(start)
    if elapsed[-1] == 0:
        elapsed = np.append(elapsed, target.number(_NOMINAL_LENGTH))
    promised = _FUNCTION_ERROR
    if isinstance(function, str):
        source = from_text(function, order, (start, start + exact_real(elapsed[-1], "t")), target)
        order, promised = order % 1 if order > 0 else order, _TEXT_ERROR
    else:
        source = from_function(function, start, target)
    with source.arithmetic.context():
        if order == 0:
            values = source.finite_values(source.arithmetic.array(elapsed[: len(times)]))
        else:
            allowed = promised if target.digits is None else Fraction(1, 10**target.digits)
            values = _checked(source, order, elapsed, target, source.arithmetic.number(allowed))
    return target.array(values[: len(times)])


def _checked(
    source: Source, order: Fraction, times: Array, target: Arithmetic, allowed: Number
) -> Array:
    work, lower = source.arithmetic, max(math.ceil(order) - 1, 0)
    found = Approximation(source, order, times, target)
    series, error, place = found.piecewise(), found.error, found.worst_time
    unit = work.power(series.knots[-1], work.number(-order))
    for k in range(lower):
        if order.denominator > 1:  # a jump that is left out here is an error, or worse
            sizes = abs(series.jumps()) * series.knots[-1] ** k * unit
            if sizes.max() > error:
                error, place = sizes.max(), source.start + series.knots[sizes.argmax()]
        series = series.derivative()
    jumps = work.zeros(len(found.pieces))
    if order > 0:  # before the series is rounded, which would cost its slope the spare digits
        jumps = _true_jumps(series, found, work.array(times), lower)
        series = series.derivative()
    with target.context():
        rest = order - math.ceil(order) if order > 0 else order
        values = integral(series.rounded(target), target.array(jumps), -rest, times)
    largest = work.number(abs(values).max())
    size = max(largest, found.spread * unit)
    if not (target.all_finite(values) and (error <= allowed * size or found.spread == 0)):
        if not error < _WORTHLESS * size < math.inf:
            raise ProblemError(
                f"The function is too singular near t = {float(place):.6g} for "
                f"{'a derivative' if order > 0 else 'an integral'} of this order, or too rough "
                "there for one to be computed from its values."
            )
        share = error / max(largest, error)
        warn(
            f"The result may be off by {float(share):.0e} of its size, because of a "
            f"singularity or of rounding near t = {float(place):.6g}. "
            "Text, or digits, may do better.",
            AccuracyWarning,
        )
    if times[0] == 0 and order.denominator > 1:
        values[0] = target.number(_limit_at_start(source, order, found))
    return values


def _true_jumps(series: Piecewise, found: Approximation, times: Array, lower: int) -> Array:
    """Those of the series, but not its own small errors where a time follows right after them.

    Further away, they must stay: they make up for the errors in the slope.
    """
    jumps, widths = series.jumps(), series.widths
    errors = np.array([piece.remainder for piece in found.pieces]) * _EDGE_ERROR
    errors = errors * (series.series.shape[1] ** 2 / widths) ** lower
    errors[1:] = errors[1:] + errors[:-1]
    following = times[np.searchsorted(times, series.knots[:-1], side="right")]
    is_close = following - series.knots[:-1] < widths
    if found.initial is not None and not lower:
        gap = series.edges()[0][0] - found.initial
        # A function that jumps at the start begins with its value after that.
        jumps[0] = gap if abs(gap) < errors[0] * _EDGE_ERROR else 0 * gap
    is_error = is_close & (abs(jumps) < errors)
    is_error[0] = is_close[0]
    return np.where(is_error, 0 * jumps, jumps)


def _limit_at_start(source: Source, order: Fraction, found: Approximation) -> Number:
    """For f(0) + c·t^p: 0, c·Γ(1 + order) or infinite, as p is above, at or below the order."""
    if order <= -1:
        return 0
    work, elapsed = source.arithmetic, found.pieces[-1].right
    ratios: list[Number] = []
    exponent, root = work.number(order), work.sqrt(work.eps)
    # The time must stand out from the rounding of the start, and the change from that of f.
    deepest = work.power(work.eps, work.number(_DEPTH / max(order, Fraction(1))))
    shortest, value = max(elapsed * deepest, abs(source.start) * root), source.at(elapsed) or 0
    while len(ratios) < 2 or elapsed > shortest:
        elapsed /= _APPROACH
        change = value - (value := source.at(elapsed) or 0)
        if len(ratios) > 1 and abs(change) <= root * max(
            abs(value), found.spread * work.sqrt(root)
        ):
            break
        ratios.append(change / work.power(elapsed, exponent))
    before, last = (x / (work.power(work.number(_APPROACH), exponent) - 1) for x in ratios[-2:])
    if abs(last - before) <= _SETTLED * abs(last):
        return last * work.gamma(1 + exponent)
    if abs(last) < abs(before):
        return 0
    if order < 1:
        return last * math.inf
    # Whole powers of t hide the one that decides, unless the series shows that there is none.
    if found.pieces[0].right > _SETTLED * found.pieces[-1].right:
        return 0
    warn("The function's values do not tell the limit at the start, so it is NaN.", AccuracyWarning)
    return math.nan
