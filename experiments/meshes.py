"""When do geometric, power-law or adaptive meshes win? results/meshes/."""

from pathlib import Path

import pandas as pd

import workbench as wb
from workbench import studies

OUT = Path(__file__).resolve().parents[1] / "results" / "meshes"
PROBLEMS = {
    "smooth field (prob2)": wb.catalogue.problem("prob2"),
    "singular start (relaxation)": wb.catalogue.problem("relaxation"),
    "oscillation (Brusselator to t = 20)": wb.catalogue.problem("brusselator", t_span=(0, 20)),
    "kink at t = 1": wb.catalogue.problem("kink"),
}
TARGETS = [1e-4, 1e-7, 1e-10]
STEPS = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256]
RATIOS, EXPONENTS = [1.02, 1.05, 1.2, 1.5, 2, 3], [1, 2, 4, 6, 9, 12]
# Below this, a reference in float64 could not tell the errors apart.
FLOOR = 1e-12
# Everything but the mesh is the same in all runs.
METHOD = {"s": 12, "k": 16, "basis": wb.Jacobi(), "iteration": "newton"}


def runs_of(problem):
    length = float(problem.t_span[1])
    graded = [(length * (r - 1) / (r**n - 1), r) for r in RATIOS for n in STEPS]
    families = {
        "geometric": {"mesh": [wb.Graded(f"{h1:.2e}", r) for h1, r in graded if h1 > 1e-24]},
        "power law": {"mesh": [wb.PowerLaw(n, p) for p in EXPONENTS for n in STEPS]},
        "adaptive": {"rtol": [10.0**-n for n in range(2, 13)]},
    }
    reference = None if problem.exact else wb.solve(problem, rtol=1e-13)
    runs = studies.work_precision(
        problem, families, repeat=1, between=3, reference=reference, **METHOD
    )
    return runs.drop(columns="seconds").assign(error=runs["error"].clip(lower=FLOOR))


def frontier(runs):
    """In each family, the runs that no cheaper one matches."""
    ordered = runs.dropna().sort_values(["evaluations", "error"])
    record = ordered.groupby("configuration")["error"].cummin()
    best = ordered[ordered["error"] == record].drop_duplicates(["configuration", "error"])
    return best.sort_values("configuration", kind="stable").astype(
        {"steps": int, "evaluations": int}
    )


def contest(name, best, target):
    reached = best[best["error"] <= target].sort_values("evaluations", kind="stable")
    cheapest = reached.drop_duplicates("configuration").set_index("configuration")
    counts = {each: cheapest["evaluations"].get(each) for each in best["configuration"].unique()}
    is_tie = (cheapest["evaluations"] == cheapest["evaluations"].min()).sum() > 1
    winner = {"winner": "a tie" if is_tie else cheapest.index[0]}
    winner["with"] = cheapest["setting"].iloc[0]
    return {"problem": name, "error": target, **counts, **winner}


def finding(name, rows):
    wins = rows.groupby("winner", sort=False)["error"]
    parts = [f"{winner} at {' and '.join(f'{e:.0e}' for e in errors)}" for winner, errors in wins]
    return f"- **{name}:** {'; '.join(parts)}."


if __name__ == "__main__":
    best = {name: frontier(runs_of(problem)) for name, problem in PROBLEMS.items()}
    all_runs = pd.concat(best, names=["problem"]).droplevel(1)
    studies.write_table(OUT / "runs", all_runs, "The runs that no cheaper one matches.")
    rows = [contest(name, runs, target) for name, runs in best.items() for target in TARGETS]
    table = pd.DataFrame(rows)
    studies.write_table(OUT / "winners", table, "Evaluations of $f$ to reach an error.")

    panels = studies.offscreen_axes(2, 2)
    for (name, runs), ax in zip(best.items(), panels, strict=True):
        studies.plot_work_precision(runs, ax, cost="evaluations").set_title(name)
    studies.save_figure(panels[0], OUT / "work")

    graded = studies.cheapest_mesh(wb.catalogue.problem("relaxation"), TARGETS[-1], between=3)
    graded = graded.drop(columns="seconds")
    studies.write_table(OUT / "graded", graded, "The cheapest graded meshes for relaxation.")
    costs = graded.pivot(index="s", columns="choice", values="evaluations").dropna()
    excess = costs["paper's rule"] / costs["search"]

    tally = ", ".join(f"{name} in {n}" for name, n in table["winner"].value_counts().items())
    overhead = (table["adaptive"] / table[["adaptive", "geometric", "power law"]].min(axis=1)).max()
    studies.write_report(
        OUT / "README.md",
        "When geometric, power-law or adaptive meshes win",
        f"**In {len(table)} contests for the fewest evaluations of f, the outcome is: {tally}.** "
        f"The adaptive mesh, which needs no search, takes at most {overhead:.1f} times the "
        "winner's evaluations.",
        "\n".join(finding(*each) for each in table.groupby("problem", sort=False)),
        "## Evaluations of f to reach an error",
        table,
        f"All runs use the Jacobi basis with s = {METHOD['s']} and k = {METHOD['k']}, and Newton's "
        "iteration. The error is the largest at four evenly spaced points of each step. A given "
        f"mesh is the best, in hindsight, of the ratios {RATIOS} or the exponents {EXPONENTS} "
        f"(1 is uniform), with up to {STEPS[-1]} steps; `***` means that none reaches the error."
        " The adaptive mesh has only its tolerance chosen, and its rejected steps count. "
        f"It alone is told where the kink is. An error below {FLOOR} counts as {FLOOR}. "
        "[runs.csv](runs.csv) has the runs that no cheaper one matches.",
        "![The error against the work](work.png)",
        "## The paper's rule for a geometric mesh",
        f"To reach {TARGETS[-1]} on relaxation, a mesh with h1^(2α) = hN^(s+α) takes "
        f"{excess.min():.1f} to {excess.max():.1f} times the evaluations of the best ratio found "
        "for the same s. Here k = 30, and `***` means that 500 steps do not suffice.",
        graded,
    )
