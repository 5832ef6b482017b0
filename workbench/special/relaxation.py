"""E_α(−x) for 0 < α < 1 and x ≥ 0, quickly and in float64.

It is e^(−x), plus the inverse Laplace transform at time 1 of the difference

    s^(α−1) / (s^α + x) − 1 / (s + x) = x (s^(α−1) − 1) / ((s^α + x)(s + x)).

That shrinks as the result does, for large x and for α near 1, so the error stays relative. All its
singularities lie on the negative axis, round which the parabola s = (1 + iu)² passes.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array

# The trapezoidal rule in u errs by e^(−2π/spacing), and e^(1−u²) is as small at its last node.
_SPACING, _NODES = 5 / 32, 42
# Points are taken in blocks, so that the work arrays stay in the processor's cache.
_BLOCK = 512

_ROOTS = 1 + 1j * _SPACING * (np.arange(_NODES) + 0.5)
_S = _ROOTS**2
_WEIGHTS = 2 * _SPACING / np.pi * _ROOTS * np.exp(_S)


def relaxation(x: Array, alpha: Fraction) -> Array:
    """The values for a one-dimensional array ``x``."""
    weights, powers = _WEIGHTS * np.expm1(float(alpha - 1) * np.log(_S)), _S ** float(alpha)
    with np.errstate(under="ignore"):
        values: Array = np.exp(-x)
        for first in range(0, len(x), _BLOCK):
            block = x[first : first + _BLOCK, None]
            terms = block / (powers + block) / (_S + block) * weights
            values[first : first + _BLOCK] += terms.real.sum(axis=1)
    return values
