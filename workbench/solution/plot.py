"""A solution's picture: curves against time, or a phase portrait."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from workbench.arithmetic import Array
from workbench.errors import ProblemError
from workbench.problems.model import Model
from workbench.problems.outputs import output_latex
from workbench.publishing.figures import is_mathtext, new_axes, plain_label
from workbench.solution.outputs import evaluate
from workbench.solver.times import times_within
from workbench.solver.trajectory import Trajectory

# A legend with more lines than this would hide them.
_MOST_LEGEND_LINES = 12
# A point may lie this share of its curve's range off the chord of its neighbours. The drawn line
# then errs by a quarter of that, which is less than a pixel.
_BEND = 2e-3
# A jump never looks smooth, and a large system or many digits make each point dear.
_MOST_HALVINGS, _MOST_VALUES = 6, 2_000_000
# A span may be so short that it holds no stage.
_LEAST_POINTS = 9
# With more turning points than this, dashes break a curve up, and thick lines run together.
_MANY_TURNS, _THIN = 12, 0.8
# The share of the axes that a line of legend takes.
_HEADROOM = 0.12


def plot(
    solution: Trajectory,
    states_at: Callable[[Array], Array],
    ax: Axes | None,
    show: str | Iterable[str] | None,
    against: str,
    t_span: Any,
) -> Axes:
    arithmetic, problem = solution.arithmetic, solution.problem
    if show is None:
        show = [name for name in problem.names if name != against]
    texts = [
        against,
        *(show if isinstance(show, Iterable) and not isinstance(show, str) else [show]),
    ]
    if len(texts) < 2:
        raise ProblemError(f"There is nothing to draw against {against}. Name something in show.")
    names = {name: row for row, name in enumerate(["t", *problem.names])}
    is_plain = all(isinstance(text, str) and text in names for text in texts)

    def rows(times: Array, states: Array | None = None) -> Array:
        """The values of the texts in float64. States that are known save a dense output."""
        if not is_plain:
            return arithmetic.to_float(evaluate(solution, texts, times, states_at))
        variables = (states_at(times) if states is None else states)[:, problem._layout.visible]
        return arithmetic.to_float(np.vstack([times, variables.T])[[names[x] for x in texts]])

    with arithmetic.context():
        times, states = _outline(solution, states_at, t_span)
        values, floats = rows(times, states), arithmetic.to_float(times)
        if solution.dense is not None:
            floats, values = _smoothed(floats, values, lambda t: rows(arithmetic.array(t)))
    trusted = solution.trusted_until
    return _draw(
        ax, problem.model, texts, floats, values, None if trusted is None else float(trusted)
    )


def _outline(
    solution: Trajectory, states_at: Callable[[Array], Array], t_span: Any
) -> tuple[Array, Array]:
    """The times and the states that the solution holds: at its output times, and at all stages."""
    arithmetic, times, states = solution.arithmetic, [solution.times], [solution.states]
    for step in solution.dense.steps if solution.dense else ():
        start, _, h, expansion, *_ = step.interval
        times.append(start.t + h * expansion.nodes)
        states.append(step.values[:-1])
        if step.after is not None:  # the foot of the jump, a float earlier
            times.append(arithmetic.array(np.nextafter([float(step.interval.end.t)], -np.inf)))
            states.append(step.values[-1:])
    first, last = solution.mesh[0], solution.mesh[-1]
    if t_span is not None:
        ends = times_within(t_span, "t_span", arithmetic, first, last)
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise ProblemError(
                f"t_span must be a start and a later end, not {reprlib.repr(t_span)}."
            )
        first, last = ends
        if solution.dense is not None:
            times.append(
                first + (last - first) * arithmetic.array(np.linspace(0, 1, _LEAST_POINTS))
            )
            states.append(states_at(times[-1]))
    flat = np.concatenate(times)
    floats, kept = np.unique(arithmetic.to_float(flat), return_index=True)
    kept = kept[(float(first) <= floats) & (floats <= float(last))]
    if not len(kept):
        raise ProblemError("This solution has kept no value in that span. Solve without t_eval.")
    return np.clip(flat[kept], first, last), np.concatenate(states)[kept]


def _draw(
    ax: Axes | None,
    model: Model,
    texts: Sequence[str],
    times: Array,
    values: Array,
    trusted_until: float | None,
) -> Axes:
    """The curves in the later rows of ``values`` against the first. ``texts`` names the rows."""
    across, curves = values[0], values[1:]
    if across.imag.any():
        raise ProblemError(f'{texts[0]} is complex. Draw against "re({texts[0]})".')
    ax, is_labelled = new_axes(ax), len(curves) <= _MOST_LEGEND_LINES
    labels = [_label(text, model) if is_labelled else text for text in texts[1:]]
    parts = [
        (prefix + label, part)
        for label, curve in zip(labels, curves, strict=True)
        for prefix, part in (
            [("Re ", curve.real), ("Im ", curve.imag)] if curve.imag.any() else [("", curve.real)]
        )
    ]
    is_long = any(_turns(part) > _MANY_TURNS for _, part in parts)
    style: dict[str, Any] = {"linestyle": "-", "linewidth": _THIN} if is_long else {}
    for label, part in parts:
        ax.plot(across.real, part, label=label, **style)
    has_legend = len(ax.lines) > 1
    if trusted_until is not None and trusted_until < times[-1]:
        note, has_legend = f"trusted until $t$ = {trusted_until:.4g}", True
        if texts[0] == "t":
            ax.axvspan(max(trusted_until, times[0]), times[-1], color="0.88", zorder=0)
            ax.axvline(max(trusted_until, times[0]), color="black", linestyle=":", label=note)
        else:
            x, *ys = (
                np.interp(trusted_until, times, row)
                for row in (across.real, *(p for _, p in parts))
            )
            ax.plot([x] * len(ys), ys, "X", color="black", label=note)
    ax.set_xlabel(_label(texts[0], model))
    ax.set_ylabel(labels[0] if len(labels) == 1 else "solution")
    if has_legend and len(ax.lines) <= _MOST_LEGEND_LINES:
        if is_long:  # such curves leave no corner free
            bottom, top = ax.get_ylim()
            ax.set_ylim(top=top + _HEADROOM * (top - bottom))
        ax.legend(loc="upper center" if is_long else "best", ncols=4 if is_long else 1)
    return ax


def _smoothed(times: Array, values: Array, rows: Callable[[Array], Array]) -> tuple[Array, Array]:
    """With more points wherever a row of ``values`` bends visibly between those that it has."""
    for _ in range(_MOST_HALVINGS):
        gaps, known = np.diff(times), np.where(np.isfinite(values), values, 0)
        share = gaps[:-1] / (gaps[:-1] + gaps[1:])
        off_chord = known[:, 1:-1] - known[:, :-2] - share * (known[:, 2:] - known[:, :-2])
        ranges = abs(known - known[:, :1]).max(axis=1, keepdims=True)
        bends = np.flatnonzero((abs(off_chord) > _BEND * ranges).any(axis=0))
        halved = np.union1d(bends, bends + 1)
        middles = np.setdiff1d(times[halved] + gaps[halved] / 2, times)
        if not len(middles) or values.size + len(values) * len(middles) > _MOST_VALUES:
            break
        places = np.searchsorted(times, middles)
        times, values = (
            np.insert(times, places, middles),
            np.insert(values, places, rows(middles), axis=1),
        )
    return times, values


def _turns(curve: Array) -> int:
    """Those that can be seen, and not those of rounding."""
    moves = np.diff(np.nan_to_num(curve, posinf=0, neginf=0))
    visible = moves[abs(moves) > _BEND * abs(moves).max(initial=0)]
    return int(np.count_nonzero(np.diff(visible > 0)))


def _label(text: str, model: Model) -> str:
    formula = f"${output_latex(text, model)}$"
    return formula if is_mathtext(formula) else plain_label(text)
