"""What a basis of one's own costs, for the manual's page on extending: results/basis_costs/."""

from pathlib import Path

import pandas as pd
from timing.clock import first_call, hardware

from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "basis_costs"
BASES = {
    "the paper's": "wb.Jacobi()",
    "by weight": 'wb.FromWeight("(1 + c^2) * (1 - c)^(alpha - 1)")',
    "four powers, then the paper's": (
        'wb.FromFunctions(["1", "c^alpha", "c", "c^(2*alpha)"], then=wb.Jacobi())'
    ),
    "exp(−jc) on all steps": 'wb.FromFunctions([f"exp(-{j}*c)" for j in range(8)])',
}
# The solve of another order loads the modules, and leaves the tables of this one to be made.
SET_UP = """
import workbench as wb
problem = wb.Problem.from_equations("a = 0.6; D^a y = -y; y(0) = 1", (0, 1))
wb.solve(problem.with_parameters(a=0.5), mesh=wb.Uniform(2), s=2, k=2, digits=20)
basis = {basis}
"""
SOLVE = "wb.solve(problem, mesh=wb.Graded(1e-6, 2), basis=basis, s=8, digits={digits})"


def costs(basis):
    for arithmetic, digits in {"float64": None, "25 digits": 25}.items():
        set_up, solve = SET_UP.format(basis=basis), SOLVE.format(digits=digits)
        for call, before in {"first solve": set_up, "again": set_up + solve}.items():
            yield f"{arithmetic}: {call}", float(f"{first_call(solve, before):.2g}")


if __name__ == "__main__":
    table = pd.DataFrame({"basis": name, **dict(costs(basis))} for name, basis in BASES.items())
    studies.write_table(OUT / "seconds", table)
    studies.write_report(
        OUT / "README.md",
        "What a basis costs",
        "The seconds of a solve of D^0.6 y = −y to t = 1, with s = 8, on the 20 steps of "
        f"`Graded(1e-6, 2)`. The first solve makes the tables. Measured on {hardware()}.",
        table,
    )
