"""The claims on the basis, the Fourier coefficients γ_j and their quadrature."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import sympy
from mpmath import mp

from workbench import symbolic
from workbench.arithmetic import Array, Number
from workbench.bases.basis import Jacobi
from workbench.paper.claims.findings import DIGITS, ROUND_OFF, Finding, check_identity, check_order
from workbench.paper.claims.specimens import ARITHMETIC, singular, smooth
from workbench.problems.problem import Problem
from workbench.solution.solve import solve
from workbench.solver.meshes import Uniform

# The paper's largest s, and its k.
_S, _K = 20, 30
_STEPS = [Fraction(1, 4**n) for n in range(1, 7)]


def orthonormality(alpha: Fraction) -> Iterator[Finding]:
    tables = Jacobi().tables(alpha, _S, _K, DIGITS)
    gram = (tables.P.T * tables.weights) @ tables.P
    yield check_identity(f"PᵀΩP − I, for s = {_S} and k = {_K}", gram - np.eye(_S, dtype=int))

    # That rule comes from the same polynomials. The paper's (jacop) and exact integrals do not.
    u, order = sympy.Symbol("u"), sympy.Rational(alpha)  # u = 1 − c
    classical = [sympy.jacobi_poly(j, order - 1, 0, u, polys=True) for j in range(_S)]
    shifted = [p.compose(sympy.Poly(1 - 2 * u)) for p in classical]
    differences = []
    for i, j in combinations_with_replacement(range(_S), 2):
        inner = sum(x * order / (m + order) for (m,), x in (shifted[i] * shifted[j]).terms())
        scale = sympy.sqrt((2 * i + order) * (2 * j + order)) / order
        differences.append(scale * inner - int(i == j))
    yield check_identity(f"(P_i, P_j) − δ_ij in exact arithmetic, for i, j < {_S}", differences)


def value_at_one(alpha: Fraction) -> Iterator[Finding]:
    tables = Jacobi().tables(alpha, _S, _K, DIGITS)
    predicted = [mp.rgamma(ARITHMETIC.number(alpha + 1)), *[0] * (_S - 1)]
    yield check_identity(f"the solver's, for j < {_S}", tables.integrals(1) - predicted)
    exact = [symbolic.integral(j, alpha, 1).evalf(mp.dps) for j in range(_S)]
    yield check_identity(f"by the power rule, for j < {_S}", ARITHMETIC.array(exact) - predicted)


def smooth_decay(alpha: Fraction) -> Iterator[Finding]:
    gammas = _first_coefficients(partial(smooth, alpha), _STEPS)
    for j in (1, 2, 3, 5):
        yield check_order(_STEPS, gammas[:, j], j, floor=ROUND_OFF, case=f"j = {j}")


def limited_decay(alpha: Fraction, smoothness: int = 3) -> Iterator[Finding]:
    def field(t: Number, y: Number) -> Number:
        # The derivative of order `smoothness` is bounded, and has no limit at 0.
        return mp.exp(t) + t**smoothness * mp.cospi(mp.log(t, 2))

    gammas = _first_coefficients(lambda h: Problem(field, alpha, 1, (0, h)), _STEPS)
    for j in (1, 2, 4, 5):
        order = min(j, smoothness)
        yield check_order(_STEPS, gammas[:, j], order, floor=ROUND_OFF, case=f"j = {j}")


def first_step(alpha: Fraction) -> Iterator[Finding]:
    steps = [Fraction(1, 10**n) for n in range(2, 18, 3)]  # the next term is only h^α smaller
    gammas = _first_coefficients(partial(singular, alpha), steps)
    gammas[:, 0] += mp.mpf(1) / 2
    for j, case in (0, "γ₀ − f(y₀)"), (1, "γ₁"), (5, "γ₅"):
        yield check_order(steps, gammas[:, j], alpha, floor=ROUND_OFF, case=case)


def quadrature_error(alpha: Fraction, k: int = 4) -> Iterator[Finding]:
    tables = Jacobi().tables(alpha, k, k, DIGITS)
    c, h = sympy.symbols("c h", positive=True)
    for j in range(k):
        integrand = symbolic.jacobi(j, alpha, c) * sympy.exp(h * c)
        exact = symbolic.fractional_integral(integrand, c, alpha).subs(c, 1)
        exact *= sympy.gamma(sympy.Rational(alpha + 1))
        errors = [
            tables.projection[j] @ ARITHMETIC.exp(tables.nodes * ARITHMETIC.number(step))
            - ARITHMETIC.number(exact.subs(h, step).evalf(mp.dps))
            for step in _STEPS
        ]
        yield check_order(_STEPS, errors, 2 * k - j, floor=ROUND_OFF, case=f"k = {k}, j = {j}")


def _first_coefficients(problem: Callable[[Fraction], Problem], steps: list[Fraction]) -> Array:
    """The solver's γ_j, with a row for each length h of one step from the start."""
    solutions = (solve(problem(h), mesh=Uniform(1), s=8, k=_K, digits=DIGITS) for h in steps)
    return np.array([solution.steps[0].gamma for solution in solutions])
