"""Each operation on float64 and complex128 arrays."""

from __future__ import annotations

import importlib
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.expressions.tree import Node

Kernel = Callable[..., Any]


def _special(name: str) -> Kernel:
    """Few models need SciPy's functions, and those alone should wait for them to load."""
    function: Kernel = getattr(importlib.import_module("scipy.special"), name)
    return function


_REAL: dict[str, Kernel] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, name) for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
    **{name: getattr(np, name) for name in ("exp", "log", "log10", "log2", "sqrt", "abs", "sign")},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "negate": operator.neg,
    "power": np.power,
    "cot": lambda x: 1 / np.tan(x),
    "sec": lambda x: 1 / np.cos(x),
    "csc": lambda x: 1 / np.sin(x),
    "coth": lambda x: 1 / np.tanh(x),
    "sech": lambda x: 1 / np.cosh(x),
    "csch": lambda x: 1 / np.sinh(x),
    "min": np.minimum,
    "max": np.maximum,
    "heaviside": lambda x: np.heaviside(x, 0.5),
    "re": np.real,
    "im": lambda x: np.imag(x) + 0 * np.real(x),  # the second term keeps a NaN
    "conj": np.conj,
    "gate": lambda step, product: np.where(step == 0, 0, product),
}
_WITH_POLES = {
    *("divide", "power", "log", "log10", "log2", "atanh"),
    *("cot", "csc", "coth", "csch", "gamma"),
}


def ufunc(node: Node, is_complex: bool) -> Kernel:
    """The function for a node's operation. At a pole it gives NaN, as the other arithmetic does."""
    operation, last = node.operation, node.operands[-1].value if node.operands else None
    if operation == "power" and isinstance(last, Fraction) and last == 2:
        return lambda base, _: base * base
    function = _REAL.get(operation) or _special(operation)
    if operation == "power" and last is None:
        function = _power_that_keeps_nan
    if is_complex:
        function = _for_complex(operation, function)
    harmless = (operation == "divide" and last is not None) or (
        operation == "power" and isinstance(last, Fraction) and last >= 0
    )
    if operation not in _WITH_POLES or harmless:
        return function

    def finite_or_nan(*operands: Any) -> Any:
        result = function(*operands)
        return result - (result - result)

    return finite_or_nan


def _power_that_keeps_nan(base: Any, exponent: Any) -> Any:
    """In IEEE arithmetic, 1 to the power NaN is 1."""
    return np.where(np.isnan(exponent), np.nan, np.power(base, exponent))


def _for_complex(operation: str, function: Kernel) -> Kernel:
    if operation in ("min", "max", "heaviside"):
        return lambda *operands: function(*(np.where(z.imag, np.nan, z.real) for z in operands))
    # On a branch cut NumPy goes by the sign of zero, which is an accident of the arithmetic.
    if operation in ("power", "sqrt", "log", "log10", "log2", "acosh"):
        return lambda z, *rest: function(z + 0j, *rest)
    if operation in ("asin", "acos", "atanh", "atan", "asinh"):
        return lambda z: function(_from_clockwise_side(z))
    return function


def _from_clockwise_side(values: Any) -> Any:
    """Points on the axes, with the zero that makes a cut continuous from the side mpmath takes."""
    z = np.array(values, dtype=complex)
    z.imag = np.where(z.imag == 0, np.copysign(0, -z.real), z.imag)
    z.real = np.where(z.real == 0, np.copysign(0, z.imag), z.real)
    return z
