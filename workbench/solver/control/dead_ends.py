"""Where step control can go no further, and the true cause of that."""

from __future__ import annotations

import math

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.errors import SolverError
from workbench.problems.model import Trouble
from workbench.problems.reduction import System
from workbench.solver.control.singularities import line, locate
from workbench.solver.step import SolvedStep

# Steps as shares of the time since their piece began: where watching starts, and where it decides.
_SHORT, _VANISHING = 1e-7, 1e-12
# Along the ray of a blow-up, f outgrows y by this factor at least. The ray is followed for so many
# doublings, or until f has grown by the third number.
_SUPERLINEAR, _DOUBLINGS, _BEYOND_DOUBT = 100, 900, 1e100
# A component is on that ray if it has moved by this share, and has that share of its magnitude.
_MOVES, _LARGE = 1e-3, 1e-6
# What bars the way lies within so many of the last steps. A pole may need a longer line to show.
_STEPS_AHEAD, _STEPS_TO_SEARCH = 1e4, 1e8
# Toward a pole, y blows up if it grows by this factor while the steps are short.
_CLEAR_GROWTH = 100
# A solution that slides stays within so many tolerances of its switch, which is then tested from
# this share of that distance.
_CHATTER, _BESIDE = 300, 1e-3
# A stair is so many units of round-off wide. This share of f's change between the sides is a jump.
_STAIR, _CLEAR_JUMP = 8, 0.1
# At a jump, f is not so many times larger than beside it.
_UNBOUNDED = 1000
# A solution that presses on the edge of the domain stays within so many tolerances of it.
_AT_THE_EDGE = 300
_GOLDEN = 0.6180339887498949
# So many components are moved, to look for the end of the domain.
_MOST_LOOKS = 200
_POLE, OUTSIDE = "f has a pole", "the solution leaves the domain of f"
_REMEDY = "Check the equation, or end t_span before."


class DeadEnds:
    """Follows the accepted steps, to tell why they cease."""

    def __init__(self, system: System, start: Number) -> None:
        self._system, self._t, self._y = system, start, system.y0
        self._last: SolvedStep | None = None
        self._reached = abs(system.y0)
        self._when_short: Array | None = None
        self._short_since, self._is_tested = start, False
        #: Whether the solve ended at a pole or an edge, which the true solution may just miss.
        self.is_barred = False
        #: Whether to follow a blow-up for as long as steps can.
        self.is_patient = False

    def observe(self, step: SolvedStep, share: Number, reached: Array) -> None:
        """Stop a blow-up early. High precision would follow it through all of its digits."""
        self._last, self._reached = step, reached
        if share > _SHORT:
            if self._when_short is not None:
                self._check_crossing()
            self._when_short, self._is_tested = None, False
        elif self._when_short is None:
            self._short_since, self._when_short = step.interval.end.t, step.values[-1]
        elif share < _VANISHING and not (self._is_tested or self.is_patient):
            self._is_tested = True
            if self._blows_up():
                raise SolverError(f"The solution blows up {self._place}. {_REMEDY}")
            if self._has_grown(_CLEAR_GROWTH) and self._obstacle() == _POLE:
                raise SolverError(f"The solution blows up {self._place}: {_POLE}. {_REMEDY}")

    def _check_crossing(self) -> None:
        """Close to a pole, f is all rounding errors, and short steps may stumble across."""
        chord = line((self._short_since, self._time), (self._when_short, self._state))
        if (found := locate(self._system, *chord)) and found.kind == "pole":
            raise self.explain(_POLE, True)

    def is_at_an_edge(self, allowed: Array) -> bool:
        """Whether the domain of f ends right beside the solution."""
        moves = np.zeros((count := min(len(allowed), _MOST_LOOKS), len(allowed)), allowed.dtype)
        np.fill_diagonal(moves, allowed[:count] * _AT_THE_EDGE)
        states = self._state + np.concatenate([moves, -moves])
        field = self._system.field(np.array([self._time] * len(states)), states)
        return not self._system.arithmetic.all_finite(field)

    def sliding(self, t: Number, allowed: Array, scale: Number) -> SolverError | None:
        """The error for a jump of f in the state that both of its sides push the solution onto."""
        system, y = self._system, self._state
        reach = allowed * (_CHATTER * (1 - np.arange(len(y)) * _GOLDEN % 1 / 2))
        found = locate(system, *line((t, t), (y - reach, y + reach * _GOLDEN)))
        if found is None or found.kind != "jump":
            return None
        middle = found.states[0]
        sides = system.field(np.array([t, t]), middle + np.outer([-_BESIDE, _BESIDE], reach))
        weights = scale / reach
        if (abs(found.field) * weights).max() > (abs(sides) * weights).max() * _UNBOUNDED:
            return None  # a pole pulls from both sides too
        # The rounding of y makes a staircase of any f, whose steps are no switch.
        share = min((abs(y) / reach).max() * system.arithmetic.eps * _STAIR / _BESIDE, _CLEAR_JUMP)
        if (abs(found.field[1] - found.field[0]) <= abs(sides[1] - sides[0]) * share).all():
            return None
        # Below order 1, a change of f outweighs all motion that went before.
        pushes = np.where(system.layout.has_memory, sides - sides[::-1], sides) * scale
        sizes = (abs(pushes) / reach).max(axis=1, keepdims=True)
        if not sizes.all():
            return None
        reached = system.field(np.array([t, t]), middle + pushes / sizes * _BESIDE)
        to_own, to_other = ((abs(reached - f) * weights).max(axis=1) for f in (sides, sides[::-1]))
        if not (to_other < to_own).all():
            return None
        return SolverError(
            f"The solution slides along a switch of f, {self._place}: both sides push it back. "
            "Smooth the switch, as with tanh(y/0.001) for sign(y), or end t_span before."
        )

    def explain(
        self,
        reason: str,
        is_cause: bool,
        trouble: Trouble | None = None,
        allowed: Array | None = None,
    ) -> SolverError:
        """The error for a ``reason`` that the smallest possible step failed for."""
        if self._blows_up():
            return SolverError(f"The solution blows up {self._place}. {_REMEDY}")
        cause = reason if is_cause else self._obstacle()
        if cause is None and self._last and allowed is not None and self.is_at_an_edge(allowed):
            cause = OUTSIDE
        if cause is None and trouble is None and self._last is not None:
            return SolverError(
                f"The solution has a front that is too steep for the arithmetic, {self._place}: it "
                "changes faster than the spacing of t can follow. Set digits, or raise them."
            )
        if cause is None:
            text = f"{reason} on the smallest possible step, {self._place}"
        else:
            self.is_barred = True
            text = f"The solve ends {self._place}: {cause}"
            if "pole" in cause:
                text += ", at the edge of its domain" + ", and y may blow up" * self._has_grown(2)
        error = SolverError(f"{text}{f' ({trouble.text})' if trouble else ''}. {_REMEDY}")
        error.__cause__ = trouble and trouble.error
        return error

    @property
    def _state(self) -> Array:
        return self._y if self._last is None else self._last.end_state

    @property
    def _time(self) -> Number:
        return self._t if self._last is None else self._last.interval.end.t

    @property
    def _place(self) -> str:
        size = abs(self._state[self._system.layout.visible]).max()
        return f"near t = {float(self._time):.12g}, where |y| is {float(size):.3g}"

    def _has_grown(self, factor: float) -> bool:
        before = self._when_short
        return before is not None and bool(abs(self._state).max() > abs(before).max() * factor)

    def _blows_up(self) -> bool:
        """Whether f outgrows y for ever, on the ray along which the short steps have gone."""
        if self._when_short is None:
            return False
        y, times = self._state, np.array([self._time])
        # A component that hardly moves, or that passes through zero, has no part in a blow-up.
        direction = y - self._when_short
        takes_part = (abs(direction) > abs(y) * _MOVES) & (abs(y) > self._reached * _LARGE)
        direction = np.where(takes_part, direction, 0)
        i = int(np.argmax(abs(direction) / (abs(self._when_short) + abs(y) * _SHORT + 1e-300)))
        first = rate = None
        for n in range(_DOUBLINGS if direction[i] else 0):
            stretch = 2.0**n
            value = self._system.field(times, (y + direction * (stretch - 1))[None])[0, i]
            rate = (value / direction[i]).real / stretch
            if not 0 < rate < math.inf:
                return False
            first = first or rate
            if rate * stretch > first * _BEYOND_DOUBT:
                break
        return first is not None and bool(rate > first * _SUPERLINEAR)

    def _obstacle(self) -> str | None:
        """What lies just ahead, on the line of the last step."""
        if self._last is None:
            return None
        t, y, h = self._time, self._state, self._last.interval.h
        move = y - self._last.values[0]
        lines = [(h * steps, move * steps) for steps in (_STEPS_AHEAD, _STEPS_TO_SEARCH)]
        if self._when_short is not None:  # the last step may be too short to move a component
            lines.append((t - self._short_since, y - self._when_short))
        back = _GOLDEN / 2  # no point is to lie right beside the pole
        for dt, dy in lines:
            found = locate(self._system, *line((t - dt * back, t + dt), (y - dy * back, y + dy)))
            if found and found.kind == "pole" and abs(found.times[0] - t) < h * _STEPS_AHEAD:
                return _POLE
        time, state = t + h * _STEPS_AHEAD, y + move * _STEPS_AHEAD
        beyond = self._system.field(np.array([time]), state[None])
        return None if self._system.arithmetic.all_finite(beyond) else OUTSIDE
