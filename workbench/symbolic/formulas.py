"""P_j, its recurrence, I^α P_j and J_j^α: derived for a given j, in closed form for a symbol."""

from __future__ import annotations

from typing import Any

import sympy

from workbench.arithmetic.exact import whole_number
from workbench.symbolic import closed_forms
from workbench.symbolic.derivation import Exactly
from workbench.symbolic.inputs import Expr, at_least, expression, order

# Far above any real use: it stops a slip from running for hours.
MAX_DEGREE = 300


def jacobi(j: Any, alpha: Any, c: Any) -> Expr:
    """P_j(c), orthonormal for the weight α(1−c)^(α−1) on [0, 1].

    >>> from sympy.abc import c
    >>> wb.symbolic.jacobi(2, 1, c)
    sqrt(5)*(6*c**2 - 6*c + 1)
    """
    j, alpha, c = _degree(j), order(alpha), expression(c, "c")
    if not isinstance(j, int):
        return closed_forms.jacobi(j, alpha, c)
    exactly = Exactly(alpha)
    return sympy.Mul(exactly.scale(j), *exactly.factors(exactly.derivation.polynomial(j), c))


def recurrence(j: Any, alpha: Any) -> tuple[Expr, Expr, Expr]:
    """(a_j, b_j, d_j) in P_(j+1)(c) = (a_j c − b_j) P_j(c) − d_j P_(j−1)(c). d_0 is 0.

    For a symbolic j it reads 0/0 at j = 0 and α = 1, so pass α = 1 in the call, not by ``subs``.

    >>> wb.symbolic.recurrence(0, 1)
    (2*sqrt(3), sqrt(3), 0)
    """
    j, alpha = _degree(j), order(alpha)
    if not isinstance(j, int):
        return closed_forms.recurrence(j, alpha)
    exactly = Exactly(alpha)
    derivation = exactly.derivation
    raised = derivation.c * derivation.polynomial(j)

    def product(i: int) -> Expr:
        """(P_i, c·P_j), the paper's (abd)."""
        inner = exactly.coefficient(derivation.inner(derivation.polynomial(i), raised))
        return inner * exactly.scale(i) * exactly.scale(j)

    above = product(j + 1)
    return 1 / above, product(j) / above, product(j - 1) / above if j else sympy.S.Zero


def integral(j: Any, alpha: Any, c: Any) -> Expr:
    """I^α P_j(c), the Riemann–Liouville integral from 0, for c ≥ 0.

    >>> wb.symbolic.integral(0, "1/2", 1)
    2/sqrt(pi)
    """
    j, alpha, c = _degree(j), order(alpha), at_least(c, 0, "c")
    if not isinstance(j, int):
        return closed_forms.integral(j, alpha, c)
    exactly = Exactly(alpha)
    polynomial = exactly.derivation.power_rule(exactly.derivation.polynomial(j))
    for m in range(1, j):  # Γ(α+j) takes up the denominators
        polynomial = polynomial * (exactly.derivation.alpha + m)
    outside = exactly.scale(j) * c**alpha / sympy.gamma(alpha + max(j, 1))
    return sympy.Mul(outside, *_with_root_at_one(exactly, polynomial, c))


def history_integral(j: Any, alpha: Any, x: Any) -> Expr:
    """J_j^α(x) = ∫(x−τ)^(α−1) P_j(τ) dτ over [0, 1], for x ≥ 1.

    Its two terms cancel to many digits: evaluate it with ``evalf``, and not in float64.

    Past 100 lost digits, raise the ``maxn`` of ``evalf``.

    >>> wb.symbolic.history_integral(0, "1/2", 2).evalf(20)
    0.82842712474619009760
    """
    j, alpha, x = _degree(j), order(alpha), at_least(x, 1, "x")
    if not isinstance(j, int):
        return closed_forms.history_integral(j, alpha, x)
    exactly = Exactly(alpha)
    derivation, c = exactly.derivation, exactly.derivation.c
    polynomial = derivation.polynomial(j)
    # The integral from 0 to x, less that from 1 to x: the power rule about 0, and about 1.
    from_zero = derivation.power_rule(polynomial)
    from_one = derivation.power_rule(polynomial.compose(c, c + 1))
    difference = sympy.Mul(x**alpha, *_with_root_at_one(exactly, from_zero, x)) - sympy.Mul(
        (x - 1) ** alpha, *exactly.factors(from_one, x - 1)
    )
    return exactly.scale(j) / alpha * difference


def _with_root_at_one(exactly: Exactly, polynomial: Any, variable: Expr) -> list[Expr]:
    """The polynomial's factors, with (variable − 1) among them if it is one."""
    quotient, remainder = divmod(polynomial, exactly.derivation.c - 1)
    if remainder:
        return exactly.factors(polynomial, variable)
    return [variable - 1, *exactly.factors(quotient, variable)]


def _degree(j: Any) -> Any:
    if isinstance(j, sympy.Expr) and j.free_symbols:
        return j
    return whole_number(j, "j", least=0, most=MAX_DEGREE)
