"""From statements to expressions: a model's equations and initial values, as written."""

from __future__ import annotations

import graphlib
import math
import re
from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from workbench.arithmetic.exact import show
from workbench.errors import ProblemError
from workbench.expressions.tree import CALCULUS, Derivative, Node, walk
from workbench.language.conditions import separate_conditions, time_of
from workbench.language.delays import History
from workbench.language.events import WrittenEvent, read_event
from workbench.language.isolate import Equation
from workbench.language.parser import parse, parse_variable
from workbench.language.refusals import refuse_missing_equations
from workbench.language.scope import Scope, is_start, nearest
from workbench.language.sources import Source
from workbench.language.statements import Statements, sort_statements
from workbench.language.tokens import Token, span, split_statements
from workbench.language.vocabulary import FUNCTIONS, YIELDING

_Key = TypeVar("_Key", bound=Hashable)


class InitialValue(NamedTuple):
    """``variable(time) = value``, as written."""

    variable: Node
    time: Node
    value: Node
    place: Token


class Written(NamedTuple):
    """All that a model's text says."""

    scope: Scope
    equations: list[Equation]
    initial_values: dict[Derivative, InitialValue]
    start: Fraction
    #: Where each variable is first differentiated.
    places: dict[str, Token]
    histories: dict[str, History]
    events: tuple[WrittenEvent, ...] = ()
    conditions: tuple[Equation, ...] = ()
    #: The initial values that the conditions leave open, once they have been found or guessed.
    found: Mapping[Derivative, Node] = MappingProxyType({})


def read_model(source: Source, start: Fraction | None) -> Written:
    """Read a model that begins at ``start``, or else at the earliest time that it names."""
    statements = sort_statements(source.statements, source.started, source.own, source.inputs)
    timed = {name for name, (head, _) in statements.definitions.items() if head[2:]}
    scope = Scope(
        is_complex=statements.is_complex,
        variables={name: token.written for name, token in statements.variables.items()},
        defined={*statements.definitions, *source.inputs},
        functions_of_time={*timed.difference(statements.functions), *source.inputs},
        definitions={name: Node("time").into("input", key) for name, key in source.inputs.items()},
        time=source.time,
        notes=source.notes,
    )
    refuse_missing_equations(statements, scope)
    _read_definitions(statements, scope)
    equations = [
        Equation(parse(left, scope), parse(right, scope), left[0].through(right[-1]))
        for left, right in statements.equations
    ]
    histories, start = _read_histories(statements, scope, start)
    statements.initial_values, conditions, start = separate_conditions(statements, scope, start)
    initial_values, start = _read_initial_values(statements, scope, start)
    events = tuple(read_event(tokens, scope) for tokens in statements.events)
    _refuse_other_limits(source, scope, start)
    _refuse_unused(source, scope)
    return Written(
        scope, equations, initial_values, start, statements.variables, histories, events, conditions
    )


def check_initial_values(written: Written, orders: Mapping[str, Fraction]) -> None:
    """Each variable needs ⌈order⌉ of them. It may have more if its order is a parameter."""
    scope, given = written.scope, written.initial_values

    def needed(name: str) -> list[Any]:
        return [(name, order) for order in range(math.ceil(orders[name]))]

    def listing(keys: list[Derivative]) -> str:
        return " and ".join(f"{scope.spell(key)}({show(written.start)})" for key in keys)

    for name, place in written.places.items():
        if name not in orders:
            raise place.error(f"{place.written} has no derivative of positive order.")
        if missing := [key for key in needed(name) if key not in given]:
            raise place.error(
                f"The initial value of {listing(missing)} is missing. The equation for "
                f"{place.written} has order {show(orders[name])}, so it needs "
                f"{listing(needed(name))}."
            )
    for (name, order), initial in given.items():
        if order and name not in scope.free_orders and order >= orders[name]:
            raise initial.place.error(
                f"This initial value is one too many. The equation for {scope.variables[name]} has "
                f"order {show(orders[name])}, so it takes only {listing(needed(name))}."
            )


def require_start(time: Node, place: Token, start: Fraction | None) -> Fraction:
    when = time_of(time, place)
    if start is not None and not is_start(time, start):
        raise place.error(
            f"This value is given at t = {show(when)}, but the interval starts at "
            f"t = {show(start)}. Initial values are given at the start of the interval."
        )
    return when if start is None else start


def _in_order(
    uses: Mapping[_Key, list[_Key]], error: Callable[[list[_Key]], Exception]
) -> list[_Key]:
    """Each key after those that it uses."""
    if not any(uses.values()):
        return list(uses)
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as cycle:
        raise error(cycle.args[1]) from None


def _read_definitions(statements: Statements, scope: Scope) -> None:
    """Each definition is read after those that it uses, wherever they stand."""
    definitions = statements.definitions

    def uses(name: str) -> list[str]:
        local = {argument.text for argument in statements.functions.get(name, ())}
        # In gamma = gamma(1.5), the second is the function.
        return [
            part.text
            for token, following in pairwise(definitions[name][1])
            for part in token.parts or (token,)
            if part.kind == "name" and part.text in definitions and part.text not in local
            if not (part.text == name and name in FUNCTIONS and following.kind == "(")
        ]

    def circle(names: list[str]) -> ProblemError:
        return definitions[names[0]][0][0].error(
            f"{names[0]} is defined by way of itself: {' → '.join(names[::-1][:10])}. "
            "Algebraic equations are not supported."
        )

    for name in _in_order({name: uses(name) for name in definitions}, circle):
        arguments = statements.functions.get(name, [])
        scope.arguments = {x.text: Node("argument", label=x.text) for x in arguments}
        if len(scope.arguments) < len(arguments):
            raise span(arguments).error("Each argument needs a name of its own.")
        scope.definitions[name] = parse(definitions[name][1], scope)
        if arguments:
            scope.signatures[name] = tuple(scope.arguments.values())
    scope.arguments = {}


def _read_histories(
    statements: Statements, scope: Scope, start: Fraction | None
) -> tuple[dict[str, History], Fraction | None]:
    found: dict[str, History] = {}
    for head, body in statements.histories:
        name, place = head[0], span(head[:-1])
        if name.text not in scope.variables:
            raise place.error(
                f"This is a history, but {name.written} has no differential equation."
            )
        if name.text in found:
            raise place.error(f"{name.written} has a history already. Piecewise joins several.")
        time, value = parse(head[4:-1], scope), parse(body, scope)
        start = require_start(time, place, start)
        if value.on_state or any(x.operation in CALCULUS for x in walk([value], lambda x: True)):
            raise span(body).error(
                "A history is a function of t, with no variable, integral or derivative in it."
            )
        found[name.text] = history = History(time, value, place)
        scope.initial_values[name.text, Fraction(0)] = history.at_start(start, scope)
    return found, start


def _read_initial_values(
    statements: Statements, scope: Scope, start: Fraction | None
) -> tuple[dict[Derivative, InitialValue], Fraction]:
    heads: dict[Derivative, tuple[Node, Node, Token]] = {}
    keys: list[list[Derivative]] = []
    for *sides, _ in statements.initial_values:
        keys.append([])
        for head in sides:
            place, time = span(head[:-1]), parse(head[1:], scope)
            variable = parse_variable(head[0], scope)
            scope.start = start = require_start(time, place, start)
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
            if token.written not in FUNCTIONS or token.written in YIELDING
            if (key := parse_variable(token, scope).key) in givers
        ]
        for index, sides in enumerate(statements.initial_values)
    }

    def circle(indices: list[int]) -> ProblemError:
        place = span(statements.initial_values[indices[0]][0][:-1])
        return place.error(f"{place.written} is defined by way of itself.")

    return _in_order(uses, circle)


def _refuse_other_limits(source: Source, scope: Scope, start: Fraction) -> None:
    """A lower limit that is only a letter stands for the start."""
    for text in {re.sub(r"\^?\+$", "", limit) for limit in source.limits}:
        if text.isidentifier() and not scope.owns(text):
            continue
        for tokens in split_statements(text, "A lower limit"):
            if not is_start(parse([*tokens, tokens[-1]], scope), start):
                raise ProblemError(
                    f"A derivative has the lower limit {text}, but the interval starts at "
                    f"{show(start)}. Every derivative is taken from the start."
                )


def _refuse_unused(source: Source, scope: Scope) -> None:
    given = {name: f"parameter {written}" for name, written in source.parameters.items()}
    for name, what in (given | {name: f"input {name}" for name in source.inputs}).items():
        if name not in scope.used and name not in source.used_elsewhere:
            names = sorted(scope.used)
            near = nearest(name, names)
            advice = f"Did you mean {near}?" if near else f"They use {', '.join(names) or 'none'}."
            raise ProblemError(f"The equations do not use the {what}. {advice}")
