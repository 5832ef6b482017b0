"""Between the kinds of binary number: mpmath's ``mpf``, FLINT's real ball and the kernels' own.

A ball stands for its midpoint, or for NaN if it is unbounded. Each library is imported by the
function that makes its numbers, so that a float64 solve waits for none of them.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache
from typing import Any


def split(value: Any) -> tuple[int, int] | float:
    """The integers m and e with ``value`` = m·2^e. NaN and the infinities come back as floats."""
    if hasattr(value, "mid"):
        if not value.is_finite():
            return math.nan
        mantissa, exponent = value.mid().man_exp()
    elif hasattr(value, "as_mantissa_exp"):
        if not value.is_finite():
            return float(value)
        mantissa, exponent = value.as_mantissa_exp()
    else:
        sign, size, exponent, _ = value._mpf_
        if exponent and not size:  # mpmath's mark of a number that is not finite
            return float(value)
        mantissa = -size if sign else size
    return int(mantissa), int(exponent)


def join(parts: tuple[int, int] | float, bits: int = 0) -> Any:
    """The ``mpf`` that was split, whatever the precision in force: exact, or to ``bits``."""
    import mpmath

    if isinstance(parts, float):
        return mpmath.mpf(parts)
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*parts, bits, "n"))


def to_mpc(real: Any, imag: Any) -> Any:
    """The ``mpc`` of two ``mpf``, which mpmath's constructor would round."""
    import mpmath

    return mpmath.mp.make_mpc((real._mpf_, imag._mpf_))


def ball_to_mpf(ball: Any) -> Any:
    """``join(split(ball))`` in half the time: FLINT's mantissa is odd already."""
    mpf, integer = _mpmath_types()
    if not ball.is_finite():
        return mpf("nan")
    mantissa, exponent = ball.mid().man_exp()
    size, number = integer(int(mantissa)), object.__new__(mpf)
    if size < 0:
        number._mpf_ = 1, -size, int(exponent), size.bit_length()
    else:
        number._mpf_ = 0, size, int(exponent), size.bit_length()
    return number


@cache
def _mpmath_types() -> tuple[Any, Any]:
    import mpmath

    return mpmath.mpf, mpmath.libmp.MPZ


def to_fraction(value: Any) -> Fraction:
    """The exact value. ``ValueError`` says that it is not finite."""
    parts = split(value)
    if isinstance(parts, float):
        raise ValueError(f"{parts} is not a fraction")
    return parts[0] * Fraction(2) ** parts[1]
