"""The forms of the functions with constant indices: Mittag-Leffler, hypergeometric and Bessel.

Exact solutions and manufactured problems are made of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.expressions.constants import Ball, NoValueError, exact_value, fold, is_real, to_ball

# The work of summing a series grows with its indices.
MAX_INDEX = 1000
# A series may cancel. Its precision is doubled until it is accurate, but no more often than this.
_MAX_DOUBLINGS = 8


def mittag_leffler_node(spelling: str, z: Any, *indices: Any) -> Any:
    alpha, beta, *extra = [*_real_constants(spelling, indices), Fraction(1)]
    if alpha <= 0 or len(extra) > 1:
        raise ProblemError(
            "Write mittag_leffler(z, alpha, beta), with alpha > 0. beta is optional."
        )
    return type(z)("mittag_leffler", z, key=(alpha, beta), label=spelling, parts=indices)


def mittag_leffler_slope(z: Any, f: Any) -> Any:
    alpha, beta = f.key
    first, second = (z.into(f.operation, (alpha, alpha + beta - n)) for n in (1, 0))
    return (first - second * (beta - 1)) / alpha


def mittag_leffler_array(z: Any, indices: Any, arithmetic: Arithmetic) -> Any:
    from workbench.special import mittag_leffler

    try:
        return mittag_leffler(z, indices[0], indices[1], digits=arithmetic.digits)
    except ProblemError:  # some argument is NaN, or some value overflows
        if np.ndim(z):
            return np.array([mittag_leffler_array(point, indices, arithmetic) for point in z])
        return z * math.nan


def mittag_leffler_ball(z: Ball, indices: Any, arithmetic: Arithmetic) -> Ball:
    if not z.is_finite():
        return z
    return type(z)(mittag_leffler_array(arithmetic.number(z.mid()), indices, arithmetic))


def hypergeometric_node(spelling: str, z: Any, *indices: Any) -> Any:
    p, q = map(int, spelling.removeprefix("hyp").split("f"))
    if len(indices) != p + q:
        raise ProblemError(f"{spelling} takes {p} upper and {q} lower indices, and then z.")
    values = _real_constants(spelling, indices)
    if any(b <= 0 and b.denominator == 1 for b in values[p:]):
        raise ProblemError("A lower index cannot be zero or a negative whole number.")
    return type(z)("hypergeometric", z, key=(values[:p], values[p:]), label=spelling, parts=indices)


def hypergeometric_slope(z: Any, f: Any) -> Any:
    raised = tuple(tuple(index + 1 for index in row) for row in f.key)
    return z.into(f.operation, raised) * (Fraction(math.prod(f.key[0])) / math.prod(f.key[1]))


def hypergeometric_landmarks(z: Any, f: Any) -> list[Any]:
    upper, lower = f.key
    is_polynomial = any(a <= 0 and a.denominator == 1 for a in upper)
    converges = len(upper) <= len(lower) or is_polynomial
    return [("peak", z)] if converges else [("peak", z), ("edge", 1 - z)]


def hypergeometric_array(z: Any, indices: Any, arithmetic: Arithmetic) -> Any:
    from flint import acb, arb

    ball: Any = acb if np.iscomplexobj(z) else arb
    kind = complex if ball is acb else float
    values = [kind(hypergeometric_ball(ball(kind(x)), indices, arithmetic)) for x in np.ravel(z)]
    return np.array(values, kind).reshape(np.shape(z))


def hypergeometric_ball(z: Ball, indices: Any, arithmetic: Arithmetic) -> Ball:
    return _accurately(
        lambda x: x.hypgeom(*([to_ball(index) for index in row] for row in indices)), z, arithmetic
    )


def hypergeometric_latex(indices: list[str], key: Any) -> str:
    p, q = map(len, key)
    return rf"{{}}_{p}F_{q}\left({', '.join(indices[:p])}; {', '.join(indices[p:])}; #\right)"


def bessel_node(spelling: str, z: Any, *indices: Any) -> Any:
    if len(indices) != 1:
        raise ProblemError(f"{spelling} takes its order and then z, as in {spelling}(0, t).")
    key, value = (spelling[-1], _real_constants(spelling, indices)[0]), None
    if z.value is not None:
        with suppress(NoValueError):
            value = fold(None, partial(_bessel, *key), z.value)
    value = None if value is None or (is_real(z.value) and not is_real(value)) else value
    return type(z)("bessel", z, value=value, key=key, label=spelling, parts=indices)


def bessel_slope(z: Any, f: Any) -> Any:
    kind, order = f.key
    lower, upper = (z.into(f.operation, (kind, order + n)) for n in (-1, 1))
    return (lower - upper) / 2 if kind in "jy" else (lower + upper) / (2 if kind == "i" else -2)


def bessel_landmarks(z: Any, f: Any) -> list[Any]:
    kind, order = f.key
    is_entire = kind in "ji" and order.denominator == 1
    return [("phase" if kind in "jy" else "peak", z), *[("edge", z)] * (not is_entire)]


def bessel_array(z: Any, key: Any, arithmetic: Arithmetic) -> Any:
    from scipy import special

    values = getattr(special, f"{key[0]}v")(float(key[1]), z)
    return values - (values - values)  # NaN at a pole


def bessel_ball(z: Ball, key: Any, arithmetic: Arithmetic) -> Ball:
    return _accurately(partial(_bessel, *key), z, arithmetic)


def _bessel(kind: str, order: Fraction, z: Ball) -> Ball:
    return getattr(z, f"bessel_{kind}")(to_ball(order))


def _accurately(form: Callable[[Ball], Ball], z: Ball, arithmetic: Arithmetic) -> Ball:
    bits = math.ceil(arithmetic.precision * math.log2(10))
    for doublings in range(1, _MAX_DOUBLINGS + 1) if z.is_finite() else ():
        with flint_precision(bits << doublings):
            value = form(z.mid())
        if value.rel_accuracy_bits() >= bits or value.abs_upper() * 2 ** (32 * bits) < 1:
            return value
    return z * math.nan


def _real_constants(spelling: str, indices: Any) -> tuple[Fraction, ...]:
    values = [exact_value(index.value) for index in indices if index.value is not None]
    reals = tuple(value for value in values if isinstance(value, Fraction))
    if len(reals) < len(indices) or any(abs(value) > MAX_INDEX for value in reals):
        raise ProblemError(f"The indices of {spelling} must be real constants within ±{MAX_INDEX}.")
    return reals
