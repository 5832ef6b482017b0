"""The solver's speed, as ratios to its peers within one run: results/benchmark/.

Run it alone on the machine. It takes a quarter of an hour, and exits with 1 if a target is missed.
"""

import argparse
import os
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from timing import fits, long_solves, many_digits, neuron, processes, short_solves
from timing.clock import hardware
from timing.problems import CASES
from timing.row import UNIT

from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "benchmark"
ROWS = (
    long_solves.ROWS
    | short_solves.ROWS
    | processes.ROWS
    | many_digits.ROWS
    | fits.ROWS
    | neuron.ROWS
)


def measured(names):
    for name in names:
        for row in ROWS[name]():
            verdict = {"yes": "met", "NO": "MISSED"}.get(row["met"])
            target = f", target {row['target']}: {verdict}" if verdict else ""
            time = f" ({row['seconds']:.3g} s)" if row["seconds"] else ""
            print(f"{name}: {row['conditions']}")
            print(f"    {row['value']:.3g} {row['unit']}{time}{target}", flush=True)
            yield {"name": name} | row


def write_curves():
    curves = {name: pd.DataFrame(short_solves.work_against_precision(name)) for name in CASES}
    for ax, (name, curve) in zip(studies.offscreen_axes(1, 3), curves.items(), strict=True):
        studies.plot_work_precision(curve, ax, cost="seconds")
        ax.set(title=name, ylabel="error at the end point", xlim=(5e-5, 5))
    studies.save_figure(ax, OUT / "work_precision")
    studies.write_table(OUT / "work_precision", pd.concat(curves, names=["problem"]).droplevel(1))


def write_report(table):
    table.attrs["optional_columns"] = ["seconds"]
    studies.write_table(OUT / "benchmark", table)
    targets = table[table["met"] != ""].reset_index(drop=True)
    studies.write_report(
        OUT / "README.md",
        "Benchmark",
        f"Measured on {hardware()}, beside pycaputo {version('pycaputo')}. "
        "[docs/performance.md](../../docs/performance.md) has the method. "
        f"One unit is {UNIT}. {(targets['met'] == 'yes').sum()} of {len(targets)} targets are met.",
        "## Targets",
        targets,
        "## Further measurements",
        table[table["met"] == ""].drop(columns=["target", "met"]).reset_index(drop=True),
        "## Work against precision",
        "![The error at the end point against the time](work_precision.png)",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    meaning = f"measure these, and write no files: any of {', '.join(ROWS)}"
    parser.add_argument("--only", nargs="+", choices=ROWS, metavar="NAME", help=meaning)
    only = parser.parse_args().only
    table = pd.DataFrame(measured(only or ROWS))
    if not only:
        write_curves()
        write_report(table)
    return int((table["met"] == "NO").any())


if __name__ == "__main__":
    if __debug__:  # pycaputo checks every step in assertions, which would slow it down
        os.execv(sys.executable, [sys.executable, "-O", *sys.argv])
    sys.exit(main())
