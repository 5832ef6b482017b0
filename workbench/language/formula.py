"""Single expressions: in a model's names, in variables of their own such as c, or constant."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

from workbench.arithmetic import Arithmetic, Array
from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.expressions.constants import exact_value
from workbench.expressions.evaluation import evaluator
from workbench.expressions.tree import Node
from workbench.language.parser import parse
from workbench.language.readings import with_plain_arguments
from workbench.language.scope import Scope
from workbench.language.spelling import respell
from workbench.language.statements import has_imaginary, split_sides
from workbench.language.time_names import with_time
from workbench.language.tokens import split_statements
from workbench.language.typeset import plain_notation


def read_expression(text: Any, scope: Scope, label: str = "The expression") -> Node:
    """One expression in the names of ``scope``, which turns complex if the text is."""
    if not isinstance(text, str):
        raise ProblemError(f"An expression must be text, but it is {reprlib.repr(text)}.")
    own = {*scope.variables, *scope.defined}
    statements = split_statements(plain_notation(text, own).text, label)
    if len(statements) != 1:
        raise ProblemError(f"Give one expression, not {len(statements)}: {reprlib.repr(text)}.")
    statements = [with_time(statements[0], scope.time)]
    (tokens,) = with_plain_arguments(statements, scope.variables, scope.notes, scope.time)
    tokens = respell(with_time(tokens, scope.time), own, scope.variables)
    expression, *others = split_sides(tokens)
    if others:
        raise expression[-1].error("Give an expression, not an equation.")
    scope.is_complex |= has_imaginary(tokens)
    return parse(expression, scope)


def real_constant(text: str, name: str) -> Fraction:
    """A number such as ``2pi`` or ``10^-8``. ``name`` says in an error which input was wrong."""
    try:
        return exact_real(text, name)
    except ProblemError as error:
        scope, value = Scope(False, {}, set(), set()), None
        with suppress(ProblemError):
            value = read_expression(text, scope, name).value
        if value is None and re.search(r"[^\W\d_eE]", text):
            raise ProblemError(
                f"{name} must be a number, or an expression of numbers such as 2pi or 10^-8, "
                f"but it is {reprlib.repr(text)}."
            ) from None
        if value is None:
            raise error from None
    scope.warn_of_readings()
    return exact_real(exact_value(value), name)


class Formula:
    """A real expression. ``used`` holds those of the variables that occur in it."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        self._state = [(name, Fraction(0)) for name in variables]
        nodes = {key[0]: Node("state", key=key) for key in self._state}
        scope = Scope(False, {}, set(variables), set(), nodes)
        try:
            self._root = read_expression(text, scope, "Line {}")
        except ProblemError as error:
            advice = f"The variables here are {' and '.join(variables)}."
            raise ProblemError(
                re.sub(r"A parameter needs.*called t\.", advice, str(error))
            ) from None
        if self._root.on_time:
            raise ProblemError(f"The variable here is {variables[0]}, not t: {text}")
        if scope.is_complex:
            raise ProblemError(f"This is not real: {text}")
        self.used = scope.used

    def function(self, arithmetic: Arithmetic) -> Callable[..., Array]:
        """It takes an array for the first variable, and a number for each other.

        Make and call it in the arithmetic's context.
        """
        evaluate = evaluator([self._root], self._state, arithmetic, False)
        return lambda x, *others: evaluate(x, np.array(np.broadcast_arrays(x, *others)))[0]
