"""``sensitivities``: the derivatives of a solution with respect to its parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from workbench.arithmetic import Array, arithmetic_for
from workbench.arithmetic.exact import MAX_DIGITS, exact_real, show
from workbench.errors import AccuracyWarning, ProblemError, SolverError, warn
from workbench.fitting.differences import ESTIMATE_ORDER, Differences, Estimate, power_of_two
from workbench.fitting.family import REFUSALS, Family, Sample, near, sample, silence
from workbench.progress import progress_bar
from workbench.solver.settings import Settings, settings_for
from workbench.solver.times import times_within

_FLOAT_RTOL = Fraction(1, 10**8)
# In float64 this share of a parameter balances the differences' truncation and the solves' noise.
_FLOAT_STEP = Fraction(1, 512)
# The first solves have the default tolerance. If it shows, the next have the finest.
_FLOAT_SOLVES = Fraction(1, 10**12), Fraction(1, 10**14)
# At high precision, the digits by which the step, and then the solves, are finer than they must be.
_SPARE_DIGITS = 1
# Stricter solves are worth their time if they have so many times less noise.
_LEAST_GAIN = 3


class _Plan(NamedTuple):
    #: Those of each solve.
    options: dict[str, Any]
    #: The first step, as a share of the parameter.
    step: Fraction


class _Outcome(NamedTuple):
    values: Array
    #: The largest error over the tolerance, and what to say if it is above 1.
    excess: Any
    advice: str
    is_final: bool


def sensitivities(model: Any, vary: Any, t: Any, **options: Any) -> dict[str, Array]:
    """For each parameter p in ``vary``, ∂y/∂p at the times ``t``, shaped like ``sol(t)``.

    Each is good to 1e-8, or to ``digits``, of the largest that its variable has at these times.
    If not, an ``AccuracyWarning`` says where and why. One that is lost in the rounding of its
    variable is 0. At the edge of a parameter's range, the derivative is one-sided.

    Args:
        model: a problem from text, or a function from keyword parameters to a ``Problem``.
        vary: a list of names, or a dict from name to value.
        options: those of ``solve``. ``rtol`` and ``atol`` loosen what the sensitivities have to
            keep. With a ``mesh``, they are those of the solution on that mesh.

    >>> import workbench as wb
    >>> problem = wb.Problem.from_equations("a = 0.6; k = 1; D^a y = -k*y; y(0) = 1", (0, 2))
    >>> wb.sensitivities(problem, ["a", "k"], 2)
    {'a': array([-0.36433746]), 'k': array([-0.25181957])}
    """
    family = Family(model, vary, options)
    problem = family.problem({}, options.get("digits"))
    tolerances = {name: options.get(name) for name in ("rtol", "atol", "digits", "mesh")}
    asked = settings_for(len(problem.names), **tolerances)
    arithmetic = asked.arithmetic
    rtol = asked.rtol if arithmetic.digits else max(asked.rtol, _FLOAT_RTOL)
    rtol = rtol or Fraction(1, 10 ** (arithmetic.digits or 0))
    with arithmetic.context():
        start, end = map(arithmetic.number, problem.t_span)
        given = times_within(t, "t", arithmetic, start, end)
    if not given.size:
        raise ProblemError("t must hold at least one time.")
    if arithmetic.digits:  # the solves have more digits, and must not see a rounded time
        first, last = problem.t_span
        exact = (exact_real(time, "t") for time in np.asarray(t, dtype=object).flat)
        given = np.reshape(np.array([min(max(x, first), last) for x in exact]), given.shape)
    times, places = np.unique(given.ravel(), return_inverse=True)
    studies = [_Study(family, plan, times, rtol, asked) for plan in _plans(asked, rtol, options)]
    found = {}
    with progress_bar(len(family.start), "sensitivities") as progress:
        for name in family.start:
            outcome = _best_outcome(studies, name)
            if outcome.excess > 1:
                warn(outcome.advice, AccuracyWarning)
            with arithmetic.context():
                values = arithmetic.array(outcome.values)[:, places].reshape(-1, *given.shape)
            found[name] = values[0] if problem.is_scalar else values
            progress.update()
    return found


def _best_outcome(studies: list[_Study], name: str) -> _Outcome:
    first = studies[0].outcome(name)
    if first.is_final or len(studies) == 1:
        return first
    try:
        if not (studies[1].centre.noise * _LEAST_GAIN < studies[0].centre.noise).any():
            return first
        return min(first, studies[1].outcome(name), key=lambda outcome: outcome.excess)
    except SolverError:
        return first


def _plans(asked: Settings, rtol: Fraction, options: Mapping[str, Any]) -> Iterator[_Plan]:
    """One that serves most problems, and a stricter one, whose tolerance is purely relative."""
    digits = asked.arithmetic.digits
    for n, finer in enumerate(_FLOAT_SOLVES):
        step, own = _FLOAT_STEP, dict(options)
        if digits:
            wanted = math.log10(rtol.denominator) - math.log10(rtol.numerator)
            lost = math.ceil(wanted / ESTIMATE_ORDER) + _SPARE_DIGITS
            working = max(math.ceil(wanted) + (lost + _SPARE_DIGITS) * (1 + 2 * n), digits)
            own["digits"] = min(working, MAX_DIGITS)
            step, finer = Fraction(1, 10**lost), Fraction(1, 10 ** own["digits"])
        if asked.mesh is None:
            atol = asked.atol and [value * finer / rtol for value in asked.atol]
            own |= {"rtol": finer, "atol": atol or (0 if n else None)}
        if not n or own != options:
            yield _Plan(own, step)


class _Study:
    """The solves of one plan. All parameters share the one at their own values."""

    def __init__(
        self, family: Family, plan: _Plan, times: Array, rtol: Fraction, asked: Settings
    ) -> None:
        self._family, self._plan, self._times, self._rtol = family, plan, times, rtol
        self._atol, self._digits = asked.atol or (0,), plan.options.get("digits")

    def outcome(self, name: str) -> _Outcome:
        family, arithmetic = self._family, arithmetic_for(self._digits)
        centre, value, refusals = self.centre, family.start[name], list[Exception]()
        options = near(centre.solution, self._plan.options)

        @cache
        def at(offset: Fraction) -> Sample | None:
            try:
                problem = family.problem({name: value + offset}, self._digits)
                return sample(problem, self._times, options)
            except REFUSALS as error:
                refusals.append(error)
                return None

        with silence(), arithmetic.context():
            tolerance = arithmetic.number(self._rtol), arithmetic.array(self._atol)[:, None]
            differences = Differences(
                arithmetic, at, centre, max(abs(value), Fraction(1)), *tolerance
            )
            found = differences.derivative(power_of_two((abs(value) or 1) * self._plan.step))
            if found is None:
                raise SolverError(
                    f"There is no sensitivity to {name}, since the model cannot be solved on "
                    f"either side of {show(value)}. {refusals[-1]}"
                ) from refusals[-1]
            excess = differences.excess(found)
            is_final = not ((excess > 1) & ~found.is_kink).any()
            is_zero = (found.sizes == 0) & (excess.max(axis=1, keepdims=True) <= 1)
            values = np.where(is_zero, found.value * 0, found.value)
            advice = self._advice(name, found, excess) if excess.max() > 1 else ""
            return _Outcome(values, excess.max(), advice, is_final)

    @cached_property
    def centre(self) -> Sample:
        with silence(AccuracyWarning):  # they are about a tolerance that nobody asked for
            found = sample(self._family.problem({}, self._digits), self._times, self._plan.options)
        if not found.solution._found.is_unique:
            warn(found.solution.warnings[0], AccuracyWarning)
        return found

    def _advice(self, name: str, found: Estimate, excess: Array) -> str:
        row, column = np.unravel_index(excess.argmax(), excess.shape)
        variable, t = self.centre.solution.names[row], float(self._times[column])
        count = (excess > 1).any(axis=0).sum()
        others = f" It is the worst of {count} times that miss the tolerance." * bool(count > 1)
        if found.is_kink[row, column]:
            return (
                f"At t = {t:g}, {variable} has a kink or a jump in {name}, at or very near "
                f"{show(self._family.start[name])}. The sensitivity is that of one side.{others}"
            )
        size = abs(found.value[row]).max()
        share = found.error[row, column] / size if size else math.inf
        state = "may have no correct digit"
        if share < 0.1:
            decades = math.ceil(arithmetic_for(self._digits).log(share) / math.log(10))
            state = f"may be off by 1e{decades} of its size"
        return (
            f"At t = {t:g}, the sensitivity of {variable} to {name} {state}.{others} The solution "
            f"changes too abruptly with {name}, or too little beside its own errors. "
            "More digits help, if the derivative exists."
        )
