"""What lies between the nodes of a model from text: its landmarks say where to look."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.defect import Samples, probe, probe_error
from workbench.solver.control.landmarks import SWITCHES, Landmarks, Point
from workbench.solver.control.sighting import NOTHING, Sighting, Switch
from workbench.solver.control.step_error import SHARE, Measure
from workbench.solver.iterations.iteration import Trial
from workbench.solver.path import Path

# A step beyond a switch ends so many units of round-off past it, in t and in the state.
_OVERSHOOT_UNITS = 2
# It has arrived if it ends between so many times that: the next piece must start on the far side.
_PAST, _ARRIVED = 0.3, 6
# A new trial ends at this share of the way to what bars it.
_SHORT_OF = 0.9
# f is probed at two distances from the zero of a denominator, as shares of the step. At a pole
# its defect grows about as they fall, to more than the rounding errors of a quotient 0/0.
_FAR, _NEAR, _POLE_GROWTH, _POLE_SIZE = 1e-5, 1e-9, 3000, 1e-4
# The interpolated path is uncertain by the step's error, and so many units of round-off.
_PATH_UNITS = 64
# A feature is resolved if the error is below this share of the way. If not, that counts as so
# many errors.
_RESOLVED, _STALL_EXCESS = 1e-4, 100
# A component that lingers within a feature feels an error that changes g by this much.
_FELT = 1e-3
_NARROW = ("front", "peak")
_HOLDING = {*_NARROW, "jump"}
_TOO_FAST = "f oscillates too fast to be followed"


class TextWatch:
    """One trial's landmarks. ``terms`` is the size of what adds up to each component."""

    def __init__(
        self, landmarks: Landmarks, trial: Trial, samples: Samples, found: Measure, terms: Array
    ) -> None:
        self._landmarks, self._trial, self._found, self._terms = landmarks, trial, found, terms
        self._arithmetic, self._h = trial.equation.system.arithmetic, trial.equation.interval.h
        self._path = Path(trial.equation.interval, samples.states)
        self._grid = landmarks.on_grid(self._path)
        self._haste = landmarks.haste(self._grid) if "phase" in landmarks.kinds else 0
        self._points = [] if self._haste > 1 else landmarks.points(self._path, self._grid)
        if trial.equation.interval.is_opening:
            # A piece may begin on a switch, which the least wobble of a trial's path crosses again.
            self._points = [p for p in self._points if not self._is_switch(p) or self._is_clear(p)]

    def switch(self, least_step: Number, is_near: bool) -> Switch | None:
        """The first that is crossed.

        Unless one ``is_near``, a g that comes from within the uncertainty of zero crosses none.
        """
        for point in self._points:
            kind = self._landmarks.kinds[point.row]
            if self._is_switch(point) and (is_near or kind == "jump" or self._is_clear(point)):
                return self._switch_at(point, least_step)
        return None

    def _switch_at(self, point: Point, least_step: Number) -> Switch:
        interval, changes, row = self._path.interval, self._landmarks.changes, point.row
        (t,), (y,) = self._path.at(u := np.array([point.u]))
        speed, units = point.slope / self._h, self._arithmetic.eps * _OVERSHOOT_UNITS
        rounding = abs(changes(t, y, self._terms * units)[row]).sum()
        overshoot = max(rounding / abs(speed), abs(t) * units, least_step)
        beyond = self._h * (1 - self._path.interpolation.abscissae(u)[0])
        if point.u > self._path.interpolation.grid[0][-2]:  # the end is known better than the zero
            beyond = self._grid[row, -1] / speed
        least = 0 if interval.end.t > interval.bounds[1] else _PAST
        if has_arrived := least <= beyond / overshoot <= _ARRIVED:
            overshoot = max(overshoot, beyond)
        is_jump, aim = self._landmarks.kinds[row] == "jump", self._h - beyond + overshoot
        shifts = self._landmarks.shifts
        return Switch(aim, has_arrived, overshoot, is_jump, lambda e: -shifts(t, y, e)[row] / speed)

    def ahead(self) -> Number:
        """The time to the next switch, if its g goes on as at the end of the step."""
        c, times = self._path.interpolation.grid[1], []
        for g, kind in zip(self._grid, self._landmarks.kinds, strict=True):
            if kind in SWITCHES and 0 < abs(g[-1]) < abs(g[-3]):
                times.append(abs(g[-1] / (g[-3] - g[-1])) * (1 - c[-3]) * self._h)
        return min(times, default=None)

    def sighting(self, samples: Samples, has_arrived: bool) -> Sighting:
        """f at each landmark's zeros and extremes, and between them, but not past an arrival."""
        if self._haste > 1:
            return Sighting(longest=self._h * _SHORT_OF / self._haste, reason=_TOO_FAST)
        may_hold = not _HOLDING.isdisjoint(self._landmarks.kinds)
        if not (self._points or may_hold):
            return NOTHING
        places = [point.u for point in self._points]
        is_inner = [
            self._landmarks.kinds[p.row] in ("front", "peak") or not p.slope for p in self._points
        ]
        u = [u for u, inner in zip(places, is_inner, strict=True) if inner]
        bounds = [0, *places] if has_arrived or not places else [0, *places, 1]
        u += [(left + right) / 2 for left, right in pairwise(bounds)]
        for point in self._points:
            if reason := self._barrier(point, samples):
                c = self._path.interpolation.abscissae(np.array([point.u]))[0]
                return Sighting(longest=c * self._h * _SHORT_OF, reason=reason)
        error, doubt = None, self._found.tail
        if u:
            defects = probe(self._trial, samples, np.array(u))
            error = probe_error(self._trial, defects, self._found.allowed * SHARE)
            doubt = np.maximum(doubt, error)
        if may_hold and (may_stall := self._may_stall(doubt, samples)).any():
            error = np.where(
                may_stall, np.maximum(doubt, self._found.allowed * _STALL_EXCESS), doubt
            )
        return NOTHING if error is None else Sighting(error)

    def _may_stall(self, error: Array, samples: Samples) -> Array:
        """The components that sweep through a feature without resolving it.

        However narrow it is beside the tolerance, it may hold them up, even for ever.
        """
        states, kinds = samples.states, self._landmarks.kinds
        way = abs(states - states[0]).max(axis=0)
        spans = self._grid.max(axis=1) - self._grid.min(axis=1)
        spans = np.where([kind in _NARROW for kind in kinds], spans, 0)
        if (self._found.allowed * spans.max() > way * _FELT).any():
            # The iteration stops at a share of the tolerance, which may be wider than the feature.
            trial, equation = self._trial, self._trial.equation
            residual = equation.expansion.project(samples.field[1:-1]) - trial.gamma
            error = error + equation.effects(trial.response(residual)).max(axis=0)
        is_rough = error > way * _RESOLVED + self._terms * (self._arithmetic.eps * _PATH_UNITS)
        if is_rough.any():
            is_swept = spans > 1
            is_swept[[point.row for point in self._points if kinds[point.row] == "jump"]] = True
            changes = abs(self._landmarks.changes(samples.times[0], states[0], error))
            least = np.where(is_swept, 0, np.where(spans > 0, _FELT, math.inf))
            is_rough &= (changes > least[:, None]).any(axis=0)
        return np.asarray(is_rough)

    def _barrier(self, point: Point, samples: Samples) -> str | None:
        kind, text = self._landmarks.kinds[point.row], self._landmarks.texts[point.row]
        if kind not in ("pole", "edge"):
            return None
        u = np.clip(point.u + self._arithmetic.array([-_FAR, _FAR, -_NEAR, _NEAR, 0]), 0, 1)
        defects = abs(probe(self._trial, samples, u))
        if kind == "edge":
            is_outside = not self._arithmetic.all_finite(defects) and self._is_clear(point)
            return f"the solution leaves the domain of f, where {text} = 0" if is_outside else None
        far, near = defects[:2].max(axis=0), defects[2:4].min(axis=0)
        least = np.maximum(far * _POLE_GROWTH, abs(samples.field).min(axis=0) * _POLE_SIZE)
        return f"f has a pole where {text} = 0" if (near > least).any() else None

    def _is_switch(self, point: Point) -> bool:
        return self._landmarks.kinds[point.row] in SWITCHES and bool(point.slope)

    def _is_clear(self, point: Point) -> bool:
        """Whether g is off zero by more than the path is uncertain, before it or beyond an edge."""
        (t,), (y,) = self._path.at(np.array([point.u]))
        kind, g = self._landmarks.kinds[point.row], self._grid[point.row]
        rounding = self._terms * (self._arithmetic.eps * _PATH_UNITS)
        error = self._found.error
        if self._path.interval.is_opening and kind != "edge":
            error = error + self._path.error
        else:
            error = np.minimum(error, self._found.allowed)
        by_rounding, by_error = (
            abs(self._landmarks.changes(t, y, moves)[point.row]).sum()
            for moves in (rounding, error)
        )
        g = np.where(abs(g) < math.inf, g, 0)
        if kind == "edge":
            g = np.append(g, self._landmarks.values(np.array([t]), y[None])[point.row])
            return bool(min(g.max(), -g.min()) > by_rounding + by_error)
        # The path's error is zero at the start, and Markov's inequality bounds its rise.
        u, terms = self._path.interpolation.grid[0], self._path.interval.expansion.s
        doubt = by_rounding + by_error * np.minimum(u * 2 * terms**2, 1)
        return bool(((-g if point.slope > 0 else g) > doubt)[u < point.u].any())
