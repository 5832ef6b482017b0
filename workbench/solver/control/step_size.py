"""The size of the next trial step."""

from __future__ import annotations

import math

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.bases.basis import Muntz
from workbench.solver.expansion import Expansion

# Sizes are a power of two times one of these. They add up exactly, and their tables recur.
# At high precision a table costs more than a step, so there are fewer.
_LATTICE, _COARSE_LATTICE = (0.875, 0.75, 0.625, 0.5), (0.75, 0.5)
# A new step aims at this share of the error that is allowed.
_AIM = 0.05
_MOST_GROWTH = 4.0
# The first trial, as a share of the interval.
_FIRST_STEP = 0.25
# The shortest step, as a power of two of the interval: in float64, 1/h must not overflow.
_RANGE, _WIDE_RANGE = -830, -100_000


class StepSize:
    """Holds h, and changes it after each trial."""

    def __init__(self, arithmetic: Arithmetic, length: Number, max_step: Number | None) -> None:
        self._arithmetic, self._bound = arithmetic, length if max_step is None else max_step
        self._max_step = self._bound
        self._two, is_float = arithmetic.number(2), arithmetic.digits is None
        self._lattice = _LATTICE if is_float else _COARSE_LATTICE
        self.least = length * self._two ** (_RANGE if is_float else _WIDE_RANGE)
        self.least = max(self.least, 1e-280) if is_float else self.least
        self._longest = length * _FIRST_STEP
        self._setbacks = 0
        self._ideal: Number = None
        self._ringing, self._patience, self._last_damped = 0, 2, length * 0
        self._last_rejected: tuple[float, float] | None = None

    def restart(self) -> None:
        """Begin a piece with the longest step of the piece before."""
        self._set(self._longest)
        self._longest, self._setbacks, self._last_rejected = self.h / 4, 0, None

    def limit(self, longest: Number) -> None:
        """Bound this step and the following ones, beside the user's bound."""
        self._max_step = min(self._bound, longest)
        if self.h > self._max_step:
            self._set(self._max_step)

    def stretches_to(self, remaining: Number) -> bool:
        """Whether to finish the piece now. A step is stretched a little, to leave no sliver."""
        reach = self.h if self._setbacks else min(self._wanted * 1.0625, self._max_step)
        return bool(remaining <= reach)

    def accepted(
        self,
        h: Number,
        elapsed: Number,
        terms: Array,
        excess: Number,
        was_opening: bool,
        is_noisy: bool,
    ) -> None:
        """``terms`` are the effects of γ_0, γ_1, …, in units of the error that is allowed."""
        if was_opening:
            growth, self._ideal = self._after_opening(terms), None
        else:
            growth = self._with_trend(self._growth(terms, excess), h, elapsed)
        if is_noisy and not self._setbacks:
            growth = max(growth, 2)  # noise hides how much longer the step could be
        self._longest, self._setbacks, self._last_rejected = max(self._longest, h), 0, None
        # A small fall is not worth a whole place on the lattice, and rounding must not cost one.
        self._set(h * (1 if 0.9 < growth < 1 else growth) * 1.001)

    def damp_if_ringing(self, h: Number, terms: Array, excess: Number, stiffness: float) -> None:
        """Take one short step if an old error of a stiff component sets the size of the steps.

        At order 1 the method is Gauss's, which carries such an error along undamped. It shows as
        terms that do not fall. A step with h·|f′| near s wipes it out.
        """
        s = len(terms)
        is_ringing = (
            stiffness > s * s and excess > 2 * _AIM and terms[-2:].max() * 4 > terms[s // 2]
        )
        self._ringing = self._ringing + 1 if is_ringing else 0
        if self._ringing >= self._patience:
            # If the last cure did not lead to longer steps, it was something else.
            self._patience = 2 if h > self._last_damped * 2 else self._patience * 4
            self._ringing, self._last_damped, self._ideal = 0, h, None
            self._set(h * s / stiffness)

    def _with_trend(self, growth: float, h: Number, elapsed: Number) -> float:
        """From the size that this step could have had, to that which the next one can."""
        before, self._ideal = self._ideal, h * growth
        if before is not None and self._ideal < before:
            growth *= max(float(self._ideal / before), 0.5)  # a fall tends to go on
        elif elapsed < h * 5:
            # A step can grow with its distance from the singularity that the piece starts with.
            growth *= float(elapsed / max(elapsed - h, h / _MOST_GROWTH))
        return min(growth, 1 if self._setbacks else _MOST_GROWTH)

    def _after_opening(self, terms: Array) -> float:
        """A singularity δ steps away lets the terms fall like exp(−2j·asinh √δ)."""
        fall = max(self._log(terms[1:].max(initial=1)), 1) / len(terms)
        return min(max(math.sinh(min(fall, 4) / 2) ** -2, 1), _MOST_GROWTH)

    def _growth(self, terms: Array, excess: Number) -> float:
        s = len(terms)
        by_tail = math.exp(min(-self._log(excess / _AIM) / (s + 1), math.log(_MOST_GROWTH)))
        if s < 6:
            return by_tail
        envelope = np.maximum.accumulate(terms[:0:-1])[::-1]
        needed = int((envelope > _AIM).sum())
        if needed < s - 3 and excess < 2 * _AIM:
            # The tail is round-off, and tells nothing. The terms fall like ρ^−j, with ρ ~ 1/h.
            decades = self._log(envelope[0] / _AIM) if needed else 1
            by_decay = decades * (1 / max(needed, 1e-3) - 1 / (s - 3))
            return max(by_tail, math.exp(min(by_decay, math.log(_MOST_GROWTH))))
        if envelope[-2] * 4 > envelope[s // 2]:
            return max(by_tail, 1.5)  # a plateau, which a shorter step would not lower
        return by_tail

    def rejected(self, h: Number, excess: Number, expansion: Expansion, is_opening: bool) -> None:
        too_large, log_h = self._log(excess / _AIM), self._log(h)
        # The error falls like h^order. Two trials measure the order; before that it is a guess.
        order = max(expansion.s / 2, 1)
        if isinstance(expansion.basis, Muntz):
            order *= float(expansion.basis.theta)
        if self._last_rejected is not None and self._last_rejected[0] > log_h:
            measured = (self._last_rejected[1] - too_large) / (self._last_rejected[0] - log_h)
            order = min(order, max(measured, 1e-3))
        self._last_rejected = log_h, too_large
        halvings = min(too_large / order / math.log(2), self._most_halvings(is_opening))
        self._shrink(h, max(halvings, 1 if is_opening else 0.25))

    def failed(self, h: Number, is_opening: bool) -> None:
        self._shrink(h, self._most_halvings(is_opening) / 2 if self._setbacks or is_opening else 1)

    def _most_halvings(self, is_opening: bool) -> int:
        """An opening step may have to fall by a hundred decades, and does so ever faster."""
        return min(6 << min(self._setbacks, 8), 96) if is_opening else min(3 + self._setbacks, 6)

    def _shrink(self, h: Number, halvings: float) -> None:
        self._setbacks += 1
        self._set(max(h * 2.0**-halvings, self.least))

    def _set(self, wanted: Number) -> None:
        self._wanted = wanted = min(wanted, self._bound)
        exponent = math.floor(self._log(wanted) / math.log(2)) + 1
        power = self._two**exponent
        fraction = next((f for f in (1, *self._lattice) if power * f <= wanted), 0.375)
        self.h = power * fraction

    def _log(self, value: Number) -> float:
        if not value > 0:
            return -math.inf
        return math.log(value) if isinstance(value, float) else float(self._arithmetic.log(value))
