"""The Mittag-Leffler function, in both arithmetics."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from functools import wraps
from typing import Any, ParamSpec

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.conversions import join, split, to_mpc
from workbench.arithmetic.exact import (
    Exact,
    ExactComplex,
    exact_number,
    exact_real,
    show,
    warn_if_rounded,
)
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.special.relaxation import relaxation

__all__ = ["mittag_leffler"]

# Passed in fourth place, fewer digits than this were more likely meant as a third parameter.
_FEWEST_LIKELY_DIGITS = 10
# Beyond this, the terms of the quick formula would underflow.
_LARGEST_QUICK = np.float64(1e200)
# The 53 bits of float64, and enough more that the result is nearly always the nearest float.
_FLOAT_BITS = 60
# The error bounds are planned in float64, and the work grows with |β|.
_ORDER_RANGE = (1e-50, 1e50)
_LARGEST_BETA = 10_000

_P = ParamSpec("_P")


def _doubting_few_digits(function: Callable[_P, Any]) -> Callable[_P, Any]:
    @wraps(function)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> Any:
        value = function(*args, **kwargs)
        for digits in args[3:]:
            if digits is not None and exact_real(digits, "digits") < _FEWEST_LIKELY_DIGITS:
                warn(
                    "The fourth argument of mittag_leffler is the number of digits, not a third "
                    f"parameter: this is E_{{α,β}}(z) to {digits} digits. If that is meant, "
                    f"write digits={digits}.",
                    PrecisionWarning,
                )
        return value

    return checked


@_doubting_few_digits
def mittag_leffler(z: Any, alpha: Any, beta: Any = 1, digits: int | None = None) -> Any:
    """E_{α,β}(z) = Σ z^k / Γ(αk + β), for α > 0 and real β.

    ``z`` is a real or complex number, or an array of them. The result has its shape, and is real
    for real ``z``. It is float64, or with ``digits`` made of mpmath numbers that are right to that
    many digits of their modulus. A value too large for float64 is a ``ProblemError``.
    """
    arithmetic = arithmetic_for(digits)
    order, shift = exact_real(alpha, "alpha"), exact_real(beta, "beta")
    if order <= 0:
        raise ProblemError(f"alpha must be positive, but it is {show(order)}.")
    if not _ORDER_RANGE[0] / 2 < order < _ORDER_RANGE[1] * 2:
        raise ProblemError(f"alpha must lie from 1e-50 to 1e50, but it is {show(order)}.")
    if abs(shift) > _LARGEST_BETA:
        raise ProblemError(f"beta must lie within ±{_LARGEST_BETA}, but it is {show(shift)}.")
    if digits is None:
        return _in_float64(z, order, shift)[()]
    return _in_multiprecision(z, order, shift, arithmetic)[()]


def _in_float64(z: Any, alpha: Fraction, beta: Fraction) -> Array:
    points = _as_array(z)
    if points.dtype.kind in "fc":
        if not np.isfinite(points).all():
            raise ProblemError(f"z must be finite, but it holds {points[~np.isfinite(points)][0]}.")
        flat, is_complex = points.ravel(), points.dtype.kind == "c"
    else:
        flat = np.array([exact_number(x, "z") for x in _as_array(z, object).flat], dtype=object)
        is_complex = any(isinstance(x, ExactComplex) for x in flat)

    values = np.full(flat.shape, np.nan, dtype=complex if is_complex else float)
    if beta == 1 and alpha < 1 and not is_complex:
        quick = (flat <= 0) & (flat >= -_LARGEST_QUICK)
        values[quick] = relaxation(-flat[quick].astype(float), alpha)
    for index in np.flatnonzero(~np.isfinite(values)):
        value = _nearest_float(flat[index], alpha, beta)
        values[index] = value if is_complex else value.real
    return values.reshape(points.shape)


def _nearest_float(z: Any, alpha: Fraction, beta: Fraction) -> complex:
    from workbench.special.enclosure import enclose  # FLINT loads only where it is needed

    point = z
    if not isinstance(z, Exact):  # a computed float stands for itself, not for a short decimal
        point = ExactComplex(*(Fraction(*part.as_integer_ratio()) for part in (z.real, z.imag)))
    value = complex(_midpoint(enclose(point, alpha, beta, _FLOAT_BITS)))
    if not cmath.isfinite(value):
        raise ProblemError(
            f"The Mittag-Leffler function of order {show(alpha)} overflows float64 at "
            f"z = {show(z) if isinstance(z, Fraction) else z}. With digits=16 it has room."
        )
    return value


def _in_multiprecision(z: Any, alpha: Fraction, beta: Fraction, arithmetic: Arithmetic) -> Array:
    from workbench.special.enclosure import enclose

    given = _as_array(z, object)
    points = [exact_number(x, "z") for x in given.flat]
    if (arithmetic.digits or 0) > np.finfo(float).precision:
        warn_if_rounded(alpha, "alpha")
        warn_if_rounded(beta, "beta")
        any(warn_if_rounded(point, "z") for point in points)  # one warning is enough

    is_complex = any(isinstance(x, ExactComplex) for x in points)
    bits = math.ceil(arithmetic.precision * math.log2(10))
    values = np.empty(len(points), dtype=object)
    with arithmetic.context():
        for index, point in enumerate(points):
            value = _midpoint(enclose(point, alpha, beta, bits))
            values[index] = +(value if is_complex else value.real)
    return values.reshape(given.shape)


def _midpoint(ball: Any) -> Number:
    """A ball's centre as an mpc with all its bits. A part lost in the radius is zero."""
    return to_mpc(*(join(0.0 if 0 in x else split(x)) for x in (ball.real, ball.imag)))


def _as_array(z: Any, dtype: type | None = None) -> Array:
    try:
        return np.asarray(z, dtype=dtype)
    except ValueError as error:
        raise ProblemError(
            "z must be a number or an array, but its rows differ in length."
        ) from error
