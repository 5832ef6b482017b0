"""Looking at f along t alone: for a jump that nobody declared, or for any change at all."""

from __future__ import annotations

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System

# Each look cuts the interval into this many parts, so that a smooth change falls by as much.
_PARTS = 16
# The times of a scan, and the most components for which it costs less than the steps it saves.
SCAN = 128


def is_steady(system: System, left: Number, right: Number, y: Array) -> bool:
    """Whether f(·, y) has one value at many times in between."""
    fractions = (system.arithmetic.array(np.arange(SCAN)) + 0.4375) / SCAN
    field = system.field(left + fractions * (right - left), y[None].repeat(SCAN, axis=0))
    return bool((field == field[0]).all())


def find_jump(
    system: System, left: Number, right: Number, y: Array, weights: Array, is_opening: bool
) -> tuple[Number, Array] | None:
    """A time within (left, right] at which f(·, y) jumps, and the jump, if there is one.

    ``weights`` turn a change of f into tolerances; changes below one of those are ignored.
    """
    arithmetic, start = system.arithmetic, left
    fractions = arithmetic.array(np.arange(_PARTS + 1)) / _PARTS
    states, before = y[None].repeat(_PARTS + 1, axis=0), 0
    for look in range(last := 2 * arithmetic.precision):
        times = left + fractions * (right - left)
        times[-1] = right
        field = system.field(times, states)
        if (field == field[0]).all() or not arithmetic.all_finite(field):
            return None
        changes = np.diff(field, axis=0)
        # Without its median, the steady part of the change cannot hide a small jump.
        steady = np.take_along_axis(changes, np.argsort(abs(changes), axis=0), 0)[_PARTS // 2]
        sizes = (abs(changes - steady) * weights).max(axis=1)
        n = int(np.argmax(sizes))
        if sizes[n] < max(1, before / 2) or (is_opening and look > 2 and times[n] == start):
            return None  # it is smooth, or it is the singularity that the step starts with
        left, right, before = times[n], times[n + 1], sizes[n]
        if look == last - 1 or not left < left + (right - left) / 2 < right:
            # Of the two neighbours, the one that a person would write is the one in the code.
            return min(right, left, key=lambda t: len(str(t))), abs(changes[n])
    return None
