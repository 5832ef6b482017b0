"""The pieces between the breakpoints, and where a step of a given size ends on them."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from types import MappingProxyType

from workbench.arithmetic import Number
from workbench.solver.limits import Limits
from workbench.solver.step import Instant

# Rounding its end may lengthen a step by this factor. Beyond it, the number before is taken,
# which is between a half and one eps·|t| away.
_MOST_STRETCH, _TO_PREVIOUS_NUMBER = 1.125, 0.6


class Pieces:
    """The present time, within its piece. The field is smooth on each piece."""

    def __init__(
        self,
        limits: Limits,
        span: tuple[Number, Number],
        breakpoints: Mapping[Number, Fraction],
        conditions: Mapping[float, float] = MappingProxyType({}),
    ) -> None:
        """``breakpoints`` has the exact value of each, and ``conditions`` is the model's."""
        self.breakpoints, self._conditions = breakpoints, conditions
        start, end = self.span = span
        self._limits, self.now = limits, Instant(start)
        self._ahead = sorted({end, *(t for t in breakpoints if start < t < end)}, reverse=True)
        self.begin()

    @property
    def is_finished(self) -> bool:
        return not self._ahead

    @property
    def remaining(self) -> Number:
        """The time until the piece ends."""
        return (self._ahead[-1] - self.now.t) - self.now.offset

    @property
    def piece_end(self) -> Number:
        return self._ahead[-1]

    def begin(self) -> None:
        """Let a piece begin now."""
        self.anchor, self.is_opening = self.now, True
        #: The time since the piece began.
        self.elapsed = self.now.t * 0
        self._set_bounds()

    def echoes(self) -> dict[Number, Number]:
        """When delays bring back the piece's start, and how many times as far as it each moves."""
        return {}

    def cut(self, t: Number) -> None:
        """Let the piece end at t, which lies before its present end."""
        self._ahead.append(t)
        self._set_bounds()

    def advance(self, end: Instant) -> None:
        self.now, self.is_opening = end, False
        self.elapsed = (end.t - self.anchor.t) + (end.offset - self.anchor.offset)
        if end.t == self._ahead[-1]:
            self._ahead.pop()
            if self._ahead:
                self.begin()

    def step_of(self, h: Number) -> tuple[Number, Instant]:
        """A step of about h that ends on a value of t, so that y belongs to the time reported."""
        (t, offset), eps = self.now, self._limits.eps
        end = t + (offset + h)
        if (end - t) - offset > h * _MOST_STRETCH:
            end -= abs(end) * eps * _TO_PREVIOUS_NUMBER
        if end <= t:
            return h, Instant(t, offset + h)
        exact = (end - t) - offset
        return h if abs(exact - h) <= h * eps * 2 else exact, Instant(end)

    def _margin(self, t: Number) -> Number:
        return self._limits.margin(t) * self._conditions.get(float(t), 1)

    def _set_bounds(self) -> None:
        margin, end = self._margin, self._ahead[-1]
        #: The earliest and the latest time that f may see.
        self.bounds = self.anchor.t + margin(self.anchor.t), end - margin(end)
