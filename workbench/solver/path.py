"""A trial between its nodes, by interpolation: cheap, and good enough to say where to look."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from workbench.arithmetic import Array
from workbench.solver.expansion import Expansion
from workbench.solver.limits import limits_of
from workbench.solver.step import Interval

#: From rows at the start, the nodes and the end of a step, to rows at other points.
Interpolator = Callable[[Array], Array]

# The grid has so many points for each node, and one this close to each end, to show the slope.
_GRID_PER_NODE, _NEAR_END = 3, 1e-7


class Interpolation:
    """Polynomials in u = c^θ, the variable in which an expansion's functions are polynomials."""

    def __init__(self, expansion: Expansion) -> None:
        self._expansion, self._arithmetic = expansion, (arithmetic := expansion.arithmetic)
        self._theta, self._power = map(arithmetic.number, (expansion.theta, expansion.power))
        # Of several sets of nodes, one serves. Together they might nearly coincide.
        self._rows = np.array([*range(bool(expansion.power), expansion.k + 1), -1])
        fine, c = arithmetic.guarded(), expansion.abscissae.values
        if expansion.theta != 1:
            with fine.context():
                c = fine.power(c, fine.number(expansion.theta))
        self._points = np.append(arithmetic.zeros(1), arithmetic.array(c))[self._rows]
        differences = (self._points[:, None] - self._points) * 4  # so that products stay near 1
        np.fill_diagonal(differences, 1)
        weights = 1 / differences.prod(axis=1)
        self._weights = weights / abs(weights).max()

    def variable(self, c: Array) -> Array:
        return c if self._theta == 1 else np.asarray(self._arithmetic.power(c, self._theta))

    def abscissae(self, u: Array) -> Array:
        return u if self._theta == 1 else np.asarray(self._arithmetic.power(u, 1 / self._theta))

    def at(self, u: Array) -> Interpolator:
        arithmetic, expansion, points = self._arithmetic, self._expansion, self._points
        if not expansion.is_polynomial:
            matrices, fine = expansion.matrices, arithmetic.guarded()
            with fine.context():
                values = arithmetic.operator(matrices.families[0].values(fine.array(u)))
            return lambda rows: values @ (matrices.projection_operators[0] @ rows[1:-1])
        if self._power:
            u = np.maximum(u, points[0])
        differences = u[:, None] - points
        differences[differences == 0] = limits_of(arithmetic).tiny
        matrix = self._weights / differences
        matrix /= matrix.sum(axis=1, keepdims=True)
        if self._power:
            exponent = self._power / self._theta
            matrix *= arithmetic.power(points, exponent) / arithmetic.power(u, exponent)[:, None]
        operator = arithmetic.operator(matrix)
        if self._power:
            return lambda rows: operator @ rows[self._rows]
        # What hardly changes is then right to its last digit.
        return lambda rows: operator @ (rows.take(self._rows, 0) - rows[0]) + rows[0]

    @cached_property
    def grid(self) -> tuple[Array, Array, Interpolator]:
        """u and c at points that are closer than the nodes, both ends among them."""
        inner = np.sin(np.linspace(0, np.pi / 2, _GRID_PER_NODE * self._expansion.k)[1:-1]) ** 2
        u = self._arithmetic.array([0, _NEAR_END, *inner, 1 - _NEAR_END, 1])
        return u, self.abscissae(u), self.at(u)


interpolation_for = lru_cache(maxsize=16)(Interpolation)


class Path:
    """The curve (t, σ(t)) through ``states`` at the start, the nodes and the end of a step."""

    def __init__(self, interval: Interval, states: Array) -> None:
        self.interval, self.states = interval, states
        self.interpolation = interpolation_for(interval.expansion)

    @property
    def error(self) -> Array:
        """That of the interpolation. A component need not be a polynomial in u, though f is."""
        expansion, states = self.interval.expansion, self.states
        return np.asarray(abs(expansion.project(states[1:-1] - states[0])[-2:]).sum(axis=0))

    def at(self, u: Array) -> tuple[Array, Array]:
        """The times and the states."""
        interpolation = self.interpolation
        return self.interval.times(interpolation.abscissae(u)), interpolation.at(u)(self.states)
