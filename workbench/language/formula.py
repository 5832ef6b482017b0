"""One expression in named variables, such as a weight in c."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.errors import ProblemError
from workbench.expressions.evaluation import evaluator
from workbench.expressions.tree import Node
from workbench.language.parser import parse
from workbench.language.scope import Scope
from workbench.language.spelling import respell
from workbench.language.statements import split_sides
from workbench.language.tokens import split_statements


class Formula:
    """A real expression. ``used`` holds those of the variables that occur in it."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        statements = split_statements(text)
        if len(statements) != 1:
            raise ProblemError(f"Give one expression in {variables[0]}, not {len(statements)}.")
        self._state = [(name, Fraction(0)) for name in variables]
        nodes = {key[0]: Node("state", key=key) for key in self._state}
        scope = Scope(False, {}, set(variables), set(), nodes)
        expression, *others = split_sides(respell(statements[0], variables, ()))
        if others:
            raise expression[-1].error("Give an expression, not an equation.")
        try:
            self._root = parse(expression, scope)
        except ProblemError as error:
            advice = f"The variables here are {' and '.join(variables)}."
            raise ProblemError(
                re.sub(r"A parameter needs.*called t\.", advice, str(error))
            ) from None
        if self._root.on_time:
            raise ProblemError(f"The variable here is {variables[0]}, not t: {text}")
        self.used = scope.used

    def function(self, arithmetic: Arithmetic) -> Callable[..., Array]:
        """It takes an array for the first variable, and a number for each other.

        Make and call it in the arithmetic's context.
        """
        evaluate = evaluator([self._root], self._state, arithmetic, False)
        return lambda x, *others: evaluate(x, np.array(np.broadcast_arrays(x, *others)))[0]
