"""A frame as a table for a journal."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.errors import ProblemError
from workbench.publishing.cells import Column, Numeral, columns_of
from workbench.publishing.latex_text import escape

# A float cannot break across pages, and this many rows fill one.
_ROWS_PER_PAGE = 36
# A column with longer text than this, such as error messages, wraps its lines.
_LONGEST_UNWRAPPED = 48
# The share of the line that the wrapped columns take together.
_WRAPPED_SHARE = 0.45
# Headings that are the paper's symbols.
_SYMBOLS = {"h1": "$h_1$", "alpha": r"$\alpha$", **{name: f"${name}$" for name in "Nhjkrst"}}


def to_latex(
    frame: pd.DataFrame,
    caption: str | None = None,
    label: str | None = None,
    *,
    digits: int = 3,
    notes: Mapping[tuple[Any, Any], str] | None = None,
    notation: str = "e",
) -> str:
    r"""``frame`` as a LaTeX table. The document needs ``\usepackage{booktabs}``.

    Numbers are rounded to ``digits`` significant digits, and NaN becomes ``***``. Text is escaped,
    except for known mathematics between dollars. ``notes`` maps ``(row, column)`` to a footnote.
    ``notation`` is ``"e"`` for the paper's 8.25e-06, or ``"times"`` for 8.25 × 10⁻⁶.
    A frame too long for a page continues in further tables of the same number.

    The frame may hold mpmath or complex numbers, and have a MultiIndex. Greek letters, accents and
    common signs are translated for pdflatex; a character that its fonts lack appears as its code,
    ``[U+4E2D]``. A formula stays mathematics if it is well formed, of the usual symbols, functions,
    accents, fonts and fractions, some of which need their package. Anything else, such as an
    environment or a macro of your own, is printed as text.

    >>> import pandas as pd
    >>> print(wb.to_latex(pd.DataFrame({"error": [-8.25e-6]}), notation="times").splitlines()[6])
    $-8.25\times10^{-6}$ \\
    """
    if notation not in ("e", "times"):
        raise ProblemError(f'notation must be "e" or "times", but it is {notation!r}.')
    digits = whole_number(digits, "digits", most=MAX_DIGITS)
    if label is not None and re.search(r"[\\{}%#~\x00-\x1f\x7f]|\^\^", str(label)):
        raise ProblemError(f"A LaTeX label cannot hold ^^ or any of \\{{}}%#~: {label!r}.")
    columns = columns_of(frame)
    texts = [column.texts(digits) for column in columns]
    cells = [[_cell(text, notation) for text in column] for column in texts]
    footnotes = _mark_notes(frame, cells, notes or {})
    rows = [_row(row) for row in zip(*cells, strict=True)]
    opening = [rf"\begin{{tabular}}{{{_alignment(columns, texts)}}}", r"\toprule"]
    opening += [*_header(frame, columns, partial(_heading, digits, notation)), r"\midrule"]

    pages = []
    for first in range(0, max(len(rows), 1), _ROWS_PER_PAGE):
        lines = [r"\begin{table}[htbp]", r"\centering", *_caption(caption, label, first > 0)]
        lines += [*opening, *rows[first : first + _ROWS_PER_PAGE], r"\bottomrule", r"\end{tabular}"]
        pages.append("\n".join([*lines, *footnotes, r"\end{table}", ""]))
    return "\\clearpage\n".join(pages)


def _caption(caption: str | None, label: str | None, continued: bool) -> list[str]:
    if caption is None and label is None:
        return []
    if continued:
        return [r"\addtocounter{table}{-1}", r"\caption[]{Continued.}", r"\smallskip"]
    # A label refers to the number of a caption, so it needs one, however empty.
    text = escape("" if caption is None else str(caption))
    return [rf"\caption{{{text}}}", *([rf"\label{{{label}}}"] if label else []), r"\smallskip"]


def _alignment(columns: Sequence[Column], texts: Sequence[Sequence[str]]) -> str:
    wraps = [
        any(len(text) > _LONGEST_UNWRAPPED and "$" not in text for text in cells)
        and not column.is_numeric
        for column, cells in zip(columns, texts, strict=True)
    ]
    wrapped = rf"p{{{_WRAPPED_SHARE / max(sum(wraps), 1):.2f}\linewidth}}"
    return "".join(
        wrapped if wrap else "r" if column.is_numeric else "l"
        for column, wrap in zip(columns, wraps, strict=True)
    )


def _header(
    frame: pd.DataFrame, columns: Sequence[Column], heading: Callable[[Any], str]
) -> list[str]:
    """A row for each level of the columns. Neighbours with one upper label share it."""
    stub = sum(column.is_index for column in columns)
    names = frame.columns.names if isinstance(frame, pd.DataFrame) else [None]
    lines = []
    for level, name in enumerate(names):
        labels = [heading(column.heading[level]) for column in columns]
        if stub and name is not None:  # the corner names both directions, as in "s \ N"
            corner = [labels[stub - 1], heading(name)]
            labels[stub - 1] = r" $\backslash$ ".join(filter(None, corner))
        if level == len(names) - 1:
            lines.append(_row(labels))
            break
        spans, rules = labels[:stub], []
        upper = [column.heading[: level + 1] for column in columns]
        for _, group in itertools.groupby(range(stub, len(columns)), upper.__getitem__):
            first, *others = group
            if others and labels[first]:
                spans.append(rf"\multicolumn{{{len(others) + 1}}}{{c}}{{{labels[first]}}}")
                rules.append(rf"\cmidrule(lr){{{first + 1}-{others[-1] + 1}}}")
            else:
                spans += [labels[position] for position in (first, *others)]
        lines += [_row(spans), *rules]
    return lines


def _heading(digits: int, notation: str, label: Any) -> str:
    text = Column((), [label]).texts(digits)[0]
    return _SYMBOLS.get(text) or _cell(text, notation)


def _cell(text: str, notation: str) -> str:
    if not isinstance(text, Numeral):
        return escape(text)
    if notation == "times":
        powers = re.sub(r"e([-+]\d+)", lambda power: rf"\times10^{{{int(power[1])}}}", text)
        powers = powers.replace(r"\times10^{0}", "")
        return "$" + powers.replace("inf", r"\infty").replace("j", r"\,\mathrm{i}") + "$"
    signed = re.sub(r"(?<!e)[-+]", r"$\g<0>$", text).replace("inf", r"$\infty$")
    return signed.replace("j", r"$\mathrm{i}$").replace("$$", "")


def _row(cells: Sequence[str]) -> str:
    line = " & ".join(cells)
    # The \\ or the rule before it would take a star or a bracket as its own argument.
    return ("{}" if line.lstrip().startswith(("*", "[", "(")) else "") + line + r" \\"


def _mark_notes(
    frame: pd.DataFrame, cells: list[list[str]], notes: Mapping[tuple[Any, Any], str]
) -> list[str]:
    """Put a number on each cell that has a note, and return the lines that go below the table."""
    lines = []
    for number, (cell, note) in enumerate(notes.items(), start=1):
        try:
            row, column = cell
            down, across = list(frame.index).index(row), list(frame.columns).index(column)
        except (TypeError, ValueError):
            raise ProblemError(f"A note is for {cell!r}, which is no (row, column).") from None
        mark = rf"\textsuperscript{{{number}}}"
        cells[across - len(frame.columns)][down] += rf"\rlap{{{mark}}}"
        lines.append(
            rf"\par\smallskip\parbox{{0.85\linewidth}}{{\footnotesize{mark}{escape(str(note))}}}"
        )
    return lines
