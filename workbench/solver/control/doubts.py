"""Errors that may exceed the tolerance. They are judged at the end of a solve, when each
variable's largest magnitude, and so its tolerance, is known.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.solver.control.tolerance import Promise

#: The kinds that a stricter solve, or else more digits, would remove.
CURABLE = ("growth", "switch", "timing", "event", "graze")
# A value with an error below this share is a magnitude that the tolerance may count on.
_TRUSTED = 0.01
# Of the errors of one kind, only those are kept that exceed all earlier ones by this factor.
_RECORD = 2
# A variable is zero by symmetry if it is within so many times its own error, and within so many
# units of round-off of the largest: a few in any solve, and many once no solve can be stricter.
_NOISE, _ZERO_UNITS, _ZERO_UNITS_AT_BEST = 4, 8, 1000
# What the strictest pass leaves is rounding, whose estimate errs on the safe side. Up to so many
# tolerances, the tenfold one that is promised is not at risk.
_LENIENCE = 3


class Doubt(NamedTuple):
    """An error of each component, and the |y| that the relative tolerance is for."""

    kind: str
    t: Number
    error: Array
    size: Array


class Miss(NamedTuple):
    """The doubts of one kind that exceed the tolerance."""

    kind: str
    first: Number
    #: The largest ratio to the tolerance, and its time.
    excess: Number
    worst: Number
    #: From when some variable has no digit left, if ever.
    lost: Number


class Doubts:
    def __init__(self, y0: Array, eps: Number) -> None:
        self._kept: list[Doubt] = []
        self._records: dict[str, Array] = {}
        self._y0, self._eps = y0, eps
        self._errors: Array | int = 0
        self._trusted: Array | None = None

    def note(self, doubt: Doubt, promise: Promise) -> None:
        ratio = promise.excess(doubt.error, doubt.size)
        # The default tolerance is yet to grow, so there the absolute error makes a record.
        size = np.where(ratio > 1, np.where(promise.by_magnitude > 0, doubt.error, ratio), 0)
        record = self._records.get(doubt.kind, 0)
        if (size > record * _RECORD).any():
            self._records[doubt.kind] = np.maximum(record, size)
            self._kept.append(doubt)

    def observe(self, largest: Array, error: Array, reached: Array, exceeds: bool) -> None:
        """Take a step. While its error never ``exceeds`` the tolerance, all magnitudes are true."""
        if self._trusted is None and exceeds:
            self._trusted = reached
        if self._trusted is not None:
            is_true = error <= largest * _TRUSTED
            self._trusted = np.maximum(self._trusted, np.where(is_true, largest, 0))
            self._errors = np.maximum(self._errors, error)

    def misses(self, promise: Promise, is_strictest: bool) -> list[Miss]:
        """One for each kind that exceeds the tolerance, the earliest first."""
        if not self._kept:
            return []
        reached = magnitude = promise.reached
        if self._trusted is not None:
            magnitude = np.where(self._trusted > 0, self._trusted, reached)
        errors = np.maximum(self._errors, np.max([doubt.error for doubt in self._kept], axis=0))
        unit = reached.max() * self._eps
        is_tiny = reached <= unit * (_ZERO_UNITS_AT_BEST if is_strictest else _ZERO_UNITS)
        is_zero = is_tiny & (reached <= errors * _NOISE) & (abs(self._y0) <= unit * _ZERO_UNITS)
        counts, found = promise.is_judged * ~is_zero, dict[str, Miss]()
        for kind, t, error, size in self._kept:
            if kind == "timing" and is_strictest:
                continue  # it is down to a few spacings of t
            excess = (error / promise.at(size, magnitude) * counts).max()
            if excess <= (_LENIENCE if is_strictest and kind == "growth" else 1):
                continue
            miss = found.get(kind) or Miss(kind, t, excess, t, math.inf)
            if excess > miss.excess:
                miss = miss._replace(excess=excess, worst=t)
            if (error * counts > magnitude).any():
                miss = miss._replace(lost=min(miss.lost, t))
            found[kind] = miss
        return sorted(found.values(), key=lambda miss: miss.first)
