"""``prove``, and the ``Proof`` that it gives."""

from __future__ import annotations

import math
import reprlib
from bisect import bisect_left
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import iv

from workbench.arithmetic import Array
from workbench.arithmetic.conversions import ball_to_mpf
from workbench.arithmetic.exact import exact_real, show, warn_if_rounded
from workbench.errors import ProblemError, ProofError
from workbench.expressions.constants import Ball
from workbench.progress import progress_bar
from workbench.solution.solution import Solution
from workbench.verification.proof.checker.balls import (
    UNIT,
    ZERO,
    arb,
    ball,
    largest,
    working_with,
)
from workbench.verification.proof.checker.comparison import check
from workbench.verification.proof.checker.defect import Defects
from workbench.verification.proof.checker.equations import Equations
from workbench.verification.proof.guesses.barrier import find_barrier
from workbench.verification.proof.guesses.panels import Judge
from workbench.verification.proof.guesses.solutions import (
    binary,
    exact_steps,
    solved_steps,
)
from workbench.verification.proof.returned import Sample, returned_values, rounding

# Solutions are often better than their tolerance, by up to about this many digits.
_BEYOND_TOLERANCE = 4
# The series' remainders lie this many digits lower still. Each term gains log₁₀ 3.
_SERIES_DIGITS = 3
# In powers of c a polynomial of degree s cancels (3 + √8)^s, or this many bits to the degree.
_BITS_PER_DEGREE, _SPARE_BITS = 2.6, 64


class Proof:
    """A proved enclosure of the one solution of a problem. ``proof(t)`` gives its intervals.

    Attributes:
        radius: for each variable, a bound on its error over the whole interval, of shape (m,).
        digits: the fewest proved digits, relative to each variable's largest magnitude. For a
            variable that was computed as zero throughout, that of the others counts.
        names: the variables.
    """

    def __init__(self, solution: Solution) -> None:
        if solution.t_events is not None:
            raise ProofError("No proof: the checker knows no events.")
        self._equations = equations = Equations(solution.problem)
        self.names, self._is_float = solution.names, solution.digits is None
        digits, bits, series_terms = _working_sizes(solution, equations)
        self._sizes, returned = (bits, series_terms), returned_values(solution)
        with working_with(*self._sizes), np.errstate(all="ignore"):
            steps = exact_steps(solution, equations)
            sizes = _magnitudes(solution)
            negligible = [size * arb(10) ** -digits for size in sizes]
            with progress_bar(len(steps) + 1, f"proving, to {digits} digits") as progress:
                judge = Judge(negligible, ball(steps[-1].end), progress)
                self._defects = Defects(equations, steps, judge)
                barrier = find_barrier(
                    self._defects, [step.end for step in steps], negligible, sizes
                )
                self._ends, self._bounds = barrier.ends, check(self._defects, barrier)
                self._measure(solution, returned)

    def __call__(self, t: Any) -> Array:
        """Intervals (``mpmath.iv.mpf``) that hold the true solution, shaped like ``sol(t)``."""
        given = np.asarray(t, dtype=object)
        times = [exact_real(time, "t") for time in given.flat]
        if not (self._is_float or isinstance(t, np.ndarray)):
            any(warn_if_rounded(time, "t") for time in times)
        intervals = np.empty((len(self.names), len(times)), object)
        with working_with(*self._sizes):
            for n, time in enumerate(times):
                for i, y in enumerate(self._enclosure(time)):
                    ends = (ball_to_mpf(end)._mpf_ for end in (y.lower(), y.upper()))
                    intervals[i, n] = iv.make_mpf(tuple(ends))
        return intervals.reshape(len(self.names), *given.shape)

    def __repr__(self) -> str:
        start = self._equations.start
        span = f"[{float(start):g}, {float(start + self._defects.end):g}]"
        return f"<Proof on {span}: {self.digits} digits>"

    def _clamped(self, time: Fraction) -> Fraction:
        """The time since the start, or that of the nearer end."""
        return min(max(time - self._equations.start, Fraction(0)), self._defects.end)

    def _enclosure(self, time: Fraction) -> list[Ball]:
        start, elapsed = self._equations.start, self._clamped(time)
        # An end as the solution has rounded it stands for that end.
        if start + elapsed != time and time not in self._rounded_ends:
            raise ProblemError(
                f"t = {show(time)} lies outside the proof's interval, "
                f"from {show(start)} to {show(start + self._defects.end)}."
            )
        sigma, bounds = self._defects.sigma(elapsed), self._bounds[bisect_left(self._ends, elapsed)]
        return [sigma[i] + bounds[i] * UNIT for i in self._equations.visible]

    def _measure(self, solution: Solution, returned: list[Sample]) -> None:
        """The radius is the bound on y − σ, and the distance of the solution's values from σ."""
        visible = self._equations.visible
        self._rounded_ends = [exact_real(solution._found.mesh[n], "t") for n in (0, -1)]
        bounds = [largest(row[i] for row in self._bounds) for i in visible]
        distances, sizes = [ZERO] * len(visible), [ZERO] * len(visible)
        for time, values, weight in returned:
            sigma = self._defects.sigma(self._clamped(time))
            for k, (i, value) in enumerate(zip(visible, values, strict=True)):
                distances[k] = largest([distances[k], abs(sigma[i] - ball(value)) * weight])
                sizes[k] = max(sizes[k], sigma[i].abs_lower())
        radii = [
            largest([bound + distance + size * ball(rounding(solution))])
            for bound, distance, size in zip(bounds, distances, sizes, strict=True)
        ]
        self.radius = np.array([_rounded_up(radius, self._is_float) for radius in radii])
        self._decades = [
            _decades(max(sizes) if size.is_zero() else size, radius)
            for size, radius in zip(sizes, radii, strict=True)
        ]
        self.digits = int(max(min(solution._arithmetic.precision, *self._decades), 0))


def prove(solution: Solution) -> Proof:
    """Prove that the problem has one solution, and bound its distance from this one.

    The problem must be a real initial value problem from text. The solution may be in either
    arithmetic, on any mesh with the built-in bases, and may have been loaded from a file.

    Raises:
        ProofError: with what is missing, or where the bound broke down.

    >>> problem = wb.Problem.from_equations("D^0.6 y = -10*y; y(0) = 1", (0, 5))
    >>> proof = wb.prove(wb.solve(problem))
    >>> proof.digits >= 10, "0.0174028774495572664575" in proof(5)[0]
    (True, True)
    """
    if not isinstance(solution, Solution):
        raise ProblemError(f"prove takes what solve returns, not {reprlib.repr(solution)}.")
    return Proof(solution)


def _working_sizes(solution: Solution, equations: Equations) -> tuple[int, int, int]:
    """The digits to which the defect is wanted, the bits of the balls, and the series' terms."""
    rtol, digits = solution._found.rtol, (solution.digits or 12) + _BEYOND_TOLERANCE
    if rtol:
        asked = math.log10(rtol.denominator) - math.log10(rtol.numerator)
        digits = math.ceil(asked) + _BEYOND_TOLERANCE
    s = max(len(step.gamma) for step in solved_steps(solution))
    series_terms = max(math.ceil((digits + _SERIES_DIGITS) / math.log10(3)), s + _SERIES_DIGITS)
    bits = (digits + _SERIES_DIGITS) * math.log2(10)
    # A jump that is not at the end of a step has to be placed within ε, where ε^α is negligible.
    placing = bits / max(float(min(equations.orders)), 0.05) if equations.has_jumps else 0
    return digits, math.ceil(max(bits + _BITS_PER_DEGREE * s, placing)) + _SPARE_BITS, series_terms


def _magnitudes(solution: Solution) -> list[Ball]:
    """For each component its largest size, or if that is zero, that of the others or else 1."""
    rows = np.concatenate([step.values for step in solved_steps(solution)])
    with solution._arithmetic.context():
        sizes = [binary(size) for size in abs(rows).max(axis=0).tolist()]
    return [ball(size or max(sizes) or 1) for size in sizes]


def _decades(size: Ball, radius: Ball) -> float:
    """By how many the true magnitude exceeds the radius. If negative, how far the radius is off."""
    if radius.is_zero() or size.is_zero():
        return math.inf if radius.is_zero() else 0
    ratio = size / radius - 1 if size > 2 * radius else size / radius / 2
    return math.floor(float(ratio.log_base(10).lower()))


def _rounded_up(radius: Ball, is_float: bool) -> Any:
    if not is_float:
        return ball_to_mpf(radius)
    return 0.0 if radius.is_zero() else math.nextafter(float(radius), math.inf)
