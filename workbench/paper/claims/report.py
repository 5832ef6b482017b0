"""Running the claims, and the table, plots and report that come of it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import pandas as pd

from workbench.errors import ProblemError
from workbench.files import writable_folder, write_atomically
from workbench.paper.claims.convergence import early_steps
from workbench.paper.claims.findings import DIGITS, FAILS, HOLDS, NOT_SHARP, ORDER_SLACK, Finding
from workbench.paper.claims.specimens import ARITHMETIC
from workbench.paper.claims.statements import CLAIMS, ORDERS, Claim
from workbench.progress import progress_bar
from workbench.publishing.figures import line_style, offscreen_axes, save_figure, thin_log_ticks
from workbench.publishing.report import to_csv, write_report

Findings = dict[Fraction, list[Finding]]

# In inches. Three panels side by side must stay legible on a page.
_PANEL_WIDTH, _FIGURE_HEIGHT, _LEGEND_WIDTH = 3.0, 3.4, 2.2
_INTRODUCTION = f"""
Each claim of the paper's analysis is measured with {DIGITS} digits, and its verdict is computed.
An order is the slope of a log–log fit to the three smallest steps. It fails if it is more than
{ORDER_SLACK} below the prediction, and is not sharp if it is that much above. In the plots, the
thin grey lines are the predictions. [claims.csv](claims.csv) has all the numbers.

Two problems recur, both with y(0) = 1. The *smooth* one is D^α y = e^(−t) + (u² − y²)/8, with the
solution u = 1 + I^α e^(−t). The *singular* one is D^α y = −y/2. In the tests of the error bounds,
k = s + 2.
"""
_CAUTION = """
The paper's proof takes the truncation on every step after the first to be O(h_n^s), with one
constant. On the singular problem that constant grows as t_n^(α−s) toward the start. So the bound
describes the largest error on a fixed interval, as tested above. Its form for a single step,
e_n = O(n h_1^(2α) + h_n^(s+α)), does not hold near the start. Along one mesh, with r = 2, s = 2
and a negligible h_1, the error e_n near t = 10⁻⁸ has these orders in h_n:
"""


def verify(
    out: str | os.PathLike[str] | None = None, claims: Iterable[str] | None = None
) -> pd.DataFrame:
    """Test the paper's claims, or those that are named, and return a row for each finding.

    With ``out``, write the table, the plots and a report into that folder.
    """
    names = list(dict.fromkeys([claims] if isinstance(claims, str) else claims or CLAIMS))
    if unknown := [name for name in names if name not in CLAIMS]:
        raise ProblemError(f"There is no claim {unknown[0]!r}. There are: {', '.join(CLAIMS)}.")
    folder = None if out is None else writable_folder(out)

    results: dict[str, Findings] = {name: {} for name in names}
    cases = [(name, alpha) for name in names for alpha in CLAIMS[name].orders]
    with progress_bar(len(cases), "claims", logged=True) as progress, ARITHMETIC.context():
        for name, alpha in cases:
            results[name][alpha] = list(CLAIMS[name].check(alpha))
            progress.update(1, name)
    table = pd.concat([_table(name, found) for name, found in results.items()], ignore_index=True)
    if folder is not None:
        _write(folder, results, table)
    return table


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """For each claim, the number of its findings with each verdict."""
    counts = pd.crosstab(table["claim"], table["verdict"])
    counts = counts.reindex(
        table["claim"].unique(), columns=[HOLDS, NOT_SHARP, FAILS], fill_value=0
    )
    return counts.rename(index=lambda name: CLAIMS[name].title).rename_axis(columns=None)


def _table(name: str, found: Findings) -> pd.DataFrame:
    rows = [
        (name, str(alpha), f.case, f.relation, float(f.predicted), float(f.observed), f.verdict)
        for alpha, findings in found.items()
        for f in findings
    ]
    columns = ["claim", "alpha", "case", "relation", "predicted", "observed", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def _for_reading(table: pd.DataFrame) -> pd.DataFrame:
    def short(value: float) -> str:
        return f"{value:.1e}" if 0 < abs(value) < 0.001 else f"{round(value, 3):g}"

    signs = table["relation"].map({"at least": "≥ ", "at most": "≤ "})
    table = table.assign(
        predicted=signs + table["predicted"].map(short), observed=table["observed"].map(short)
    )
    return table.drop(columns="relation").rename(columns={"alpha": "α"}).reset_index(drop=True)


def _write(folder: Path, results: dict[str, Findings], table: pd.DataFrame) -> None:
    blocks: list[str | pd.DataFrame] = [_INTRODUCTION, summary(table)]
    for name, found in results.items():
        claim = CLAIMS[name]
        rows = _for_reading(table[table["claim"] == name]).drop(columns="claim")
        blocks += [f"## {claim.title}", claim.statement, rows]
        if claim.axes:
            _plot(folder / name, claim, found)
            blocks.append(f"![{claim.title}]({name}.png)")
        if name == "graded_second":
            blocks += ["### A caution on the early steps", _CAUTION, _early_orders()]
    write_atomically(folder / "claims.csv", to_csv(table))
    write_report(folder / "README.md", "The paper's analysis, put to the test", *blocks)


def _early_orders() -> pd.DataFrame:
    with ARITHMETIC.context():
        findings = {alpha: early_steps(alpha) for alpha in ORDERS}
    rows = [(str(a), f.predicted, float(2 * a), f.observed) for a, f in findings.items()]
    return pd.DataFrame(rows, columns=["α", "s + α", "2α", "observed"])


def _plot(path: Path, claim: Claim, found: Findings) -> None:
    panels = offscreen_axes(1, len(found))
    x_label, y_label = claim.axes or ("", "")
    for ax, (alpha, findings) in zip(panels, found.items(), strict=True):
        curves = {f.curve.label or f.case: f.curve for f in findings if f.curve}
        for n, (case, curve) in enumerate(curves.items()):
            every = max(len(curve.x) // 10, 1)
            ax.plot(curve.x, curve.y, label=case, markevery=every, **line_style(n, markers=True))
        for n, curve in enumerate(curves.values()):
            label = None if n else "predicted"
            ax.plot(curve.x, curve.predicted, "-", color="0.55", lw=0.8, zorder=1, label=label)
        scale = "log" if claim.against_step else "linear"
        ax.set(xscale=scale, yscale="log", xlabel=x_label, title=rf"$\alpha = {alpha}$")
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        thin_log_ticks(ax.yaxis)
        if claim.against_step:
            thin_log_ticks(ax.xaxis)
    panels[0].set_ylabel(y_label)
    figure = panels[0].figure.figure
    figure.set_size_inches(len(panels) * _PANEL_WIDTH + _LEGEND_WIDTH, _FIGURE_HEIGHT)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    save_figure(figure, path)
