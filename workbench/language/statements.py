"""Statements sorted into definitions, equations and initial values."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from workbench.language.delays import is_history
from workbench.language.spelling import respell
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
from workbench.language.vocabulary import (
    EVENT_WORDS,
    EVENTS,
    FUNCTIONS,
    MATHEMATICA,
    TIME,
    YIELDING,
)

# Each name in a = b = … gets its own copy of the value.
_LONGEST_CHAIN = 20


@dataclass
class Statements:
    """A model's statements. Each is the list of its sides, and a side ends with an end token."""

    definitions: dict[str, list[list[Token]]] = field(default_factory=dict)
    equations: list[list[list[Token]]] = field(default_factory=list)
    initial_values: list[list[list[Token]]] = field(default_factory=list)
    #: Those on values at fixed times that do not look like initial values.
    conditions: list[list[list[Token]]] = field(default_factory=list)
    histories: list[list[list[Token]]] = field(default_factory=list)
    #: These are not cut into sides.
    events: list[list[Token]] = field(default_factory=list)
    #: The arguments of each definition that has others than t alone.
    functions: dict[str, list[Token]] = field(default_factory=dict)
    #: Each name that is differentiated, and the first place at which it is.
    differentiated: dict[str, Token] = field(default_factory=dict)
    #: Those of them that are not defined.
    variables: dict[str, Token] = field(default_factory=dict)
    is_complex: bool = False


def defined_name(tokens: list[Token]) -> str | None:
    """The name in a statement that starts with ``name =`` or ``name(t) =``."""
    equals = 4 if is_of_time(tokens, 1) else 1
    return tokens[0].text if tokens[0].kind == "name" and kind_at(tokens, equals) == "=" else None


def arguments_of(tokens: list[Token]) -> list[Token]:
    """The names in a statement that starts with ``name(a, b) =``, unless they are just t."""
    if (
        kind_at(tokens, 2) != "name"
        or kinds(tokens, 0, 2) != ["name", "("]
        or is_of_time(tokens, 1)
    ):
        return []
    end = closing_index(tokens, 1)
    wanted = ["name", ","] * ((end - 3) // 2) + ["name", ")", "="]
    return tokens[2:end:2] if kinds(tokens, 2, end) == wanted else []


def names_with_initial_values(statements: list[list[Token]]) -> set[str]:
    """The names in statements such as ``y(0) = …``, ``y'(0) = …`` and ``y(t <= 0) = …``."""
    return {tokens[0].text for tokens in statements if is_history(tokens)} | {
        side[0].text
        for tokens in statements
        if kind_at(tokens, 1) in ("(", "primes")
        for side in split_sides(tokens)[:-1]
        if _is_at_a_time([token for token in side if token.kind != "primes"])
    }


def own_names(statements: list[list[Token]]) -> set[str]:
    """The names that statements define."""
    return {tokens[0].text for tokens in statements if defined_name(tokens) or arguments_of(tokens)}


def split_sides(tokens: list[Token]) -> list[list[Token]]:
    """The parts between equals signs, each with an end token."""
    sides: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "=":
            sides[-1].append(token.reading("end", token.text))
            sides.append([])
        else:
            sides[-1].append(token)
    last = tokens[-1]
    sides[-1].append(Token("end", "", last.line, last.end, last.end))
    return sides


def unchained(tokens: list[Token]) -> list[list[Token]]:
    """``a = b = 1`` is two definitions, and ``y(0) = y0 = 1`` gives y the initial value y0."""
    if not 2 <= kinds(tokens, 0, len(tokens)).count("=") <= _LONGEST_CHAIN or is_event(tokens):
        return [tokens]
    *heads, value = split_sides(tokens)
    names = [head for head in heads if kinds(head, 0, 3) == ["name", "end"]]
    others = [[x for x in head if x.kind != "primes"] for head in heads if head not in names]
    if not (names and value[1:] and all(map(_is_at_a_time, others))):
        return [tokens]
    links = [(head, value if head in names else names[0]) for head in heads]
    text = "; ".join(" = ".join(span(side[:-1]).written for side in link) for link in links)
    return split_statements(text, tokens[0].line.label)


def has_imaginary(tokens: list[Token]) -> bool:
    return "j" in [token.text[-1] for token in tokens if token.kind == "number"]


def sort_statements(
    statements: list[list[Token]], started: Collection[str], own: set[str], inputs: Collection[str]
) -> Statements:
    """Tell the kinds of statement apart. ``started`` holds the names with an initial value."""
    result, others, known = Statements(), [], set(inputs)
    statements = [
        respell(
            tokens,
            own | {x.text for x in names} if (names := arguments_of(tokens)) else own,
            started,
        )
        for tokens in statements
    ]
    each = [[token for token in tokens if token.kind == "derivative"] for tokens in statements]
    differentiated = {token.text for derivatives in each for token in derivatives}
    for tokens, derivatives in zip(statements, each, strict=True):
        result.is_complex |= has_imaginary(tokens)
        if is_event(tokens):
            result.events.append(tokens)
            continue
        sides = _checked_sides(tokens)
        if len(sides) == 2 and is_history(tokens):
            result.histories.append(sides)
            continue
        name, arguments = defined_name(tokens), arguments_of(tokens)
        if arguments and derivatives and _is_taken(tokens[0].text, statements):
            arguments = []
        if arguments and _is_function(tokens, arguments, own, differentiated):
            name = tokens[0].text
            result.functions[name] = arguments
        elif _gives_values(sides, differentiated):
            result.initial_values.append(sides)
            continue
        if len(sides) > 2:
            raise sides[1][-1].error(
                "A statement has one equals sign. Part statements with a semicolon or a line end."
            )
        if name is None and _is_condition(tokens, differentiated):
            result.conditions.append(sides)
            continue
        inside = {x.text: x.parts[0] for x in reversed(derivatives)}
        local = {argument.text for argument in arguments}
        for variable in reversed(inside):
            if variable not in local:
                result.differentiated.setdefault(variable, inside[variable])
        if name and (arguments or not (name in started or name in inside)):
            known.add(name)
        others.append((name, sides, bool(inside)))
    result.variables = {name: x for name, x in result.differentiated.items() if name not in known}
    for name, sides, has_derivative in others:
        if name is not None and name not in result.variables:
            _check_definition(sides[0][0], result.definitions)
            result.definitions[name] = sides
        elif has_derivative or name is None:
            result.equations.append(sides)
        else:
            head = sides[0][0]
            raise head.error(
                f"{head.written} is differentiated and has an initial value, so it is a variable "
                f"and cannot be defined. For its initial value, write {head.written}(0) = …"
                + " In an event, new values are parted by commas."
                * bool(result.events)
            )
    return result


def _gives_values(sides: list[list[Token]], variables: Collection[str]) -> bool:
    """Whether it is like ``y(0) = 1``, and not like ``exp(y(1)) = 2``."""
    return (
        all(map(_is_at_a_time, sides[:-1]))
        and not _has_varying_derivative(sides[-1])
        and not (len(sides) == 2 and _is_condition(sides[0][1:], variables))
    )


def _is_condition(tokens: list[Token], variables: Collection[str]) -> bool:
    """Whether it has variables, each at a time that is fixed, as in ``y(0) + y'(1) = 0``."""
    places = [n for n, token in enumerate(tokens) if token.text in variables]
    return (
        bool(places)
        and all(kind_at(tokens, n + 1) == "(" for n in places)
        and all(closing_index(tokens, n + 1) < following for n, following in pairwise(places))
        and all(token.text != TIME for token in tokens)
    )


def _is_taken(name: str, statements: list[list[Token]]) -> bool:
    """``sin(y) = y'`` is an equation, and so is ``k(y) = y'`` in a model with a k."""
    heads = [side[0].text for tokens in statements for side in split_sides(tokens)[:-1]]
    return name in (TIME, "pi", *FUNCTIONS.keys() - YIELDING) or heads.count(name) > 1


def _is_function(
    tokens: list[Token], arguments: list[Token], own: Collection[str], variables: Collection[str]
) -> bool:
    """Whether ``f(a) = …`` is a function, and not an initial value such as ``y(t0) = 1``.

    Each of three signs points to a function, and any two of them decide.
    """
    name = arguments[0].text
    is_used = any(token.text == name for token in tokens[4:])
    signs = is_used, name not in own and name != "pi", tokens[0].text not in variables
    return len(arguments) > 1 or sum(signs) >= 2


def _checked_sides(tokens: list[Token]) -> list[list[Token]]:
    sides = split_sides(tokens)
    if len(sides) == 1:
        if tokens[0].text in (*EVENT_WORDS, "stop"):
            raise span(tokens).error(f"This is no whole event. {EVENTS}")
        if {"==", "["} <= {token.text for token in tokens}:
            raise span(tokens).error(MATHEMATICA)
        if re.search("(<=?|≤)t[<≤]", "".join(token.text for token in tokens)):
            raise span(tokens).error("Give the interval as t_span or --until, not in the text.")
        if any(token.kind in ("<", "<=", ">", ">=") for token in tokens):
            raise span(tokens).error(
                "An inequality is no statement: this has no equals sign. Give a parameter its "
                "value, as in alpha = 0.5, and write a range of t as a factor, as in 8*(t <= 1)."
            )
        raise span(tokens).error(
            "This statement has no equals sign. An equation looks like D^0.5 y = -y. To continue "
            "a line, end it with an operator. A comment starts with #."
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


def _has_varying_derivative(side: list[Token]) -> bool:
    """Whether it has a derivative other than one at a fixed time, such as ``y'(0)``."""
    return any(
        token.kind == "derivative" and kinds(side, index + 1, 3) != ["(", "number", ")"]
        for index, token in enumerate(side)
    )


def _is_at_a_time(side: list[Token]) -> bool:
    """Whether a side is ``y(…)`` or ``y'(…)``, with something in brackets that may be a time."""
    return (
        kind_at(side, 1) == "("
        and side[0].kind in ("name", "derivative")
        and side[-2].kind == ")"
        and (found := kinds(side, 1, len(side))).count("(") == found.count(")")
        and closing_index(side, 1) == len(side) - 2
        and "derivative" not in found
        and {",", TIME}.isdisjoint([token.text for token in side[1:]])
    )
