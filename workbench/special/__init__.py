"""The Mittag-Leffler function, in both arithmetics."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction
from typing import Any

import numpy as np
import pymittagleffler

from workbench.arithmetic import Arithmetic, Array, Number, arithmetic_for
from workbench.arithmetic.conversions import join, split, to_mpc
from workbench.arithmetic.exact import (
    Exact,
    ExactComplex,
    Rounded,
    exact_number,
    exact_real,
    show,
    warn_if_rounded,
)
from workbench.errors import ProblemError

__all__ = ["mittag_leffler"]

# With β = 1 and z on the negative axis, pymittagleffler is within 4e-15 of the value for these
# orders and arguments. Elsewhere its error is absolute, so small values lose their digits.
_LIBRARY_ORDERS = (0.05, 0.8)
_LIBRARY_ARGUMENTS = (-1e8, -1e-12)
# The 53 bits of float64, and enough more that the result is nearly always the nearest float.
_FLOAT_BITS = 60
# The error bounds are planned in float64, and the work grows with |β|.
_ORDER_RANGE = (1e-50, 1e50)
_LARGEST_BETA = 10_000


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
    if beta == 1 and not is_complex and _LIBRARY_ORDERS[0] <= float(alpha) <= _LIBRARY_ORDERS[1]:
        quick = (flat >= _LIBRARY_ARGUMENTS[0]) & (flat <= _LIBRARY_ARGUMENTS[1])
        arguments = flat[quick].astype(float)
        values[quick] = pymittagleffler.mittag_leffler(arguments, float(alpha), 1.0).real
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
        warn_if_rounded(next((x for x in points if _is_rounded(x)), Fraction(0)), "z")

    is_complex = any(isinstance(x, ExactComplex) for x in points)
    bits = math.ceil(arithmetic.precision * math.log2(10))
    values = np.empty(len(points), dtype=object)
    with arithmetic.context():
        for index, point in enumerate(points):
            value = _midpoint(enclose(point, alpha, beta, bits))
            values[index] = +(value if is_complex else value.real)
    return values.reshape(given.shape)


def _is_rounded(number: Exact) -> bool:
    parts = (number.real, number.imag) if isinstance(number, ExactComplex) else (number,)
    return any(isinstance(part, Rounded) for part in parts)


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
