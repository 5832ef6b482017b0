"""Between the kinds of binary number: mpmath's ``mpf``, FLINT's real ball and the kernels' own.

A ball stands for its midpoint, or for NaN if it is unbounded. Each library is imported by the
function that makes its numbers, so that a float64 solve waits for none of them.
"""

from __future__ import annotations

import math
from fractions import Fraction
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


def join(parts: tuple[int, int] | float) -> Any:
    """The ``mpf`` that was split, exactly, whatever the precision in force."""
    import mpmath

    if isinstance(parts, float):
        return mpmath.mpf(parts)
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(*parts))


def to_mpc(real: Any, imag: Any) -> Any:
    """The ``mpc`` of two ``mpf``, which mpmath's constructor would round."""
    import mpmath

    return mpmath.mp.make_mpc((real._mpf_, imag._mpf_))


def ball_to_mpf(ball: Any) -> Any:
    """``join(split(ball))`` in half the time: FLINT's mantissa is odd already."""
    import mpmath

    if not ball.is_finite():
        return mpmath.nan
    mantissa, exponent = ball.mid().man_exp()
    signed, number = mpmath.libmp.MPZ(int(mantissa)), object.__new__(mpmath.mpf)
    number._mpf_ = 1 if signed < 0 else 0, abs(signed), int(exponent), signed.bit_length()
    return number


def to_fraction(value: Any) -> Fraction:
    """The exact value. ``ValueError`` says that it is not finite."""
    parts = split(value)
    if isinstance(parts, float):
        raise ValueError(f"{parts} is not a fraction")
    return parts[0] * Fraction(2) ** parts[1]
