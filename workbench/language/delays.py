"""Delayed values such as ``y(t - 1)``, and histories such as ``y(t <= 0) = 1 + t``."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from workbench.errors import ProblemError
from workbench.expressions.substitution import limit
from workbench.expressions.tree import CALCULUS, Node, walk
from workbench.language.scope import Scope
from workbench.language.tokens import Token, closing_index, is_of_time, kind_at, kinds
from workbench.language.vocabulary import TIME

UNDER_A_DERIVATIVE = (
    "Delays under a derivative are not supported: they make a neutral equation. Only the "
    "variables themselves can be taken at an earlier time."
)
STATE_DEPENDENT = "Delays may depend on t only: state-dependent delays are not supported."


class History(NamedTuple):
    """``y(t <= time) = value``, as written."""

    time: Node
    value: Node
    place: Token

    def at_start(self, start: Fraction, scope: Scope) -> Node:
        """What the variable starts from, unless it has an initial value."""
        return limit(self.value, start, -1, scope.is_complex)


def is_history(tokens: list[Token]) -> bool:
    """Whether a statement starts with ``name(t <= …) =`` or ``name(t < …) =``."""
    return (
        kind_at(tokens, 3) in ("<", "<=")
        and kinds(tokens, 0, 3) == ["name", "(", "name"]
        and tokens[2].text == TIME
        and kind_at(tokens, closing_index(tokens, 1) + 1) == "="
    )


def names_a_time(inside: list[Token], scope: Scope) -> bool:
    """Whether a bracket has a t of its own. That of ``1 - y(t - 1)`` belongs to the y.

    Beside a variable, that of ``sin(t)`` does not count either: ``y(sin(t) - y)`` is a product.
    """
    index, has_variable = 0, any(token.text in scope.variables for token in inside)
    while index < len(inside):
        name, definition = inside[index].text, scope.definitions.get(inside[index].text)
        is_of_state = name in scope.variables or (definition is not None and definition.on_state)
        if is_of_state and kind_at(inside, index + 1) == "(":
            end = closing_index(inside, index + 1)
            if names_a_time(inside[index + 2 : end], scope):
                index = end
        elif has_variable and is_of_time(inside, index):
            index += 2
        elif name == TIME or (definition is not None and definition.on_time):
            return True
        index += 1
    return False


def earlier(node: Node, time: Node, scope: Scope) -> Node:
    """What a part of a definition becomes, if the definition is taken at another time."""
    if node.operation == "time":
        return time
    if time.on_state:
        raise ProblemError(STATE_DEPENDENT)
    if node.operation == "Integral":
        raise ProblemError(
            "Delays of an integral are not supported. Give the integral an equation of its own, "
            "as in D^0.5 w = y; w(0) = 0, and delay that variable."
        )
    if node.operation in CALCULUS or node.key[1]:
        raise ProblemError(UNDER_A_DERIVATIVE)
    scope.has_delays = True
    return Node("past", key=(node.key[0], time), parts=(time,))


def delayed_in(roots: Iterable[Node]) -> list[Node]:
    """The delayed values on which expressions depend."""
    return [node for node in walk(roots, lambda node: node.on_state) if node.operation == "past"]


def refuse_delayed(operand: Node) -> None:
    """For an expression that is differentiated."""
    if delayed_in([operand]):
        raise ProblemError(UNDER_A_DERIVATIVE)
