"""The error that each component is allowed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.problems.reduction import Layout
from workbench.solver.limits import limits_of

# A tolerance of fewer units of round-off than this could not be told from rounding errors.
_LEAST_UNITS = 32


class Bounds(NamedTuple):
    """A tolerance as it stands at one time. The arrays have an entry for each component."""

    absolute: Array
    relative: Number
    #: The largest |y| that is known, and the share of it that adds to ``absolute``.
    magnitude: Array
    by_magnitude: Array
    #: The size of the terms that make up y, and the share of it that no tolerance is below.
    terms: Array
    by_terms: Number

    def where(self, smallest: Array | int, largest: Array | int) -> Array:
        """The least tolerance where |y| lies between those."""
        wanted = np.maximum(self.magnitude, largest) * self.by_magnitude + self.absolute
        if not self.by_terms:
            return np.asarray(wanted)
        rounding = np.maximum(self.terms, largest) * self.by_terms
        return np.asarray(np.maximum(wanted + smallest * self.relative, rounding))


class Tolerance:
    """atol + rtol·|y|, where atol defaults to rtol times the component's largest magnitude.

    That magnitude is not known in advance. The largest so far stands in for it, which is stricter.
    """

    def __init__(
        self,
        arithmetic: Arithmetic,
        layout: Layout,
        y0: Array,
        rtol: Number,
        atol: Array | None,
        known: Array | None = None,
    ) -> None:
        """``known`` holds the magnitudes of an earlier attempt, if there was one."""
        self._known, self._layout, self.reached = known, layout, abs(y0)
        least, zeros = arithmetic.eps * _LEAST_UNITS, arithmetic.zeros(layout.size)
        absolute = zeros + limits_of(arithmetic).tiny / arithmetic.eps
        # The derivatives inside a chain have units of their own, and always take the default.
        by_magnitude = zeros + (rtol or least)
        if atol is None:
            rtol = least = 0  # rtol·|y| could at most double it
        else:
            absolute[layout.visible] += atol
            by_magnitude[layout.visible] = 0
        self._foreseen = zeros
        self.bounds = Bounds(absolute, rtol, self.reached, by_magnitude, zeros, least)
        self.observe(self.reached)

    @property
    def remembered(self) -> Array:
        """The size of the terms that cancel in each component's history. Order 1 has none."""
        return np.where(self._layout.has_memory, self.reached, 0)

    def final(self, length: Number) -> Array:
        """At the largest magnitudes. An error in a hidden derivative counts by its effect on y."""
        own, layout = self.bounds.where(self.reached, self.bounds.magnitude), self._layout
        parents = np.repeat(own[layout.first], [*map(len, layout.chains)])
        orders = np.array([float(order) for chain in layout.chains for order in chain])
        return np.asarray(np.maximum(own, parents / length**orders))

    def is_below_rounding(self, largest: Array) -> bool:
        """Whether a step's largest |y| gets a tolerance far finer than can be kept."""
        bounds = self.bounds
        wanted = self.reached * bounds.by_magnitude + bounds.absolute + largest * bounds.relative
        rounding = np.maximum(self.remembered, largest) * bounds.by_terms
        return bool((wanted * _LEAST_UNITS < rounding).any())

    def observe(self, largest: Array) -> None:
        """Count the magnitudes of an accepted step."""
        self.reached = np.maximum(self.reached, largest)
        self._count(largest)

    def foresee(self, largest: Array) -> None:
        """Count the magnitudes of a rejected step.

        A component that starts like t^p, with p beyond the basis, has the same relative error on
        any first step. Only the size that it reaches later lets a short step pass.
        """
        if self._known is not None:
            largest = np.minimum(largest, self._known)
        self._foreseen = np.maximum(self._foreseen, np.where(self.reached > 0, 0, largest))
        self._count(largest)

    def _count(self, largest: Array) -> None:
        magnitude = np.maximum(self.bounds.magnitude, largest)
        terms = np.where(self._layout.has_memory, magnitude, self._foreseen)
        self.bounds = self.bounds._replace(magnitude=magnitude, terms=terms)
