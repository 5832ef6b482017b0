"""Parts that stand side by side, and may not be factors.

Papers put ``(t)`` after a power or a bracket: ``y^(3/2)(t)``, ``y^2(t)``, ``(y')(t)``. Such a
statement is written anew in plainer spellings, and a model keeps that text. The parser itself takes
these brackets for factors, which is what they were when a stored model that has them was solved.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from functools import cache
from itertools import pairwise

from workbench.expressions.tree import Node
from workbench.language.scope import factors_of
from workbench.language.spelling import after_order, respell
from workbench.language.statements import arguments_of, defined_name
from workbench.language.tokens import (
    Token,
    closing_index,
    is_event,
    is_of_time,
    kind_at,
    kinds,
    span,
    split_statements,
)
from workbench.language.vocabulary import BUILT_IN, GREEK, TIME


def with_plain_arguments(
    statements: list[list[Token]], variables: Collection[str], notes: list[str], time: str
) -> list[list[Token]]:
    """The statements with each ``(t)`` at its name. ``notes`` gains the warnings that are due."""
    if not any(map(_has_late_bracket, statements)):
        return statements
    result = []
    own = {*variables, *filter(None, map(defined_name, statements))}
    timed = {*variables, *(x[0].text for x in statements if is_of_time(x, 1))} & own

    @cache
    def differentiated() -> set[str]:
        spelt = (respell(tokens, own, variables) for tokens in statements)
        return {
            token.text
            for tokens in spelt
            for index, token in enumerate(tokens)
            if token.kind == "derivative" and kinds(tokens, index + 1, 2) != ["(", "number"]
        }

    def lacks_equation(name: str) -> bool:
        return name in variables and name not in differentiated()

    for tokens in statements:
        if _has_late_bracket(tokens):
            edits = [*_after_powers(tokens, timed, notes, time, lacks_equation)]
            edits += _after_brackets(tokens, own, variables)
            tokens = _edited(tokens, edits) if edits else tokens
        result.append(tokens)
    return result


def _has_late_bracket(tokens: list[Token]) -> bool:
    """Whether one opens after a power or another bracket."""
    pairs = pairwise(tokens)
    return any(a.kind in (")", "number") or a.text == "{" for a, b in pairs if b.kind == "(")


def with_products(tokens: list[Token], own: Collection[str]) -> list[Token]:
    """In LaTeX, letters that stand side by side are a product, as in ``SI`` or ``x_1y``."""
    known = {*own, *BUILT_IN, *(argument.text for argument in arguments_of(tokens))}
    known |= {tokens[0].text, "stop"} if is_event(tokens) else set()
    letters = {name for name in known if len(name) == 1 or name[1] == "_"}
    letters |= {name for name in own if "_" in name and name.partition("_")[0] in GREEK}
    edits = [
        (token, " ".join(factors))
        for index, token in enumerate(tokens)
        if token.kind == "name" and token.text not in known
        if token.text[0] != "d" or not _is_differential(tokens, index)
        if (factors := factors_of(token.text, letters))
    ]
    return _edited(tokens, edits) if edits else tokens


def _is_differential(tokens: list[Token], index: int) -> bool:
    """Whether a name such as ``dS`` may be part of dS/dt."""
    slash = index + 1 + 3 * is_of_time(tokens, index + 1)
    return "/" in (kind_at(tokens, slash), kind_at(tokens, max(index - 1, 0)))


def other_reading(tokens: list[Token], here: int, left: Node, right: Node) -> str | None:
    """What else the factors that meet at ``here``, with no sign between, may have meant."""
    before, first = tokens[here - 1 : here + 1]
    if (
        before.kind == "derivative"
        and before.written.startswith(("D", "Caputo^"))
        and right.on_state
    ):
        return "D applies to one variable. To differentiate a product, make that a variable."
    while left.operation in ("negate", "power"):
        left = left.operands[0]
    inside = tokens[here + 1 : here + 3] if first.kind == "(" else []
    is_function = left.operation in ("state", "name") and (left.on_state or left.on_time)
    if is_of_time(tokens, here) and (left.on_state or left.operation == "name"):
        return "The argument (t) goes directly after a name, as in y(t)^2."
    if inside and is_function and not (here > 3 and is_of_time(tokens, here - 3)):
        if inside[0].text == TIME or (inside[0].kind, inside[1].kind) == ("number", ")"):
            return "A value at another time needs its bracket at the name, as in y(t - 1)^2."
        if right.operation == "state" and inside[1].kind == ")":
            return "A definition takes no argument unless it has one, as in f(y) = y^3."
    return None


def _after_powers(
    tokens: list[Token],
    timed: Collection[str],
    notes: list[str],
    time: str,
    lacks_equation: Callable[[str], bool],
) -> Iterator[tuple[Token, str]]:
    for index, name in enumerate(tokens):
        if name.kind != "name" or name.text not in timed:
            continue
        caret = index + 1 + (kind_at(tokens, index + 1) == "primes")
        if not (after := after_order(tokens, caret)) or tokens[after - 1].kind == "name":
            continue
        base, exponent = span(tokens[index:caret]).written, tokens[caret + 1 : after]
        in_braces = [token.written for token in exponent[:2]] == ["{", "("]
        if in_braces and closing_index(exponent, 1) == len(exponent) - 2:
            exponent = exponent[1:-1]
        is_order = exponent[0].written == "(" and len(exponent) > 2 and caret == index + 1
        operand = base if time == TIME else f"{base}({time})"  # the text must keep naming its time
        derivative = f"Caputo({operand}, {span(exponent).written[1:-1]})"
        if is_of_time(tokens, after) and (is_order or kind_at(tokens, after + 3) != "^"):
            place, power = name.through(tokens[after + 2]), span(tokens[caret:after]).written
            if not is_order:
                advice = f"Write that, or {base}{power}*t for the product."
                notes.append(place.describe(f"This is read as {base}(t){power}. {advice}"))
            yield place, derivative if is_order else f"{base}({time}){power} "
        elif is_order and index == 0 and kinds(tokens, after, 4) == ["(", "number", ")", "="]:
            yield span(tokens[:after]), derivative
        elif is_order and in_braces and lacks_equation(name.text):
            yield span(tokens[index:after]), derivative
        elif is_order and in_braces:
            advice = f"For the derivative, write {base}^{span(exponent).written}(t)."
            notes.append(span(tokens[index:after]).describe(f"This is read as a power. {advice}"))


def _after_brackets(
    tokens: list[Token], own: Collection[str], variables: Collection[str]
) -> Iterator[tuple[Token, str]]:
    for index, token in enumerate(tokens):
        if token.kind != "(" or (index and tokens[index - 1].text in ("^", "**", *BUILT_IN)):
            continue
        after = closing_index(tokens, index) + 1
        if is_of_time(tokens, after):
            inside = respell(tokens[index:after], own, variables)
            if kinds(inside, 1, 3) == ["derivative", ")"] and inside[1].text in variables:
                yield span(tokens[after : after + 3]), " "


def _edited(tokens: list[Token], edits: list[tuple[Token, str]]) -> list[Token]:
    whole = span(tokens)
    text, end = "", whole.start
    for place, new in sorted(edits, key=lambda edit: edit[0].start):
        if place.start >= end:
            text, end = text + whole.line.text[end : place.start] + new, place.end
    return split_statements(text + whole.line.text[end : whole.end], whole.line.label)[0]
