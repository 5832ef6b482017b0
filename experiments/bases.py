"""What does the Jacobi basis gain over the others? results/bases/."""

from pathlib import Path

import numpy as np
import pandas as pd

import workbench as wb
from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "bases"
BASES = {
    "Jacobi": wb.Jacobi(),
    "Legendre": wb.Legendre(),
    "Chebyshev": wb.Chebyshev(),
    "Müntz": wb.Muntz(),
}
MESHES = {"prob1": wb.Graded(1e-6, 1.3), "prob2": wb.Uniform(8), "prob3": wb.Graded(1e-6, 1.3)}
PLACES = {"at the mesh points": 0, "between them too": 7}
S = range(2, 13)
# A smaller error counts as this one, so that no ratio is one of round-off.
FLOOR = 1e-14


def errors(name, place):
    problem, options = wb.catalogue.problem(name), {"iteration": "newton", "between": PLACES[place]}
    frame = studies.convergence(problem, s=S, mesh=MESHES[name], basis=BASES, **options)
    return frame.assign(problem=name, place=place)[["problem", "place", "basis", "s", "error"]]


def gains(runs):
    """Each basis's error over Jacobi's, as a geometric mean over s."""
    table = runs.pivot(index=["place", "problem", "s"], columns="basis", values="error")
    logs = np.log(table.clip(lower=FLOOR))
    means = logs.sub(logs["Jacobi"], axis=0).groupby(["place", "problem"]).mean()
    return np.exp(means[list(BASES)[1:]])


def finding(basis, ratios):
    def words(ratio):
        factor = max(ratio, 1 / ratio)
        if factor < 1.15:
            return "about the same"
        size = f"{factor:.1f}" if factor < 10 else f"{float(f'{factor:.2g}'):,.0f}"
        return f"{size} times {'larger' if ratio > 1 else 'smaller'}"

    parts = [
        f"{place}, "
        + ", ".join(f"{words(ratio)} on {name}" for name, ratio in ratios[place].items())
        for place in PLACES
    ]
    return f"- **{basis}, against Jacobi's error:** {'; '.join(parts)}."


if __name__ == "__main__":
    runs = pd.concat(
        [errors(name, place) for place in PLACES for name in MESHES], ignore_index=True
    )
    studies.write_table(OUT / "errors", runs, "The error of each basis.")
    ratios = gains(runs)
    studies.write_table(OUT / "gains", ratios, "The error of each basis over that of Jacobi's.")

    panels = studies.offscreen_axes(len(MESHES), len(PLACES))
    for ((name, place), rows), ax in zip(runs.groupby(["problem", "place"]), panels, strict=True):
        studies.plot_convergence(rows, ax).set_title(f"{name}, {place}")
    studies.save_figure(panels[0], OUT / "convergence")

    polynomial = ratios[["Legendre", "Chebyshev"]]
    at, between = (polynomial.loc[place].to_numpy() for place in PLACES)
    studies.write_report(
        OUT / "README.md",
        "What the Jacobi basis gains over the others",
        f"**At the mesh points, the other polynomials have {at.min():.1f} to {at.max():.0f} times "
        f"Jacobi's error. Between them too, they have {between.min():.1f} to "
        f"{between.max():.1f} times its error.** Jacobi's weight is the kernel of the fractional "
        "integral at the end of a step, so the terms that a step leaves out add nothing directly "
        "to its own end point. Inside the step they do.",
        "\n".join(finding(basis, ratios[basis]) for basis in ratios),
        "## The error of each basis over Jacobi's",
        ratios,
        f"Each is a geometric mean over s = {S[0]} to {S[-1]}, with k = 30, on "
        + ", ".join(f"`{mesh}` for {name}" for name, mesh in MESHES.items())
        + f". An error below {FLOOR} counts as {FLOOR}. Between the mesh points, "
        f"{max(PLACES.values())} points of each step are measured. The Müntz basis differs from "
        "Jacobi's on the first step only. [errors.csv](errors.csv) has every run.",
        "![The error against s](convergence.png)",
    )
