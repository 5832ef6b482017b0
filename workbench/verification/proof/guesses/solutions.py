"""From a solution's steps to the exact function g. Nothing else here reads the solver's data."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint

from workbench.arithmetic.conversions import to_fraction
from workbench.arithmetic.exact import exact_real
from workbench.bases.basis import Chebyshev, Jacobi, Legendre, Muntz
from workbench.errors import ProblemError, ProofError
from workbench.solution.solution import Solution
from workbench.verification.proof.checker.balls import (
    Matrix,
    arb,
    arb_mat,
    arb_poly,
    ball,
    transformed,
)
from workbench.verification.proof.checker.candidate import Step
from workbench.verification.proof.checker.equations import Equations


def binary(number: Any) -> Fraction:
    """The exact value of a number of either arithmetic."""
    return Fraction(number) if isinstance(number, int | float) else to_fraction(number)


def solved_steps(solution: Solution) -> list[Any]:
    dense = solution._found.dense
    if dense is None:
        raise ProofError("No proof: this solution kept its values at t_eval only. Solve without.")
    if not dense.steps:
        raise ProofError("No proof: this solution has no step.")
    if not all(solution._arithmetic.all_finite(step.gamma) for step in dense.steps):
        raise ProofError("No proof: a coefficient of this solution is not finite.")
    return list(dense.steps)


def anchors(solution: Solution) -> dict[Fraction, Fraction]:
    """The exact start, breakpoints and end, each under the rounded time that the solver used."""
    problem, arithmetic = solution.problem, solution._arithmetic
    with arithmetic.context():
        times = (*problem.breakpoints, *problem.t_span)
        return {binary(arithmetic.number(time)): time for time in times}


def exact_steps(solution: Solution, equations: Equations) -> list[Step]:
    """Each piece moves to its exact breakpoint, since a jump that is ε late costs ε^α."""
    exact, steps, start = anchors(solution), list[Step](), Fraction(0)
    shift = equations.start - binary(solution._found.mesh[0])
    for solved in solved_steps(solution):
        end = sum(map(binary, solved.interval.end), Fraction(0))
        shift = exact[end] - end if end in exact else shift
        if (end := end + shift - equations.start) <= start:
            continue
        series, theta = [], Fraction(1)
        for order, gamma in zip(equations.orders, solved.gamma.T.tolist(), strict=True):
            theta, a, b = _family(solved.interval.expansion, order)
            matrix = _monomials(a, b, len(gamma), flint.ctx.prec)
            poly = transformed(matrix, arb_poly([ball(binary(value)) for value in gamma]))
            series.append(arb_poly([coefficient.mid() for coefficient in poly.coeffs()]))
        steps.append(Step(start, end, theta, series))
        start = end
    # A mesh may end anywhere. The proof is to reach the time that the solution reports for that.
    if binary(last := solution._found.mesh[-1]) not in exact:
        steps[-1] = replace(steps[-1], end=max(start, exact_real(last, "t") - equations.start))
    return steps


def _family(expansion: Any, order: Fraction) -> tuple[Fraction, Fraction, Fraction]:
    """θ, a and b: the functions are orthonormal polynomials in u = c^θ for (1 − u)^a u^b."""
    try:
        basis = expansion.basis
    except ProblemError:  # a file does not hold a basis's Python functions
        raise ProofError("No proof: the checker knows only the built-in bases.") from None
    one, zero = Fraction(1), Fraction(0)
    if type(basis) is Jacobi:
        return (one, order - 1, zero) if basis.a is None else (one, basis.a, basis.b)
    if type(basis) is Legendre:
        return one, zero, zero
    if type(basis) is Chebyshev:
        return one, -one / 2, -one / 2
    if type(basis) is Muntz:
        return basis.theta, zero, zero
    raise ProofError(f"No proof: the checker does not know the basis {type(basis).__name__}.")


@lru_cache(maxsize=16)
def _monomials(a: Fraction, b: Fraction, count: int, bits: int) -> Matrix:
    """Column j holds the coefficients of the orthonormal Jacobi polynomial of degree j."""
    matrix, p, q = arb_mat(count, count), ball(a + 1), ball(b + 1)
    matrix[0, 0] = 1
    for j in range(1, count):
        square = p.rising(j) * q.rising(j) / ((p + q).rising(j - 1) * (2 * j - 1 + p + q))
        coefficient = (-1) ** j * q.rising(j) / (square * arb.fac_ui(j)).sqrt()
        for k in range(j + 1):
            matrix[k, j] = coefficient
            coefficient *= (k - j) * (j + k - 1 + p + q) / ((k + 1) * (k + q))
    return matrix
