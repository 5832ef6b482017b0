"""``fit``: the parameters with which a model comes closest to data."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.arithmetic import Array
from workbench.arithmetic.exact import exact_real, show, whole_number
from workbench.errors import (
    AccuracyWarning,
    FitError,
    ProblemError,
    SolverError,
    WorkbenchWarning,
    warn,
)
from workbench.fitting.family import Family, near, silence
from workbench.fitting.misfit import Misfit, Point
from workbench.fitting.observations import Observations, observations_for
from workbench.fitting.search import Result, Search
from workbench.fitting.uncertainty import covariance, doubts
from workbench.language.vocabulary import plain_name
from workbench.progress import progress_bar
from workbench.solution.solution import Solution
from workbench.solution.solve import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

# SciPy's default.
_TRIALS_PER_PARAMETER = 100
# The number of trials is not known in advance. Each fills this share of what is left of the bar.
_BAR_SHARE = 0.1
_NOT_STATIONARY = (
    "No step lowers the sum of squares, but it has no smooth minimum here: it has a kink or a "
    "jump, or only levels off. The standard errors mean little. Try another start."
)


class Fit:
    """What ``fit`` returns.

    Attributes:
        values: the fitted parameters, by name.
        errors: their standard errors, scaled by the residuals as ``curve_fit`` does by default.
            They are infinite for parameters that the data do not determine.
        covariance: the matrix, in the order of ``values``.
        residuals: (data − model)/sigma for the cells that are not empty, column after column.
        rss: the sum of their squares.
        solution: the solution with the fitted parameters.
        warnings: what the fit warned of, as text.
    """

    def __init__(
        self,
        names: list[str],
        result: Result,
        observations: Observations,
        solution: Solution,
        warnings: tuple[str, ...],
    ) -> None:
        self.covariance = covariance(result.point, result.jacobian)
        self.values: dict[str, float] = dict(
            zip(names, result.point.parameters.tolist(), strict=True)
        )
        self.errors = dict(zip(names, map(math.sqrt, self.covariance.diagonal()), strict=True))
        self.residuals, self.rss = result.point.residuals, result.point.rss
        self.solution, self.warnings, self._observations = solution, warnings, observations

    def to_frame(self) -> DataFrame:
        """The columns ``parameter``, ``value`` and ``error``, as ``to_latex`` takes them."""
        import pandas as pd

        columns = {"value": list(self.values.values()), "error": list(self.errors.values())}
        return pd.DataFrame({"parameter": list(self.values), **columns})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each column's data and fit above its residuals, and return the first axes.

        The panels share the place of ``ax``, if it is given.
        """
        from workbench.fitting.plot import plot

        return plot(self._observations, self.residuals, self.solution, ax)

    def __repr__(self) -> str:
        parts = (f"{k} = {x:.6g} ± {self.errors[k]:.2g}" for k, x in self.values.items())
        return f"<Fit to {len(self.residuals)} observations: {', '.join(parts)}>"


def fit(
    model: Any,
    data: Any,
    vary: Any,
    *,
    bounds: Mapping[str, Any] | None = None,
    sigma: Any = None,
    max_nfev: int | None = None,
    **options: Any,
) -> Fit:
    """The parameters in ``vary`` that minimise the sum of ((data − model)/sigma)².

    The search is local. It stays within what the model allows, such as orders that are positive
    and have their initial values, and steps back from values at which the solve fails.

    Args:
        model: a problem from text, or a function from keyword parameters to a ``Problem``.
        data: a DataFrame or a CSV file's path: the time first, and then columns named after
            variables or outputs. Empty cells are left out, and times may repeat.
        vary: a list of names, or a dict from name to starting value.
        bounds: for some names, (lower, upper). None is no bound.
        sigma: the observations' standard deviations, of which only the ratios matter: one for
            each row, the name of a column that holds them, or a dict by observed column.
        max_nfev: a bound on the trial points, by default 100 for each parameter.
        options: those of ``solve``.

    Raises:
        FitError: if it does not converge. Its ``fit`` holds the best point.

    >>> import pandas as pd, workbench as wb
    >>> problem = wb.Problem.from_equations("a = 0.8; D^a y = -y; y(0) = 1", (0, 4))
    >>> wb.fit(problem, pd.DataFrame({"t": [1, 2, 4], "y": [0.43, 0.33, 0.26]}), ["a"])
    <Fit to 3 observations: a = 0.498886 ± 0.0093>
    """
    family = Family(model, vary, options)
    limits = _limits(bounds, family.start)
    problem = family.problem({}, options.get("digits"))
    observations = observations_for(problem, data, sigma)
    _check_sizes(observations, problem.t_span, len(family.start))
    if max_nfev is None:
        max_nfev = _TRIALS_PER_PARAMETER * len(family.start)
    most_trials, said = whole_number(max_nfev, "max_nfev"), []
    if observations.unused:
        unused = ", ".join(observations.unused)[:200]
        said.append(f"These columns name no variable or output, and are left out: {unused}.")
        warn(said[0], WorkbenchWarning)
    with progress_bar(1, "fit") as progress:
        left = 1.0

        def report(best: Point) -> None:
            nonlocal left
            progress.update(left * _BAR_SHARE, f"sum of squares {best.rss:.6g}")
            left *= 1 - _BAR_SHARE

        try:
            misfit = Misfit(family, observations, limits, options, report)
        except SolverError as error:
            message = f"The model cannot be solved with the starting values. {error}"
            raise SolverError(message, error.solution) from error.__cause__
        result = Search(misfit, most_trials).run()
        with silence():
            own = near(result.point.solution, options)
            solution = solve(misfit.problem(result.point.parameters), **own)
    advice = [*_advice(misfit, result)]
    found = Fit(misfit.names, result, observations, solution, (*said, *advice, *solution.warnings))
    if result.failure:
        best = ", ".join(f"{name} = {value:.6g}" for name, value in found.values.items())
        raise FitError(
            f"The fit did not converge. {result.failure} The best so far: {best}.", found
        )
    for message in advice:
        warn(message, WorkbenchWarning)
    if solution.warnings:
        warn(" ".join(solution.warnings), AccuracyWarning)
    return found


def _advice(misfit: Misfit, result: Result) -> Iterator[str]:
    yield from doubts(misfit.names, result.point, result.jacobian)
    for index in np.flatnonzero(result.sides):
        is_upper, value = result.sides[index] > 0, result.point.parameters[index]
        is_given = math.isclose(value, misfit.bounds[int(is_upper), index], abs_tol=0)
        cause = " The model allows no more: a higher order, for one, needs more initial values."
        cause = "" if is_given else cause if is_upper else " The model allows no less."
        yield (
            f"{misfit.names[index]} ends on its {'upper' if is_upper else 'lower'} bound, "
            f"{value:.6g}, so the standard errors are only a rough guide.{cause}"
        )
    if not (result.is_stationary or result.failure):
        yield _NOT_STATIONARY


def _check_sizes(data: Observations, t_span: tuple[Fraction, Fraction], parameters: int) -> None:
    if (count := len(data.values)) < parameters:
        raise ProblemError(
            f"{parameters} parameters need at least as many observations, but there are {count}."
        )
    first, last = map(float, t_span)
    slack = 2 * math.ulp(max(abs(first), abs(last)))
    if data.times[0] < first - slack or data.times[-1] > last + slack:
        raise ProblemError(
            f"The data run from t = {data.times[0]:g} to {data.times[-1]:g}, outside the "
            f"problem's interval, from {show(t_span[0])} to {show(t_span[1])}."
        )


def _limits(bounds: Any, start: Mapping[str, Fraction]) -> Array:
    """A row of lower bounds, and one of upper bounds."""
    if not isinstance(bounds, Mapping | None):
        raise ProblemError(
            f'bounds must be a dict such as {{"k": (0, 10)}}, but it is {reprlib.repr(bounds)}.'
        )
    limits = {plain_name(name): [-math.inf, math.inf] for name in start}
    values = dict(zip(limits, map(float, start.values()), strict=True))
    for name, pair in (bounds or {}).items():
        if (key := plain_name(str(name))) not in limits:
            raise ProblemError(
                f"{name} has bounds, but is not varied. vary has {', '.join(start)}."
            )
        if np.shape(np.array(pair, object)) != (2,):
            raise ProblemError(
                f"The bounds of {name} must be (lower, upper), but they are {reprlib.repr(pair)}."
            )
        for side, end in enumerate(pair):
            if end is not None:
                is_infinite = end in (-math.inf, math.inf)
                limits[key][side] = float(
                    end if is_infinite else exact_real(end, f"A bound of {name}")
                )
        lower, upper = limits[key]
        if not lower < upper:
            raise ProblemError(
                f"The lower bound of {name}, {lower:g}, must be below its upper one."
            )
        if not lower <= values[key] <= upper:
            raise ProblemError(
                f"{name} starts at {values[key]:g}, outside its bounds, {lower:g} to {upper:g}."
            )
    return np.array(list(limits.values())).T
