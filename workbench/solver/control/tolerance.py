"""The error that each component is allowed."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.control.growth import most_exponent
from workbench.solver.iterations.iteration import Demand
from workbench.solver.limits import limits_of

# A tolerance of fewer units of round-off than this could not be told from rounding errors.
_LEAST_UNITS = 32
# The iteration's share of the tolerance. What it leaves reaches later times, and adds up.
_ITERATION_SHARE = 1e-4
# The e-folds of a fall that the least tolerance has room for.
_HARMLESS_FALL = 2
# Near a pole, the tolerance is this share of the distance, but at least so many units of round-off.
_CLEAR_SHARE, _LEAST_CLEAR_UNITS = 0.1, 1000
# A magnitude is counted anew once it has grown by this factor.
_NEWS = 1.01
#: No pass is looser than this. Its steps would hardly be longer, and their errors would add up to
#: a second pass.
LOOSEST = 1e-4

Absolute = tuple[Fraction, ...] | None


class Promise(NamedTuple):
    """The user's tolerance, which the global error has to keep. An entry for each component."""

    absolute: Array
    relative: Number
    by_magnitude: Array
    #: 1 for the user's variables. A hidden derivative's error counts by its effect on them.
    is_judged: Array
    #: The largest |y| so far.
    reached: Array

    def at(self, size: Array, magnitude: Array) -> Array:
        return np.asarray(self.absolute + size * self.relative + magnitude * self.by_magnitude)

    def excess(self, error: Array, size: Array) -> Array:
        return np.asarray(error / self.at(size, self.reached) * self.is_judged)


def promise_of(system: System, rtol: Fraction, atol: Absolute) -> Promise:
    """atol + rtol·|y|, where atol defaults to rtol times the component's largest magnitude."""
    arithmetic, layout = system.arithmetic, system.layout
    relative = max(arithmetic.number(rtol), arithmetic.eps * _LEAST_UNITS / 2)
    absolute, by_magnitude = _absolute(system, relative, atol)
    return Promise(absolute, relative, by_magnitude, layout.is_visible, abs(system.y0))


def _absolute(system: System, rtol: Number, atol: Absolute) -> tuple[Array, Array]:
    """The fixed part of each component's atol, and the share of its magnitude that adds to it."""
    arithmetic, layout = system.arithmetic, system.layout
    zeros = arithmetic.zeros(layout.size)
    # The derivatives inside a chain have units of their own, and always take the default.
    absolute, by_magnitude = zeros + limits_of(arithmetic).tiny / arithmetic.eps, zeros + rtol
    if atol is not None:
        absolute[layout.visible] += arithmetic.array(atol)
        by_magnitude[layout.visible] = 0
    return absolute, by_magnitude


class Bounds(NamedTuple):
    """A pass's tolerance as it stands at one time. The arrays have an entry for each component."""

    absolute: Array
    relative: Number
    #: The largest |y| that is known, and the share of it that adds to ``absolute``.
    magnitude: Array
    by_magnitude: Array
    #: The size of the terms that make up y, and the share of it that no tolerance is below.
    terms: Array
    by_terms: Number
    #: Beyond this, |y| is clearly larger than on the accepted steps.
    reached: Array

    def where(self, smallest: Array | int, largest: Array | int) -> Array:
        """The least tolerance where |y| lies between those."""
        wanted = np.maximum(self.magnitude, largest) * self.by_magnitude + self.absolute
        if not self.by_terms:
            return np.asarray(wanted)
        rounding = np.maximum(self.terms, largest) * self.by_terms
        return np.asarray(np.maximum(wanted + smallest * self.relative, rounding))


class Tolerance:
    """What the steps of one pass have to keep, which may be stricter than the ``promise``.

    A component's largest magnitude is not known in advance. The largest so far stands in for it.
    """

    def __init__(
        self,
        system: System,
        rtol: Fraction,
        atol: Absolute,
        promise: Promise,
        s: int,
        known: Array | None = None,
    ) -> None:
        """``known`` holds the magnitudes of an earlier pass, if there was one."""
        arithmetic, self._has_memory = system.arithmetic, system.layout.has_memory
        self._known, self.promise, self.reached = known, promise, promise.reached
        self._has_order_one = system.layout.has_order_one
        self.is_later_pass = known is not None
        relative, least = arithmetic.number(rtol), arithmetic.eps * _LEAST_UNITS
        relative = min(relative, arithmetic.number(LOOSEST))
        self._least_clear = arithmetic.eps * _LEAST_CLEAR_UNITS
        room = arithmetic.log((relative or promise.relative) / arithmetic.eps)
        #: The largest rate·h of a growing mode, and the growth of y that calls for a look at it.
        self.most_exponent = most_exponent(float(room), s)
        self.most_growth = math.exp(self.most_exponent / 2)
        absolute, by_magnitude = _absolute(system, relative or least, atol)
        if atol is None:
            relative = least = 0  # rtol·|y| could at most double it
        self._foreseen = zeros = arithmetic.zeros(system.layout.size)
        self._noise: Array | None = None
        self._jumped: Array | None = None
        self.bounds = Bounds(absolute, relative, zeros, by_magnitude, zeros, least, zeros)
        self.observe(self.reached)

    def observe(self, largest: Array) -> None:
        """Count the magnitudes of an accepted step."""
        self.reached = np.maximum(self.reached, largest)
        #: The size of the terms that cancel in each component's history. Order 1 has none.
        self.remembered = self.reached * self._has_memory if self._has_order_one else self.reached
        if self._jumped is not None:
            self.remembered = np.maximum(self.remembered, abs(self._jumped) * self._has_memory)
        self.promise = self.promise._replace(reached=self.reached)
        self._count(largest)

    def decay_exponent(self, before: Array, after: Array) -> float:
        """Like growth, a fall on one step costs the relative accuracy that a low atol asks for."""
        if not (self.bounds.relative and self._has_order_one):
            return 0
        keeps = (abs(after - before) < abs(before)) & (abs(after) > self.bounds.absolute)
        counts = keeps & ~self._has_memory
        if not counts.any():
            return 0
        return math.log(min(abs(before[counts] / after[counts]).max(), 1e300)) - _HARMLESS_FALL

    def observe_jump(self, before: Array, after: Array) -> None:
        """The sum of the jumps is a term of y, which the integral of f may cancel."""
        self._jumped = after - before + (0 if self._jumped is None else self._jumped)
        self.observe(abs(after))

    def observe_noise(self, noise: Array | None) -> None:
        """The iteration need not go below the noise that it has met, which fades if it ceases."""
        if noise is not None or self._noise is not None:
            fading = 0 if self._noise is None else self._noise / 2
            self._noise = np.maximum(fading, 0 if noise is None else noise)
            self._count(self.reached)

    def foresee(self, largest: Array) -> None:
        """Count the magnitudes of a rejected step.

        A component that starts like t^p, with p beyond the basis, has the same relative error on
        any first step. Only the size that it reaches later lets a short step pass.
        """
        if self._known is not None:
            largest = np.minimum(largest, self._known)
        self._foreseen = np.maximum(self._foreseen, np.where(self.reached > 0, 0, largest))
        self._count(largest)

    def keep_clear(self, distance: Array) -> None:
        """If a pole lies within the tolerance, lower that, or a step might stray across."""
        bounds, wanted = self.bounds, distance * _CLEAR_SHARE
        if (wanted < bounds.where(0, 0)).all():
            wanted = np.maximum(wanted, bounds.magnitude * self._least_clear)
            share = wanted / np.where(bounds.magnitude > 0, bounds.magnitude, 1)
            is_near = wanted > 0
            self.bounds = bounds._replace(
                absolute=np.where(is_near, np.minimum(bounds.absolute, wanted), bounds.absolute),
                by_magnitude=np.minimum(bounds.by_magnitude, np.where(is_near, share, 1)),
            )
            self._count(self.reached)

    def _count(self, largest: Array) -> None:
        absolute, relative, magnitude, by_magnitude, _, by_terms, _ = self.bounds
        terms = magnitude = np.maximum(magnitude, largest)
        if self._has_order_one:
            terms = np.where(self._has_memory, magnitude, self._foreseen)
        news = self.reached * _NEWS
        self.bounds = Bounds(absolute, relative, magnitude, by_magnitude, terms, by_terms, news)
        least = self.bounds.where(0, 0) * _ITERATION_SHARE
        if self._noise is not None:
            least = np.maximum(least, self._noise)
        self.demand = Demand(least, relative * _ITERATION_SHARE**2, magnitude)
