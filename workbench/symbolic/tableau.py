"""The method as a Runge–Kutta method: the paper's (stage)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import flint
import sympy

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.arithmetic.precision import flint_precision
from workbench.errors import ProblemError
from workbench.symbolic.derivation import Exactly, Polynomial
from workbench.symbolic.formulas import MAX_DEGREE
from workbench.symbolic.inputs import Expr, order

# For nodes that are not radicals, when no digits were asked for: about twice float64's.
_DEFAULT_DIGITS = 30
# The powers of c in P_k cancel to 0.77·k digits. This many more cover the small entries of A.
_GUARD_DIGITS = 30
# Beyond this, no node polynomial splits into quadratics, and the search for them is slow.
_MOST_RADICAL_NODES = 5


@dataclass(frozen=True)
class Tableau:
    """One step is Y = φ(c) + h^α A f(Y), and then y = φ(1) + h^α bᵀf(Y), with φ the history.

    ``A`` is k × k, and ``b`` and ``c`` are columns: SymPy matrices. ``b`` is the Gauss–Jacobi
    weights over Γ(α+1). ``digits`` is None if the entries are exact.
    """

    A: Any
    b: Any
    c: Any
    digits: int | None

    def latex(self) -> str:
        """The Butcher tableau as LaTeX mathematics, without ``$``."""
        body = [" & ".join(map(sympy.latex, row)) for row in self.c.row_join(self.A).tolist()]
        last = r"\hline & " + " & ".join(map(sympy.latex, self.b))
        rows = " \\\\[1ex]\n".join([*body, last])
        return f"\\begin{{array}}{{c|{'c' * len(self.b)}}}\n{rows}\n\\end{{array}}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


def runge_kutta(k: Any, s: Any, alpha: Any, digits: int | None = None) -> Tableau:
    """The k-stage tableau of the method with s polynomials: A = I PᵀΩ.

    Without ``digits`` it is exact if the nodes are real radicals, as they are for k ≤ 2 and for
    α = 1 with k ≤ 5. Otherwise it has 30 digits.

    >>> wb.symbolic.runge_kutta(2, 2, 1).A
    Matrix([
    [            1/4, 1/4 - sqrt(3)/6],
    [1/4 + sqrt(3)/6,             1/4]])
    """
    k, s = whole_number(k, "k", most=MAX_DEGREE), whole_number(s, "s")
    if k < s:
        raise ProblemError(f"k must be at least s, but k = {k} and s = {s}.")
    alpha = order(alpha)
    if digits is None and k <= 2:
        return _with_one_square_root(Exactly(alpha), k, s)
    if digits is None and (nodes := _radical_nodes(Exactly(alpha), k)):
        A, b = _coefficients(Exactly(alpha), nodes, s, _expand)
        return Tableau(A, b, sympy.ImmutableMatrix(nodes), None)

    if alpha.free_symbols:
        raise ProblemError(
            f"With the symbol {alpha} as the order, the tableau exists for k ≤ 2 and without "
            "digits only. Give alpha a value."
        )
    digits = _DEFAULT_DIGITS if digits is None else whole_number(digits, "digits", most=MAX_DIGITS)
    working = digits + k + _GUARD_DIGITS
    exactly = Exactly(alpha if alpha.is_Rational else sympy.Rational(alpha.evalf(working)))
    nodes = _numerical_nodes(exactly.derivation.polynomial(k), working)
    A, b = _coefficients(exactly, nodes, s, lambda x: x.evalf(working))
    c = sympy.ImmutableMatrix(nodes)
    return Tableau(A.evalf(digits), b.evalf(digits), c.evalf(digits), digits)


def _coefficients(exactly: Exactly, nodes: list[Expr], s: int, tidy: Any) -> tuple[Any, Any]:
    derivation, k, alpha = exactly.derivation, len(nodes), exactly.alpha

    def at_nodes(polynomials: list[Polynomial]) -> Any:
        rows = [[exactly.coefficient(x) for x in p.to_dense()] for p in polynomials]
        return sympy.Matrix([[tidy(_horner(row, c)) for row in rows] for c in nodes])

    polynomials = [derivation.polynomial(j) for j in range(k)]
    Q = at_nodes(polynomials)
    duals = Q * sympy.diag(*(exactly.scale(j) ** 2 for j in range(k)))
    weights = [tidy(1 / tidy(Q.row(i).dot(duals.row(i)))) for i in range(k)]  # Christoffel's
    projection = duals[:, :s].T * sympy.diag(*weights)
    product = at_nodes([derivation.power_rule(p) for p in polynomials[:s]]) * projection

    gamma = tidy(sympy.gamma(alpha + 1))
    A = sympy.diag(*(c**alpha / gamma for c in nodes)) * product.applyfunc(tidy)
    b = sympy.ImmutableMatrix(weights) / gamma
    return sympy.ImmutableMatrix(A.applyfunc(tidy) if alpha.is_integer else A), b


def _with_one_square_root(exactly: Exactly, k: int, s: int) -> Tableau:
    """For k ≤ 2 and any α. The nodes are a centre ± r, and each entry is reduced to x + y·r."""
    generic = Exactly(exactly.alpha if exactly.alpha.is_Rational else sympy.Dummy(positive=True))
    centre, centred = _centred(generic, k)
    r = sympy.Dummy("r", positive=True)
    relation = r**2 + generic.coefficient(centred.coeff(1))

    def tidy(value: Expr) -> Expr:
        if not value.has(r):
            return value if value.has(sympy.gamma) else sympy.factor(value)
        top, bottom = sympy.fraction(sympy.together(value))
        line = sympy.Poly(sympy.rem(top * sympy.invert(bottom, relation, r), relation, r), r)
        return sum(sympy.factor(x) * r**m for (m,), x in line.terms())

    nodes = [centre - r, centre + r] if k == 2 else [centre]
    matrices = *_coefficients(generic, nodes, s, tidy), sympy.ImmutableMatrix(nodes)
    values = {r: exactly.coefficient(-centred.coeff(1), root=True), generic.alpha: exactly.alpha}
    A, b, c = (matrix.xreplace(values) for matrix in matrices)
    return Tableau(A, b, c, None)


def _radical_nodes(exactly: Exactly, k: int) -> list[Expr]:
    """The zeros of P_k in increasing order if square roots give them, and otherwise none."""
    if k > _MOST_RADICAL_NODES or not exactly.alpha.is_Rational:
        return []
    centre, centred = _centred(exactly, k)
    offsets = sympy.roots(centred.as_expr(), cubics=False, quartics=False)
    return sorted(centre + x for x in offsets) if len(offsets) == k else []


def _centred(exactly: Exactly, k: int) -> tuple[Expr, Polynomial]:
    """The mean of the nodes, and their monic polynomial about it: even or odd for α = 1."""
    polynomial, c = exactly.derivation.polynomial(k).monic(), exactly.derivation.c
    centre = -polynomial.to_dense()[1] / k
    return exactly.coefficient(centre), polynomial.compose(c, c + centre)


def _numerical_nodes(polynomial: Polynomial, digits: int) -> list[Expr]:
    """FLINT isolates the zeros of a rational polynomial, and proves their digits."""
    coefficients = [flint.fmpq(int(x.numerator), int(x.denominator)) for x in polynomial.to_dense()]
    with flint_precision(math.ceil(digits * math.log2(10))):
        roots: Any = flint.fmpq_poly(coefficients[::-1]).complex_roots()
        return sorted(sympy.Float(x.real.str(digits, radius=False), digits) for x, _ in roots)


def _horner(coefficients: list[Expr], x: Expr) -> Expr:
    value = sympy.S.Zero
    for coefficient in coefficients:
        value = value * x + coefficient
    return value


def _expand(value: Expr) -> Expr:
    return sympy.expand(sympy.radsimp(sympy.expand(value)))
