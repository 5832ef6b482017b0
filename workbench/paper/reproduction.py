"""Writing the tables, the figures, the comparison with print, and a report on them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from workbench.arithmetic import arithmetic_for
from workbench.errors import ProblemError
from workbench.files import writable_folder, write_atomically
from workbench.paper import comparison, figures
from workbench.paper.tables import NUMBERS, compute, specification, table_number
from workbench.publishing.cells import FAILED, OPTIONAL_COLUMNS, scientific
from workbench.publishing.latex import to_latex
from workbench.publishing.report import to_csv, write_report

ITEMS = (*(f"table{n}" for n in NUMBERS), *(f"figure{n}" for n in figures.CAPTIONS))
_TITLE = "The paper's tables and figures, computed afresh"
_SOURCE = (
    'L. Brugnano, K. Burrage, P. Burrage and F. Iavernaro, "A spectrally accurate step-by-step '
    'method for the numerical solution of fractional differential equations", J. Sci. Comput. 99, '
    "48 (2024)"
)


def reproduce(
    out: str | os.PathLike[str], items: Iterable[str] = ITEMS, digits: int | None = None
) -> pd.DataFrame:
    """Write ``items``, such as ``"table2"`` and ``"figure1"``, into the folder ``out``.

    By default it writes all. It returns the comparison with print, and writes that and a report.
    A run of some items only names these two files after them, and leaves a full run's in place.

    If the folder holds someone else's ``README.md``, the report is ``report.md``.

    >>> comparison = wb.paper.reproduce("paper", ["figure1"])
    """
    chosen = _chosen(items)
    digits = arithmetic_for(digits).digits
    folder = writable_folder(out)
    numbers = [n for n in NUMBERS if f"table{n}" in chosen]
    drawn = [n for n in figures.CAPTIONS if f"figure{n}" in chosen]

    with ThreadPoolExecutor(1) as thread:  # this process would only wait for the tables' workers
        drawings = thread.map(partial(_save_figure, folder), drawn)
        tables = compute({n: list(specification(n).cases) for n in numbers}, digits)
        for number, errors in tables.items():
            save_table(folder, number, errors, digits)
        list(drawings)
    if not tables:
        return comparison.compare(NUMBERS[0], pd.DataFrame())

    cells = pd.concat([comparison.compare(*each) for each in tables.items()], ignore_index=True)
    suffix = "" if chosen == list(ITEMS) else "".join(f"-table{n}" for n in numbers)
    write_atomically(folder / f"comparison{suffix}.csv", to_csv(cells, missing=FAILED))
    blocks = [*_overview(cells, digits, f"comparison{suffix}.csv"), *_exhibits(tables, drawn)]
    write_report(_report_path(folder, suffix), _TITLE, *blocks)
    return cells


def save_table(
    out: str | os.PathLike[str], number: int, errors: pd.DataFrame, digits: int | None = None
) -> None:
    """Write the errors of Table ``number`` as CSV, and as LaTeX in the paper's layout."""
    number = table_number(number)
    table, note = specification(number), _footnote(number, errors)
    headings = [table.cases[label].heading for label in errors.columns]
    layout = errors.set_axis(pd.MultiIndex.from_tuples(headings, names=table.heading_names), axis=1)
    _, s, label = comparison.UNCONVERGED
    latex = to_latex(
        layout,
        table.caption + ("" if digits is None else f" Computed with {digits} digits."),
        f"tab:table{number}" + ("" if digits is None else f"-{digits}"),
        notes={(s, table.cases[label].heading): note} if note else None,
    )
    write_atomically(Path(out, f"table{number}.csv"), to_csv(errors, missing=FAILED))
    write_atomically(Path(out, f"table{number}.tex"), latex)


def summary(cells: pd.DataFrame) -> str:
    """The verdicts of a comparison in one sentence."""
    count = cells["verdict"].value_counts().to_dict()
    phrases = {
        comparison.AGREES: "agreeing with print within 1% + 1e-14",
        comparison.BOTH_FAIL: "failing to converge, as in print",
        comparison.FOOTNOTE: "printed before convergence (see the footnote)",
    }
    parts = [
        f"{count[verdict]} {phrase}" for verdict, phrase in phrases.items() if verdict in count
    ]
    parts.append(f"{count.get(comparison.DISAGREES, 'none')} disagreeing")
    return f"{len(cells)} cells: {'; '.join(parts)}."


def _save_figure(folder: Path, number: int) -> None:
    from workbench.publishing.figures import offscreen_axes, save_figure

    save_figure(figures.figure(number, *offscreen_axes()), folder / f"figure{number}")


def _chosen(items: Iterable[str]) -> list[str]:
    names = [str(item).lower() for item in ([items] if isinstance(items, str) else items)]
    for name in names:
        if name not in ITEMS:
            hint = " Table 1 is a program listing." if name == "table1" else ""
            raise ProblemError(f"There is no {name!r}.{hint} Choose from {', '.join(ITEMS)}.")
    return [item for item in ITEMS if item in names]


def _report_path(folder: Path, suffix: str) -> Path:
    """A repository browser shows README.md at once, but another's README must not be lost."""
    readme = folder / "README.md"
    taken = readme.exists() and not readme.read_bytes().startswith(f"# {_TITLE}".encode())
    return folder / f"report{suffix}.md" if suffix or taken else readme


def _footnote(number: int, errors: pd.DataFrame) -> str | None:
    if number != comparison.UNCONVERGED[0]:
        return None
    cells = comparison.compare(number, errors)
    for cell in cells[cells["verdict"] == comparison.FOOTNOTE].to_dict("records"):
        (error,) = specification(number).errors(cell["column"], [cell["s"]], iteration="newton")
        return (
            f"The paper prints {scientific(cell['printed'])} for s = {cell['s']} and "
            f"{cell['column'].replace('=', ' = ')}, but the fixed-point iteration does not converge"
            f" there. Newton's iteration does, and the error is then {scientific(error)}."
        )
    return None


def _overview(cells: pd.DataFrame, digits: int | None, name: str) -> list[str | pd.DataFrame]:
    verdicts = pd.crosstab(cells["table"], cells["verdict"])
    verdicts["largest deviation"] = cells.groupby("table")["deviation"].max()
    verdicts.attrs[OPTIONAL_COLUMNS] = ["largest deviation"]
    blocks: list[str | pd.DataFrame] = [
        f"Computed {'in float64' if digits is None else f'with {digits} digits'}, and compared "
        f"with the values printed in {_SOURCE}.",
        f"**{summary(cells)}**",
        verdicts,
        "A deviation is the difference from print as a share of the one allowed. "
        f"[{name}]({name}) has every cell. An error is the largest over the mesh points, summed "
        f"over the components of a system. `{FAILED}` marks a fixed-point iteration that fails.",
    ]
    wrong = cells[cells["verdict"] == comparison.DISAGREES].reset_index(drop=True)
    return blocks if wrong.empty else [*blocks, "## Disagreements", wrong]


def _exhibits(tables: Mapping[int, pd.DataFrame], drawn: Sequence[int]) -> list[str | pd.DataFrame]:
    blocks: list[str | pd.DataFrame] = []
    for n, errors in tables.items():
        caption = re.sub(r"10\^\{(.*?)\}", r"1e\1", specification(n).caption)
        caption = re.sub(r"[$_]", "", caption).replace("=", " = ")
        blocks += [
            f"## Table {n}",
            f"{caption} [CSV](table{n}.csv), [LaTeX](table{n}.tex).",
            errors,
        ]
        blocks += filter(None, [_footnote(n, errors)])
    for n in drawn:
        caption = f"{figures.CAPTIONS[n]} [PDF](figure{n}.pdf)."
        blocks += [f"## Figure {n}", caption, f"![Figure {n}](figure{n}.png)"]
    return blocks
