"""The solver's speed, as ratios to its peers within one run: results/benchmark/.

Run it alone on the machine. It takes a few minutes.
"""

import os
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from timing.clock import hardware
from timing.problems import CASES
from timing.rows import COMPARISONS, work_against_precision

from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "benchmark"


def main():
    rows = []
    for comparison in COMPARISONS:
        for row in comparison():
            rows.append(row)
            print(f"{row['ratio']:9.4f} {row['met']:3} {row['work']} ({row['call']})", flush=True)
    table = pd.DataFrame(rows)
    studies.write_table(OUT / "benchmark", table)
    curves = {name: pd.DataFrame(work_against_precision(name)) for name in CASES}
    for ax, (name, curve) in zip(studies.offscreen_axes(1, 3), curves.items(), strict=True):
        studies.plot_work_precision(curve, ax, cost="seconds")
        ax.set(title=name, ylabel="error at the end point", xlim=(5e-4, 5))
    studies.save_figure(ax, OUT / "work_precision")
    studies.write_table(OUT / "work_precision", pd.concat(curves, names=["problem"]).droplevel(1))
    targets = table[table["met"] != ""].reset_index(drop=True)
    studies.write_report(
        OUT / "README.md",
        "Benchmark",
        f"Measured on {hardware()}, beside pycaputo {version('pycaputo')}. "
        "[docs/performance.md](../../docs/performance.md) has the method. "
        f"{(targets['met'] == 'yes').sum()} of {len(targets)} targets are met. "
        "The two of 50 times pycaputo's speed are set for repeated calls with a vectorised f. "
        "First calls and a plain f are under the further measurements.",
        "## Targets",
        targets,
        "## Further measurements",
        table[table["met"] == ""].drop(columns=["at most", "met"]).reset_index(drop=True),
        "## Work against precision",
        "![The error at the end point against the time](work_precision.png)",
    )
    return int((targets["met"] == "NO").any())


if __name__ == "__main__":
    if __debug__:  # pycaputo checks every step in assertions, which would slow it down
        os.execv(sys.executable, [sys.executable, "-O", *sys.argv])
    sys.exit(main())
