"""Data files as people save them: the time first, and then columns with names."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from workbench.data.cells import Row, column_numbers, fault, split_rows
from workbench.data.layout import filled_columns, header_and_body, match_names, time_column
from workbench.data.samples import Samples
from workbench.errors import ProblemError
from workbench.files import decode_text, read_start

# About a million rows of two numbers, which take seconds to read and hundreds of MB to hold.
MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Table:
    """The numbers of a file, exactly as written, in its order. An empty cell is None."""

    times: list[Decimal]
    columns: dict[str, list[Decimal | None]]  # by the names that were asked for
    lines: list[int]  # of each time
    unused: list[str]  # the headings that match no name


def read_table(path: str | os.PathLike[str], names: Collection[str]) -> Table:
    """The time and the columns called one of ``names``, of which there must be at least one.

    Cells may be empty, and times may repeat and come in any order.
    """
    with _opened(path) as (rows, separator):
        return _table(rows, separator, names, or_the_only_column=False)


def read_samples(path: str | os.PathLike[str], name: str = "", kind: str = "linear") -> Samples:
    """The column ``name`` as a function of time. In a file of two columns, any name will do."""
    with _opened(path) as (rows, separator):
        table = _table(rows, separator, [name], or_the_only_column=True)
        for line, value in zip(table.lines, table.columns[name], strict=True):
            if value is None:
                raise fault(line, "The value is missing. Fill it in, or delete the row.")
        for (above, before), (line, time) in pairwise(zip(table.lines, table.times, strict=True)):
            if float(time) <= float(before):
                verb = "goes back from" if time < before else "repeats"
                raise fault(line, f"The time {time} {verb} the {before} of line {above}.")
        return Samples(table.times, table.columns[name], kind)


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[tuple[list[Row], str]]:
    """The file's rows and separator. An error in the block gets the file's name."""
    content = read_start(path, MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ProblemError(f"{path} is larger than {MAX_BYTES // 10**6} MB, the limit for data.")
    text = decode_text(content, str(path), "the data as CSV")
    try:
        yield split_rows(text)
    except ProblemError as error:
        raise ProblemError(f"{path}: {error}") from None


def _table(
    rows: list[Row], separator: str, names: Collection[str], or_the_only_column: bool
) -> Table:
    header, body = header_and_body(rows, names, separator)
    filled = filled_columns(header, body, separator)
    headings = header.cells if header else []
    places = match_names(headings, names)
    first = time_column(header, filled, places.values()) if header and places else filled[0]
    if not places and or_the_only_column and len(filled) == 2:
        places = dict.fromkeys(names, filled[1])
        first = time_column(header, filled, filled[1:]) if header else first
    if not places:
        found = f"The columns are {', '.join(headings)[:200]}" if header else "There is no header"
        wanted = " or ".join(names) or "after the input"
        raise fault((header or body[0]).line, f"{found}. One must be called {wanted}.")
    times = []
    for row, time in zip(body, column_numbers(body, first, separator), strict=True):
        if time is None:
            raise fault(row.line, "The time is missing.")
        times.append(time)
    in_order = sorted(places, key=places.__getitem__)
    return Table(
        times,
        {name: column_numbers(body, places[name], separator) for name in in_order},
        [row.line for row in body],
        [word for i, word in enumerate(headings) if word and i not in (first, *places.values())],
    )
