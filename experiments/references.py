"""Values to 40 digits for the test problems that have no closed form: results/references/."""

from decimal import ROUND_CEILING, Context
from fractions import Fraction
from pathlib import Path

import pandas as pd
from mpmath import mp

import workbench as wb
from workbench import studies
from workbench.arithmetic.conversions import to_fraction

OUT = Path(__file__).resolve().parents[1] / "results" / "references"
# Digits are verified relative to each variable's largest magnitude, so a few more are asked for.
DIGITS, SPARE = 40, 3
TIMES = {
    "brusselator_two_orders": [1, 5, 10, 25, 50, 100],
    "brusselator": [1, 2, 3, 4, 5],
    "bagley_torvik": [1, 2, 5, 10],
    "blow_up": ["0.05", "0.1", "0.15", "0.17"],
}
# The bound loses about two digits to each unit of time, which soon is more than a proof may lose.
PROVED_UNTIL = {"brusselator_two_orders": 25}


def radius(text, interval):
    """How far the printed value can be from the true one, rounded up."""
    farthest = max(abs(Fraction(text) - to_fraction(mp.make_mpf(end))) for end in interval._mpi_)
    return f"{Context(prec=2, rounding=ROUND_CEILING).divide(*farthest.as_integer_ratio()):.1e}"


def values_of(name):
    problem = wb.catalogue.problem(name, t_span=(0, TIMES[name][-1]))
    solution = wb.reference(problem, DIGITS + SPARE)
    until = PROVED_UNTIL.get(name, TIMES[name][-1])
    proved = wb.reference(wb.catalogue.problem(name, t_span=(0, until)), DIGITS + SPARE, prove=True)
    known = wb.catalogue.known_values(name)
    rows = []
    for t in TIMES[name]:
        for i, (variable, value) in enumerate(zip(solution.names, solution(t), strict=True)):
            row = {"problem": name, "t": str(t), "variable": variable}
            row["value"] = mp.nstr(value, DIGITS, strip_zeros=False)
            row["verified digits"] = solution.verified_digits
            is_proved = Fraction(t) <= Fraction(until)
            row["proved radius"] = radius(row["value"], proved.proof(t)[i]) if is_proved else "none"
            distance = float(abs(value - mp.mpf(known[t][i]))) if t in known else None
            row["from the known value"] = "" if distance is None else f"{distance:.0e}"
            rows.append(row)
    note = f"Up to t = {until}, a solve to {proved.digits} digits proves {proved.proof.digits}."
    return {"rows": rows, "equations": problem.model.text, "note": note}


def main():
    runs = wb.sweep(values_of, {"name": list(TIMES)})
    table = pd.DataFrame([row for rows in runs["rows"] for row in rows])
    blocks = []
    for name, equations, note in zip(runs["name"], runs["equations"], runs["note"], strict=True):
        lines = "\n".join(line.strip() for line in equations.strip().splitlines())
        own = table[table["problem"] == name].drop(columns="problem").reset_index(drop=True)
        blocks += [f"## {name}", f"```text\n{lines}\n```", note, own]
    studies.write_table(OUT / "references", table, f"Reference values to {DIGITS} digits.")
    studies.write_report(
        OUT / "README.md",
        "Reference values",
        f"Each value is rounded to {DIGITS} significant digits. The verified digits are those on "
        "which two different discretisations agree over the whole interval, relative to the "
        "variable's largest magnitude. The proved radius bounds the distance of the printed value "
        "from the true one, by a [proof](../../docs/proofs.md) from a solve of its own. The last "
        "column is the distance from the catalogue's value, which a separate solver confirmed to "
        "12 digits or more.",
        *blocks,
    )


if __name__ == "__main__":
    main()
