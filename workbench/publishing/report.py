"""Results as files: CSV with every digit, and Markdown reports that record their versions."""

from __future__ import annotations

import csv
import io
import os
import platform
import re
from importlib import metadata
from typing import Any

import pandas as pd

from workbench.arithmetic.exact import MAX_DIGITS, whole_number
from workbench.files import write_atomically
from workbench.publishing.cells import FAILED, Numeral, columns_of, is_missing, real_parts, text_of
from workbench.publishing.latex import to_latex
from workbench.version import __version__

# A spreadsheet runs a cell that starts so as a formula, unless it is a plain number.
_FORMULA = re.compile(r"(?![-+]?[\d.]+(?:[eE][-+]?\d+)?\Z)(?:\s*[=+\-@]|[\t\r])")
# An underscore inside a word has no meaning in Markdown, and reads better bare.
_MARKUP = re.compile(r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])")
# The libraries on which a computed number or a drawn figure can depend.
_LIBRARIES = ("numpy", "scipy", "mpmath", "gmpy2", "python-flint", "sympy", "pandas", "matplotlib")
_FLOAT64_BITS = 53


def to_csv(frame: pd.DataFrame, *, missing: str = "") -> str:
    """``frame`` as CSV text with all its digits, and ``missing`` for NaN.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> print(wb.studies.to_csv(wb.solve(wb.Problem(lambda t, y: 0, 0.5, 3, (0, 1))).to_frame([1])))
    t,y
    1.0,3.0
    """
    columns = columns_of(frame)
    parts = [part for column in columns for part in real_parts(column.values)]
    # An mpf does not know its precision, but the longest mantissa in the table shows it.
    bits = max([_FLOAT64_BITS, *(part._mpf_[3] for part in parts if hasattr(part, "_mpf_"))])

    def in_full(number: Any) -> str:
        if not hasattr(number, "_mpf_"):
            return str(number)
        from mpmath.libmp import repr_dps, to_str

        return str(to_str(number._mpf_, repr_dps(bits)))

    def cell(value: Any) -> str:
        if is_missing(value):
            return missing
        text = text_of(value, in_full)
        return f"'{text}" if not isinstance(text, Numeral) and _FORMULA.match(text) else text

    rows = zip(*(column.values for column in columns), strict=True)
    lines = []
    for row in [[column.title for column in columns], *rows]:
        line = io.StringIO()
        csv.writer(line).writerow(map(cell, row))  # with CRLF as its ending, it quotes both
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def to_markdown(frame: pd.DataFrame, *, digits: int = 3) -> str:
    """``frame`` as a Markdown table, rounded as by ``to_latex``, with all its text escaped."""
    digits = whole_number(digits, "digits", most=MAX_DIGITS)
    padded = []
    for column in columns_of(frame):
        title, *cells = map(_escape_markdown, [column.title, *column.texts(digits)])
        width = max(map(len, [title, *cells, "---"]))
        pad = str.rjust if column.is_numeric else str.ljust
        rule = "-" * (width - 1) + (":" if column.is_numeric else "-")
        padded.append([pad(text, width) for text in (title, rule, *cells)])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*padded, strict=True))


def write_table(
    path: str | os.PathLike[str],
    frame: pd.DataFrame,
    caption: str | None = None,
    label: str | None = None,
) -> None:
    """Write ``frame`` twice: to ``path`` with ``.csv`` added, and with ``.tex``."""
    contents = {"csv": to_csv(frame), "tex": to_latex(frame, caption, label)}
    for suffix, content in contents.items():
        write_atomically(f"{os.fspath(path)}.{suffix}", content)


def write_report(path: str | os.PathLike[str], title: str, *blocks: str | pd.DataFrame) -> None:
    """Write a Markdown page: the title, paragraphs and tables, and the versions that made them."""
    body = [block.strip() if isinstance(block, str) else to_markdown(block) for block in blocks]
    write_atomically(path, "\n\n".join([f"# {title}", *body, "## Versions", _versions()]) + "\n")


def _versions() -> str:
    libraries = []
    for name in _LIBRARIES:
        try:
            libraries.append(f"{name} {metadata.version(name)}")
        except metadata.PackageNotFoundError:
            libraries.append(f"{name} of unknown version")
    return (
        f"Computed by fde-workbench {__version__} on Python {platform.python_version()} "
        f"({platform.system()}, {platform.machine()}), with {', '.join(libraries)}."
    )


def _escape_markdown(text: str) -> str:
    return text if text == FAILED else _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
