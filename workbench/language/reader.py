"""From statements to a system that is solved for its highest derivatives, with initial values."""

from __future__ import annotations

import difflib
import graphlib
import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from workbench.arithmetic.exact import show
from workbench.errors import ProblemError
from workbench.expressions.constants import exact_value
from workbench.expressions.tree import ZERO, Derivative, Node
from workbench.language.isolate import Equation, isolate
from workbench.language.parser import parse, parse_order
from workbench.language.scope import Scope
from workbench.language.sources import Source
from workbench.language.statements import Statements, sort_statements
from workbench.language.tokens import Token, span
from workbench.language.vocabulary import FUNCTIONS


class InitialValue(NamedTuple):
    """``variable(time) = value``, as written."""

    variable: Node
    time: Node
    value: Node
    place: Token


class System(NamedTuple):
    """All that a model's text says."""

    scope: Scope
    equations: list[Equation]
    #: Each variable's highest derivative and its expression, in the order of the equations.
    fields: dict[Derivative, Node]
    initial_values: dict[Derivative, InitialValue]
    start: Fraction


def read_system(source: Source, start: Fraction | None) -> System:
    """Read and check a model whose initial values are at ``start``, or else all at one time."""
    statements = sort_statements(source.statements)
    scope = Scope(
        is_complex=has_imaginary(source.statements),
        variables={name: token.written for name, token in statements.variables.items()},
        defined=set(statements.definitions),
        functions_of_time={name for name, (head, _) in statements.definitions.items() if head[2:]},
        notes=source.notes,
    )
    if not statements.equations:
        raise ProblemError(
            "There is no differential equation. A model looks like: D^0.5 y = -y; y(0) = 1"
        )
    _refuse_values_without_equations(statements)
    _read_definitions(statements, scope)
    equations = [
        Equation(parse(left, scope), parse(right, scope), left[0].through(right[-1]))
        for left, right in statements.equations
    ]
    fields = isolate(equations, scope)
    initial_values, start = _read_initial_values(statements, scope, start)
    _match_initial_values(statements, scope, dict(fields.keys()), initial_values, start)
    _refuse_unused_parameters(source, scope)
    return System(scope, equations, fields, initial_values, start)


def has_imaginary(statements: list[list[Token]]) -> bool:
    return any(
        token.kind == "number" and token.text.endswith("j")
        for tokens in statements
        for token in tokens
    )


def _read_definitions(statements: Statements, scope: Scope) -> None:
    """Each definition is read after those that it uses, wherever they stand."""
    definitions = statements.definitions

    def uses(name: str) -> list[str]:
        body = definitions[name][1]
        # In gamma = gamma(1.5), the second is the function.
        return [
            part.text
            for token, following in pairwise(body)
            for part in token.parts or (token,)
            if part.kind == "name"
            and part.text in definitions
            and not (part.text == name and name in FUNCTIONS and following.kind == "(")
        ]

    try:
        order = list(graphlib.TopologicalSorter({n: uses(n) for n in definitions}).static_order())
    except graphlib.CycleError as cycle:
        names = cycle.args[1]
        raise definitions[names[0]][0][0].error(
            f"{names[0]} is defined by way of itself: {' → '.join(names[::-1][:10])}."
        ) from None
    for name in order:
        scope.definitions[name] = parse(definitions[name][1], scope)


def _refuse_values_without_equations(statements: Statements) -> None:
    for *heads, _ in statements.initial_values:
        for head in heads:
            if head[0].text not in statements.variables:
                name = (head[0].parts or head)[0].written
                raise span(head[:-1]).error(
                    f"This gives an initial value, but {name} has no differential equation. "
                    f"A function can be defined only of the time, as {name}(t) = …"
                )


def _read_initial_values(
    statements: Statements, scope: Scope, start: Fraction | None
) -> tuple[dict[Derivative, InitialValue], Fraction]:
    heads: dict[Derivative, tuple[Node, Node, Token]] = {}
    keys: list[list[Derivative]] = []
    for *sides, _ in statements.initial_values:
        keys.append([])
        for head in sides:
            place, time = span(head[:-1]), parse(head[1:], scope)
            variable = _variable(head[0], scope)
            when = None if time.value is None else exact_value(time.value)
            if not isinstance(when, Fraction):
                raise place.error("The time of an initial value must be a real constant.")
            scope.start = start = when if start is None else start
            if not scope.is_start(time):
                raise place.error(
                    f"This value is given at t = {show(when)}, but the interval starts at "
                    f"t = {show(start)}. Initial values are given at the start of the interval."
                )
            if variable.key[1].denominator != 1:
                raise place.error(
                    "Caputo equations take initial values of y, y′, … only. Values of fractional "
                    "derivatives belong to Riemann–Liouville equations, which are not supported."
                )
            if variable.key in heads:
                raise place.error(f"{scope.spell(variable.key)} has an initial value already.")
            heads[variable.key] = variable, time, place
            keys[-1].append(variable.key)
    for index in _reading_order(statements, scope, keys):
        body = statements.initial_values[index][-1]
        value = parse(body, scope)
        if value.value is None:
            raise span(body).error("An initial value must be a constant.")
        scope.initial_values.update(dict.fromkeys(keys[index], value))
    scope.start = None
    found = {
        key: InitialValue(variable, time, scope.initial_values[key], place)
        for key, (variable, time, place) in heads.items()
    }
    return found, start or Fraction(0)


def _reading_order(statements: Statements, scope: Scope, keys: list[list[Derivative]]) -> list[int]:
    """Each statement, which gives its ``keys``, after those that it uses: ``S(0) = N - I(0)``."""
    givers = {key: index for index, given in enumerate(keys) for key in given}
    uses = {
        index: [
            givers[key]
            for token, following in pairwise(sides[-1])
            if token.text in scope.variables and following.kind == "("
            if token.written not in FUNCTIONS and (key := _variable(token, scope).key) in givers
        ]
        for index, sides in enumerate(statements.initial_values)
    }
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as cycle:
        place = span(statements.initial_values[cycle.args[1][0]][0][:-1])
        raise place.error(f"{place.written} is defined by way of itself.") from None


def _variable(token: Token, scope: Scope) -> Node:
    """The variable, or its derivative, that a token stands for."""
    order = parse_order(token, scope) if token.parts else ZERO
    return Node("state", key=(token.text, Fraction(order.value or 0)), label=order)


def _match_initial_values(
    statements: Statements,
    scope: Scope,
    orders: dict[str, Fraction],
    given: dict[Derivative, InitialValue],
    start: Fraction,
) -> None:
    def needed(name: str) -> list[Derivative]:
        return [(name, Fraction(order)) for order in range(math.ceil(orders[name]))]

    def listing(keys: list[Derivative]) -> str:
        return " and ".join(f"{scope.spell(key)}({show(start)})" for key in keys)

    for name, place in statements.variables.items():
        if name not in orders:
            raise place.error(f"{place.written} has no derivative of positive order.")
        if missing := [key for key in needed(name) if key not in given]:
            raise place.error(
                f"The initial value of {listing(missing)} is missing. The equation for "
                f"{place.written} has order {show(orders[name])}, so it needs "
                f"{listing(needed(name))}."
            )
    for (name, order), initial in given.items():
        if order >= orders[name]:
            raise initial.place.error(
                f"This initial value is one too many. The equation for {scope.variables[name]} has "
                f"order {show(orders[name])}, so it takes only {listing(needed(name))}."
            )


def _refuse_unused_parameters(source: Source, scope: Scope) -> None:
    for name, written in source.parameters.items():
        if name not in scope.used and name not in source.names_in_exact:
            names = sorted(scope.used)
            near = difflib.get_close_matches(name, names, n=1)
            advice = (
                f"Did you mean {near[0]}?" if near else f"They use {', '.join(names) or 'none'}."
            )
            raise ProblemError(f"The equations do not use the parameter {written}. {advice}")
