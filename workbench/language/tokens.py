"""Text cut into statements and tokens, each of which knows its place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from workbench.errors import ProblemError
from workbench.language.vocabulary import (
    FUNCTIONS,
    MAX_CHARACTERS,
    MAX_NESTING,
    TAKE_SEVERAL,
    plain_name,
)

# What word processors and PDF files put for plain signs. One for one, so that columns stay true.
_PASTED = {
    "-": "−–—‐‑‒",
    "*": "·×⋅∗∙•",
    "/": "÷∕⁄",
    "'": "′’‘´ʹʼ",
    "^": "ˆ",
    "|": "∣",
    "Δ": "∆",
    " ": "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a",
}
_PLAIN_SIGNS = {ord(sign): plain for plain, signs in _PASTED.items() for sign in signs} | {
    full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)
}
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_NOT_IN_NAMES = "⁰¹²³⁴-⁹ⁿ¼-¾⅐-⅞"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:j(?!\w))?)
    |(?P<name>[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*)
    |(?P<superscript>⁻?[⁰¹²³⁴-⁹]+)
    |(?P<primes>['″‴]+)
    |(?P<sign>\*\*|[-+*/^()\[\]{{}},=|√])
    |(?P<other>\S)""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ADVICE = {
    "%": " A comment starts with #.",
    "\\": " The text is not LaTeX: write alpha, sin(t) and a/b.",
    "!": " Write n! as gamma(n + 1).",
    ".": " Write *, / and ^ without a point.",
    '"': " Write a second derivative with two primes, as y''.",
    **dict.fromkeys("<>≤≥?", " Write a condition with a step, as Heaviside(1 - t) for t < 1."),
}
# How much of a long line a message shows on each side of the place.
_CONTEXT = 60


class Line(NamedTuple):
    """A line of the input, and what a message calls it."""

    label: str
    text: str


class Token(NamedTuple):
    """A ``number``, a ``name``, ``primes``, a ``derivative``, or a sign, which is its own kind."""

    kind: str
    #: The plain spelling. For a derivative, that of its variable.
    text: str
    line: Line
    start: int
    end: int
    #: For a derivative, the tokens of its variable and of its order.
    parts: tuple[Token, ...] = ()

    @property
    def written(self) -> str:
        return self.line.text[self.start : self.end]

    def through(self, last: Token) -> Token:
        """This token, stretched to the end of ``last``."""
        return self._replace(end=last.end)

    def error(self, message: str) -> ProblemError:
        return ProblemError(self.describe(message))

    def describe(self, message: str) -> str:
        """A message that shows the line, and marks this token in it."""
        first, last = max(0, self.start - _CONTEXT), min(self.end, self.start + _CONTEXT)
        shown = "".join(
            c if c.isprintable() else " " for c in self.line.text[first : last + _CONTEXT]
        )
        mark = " " * (self.start - first) + "^" * max(1, last - self.start)
        return f"{self.line.label}, column {self.start + 1}: {message}\n    {shown}\n    {mark}"


def span(tokens: Sequence[Token]) -> Token:
    """All these tokens as one."""
    return tokens[0].through(tokens[-1])


def check_size(characters: int) -> None:
    """Refuse text that would take long to read."""
    if characters > MAX_CHARACTERS:
        raise ProblemError(
            f"The equations are longer than the limit of {MAX_CHARACTERS:,} characters. "
            "Give a system of that size to wb.Problem as a Python function."
        )


def split_statements(text: str, label: str = "Line {}") -> list[list[Token]]:
    """The tokens of each statement of ``text``. ``label`` names a line, given its number."""
    check_size(len(text))
    statements = []
    for number, written in enumerate(text.splitlines(), start=1):
        line, start = Line(label.format(number), written), 0
        plain = written.translate(_PLAIN_SIGNS).partition("#")[0]
        for piece in plain.split(";"):
            if tokens := list(_scan(line, plain, start, start + len(piece))):
                _check_brackets(tokens)
                statements.append(tokens)
            start += len(piece) + 1
    return statements


def closing_index(tokens: Sequence[Token], opening: int) -> int:
    """Where the bracket that opens at ``tokens[opening]`` closes."""
    depth = 0
    for index in range(opening, len(tokens)):
        depth += (tokens[index].kind == "(") - (tokens[index].kind == ")")
        if depth == 0:
            return index
    raise tokens[opening].error("This bracket is never closed.")


def kinds(tokens: Sequence[Token], start: int, count: int) -> list[str]:
    """The kinds of up to ``count`` tokens from ``start``."""
    return [token.kind for token in tokens[start : start + count]]


def is_of_time(tokens: Sequence[Token], start: int) -> bool:
    """Whether ``(t)`` stands at ``start``."""
    return kinds(tokens, start, 3) == ["(", "name", ")"] and tokens[start + 1].text == "t"


def too_deep(token: Token) -> ProblemError:
    return token.error(
        f"The nesting is deeper than the limit of {MAX_NESTING} levels. Give inner parts names."
    )


def _scan(line: Line, plain: str, start: int, end: int) -> Iterator[Token]:
    for match in _TOKEN.finditer(plain, start, end):
        kind, text = str(match.lastgroup), match[0]
        token = Token(kind, text, line, *match.span())
        if kind == "number":
            yield token
        elif kind == "name" and (name := plain_name(text)).isidentifier():
            yield token._replace(text=name)
        elif kind == "sign":
            sign = "(" if text in "([{" else ")" if text in ")]}" else text.replace("**", "^")
            yield token._replace(kind=sign)
        elif kind == "primes":
            yield token._replace(text=str(len(unicodedata.normalize("NFKC", text))))
        elif kind == "superscript":
            yield from (token._replace(kind=s, text=s) for s in "^(" + "-" * (text[0] == "⁻"))
            yield token._replace(kind="number", text=text.lstrip("⁻").translate(_SUPERSCRIPTS))
            yield token._replace(kind=")", text=")")
        else:
            character = f"{text!r} ({unicodedata.name(text[0], 'not printable').lower()})"
            raise token.error(f"{character} has no meaning here.{_ADVICE.get(text, '')}")


def _check_brackets(tokens: list[Token]) -> None:
    """Brackets must pair up, and a comma between digits must part a function's arguments."""
    opened: list[int] = []
    commas: dict[int, list[int]] = {}
    for index, token in enumerate(tokens):
        if token.kind == "(":
            opened.append(index)
            if len(opened) > MAX_NESTING:
                raise too_deep(token)
        elif token.kind == ")":
            if not opened:
                raise token.error("This bracket closes one that was never opened.")
            if token.text != (wanted := _CLOSING[tokens[opened.pop()].text]):
                raise token.error(f"The open bracket must be closed with {wanted}.")
        elif token.kind == ",":
            commas.setdefault(opened[-1] if opened else 0, []).append(index)
    for opening, places in commas.items():
        function = FUNCTIONS.get(tokens[opening - 1].text) if opening else None
        if function not in TAKE_SEVERAL or len(places) > 1:  # max(0,1) has only one reading
            for index in places:
                _refuse_decimal_comma(tokens, index, function in TAKE_SEVERAL)
    if opened:
        bracket = tokens[opened[-1]]
        raise bracket.error(f"This bracket is never closed: a {_CLOSING[bracket.text]} is missing.")


def _refuse_decimal_comma(tokens: list[Token], index: int, may_part_arguments: bool) -> None:
    if index and kinds(tokens, index - 1, 3) == ["number", ",", "number"]:
        left, comma, right = tokens[index - 1 : index + 2]
        touching = left.end == comma.start and comma.end == right.start
        if touching and left.text.isdigit() and not (may_part_arguments and "." in right.text):
            other = "For two arguments, put a space after the comma."
            raise left.through(right).error(
                f"Use a decimal point, not a decimal comma: {left.text}.{right.text}. "
                + (other if may_part_arguments else "Thousands take no separator.")
            )
