"""How often standard errors cover the truth, on seeded noisy data: results/standard_errors/."""

import math
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import workbench as wb
from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "standard_errors"
FITS, LEVELS = 150, (0.68, 0.95)
# A share of fits may differ from its level by so many of its own standard deviations.
DEVIATIONS = 3.5
TIMES = np.linspace(0.1, 5, 30)
MODEL = wb.Problem.from_equations(
    "a = 0.8; k = 1; c = 1; D^a y = -k*y; y(0) = c; y'(0) = 0; V = y^2", (0, 5)
)
#: The true values, and for each observed column the noise as a function of its true values.
CASES = {
    "relaxation": ({"a": 0.6, "k": 1.5, "c": 2}, {"y": lambda y: 0.01 + 0 * y}),
    "order above 1": ({"a": 1.4, "k": 1.5, "c": 2}, {"y": lambda y: 0.05 + 0 * y}),
    "two weighted columns": (
        {"a": 0.6, "k": 1.5, "c": 2},
        {"y": lambda y: 0.03 * y, "V": lambda v: 0.02 + 0 * v},
    ),
}


def scores(case, seed):
    """Each parameter's distance from the truth in standard errors. The data are a closed form's."""
    truth, noises = CASES[case]
    y = truth["c"] * wb.mittag_leffler(-truth["k"] * TIMES ** truth["a"], truth["a"])
    exact, random = {"y": y, "V": y**2}, np.random.default_rng([list(CASES).index(case), seed])
    sigma = {name: noise(exact[name]) for name, noise in noises.items()}
    data = pd.DataFrame({"t": TIMES} | {x: random.normal(exact[x], sigma[x]) for x in sigma})
    fit = wb.fit(MODEL, data, list(truth), sigma=sigma)
    return {name: (fit.values[name] - truth[name]) / fit.errors[name] for name in truth}


def coverage(case, runs):
    """A row for each parameter, from a frame of scores."""
    truth, noises = CASES[case]
    student = stats.t(len(TIMES) * len(noises) - len(truth))
    for name in truth:
        row = {"case": case, "parameter": name, "mean score": runs[name].mean(), "met": True}
        for level in LEVELS:
            share = (abs(runs[name]) <= student.interval(level)[1]).mean()
            row[f"within {level:.0%}"] = share
            row["met"] &= abs(share - level) <= DEVIATIONS * math.sqrt(
                level * (1 - level) / len(runs)
            )
        yield row


def main():
    runs = wb.sweep(scores, {"case": list(CASES), "seed": range(FITS)})
    rows = [row for case in CASES for row in coverage(case, runs[runs["case"] == case])]
    table, failures = pd.DataFrame(rows), runs["a"].isna().sum()
    met = table.pop("met")
    spreads = " and ".join(f"{math.sqrt(p * (1 - p) / FITS):.3f}" for p in LEVELS)
    studies.write_table(OUT / "coverage", table, "The share of intervals that hold the true value.")
    studies.write_report(
        OUT / "README.md",
        "Coverage of the standard errors",
        f"`D^a y = -k*y; y(0) = c` is fitted to {FITS} sets of synthetic data for each case: the "
        f"closed form at {len(TIMES)} times, with seeded Gaussian noise. Every fit starts from "
        f"a = 0.8, k = 1 and c = 1, and {failures} failed. A score is the distance from the true "
        "value in standard errors. An interval is the value ± its error times Student's t.",
        f"By chance, a share has a standard deviation of {spreads} at the two levels. "
        f"In {met.sum()} of the {len(met)} rows, both are within {DEVIATIONS} of those.",
        table,
    )
    print(table.to_string(float_format="{:.3f}".format))
    return int(failures or not met.all())


if __name__ == "__main__":
    sys.exit(main())
