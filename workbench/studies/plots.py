"""A plot for each study. It takes the study's frame, or some of its rows, and returns the axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from workbench.errors import ProblemError
from workbench.publishing.figures import COLORS, line_style, math_label, new_axes, thin_log_ticks
from workbench.studies.settings import listed
from workbench.studies.work import COSTS, require_cost

_SYMBOLS = {"s": "$s$", "N": "$N$", "h1": "$h_1$"}
_ERROR = "maximum error"
# More coefficients than these make a thicket.
_DEGREES_SHOWN = 5


def plot_convergence(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The error against N or h1 on logarithmic axes, or against s on a linear one.

    >>> problem = wb.catalogue.problem("prob2")
    >>> ax = wb.studies.plot_convergence(wb.studies.convergence(problem, s=2, N=[4, 8]))
    """
    _require(frame, ["s", "error"], "convergence")
    variable = next(name for name in ("N", "h1", "s") if name in frame)
    series = [name for name in ("basis", "s") if name in frame and name != variable]
    ax = _lines(frame, variable, "error", series, ax)
    ax.set(xlabel=_SYMBOLS[variable], ylabel=_ERROR)
    if variable == "s":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        ax.set_xscale("log", base=2 if variable == "N" else 10)
    return ax


def plot_work_precision(
    frame: pd.DataFrame, ax: Axes | None = None, *, cost: str = "seconds"
) -> Axes:
    """The error against the ``cost``: "seconds", "evaluations" or "steps".

    >>> problem = wb.catalogue.problem("prob2")
    >>> runs = wb.studies.work_precision(problem, {"adaptive": {"rtol": [1e-4, 1e-8]}})
    >>> ax = wb.studies.plot_work_precision(runs, cost="evaluations")
    """
    require_cost(cost)
    _require(frame, ["configuration", cost, "error"], "work_precision")
    ax = _lines(frame, cost, "error", ["configuration"], ax)
    ax.set(xscale="log", xlabel=COSTS[cost], ylabel=_ERROR)
    thin_log_ticks(ax.xaxis)
    return ax


def plot_cheapest_mesh(
    frame: pd.DataFrame, ax: Axes | None = None, *, cost: str = "evaluations"
) -> Axes:
    """The ``cost`` of the cheapest mesh against s, beside that of the paper's rule.

    >>> problem = wb.catalogue.problem("prob2")
    >>> ax = wb.studies.plot_cheapest_mesh(wb.studies.cheapest_mesh(problem, 1e-3, s=[4], r=[2]))
    """
    require_cost(cost)
    _require(frame, ["choice", "s", cost], "cheapest_mesh")
    ax = _lines(frame.sort_values(["choice", "s"]), "s", cost, ["choice"], ax)
    ax.set(xlabel="$s$", ylabel=COSTS[cost], xticks=sorted(set(frame["s"])))
    return ax


def plot_coefficient_decay(
    frame: pd.DataFrame, ax: Axes | None = None, *, j: Iterable[int] | None = None
) -> Axes:
    """|γ_j| from step to step, for the degrees ``j`` or a few of them, and the step size.

    >>> problem = wb.catalogue.problem("prob2")
    >>> ax = wb.studies.plot_coefficient_decay(wb.studies.coefficient_decay(problem), j=[0, 3])
    """
    _require(frame, ["step", "h", "j", "gamma"], "coefficient_decay")
    degrees = np.unique(frame["j"])
    spread = np.linspace(0, len(degrees) - 1, min(len(degrees), _DEGREES_SHOWN)).astype(int)
    chosen = degrees[spread] if j is None else listed(j, "j")
    if absent := [degree for degree in chosen if degree not in degrees.tolist()]:
        raise ProblemError(
            f"The frame has no j = {absent[0]!r}. It has j from {degrees[0]} to {degrees[-1]}."
        )
    shown = frame[frame["j"].isin(chosen)]
    ax = _lines(shown, "step", "gamma", ["j"], ax, markers=frame["step"].nunique() == 1)
    steps = frame.drop_duplicates("step")
    ax.plot(
        steps["step"], _positive(steps["h"]), "-", color="0.7", linewidth=4, zorder=1.5, label="$h$"
    )
    ax.set(xlabel="step", ylabel=r"$|\gamma_j|$ and step size $h$")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_stability_region(frame: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The method's stable region, shaded, beside the sector in which the equation is stable.

    >>> ax = wb.studies.plot_stability_region(wb.studies.stability_region(0.6, s=2, points=21))
    """
    _require(frame, ["alpha", "real", "imag", "stable"], "stability_region")
    margin = frame["margin"] if "margin" in frame else frame["stable"] - 0.5
    grid = frame.assign(margin=margin).pivot(index="imag", columns="real", values="margin")
    x, y, heights = grid.columns.to_numpy(), grid.index.to_numpy(), grid.to_numpy(dtype=float)
    ax = new_axes(ax)
    ax.contourf(x, y, heights, levels=[0, math.inf], colors=[COLORS[0]], alpha=0.3)
    angle, reach = frame["alpha"].iloc[0] * math.pi / 2, abs(x).max() + abs(y).max()
    edge = reach * np.exp(1j * angle * np.array([1, 0, -1])) * [1, 0, 1]
    exact = "exact boundary,\n" r"$|\arg z| = \alpha\pi/2$"
    (line,) = ax.plot(edge.real, edge.imag, "--", color="black", label=exact)
    handles = [Patch(color=COLORS[0], alpha=0.3, label="stable"), line]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]), aspect="equal")
    ax.set(xlabel=r"Re $z$, where $z = \lambda h^\alpha$", ylabel="Im $z$")
    return ax


def _lines(
    frame: pd.DataFrame,
    x: str,
    y: str,
    series: Sequence[str],
    ax: Axes | None,
    markers: bool = True,
) -> Axes:
    """A line for each series, on a logarithmic vertical axis."""
    ax = new_axes(ax)
    groups: Any = frame.groupby(list(series), sort=False) if series else [((), frame)]
    for values, rows in groups:
        label = ", ".join(
            f"${name} = {value}$" if name in ("s", "j") else math_label(value)
            for name, value in zip(series, values, strict=True)
        )
        ax.plot(rows[x], _positive(rows[y]), label=label, **line_style(len(ax.lines), markers))
    ax.set_yscale("log")
    thin_log_ticks(ax.yaxis)
    if series and ax.lines:
        ax.legend()
    return ax


def _positive(values: pd.Series[Any]) -> pd.Series[Any]:
    """Zero has no place on a logarithmic axis, and leaves a gap."""
    floats = values.astype(float)
    return floats.where(floats > 0)


def _require(frame: Any, columns: Sequence[str], study: str) -> None:
    if not isinstance(frame, pd.DataFrame) or not set(columns) <= set(frame.columns) or frame.empty:
        raise ProblemError(f"This plot needs rows of {study}(), with {', '.join(columns)}.")
