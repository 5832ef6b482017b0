"""The Jacobian of the field: the problem's own, or else from differences. Always in float64."""

from __future__ import annotations

from typing import Any

import numpy as np

from workbench.arithmetic import Array
from workbench.problems.model import SPARSE_FILL, SPARSE_ROWS
from workbench.problems.reduction import System
from workbench.solver.step import StepEquation

# The numbers in one call of f, which bounds the memory that a large system's differences take.
_BATCH = 2**20
# Increments in units of √eps, relative to y and to its typical size. The first pair balances
# truncation against rounding. The others serve an f that cancels, and so has coarse values.
_INCREMENTS = ((1, 1e-4), (1e3, 1e1), (1e3, 1e5))
# Below this share of the terms that feed it, √eps of a component is less than their round-off.
_SWAMPED = 1e-8


class Jacobians:
    """The Jacobians along a step's ``values``, where f is ``field``."""

    def __init__(self, system: System) -> None:
        self._system, self._choice = system, 0
        self._root = system.arithmetic.sqrt(system.arithmetic.eps)
        # For a component that is far smaller than the terms that feed it, their size.
        self._feeding: Any = 0
        self._known: Array | None = None

    def try_other_increments(self) -> None:
        self._choice = (self._choice + 1) % len(_INCREMENTS)

    @property
    def is_sharp(self) -> bool:
        """Whether they are exact, or come from the finest differences."""
        return self._system.has_jacobian or not (self._choice or np.any(self._feeding))

    def in_middle(
        self, equation: StepEquation, values: Array, field: Array, magnitude: Array
    ) -> Any:
        """One matrix, dense or sparse."""
        system, n = self._system, len(field) // 2
        if (stack := _compiled(equation, values)) is not None:
            return stack[n]
        if system.has_jacobian:
            return _finite(system.jacobian(equation.times[n], values[n]))
        point = equation.times[n : n + 1], values[n : n + 1], field[n : n + 1].copy()
        size = self._sizes(equation, values, field, magnitude)
        jacobian = self._by_columns(*point, size)
        if self._is_swamped(equation, jacobian, size):
            return self._by_columns(*point, np.maximum(size, self._feeding))
        return jacobian

    def at_nodes(
        self, equation: StepEquation, values: Array, field: Array, magnitude: Array, is_mild: bool
    ) -> Array:
        """A stack of shape (k, M, M). For a mild step, differences are good enough."""
        system = self._system
        if system.jacobian_entries is not None:
            return self.along(equation, values, field, magnitude)
        if system.has_jacobian and not is_mild:
            points = zip(equation.times, values[:-1], strict=True)
            return np.asarray(_finite(np.array([dense(system.jacobian(*p)) for p in points])))
        size = self._sizes(equation, values, field, magnitude)
        return self._differences(equation.times, values[:-1], field.copy(), size)

    def along(self, equation: StepEquation, values: Array, field: Array, magnitude: Array) -> Array:
        """The same stack, but never from a user's Jacobian, which may be rough."""
        system, stages = self._system, values[:-1]
        if (compiled := _compiled(equation, values)) is not None:
            return compiled
        if system.jacobian_entries is not None:
            (rows, columns, evaluate), layout = system.jacobian_entries, system.layout
            entries = system.arithmetic.to_float(evaluate(equation.times, stages.T))
            stack = np.zeros((len(stages), layout.size, layout.size), entries.dtype)
            stack[:, layout.linked, layout.linked + 1] = 1
            stack[:, layout.last[rows], columns] = entries.T
            return np.asarray(_finite(stack))
        size, field = self._sizes(equation, values, field, magnitude), field.copy()
        stack = self._differences(equation.times, stages, field, size)
        if self._is_swamped(equation, stack[len(stack) // 2], size):
            return self._differences(equation.times, stages, field, np.maximum(size, self._feeding))
        return stack

    def _is_swamped(self, equation: StepEquation, jacobian: Any, size: Array) -> bool:
        """Whether a component needs larger increments, as one that is zero by symmetry does."""
        if size.min() > size.max() * _SWAMPED**0.5:
            return False
        to_float = self._system.arithmetic.to_float
        own, scale = to_float(size), to_float(np.asarray(equation.scale))
        feeding = abs(jacobian) @ own * scale / (1 + abs(jacobian.diagonal()) * scale)
        if (is_swamped := own < feeding * _SWAMPED).any():
            self._feeding = np.maximum(self._feeding, np.where(is_swamped, feeding, 0))
            self._known = None
        return bool(is_swamped.any())

    def _sizes(self, equation: StepEquation, values: Array, field: Array, known: Array) -> Array:
        """Each component's size. One that is zero has to borrow one."""
        if known is self._known:  # it only serves as a floor, so the step's own values can wait
            return known
        if np.ndim(known) and known.all() and not np.any(self._feeding):
            self._known = known
        known = np.maximum(np.maximum(abs(self._system.y0), known), self._feeding)
        size = np.maximum(abs(values).max(axis=0), known)
        if not size.all():
            size = np.where(size > 0, size, abs(field).max(axis=0) * equation.scale)
            size = np.where(size > 0, size, size.max() or 1)
        return np.asarray(size)

    def _by_columns(self, time: Array, y: Array, value: Array, size: Array) -> Any:
        count = len(size)
        if count < SPARSE_ROWS:
            return self._differences(time, y, value, size)[0]
        from scipy.sparse import csc_array, hstack

        width = max(_BATCH // count, 1)
        batches = (slice(n, min(n + width, count)) for n in range(0, count, width))
        parts = [csc_array(self._differences(time, y, value, size, each)[0]) for each in batches]
        matrix = hstack(parts, "csr")
        return matrix if matrix.nnz <= SPARSE_FILL * count**2 else matrix.toarray()

    def _differences(
        self, times: Array, y: Array, values: Array, size: Array, columns: slice = slice(None)
    ) -> Array:
        """Forward differences at k points, of shape (k, M, columns)."""
        system, (k, count) = self._system, y.shape
        relative, least = _INCREMENTS[self._choice]
        if system.kernel is not None and not system.model.delays:
            root = self._root
            return np.asarray(
                system.kernel.differences(times, y, values, size, relative * root, least * root)
            )
        index = np.arange(count)[columns]
        steps = np.maximum(abs(y[:, columns]) * relative, size[columns] * least) * self._root
        if y.dtype == float:
            steps = np.copysign(steps, y[:, columns])  # away from zero, where domains often end
        moved = y[:, None].repeat(len(index), axis=1)
        moved[:, np.arange(len(index)), index] += steps
        found = system.field(times.repeat(len(index)), moved.reshape(-1, count))
        slopes = (found.reshape(k, -1, count) - values[:, None]) / steps[:, :, None]
        return np.asarray(_finite(system.arithmetic.to_float(slopes).transpose(0, 2, 1)))


def _compiled(equation: StepEquation, values: Array) -> Array | None:
    """The stack at the nodes, if the kernels have the Jacobian."""
    step, field = equation.kernel, equation.system.kernel
    return step.jacobians(values) if step and field and field.has_jacobians else None


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _finite(matrix: Any) -> Any:
    """Zero for an entry that does not exist, which makes Newton a fixed-point iteration in it."""
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    if np.isfinite(entries).all():
        return matrix
    matrix = matrix.copy()
    entries = matrix if isinstance(matrix, np.ndarray) else matrix.data
    entries[~np.isfinite(entries)] = 0
    return matrix
