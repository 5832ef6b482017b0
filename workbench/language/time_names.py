"""Another name for the time, as in ``y(x)``."""

from __future__ import annotations

from collections.abc import Collection

from workbench.language.spelling import after_order
from workbench.language.tokens import Token, kind_at, kinds
from workbench.language.vocabulary import TIME

# Any name at all would let a forgotten parameter pass for it.
_TIMES = ("x", "z", "r", "s", "T", "tau", "xi", "time")
_TIME_WORDS = {*_TIMES, *(prefix + name for name in _TIMES for prefix in ("d", "D_"))}


def time_name(
    statements: list[list[Token]], variables: Collection[str], own: Collection[str]
) -> str:
    """What a model calls the time: t, unless it has none, and has ``y(x)``, ``dx`` or ``D_x``."""
    words = {token.text for tokens in statements for token in tokens}
    if words.isdisjoint(_TIME_WORDS) or not words.isdisjoint((TIME, "dt", "D_t")):
        return TIME
    functions = {
        x[0].text
        for x in statements
        if kinds(x, 1, 4) == ["(", "name", ")", "="] and x[2].text in _TIMES
    }
    for tokens in statements:
        for index, token in enumerate(tokens):
            if token.kind != "name" or token.text in functions:
                continue
            after = index + 1 + (kind_at(tokens, index + 1) == "primes")
            after = after_order(tokens, after) or after
            if token.text in variables and kinds(tokens, after, 3) == ["(", "name", ")"]:
                name = tokens[after + 1].text
            elif token.text[0] == "d" and index and tokens[index - 1].kind == "/":
                name = token.text[1:] if token.text not in own else ""
            elif token.text.startswith("D_") and kind_at(tokens, index + 1) == "^":
                name = token.text[2:] if token.text not in own else ""
            else:
                continue
            if name in _TIMES and name not in own:
                return name
    return TIME


def with_time(tokens: list[Token], name: str) -> list[Token]:
    """The tokens, with t in place of another name for the time."""
    if name == TIME:
        return tokens
    plain = {name: TIME, f"d{name}": "dt", f"D_{name}": "D_t"}
    return [x.reading(x.kind, plain[x.text]) if x.text in plain else x for x in tokens]
