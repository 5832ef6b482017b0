"""Where does the next step end? The meshes that a user can give."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import exact_real, show, warn_if_rounded, whole_number
from workbench.errors import ProblemError
from workbench.solver.step import Step

# A mesh is laid out whole, and its steps are kept: more would not fit into memory.
MAX_MESH_STEPS = 10**7
# An end point within this fraction of the interval's length is that end, spoilt by rounding.
_END_SLACK = Fraction(1, 10**12)


@dataclass(frozen=True)
class Plan:
    """A mesh on one interval, in the guarded arithmetic."""

    sizes: Array
    #: For the end of each step, the time since the start.
    elapsed: Array
    #: h_{n+1}/h_n, where it is constant.
    ratio: Fraction | None = None
    ends_with_interval: bool = True


class Mesh:
    """The base of meshes. To make a new one, define either ``points`` or ``next_step``.

    Both get floats, or mpmath numbers at the working precision.

    >>> class Doubling(wb.Mesh):
    ...     def next_step(self, t, previous):
    ...         return 0.1 if previous is None else 2 * previous.h
    >>> wb.solve(wb.catalogue.problem("prob2"), mesh=Doubling(), s=4).t
    array([0. , 0.1, 0.3, 0.7, 1. ])
    """

    def points(self, start: Number, end: Number) -> Iterable[Any]:
        """The mesh points, from ``start`` to ``end``."""
        raise NotImplementedError

    def next_step(self, t: Number, previous: Step | None) -> Any:
        """The size of the step from t. ``previous`` is the step before it, or None at the start.

        The last step is cut to end with the interval.
        """
        raise NotImplementedError

    def _plan(self, t_span: tuple[Fraction, Fraction], arithmetic: Arithmetic) -> Plan | None:
        """The whole mesh, or None if it is made step by step."""
        has_points = type(self).points is not Mesh.points
        if has_points == (type(self).next_step is not Mesh.next_step):
            raise ProblemError(f"The mesh {self!r} must define one of points or next_step.")
        if has_points:
            times = self.points(*map(arithmetic.number, t_span))
            return Points(times)._plan(t_span, arithmetic)
        return None

    def __repr__(self) -> str:
        settings = (f"{name}={value}" for name, value in vars(self).items() if name[0] != "_")
        return f"{type(self).__name__}({', '.join(settings)})"


@dataclass(frozen=True, repr=False)
class Uniform(Mesh):
    """``steps`` steps of one size.

    >>> wb.solve(wb.catalogue.problem("prob2"), mesh=wb.Uniform(4), s=4).t
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """

    steps: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", _step_count(self.steps))

    def _plan(self, t_span: tuple[Fraction, Fraction], arithmetic: Arithmetic) -> Plan:
        fine = arithmetic.guarded()
        h = fine.number((t_span[1] - t_span[0]) / self.steps)
        counts = fine.array(np.arange(1, self.steps + 1))
        return Plan(fine.zeros(self.steps) + h, counts * h, Fraction(1))

    def __repr__(self) -> str:
        return f"Uniform({self.steps})"


@dataclass(frozen=True, repr=False)
class Graded(Mesh):
    """The paper's mesh, h_n = r^(n−1)·h1.

    With ``steps``, it ends wherever those steps end. Without, it keeps r, and reduces h1 just
    enough to end with the interval.

    >>> wb.solve(wb.catalogue.problem("prob2"), mesh=wb.Graded(0.1, 2, steps=3), s=4).t
    array([0. , 0.1, 0.3, 0.7])
    """

    h1: Any
    r: Any
    steps: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "h1", _positive(self.h1, "The first step h1"))
        object.__setattr__(self, "r", _positive(self.r, "The ratio r"))
        if self.steps is not None:
            object.__setattr__(self, "steps", _step_count(self.steps))

    def _plan(self, t_span: tuple[Fraction, Fraction], arithmetic: Arithmetic) -> Plan:
        if arithmetic.digits is not None:
            warn_if_rounded(self.h1, "h1")
            warn_if_rounded(self.r, "r")
        fine, length = arithmetic.guarded(), t_span[1] - t_span[0]
        steps = self.steps or self._steps_to_cover(length, fine)
        growth = fine.number(self.r) ** fine.array(np.arange(steps))
        total = np.cumsum(growth)
        h1 = fine.number(self.h1) if self.steps else fine.number(length) / total[-1]
        return Plan(growth * h1, total * h1, self.r, ends_with_interval=self.steps is None)

    def _steps_to_cover(self, length: Fraction, fine: Arithmetic) -> int:
        reach = 1 + length * (self.r - 1) / self.h1
        if reach <= 0:
            raise ProblemError(f"The steps of {self!r} shrink too fast to cover the interval.")
        steps: Fraction = length / self.h1
        if self.r != 1:
            steps = Fraction(float(fine.log(fine.number(reach)) / fine.log(fine.number(self.r))))
        if steps > MAX_MESH_STEPS:
            raise ProblemError(f"{self!r} needs more than {MAX_MESH_STEPS:,} steps. Raise h1 or r.")
        return math.ceil(steps * (1 - _END_SLACK))

    def __repr__(self) -> str:
        steps = "" if self.steps is None else f", steps={self.steps}"
        return f"Graded({show(self.h1)}, {show(self.r)}{steps})"


@dataclass(frozen=True, repr=False)
class PowerLaw(Mesh):
    """Points at the fractions (n/steps)^exponent of the interval.

    >>> wb.solve(wb.catalogue.problem("prob2"), mesh=wb.PowerLaw(4, 2), s=4).t
    array([0.    , 0.0625, 0.25  , 0.5625, 1.    ])
    """

    steps: int
    exponent: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", _step_count(self.steps))
        object.__setattr__(self, "exponent", _positive(self.exponent, "The exponent"))

    def _plan(self, t_span: tuple[Fraction, Fraction], arithmetic: Arithmetic) -> Plan:
        if arithmetic.digits is not None:
            warn_if_rounded(self.exponent, "The exponent")
        fine = arithmetic.guarded()
        fractions = fine.array(np.arange(self.steps + 1)) / self.steps
        times = fine.power(fractions, fine.number(self.exponent))
        times *= fine.number(t_span[1] - t_span[0])
        return Plan(np.diff(times), times[1:])

    def __repr__(self) -> str:
        return f"PowerLaw({self.steps}, {show(self.exponent)})"


@dataclass(frozen=True, repr=False)
class Points(Mesh):
    """The given times, which increase and include both ends of the interval.

    >>> wb.solve(wb.catalogue.problem("prob2"), mesh=wb.Points([0, 0.3, 0.7, 1]), s=4).t
    array([0. , 0.3, 0.7, 1. ])
    """

    times: Any

    def __post_init__(self) -> None:
        if isinstance(self.times, str) or not isinstance(self.times, Iterable):
            raise ProblemError(f"Points takes a list of times, not {self.times!r}.")
        times = tuple(exact_real(time, "A mesh point") for time in self.times)
        if len(times) < 2:
            raise ProblemError("A mesh needs two points at least: the start and the end.")
        for n, (before, after) in enumerate(pairwise(times), 1):
            if after <= before:
                raise ProblemError(
                    f"Mesh points must increase, but point {n} is {show(after)}, "
                    f"after {show(before)}."
                )
        object.__setattr__(self, "times", times)

    def _plan(self, t_span: tuple[Fraction, Fraction], arithmetic: Arithmetic) -> Plan:
        (start, end), (first, *inner, last) = t_span, self.times
        slack = (end - start) * _END_SLACK + max(abs(start), abs(end)) * Fraction(2) ** -52
        if abs(first - start) > slack or abs(last - end) > slack:
            raise ProblemError(
                f"The mesh runs from {show(first)} to {show(last)}, but t_span runs from "
                f"{show(start)} to {show(end)}. Both ends must be mesh points."
            )
        fine = arithmetic.guarded()
        elapsed = [0, *(time - first for time in inner if time - first < end - start), end - start]
        sizes = [after - before for before, after in pairwise(elapsed)]
        return Plan(fine.array(sizes), fine.array(elapsed[1:]))

    def __repr__(self) -> str:
        shown = self.times if len(self.times) <= 5 else self.times[:2]
        rest = "" if len(self.times) <= 5 else f", … {len(self.times)} points"
        return f"Points([{', '.join(map(show, shown))}{rest}])"


def _step_count(steps: Any) -> int:
    return whole_number(steps, "The number of steps", most=MAX_MESH_STEPS)


def _positive(value: Any, name: str) -> Fraction:
    number = exact_real(value, name)
    if number <= 0:
        raise ProblemError(f"{name} must be positive, but it is {show(number)}.")
    return number
