"""The error that each component is allowed."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array, Number
from workbench.problems.reduction import System
from workbench.solver.meshes.schedule import tiny

# A tolerance of fewer units of round-off than this could not be told from rounding errors.
_LEAST_UNITS = 32


class Tolerance:
    """atol + rtol·|y|, where atol defaults to rtol times the component's largest magnitude.

    That magnitude is not known in advance. The largest so far stands in for it, which is stricter.
    """

    def __init__(
        self, system: System, rtol: Number, atol: Array | None, known: Array | None
    ) -> None:
        """``known`` holds the magnitudes of an earlier attempt, if there was one."""
        self._known, self._layout = known, system.layout
        arithmetic, layout = system.arithmetic, system.layout
        self._rtol, self._least = rtol, arithmetic.eps * _LEAST_UNITS
        self._tiny = tiny(arithmetic) / arithmetic.eps
        self._atol = arithmetic.zeros(layout.size)
        # The derivatives inside a chain have units of their own, and always take the default.
        self._by_magnitude = arithmetic.zeros(layout.size) + (rtol or self._least)
        if atol is not None:
            self._atol[layout.visible], self._by_magnitude[layout.visible] = atol, 0
        self.magnitude = self.reached = abs(system.y0)
        # Rounding errors are those of the largest terms in the history, of which order 1 has none.
        self._remembers = np.ones(layout.size, bool)
        for group in layout.groups:
            self._remembers[group.columns] = group.order != 1
        self._foreseen = arithmetic.zeros(layout.size)
        self._is_default = atol is None

    def on_step(self, largest: Array, y_start: Array, values: Array) -> Array:
        """The least tolerance on a step, on which |y| reaches ``largest``."""
        if self._is_default:  # rtol·|y| could at most double it
            return self.at_least(largest)
        keeps_its_sign = abs(values - y_start).max(axis=0) < np.maximum(largest, abs(y_start))
        smallest = np.minimum(abs(values).min(axis=0), abs(y_start))
        return self.at_least(largest, np.where(keeps_its_sign, smallest, 0))

    def at_least(self, largest: Array, smallest: Any = 0) -> Array:
        """The tolerance where |y| lies between those bounds."""
        wanted: Array = np.maximum(self.magnitude, largest) * self._by_magnitude + self._tiny
        if self._is_default:
            return wanted
        wanted = wanted + self._atol + smallest * self._rtol
        return np.asarray(np.maximum(wanted, self.rounding(largest)))

    def final(self, length: Number) -> Array:
        """At the largest magnitudes. An error in a hidden derivative counts by its effect on y."""
        own, layout = self.at_least(self.magnitude, self.reached), self._layout
        parents = np.repeat(own[layout.visible], [*map(len, layout.chains)])
        orders = np.array([float(order) for chain in layout.chains for order in chain])
        return np.asarray(np.maximum(own, parents / length**orders))

    def rounding(self, largest: Array) -> Array:
        """The tolerance below which a step's own rounding errors would show."""
        terms = np.where(self._remembers, self.magnitude, self._foreseen)
        return np.asarray(np.maximum(terms, largest) * self._least)

    def remembered(self) -> Array:
        """The size of the terms that cancel in each component's history."""
        return np.where(self._remembers, self.reached, 0)

    def is_below_rounding(self, largest: Array) -> bool:
        """Whether a step's largest |y| gets a tolerance far finer than can be kept."""
        if self._is_default:
            return False
        wanted = self.reached * self._by_magnitude + self._atol + largest * self._rtol
        return bool(
            (wanted * 32 < np.where(self._remembers, self.reached, largest) * self._least).any()
        )

    def observe(self, largest: Array) -> None:
        self.reached = np.maximum(self.reached, largest)
        self.magnitude = np.maximum(self.magnitude, largest)

    def foresee(self, largest: Array) -> None:
        """Count the magnitudes of a rejected step.

        A component that starts like t^p, with p beyond the basis, has the same relative error on
        any first step. Only the size that it reaches later lets a short step pass.
        """
        if self._known is not None:
            largest = np.minimum(largest, self._known)
        self._foreseen = np.maximum(self._foreseen, np.where(self.reached > 0, 0, largest))
        self.magnitude = np.maximum(self.magnitude, largest)
