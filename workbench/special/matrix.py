"""E_{α,β}(A) as a matrix of balls that contains it.

It is p(A), for the polynomial p that agrees with E_{α,β} at the roots of A's minimal polynomial,
and at a multiple root in its derivatives too. The entries are rational, so the multiplicities are
exact and a defective matrix is nothing special. Close eigenvalues only cost precision.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_mat

from workbench.arithmetic import Array
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.special.balls import MOST_BITS, Ball, refined
from workbench.special.prabhakar import taylor_coefficients

# What each degree of p usually costs, in its divided differences and its powers of A.
_BITS_PER_DEGREE = 6
# The power series may cancel as many bits as it keeps, and as many of an eigenvalue.
_EIGENVALUE_PRECISION = 3


def enclose_matrix(entries: Array, alpha: Fraction, beta: Fraction, bits: int) -> Array:
    """Each ``acb`` has ``bits``, or is 0 in place of less than 2^−bits of the largest."""
    size = len(entries)
    real, imag = (np.vectorize(getattr, [object])(entries, part) for part in ("real", "imag"))
    # The series has real coefficients, so it keeps this form of a complex matrix.
    rows = np.block([[real, -imag], [imag, real]]) if imag.any() else real
    matrix = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in rows])
    minimal = matrix.minpoly()

    def attempt() -> tuple[Array, int]:
        values = _polynomial_at(arb_mat(matrix), _interpolant(minimal, alpha, beta)).entries()
        if not all(x.is_finite() for x in values):
            return np.array(values), 0
        largest, radius = max(abs(x).lower() for x in values), max(x.rad() for x in values)
        return np.array(values), arb(largest, radius).rel_accuracy_bits()

    values, is_accurate = refined(attempt, 2 * bits, _BITS_PER_DEGREE * minimal.degree())
    if not is_accurate:
        raise ProblemError(
            f"{MOST_BITS} bits do not determine the digits of this matrix function. Its "
            "eigenvalues are too close together or too large."
        )
    known = np.array([x if x.rel_accuracy_bits() >= bits else arb(0) for x in values])
    columns = known.reshape(len(rows), -1)[:, :size]
    return np.asarray(np.frompyfunc(acb, 2, 1)(columns[:size], columns[size:] if imag.any() else 0))


def _interpolant(minimal: Any, alpha: Fraction, beta: Fraction) -> list[Ball]:
    """The coefficients of p, which are real, from Newton's divided differences."""
    with flint_precision(_EIGENVALUE_PRECISION * flint.ctx.prec):
        roots = minimal.complex_roots()
    nodes, series = [], []
    for root, multiplicity in roots:
        point = root.real if root.imag == 0 else root
        nodes += [root] * multiplicity
        series += [taylor_coefficients(point, alpha, beta, multiplicity)] * multiplicity
    differences = [each[0] for each in series]
    for k in range(1, len(nodes)):
        for i in reversed(range(k, len(nodes))):
            if nodes[i] is nodes[i - k]:
                differences[i] = series[i][k]
            else:
                differences[i] = (differences[i] - differences[i - 1]) / (nodes[i] - nodes[i - k])
    polynomial = acb_poly([])
    for node, difference in zip(nodes[::-1], differences[::-1], strict=True):
        polynomial = polynomial * acb_poly([-node, 1]) + acb(difference)
    return [coefficient.real for coefficient in polynomial.coeffs()]


def _polynomial_at(matrix: Any, coefficients: list[Ball]) -> Any:
    """By Paterson and Stockmeyer's scheme, with 2√n products in place of n."""
    stride = math.isqrt(len(coefficients)) + 1
    powers = [matrix**0]
    for _ in range(stride):
        powers.append(powers[-1] * matrix)
    total = matrix * 0
    for first in reversed(range(0, len(coefficients), stride)):
        total *= powers[stride]
        for power, coefficient in zip(powers, coefficients[first : first + stride], strict=False):
            total += power * coefficient
    return total
