"""The printed tables, and how computed ones compare with them.

``printed_tables.csv`` holds the figures of Tables 2 to 7 of Brugnano, Burrage, Burrage and
Iavernaro, J. Sci. Comput. 99, 48 (2024), as they are printed there.
"""

from __future__ import annotations

import math
from functools import cache
from importlib import resources

import pandas as pd

from workbench.errors import ProblemError
from workbench.paper.tables import table_number
from workbench.publishing.cells import FAILED, OPTIONAL_COLUMNS

# Print has three digits, and below the absolute bound it shows another machine's round-off.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 0.01, 1e-14
#: The table, s and column of the cell in which the paper prints an iterate that has not converged.
UNCONVERGED = (5, 1, "N=2")
AGREES, BOTH_FAIL, FOOTNOTE, DISAGREES = "agrees", "both fail", "see footnote", "disagrees"


def printed(number: int) -> pd.DataFrame:
    """Table ``number`` as the paper prints it, shaped like ``table(number)``.

    >>> print(wb.paper.printed(5).loc[1, "N=2"])
    0.922
    """
    return _printed(table_number(number)).copy()


@cache
def _printed(number: int) -> pd.DataFrame:
    with resources.files(__package__).joinpath("printed_tables.csv").open("rb") as file:
        cells = pd.read_csv(file, na_values=FAILED)
    cells = cells[cells["table"] == number]
    frame = cells.pivot(index="s", columns="column", values="printed")
    return frame.reindex(columns=cells["column"].unique()).rename_axis(columns=None)


def compare(number: int, errors: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell of ``errors``, with the printed value and a verdict.

    ``deviation`` is the difference as a share of the one allowed, 1% + 1e-14.

    >>> list(wb.paper.compare(7, wb.paper.printed(7)))
    ['table', 's', 'column', 'printed', 'computed', 'deviation', 'verdict']
    """
    expected = printed(number)
    if not isinstance(errors, pd.DataFrame) or not (
        errors.index.isin(expected.index).all() and errors.columns.isin(expected.columns).all()
    ):
        raise ProblemError(f"The errors must have rows and columns of Table {number}.")
    rows = []
    for label in errors.columns:
        for s in errors.index:
            theirs, ours = float(expected[label][s]), float(errors[label][s])
            deviation = abs(ours - theirs) / (RELATIVE_TOLERANCE * theirs + ABSOLUTE_TOLERANCE)
            if math.isnan(ours) and math.isnan(theirs):
                verdict = BOTH_FAIL
            elif math.isnan(ours) and (number, s, label) == UNCONVERGED:
                verdict = FOOTNOTE
            else:
                verdict = AGREES if deviation <= 1 else DISAGREES
            rows.append((number, s, label, theirs, ours, deviation, verdict))
    names = ["table", "s", "column", "printed", "computed", "deviation", "verdict"]
    frame = pd.DataFrame(rows, columns=names)
    frame.attrs[OPTIONAL_COLUMNS] = ["deviation"]
    return frame
