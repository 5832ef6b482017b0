"""Figures 1 and 2."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from workbench.arithmetic import FLOAT64
from workbench.arithmetic.exact import whole_number
from workbench.bases.basis import Jacobi
from workbench.problems import catalogue
from workbench.solution.solve import solve
from workbench.solver.meshes import Uniform

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CAPTIONS = {
    1: "The Gauss–Jacobi abscissae for α = 0.5.",
    2: "The solution (solid) and the vector field (dashed) of prob2.",
}
_CURVE_POINTS = 401


def figure(number: int, ax: Axes | None = None) -> Axes:
    """Draw Figure 1, the abscissae, or 2, the solution and field of ``prob2``. Return the axes."""
    from workbench.publishing.figures import new_axes  # those who compute tables need no Matplotlib

    draw = _abscissae if whole_number(number, "The number of a figure", 1, 2) == 1 else _prob2
    ax = new_axes(ax)
    draw(ax)
    return ax


def _abscissae(ax: Axes) -> None:
    counts = range(5, 31, 5)
    for k in counts:
        nodes = Jacobi().tables("1/2", 1, k).nodes
        ax.plot(nodes, np.full(k, k), "o", color="black", fillstyle="none", markersize=4)
    ax.set(xlabel=r"abscissae $c_i$ for $\alpha = 0.5$", ylabel="$k$", yticks=counts)


def _prob2(ax: Axes) -> None:
    problem = catalogue.problem("prob2")
    t = np.linspace(0, 1, _CURVE_POINTS) ** 2  # closer near 0, where the solution is like √t
    y = np.atleast_2d(solve(problem, mesh=Uniform(32))(t))
    with FLOAT64.context():
        field = problem.model.field(FLOAT64)(t, y)
    ax.plot(t, y[0], linestyle="-", label="solution $y(t)$")
    ax.plot(t, field[0], linestyle="--", label="vector field $f(t, y(t))$")
    ax.set(xlabel="$t$", ylabel="$y$ and $f$")
    ax.legend()
