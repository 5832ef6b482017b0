"""What is a number? Float64 and multiprecision behind one small interface."""

from __future__ import annotations

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.arithmetic.float64 import Float64
from workbench.arithmetic.interface import Arithmetic, Array, Number, Operator

__all__ = ["FLOAT64", "Arithmetic", "Array", "Number", "Operator", "arithmetic_for"]

FLOAT64 = Float64()


def arithmetic_for(digits: int | None) -> Arithmetic:
    """Float64 for None, and otherwise mpmath with that many digits."""
    if digits is None:
        return FLOAT64
    # A float64 solve should not wait for mpmath and FLINT to load.
    from workbench.arithmetic.multiprecision import Multiprecision

    return Multiprecision(whole_number(digits, "digits", most=MAX_DIGITS))
