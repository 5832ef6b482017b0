"""The order p that errors show: error ≈ C·h^p."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterable
from typing import Any

from workbench.arithmetic.exact import ExactComplex, exact_number, exact_real, show, whole_number
from workbench.errors import ProblemError


def observed_order(
    sizes: Iterable[Any],
    errors: Iterable[Any] | Callable[[Any], Any],
    *,
    floor: Any = 0,
    finest: int | None = None,
) -> float:
    """The least-squares slope of log|error| against log h.

    ``sizes`` are the values of h, in any order, and ``errors`` the errors at them, or a function
    that gives the error at one size. Both may be numbers of any precision. Points are left out
    where the error is NaN, or at most ``floor``: set that above round-off, which has no order.
    ``finest`` fits only that many of the remaining points, those with the smallest h.

    >>> round(wb.observed_order([0.1, 0.05, 0.025], lambda h: 7 * h**2.5), 6)
    2.5
    """
    steps = _listed(sizes, "sizes")
    values = [errors(h) for h in steps] if callable(errors) else _listed(errors, "errors")
    if len(steps) != len(values):
        raise ProblemError(f"There are {len(steps)} sizes, but {len(values)} errors.")
    for h in steps:
        if exact_real(h, "A size") <= 0:
            raise ProblemError(f"The sizes must be positive, but one is {h}.")
    log_floor = _log_modulus(floor, "floor")
    points = sorted(
        (_log_modulus(h, "A size"), log_error)
        for h, error in zip(steps, values, strict=True)
        if error == error and (log_error := _log_modulus(error, "An error")) > log_floor
    )
    if finest is not None:
        points = points[: whole_number(finest, "finest", least=2)]
    if len({x for x, _ in points}) < 2:
        raise ProblemError(
            "An order needs errors at two different sizes or more that are not NaN and are above "
            f"the floor, {show(exact_real(floor, 'floor'))}. Use larger sizes, or more digits."
        )
    return statistics.linear_regression([x for x, _ in points], [y for _, y in points]).slope


def _listed(values: Any, name: str) -> list[Any]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise ProblemError(f"{name} must be a list of numbers, but it is {values!r}.")
    return list(values)


def _log_modulus(value: Any, name: str) -> float:
    """log|value|, also far outside the range of float64."""
    number = exact_number(value, name)
    square = number.real**2 + number.imag**2 if isinstance(number, ExactComplex) else number**2
    return (math.log(square.numerator) - math.log(square.denominator)) / 2 if square else -math.inf
