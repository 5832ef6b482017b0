"""``workbench solve --prove``. The checker loads only when it is called for."""

from __future__ import annotations

from decimal import ROUND_CEILING, Context
from typing import Any

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.problems.problem import Problem
from workbench.solution.solution import Solution
from workbench.solution.solve import solve


def solve_for_proof(problem: Problem, *, digits: int | None, rtol: Any, **options: Any) -> Solution:
    """Digits without a tolerance are all to be proved, whatever working digits that takes."""
    from workbench.verification.proof.digits import proved_reference

    if digits is None or rtol is not None or options["atol"] is not None:
        return solve(problem, digits=digits, rtol=rtol, **options)
    return proved_reference(problem, whole_number(digits, "digits", most=MAX_DIGITS), **options)


def proof_summary(solution: Solution) -> str:
    from workbench.verification.proof.guesses.solutions import binary
    from workbench.verification.proof.proof import prove

    proof, upward = solution.proof or prove(solution), Context(prec=2, rounding=ROUND_CEILING)
    radii = [upward.divide(*binary(radius).as_integer_ratio()) for radius in proof.radius]
    texts = [f"{radius:.1e}" if radius else "0" for radius in radii]
    bounds = ", ".join(map("{} within {}".format, proof.names, texts))
    return f"proved {proof.digits} digits: {bounds}, before rounding for print"
