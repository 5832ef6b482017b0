"""The claims on the error: the paper's (bound) on a graded mesh, and (heq) on a uniform one."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.bases.basis import Jacobi
from workbench.paper.claims.findings import DIGITS, ROUND_OFF, Finding, check_order
from workbench.paper.claims.specimens import singular, smooth
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve
from workbench.solver.meshes import Graded, Uniform

# Enough nodes beyond s that the quadrature's error is not the one that is measured.
_EXTRA_NODES = 2


def graded_first_term(alpha: Fraction) -> Iterator[Finding]:
    """h1 → 0 with r fixed, and s so large that the second term is negligible."""
    problem, sizes, errors = singular(alpha), [], []
    for exponent in range(5, 9):
        solution = _solve(problem, Graded(Fraction(1, 10**exponent), "1.5"), s=20)
        sizes.append(solution.t[1])
        errors.append(_mesh_errors(problem, solution).max())
    yield check_order(sizes, errors, 2 * alpha, floor=ROUND_OFF, case="r = 1.5, s = 20")


def graded_second_term(alpha: Fraction) -> Iterator[Finding]:
    for s in (2, 4):
        # With a smooth field there is no first term, and the whole mesh can shrink.
        problem, sizes, errors = smooth(alpha), [], []
        for exponent in range(5, 14, 2):
            solution = _solve(problem, Graded(Fraction(1, 2**exponent), "1.5", steps=6), s)
            sizes.append(solution.steps[-1].h)
            errors.append(_stage_errors(problem, solution, alpha).max())
        case = f"s = {s}, r = 1.5, N = 6"
        yield check_order(sizes, errors, s + alpha, floor=ROUND_OFF, case=case)

    # On a fixed interval h_N shrinks only with r − 1, and so does the bound's denominator.
    problem, sizes, errors, s = singular(alpha), [], [], 2
    h1 = Fraction(1, 10 ** round(4 / alpha))  # the first term is then about 1e-8 times its constant
    for r in ("1.2", "1.1", "1.05", "1.025"):
        solution = _solve(problem, Graded(h1, r), s)
        sizes.append(solution.steps[-1].h)
        errors.append(_mesh_errors(problem, solution).max())
    case = f"s = {s}, r → 1 on [0, 1]"
    yield check_order(sizes, errors, s + alpha - 1, floor=ROUND_OFF, case=case)


def early_steps(alpha: Fraction, s: int = 2) -> Finding:
    """The order of e_n in h_n along one mesh, where h1^(2α) is negligible and t_n is small."""
    problem = singular(alpha, end="1e-8")
    solution = _solve(problem, Graded(Fraction(1, 10 ** round(8 + 6 / alpha)), 2), s)
    steps = [-1, -3, -5]
    errors = _stage_errors(problem, solution, alpha)[steps]
    return check_order([solution.steps[n].h for n in steps], errors, s + alpha, floor=ROUND_OFF)


def uniform_bound(alpha: Fraction) -> Iterator[Finding]:
    problem, counts = smooth(alpha), [8, 16, 32, 64, 128, 256]
    sizes = [Fraction(1, count) for count in counts]
    for s in (1, 2, 3):
        solutions = [_solve(problem, Uniform(count), s) for count in counts]
        errors = [_mesh_errors(problem, solution).max() for solution in solutions]
        yield check_order(sizes, errors, s + alpha - 1, floor=ROUND_OFF, case=f"s = {s}, n ≤ N")
    errors = [_stage_errors(problem, solution, alpha, steps=2).max() for solution in solutions]
    yield check_order(sizes, errors, s + alpha, floor=ROUND_OFF, case=f"s = {s}, n ≤ 2")


def _solve(problem: Problem, mesh: Graded | Uniform, s: int) -> Solution:
    return solve(problem, mesh=mesh, s=s, k=s + _EXTRA_NODES, digits=DIGITS)


def _mesh_errors(problem: Problem, solution: Solution) -> Array:
    return np.asarray(abs(solution.y - problem.exact_values(solution.t, DIGITS)))


def _stage_errors(
    problem: Problem, solution: Solution, alpha: Fraction, steps: int | None = None
) -> Array:
    """The paper's e_n, the largest error inside each step, sampled at the nodes."""
    first = solution.steps[0]
    nodes = Jacobi().tables(alpha, len(first.gamma), len(first.stages), DIGITS).nodes

    def error(n: int) -> Number:
        step = solution.steps[n]
        return abs(step.stages - problem.exact_values(nodes * step.h + step.t, DIGITS)).max()

    return np.array([error(n) for n in range(steps or len(solution.steps))])
