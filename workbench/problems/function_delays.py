"""The model that a Python function f(t, y, past) describes."""

from __future__ import annotations

import inspect
import reprlib
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array, Number
from workbench.arithmetic.exact import ExactComplex, exact_number, exact_real
from workbench.errors import ProblemError
from workbench.language.delays import STATE_DEPENDENT
from workbench.problems.delays import Delay, Delays, Lookups
from workbench.problems.function import FunctionField, FunctionModel
from workbench.problems.model import Field, Jacobian


class FunctionDelays(Delays):
    """Each delay is a number or a function of t, and so is the history, unless it is None."""

    def __init__(
        self, delays: Sequence[Any], history: Any, size: int, t_span: tuple[Fraction, Fraction]
    ) -> None:
        self._given, self._history, self._size = list(delays), history, size
        self.each = tuple(
            Delay(_lag(delay, f"delays[{j}]"), tuple(range(size)), f"delays[{j}]")
            for j, delay in enumerate(delays)
        )
        if callable(history) and not _takes(history, 1):
            raise ProblemError("history must be a value, or a function of t alone.")
        if history is not None and not callable(history):
            self.values = [exact_number(x, "history") for x in np.ravel(np.array(history, object))]
            if len(self.values) not in (1, size):
                raise ProblemError(
                    f"history has {len(self.values)} values, but y0 has {size} components. It "
                    "holds the variables alone, without their derivatives."
                )
        self.earliest(t_span)

    def lookups(self, arithmetic: Arithmetic) -> Lookups:
        calls: list[FunctionField] = []

        def called(function: Any, name: str, size: int) -> Callable[[Array], Array]:
            ones = (Fraction(1),) * size
            model = FunctionModel(
                lambda t, y: function(t), None, ones, (), is_scalar=size == 1, vectorized=False
            )
            calls.append(field := FunctionField(model, arithmetic))
            return partial(_values, field, name, arithmetic.zeros((size, 1)))

        def argument(given: Any, delay: Delay) -> Callable[[Array], Array]:
            if delay.lag is not None:
                return lambda times: times - arithmetic.number(delay.lag)
            lags = called(given, delay.text, 1)
            return lambda times: times - _real(lags(times)[:, 0], delay, arithmetic)

        history: Callable[[Array], Array] | None = None
        if self.values:
            row = np.broadcast_to(arithmetic.array(self.values), (1, self._size))
            history = lambda times: row.repeat(len(times), axis=0)  # noqa: E731
        elif self._history is not None:
            history = called(self._history, "history", self._size)
        return Lookups([*map(argument, self._given, self.each)], history, calls)


class DelayModel(FunctionModel):
    """``past[j]`` is y at t − delays[j]. ``jac`` is ∂f/∂y, and takes the past too."""

    delays: FunctionDelays

    def __init__(self, delays: FunctionDelays, *parts: Any, **options: Any) -> None:
        super().__init__(*parts, **options)
        self.delays = delays
        self.is_complex |= any(isinstance(value, ExactComplex) for value in delays.values)
        for name, function in {"f": self.f, "jac": self._jac}.items():
            if callable(function) and not _takes(function, 3):
                raise ProblemError(f"With delays, {name} must be a function of (t, y, past).")

    def field(self, arithmetic: Arithmetic) -> Field:
        return _DelayField(self, arithmetic)

    def jacobian(self, arithmetic: Arithmetic) -> Jacobian | None:
        if not callable(self._jac):
            return super().jacobian(arithmetic)
        past: list[Array] = []
        plain = FunctionModel(
            self.f,
            lambda t, y: self._jac(t, y, past[0].copy()),
            self.orders,
            self.initial_values,
            is_scalar=self.is_scalar,
            vectorized=False,
        ).jacobian(arithmetic)

        def jacobian(time: Number, state: Array) -> Any:
            assert plain is not None
            past[:] = [self.stacked(state)[1:]]
            return plain(time, state[: self._state_size])

        return jacobian

    def stacked(self, states: Array) -> Array:
        """y and then each delay's past, along the first axis."""
        rows = np.concatenate([states[: self._state_size][self.rows], states[self._state_size :]])
        size = () if self.is_scalar else (len(self.orders),)
        return rows.reshape(-1, *size, *states.shape[1:])


class _DelayField(FunctionField):
    _model: DelayModel

    def _arguments(self, states: Array) -> Array:
        return self._model.stacked(states)

    def _evaluate(self, times: Array, y: Array) -> Array:
        shape = self._size, len(times)
        if self._model.vectorized:
            return self._shaped(self._call(times.copy(), y[0], y[1:]), shape)
        points = zip(times, np.moveaxis(y, -1, 0).copy(), strict=True)
        if self._model.is_scalar and self._calls:
            return self._shaped([self._call(t, x[0], x[1:]) for t, x in points], shape)
        return np.array([self._shaped(self._call(t, x[0], x[1:]), shape[:1]) for t, x in points]).T


def _lag(delay: Any, name: str) -> Fraction | None:
    if not callable(delay) or getattr(delay, "is_number", False):
        return exact_real(delay, name)
    if not _takes(delay, 1):
        raise ProblemError(f"{STATE_DEPENDENT} See {name}, which is {reprlib.repr(delay)}.")
    return None


def _takes(function: Any, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a compiled function may not tell
        pass
    return True


def _values(field: FunctionField, name: str, zeros: Array, times: Array) -> Array:
    try:
        return field(times, zeros.repeat(len(times), axis=1)).T
    except ProblemError as error:
        text = str(error).replace(", like the y that it is given", "")
        raise ProblemError(f"{name}{text.removeprefix('f')}") from error.__cause__


def _real(lags: Array, delay: Delay, arithmetic: Arithmetic) -> Array:
    if np.iscomplexobj(arithmetic.to_float(lags)):
        raise ProblemError(f"{delay.text} must be real.")
    return lags
