"""Statements sorted into definitions, equations and initial values."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from workbench.language.spelling import respell
from workbench.language.tokens import Token, closing_index, is_of_time, kinds, span
from workbench.language.vocabulary import TIME


@dataclass
class Statements:
    """A model's statements. Each is the list of its sides, and a side ends with an end token."""

    definitions: dict[str, list[list[Token]]] = field(default_factory=dict)
    equations: list[list[list[Token]]] = field(default_factory=list)
    initial_values: list[list[list[Token]]] = field(default_factory=list)
    #: Each name that is differentiated, and the first place at which it is.
    variables: dict[str, Token] = field(default_factory=dict)


def defined_name(tokens: list[Token]) -> str | None:
    """The name in a statement that starts with ``name =`` or ``name(t) =``."""
    equals = 4 if is_of_time(tokens, 1) else 1
    return (
        tokens[0].text if tokens[0].kind == "name" and kinds(tokens, equals, 1) == ["="] else None
    )


def names_with_initial_values(statements: list[list[Token]]) -> set[str]:
    """The names in statements such as ``y(0) = …`` and ``y'(0) = …``."""
    return {
        side[0].text
        for tokens in statements
        for side in split_sides(tokens)[:-1]
        if _is_at_a_time([token for token in side if token.kind != "primes"])
    }


def split_sides(tokens: list[Token]) -> list[list[Token]]:
    """The parts between equals signs, each with an end token."""
    sides: list[list[Token]] = [[]]
    for token in tokens:
        sides[-1].append(token._replace(kind="end") if token.kind == "=" else token)
        if token.kind == "=":
            sides.append([])
    last = tokens[-1]
    sides[-1].append(Token("end", "", last.line, last.end, last.end))
    return sides


def sort_statements(statements: list[list[Token]]) -> Statements:
    """Tell the three kinds of statement apart."""
    defined = {name for tokens in statements if (name := defined_name(tokens))}
    started = names_with_initial_values(statements)
    own = defined | started
    statements = [respell(tokens, own, started) for tokens in statements]
    result = Statements()
    others = []
    for tokens in statements:
        sides = _checked_sides(tokens)
        if all(map(_is_at_a_time, sides[:-1])) and not _has_varying_derivative(sides[-1]):
            result.initial_values.append(sides)
        elif len(sides) > 2:
            raise sides[1][-1].error(
                "A statement has one equals sign. Part statements with a semicolon or a line end."
            )
        else:
            others.append((tokens, sides))
            for derivative in _derivatives(tokens):
                result.variables.setdefault(derivative.text, derivative.parts[0])
    for tokens, sides in others:
        name = defined_name(tokens)
        if name is not None and name not in result.variables:
            _check_definition(tokens[0], result.definitions)
            result.definitions[name] = sides
        elif _derivatives(tokens) or name is None:
            result.equations.append(sides)
        else:
            raise tokens[0].error(
                f"{tokens[0].written} is differentiated, so it is a variable and cannot be "
                f"defined. For its initial value, write {tokens[0].written}(0) = …"
            )
    return result


def _checked_sides(tokens: list[Token]) -> list[list[Token]]:
    sides = split_sides(tokens)
    if len(sides) == 1:
        raise span(tokens).error(
            "This statement has no equals sign. An equation looks like D^0.5 y = -y, and "
            "ends with its line. A comment starts with #."
        )
    for side in sides[1:-1]:
        if len(side) == 1:
            raise side[0].error("Write one equals sign, not two.")
    return sides


def _check_definition(name: Token, defined: Collection[str]) -> None:
    if name.text == TIME:
        raise name.error("t is the time, and cannot be defined. Its range is given separately.")
    if name.text in defined:
        raise name.error(f"{name.written} is defined twice.")


def _derivatives(tokens: list[Token]) -> list[Token]:
    return [token for token in tokens if token.kind == "derivative"]


def _has_varying_derivative(side: list[Token]) -> bool:
    """Whether it has a derivative other than one at a fixed time, such as ``y'(0)``."""
    return any(
        token.kind == "derivative" and kinds(side, index + 1, 3) != ["(", "number", ")"]
        for index, token in enumerate(side)
    )


def _is_at_a_time(side: list[Token]) -> bool:
    """Whether a side is ``y(…)`` or ``y'(…)``, with something in brackets that may be a time."""
    return (
        kinds(side, 0, 2) in (["name", "("], ["derivative", "("])
        and side[-2].kind == ")"
        and sum((token.kind == "(") - (token.kind == ")") for token in side) == 0
        and closing_index(side, 1) == len(side) - 2
        and not any(token.kind in ("derivative", ",") or token.text == TIME for token in side[1:])
    )
