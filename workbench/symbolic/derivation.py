"""The paper's polynomials and their integrals, from the inner product and the power rule alone.

P_j = Q_j/‖Q_j‖, where Q_j is scaled to (−1)^j at 0. That keeps the square roots out of the work:
all of it is done in the rationals, or in the rational functions of α.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, TypeAlias

import sympy

from workbench.symbolic.inputs import Expr

Coefficient: TypeAlias = Any  # a rational number, or a rational function of α
Polynomial: TypeAlias = Any  # an element of ``Derivation.ring``

_ALPHA = sympy.Dummy("alpha", positive=True)


class Derivation:
    """The orthogonal polynomials for one rational α, or for all α at once."""

    def __init__(self, alpha: Expr) -> None:
        self.field = sympy.QQ if alpha.is_Rational else sympy.ZZ.frac_field(alpha)
        self.ring, self.c = sympy.ring([sympy.Dummy("c")], self.field)
        self.alpha = self.field.from_sympy(alpha)
        self._polynomials = {0: self.ring.one}
        self._squared_norms = {0: self.field.one}

    def power_rule(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial R with I^α polynomial = c^α R(c)/Γ(α+1).

        I^α c^m = m! c^(m+α)/Γ(m+α+1), so each coefficient is multiplied by m!/((α+1)⋯(α+m)).
        """
        result, factor = self.ring.zero, self.field.one
        for m, coefficient in enumerate(reversed(polynomial.to_dense())):
            result += self.c**m * (coefficient * factor)
            factor *= (m + 1) / (self.alpha + m + 1)
        return result

    def inner(self, f: Polynomial, g: Polynomial) -> Coefficient:
        """(f, g) = α∫(1−c)^(α−1) f g dc over [0, 1], which is Γ(α+1) I^α(fg) at 1."""
        return sum(self.power_rule(f * g).values(), self.field.zero)

    def polynomial(self, j: int) -> Polynomial:
        """Q_j, by Gram–Schmidt on c·Q_(j−1), which is orthogonal to all but the last two."""
        known = self._polynomials
        for n in range(len(known), j + 1):
            new = raised = self.c * known[n - 1]
            for i in range(max(n - 2, 0), n):
                new = new - known[i] * (self.inner(raised, known[i]) / self._squared_norms[i])
            new = new * ((-1) ** n / new.coeff(1))
            self._squared_norms[n] = self.inner(new, self.c**n) * new.LC
            known[n] = new
        return known[j]

    def squared_norm(self, j: int) -> Coefficient:
        """(Q_j, Q_j)."""
        self.polynomial(j)
        return self._squared_norms[j]


@lru_cache(maxsize=16)
def _derivation(alpha: Expr) -> Derivation:
    return Derivation(alpha)


class Exactly:
    """A derivation for any α, and its results as expressions in the form that a person prints."""

    def __init__(self, alpha: Expr) -> None:
        self.alpha = alpha
        self.derivation = _derivation(alpha if alpha.is_Rational else _ALPHA)

    def coefficient(self, value: Coefficient, root: bool = False) -> Expr:
        """A coefficient, or its square root, as a product of factors."""
        product = sympy.factor(self.derivation.field.to_sympy(value))
        factors = sympy.Mul.make_args(sympy.sqrt(product) if root else product)
        return product_of(*(factor.xreplace({_ALPHA: self.alpha}) for factor in factors))

    def scale(self, j: int) -> Expr:
        """1/‖Q_j‖."""
        return self.coefficient(1 / self.derivation.squared_norm(j), root=True)

    def factors(self, polynomial: Polynomial, variable: Expr) -> list[Expr]:
        """A polynomial as its common factor, and the rest by powers with factored coefficients."""
        field = self.derivation.field
        coefficients = [field.to_sympy(value) for value in polynomial.values()]
        tops, bottoms = zip(*map(sympy.fraction, map(sympy.cancel, coefficients)), strict=True)
        common = field.from_sympy(sympy.gcd_list(tops) / sympy.lcm_list(bottoms))
        terms = (
            product_of(self.coefficient(value / common), variable**m)
            for (m,), value in polynomial.items()
        )
        return [self.coefficient(common), sympy.Add(*terms)]


def product_of(*factors: Expr) -> Expr:
    """The product, in which 3·(α + 1) is not multiplied out as SymPy would."""
    parts = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    number = sympy.Mul(*(part for part in parts if part.is_Rational))
    rest = sympy.Mul(*(part for part in parts if not part.is_Rational))
    if rest.is_Add and rest.free_symbols and abs(number) not in (0, 1):
        return sympy.Mul(number, rest, evaluate=False)
    return number * rest
