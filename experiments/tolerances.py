"""The true error of the catalogue's problems at each tolerance: results/tolerances/."""

import sys
import warnings
from pathlib import Path

import numpy as np

import workbench as wb
from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "tolerances"
RTOLS = [10.0**-n for n in range(4, 13)]
PROMISE = 10
# Where each step is sampled. The first place is just after the mesh point, where σ is worst.
PLACES = np.array([[0], [1e-6], [0.03], [0.37], [0.71], [0.98]])


def scaled(alpha, rate, size, end):
    equations = f"D^{alpha} y = {rate}*y; y(0) = {size}"
    exact = f"{size}*mittag_leffler({rate}*t^{alpha}, {alpha})"
    return wb.Problem.from_equations(equations, (0, end), exact=exact)


PROBLEMS = {
    **{n: wb.catalogue.problem(n) for n in wb.catalogue.names() if n not in ("blow_up", "prob1")},
    "size 1e-9, interval 1e-6": scaled(0.45, "-1e4", "1e-9", 1e-6),
    "size 1e9, interval 1e6": scaled(0.45, "-0.01", "1e9", 1e6),
    "order 0.01": scaled(0.01, "-3", 2, 3),
    "rate 1e8": scaled(0.7, "-1e8", 2, 3),
    "order 1, rate 1e8": scaled(1, "-1e8", 2, 3),
    "growth by 1e16": scaled(0.6, 3, 2, 6),
    "complex": scaled(0.9, "2j", 2, 20),
}


def measure(problem):
    """For each tolerance, the largest error over it. Without a closed form, a reference judges."""
    equations = PROBLEMS[problem]
    reference = None if equations.exact else wb.reference(equations, 16)
    row = {}
    for rtol in RTOLS:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wb.AccuracyWarning)
            solution = wb.solve(equations, rtol=rtol)
        times = np.append(solution.t[:-1] + PLACES * np.diff(solution.t), solution.t[-1])
        # At its very time a jump may be on either side. There the time itself is judged.
        events = np.concatenate(solution.t_events or [[]])
        times = times[~np.isin(times, events)]
        truth = (
            equations.exact_values(times) if reference is None else reference(times).astype(float)
        )
        size = abs(truth)
        tolerance = rtol * (size.max(axis=1, keepdims=True) + size)
        row[f"{rtol:.0e}"] = (abs(solution(times) - truth) / tolerance).max()
        if len(events):
            true_events = np.concatenate((reference or wb.reference(equations, 16)).t_events)
            late = abs(events - true_events.astype(float)).max() / (rtol * solution.t[-1])
            row[f"{rtol:.0e}"] = max(row[f"{rtol:.0e}"], late)
        row[f"warned {rtol:.0e}"] = bool(solution.warnings)
    return row


def main():
    runs = wb.sweep(measure, {"problem": list(PROBLEMS)}).set_index("problem")
    table = runs[[f"{rtol:.0e}" for rtol in RTOLS]]
    cells = [(name, rtol, f"{rtol:.0e}") for name in table.index for rtol in RTOLS]
    over = [cell for cell in cells if not table.loc[cell[0], cell[2]] <= PROMISE]
    broken = [cell for cell in over if not runs.loc[cell[0], f"warned {cell[2]}"]]
    notes = [
        f"- `{name}` at {key} exceeds it, "
        + ("and `solve` warns." if runs.loc[name, f"warned {key}"] else "with no warning.")
        for name, _, key in over
    ]
    studies.write_table(OUT / "tolerances", table, "The largest error over the tolerance.")
    studies.write_report(
        OUT / "README.md",
        "Accuracy of the adaptive solve",
        "Each entry is the largest true error divided by the tolerance, over all variables, the "
        f"mesh points, and {len(PLACES) - 1} places inside each step. The columns are `rtol`, "
        "with the default `atol`. The truth is a closed form, or else a 16-digit reference. "
        "At an event, the error is that of its time.",
        f"The promise is {PROMISE}, or else a warning. It is broken in {len(broken)} of the "
        f"{len(cells)} cells.",
        "\n".join(notes),
        table,
    )
    print(table.to_string(float_format="{:.0e}".format))
    return int(bool(broken))


if __name__ == "__main__":
    sys.exit(main())
