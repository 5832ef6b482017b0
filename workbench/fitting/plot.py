"""A fit's picture: for each observed quantity, the data and the model above the residuals."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.axes import Axes

from workbench.arithmetic import Array
from workbench.errors import ProblemError
from workbench.fitting.observations import Observations
from workbench.publishing.figures import COLORS, new_axes
from workbench.solution.solution import Solution

_MOST_COLUMNS = 3
# The heights of a quantity's two panels, and the least size in inches of both together.
_HEIGHTS, _LEAST_WIDTH, _LEAST_HEIGHT = (3, 1), 3.8, 4.2
# With more points than this, open markers would hide the curve.
_MANY_POINTS = 200


def plot(data: Observations, residuals: Array, solution: Solution, ax: Axes | None) -> Axes:
    first, columns = new_axes(ax), min(len(data.names), _MOST_COLUMNS)
    figure, place, rows = (
        first.figure,
        first.get_subplotspec(),
        math.ceil(len(data.names) / columns),
    )
    if place is None:
        raise ProblemError("ax must be a subplot, so that the residuals can share its place.")
    if len(figure.axes) == 1 and (ax is None or not ax.figure.canvas.manager):
        width, height = figure.figure.get_size_inches()
        figure.figure.set_size_inches(
            max(width, columns * _LEAST_WIDTH), max(height, rows * _LEAST_HEIGHT)
        )
    grid = place.subgridspec(2 * rows, columns, height_ratios=_HEIGHTS * rows)
    first.set_subplotspec(grid[0, 0])
    span = (solution.mesh[0], data.times[-1]) if data.times[-1] > solution.mesh[0] else None
    for index, name in enumerate(data.names):
        row, column = divmod(index, columns)
        above = new_axes(figure.add_subplot(grid[2 * row, column])) if index else first
        below = new_axes(figure.add_subplot(grid[2 * row + 1, column], sharex=above))
        own = data.quantity == index
        times, size = data.times[data.time[own]], 4 if own.sum() <= _MANY_POINTS else 1
        style: dict[str, Any] = {
            "marker": "o",
            "markersize": size,
            "fillstyle": "none",
            "linestyle": "none",
        }
        before = len(above.lines)
        solution.plot(above, show=name, t_span=span)
        above.lines[before].set(label="fit", color=COLORS[0], zorder=3)
        above.plot(times, data.values[own], label="data", color=COLORS[1], **style)
        above.legend()
        below.axhline(0, color=COLORS[0], linewidth=1)
        below.plot(times, residuals[own], color=COLORS[1], **style)
        below.set(xlabel=above.get_xlabel(), ylabel="residual" + r" / $\sigma$" * data.is_weighted)
        above.set_xlabel("")
        above.tick_params(labelbottom=False)
    figure.align_ylabels()
    return first
