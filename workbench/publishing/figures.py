"""Axes that read well in print and for colour-blind readers, and the files that hold them.

Nothing here changes Matplotlib's global settings.
"""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from workbench.errors import ProblemError
from workbench.files import write_atomically

# The palette of Okabe and Ito, without its yellow, which is faint on paper.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
# The three lengths have no common factor, so a style recurs only after 210 lines.
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))
_MARKERS = ("o", "s", "^", "D", "v")
# In inches: about the width of a journal's text.
_PANEL_WIDTH, _PANEL_HEIGHT = 5.6, 3.8
_DOTS_PER_INCH = 150
# A logarithmic axis that spans a smaller ratio may hold just one power of ten.
_SHORT_AXIS = 100
# Without a date in it, the same figure gives the same bytes.
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# Journals refuse Type 3 fonts. The salt stands in for SVG's random identifiers.
_FILE_SETTINGS: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "workbench"}


def new_axes(ax: Axes | None = None) -> Axes:
    """``ax``, or the axes of a new pyplot figure. Empty axes get the cycle of line styles."""
    if ax is None:
        from matplotlib import pyplot  # it chooses a backend, which figures for files never need

        _, ax = pyplot.subplots(figsize=(_PANEL_WIDTH, _PANEL_HEIGHT), layout="constrained")
    elif not isinstance(ax, Axes):
        raise ProblemError(f"ax must be Matplotlib axes, but it is of type {type(ax).__name__}.")
    if not ax.has_data():
        styles = [line_style(n) for n in range(len(COLORS) * len(_DASHES))]
        ax.set_prop_cycle(
            color=[style["color"] for style in styles],
            linestyle=[style["linestyle"] for style in styles],
        )
        ax.grid(color="0.9", linewidth=0.6)
        ax.set_axisbelow(True)
    return ax


def offscreen_axes(rows: int = 1, columns: int = 1) -> list[Axes]:
    """The panels, row by row, of a figure that is meant for a file and opens no window."""
    figure = Figure(figsize=(columns * _PANEL_WIDTH, rows * _PANEL_HEIGHT), layout="constrained")
    return [new_axes(ax) for ax in figure.subplots(rows, columns, squeeze=False).flat]


def line_style(n: int, markers: bool = False) -> dict[str, Any]:
    """Keywords for the n-th line, which differs from its neighbours in more than colour."""
    style = {"color": COLORS[n % len(COLORS)], "linestyle": _DASHES[n % len(_DASHES)]}
    if markers:
        return style | {"marker": _MARKERS[n % len(_MARKERS)], "markersize": 5, "fillstyle": "none"}
    return style


def thin_log_ticks(axis: Axis) -> None:
    """Label a short logarithmic axis sparsely, where 2×10³, 3×10³, 4×10³ would collide."""
    low, high = sorted(axis.get_view_interval())
    if high < _SHORT_AXIS * low:
        even = MaxNLocator(5, integer=True)  # a count has no ticks at 4.25
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 5 * low else even)
        axis.set_major_formatter(_short_number)
        axis.set_minor_formatter(NullFormatter())


def plain_label(text: object) -> str:
    """A label that shows ``text`` as it is written."""
    return _visible(str(text).replace("$", r"\$"))


def math_label(text: object) -> str:
    """A label in which ``$…$`` is mathematics if Matplotlib can set it, and else plain text."""
    return _visible(str(text)) if "$" in str(text) and is_mathtext(str(text)) else plain_label(text)


def is_mathtext(label: str) -> bool:
    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return False
    return True


def save_figure(figure: Figure | Axes, path: str | os.PathLike[str]) -> None:
    """Write a figure, or that of some axes, in the format of the suffix, or else as PDF and PNG.

    The same figure gives the same bytes.

    >>> (ax,) = wb.studies.offscreen_axes()
    >>> wb.studies.save_figure(ax, "empty.svg")
    """
    whole = figure.figure.figure if isinstance(figure, Axes) else figure
    for kind in figure_formats(path):
        content = io.BytesIO()
        options: dict[str, Any] = {"metadata": _UNDATED[kind]} if kind in _UNDATED else {}
        with matplotlib.rc_context(_FILE_SETTINGS):
            whole.savefig(content, format=kind, dpi=_DOTS_PER_INCH, **options)
        write_atomically(path if Path(path).suffix else f"{Path(path)}.{kind}", content.getvalue())


def figure_formats(path: str | os.PathLike[str]) -> list[str]:
    """That of the suffix, or else PDF and PNG."""
    kind = Path(path).suffix[1:].lower()
    kinds = sorted(FigureCanvasBase.get_supported_filetypes().keys() - {"pgf", "raw", "rgba"})
    if kind and kind not in kinds:
        raise ProblemError(f"Cannot draw {path}: its suffix must be one of {', '.join(kinds)}.")
    return [kind] if kind else ["pdf", "png"]


def _short_number(value: float, _position: object) -> str:
    mantissa, _, exponent = f"{value:g}".partition("e")
    return rf"${mantissa}{{\times}}10^{{{int(exponent)}}}$" if exponent else mantissa


def _visible(label: str) -> str:
    """A legend leaves out the labels that start with an underscore."""
    return f" {label}" if label.startswith("_") else label
