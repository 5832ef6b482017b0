"""From the text of a table to its cells, and from a cell to its number."""

from __future__ import annotations

import csv
import math
import re
from decimal import Decimal
from typing import NamedTuple

from workbench.errors import ProblemError

# In order of preference: where the first two occur, a comma is a decimal mark. " " is any space.
_SEPARATORS = ";\t,| "
# So many lines from the end decide on the separator. The start may be a long title.
_LINES_EXAMINED = 200
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")
# A spreadsheet's #N/A and #DIV/0! open no comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)+")


def _number_pattern(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+)"
    return re.compile(
        rf"[-+]?(?:{whole}(?:[{point}]\d+|\.)?|[{point}]\d+)(?:[eEdD][-+]?\d{{1,4}})?"
    )


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("dD", "ee", ", '’"),
    ",": str.maketrans("dD,", "ee.", ". '’"),
}
# Typeset minus signs, the spaces that group digits, and marks that cannot be seen.
_TYPOGRAPHY = str.maketrans("−–\u00a0\u202f\u2009", "--   ", "\u200b\ufeff\x1a")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end
    is_comment: bool

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_prose(self) -> bool:
        """Whether nothing in it is a number, nor a mistyped one."""
        return not any(map(_STARTS_AS_NUMBER.match, self.cells))

    @property
    def is_data(self) -> bool:
        first = next(filter(None, self.cells))
        return not self.is_comment and len(self.cells) > 1 and bool(_decimal_marks(first))


def fault(line: int, cause: str) -> ProblemError:
    return ProblemError(f"line {line}: {cause}")


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator that makes numbers of most cells."""
    lines = re.split(r"\r*\n|\r", text.translate(_TYPOGRAPHY))
    last = [line for line in lines if re.search(r"\d", line)][-_LINES_EXAMINED:]
    separator = max(_SEPARATORS, key=lambda s: sum(_numeric_share(_split(x, s)) for x in last))
    rows = []
    for number, line in enumerate(lines, 1):
        comment = _COMMENT.match(line)
        if cells := _split(line[comment.end() :] if comment else line, separator):
            rows.append(Row(number, cells, bool(comment)))
    return rows, separator


def column_numbers(body: list[Row], column: int, separator: str) -> list[Decimal | None]:
    mark = _decimal_mark(body, column, separator)
    numbers: list[Decimal | None] = []
    for row in body:
        cell = row.cell(column)
        plain = _plain_number(cell, mark)
        if plain is None and _decimal_marks(cell):
            raise fault(row.line, f"{cell} has another decimal mark than the rows above.")
        if not (_is_missing(cell) if plain is None else math.isfinite(float(plain))):
            raise fault(row.line, f"{cell[:40]!r} is not a finite number.")
        numbers.append(None if plain is None else Decimal(plain))
    return numbers


def _decimal_mark(body: list[Row], column: int, separator: str) -> str:
    """1,234 and 1.234 have two readings. Their column decides, or else the other columns."""
    marked = [(row.line, cell) for row in body if re.search("[.,]", cell := row.cell(column))]
    for _, cell in marked:
        if len(marks := _decimal_marks(cell)) == 1:
            return marks
    doubtful = [(line, cell) for line, cell in marked if _decimal_marks(cell)]
    if not doubtful:
        return "."
    line, cell = doubtful[0]
    elsewhere = {_decimal_marks(other) for row in body for other in row.cells} & {".", ","}
    usual = "," if separator == ";" else "."
    if len(elsewhere) == 1:
        return elsewhere.pop()
    if not elsewhere and usual in cell:
        return usual
    raise fault(
        line,
        f"{cell} may mean {_plain_number(cell, '.')} or {_plain_number(cell, ',')}. "
        "Save the file with decimal points, commas between cells, and no thousands separators.",
    )


def _decimal_marks(cell: str) -> str:
    """The marks with which ``cell`` is a number: both for 12 and 1,234, and none for text."""
    return "".join(mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell))


def _plain_number(cell: str, mark: str) -> str | None:
    """The number as Python writes it, or None if ``cell`` is none with that decimal mark."""
    return cell.translate(_TO_PLAIN[mark]) if _NUMBERS[mark].fullmatch(cell) else None


def _is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numeric_share(cells: list[str]) -> float:
    filled = [bool(_decimal_marks(cell)) for cell in cells if not _is_missing(cell)]
    return sum(filled) / len(filled) if len(filled) > 1 else 0
