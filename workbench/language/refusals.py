"""The true cause, where a model lacks an equation or has one of a kind that is not solved."""

from __future__ import annotations

from itertools import pairwise

from workbench.errors import ProblemError
from workbench.language.delays import UNDER_A_DERIVATIVE
from workbench.language.scope import Scope
from workbench.language.spelling import after_order
from workbench.language.statements import Statements
from workbench.language.tokens import Token, is_of_time, span
from workbench.language.vocabulary import (
    ALGEBRAIC,
    BUILT_IN,
    HIGHEST_IS_CAPUTO,
    TIME,
    refuse_foreign,
)

_SPELLINGS = "A derivative is written D^0.5 {0}, Caputo({0}, 0.5) or {0}'."
_HISTORY = "A history holds for all times up to the start, and is written y(t <= 0) = 1 + t."


def refuse_missing_equations(statements: Statements, scope: Scope) -> None:
    """Each equation needs a derivative, and each initial value an equation."""
    heads = [head for *heads, _ in statements.initial_values for head in heads]
    orphans = [head for head in heads if head[0].text not in statements.variables]
    plain = [
        sides
        for sides in statements.equations
        if not any(token.kind == "derivative" for side in sides for token in side)
    ]
    if statements.variables and statements.equations and not (orphans or plain):
        return
    for left, right in statements.equations:
        for token, following in pairwise([*left, *right]):
            if token.kind == "name" and not scope.owns(token.text):
                if cause := refuse_foreign(token.text, following.text):
                    raise token.error(cause)
                if token.text in ("RL", "Integral", "Caputo") and [left, right] in plain:
                    cause = (
                        UNDER_A_DERIVATIVE if _has_delay(left, statements) else HIGHEST_IS_CAPUTO
                    )
                    raise span([*left, *right]).error(cause)
    for head in orphans:
        _refuse_unknown_spelling(head[0], statements, scope)
    for left, right in plain:
        is_range = any(token.kind in ("<", "<=", ">", ">=") for token in left)
        is_history = is_range and left[0].text in statements.variables and left[1].kind == "("
        raise span([*left, *right]).error(_HISTORY if is_history else ALGEBRAIC)
    for name, (head, _) in statements.definitions.items():
        if name in statements.differentiated and not statements.variables:
            raise head[0].error(not_a_definition(head[0]))
    if not statements.equations:
        raise ProblemError(
            "There is no differential equation. A model looks like: D^0.5 y = -y; y(0) = 1"
        )
    for head in orphans:
        name = (head[0].parts or head)[0].written
        raise span(head[:-1]).error(
            f"This gives an initial value, but {name} has no differential equation."
        )


def _has_delay(side: list[Token], statements: Statements) -> bool:
    started = {sides[0][0].text for sides in (*statements.initial_values, *statements.histories)}
    return any(
        token.text in started and side[n].kind == "(" and not is_of_time(side, n)
        for n, token in enumerate(side[:-1], start=1)
        if TIME in [inner.text for inner in side[n:]]
    )


def not_a_definition(name: Token) -> str:
    return (
        f"{name.written} is differentiated, so it is a variable and cannot be a constant. "
        f"For its initial value, write {name.written}(0) = …"
    )


def _refuse_unknown_spelling(variable: Token, statements: Statements, scope: Scope) -> None:
    """``Dy = …`` and ``frac(y, a) = …`` are valid definitions, but were meant as equations."""
    name = variable.text
    alike = {f"{prefix}{name}" for prefix in ("d", "D", "d_", "D_", "Dt")}
    alike |= {f"{name}{suffix}" for suffix in ("dot", "_dot", "_t", "p", "prime")} | {f"d{name}dt"}
    known = {*scope.variables, *scope.defined, *BUILT_IN, TIME, "pi", name}
    for left, _ in (*statements.equations, *statements.definitions.values()):
        for index, token in enumerate(left):
            after = token.text == name and after_order(left, index + 1)
            if after and left[index + 2].written == "(":
                power = span(left[index:after])
                raise power.error(
                    f"This is read as a power, so {variable.written} has no differential equation. "
                    f"For the derivative, write {power.written}(t). "
                    "Algebraic equations are not supported."
                )
        words = {token.text for token in left if token.kind == "name"}
        is_foreign = words - known or left[0].text in statements.functions
        if words & alike or (name in words and is_foreign):
            raise span(left[:-1]).error(
                f"This is no known spelling of a derivative of {variable.written}. "
                + _SPELLINGS.format(variable.written)
            )
