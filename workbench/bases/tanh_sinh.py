"""The tanh–sinh rule on [0, 1], for integrands with powers or logarithms at the ends."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array


def tanh_sinh(
    arithmetic: Arithmetic, degree: int, decades: float | None = None
) -> tuple[Array, Array, Array]:
    """Nodes x, their complements 1 − x, and weights.

    The rule is good to round-off for such an integrand times a polynomial of the given degree.
    The nodes come within 10^−decades of the ends, which by default suits a bounded integrand.
    """
    digits = arithmetic.precision
    reach = math.asinh((decades or digits + 4) * math.log(10) / math.pi)
    # Nodes in a unit of the variable t. The first term resolves the ends, the others the
    # polynomial's oscillations, which are fastest at t = 0.
    density = math.ceil(0.5 * digits + 0.3 * degree + 0.6 * math.sqrt(digits * degree))
    last = math.ceil(reach * density)
    growth = arithmetic.exp(arithmetic.array(np.arange(-last, last + 1)) / density)
    # Any constant near π/2 gives such a rule, and a rational one needs no π.
    stretch = arithmetic.number(Fraction(11, 7))
    odds = arithmetic.exp((growth - 1 / growth) * stretch)
    nodes, complements = odds / (1 + odds), 1 / (1 + odds)
    return nodes, complements, nodes * complements * (growth + 1 / growth) * stretch / density
