"""From tokens to an expression: what names, derivatives and calls stand for."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from workbench.errors import ProblemError
from workbench.expressions.substitution import order_of
from workbench.expressions.tree import CALCULUS, ONE, Node, apply, named, walk
from workbench.language import calls
from workbench.language.delays import earlier, names_a_time
from workbench.language.grammar import Grammar, number_in
from workbench.language.refusals import not_a_definition
from workbench.language.scope import Scope
from workbench.language.spelling import after_order
from workbench.language.tokens import Token, closing_index, is_of_time, span
from workbench.language.vocabulary import (
    BUILT_IN,
    FUNCTIONS,
    INTEGRAL_WITH_LIMITS,
    PIECEWISE,
    TIME,
    YIELDING,
)


def parse(side: list[Token], scope: Scope) -> Node:
    """The expression in ``side``, whose last token only marks its end."""
    # Most orders, times and values are a number alone, which needs no grammar.
    if len(side) == 2 and side[0].kind == "number":
        return number_in(side[0])
    if len(side) == 4 and (side[0].kind, side[1].kind, side[2].kind) == ("(", "number", ")"):
        return number_in(side[1])
    parser = _Parser([*side[:-1], side[-1].reading("end", "")], scope)
    node = parser.sum()
    parser.expect("end")
    return node


def parse_variable(token: Token, scope: Scope) -> Node:
    """The variable, or its derivative, that a token stands for."""
    if not token.parts:
        return Node("state", key=(token.text, 0))
    written, order = _parse_order(token, scope)
    if written.operands and any(x.operation == "name" for x in walk([written], lambda x: True)):
        scope.free_orders.add(token.text)
    return Node("state", key=(token.text, order), parts=(written,))


def _parse_order(derivative: Token, scope: Scope) -> tuple[Node, Fraction]:
    tokens = derivative.parts[1:]
    written = parse([*tokens, tokens[-1]], scope)
    try:
        return written, order_of(written)
    except ProblemError as fault:
        raise span(tokens).error(str(fault)) from None


class _Parser(Grammar):
    def name(self, token: Token) -> Node:
        name, scope = token.text, self.scope
        if name in scope.arguments:
            return scope.arguments[name]
        is_called = self.next.kind == "("
        if name in scope.signatures:
            return self.call_own(token)
        is_of_t = is_of_time(self.tokens, self.index)
        # A small Greek γ is never the gamma function.
        if is_called and name in BUILT_IN and not (name == "gamma" != token.written):
            if not scope.owns(name):
                return self.call(token)
            is_timed = is_of_t and (name in scope.variables or name in scope.functions_of_time)
            if not (name in YIELDING or is_timed):
                self.refuse_function_or_product(token)
                return self.call(token)
        if (
            is_called
            and name in scope.functions_of_time
            and (TIME in scope.arguments or not is_of_t)
        ):
            return self.call_own(token)
        if name in scope.variables:
            return self.at_time(parse_variable(token, scope), token)
        if name in scope.definitions:
            scope.used.add(name)
            return self.at_time(named(name, scope.definitions[name]), token)
        if name in ("True", "true"):
            return calls.TRUE
        if name == TIME:
            return Node("time")
        if name == "pi":
            return Node("number", value=apply("acos", -ONE).value, label="pi")
        if name == "e" and self.next.kind == "^":
            return Node("number", value=apply("exp", ONE).value, label="e")
        if is_called and (bessel := re.fullmatch(r"J_?(\d{1,3})", name)):
            return self.bessel(token, int(bessel[1]))
        if name in FUNCTIONS and name not in YIELDING and name.lower() != "gamma":
            if power := self.power_of_call(token):
                return power
            raise token.error(
                f"{name} is a function, and its argument goes in brackets directly after it, "
                f"as in {name}(t) or {name}(t)^2."
            )
        raise scope.unknown(token, self.next)

    def derivative(self, token: Token) -> Node:
        name, scope = token.text, self.scope
        if name in scope.variables and name not in scope.arguments:
            return self.at_time(parse_variable(token, scope), token)
        if name in scope.arguments:
            operand = scope.arguments[name]
        elif name not in scope.definitions:
            raise token.error(f"{token.parts[0].written} has no differential equation.")
        elif name in scope.signatures:
            operand = self.placed(self.index - 1, calls.own_function, name, [Node("time")], scope)
        else:
            operand = named(name, scope.definitions[name])
            if operand.value is not None and name not in scope.functions_of_time:
                raise token.error(not_a_definition(token.parts[0]))
        scope.used.add(name)
        scope.has_calculus = True
        return self.at_time(
            calls.operator_on("Caputo", operand, _parse_order(token, scope)[0]), token
        )

    def at_time(self, node: Node, token: Token) -> Node:
        """Take the ``(t)`` of ``y(t)``. Any other bracket must be a factor, as in ``y(1 - y)``."""
        is_function = token.text in self.scope.functions_of_time
        varies = is_function or node.on_time or node.on_state
        if self.next.kind != "(":
            return node
        of_time = is_of_time(self.tokens, self.index)
        if varies and of_time and TIME not in self.scope.arguments:
            self.index += 3
            return node
        if not varies and not of_time:
            return node
        if node.operation == "state" and self.scope.takes_points:
            return named(calls.AT, node, node, self.atom())
        if node.operation == "state" and self.scope.start is not None:
            return self.initial_value(node, token)
        end = closing_index(self.tokens, self.index)
        place, bracket = token.through(self.tokens[end]), self.span(self.index, end + 1)
        product = f"For the product, write {token.written}*{bracket.written}."
        if not varies:
            raise place.error(
                f"This has two readings, because {token.written} is a constant. {product} "
                f"For the constant alone, write {token.written}."
            )
        inside = self.tokens[self.index + 1 : end]
        if names_a_time(inside, self.scope):
            time = self.atom()
            try:
                return self.delayed(node, time)
            except ProblemError as fault:
                raise place.error(f"{fault} {product}") from None
        if is_function or not any(inner.text in self.scope.variables for inner in inside):
            raise place.error(
                f"{token.written} can be taken only at the time t, or with a delay as in "
                f"{token.written}(t - 1). To use an initial value here, give it a name. {product}"
            )
        return node

    def delayed(self, node: Node, time: Node) -> Node:
        """A variable or a defined quantity, at an earlier time."""
        if node.operation == "name":
            return calls.own_function(str(node.label), [time], self.scope)
        return earlier(node, time, self.scope)

    def initial_value(self, variable: Node, token: Token) -> Node:
        """The ``I(0)`` in ``S(0) = N - I(0)``."""
        time = self.atom()
        return named(calls.AT, self.scope.initial_values[variable.key], variable, time)

    def refuse_function_or_product(self, token: Token) -> None:
        """In a model with a gamma, ``gamma(1.5)`` is the function, but ``gamma(N - I)`` unclear."""
        end = closing_index(self.tokens, self.index)
        if any(inner.kind in ("name", "derivative") for inner in self.tokens[self.index : end]):
            name, bracket = token.written, self.span(self.index, end + 1).written
            others = [
                f"write {other}{bracket}"
                for other, operation in FUNCTIONS.items()
                if operation == FUNCTIONS[token.text] and not self.scope.owns(other)
            ]
            raise token.through(self.tokens[end]).error(
                f"This has two readings, because the model has its own {name}. For the product, "
                f"write {name}*{bracket}. For the function, {[*others, f'rename {name}'][0]}."
            )

    def listed(self, item: Callable[[], Any]) -> list[Any]:
        """The items in the bracket that opens at the next token."""
        outer, self.between_bars = self.between_bars, False
        items: list[Any] = []
        while not items or self.next.kind == ",":
            self.take()
            items.append(item())
        self.expect(")")
        self.between_bars = outer
        return items

    def case(self) -> tuple[Node, Node]:
        start = self.index
        if self.next.kind != "(" or len(parts := self.listed(self.logic)) != 2:
            raise self.tokens[start].error("Write Piecewise((8, t < 1), (2, t < 3), (0, True)).")
        return parts[0], parts[1]

    def call(self, token: Token) -> Node:
        start, name = self.index - 1, token.text
        build = partial(self.build, start)
        if name in PIECEWISE:
            return calls.piecewise(self.listed(self.case), build)
        self.scope.has_calculus |= name in CALCULUS
        if name == "Integral":  # SymPy puts the limits as a tuple
            inside = self.tokens[self.index : closing_index(self.tokens, self.index)]
            if ", ( name ," in " ".join(token.kind for token in inside):
                raise token.error(INTEGRAL_WITH_LIMITS)
        arguments = self.listed(self.logic)
        return self.placed(start, calls.built_in, name, arguments, build)

    def power_of_call(self, token: Token) -> Node | None:
        """``sin^2(t)``. With other exponents it may be the inverse, or a derivative."""
        start, after = self.index - 1, after_order(self.tokens, self.index)
        if not after or self.tokens[after].kind != "(":
            return None
        if not re.fullmatch(r"\^ ?\{?[2-9]\}?|[²³⁴-⁹]", self.span(self.index, after).written):
            return None
        self.take()
        exponent = self.atom()
        return self.build(start, "power", self.call(token), exponent)

    def bessel(self, token: Token, order: int) -> Node:
        """``J_0(t)``. Before a variable, J_0 may as well be a factor that lacks its value."""
        start, opening = self.index - 1, self.next
        arguments = [number_in(token.reading("number", str(order))), self.atom()]
        if arguments[1].on_state:
            raise self.scope.unknown(token, opening)
        return self.placed(start, calls.built_in, "besselj", arguments, partial(self.build, start))

    def call_own(self, token: Token) -> Node:
        start = self.index - 1
        if self.next.kind != "(":
            raise token.error(
                f"{token.written} is a function, and needs its arguments in brackets."
            )
        self.scope.used.add(token.text)
        return self.placed(
            start, calls.own_function, token.text, self.listed(self.logic), self.scope
        )
