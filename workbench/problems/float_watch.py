"""Catching inexact floats as a user's function hands them to mpmath."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from types import FrameType
from typing import Any

import numpy as np

from workbench.arithmetic.exact import Rounded, exact_real

# An mpf with a mantissa of this length was almost surely made at mpmath's default of 53 bits.
_DEFAULT_MANTISSA = range(45, 54)


@dataclass
class Seen:
    inexact: list[float] = field(default_factory=list)
    #: Whether an mpmath number was turned into a float, as ``math.sin`` does.
    has_rounded: bool = False


@contextmanager
def watch_floats(include_mpf: bool) -> Iterator[Seen]:
    """Collect the inexact floats, such as 0.1, that the code in the block passes to mpmath.

    With ``include_mpf``, collect mpmath numbers of 53 bits too. Under a profiler, which owns the
    one hook that this needs, nothing is collected.
    """
    seen = Seen()

    def watch(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and _in_mpmath(frame) and not _in_mpmath(frame.f_back):
            seen.has_rounded |= frame.f_code.co_name == "__float__"
            for value in frame.f_locals.values():
                seen.inexact.extend(_inexact_parts(value, include_mpf))

    if sys.getprofile() is not None:
        yield seen
        return
    sys.setprofile(watch)
    try:
        yield seen
    finally:
        sys.setprofile(None)


def _in_mpmath(frame: FrameType | None) -> bool:
    return frame is not None and frame.f_globals.get("__name__", "").startswith("mpmath")


def _inexact_parts(value: Any, include_mpf: bool) -> list[float]:
    if isinstance(value, float | complex):
        return [float(part) for part in (value.real, value.imag) if _is_inexact(part)]
    if isinstance(value, np.ndarray) or (type(value).__name__ == "matrix" and vars(value)):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [part for item in value for part in _inexact_parts(item, include_mpf)]
    if include_mpf and type(value).__name__ == "mpf" and value._mpf_[3] in _DEFAULT_MANTISSA:
        return [float(value)]
    return []


def _is_inexact(value: float) -> bool:
    """Whether the float differs from the number that its writer meant."""
    if not math.isfinite(value):
        return False
    meant = exact_real(value, "a float")
    return isinstance(meant, Rounded) or meant != Fraction(value)
