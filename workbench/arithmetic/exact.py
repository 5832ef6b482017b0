"""Users' numbers, kept exact until the arithmetic is known."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from workbench.arithmetic.conversions import to_fraction
from workbench.arithmetic.precision import PRECISION_LOCK
from workbench.errors import PrecisionWarning, ProblemError, warn

MAX_DIGITS = 1000
# An irrational input becomes a fraction that no allowed precision can tell from it.
IRRATIONAL_DIGITS = MAX_DIGITS + 200
# A computed float has a decimal form this short by a chance of about 1 in 10,000.
_SHORT_DIGITS = 12
# Likewise for the binary form: 2**-30 has a long decimal form, but is meant exactly.
_SHORT_BITS = 32
# Larger exponents would make integers too long to handle promptly.
_MAX_EXPONENT = 5000

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,9})?"
_REAL = rf"{_DECIMAL}(?:/{_DECIMAL})?"
_REAL_TEXT = re.compile(rf"[+-]?{_REAL}")
_COMPLEX_TEXT = re.compile(rf"(?:([+-]?{_REAL})(?=[+-]))?([+-]?{_REAL})[ij]")


class Rounded(Fraction):
    """The value of a float that is probably the rounding of another number, such as ``1/3``."""

    __slots__ = ()


@dataclass(frozen=True)
class ExactComplex:
    """A complex number with rational parts."""

    real: Fraction
    imag: Fraction

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)


Exact = Fraction | ExactComplex


def exact_real(value: Any, name: str) -> Fraction:
    """``value`` as a fraction. ``name`` says in an error which input was wrong."""
    number = exact_number(value, name)
    if isinstance(number, ExactComplex):
        if number.imag:
            raise ProblemError(f"{name} must be real, but it is {complex(number)}.")
        return number.real
    return number


def exact_number(value: Any, name: str) -> Exact:
    """``value`` as an exact real or complex number.

    It may be an integer, a float, a complex, text such as ``"3/5"``, a ``Fraction``, a
    ``Decimal``, or a SymPy or mpmath number. A float with a short decimal form is that decimal.
    """
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, (float, np.floating)):
        return _from_float(value, name)
    if isinstance(value, (str, Decimal)):
        return _from_text(str(value), name)
    if isinstance(value, (Fraction, ExactComplex)):
        return value
    if isinstance(value, complex | np.complexfloating):
        return ExactComplex(_from_float(value.real, name), _from_float(value.imag, name))
    if hasattr(value, "free_symbols"):
        return _from_sympy(value, name)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        return _from_mpmath(value, name)
    if hasattr(value, "_mpc_"):
        return ExactComplex(_from_mpmath(value.real, name), _from_mpmath(value.imag, name))
    raise ProblemError(f"{name} must be a number, but it is {reprlib.repr(value)}.")


def whole_number(value: Any, name: str, least: int = 1, most: int | None = None) -> int:
    """``value`` as an integer from ``least`` to ``most``."""
    if type(value) is int and least <= value <= (value if most is None else most):
        return value
    number = exact_real(value, name)
    if number.denominator != 1 or number < least:
        raise ProblemError(f"{name} must be a whole number, at least {least}, but it is {value}.")
    if most is not None and number > most:
        raise ProblemError(f"{name} can be at most {most}, but it is {show(number)}.")
    return int(number)


def warn_if_rounded(number: Exact, name: str) -> bool:
    """Warn if a rounded float enters a computation at high precision, and say whether it does."""
    for part in (number.real, number.imag) if isinstance(number, ExactComplex) else (number,):
        if isinstance(part, Rounded):
            guess = part.limit_denominator(10_000)
            advice = (
                f'Write it as the text "{guess}"'
                if float(guess) == float(part)
                else "Write it as text with all its digits, or as a SymPy number"
            )
            warn(
                f"{name} is the float {float(part)!r}, which is good to 16 digits only. "
                f"{advice} to make it exact.",
                PrecisionWarning,
            )
            return True
    return False


def show(number: Fraction) -> str:
    """A short form for messages and labels: ``0.6``, ``1/3``, ``1e-09``."""
    if abs(number) >= 2**1023 or 0 < abs(number) < Fraction(1, 2**1022):
        return f"{Decimal(number.numerator) / Decimal(number.denominator):.6g}"
    text = repr(float(number)).removesuffix(".0")
    return text if Fraction(text) == number or number.denominator > 10_000 else str(number)


def _from_float(value: Any, name: str) -> Fraction:
    if not math.isfinite(value):
        raise ProblemError(f"{name} must be finite, but it is {value}.")
    return _meant_by(value)


@lru_cache(maxsize=64, typed=True)
def _meant_by(value: Any) -> Fraction:
    text = str(value)
    if len(text.partition("e")[0].replace(".", "").strip("-0")) <= _SHORT_DIGITS:
        return Fraction(*Decimal(text).as_integer_ratio())
    return _mark_if_long(Fraction(*value.as_integer_ratio()))


def _mark_if_long(binary: Fraction) -> Fraction:
    mantissa = abs(binary.numerator)
    bits = (mantissa // (mantissa & -mantissa)).bit_length() if mantissa else 0
    return Rounded(binary) if _SHORT_BITS < bits <= 53 else binary


def _from_text(text: str, name: str) -> Exact:
    whole, _, decimals = text.partition(".")
    if len(text) <= MAX_DIGITS and (whole + decimals).isdecimal():
        return Fraction(int(whole + decimals), 10 ** len(decimals))
    plain = re.sub(r"\s*([-+/])\s*", r"\1", text.strip().replace("−", "-"))
    if len(plain) <= 3 * IRRATIONAL_DIGITS:
        if _REAL_TEXT.fullmatch(plain):
            return _from_quotient(plain, name)
        if match := _COMPLEX_TEXT.fullmatch(plain):
            real, imag = match.groups("0")
            return ExactComplex(_from_quotient(real, name), _from_quotient(imag, name))
    hint = " Use a decimal point, not a comma." if re.fullmatch(r"-?\d+,\d+", plain) else ""
    raise ProblemError(
        f'{name} must be a number such as "0.6", "1e-9" or "3/5", '
        f"but it is {reprlib.repr(text)}.{hint}"
    )


def _from_quotient(text: str, name: str) -> Fraction:
    parts = [Decimal(part) for part in text.split("/")]
    if any(abs(part.adjusted()) > _MAX_EXPONENT for part in parts):
        raise ProblemError(f"{name} has an exponent beyond ±{_MAX_EXPONENT}: {text[:40]}.")
    if 0 in parts[1:]:
        raise ProblemError(f"{name} divides by zero: {text[:40]}.")
    return Fraction(parts[0]) / math.prod(map(Fraction, parts[1:]))


def _from_mpmath(value: Any, name: str) -> Fraction:
    import mpmath

    if not mpmath.isfinite(value):
        raise ProblemError(f"{name} must be finite, but it is {value}.")
    # A constant such as mp.pi is evaluated only now.
    with PRECISION_LOCK, mpmath.workdps(IRRATIONAL_DIGITS):
        if value and abs(mpmath.mag(value)) > _MAX_EXPONENT * math.log2(10):
            raise ProblemError(f"{name} has an exponent beyond ±{_MAX_EXPONENT}.")
        return _mark_if_long(to_fraction(value))


def _from_sympy(value: Any, name: str) -> Exact:
    if getattr(value, "is_Rational", False):
        return Fraction(int(value.p), int(value.q))
    if not getattr(value, "is_number", False) or not value.evalf().is_finite:
        raise ProblemError(f"{name} must be a finite number, but it is {value}.")
    if value.is_Float:
        return (
            _from_float(float(value), name) if value._prec <= 53 else _from_text(str(value), name)
        )
    real, imag = value.as_real_imag()
    if imag != 0:
        return ExactComplex(exact_real(real, name), exact_real(imag, name))
    return _from_mpmath(real.evalf(IRRATIONAL_DIGITS)._to_mpmath(4 * IRRATIONAL_DIGITS), name)
