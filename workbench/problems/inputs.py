"""A problem's inputs: their checks, their knots, and the calls of Python functions."""

from __future__ import annotations

import bisect
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import FLOAT64, Arithmetic, Array
from workbench.data.samples import Samples
from workbench.errors import ProblemError
from workbench.expressions.breakpoints import line_of
from workbench.expressions.inputs import Input
from workbench.expressions.tree import Node, walk
from workbench.language.vocabulary import TIME, plain_name
from workbench.problems.function import FunctionField, FunctionModel
from workbench.problems.model import Field, Trouble


def checked_inputs(inputs: Any) -> dict[str, Input]:
    if not isinstance(inputs, Mapping | None):
        raise ProblemError(
            f'inputs must be a dict such as {{"u": samples}}, but it is {reprlib.repr(inputs)}.'
        )
    found = {}
    for written, source in (inputs or {}).items():
        name = plain_name(written.strip()) if isinstance(written, str) else ""
        if not name.isidentifier() or name == TIME or name in found:
            raise ProblemError(f"{reprlib.repr(written)} cannot be the name of this input.")
        if not callable(source) or hasattr(source, "free_symbols"):
            raise ProblemError(
                f"The input {name} must be a wb.Samples or a Python function of t, but it is "
                f"{reprlib.repr(source)}. A number or an expression goes in parameters."
            )
        found[name] = Input(name, source if isinstance(source, Samples) else _Called(name, source))
    return found


def knots_in(roots: Iterable[Node], t_span: tuple[Fraction, Fraction]) -> list[Sequence[Fraction]]:
    """For each use of samples, the times inside ``t_span`` at which it passes a knot."""
    found: dict[Any, Sequence[Fraction]] = {}
    for node in walk(roots, lambda node: node.value is None):
        if node.operation != "input":
            continue
        name, samples = node.key.name, node.key.source
        if (line := line_of(node.operands[0])) is None:
            raise ProblemError(f"An input can be taken only at a time such as a*t + b: see {name}.")
        if isinstance(samples, Samples):
            a, b = line
            low, high = sorted(a * time + b for time in t_span)
            samples.check_covers(FLOAT64.array([low, high]), f"The samples of {name}")
            knots = samples.knots
            inside = knots[bisect.bisect_right(knots, low) : bisect.bisect_left(knots, high)]
            found[name, line] = inside if a == 1 and not b else sorted((x - b) / a for x in inside)
    return list(found.values())


class SampledField:
    """A field that calls Python functions, and tells of them what a ``FunctionField`` does."""

    def __init__(self, field: Field, inputs: Iterable[Input], arithmetic: Arithmetic) -> None:
        self._field = field
        self._calls = [x.source.field(arithmetic) for x in inputs if isinstance(x.source, _Called)]

    def __call__(self, times: Array, states: Array) -> Array:
        return self._field(times, states)

    @property
    def holds_floats(self) -> bool:
        return any(calls.holds_floats for calls in self._calls)

    @property
    def computes_in_floats(self) -> bool:
        return any(calls.computes_in_floats for calls in self._calls)

    def take_trouble(self) -> Trouble | None:
        return next(filter(None, [calls.take_trouble() for calls in self._calls]), None)


class _Called:
    """A Python function of t, called with the care that a problem's own f is."""

    def __init__(self, name: str, function: Callable[[Any], Any]) -> None:
        self._name, self._fields = name, dict[Arithmetic, FunctionField]()
        one = (Fraction(1),)
        self._model = FunctionModel(
            lambda t, y: function(t), None, one, (one,), is_scalar=True, vectorized=False
        )

    def field(self, arithmetic: Arithmetic) -> FunctionField:
        if arithmetic not in self._fields:
            self._fields[arithmetic] = FunctionField(self._model, arithmetic)
        return self._fields[arithmetic]

    def __call__(self, arithmetic: Arithmetic, times: Array) -> Array:
        try:
            values = self.field(arithmetic)(times, arithmetic.zeros((1, len(times))))[0]
        except ProblemError as error:
            raise ProblemError(f"In the input {self._name}: {error}") from error.__cause__
        if np.iscomplexobj(arithmetic.to_float(values)):
            raise ProblemError(f"The input {self._name} must be real. Give its two parts apart.")
        return np.asarray(values)
