"""The search for the least squares, within the bounds and within what the model allows."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.linalg import norm
from scipy.optimize import least_squares, lsq_linear

from workbench.arithmetic import Array
from workbench.fitting.misfit import Jacobian, Misfit, Point
from workbench.fitting.uncertainty import resolved_part

# A run of SciPy's method ends at this relative change. One Gauss–Newton step then gains more.
_TOLERANCE = 1e-9
# The least squares are reached if a Gauss–Newton step would move the parameters by no more than
# this share of their standard errors, or the model by no more than so many times its noise.
_STATIONARY, _NOISE_FACTOR = 1e-2, 100
# A run that lowers the sum of squares by less than this share has stalled.
_PROGRESS = 1e-6
# An edge is found to about 1e-12 of a step, and taken for a short fraction if one is that close.
_BISECTIONS, _SHORT_DENOMINATOR = 40, 1000
# How far along a Gauss–Newton step a stalled search looks for what is in its way.
_NEARBY = 1e-3
# The shares of one parameter's own Gauss–Newton step that a stalled search tries.
_SINGLE_STEPS = (1, 0.1)


class Result(NamedTuple):
    point: Point
    jacobian: Jacobian
    #: For each parameter, −1 or 1 on its lower or upper bound, and else 0.
    sides: Array
    #: Whether the sum of squares is smooth and level there.
    is_stationary: bool
    #: Why the search did not converge, if it did not.
    failure: str = ""


class _EdgeFound(Exception):
    """The bounds have changed, so SciPy's method has to start again."""


class Search:
    """Where the model refuses a value, as an order above its initial values, a bound is set."""

    def __init__(self, misfit: Misfit, most_trials: int) -> None:
        self._misfit, self._most_trials, self._trials = misfit, most_trials, 0
        self._bounds = misfit.bounds.copy()
        #: For the bounds that are edges of the model, a value just beyond each.
        self._beyond: dict[tuple[int, int], float] = {}

    def run(self) -> Result:
        misfit = self._misfit
        while True:
            before = misfit.best.rss
            try:
                self._descend()
            except _EdgeFound:
                continue
            point = misfit.best
            jacobian = misfit.jacobian(point, 2)
            target, sides = self._gauss_newton(point, jacobian)
            gain = norm(jacobian.matrix @ (target - point.parameters))
            spread = math.sqrt(point.rss / len(point.residuals))
            is_stationary = gain <= _STATIONARY * spread + _NOISE_FACTOR * point.noise
            last = misfit.trial(target)
            has_trials = self._trials < self._most_trials
            if has_trials and self._release_edges():
                continue
            if is_stationary:
                # The step also puts a parameter on its bound, which SciPy's method only nears.
                slack = (_STATIONARY * spread + _NOISE_FACTOR * point.noise) ** 2
                is_level = last is not None and last.rss <= point.rss + slack * sides.any()
                return Result(last if last and is_level else point, jacobian, sides, True)
            if not has_trials:
                failure = f"It has used all its {self._most_trials} trials: raise max_nfev."
                return Result(misfit.best, jacobian, sides * 0, False, failure)
            if misfit.best.rss >= before * (1 - _PROGRESS):
                self._move_singly(point, jacobian)
            if misfit.best.rss >= before * (1 - _PROGRESS):
                return self._stalled(jacobian, target)

    def _descend(self) -> None:
        """One run of SciPy's method, on parameters and residuals that are scaled to about 1."""
        misfit, start = self._misfit, self._misfit.best
        if not start.rss or self._trials >= self._most_trials:
            return
        first, unit = misfit.jacobian(start, 1).matrix, math.sqrt(start.rss)
        effects = norm(first, axis=0)
        if not effects.any():
            return
        # A parameter's own size, unless that is far too small to explain the residuals.
        useful = np.divide(unit, effects, out=np.zeros_like(effects), where=effects > 0)
        own = abs(start.parameters)
        scales = np.where(own > useful * _NEARBY, own, np.minimum(useful, np.maximum(own, 1)))
        scales[scales == 0] = 1
        latest = start

        def residuals(x: Array) -> Array:
            nonlocal latest
            parameters = np.clip(start.parameters + (x - 1) * scales, *self._bounds)
            self._trials += 1
            if (point := misfit.trial(parameters)) is not None:
                latest = point
                return -point.residuals / unit
            if latest is start and np.allclose(x, 1, rtol=0, atol=_TOLERANCE):
                return -start.residuals / unit  # SciPy has moved the start off a bound
            if self._find_edges(parameters):
                raise _EdgeFound
            return np.full(len(start.residuals), np.nan)

        def jacobian(_: Array) -> Array:
            matrix = first if latest is start else misfit.jacobian(latest, 1).matrix
            return np.asarray(matrix * scales / unit)

        with np.errstate(all="ignore"):
            least_squares(
                residuals,
                np.ones(len(scales)),
                jacobian,
                bounds=(self._bounds - start.parameters) / scales + 1,
                ftol=_TOLERANCE,
                xtol=_TOLERANCE,
                gtol=np.finfo(float).eps,
                max_nfev=self._most_trials - self._trials,
            )

    def _gauss_newton(self, point: Point, jacobian: Jacobian) -> tuple[Array, Array]:
        """The least squares of the linearised model within the bounds, and the sides that hold."""
        scales, matrix, residuals = resolved_part(jacobian, point.residuals)
        unit = math.sqrt(point.rss) or 1.0
        room = (self._bounds - point.parameters) * scales / unit
        found = lsq_linear(matrix, residuals / unit, room, method="bvls")
        target = np.clip(point.parameters + found.x * unit / scales, *self._bounds)
        # Data that a bound fits exactly press on it with no force.
        reach = _NOISE_FACTOR * point.noise / scales * jacobian.matrix.any(axis=0)
        sides = (self._bounds[1] - target <= reach) * 1 - (target - self._bounds[0] <= reach)
        sides = np.where(found.active_mask, found.active_mask, sides).astype(int)
        return np.where(sides, np.where(sides < 0, *self._bounds), target), sides

    def _move_singly(self, point: Point, jacobian: Jacobian) -> None:
        """One parameter may get on alone, where another is at a kink or is far out of scale."""
        for index, column in enumerate(jacobian.matrix.T):
            for share in _SINGLE_STEPS if (square := column @ column) else ():
                parameters = point.parameters.copy()
                parameters[index] += share * (column @ point.residuals) / square
                self._trials += 1
                self._misfit.trial(np.clip(parameters, *self._bounds))

    def _stalled(self, jacobian: Jacobian, target: Array) -> Result:
        misfit, point = self._misfit, self._misfit.best
        nearby = point.parameters + (target - point.parameters) * _NEARBY
        failure = ""
        if misfit.trial(nearby) is None:
            failure = f"The way to a better fit leads to where the model fails. {misfit.refusal}"
        sides = (point.parameters >= self._bounds[1]) * 1 - (point.parameters <= self._bounds[0])
        return Result(point, jacobian, sides, False, failure)

    def _find_edges(self, refused: Array) -> bool:
        """Bound each parameter that the model refuses on its own, and say whether there is one."""
        has_found = False
        for index, (good, bad) in enumerate(
            zip(self._misfit.best.parameters, refused, strict=True)
        ):
            if self._allows(index, bad):
                continue
            side = int(bad > good)
            for _ in range(_BISECTIONS):
                middle = (good + bad) / 2
                good, bad = (middle, bad) if self._allows(index, middle) else (good, middle)
            short = float(Fraction(good).limit_denominator(_SHORT_DENOMINATOR))
            if min(good, bad) <= short <= max(good, bad) and self._allows(index, short):
                good = short
            if good != self._bounds[1 - side, index]:
                self._bounds[side, index], self._beyond[side, index] = good, bad
                has_found = True
        return has_found

    def _release_edges(self) -> bool:
        """An edge may have depended on other parameters, which have moved since."""
        gone = [key for key, value in self._beyond.items() if self._allows(key[1], value)]
        for key in gone:
            self._bounds[key] = self._misfit.bounds[key]
            del self._beyond[key]
        return bool(gone)

    def _allows(self, index: int, value: float) -> bool:
        parameters = self._misfit.best.parameters.copy()
        parameters[index] = value
        return self._misfit.allows(parameters)
