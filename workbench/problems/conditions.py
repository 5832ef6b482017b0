"""A model's conditions as equations in a few values of its state."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.arithmetic.exact import Exact, exact_number, show
from workbench.errors import ProblemError
from workbench.expressions.calculus import gradients
from workbench.expressions.constants import exact_value
from workbench.expressions.evaluation import evaluator
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.substitution import replaced
from workbench.expressions.tree import ZERO, Derivative, Node, walk
from workbench.language.conditions import points_in, sides_of, time_of
from workbench.language.formula import real_constant
from workbench.language.reader import Written
from workbench.language.scope import is_start
from workbench.language.system import System
from workbench.language.vocabulary import plain_name


class Conditions:
    """As many equations as there are ``unknown`` initial values."""

    def __init__(
        self, written: Written, system: System, state: list[Derivative], end: Fraction
    ) -> None:
        scope, self._is_complex = written.scope, written.scope.is_complex
        self.unknown, self._start = system.unknown, written.start
        self.names = [f"{scope.spell(key)}({show(written.start)})" for key in self.unknown]
        #: Whether a solve has found them, and the values that the model starts from now.
        self.is_aimed = bool(written.found)
        self.values = tuple(exact_value(written.found.get(key, ZERO).value) for key in self.unknown)
        #: The time and the row of the state, for each value that the conditions use.
        self.times: list[Fraction] = []
        self.rows: list[int] = []
        leaves: dict[Node, Node] = {}
        for left, right, place in written.conditions:
            for node, variable, time in points_in([left, right]):
                when = time_of(time, place)
                when = next((x for x in (written.start, end) if is_start(time, x)), when)
                if not written.start <= when <= end:
                    raise place.error(
                        f"This value is given at t = {show(when)}, but the interval starts at "
                        f"t = {show(written.start)} and ends at t = {show(end)}."
                    )
                if variable.key not in state:
                    raise place.error(
                        f"A condition cannot use {scope.spell(variable.key)} here, because another "
                        "derivative in its equation is integrated away."
                    )
                leaves[node] = Node("state", key=(str(len(self.rows)), Fraction(0)))
                self.times.append(when)
                self.rows.append(state.index(variable.key))
        #: For each of those values and each unknown, whether they are the same derivative.
        self.is_unknown = np.array([[state[n] == key for key in self.unknown] for n in self.rows])
        self._keys = [leaf.key for leaf in leaves.values()]
        self._sides = [
            replaced(side, leaves.get, self._is_complex) for side in sides_of(written.conditions)
        ]
        used = walk(self._sides, lambda node: node.on_state) if self._is_complex else []
        for node in used:
            if node.on_state and node.operands and not OPERATIONS[node.operation].is_holomorphic:
                raise ProblemError(
                    f"In a complex problem, a condition cannot use {node.operation} of a variable."
                )

    def evaluate(self, arithmetic: Arithmetic, values: Array) -> tuple[Array, Array, Array]:
        """For each condition: left − right, the size of its sides, and its gradient."""
        differences = [a - b for a, b in zip(self._sides[::2], self._sides[1::2], strict=True)]
        slopes = [
            row.get(key, ZERO) for row in gradients(differences, "state") for key in self._keys
        ]
        function = evaluator([*self._sides, *slopes], self._keys, arithmetic, self._is_complex)
        found = function(arithmetic.zeros(1), values[:, None])[:, 0]
        left, right = found[: len(self._sides)].reshape(-1, 2).T
        gradient = found[len(self._sides) :].reshape(len(left), -1)
        return left - right, np.maximum(abs(left), abs(right)), gradient

    def guessed(self, guess: Any) -> tuple[Exact, ...]:
        """The ``values``, with those of a dict such as ``{"y'(0)": 1}`` in their places."""
        wanted = f"guess must be a dict with values for any of {', '.join(self.names)}"
        if not isinstance(guess, Mapping):
            raise ProblemError(f"{wanted}, but it is {reprlib.repr(guess)}.")
        values = dict(zip(self.unknown, self.values, strict=True))
        for text, value in guess.items():
            if (key := self._key(str(text))) not in values:
                raise ProblemError(f"{wanted}, but it has {reprlib.repr(text)}.")
            read = real_constant if isinstance(value, str) and "j" not in value else exact_number
            values[key] = number = read(value, f"The guess for {text}")
            if not (self._is_complex or isinstance(number, Fraction)):
                raise ProblemError(f"The problem is real, but the guess for {text} is complex.")
        return tuple(values.values())

    def _key(self, text: str) -> Any:
        """Of ``y'(0)``, or of ``y'`` alone."""
        head, bracket, time = text.replace("′", "'").replace("″", "''").partition("(")
        when = real_constant(time.strip().removesuffix(")"), "A guess's time") if bracket else None
        if when is not None and not is_start(Node.number(when), self._start):
            return None
        return plain_name(head.strip().rstrip("'")), head.count("'")
