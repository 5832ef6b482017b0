"""The Mittag-Leffler function, in both arithmetics."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable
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

__all__ = ["mittag_leffler", "mittag_leffler_matrix"]

# Passed in fourth place, fewer digits than this were more likely meant as a third parameter.
_FEWEST_LIKELY_DIGITS = 10
# Beyond this, the terms of the quick formula would underflow.
_LARGEST_QUICK = np.float64(1e200)
# The 53 bits of float64, and enough more that the result is nearly always the nearest float.
_FLOAT_BITS = 60
# The error bounds are planned in float64, and the work grows with |β|.
_ORDER_RANGE = (1e-50, 1e50)
_LARGEST_BETA = 10_000
# A whole γ costs γ values of the function with two parameters.
_LARGEST_GAMMA = 100
# The work grows faster than n³ in high precision. A complex matrix counts twice.
_MOST_ROWS = 100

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
                    f"write digits={digits}, and else gamma={digits}.",
                    PrecisionWarning,
                )
        return value

    return checked


@_doubting_few_digits
def mittag_leffler(
    z: Any, alpha: Any, beta: Any = 1, digits: int | None = None, *, gamma: Any = 1
) -> Any:
    """E_{α,β}(z) = Σ z^k / Γ(αk + β), for α > 0 and real β.

    With a real ``gamma`` it is Prabhakar's function, whose term k has the factor (γ)_k / k!.
    ``z`` is a real or complex number, or an array of them. The result has its shape, and is real
    for real ``z``. It is float64, or with ``digits`` made of mpmath numbers that are right to that
    many digits of their modulus. A value too large for float64 is a ``ProblemError``.

    >>> wb.mittag_leffler([0, -1], 0.5)
    array([1.        , 0.42758358])
    >>> print(wb.mittag_leffler(-1, 0.5, gamma=2).round(12))
    0.154371561372
    """
    arithmetic = arithmetic_for(digits)
    parameters = _parameters(alpha, beta, gamma)
    if digits is None:
        return _in_float64(z, *parameters)[()]
    from workbench.special.prabhakar import enclose

    points = _exact_array(z, "z", parameters, arithmetic)
    balls = [enclose(point, *parameters, _bits(arithmetic)) for point in points.flat]
    return _rounded(balls, points, arithmetic)[()]


def mittag_leffler_matrix(A: Any, alpha: Any, beta: Any = 1, *, digits: int | None = None) -> Array:
    """E_{α,β}(A) = Σ A^k / Γ(αk + β), for any real or complex matrix of shape (n, n).

    D^α y = Ay has the solution y(t) = E_α(t^α A) y(0). The result has the shape of ``A``. Each
    entry is right to its last digit, or is 0 in place of one below the largest entry's last digit.
    n is at most 100, or 50 for a complex matrix.

    >>> wb.mittag_leffler_matrix([[-1, 1], [0, -1]], 0.5)
    array([[0.42758358, 0.27321201],
           [0.        , 0.42758358]])
    """
    from workbench.special.matrix import enclose_matrix

    arithmetic, parameters = arithmetic_for(digits), _parameters(alpha, beta, 1)
    if hasattr(A, "toarray") and max(A.shape) <= _MOST_ROWS:  # a sparse matrix
        A = A.toarray()
    elif hasattr(A, "tolist"):  # such as mpmath's and SymPy's
        A = A.tolist()
    shape = A.shape if hasattr(A, "toarray") else _as_array(A, "A").shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ProblemError(f"A must be a square matrix, but its shape is {shape}.")
    entries = _exact_array(A, "A", parameters, arithmetic) if shape[0] <= _MOST_ROWS else None
    if entries is None or (shape[0] > _MOST_ROWS // 2 and any(x.imag for x in entries.flat)):
        raise ProblemError(
            f"A can have {_MOST_ROWS} rows, or {_MOST_ROWS // 2} if it is complex, but it has "
            f"{shape[0]}. To apply the function to a vector, solve D^α y = Ay."
        )
    balls = enclose_matrix(entries, *parameters[:2], _bits(arithmetic))
    values = _rounded(balls.flat, entries, arithmetic)
    if not arithmetic.all_finite(values):
        raise ProblemError("This matrix function overflows float64. With digits=16 it has room.")
    return values


def _parameters(alpha: Any, beta: Any, gamma: Any) -> tuple[Fraction, Fraction, Fraction]:
    order = exact_real(alpha, "alpha")
    if order <= 0:
        raise ProblemError(f"alpha must be positive, but it is {show(order)}.")
    if not _ORDER_RANGE[0] / 2 < order < _ORDER_RANGE[1] * 2:
        raise ProblemError(f"alpha must lie from 1e-50 to 1e50, but it is {show(order)}.")
    shift, power = exact_real(beta, "beta"), exact_real(gamma, "gamma")
    for name, value, most in ("beta", shift, _LARGEST_BETA), ("gamma", power, _LARGEST_GAMMA):
        if abs(value) > most:
            raise ProblemError(f"{name} must lie within ±{most}, but it is {show(value)}.")
    return order, shift, power


def _in_float64(z: Any, alpha: Fraction, beta: Fraction, gamma: Fraction) -> Array:
    points = _as_array(z, "z")
    if points.dtype.kind in "fc":
        if not np.isfinite(points).all():
            raise ProblemError(f"z must be finite, but it holds {points[~np.isfinite(points)][0]}.")
        flat, is_complex = points.ravel(), points.dtype.kind == "c"
    else:
        flat = np.array(
            [exact_number(x, "z") for x in _as_array(z, "z", object).flat], dtype=object
        )
        is_complex = any(isinstance(x, ExactComplex) for x in flat)

    values = np.full(flat.shape, np.nan, dtype=complex if is_complex else float)
    if beta == gamma == 1 and alpha < 1 and not is_complex:
        quick = (flat <= 0) & (flat >= -_LARGEST_QUICK)
        values[quick] = relaxation(-flat[quick].astype(float), alpha)
    for index in np.flatnonzero(~np.isfinite(values)):
        value = _nearest_float(flat[index], alpha, beta, gamma)
        values[index] = value if is_complex else value.real
    return values.reshape(points.shape)


def _nearest_float(z: Any, alpha: Fraction, beta: Fraction, gamma: Fraction) -> complex:
    from workbench.special.prabhakar import enclose  # FLINT loads only where it is needed

    point = z
    if not isinstance(z, Exact):  # a computed float stands for itself, not for a short decimal
        point = ExactComplex(*(Fraction(*part.as_integer_ratio()) for part in (z.real, z.imag)))
    value = complex(_midpoint(enclose(point, alpha, beta, gamma, _FLOAT_BITS)))
    if not cmath.isfinite(value):
        raise ProblemError(
            f"The Mittag-Leffler function of order {show(alpha)} overflows float64 at "
            f"z = {show(z) if isinstance(z, Fraction) else z}. With digits=16 it has room."
        )
    return value


def _exact_array(
    values: Any, name: str, parameters: Iterable[Fraction], arithmetic: Arithmetic
) -> Array:
    """It warns of a rounded float, here or among the parameters, if more digits are wanted."""
    given = _as_array(values, name, object)
    numbers = np.array([exact_number(x, name) for x in given.flat], dtype=object)
    if (arithmetic.digits or 0) > np.finfo(float).precision:
        for parameter, its_name in zip(parameters, ("alpha", "beta", "gamma"), strict=True):
            warn_if_rounded(parameter, its_name)
        any(warn_if_rounded(number, name) for number in numbers)  # one warning is enough
    return numbers.reshape(given.shape)


def _bits(arithmetic: Arithmetic) -> int:
    return max(math.ceil(arithmetic.precision * math.log2(10)), _FLOAT_BITS)


def _rounded(balls: Iterable[Any], arguments: Array, arithmetic: Arithmetic) -> Array:
    """The values, shaped like their arguments, and real if these are."""
    is_complex = any(isinstance(x, ExactComplex) for x in arguments.flat)
    with arithmetic.context():
        values = [value if is_complex else value.real for value in map(_midpoint, balls)]
        return arithmetic.array(values).reshape(arguments.shape)


def _midpoint(ball: Any) -> Number:
    """A ball's centre as an mpc with all its bits. A part lost in the radius is zero."""
    return to_mpc(*(join(0.0 if 0 in x else split(x)) for x in (ball.real, ball.imag)))


def _as_array(values: Any, name: str, dtype: type | None = None) -> Array:
    try:
        return np.asarray(values, dtype=dtype)
    except ValueError as error:
        raise ProblemError(
            f"{name} must be a number or an array, but its rows differ in length."
        ) from error
