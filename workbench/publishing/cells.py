"""A frame as rows of short texts: what its LaTeX, Markdown and CSV forms have in common."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from workbench.errors import ProblemError

#: The paper's mark for a value that could not be computed.
FAILED = "***"
#: The key, in ``frame.attrs``, of the columns in which NaN means "does not apply".
OPTIONAL_COLUMNS = "optional_columns"
# Values with this few digits were typed, not computed: r = 1.005 must not be shown as 1.00.
_TYPED_DIGITS = 6
# Beyond these sizes, leading or trailing zeros are harder to count than an exponent is to read.
_SMALLEST_TYPED, _SMALLEST_FIXED, _LARGEST_FIXED = Decimal("0.001"), Decimal("0.1"), 10**5


class Numeral(str):
    """The text of a number, which needs no escaping."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    """One column of a frame, or one level of its index."""

    #: One label for each level of the frame's columns.
    heading: tuple[Any, ...]
    values: list[Any]
    is_index: bool = False
    is_optional: bool = False

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers only. NaN is a number here, but ``None`` is not."""
        present = [value for value in self.values if not is_missing(value)]
        return all(map(is_number, present)) and any(map(is_number, self.values))

    @property
    def title(self) -> str:
        """The heading on one line."""
        return ", ".join(str(label) for label in self.heading if label != "")

    def texts(self, digits: int) -> list[str]:
        """The cells, rounded to ``digits`` significant digits in one notation."""
        write = _notation(self.values, digits)
        missing = FAILED if self.is_numeric and not self.is_optional else ""
        return [missing if is_missing(value) else text_of(value, write) for value in self.values]


def columns_of(frame: pd.DataFrame | pd.Series[Any]) -> list[Column]:
    """The index, unless it merely numbers the rows, and then the columns."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise ProblemError(f"A table needs a pandas DataFrame, but got {type(frame).__name__}.")
    if frame.columns.empty:
        raise ProblemError("A table needs at least one column, but the frame has none.")
    index, depth = frame.index, frame.columns.nlevels
    columns = []
    if any(name is not None for name in index.names) or not index.equals(pd.RangeIndex(len(index))):
        for level, name in enumerate(index.names):
            heading = ("",) * (depth - 1) + ("" if name is None else name,)
            columns.append(Column(heading, list(index.get_level_values(level)), is_index=True))
    optional = frame.attrs.get(OPTIONAL_COLUMNS, ())
    for position, label in enumerate(frame.columns):
        heading = tuple(label) if isinstance(frame.columns, pd.MultiIndex) else (label,)
        columns.append(Column(heading, frame.iloc[:, position].tolist(), False, label in optional))
    return columns


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) and not isinstance(value, bool)


def is_missing(value: Any) -> bool:
    if is_number(value):
        return bool(value != value)
    return value is None or value is pd.NA or value is pd.NaT


def text_of(value: Any, write: Callable[[Any], str]) -> str:
    """A cell's text. ``write`` gives that of a finite floating-point number of any precision."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        opening, closing = "[]" if isinstance(value, list) else "()"
        return opening + ", ".join(text_of(entry, write) for entry in value) + closing
    if not is_number(value):
        return str(value)
    if isinstance(value, numbers.Rational) or is_missing(value):
        return Numeral(value)
    if not isinstance(value, numbers.Real | Decimal):
        real, imag = text_of(value.real, write), text_of(value.imag, write)
        return Numeral(f"{real}{'' if imag.startswith('-') else '+'}{imag}j")
    if value in (math.inf, -math.inf):
        return Numeral("inf" if value == math.inf else "-inf")
    return Numeral(write(value))


def scientific(value: Any, digits: int = 3) -> str:
    """A float or an mpf as the paper prints it: ``3.73e-06``."""
    number = _decimal(value, digits)
    mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent) if number else 0:+03d}"


def real_parts(values: Sequence[Any]) -> list[Any]:
    """The finite floating-point numbers in ``values``, complex ones and lists taken apart."""
    parts: list[Any] = []

    def collect(part: Any) -> str:
        parts.append(part)
        return ""

    for value in values:
        text_of(value, collect)
    return parts


def _notation(values: Sequence[Any], digits: int) -> Callable[[Any], str]:
    """Fixed-point notation if it suits every value, and else scientific."""
    sizes = [_decimal(part, digits).copy_abs() for part in real_parts(values) if part]
    if sizes and max(sizes) >= _LARGEST_FIXED:
        return lambda value: scientific(value, digits)
    shapes = [size.normalize().as_tuple() for size in sizes]
    smallest = min(sizes, default=Decimal(1))
    if smallest >= _SMALLEST_TYPED and all(len(each.digits) <= _TYPED_DIGITS for each in shapes):
        places = max([0, *(-int(each.exponent) for each in shapes)])
    elif smallest >= _SMALLEST_FIXED:
        places = max(0, digits - 1 - smallest.adjusted())
    else:
        return lambda value: scientific(value, digits)
    return lambda value: f"{_decimal(value, digits):.{places}f}"


def _decimal(value: Any, digits: int) -> Decimal:
    """``value`` with so many digits beyond ``digits`` that rounding it again does no harm."""
    if hasattr(value, "_mpf_"):
        from mpmath.libmp import to_str

        return Decimal(to_str(value._mpf_, digits + 2 * _TYPED_DIGITS))
    return Decimal(str(value))
