"""Values as JSON, with every digit and no code.

JSON's own values stand for themselves. Any other is an object with one key, which names its kind.
"""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic.conversions import join, split, to_mpc

# Python refuses to write a much longer integer in decimal.
_LONGEST_DECIMAL_BITS = 4000
# Booleans, integers, floats, complex numbers, text and objects.
_ARRAY_KINDS = "biufcUO"


def encode(value: Any) -> Any:
    """``value`` in the types of JSON. ``TypeError`` says that it has no such form."""
    if isinstance(value, np.generic) and not isinstance(value.item(), np.generic):
        value = value.item()
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if value.bit_length() <= _LONGEST_DECIMAL_BITS else {"int": hex(value)}
        case float():
            return value if math.isfinite(value) else {"float": repr(value)}
        case complex():
            return {"complex": [encode(value.real), encode(value.imag)]}
        case Fraction():
            return {"fraction": [encode(value.numerator), encode(value.denominator)]}
        case Decimal():
            return {"decimal": str(value)}
        case list():
            return list(map(encode, value))
        case tuple():
            return {"tuple": list(map(encode, value))}
        case dict():
            return {"dict": [[encode(key), encode(entry)] for key, entry in value.items()]}
        case np.ndarray() if value.dtype.kind in _ARRAY_KINDS:
            return {"array": [value.dtype.str, list(value.shape), list(map(encode, value.flat))]}
    if type(value).__module__.startswith("mpmath"):
        if hasattr(value, "_mpf_"):
            parts = split(value)
            if isinstance(parts, float) or not value:
                return {"mpf": str(value)}
            return {"mpf": [hex(parts[0]), parts[1]]}
        if hasattr(value, "_mpc_"):
            return {"mpc": [encode(value.real), encode(value.imag)]}
    raise TypeError(f"a value of type {type(value).__name__} cannot be stored")


def decode(data: Any) -> Any:
    """The value that ``encode`` was given. ``ValueError`` says that ``data`` is none of its."""
    if isinstance(data, list):
        return list(map(decode, data))
    if not isinstance(data, dict):
        return data
    try:
        ((kind, content),) = data.items()
        return _build(kind, decode(content))
    except (ArithmeticError, AttributeError, TypeError) as error:
        raise ValueError(f"not a stored value: {error}") from error


def _build(kind: str, content: Any) -> Any:
    match kind, content:
        case "int", str():
            return int(content, 16)
        case "float", str():
            return float(content)
        case "complex", [real, imag]:
            return complex(real, imag)
        case "fraction", [numerator, denominator]:
            return Fraction(numerator, denominator)
        case "decimal", str():
            return Decimal(content)
        case "tuple", list():
            return tuple(content)
        case "dict", list():
            return dict(content)
        case "array", [str(dtype), list(shape), list(entries)]:
            return np.fromiter(entries, dtype, len(entries)).reshape(shape)
        case "mpf", str():
            return join(float(content))
        case "mpf", [str(mantissa), int(exponent)]:
            return join((int(mantissa, 16), exponent))
        case "mpc", [real, imag]:
            return to_mpc(real, imag)
    raise ValueError(f"not a stored value: {kind}")
