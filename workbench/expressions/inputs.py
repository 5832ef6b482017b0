"""Functions of the time that come from outside the text: data, and Python functions."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array
from workbench.data.samples import Samples
from workbench.errors import ProblemError

# For each kind of samples, the first derivative that jumps at the knots.
_FIRST_TO_JUMP = {"previous": 0, "linear": 1, "cubic": 3}
# A time that was computed may pass the last knot by this many roundings.
_END_ROUNDINGS = 16


@dataclass(frozen=True)
class Input:
    """An input, or a derivative of one. It is the key of the operation ``input``."""

    name: str
    #: A Python function comes as a function of an arithmetic and an array of times.
    source: Samples | Callable[[Arithmetic, Array], Array]
    order: int = 0

    @property
    def is_sampled(self) -> bool:
        return not isinstance(self.source, Samples)

    @property
    def jumps(self) -> bool:
        return isinstance(self.source, Samples) and self.order >= _FIRST_TO_JUMP[self.source.kind]

    def derivative(self) -> Input:
        if not isinstance(self.source, Samples):
            raise ProblemError(
                f"The input {self.name} is a Python function, whose derivative is not known. "
                "Give it as text, or as wb.Samples."
            )
        return Input(self.name, self.source, self.order + 1)

    def exact_at(self, time: Any) -> Fraction | None:
        """The value at one of the samples' own times."""
        if isinstance(self.source, Samples) and isinstance(time, Fraction) and not self.order:
            index = bisect.bisect_left(self.source.knots, time)
            if self.source.knots[index : index + 1] == (time,):
                return self.source.exact_values[index]
        return None

    def polynomials(self, arithmetic: Arithmetic) -> tuple[Array, Array]:
        """Where each piece starts (n,), and its coefficients in the time since then (n, terms)."""
        assert isinstance(self.source, Samples)
        knots, values, coefficients = self.source.pieces(arithmetic)
        if self.source.kind == "previous":
            coefficients = values[:, None]  # the last value holds at the last time
        for _ in range(self.order):
            terms = coefficients.shape[1]
            coefficients = (
                coefficients[:, 1:] * np.arange(1, terms) if terms > 1 else 0 * coefficients
            )
        # A given mesh may end after the interval, and then after the data too.
        beyond = knots[-1] + max(abs(knots[0]), abs(knots[-1])) * arithmetic.eps * _END_ROUNDINGS
        starts = np.append(knots[: len(coefficients)], beyond)
        return starts, np.vstack([coefficients, coefficients[-1:] * arithmetic.number(np.nan)])

    def function(self, arithmetic: Arithmetic) -> Callable[[Array], Array]:
        """From an array of times to the values. Make and call it in the arithmetic's context."""
        source = self.source
        if not isinstance(source, Samples):
            return lambda times: source(arithmetic, times)
        starts, coefficients = self.polynomials(arithmetic)

        def evaluate(times: Array) -> Array:
            index = np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)
            elapsed, result = times - starts[index], 0 * times
            for column in coefficients[index].T[::-1]:
                result = result * elapsed + column
            return result

        return evaluate


def input_array(key: Input) -> Callable[[Any], Any]:
    function = key.function(FLOAT64)
    return lambda times: function(np.atleast_1d(np.real(times)))


def input_balls(key: Input, arithmetic: Arithmetic, ball: Any) -> Callable[[Any], Any]:
    function = key.function(arithmetic)
    middles = np.frompyfunc(lambda time: arithmetic.number(time.real.mid()), 1, 1)
    return lambda times: np.frompyfunc(ball, 1, 1)(function(np.atleast_1d(middles(times))))
