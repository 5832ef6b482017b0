"""Where the header, the numbers and each column stand in a data file."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from workbench.data.cells import Row, fault
from workbench.errors import ProblemError

# The unit of "u (mV)" and "u [mV]", and the argument of "u(t)".
_UNIT = re.compile(r"\([^()]*\)$|\[[^][]*\]$")
_TIME = re.compile(r"t|(?i:time)")


def match_names(headings: Sequence[str], names: Collection[str]) -> dict[str, int]:
    """Where each name stands among ``headings``. Letter case counts only where it must."""
    bare = [_bare(heading) for heading in headings]
    found: dict[str, int] = {}
    for name in names:
        places = [i for i, heading in enumerate(headings) if name in (heading, bare[i])] or [
            i for i, word in enumerate(bare) if word.lower() == name.lower() and word not in names
        ]
        if len(places) > 1:
            raise ProblemError(f"{len(places)} columns are called {name}. Rename or delete one.")
        if places and places[0] in found.values():
            raise ProblemError(
                f"The column {headings[places[0]]} fits several names. Use the model's letter case."
            )
        if places and name:
            found[name] = places[0]
    return found


def header_and_body(
    rows: list[Row], names: Collection[str], separator: str
) -> tuple[Row | None, list[Row]]:
    """Titles, units and notes may stand above and below the numbers, but not among them."""
    wanted = {name.lower() for name in names if name}
    header, start = None, None
    for i, row in enumerate(rows):
        if row.is_data:
            start = i if start is None else start
            if header is not None:
                break
        elif len(row.cells) > 1 and row.is_prose and (start is None or not row.is_comment):
            is_named = any(_bare(cell).lower() in wanted for cell in row.cells)
            # Before a header, one row that begins with a number is a title. Several are data.
            if is_named and (start is None or sum(r.is_data for r in rows[start:i]) == 1):
                header, start = i, None
    if start is None:
        raise ProblemError(
            "It has no rows of numbers. Each row needs the time, as a plain number, and then the "
            "values, with commas, semicolons, tabs or spaces between them."
        )
    if header is None and start:
        above = _without_units(rows[start - 1], separator)
        if not (above.is_prose or above.is_comment):
            start -= 1  # perhaps data with a mistyped time, which must not pass for a title
        elif len(above.cells) == len(rows[start].cells):
            header = start - 1
    body = [row for row in rows[start if header is None else header + 1 :] if not row.is_comment]
    numeric = [i for i, row in enumerate(body) if not row.is_prose]
    body = body[numeric[0] : numeric[-1] + 1]
    return None if header is None else _without_units(rows[header], separator), body


def filled_columns(header: Row | None, body: list[Row], separator: str) -> list[int]:
    """Those that hold anything. A cell that has slipped into another column is refused."""
    filled = sorted({i for row in body for i, cell in enumerate(row.cells) if cell})
    first = header or body[0]
    nameless = [i for i in filled[1:] if (not header.cell(i) if header else i >= len(first.cells))]
    for row in body:
        is_short = separator == " " and len(row.cells) < len(first.cells)
        if is_short or any(map(row.cell, nameless)):
            hint = " With decimal commas, put semicolons between cells." if separator == "," else ""
            raise fault(
                row.line,
                f"Its {len(row.cells)} cells do not line up with the {len(first.cells)} of "
                f"line {first.line}.{hint}",
            )
    return filled


def time_column(header: Row, filled: list[int], named: Collection[int]) -> int:
    """The first, unless that is plainly something else and another is called the time."""
    first = filled[0]
    called_time = [i for i in filled if _TIME.fullmatch(_bare(header.cell(i)))]
    # pandas and R write the rows' numbers first, with no heading.
    if not header.cell(first) and filled[1:] and filled[1] not in named:
        first = filled[1]
    if first in named and len(called_time) == 1 and called_time[0] not in named:
        return called_time[0]
    if first in named or (called_time and first not in called_time):
        raise fault(header.line, "The time must be the first column.")
    return first


def _bare(heading: str) -> str:
    return _UNIT.sub("", heading).strip()


def _without_units(header: Row, separator: str) -> Row:
    """Between spaces, a unit would count as a column."""
    if separator != " ":
        return header
    return header._replace(cells=[cell for cell in header.cells if not _UNIT.fullmatch(cell)])
