"""The size of the next trial step. It needs numbers only, and knows nothing of the equation."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from operator import neg

from workbench.arithmetic import Arithmetic, Number
from workbench.solver.limits import limits_of

# A new step aims at this share of the error that is allowed.
_AIM = 0.05
_MOST_GROWTH = 4.0
_LOG_MOST_GROWTH = math.log(_MOST_GROWTH)
# Away from a start, quick changes come unannounced. So growth is bounded by this, and the bound
# rises by the second factor each time that it holds a step back.
_CAUTIOUS_GROWTH, _BOLDER = 1.5, 1.25
# A step is stretched by up to this factor to finish its piece, and so leaves no sliver.
_STRETCH = 1.0625
# A fall to no less than this is not worth a whole place on the lattice. Nor must rounding cost one.
_SMALL_FALL, _ROUNDING_ROOM = 0.9, 1.001
# Terms that fall by less than this factor over the second half of the series are a plateau, which
# a shorter step would not lower. There, and where noise hides the terms, steps grow by these.
_PLATEAU, _PLATEAU_GROWTH, _NOISY_GROWTH = 4, 1.5, 2
# So do they after this many of one size, each of which could have been a little longer.
_STUCK = 6
# The terms that a step should have to spare, and the fewest that show a rate of decay.
_SPARE_TERMS, _TERMS_FOR_A_RATE = 3, 6
# Within so many steps of a piece's start, its singularity is what bounds their size.
_NEAR_START = 5
# The most halvings after a first rejection, and after many. An opening step may have to fall by a
# hundred decades, and does so ever faster.
_HALVINGS, _OPENING_HALVINGS = (3, 6), (6, 96)
_LEAST_HALVINGS = 0.25
# The order that is assumed when the error has not fallen with the step at all.
_LEAST_ORDER = 1e-3
# A first rejection is mostly a near miss, whose error falls faster than a cautious guess has it.
_FIRST_ORDER = 1.7
# Steps that ring before a cure is tried, and the factor on that count if it has not helped.
_RINGING_STEPS, _RINGING_BACKOFF = 2, 4


class StepSize:
    """Holds h, and changes it after each trial.

    An ``excess`` is an error over the one that is allowed. In the same unit, ``envelope[j]`` is
    the largest effect on y of γ_(j+1) and the terms after it.
    """

    def __init__(
        self, arithmetic: Arithmetic, length: Number, max_step: Number | None, first: Number
    ) -> None:
        self._arithmetic, self._limits = arithmetic, limits_of(arithmetic)
        self._fractions = 1, *self._limits.lattice, 0.5
        self._bound = length if max_step is None else max_step
        self.least = max(length * self._limits.shortest_share, self._limits.tiny / arithmetic.eps)
        self._longest, self._last_damped = first, length * 0
        self._most_growth = _CAUTIOUS_GROWTH
        self._last_h, self._unchanged = length, 0
        self._ringing, self._patience = 0, _RINGING_STEPS
        self.restart()

    def restart(self) -> None:
        """Begin a piece with the longest step of the piece before."""
        self._set(self._longest)
        self._longest, self._rejections = self.h / _MOST_GROWTH, 0
        self._last_rejected: tuple[float, float] | None = None

    def shorten(self, longest: Number, is_rejection: bool = False) -> None:
        """Bound the next step."""
        self._rejections += is_rejection
        if self._wanted > longest:
            self._set(max(longest, self.least))

    def stretches_to(self, remaining: Number) -> bool:
        """Whether to finish the piece now."""
        reach = self.h if self._rejections else min(self._wanted * _STRETCH, self._bound)
        return bool(remaining <= reach)

    def accepted(
        self, h: Number, elapsed: Number, envelope: Sequence[Number], excess: Number, is_noisy: bool
    ) -> None:
        """``elapsed`` is the time from the start of the piece to that of the step."""
        if elapsed:
            growth = self._bounded(self._growth(envelope, excess), h, elapsed + h)
        else:
            growth = self._after_opening(envelope)
        if is_noisy and not self._rejections:
            growth = max(growth, _NOISY_GROWTH)
        self._unchanged = self._unchanged + 1 if h == self._last_h and growth > 1 else 0
        if self._unchanged >= _STUCK:
            growth = max(growth, _PLATEAU_GROWTH)
        self._last_h = h
        self._longest, self._rejections, self._last_rejected = max(self._longest, h), 0, None
        self._set(h * (1 if _SMALL_FALL < growth < 1 else growth) * _ROUNDING_ROOM)

    def damp_if_ringing(
        self, h: Number, envelope: Sequence[Number], excess: Number, stiffness: float
    ) -> None:
        """Take one short step if an old error of a stiff component sets the size of the steps.

        At order 1 the method is Gauss's, which carries such an error along undamped. It shows as
        terms that do not fall. A step with h·|f′| near s wipes it out.
        """
        s = len(envelope) + 1
        is_ringing = stiffness > s * s and excess > 2 * _AIM and _is_plateau(envelope)
        self._ringing = self._ringing + 1 if is_ringing else 0
        if self._ringing >= self._patience:
            has_helped = h > self._last_damped * 2
            self._patience = _RINGING_STEPS if has_helped else self._patience * _RINGING_BACKOFF
            self._ringing, self._last_damped, self._most_growth = 0, h, _MOST_GROWTH
            self._set(h * s / stiffness)

    def rejected(self, h: Number, excess: Number, order: float, is_opening: bool) -> None:
        """The error is guessed to fall like h^order, until two trials have measured that."""
        too_large, log_h = self._log(excess / _AIM), self._log(h)
        order *= 1 if is_opening or self._rejections else _FIRST_ORDER
        if self._last_rejected is not None and self._last_rejected[0] > log_h:
            measured = (self._last_rejected[1] - too_large) / (self._last_rejected[0] - log_h)
            order = min(order, max(measured, _LEAST_ORDER))
        self._last_rejected = log_h, too_large
        halvings = min(too_large / order / math.log(2), self._most_halvings(is_opening))
        self._shrink(h, max(halvings, 1 if is_opening else _LEAST_HALVINGS))

    def failed(self, h: Number, is_opening: bool) -> None:
        """The step's equation was not solved, so nothing is known of its error."""
        is_hard = self._rejections or is_opening
        self._shrink(h, self._most_halvings(is_opening) / 2 if is_hard else 1)

    def _growth(self, envelope: Sequence[Number], excess: Number) -> float:
        """By what factor this step could have been longer."""
        s, most = len(envelope) + 1, _LOG_MOST_GROWTH
        by_tail = math.exp(min(-self._log(excess / _AIM) / (s + 1), most))
        if s < _TERMS_FOR_A_RATE:
            return by_tail
        usable = s - _SPARE_TERMS
        if _is_plateau(envelope):
            by_tail = max(by_tail, _PLATEAU_GROWTH)
        if envelope[usable - 1] <= _AIM and excess < 2 * _AIM:
            # The tail is round-off, and tells nothing. The terms fall like ρ^−j, with ρ ~ 1/h.
            needed = bisect_left(envelope, -_AIM, key=neg)
            by_decay = self._log(envelope[0] / _AIM) * (1 / needed - 1 / usable) if needed else most
            return max(by_tail, math.exp(min(by_decay, most)))
        return by_tail

    def _bounded(self, growth: float, h: Number, elapsed: Number) -> float:
        """From the size that this step could have had, to that which the next one can."""
        most = self._most_growth
        if elapsed < h * _NEAR_START:
            growth, most = (
                growth * float(elapsed / max(elapsed - h, h / _MOST_GROWTH)),
                _MOST_GROWTH,
            )
        self._most_growth = min(most * _BOLDER, _MOST_GROWTH) if growth > most else _CAUTIOUS_GROWTH
        return min(growth, 1 if self._rejections else most)

    def _after_opening(self, envelope: Sequence[Number]) -> float:
        """A singularity δ steps away lets the terms fall like exp(−2j·asinh √δ)."""
        fall = max(self._log(max(envelope[:1], default=1)), 1) / (len(envelope) + 1)
        return min(math.sinh(min(fall / 2, math.asinh(1))) ** -2, _MOST_GROWTH)

    def _most_halvings(self, is_opening: bool) -> int:
        first, most = _OPENING_HALVINGS if is_opening else _HALVINGS
        return min(first << self._rejections if is_opening else first + self._rejections, most)

    def _shrink(self, h: Number, halvings: float) -> None:
        self._rejections += 1
        self._set(max(h * 2.0**-halvings, self.least))

    def _set(self, wanted: Number) -> None:
        """The longest step on the lattice that is no longer than that."""
        self._wanted = wanted = min(wanted, self._bound)
        power = self._arithmetic.power_of_two_above(wanted)
        for fraction in self._fractions:
            self.h = power * fraction
            if self.h <= wanted:
                break

    def _log(self, value: Number) -> float:
        if not value > 0:
            return -math.inf
        return math.log(value) if isinstance(value, float) else float(self._arithmetic.log(value))


def _is_plateau(envelope: Sequence[Number]) -> bool:
    return bool(max(envelope[-2:]) * _PLATEAU > envelope[len(envelope) // 2])
