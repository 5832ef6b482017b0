"""A function of time that is known by its values at some times."""

from __future__ import annotations

import math
import reprlib
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array
from workbench.arithmetic.exact import exact_real
from workbench.data.interpolation import KINDS
from workbench.errors import ProblemError

# A time computed as t0 + c·h may pass the last knot by a few roundings.
_END_SLACK = 8 * 2.0**-52


class Pieces(NamedTuple):
    """On [knots[i], knots[i + 1]), the function is Σ_j coefficients[i, j]·(t − knots[i])^j."""

    knots: Array  # shape (n,)
    values: Array  # shape (n,)
    coefficients: Array  # shape (n - 1, degree + 1)


class Samples:
    """The function of t that interpolates ``values`` at the increasing ``times``, both (n,).

    ``kind`` is ``"previous"`` (each value holds until the next time), ``"linear"`` or ``"cubic"``
    (the not-a-knot spline). The data count as exact, and 0.1 as one tenth. A call takes a number
    or an array, of floats or of mpmath numbers, and returns the same. A time outside the data is
    refused.

    >>> u = wb.Samples([0, 1, 3], [0, 2, 1])
    >>> u(2), u([0.25, 3])
    (1.5, array([0.5, 1. ]))
    """

    def __init__(self, times: Any, values: Any, kind: str = "linear") -> None:
        if not isinstance(kind, str) or kind not in KINDS:
            raise ProblemError(f'kind must be "previous", "linear" or "cubic", but it is {kind!r}.')
        self.kind = kind
        self._given = _column(times, "times"), _column(values, "values")
        self.times, self.values = (FLOAT64.array(column) for column in self._given)
        self.times.flags.writeable = self.values.flags.writeable = False
        self._pieces: dict[Arithmetic, Pieces] = {}
        if len(self.times) != len(self.values):
            raise ProblemError(f"There are {len(self.times)} times, but {len(self.values)} values.")
        if len(self.times) < 2:
            raise ProblemError(f"Samples need at least two times, but there are {len(self.times)}.")
        for i in np.flatnonzero(np.diff(self.times) <= 0)[:1]:
            fault = "repeats" if self.times[i] == self.times[i + 1] else "goes back from"
            raise ProblemError(
                f"The times must increase, but times[{i + 1}] = {self.times[i + 1]} {fault} "
                f"times[{i}] = {self.times[i]}."
            )

    @cached_property
    def knots(self) -> tuple[Fraction, ...]:
        """The exact times. Between two of them, the function is one polynomial."""
        return tuple(exact_real(time, "times") for time in self._given[0])

    @cached_property
    def exact_values(self) -> tuple[Fraction, ...]:
        return tuple(exact_real(value, "values") for value in self._given[1])

    def pieces(self, arithmetic: Arithmetic) -> Pieces:
        """The piecewise polynomial, in the numbers of ``arithmetic``."""
        if arithmetic not in self._pieces:
            with arithmetic.context():
                knots, values = self.times, self.values
                if arithmetic != FLOAT64:
                    knots, values = map(arithmetic.array, (self.knots, self.exact_values))
                coefficients = KINDS[self.kind](np.diff(knots), values)
            self._pieces[arithmetic] = Pieces(knots, values, coefficients)
        return self._pieces[arithmetic]

    def __call__(self, t: Any) -> Any:
        times = np.atleast_1d(t)
        if times.dtype == object and any(hasattr(time, "_mpf_") for time in times.flat):
            values = self._in_mpmath(times)
        else:
            if times.dtype.kind not in "iuf":
                times = _column(times.ravel(), "t").reshape(times.shape)
            values = self.evaluate(FLOAT64, FLOAT64.array(times))
        return values if np.ndim(t) else values.item()

    def _in_mpmath(self, times: Array) -> Array:
        """At just the precision in force, so that ``mpf("0.1")`` is the knot 0.1."""
        from mpmath import mp

        from workbench.arithmetic.multiprecision import Multiprecision

        arithmetic = Multiprecision(mp.dps, guard=0)
        return self.evaluate(arithmetic, arithmetic.array(times))

    def evaluate(self, arithmetic: Arithmetic, times: Array) -> Array:
        """The values at ``times``, an array in ``arithmetic`` with at least one axis."""
        self.check_covers(arithmetic.to_float(times))
        knots, values, coefficients = self.pieces(arithmetic)
        with arithmetic.context():
            index = np.clip(np.searchsorted(knots, times, side="right") - 1, 0, len(knots) - 2)
            elapsed, result = times - knots[index], coefficients[index, -1]
            for column in coefficients.T[-2::-1]:
                result = result * elapsed + column[index]
            return np.asarray(np.where(times >= knots[-1], values[-1], result))

    def check_covers(self, times: Any, name: str = "The samples") -> None:
        """Refuse ``times``, a float or an array of them, if one lies outside the data."""
        times, first, last = np.atleast_1d(times), self.times[0], self.times[-1]
        slack = _END_SLACK * max(abs(first), abs(last))
        for time in times[~((times >= first - slack) & (times <= last + slack))][:1]:
            raise ProblemError(
                f"{name} cover t = {first:.15g} to {last:.15g}, and t = {time:.15g} is outside."
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Samples):
            return NotImplemented
        return self is other or (
            hash(self) == hash(other)
            and (self.kind, self.knots, self.exact_values)
            == (other.kind, other.knots, other.exact_values)
        )

    def __hash__(self) -> int:
        return hash((len(self.times), self.times[-1], self.values[-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (*self._given, self.kind)

    def __repr__(self) -> str:
        span = f"{self.times[0]:g} to {self.times[-1]:g}"
        return f"<Samples: {len(self.times)} values from t = {span}, {self.kind}>"


def _column(numbers: Any, name: str) -> Array:
    """A copy: of fractions, unless floats or decimals lose nothing: those are much faster."""
    try:
        array = np.array(numbers)
    except ValueError:
        raise ProblemError(f"{name} must be one list of numbers, but it is ragged.") from None
    if array.ndim != 1:
        found = f"its shape is {array.shape}" if array.ndim else f"it is {reprlib.repr(numbers)}"
        raise ProblemError(f"{name} must be one list of numbers, but {found}.")
    if array.dtype.kind in "mM":
        raise ProblemError(f"{name} must be plain numbers, such as the seconds since the start.")
    if isinstance(numbers, np.ndarray) and np.any(getattr(numbers, "mask", False)):
        raise ProblemError(f"{name} has masked entries. Leave those samples out.")
    is_whole = array.dtype.kind in "biu" and (abs(array.astype(float)) < 2**53).all()
    if is_whole or (array.dtype == float and np.isfinite(array).all()):
        return array.astype(float)
    if all(type(x) is Decimal and x.is_finite() and math.isfinite(x) for x in array):
        return array
    return np.array([exact_real(x, f"{name}[{i}]") for i, x in enumerate(numbers)], dtype=object)
