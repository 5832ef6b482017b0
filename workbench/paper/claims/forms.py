"""The claims that the method is a Runge–Kutta method, and for α = 1 Gauss's or an HBVM."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from mpmath import mp

from workbench import symbolic
from workbench.arithmetic import Array, Number
from workbench.bases.basis import Jacobi
from workbench.paper.claims.findings import DIGITS, ROUND_OFF, Finding, check_identity, check_order
from workbench.paper.claims.specimens import ARITHMETIC
from workbench.problems.problem import Problem
from workbench.solution.solve import solve
from workbench.solver.meshes import Graded, Uniform

# The stage equations contract by 1/2 at least, so these sweeps take them to round-off.
_SWEEPS = 200


def stage_form(alpha: Fraction, misprinted: bool = False) -> Iterator[Finding]:
    """The paper's (60), solved here with the exact layer's tableau, against the solver.

    ``misprinted`` puts in the factor 1/Γ(α) that (47) has too many.
    """

    def field(t: Number, y: Number) -> Number:
        return t - y**2 / 2

    order = ARITHMETIC.number(alpha)
    for s, k in (3, 3), (4, 7):
        problem = Problem(field, alpha, "0.7", (0, 1))
        solution = solve(problem, mesh=Graded("0.01", "1.5", steps=4), s=s, k=k, digits=DIGITS)
        tables = Jacobi().tables(alpha, s, k, DIGITS)
        tableau = symbolic.runge_kutta(k, s, alpha, mp.dps)
        # A last row gives the end of the step in the same way as the stages.
        A = ARITHMETIC.array(tableau.A.col_join(tableau.b.T).tolist())
        c = ARITHMETIC.array([*tableau.c, 1])
        if misprinted:
            A = A / mp.gamma(order)

        earlier: list[tuple[Number, Number, Array]] = []
        differences = []
        for step, end in zip(solution.steps, solution.y[1:], strict=True):
            times = c * step.h + step.t
            history = np.full(k + 1, solution.y[0])
            for t, h, slopes in earlier:
                moments = tables.J((times - t) / h) @ tables.projection
                history = history + moments @ slopes * (h**order / mp.gamma(order))
            values = history
            for _ in range(_SWEEPS):
                slopes = field(times[:k], values[:k])
                values = history + A @ slopes * step.h**order
            earlier.append((step.t, step.h, slopes))
            differences.append(values - np.append(step.stages, end))
        yield check_identity(f"s = {s}, k = {k}: stages and values of 4 steps", differences)


def gauss_method(alpha: Fraction) -> Iterator[Finding]:
    for s in (1, 2, 3, 4):
        # Butcher's conditions B(2s) and C(s) single out the Gauss method.
        tables = Jacobi().tables(alpha, s, s, DIGITS)
        A, b, c = tables.I @ tables.projection, tables.weights, tables.nodes
        conditions = [m * b @ c ** (m - 1) - 1 for m in range(1, 2 * s + 1)]
        conditions += [x for m in range(1, s + 1) for x in m * A @ c ** (m - 1) - c**m]
        yield check_identity(f"s = k = {s}: B(2s) and C(s)", conditions)

    problem, counts = Problem(lambda t, y: 1 + y**2, alpha, 0, (0, "0.5")), [2, 4, 8, 16, 32]
    sizes = [Fraction(1, 2 * count) for count in counts]
    for s in (1, 2, 3, 4):
        ends = [solve(problem, mesh=Uniform(n), s=s, k=s, digits=DIGITS).y[-1] for n in counts]
        errors = [end - mp.tan(0.5) for end in ends]
        yield check_order(sizes, errors, 2 * s, floor=ROUND_OFF, case=f"order for s = k = {s}")


def hamiltonian(alpha: Fraction) -> Iterator[Finding]:
    for degree, s in (4, 1), (4, 2), (4, 3), (6, 2), (3, 3):
        enough = math.ceil(degree * s / 2)
        drifts = {k: _energy_drift(alpha, degree, s, k) for k in range(s, enough + 1)}
        case = f"ν = {degree}, s = {s}"
        yield check_identity(f"{case}: drift of H for k = {enough}", drifts[enough])
        least = min((k for k, drift in drifts.items() if drift <= ROUND_OFF), default=math.inf)
        yield Finding(f"{case}: least k that conserves H", "at most", enough, least, margin=0)


def _energy_drift(alpha: Fraction, degree: int, s: int, k: int) -> Number:
    """The largest change of H = p²/2 + q^ν/ν over eight steps."""
    problem = Problem(lambda t, y: [y[1], -(y[0] ** (degree - 1))], alpha, [1, "0.5"], (0, 2))
    q, p = solve(problem, mesh=Uniform(8), s=s, k=k, digits=DIGITS).y
    energy = p**2 / 2 + q**degree / degree
    return abs(energy - energy[0]).max()
