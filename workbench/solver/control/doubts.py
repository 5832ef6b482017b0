"""Errors that step control could not remove. They are judged at the end of a solve, when each
component's largest magnitude, and so its tolerance, is known.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number

_MESSAGES = {
    "noise": "Rounding errors in f or in t exceed the tolerance, most near t = {t:g}. "
    "See estimate_error(), or set digits.",
    "jump": "f jumps at t = {t!r}. That time is known only to the spacing of t, so the solution "
    "may miss the tolerance just after it. Declare it in breakpoints.",
    "start": "f is singular at t = {t!r}, where the spacing of t hides a part of it. The solution "
    "may miss the tolerance just after that time. Shift it to 0, or set digits.",
    "steep": "Near t = {t:g} the solution changes by ten times the tolerance and more within the "
    "spacing of t. It may be that far off there: see estimate_error(), or set digits.",
    "forced": "At t = {t!r} the smallest possible step missed the tolerance, with an error of "
    "about {error:.0e}. The solution is singular there, or changes too fast for the arithmetic.",
}


class Doubt(NamedTuple):
    """An error that step control could not remove: its kind, its time, and its size."""

    kind: str
    t: Number
    error: Array


class Doubts:
    """For each kind and each component, the largest error and its time."""

    def __init__(self) -> None:
        self._worst: dict[str, tuple[Array, Array]] = {}

    def note(self, doubt: Doubt) -> None:
        kind, t, error = doubt
        errors, times = self._worst.get(kind, (error, np.full(len(error), float(t))))
        self._worst[kind] = np.maximum(errors, error), np.where(error > errors, float(t), times)

    def warnings(self, tolerance: Array, magnitude: Array, eps: Number) -> list[str]:
        found = []
        for kind, (errors, times) in self._worst.items():
            # A component that is zero by symmetry holds rounding errors only, which is no fault.
            is_zero = (magnitude < magnitude.max() * eps * 1000) & (magnitude < errors * 1000)
            excess = np.where(is_zero, 0, errors / tolerance)
            if excess[worst := np.argmax(excess)] > 1:
                found.append(
                    _MESSAGES[kind].format(t=float(times[worst]), error=float(errors[worst]))
                )
        return found
