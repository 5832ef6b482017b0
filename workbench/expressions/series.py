"""Functions with constant indices: Mittag-Leffler's, and the hypergeometric ones.

Exact solutions and manufactured problems are made of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from workbench.arithmetic import Arithmetic
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.expressions.balls import Ball, to_ball
from workbench.expressions.constants import exact_value
from workbench.expressions.tree import Node, number
from workbench.language.tokens import Token

# The work of summing a series grows with its indices.
MAX_INDEX = 1000
# A series may cancel. Its precision is doubled until it is accurate, but no more often than this.
_MAX_DOUBLINGS = 8


def series_node(call: Token, arguments: list[Node]) -> Node:
    """``mittag_leffler(z, alpha, beta)``, or one such as ``hyp1f2(a, b1, b2, z)``."""
    if call.text == "mittag_leffler":
        z, *indices = arguments
        alpha, beta, *extra = [*_real_constants(call, indices), Fraction(1)]
        if alpha <= 0 or len(extra) > 1:
            raise call.error(
                "Write mittag_leffler(z, alpha, beta), with alpha > 0. beta is optional."
            )
        return Node("mittag_leffler", z, key=(alpha, beta), label=indices)
    *indices, z = arguments
    upper, lower = map(int, call.text.removeprefix("hyp").split("f"))
    if len(indices) != upper + lower:
        raise call.error(f"{call.text} takes {upper} upper and {lower} lower indices, and then z.")
    values = _real_constants(call, indices)
    if any(b <= 0 and b.denominator == 1 for b in values[upper:]):
        raise call.error("A lower index cannot be zero or a negative whole number.")
    return Node("hypergeometric", z, key=(values[:upper], values[upper:]), label=indices)


def series_slope(node: Node) -> Node:
    """The derivative of such a function, in functions of the same kind."""
    (z,) = node.operands
    if node.operation == "hypergeometric":
        upper, lower = node.key
        raised = tuple(a + 1 for a in upper), tuple(b + 1 for b in lower)
        factor = number(Fraction(math.prod(upper)) / math.prod(lower))
        return factor * Node(node.operation, z, key=raised)
    alpha, beta = node.key
    first, second = (Node(node.operation, z, key=(alpha, alpha + beta - n)) for n in (1, 0))
    return (first - number(beta - 1) * second) / number(alpha)


def series_kernel(node: Node, arithmetic: Arithmetic, is_complex: bool) -> Callable[[Any], Any]:
    """The function of ``node``: on arrays in float64, and on one ball at high precision."""
    ball: Any = acb if is_complex else arb
    if node.operation == "mittag_leffler":
        if arithmetic.digits is None:
            return lambda z: _mittag_leffler(z, node.key, None)
        return lambda z: (
            ball(_mittag_leffler(arithmetic.number(z.mid()), node.key, arithmetic.digits))
            if z.is_finite()
            else z
        )

    bits = math.ceil(arithmetic.precision * math.log2(10))
    if arithmetic.digits is None:
        kind = complex if is_complex else float
        return np.vectorize(lambda z: kind(_hypergeometric(ball(kind(z)), node.key, bits)), [kind])
    return lambda z: _hypergeometric(z, node.key, bits)


def _real_constants(call: Token, indices: list[Node]) -> tuple[Fraction, ...]:
    values = [exact_value(index.value) for index in indices if index.value is not None]
    reals = tuple(value for value in values if isinstance(value, Fraction))
    if len(reals) < len(indices) or any(abs(value) > MAX_INDEX for value in reals):
        raise call.error(f"The indices of {call.text} must be real constants within ±{MAX_INDEX}.")
    return reals


def _mittag_leffler(z: Any, indices: Any, digits: int | None) -> Any:
    from workbench.special import mittag_leffler

    try:
        return mittag_leffler(z, indices[0], indices[1], digits)
    except ProblemError:  # some argument is NaN, or some value overflows
        if np.ndim(z):
            return np.array([_mittag_leffler(point, indices, digits) for point in z])
        return z * math.nan


def _hypergeometric(z: Ball, indices: Any, bits: int) -> Ball:
    for doublings in range(1, _MAX_DOUBLINGS + 1) if z.is_finite() else ():
        with flint_precision(bits << doublings):
            value = z.mid().hypgeom(*([to_ball(index) for index in row] for row in indices))
        if value.rel_accuracy_bits() >= bits or value.abs_upper() < arb(2) ** (-32 * bits):
            return value
    return z * arb.nan()
