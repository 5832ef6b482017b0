"""A test of any basis, by routes other than those that made its tables."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Array, arithmetic_for
from workbench.bases.basis import Basis
from workbench.bases.families import Family
from workbench.bases.tables import Tables
from workbench.bases.tanh_sinh import tanh_sinh
from workbench.errors import ProblemError

# J is tested at the singularity, beside it, and on both sides of where its methods change.
_DISTANCES = tuple(map(Fraction, ("0", "1e-9", "0.02", "0.49", "0.5", "3", "1000")))
_DEFAULT_S = 8
# Sums of hundreds of rounded terms are compared, so float64 may be this far off.
_FLOAT64_TOLERANCE = 1e-13


@dataclass(frozen=True)
class BasisCheck:
    """The largest error in each property. It is true if all are within the tolerance."""

    errors: dict[str, Any]
    tolerance: Any

    @property
    def failures(self) -> list[str]:
        """The properties that fail."""
        return [name for name, error in self.errors.items() if not error <= self.tolerance]

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        lines = [
            f"{name:22}{'FAILS' if name in self.failures else 'holds':7}error {float(error):.1e}"
            for name, error in self.errors.items()
        ]
        if self.failures == ["quadrature"]:
            lines.append("For functions that are not polynomials, a larger k may mend that.")
        return "\n".join(lines)


def check_basis(
    basis: Basis,
    alpha: Any = "2/7",
    s: int | None = None,
    k: int | None = None,
    digits: int | None = None,
) -> BasisCheck:
    """Test a basis's tables by routes other than those that made them.

    By default s is 8, and k is max(30, s). The result is true if every property holds. It has
    ``errors``, a dict by property, the list of ``failures``, and the ``tolerance``: 1e-13, or
    10^−digits. The properties are:

    - orthonormality: under the basis's weight, integrated without its Gauss rule.
    - quadrature: PᵀΩP is the identity, and a polynomial basis's rule has degree 2k − 1. The nodes
      for a list of functions need not integrate their products, so if this alone fails, raise k.
    - fractional integrals: I^α P_j at the nodes, against tanh–sinh quadrature of its definition.
    - history integrals: J_j^α likewise, relative to the integral of its kernel.

    Only the first step's functions are tested: check a basis's ``then`` by itself.

    >>> wb.check_basis(wb.Chebyshev(), s=2, k=3).failures
    []
    """
    if not isinstance(basis, Basis):
        raise ProblemError(f"basis must be a basis, such as Legendre(), not {basis!r}.")
    s = min(_DEFAULT_S, basis._size or _DEFAULT_S) if s is None else s
    tables = basis.tables(alpha, s, max(30, s) if k is None else k, digits)
    arithmetic, family = arithmetic_for(digits), tables._family
    with arithmetic.context(), family.fine.context():
        errors = {
            **_inner_product_errors(tables, family),
            **_integral_errors(tables, family),
        }
        tolerance = _FLOAT64_TOLERANCE if digits is None else arithmetic.number(10) ** -digits
        return BasisCheck({name: arithmetic.number(e) for name, e in errors.items()}, tolerance)


def _inner_product_errors(tables: Tables, family: Family) -> dict[str, Any]:
    fine = family.fine

    def defect(values: Array, weights: Array) -> Any:
        return abs(fine.matmul(values.T * weights, values) - np.eye(tables.s, dtype=int)).max()

    points, masses = family.measure(2 * tables.k + 3)
    nodes, weights = fine.array(tables.nodes), fine.array(tables.weights)
    exactness = defect(fine.array(tables.P), weights)
    for power in range(2 * tables.k) if family.is_polynomial else ():
        exactness = max(exactness, abs(weights @ nodes**power - masses @ points**power))
    return {"orthonormality": defect(family.values(points), masses), "quadrature": exactness}


def _integral_errors(tables: Tables, family: Family) -> dict[str, Any]:
    fine = family.fine
    alpha = fine.number(tables.alpha)
    decades = (fine.precision + 4) / float(tables.alpha)
    # The kernel's near singularities need the density that a far higher degree would.
    x, rest, sizes = tanh_sinh(fine, family.terms + 12 * fine.precision, decades)
    kernel, on_step = sizes * fine.power(rest, alpha - 1) / fine.gamma(alpha), []
    rows = np.unique([0, tables.k // 3, 2 * tables.k // 3, tables.k - 1])
    for c, found in zip(fine.array(tables.nodes[rows]), fine.array(tables.I[rows]), strict=True):
        values = family.values(x * c)
        expected = kernel @ values * fine.power(c, alpha)
        on_step.append(abs(found - expected).max() / max(abs(values).max(), 1))
    values, history = family.values(x), []
    for delta in _DISTANCES:
        kernel = sizes * fine.power(rest + fine.number(delta), alpha - 1)
        error = abs(fine.array(tables.J(1 + delta)) - kernel @ values).max()
        history.append(error / (kernel.sum() * max(abs(values).max(), 1)))
    return {"fractional integrals": max(on_step), "history integrals": max(history)}
