"""Events as written: ``when v >= 1: v = 0``, ``at 1, 2.5: A = A + 100`` and ``every 24: …``."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from workbench.expressions.tree import Node
from workbench.language.calls import AND, COMPARISONS, OR
from workbench.language.parser import parse
from workbench.language.scope import Scope
from workbench.language.statements import split_sides
from workbench.language.tokens import Token, at_commas, span

_ACTIONS = "After the colon come stop, or new values such as v = 0, w = w + 0.1."


class Reset(NamedTuple):
    variable: Node
    value: Node
    place: Token


class WrittenEvent(NamedTuple):
    #: ``when``, ``at`` or ``every``, and after it the condition, the times or the period.
    word: str
    trigger: tuple[Node, ...]
    resets: tuple[Reset, ...]
    stops: bool
    #: All that stands before the colon.
    place: Token

    @property
    def nodes(self) -> list[Node]:
        return [*self.trigger, *(node for reset in self.resets for node in reset[:2])]

    def rewritten(self, new: Callable[[Node], Node]) -> WrittenEvent:
        """With another expression for each of its ``nodes``."""
        resets = tuple(Reset(new(y), new(value), place) for y, value, place in self.resets)
        return self._replace(trigger=tuple(map(new, self.trigger)), resets=resets)


def nodes_of(events: Iterable[WrittenEvent]) -> list[Node]:
    return [node for event in events for node in event.nodes]


def read_event(tokens: list[Token], scope: Scope) -> WrittenEvent:
    colon = next(index for index, token in enumerate(tokens) if token.kind == ":")
    word, head, body = tokens[0].text, tokens[1:colon], tokens[colon + 1 :]
    if head and head[0].kind == "*":  # LaTeX's gap before a fraction
        head = head[1:]
    if not head:
        raise tokens[colon].error(f"A {'condition' if word == 'when' else 'time'} is missing here.")
    if word == "when":
        trigger = [_condition(head, scope)]
    else:
        trigger = [_time(part, scope) for part in at_commas(head)]
        if word == "every" and len(trigger) > 1:
            raise span(head).error("every takes one period. For several times, write at 1, 2.5: …")
    if not (actions := at_commas(body)):
        raise tokens[colon].error(f"Nothing follows. {_ACTIONS}")
    resets = [_reset(x, scope) for x in actions if [token.text for token in x] != ["stop"]]
    stops = len(resets) < len(actions)
    return WrittenEvent(word, tuple(trigger), tuple(resets), stops, span(tokens[:colon]))


def comparison_of(condition: Node) -> Node | None:
    """The comparison, ``and`` or ``or`` that a condition is, behind any definitions."""
    while condition.operation == "name":
        if condition.label in (*COMPARISONS, AND, OR):
            return condition
        condition = condition.operands[0]
    return None


def _condition(tokens: list[Token], scope: Scope) -> Node:
    if len(parts := at_commas(tokens)) > 1:
        raise span(parts[1]).error("An event has one condition. Join two with and, or with or.")
    inside = [token.reading("==", "==") if token.kind == "=" else token for token in tokens]
    opening, closing = tokens[0].reading("(", "("), tokens[-1].reading(")", ")")
    condition = parse([opening, *inside, closing, closing], scope)
    if comparison_of(condition) is None:
        raise span(tokens).error("A condition is a comparison, such as v >= 1.")
    return condition


def _time(tokens: list[Token], scope: Scope) -> Node:
    if [token.text for token in tokens[:2]] == ["t", "="] and tokens[2:]:
        tokens = tokens[2:]
    time = parse([*tokens, tokens[-1]], scope)
    if time.value is None:
        raise span(tokens).error("This must be a constant. For a condition, write when v >= 1: …")
    return time


def _reset(tokens: list[Token], scope: Scope) -> Reset:
    sides = split_sides(tokens)
    if len(sides) != 2 or len(sides[0]) == 1:
        raise span(tokens).error(_ACTIONS)
    place, variable = span(sides[0][:-1]), parse(sides[0], scope)
    if variable.operation == "name" and variable.value is not None:
        name = place.written
        raise place.error(
            f"{name} is a constant, and an event can change only variables. Make it one: "
            f"{name}' = 0; {name}(0) = …"
        )
    if variable.operation != "state":
        raise place.error("An event can change only a variable, or a derivative such as y'.")
    return Reset(variable, parse(sides[1], scope), place)
