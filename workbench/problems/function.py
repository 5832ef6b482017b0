"""The model that a Python function describes."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import Exact, ExactComplex
from workbench.errors import PrecisionWarning, ProblemError, warn
from workbench.kernels import COMPILED
from workbench.problems.float_watch import watch_floats
from workbench.problems.model import Field, Jacobian, Model, Trouble, chain_orders

if COMPILED:
    from workbench.kernels.field import call_each

# Watching for floats slows a call fivefold, so one call in this many is watched.
_WATCH_EVERY = 53
# A point beside another differs from it by one part in so many.
_BESIDE = 1024
_FLOAT = np.dtype(float)
_FAILURES = (ArithmeticError, ValueError, TypeError, AttributeError)
_USE_MPMATH = (
    "Use mpmath's functions and whole numbers in it, such as mp.sin(t) and y / 10, "
    "or give the equations as text with Problem.from_equations."
)


class FunctionModel(Model):
    """D^α y = f(t, y), with f as in SciPy's ``solve_ivp``."""

    def __init__(
        self,
        f: Callable[..., Any],
        jac: Any,
        orders: tuple[Fraction, ...],
        initial_values: tuple[tuple[Exact, ...], ...],
        *,
        is_scalar: bool,
        vectorized: bool,
    ) -> None:
        self.f, self.is_scalar, self.vectorized = f, is_scalar, vectorized
        self.orders, self.initial_values = orders, initial_values
        chains = {order: chain_orders(order) for order in set(orders)}
        self.chains = tuple(map(chains.__getitem__, orders))
        size = len(orders)
        self.names = ("y",) if size == 1 else tuple(f"y{i + 1}" for i in range(size))
        self.is_complex = any(isinstance(v, ExactComplex) for row in initial_values for v in row)
        self._jac = jac if jac is None or callable(jac) else _checked_matrix(jac, size)
        self.has_constant_jacobian = jac is not None and not callable(jac)
        *starts, self._state_size = accumulate(map(len, self.chains), initial=0)
        #: The rows of the state that f sees: the variables, without their derivatives.
        self.rows = slice(None) if self._state_size == size else np.array(starts)

    def field(self, arithmetic: Arithmetic) -> Field:
        return FunctionField(self, arithmetic)

    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        if self._jac is None:
            return None
        if self.has_constant_jacobian:
            constant = self._widened(self._jac)
            return lambda time, state: constant

        def call(time: Number, y: Array) -> Any:
            return self._jac(time, y[0] if self.is_scalar else y)

        has_worked = False

        def jacobian(time: Number, state: Array) -> Any:
            nonlocal has_worked
            y = state[self.rows]
            try:
                matrix = call(time, y.copy())
            except (ArithmeticError, ValueError) as error:
                if isinstance(error, ValueError) and not has_worked:
                    # The edge of a domain lets a point beside it pass. A mistake raises again.
                    call(time, y + (abs(y) + 1) / _BESIDE)
                matrix = np.full((len(y), len(y)), np.nan)
            has_worked = True
            return self._widened(_checked_matrix(matrix, len(y)))

        return jacobian

    def _widened(self, matrix: Any) -> Any:
        """With a column of zeros for each derivative in the state."""
        if isinstance(self.rows, slice):
            return matrix
        from scipy.sparse import eye_array

        return matrix @ eye_array(self._state_size, format="csr")[self.rows]


class FunctionField:
    """Calls f for all the nodes of a step, and checks what it returns.

    The first call decides whether the problem is complex. After that, a complex value in a real
    problem means, as an arithmetic exception does, that a trial has left the domain of f.
    """

    def __init__(self, model: FunctionModel, arithmetic: Arithmetic) -> None:
        self._model, self._arithmetic, self._size = model, arithmetic, len(model.orders)
        self._is_complex, self._is_float64 = model.is_complex, arithmetic.digits is None
        self._calls, self._has_worked = 0, False
        #: Whether, at high precision, f was seen to use an inexact float.
        self.holds_floats = False
        self._trouble: Trouble | None = None
        #: Whether, at high precision, f rounds its arguments to floats and computes with those.
        self.computes_in_floats = False

    def __call__(self, times: Array, states: Array) -> Array:
        y = self._arguments(states)
        if self._is_float64:
            values = self._evaluate(times, y)
            if values.dtype is not _FLOAT:
                values = self._as_floats(values)
        else:
            values = self._as_mpmath(self._evaluate_watched(times, y))
        self._calls += 1
        return values

    def take_trouble(self) -> Trouble | None:
        trouble, self._trouble = self._trouble, None
        return trouble

    def _arguments(self, states: Array) -> Array:
        return states[self._model.rows]

    def _evaluate(self, times: Array, y: Array) -> Array:
        """The values, of shape (m, k). f gets copies, which it is free to overwrite."""
        model = self._model
        if model.vectorized:
            values = self._call(times.copy(), y[0].copy() if model.is_scalar else y.copy())
            return self._shaped(values, (self._size, len(times)))
        if COMPILED and self._calls and y.dtype is _FLOAT and not model.is_scalar:
            return np.asarray(call_each(self._call, self._shaped, times, y))
        points = zip(times, y[0] if model.is_scalar else y.T.copy(), strict=True)
        if model.is_scalar and self._calls and self._has_worked:
            return self._shaped(self._call_each(points), y.shape)
        # Each value is copied at once, because f may return the same buffer every time.
        return np.array([self._shaped(self._call(*point), (self._size,)) for point in points]).T

    def _call(self, t: Any, y: Any, *past: Any) -> Any:
        try:
            values = self._model.f(t, y, *past)
        except _FAILURES as error:
            return self._without_value(error, y)
        self._has_worked = True
        return values

    def _call_each(self, points: Iterable[tuple[Number, Number]]) -> list[Any]:
        """``_call`` at each point, which would cost as much again as a simple f does."""
        f, values = self._model.f, []
        for t, y in points:
            try:
                values.append(f(t, y))
            except _FAILURES as error:
                values.append(self._without_value(error, y))
        return values

    def _without_value(self, error: Exception, y: Any) -> Any:
        """NaN, if the exception may mean that a trial has left the domain of f.

        Only its type and its time can tell: f has to work at the start. Should the solve fail for
        it, the exception is that error's cause.
        """
        if isinstance(error, TypeError | AttributeError):
            if self._is_float64:
                raise error
            # Where a root has turned complex, a comparison raises a TypeError.
            if isinstance(error, AttributeError) or not self._has_worked:
                raise ProblemError(f"f fails on mpmath numbers ({error}). {_USE_MPMATH}") from error
        elif isinstance(error, ValueError) and not self._has_worked:
            raise error
        if self._trouble is None or np.all(y == y):  # a NaN in y only follows from an earlier one
            self._trouble = Trouble(f"f raised {type(error).__name__}: {error}", error)
        return y * self._arithmetic.number(np.nan)

    def _shaped(self, values: Any, shape: tuple[int, ...]) -> Array:
        dtype = None if self._is_float64 else object
        try:
            array = np.array(values, dtype)
            if array.shape == shape:
                return array
            if array.dtype is _FLOAT and (1, *array.shape) == shape:
                return array[None]
        except ValueError:
            array = None
        if isinstance(values, list | tuple) and len(values) == shape[0] and len(shape) == 2:
            # A constant row among the rows of a vectorised f stands for all the nodes.
            if all(np.shape(row) in ((), shape[1:]) for row in values):
                return np.array([np.broadcast_to(row, shape[1:]) for row in values], dtype)
        elif array is None or array.dtype.kind not in "biufcO":
            pass
        elif shape[0] == 1 and array.size in (1, np.prod(shape)) and array.ndim <= 2:
            return np.broadcast_to(array.ravel(), shape).copy()
        elif array.shape == (*shape, 1):
            return array[..., 0]
        wanted = shape[1:] if self._model.is_scalar else shape
        found = f"shape {array.shape}" if array is not None and array.ndim else reprlib.repr(values)
        raise ProblemError(
            f"f must return {f'shape {wanted}' if wanted else 'one number'}, like the y that it "
            f"is given, but it returned {found}."
        )

    def _as_floats(self, values: Array) -> Array:
        if values.dtype == float:
            return values
        if values.dtype.kind == "f" and values.itemsize < 8 and not self._calls:
            warn(f"f returns {values.dtype}, which limits the accuracy.", PrecisionWarning)
        self._require_numbers(values)
        values = self._arithmetic.array(values)
        if values.dtype == complex and not self._is_complex:
            if self._calls:
                return np.where(self._real_only(values.imag == 0), values.real, np.nan)
            self._is_complex = True
        return values

    def _evaluate_watched(self, times: Array, y: Array) -> Array:
        if self.holds_floats or self._calls % _WATCH_EVERY:
            return self._evaluate(times, y)
        # Only the first call's own arguments are sure to have long mantissas.
        with watch_floats(not self._calls and self._arithmetic.precision > 20) as seen:
            values = self._evaluate(times, y)
        self._refuse_floats(values)
        # A long float in y0 has had its own warning.
        given = {float(part) for value in y.flat for part in (value.real, value.imag)}
        if found := [x for x in seen.inexact if x not in given or float(f"{x:.12g}") == x]:
            self.holds_floats, self.computes_in_floats = True, seen.has_rounded
            warn(
                f"f computes with {found[0]!r}, a number of float precision that is wrong from "
                f"about its 17th digit, and so is the solution. {_USE_MPMATH}",
                PrecisionWarning,
            )
        return values

    def _as_mpmath(self, values: Array) -> Array:
        kinds = {kind.__name__ for kind in set(map(type, values.flat))}
        if not kinds <= {"mpf", "mpc"}:
            self._refuse_floats(values)
            self._require_numbers(values)
            values = self._arithmetic.array(values)
        if "mpc" in kinds and not self._is_complex:
            if not self._calls and any(hasattr(value, "_mpc_") for value in values[:, 0]):
                self._is_complex = True
                return values
            real = self._real_only(np.vectorize(lambda value: not value.imag)(values))
            parts = np.frompyfunc(lambda value: value.real, 1, 1)(values)
            return np.asarray(np.where(real, parts, self._arithmetic.number(np.nan)))
        return values

    def _real_only(self, is_real: Array) -> Array:
        if not is_real.all():
            self._trouble = Trouble("f turned complex; if that is meant, make y0 complex")
        return is_real

    def _refuse_floats(self, values: Array) -> None:
        for value in values.flat:
            if isinstance(value, float | complex | np.inexact) and value == value:
                raise ProblemError(
                    f"f returned the float {value}, which holds 16 digits, not the "
                    f"{self._arithmetic.digits} that were asked. {_USE_MPMATH}"
                )

    def _require_numbers(self, values: Array) -> None:
        for value in values.flat if values.dtype.kind not in "biufc" else ():
            if np.ndim(value) or not (hasattr(value, "imag") or getattr(value, "is_number", False)):
                raise ProblemError(f"f must return numbers, but it returned {reprlib.repr(value)}.")


def _checked_matrix(matrix: Any, size: int) -> Any:
    """A Jacobian in float64 or complex128: a NumPy array, or SciPy's CSR array."""
    if hasattr(matrix, "tocsr"):
        from scipy.sparse import csr_array

        checked = csr_array(matrix, dtype=np.result_type(matrix.dtype, float), copy=True)
    else:
        try:
            checked = np.array(matrix.tolist() if hasattr(matrix, "rows") else matrix)
            if checked.dtype != float:
                checked = checked.astype(complex)
                checked = checked if checked.imag.any() else checked.real
        except (TypeError, ValueError):
            raise ProblemError(f"jac must be a matrix, not {reprlib.repr(matrix)}.") from None
        if size == checked.size == 1:
            checked = checked.reshape(1, 1)
    if checked.shape != (size, size):
        raise ProblemError(f"jac must have shape {(size, size)}, but it has {checked.shape}.")
    return checked
