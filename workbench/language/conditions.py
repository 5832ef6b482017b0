"""Conditions on a solution at fixed times, which take the place of initial values."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import NamedTuple

from workbench.expressions.constants import exact_value
from workbench.expressions.tree import Derivative, Node, walk
from workbench.language.calls import AT
from workbench.language.isolate import Equation
from workbench.language.parser import parse, parse_variable
from workbench.language.scope import Scope, is_start
from workbench.language.statements import Statements
from workbench.language.tokens import Token, span

_Sides = list[list[Token]]


class Point(NamedTuple):
    """``variable(time)``, and the node that stands for it."""

    node: Node
    variable: Node
    time: Node


def points_in(roots: Iterable[Node]) -> list[Point]:
    nodes = walk(roots, lambda node: node.on_state and not is_point(node))
    return [Point(node, *node.parts) for node in nodes if is_point(node)]


def sides_of(conditions: Iterable[Equation]) -> list[Node]:
    return [side for condition in conditions for side in condition[:2]]


def is_point(node: Node) -> bool:
    return node.label == AT and node.on_state


def time_of(time: Node, place: Token) -> Fraction:
    when = None if time.value is None else exact_value(time.value)
    if not isinstance(when, Fraction):
        raise place.error("The time of an initial value must be a real constant.")
    return when


def times_in(conditions: Iterable[Equation]) -> list[Fraction]:
    return [time_of(x.time, c.place) for c in conditions for x in points_in(c[:2])]


def separate_conditions(
    statements: Statements, scope: Scope, start: Fraction | None
) -> tuple[list[_Sides], tuple[Equation, ...], Fraction | None]:
    """The statements that just give initial values, the conditions, and the start.

    Without a ``start``, it is the earliest time that the statements name.
    """
    pairs = [[head, sides[-1]] for sides in statements.initial_values for head in sides[:-1]]
    mixed = [_read(sides, scope) for sides in statements.conditions]
    points = [_points_of(sides, scope) for sides in pairs]
    if start is None:
        times = times_in(mixed)
        times += [
            time_of(x[0].time, span(sides[0])) for x, sides in zip(points, pairs, strict=True)
        ]
        start = min(times, default=None)
    plain = {n for n, own in enumerate(points) if all(is_start(x.time, start) for x in own)}
    while True:
        given = {*scope.initial_values, *(points[n][0].variable.key for n in plain)}
        if not (dependent := {n for n in plain if _needs_more(points[n], given)}):
            break
        plain -= dependent
    if len(plain) == len(pairs):
        return statements.initial_values, tuple(mixed), start
    others = [_read(sides, scope) for n, sides in enumerate(pairs) if n not in plain]
    return [pairs[n] for n in sorted(plain)], (*others, *mixed), start


def _needs_more(points: list[Point], given: Collection[Derivative]) -> bool:
    return any(point.variable.key not in given for point in points)


def _points_of(sides: _Sides, scope: Scope) -> list[Point]:
    """The head, and then those that its value uses."""
    head, body = sides
    time_of(time := parse(head[1:], scope), span(head[:-1]))
    variable = parse_variable(head[0], scope)
    uses_variables = any(token.text in scope.variables for token in body)
    used = points_in([_parse_with_points(body, scope)]) if uses_variables else []
    return [Point(variable, variable, time), *used]


def _read(sides: _Sides, scope: Scope) -> Equation:
    left, right = (_parse_with_points(side, scope) for side in sides)
    place = sides[0][0].through(sides[1][-1])
    nodes = walk([left, right], lambda node: node.value is None and not is_point(node))
    if any(node.on_time or node.operation in ("state", "past") for node in nodes):
        raise place.error(
            "A condition or an initial value can use constants, and variables at fixed times such "
            "as y(1), but nothing that depends on t."
        )
    return Equation(left, right, place)


def _parse_with_points(side: list[Token], scope: Scope) -> Node:
    scope.takes_points = True
    try:
        return parse(side, scope)
    finally:
        scope.takes_points = False
