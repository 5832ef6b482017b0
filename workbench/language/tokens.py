"""Text cut into statements and tokens, each of which knows its place."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from workbench.errors import ProblemError
from workbench.language.lines import whole_lines
from workbench.language.vocabulary import (
    EVENT_WORDS,
    EVENTS,
    FUNCTIONS,
    INTEGRAL_WITH_LIMITS,
    MAX_CHARACTERS,
    MAX_NESTING,
    TAKE_SEVERAL,
    plain_name,
)

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_NOT_IN_NAMES = "⁰¹²³⁴-⁹ⁿ¼-¾⅐-⅞"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:j(?!\w))?)
    |(?P<name>[^\W\d{_NOT_IN_NAMES}][^\W{_NOT_IN_NAMES}]*)
    |(?P<superscript>⁻?[⁰¹²³⁴-⁹]+)
    |(?P<primes>['″‴]+)
    |(?P<sign>\*\*|\.[*/^]|[<>=!]=|&&|[-+*/^()\[\]{{}},:=|√<>≤≥≠&])
    |(?P<other>\S)""",
    re.VERBOSE,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
#: The kind of each sign that is not its own.
_KINDS = {"[": "(", "{": "(", "]": ")", "}": ")", "**": "^", ".*": "*", "./": "/", ".^": "^"}
_KINDS |= {"≤": "<=", "≥": ">=", "≠": "!=", "&&": "&"}
_ADVICE = {
    "%": " A comment after a statement starts with #, and a remainder is mod(t, 24).",
    ".": " A function needs no module: write sin(y) for np.sin(y).",
    "!": " Write n! as gamma(n + 1).",
    '"': " Write a second derivative with two primes, as y''.",
    "?": " Write cases as Piecewise((8, t < 1), (0, True)).",
    "∫": f" {INTEGRAL_WITH_LIMITS}",
}
# How much of a long line a message shows on each side of the place.
_CONTEXT = 60


class Line(NamedTuple):
    """A line of the input, and what a message calls it."""

    label: str
    text: str


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Token:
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
        return Token(self.kind, self.text, self.line, self.start, last.end, self.parts)

    def reading(self, kind: str, text: str) -> Token:
        """Another token in this one's place."""
        return Token(kind, text, self.line, self.start, self.end)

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


def split_statements(
    text: str, label: str = "Line {}", signs_continue: bool = True
) -> list[list[Token]]:
    """The tokens of each statement of ``text``. ``label`` names a line, given its number.

    With ``signs_continue``, a line such as ``- y`` continues the one before.
    """
    check_size(len(text))
    statements = []
    for number, written, plain in whole_lines(text, signs_continue):
        line, start = Line(label.format(number), written), 0
        for piece in plain.split(";"):
            if tokens := _scan(line, plain, start, start + len(piece)):
                _check_brackets(tokens)
                if ":" in piece:
                    statements += _with_event(tokens)
                else:
                    statements += at_commas(tokens) if "," in piece else [tokens]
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


def kind_at(tokens: Sequence[Token], index: int) -> str | None:
    return tokens[index].kind if index < len(tokens) else None


def is_of_time(tokens: Sequence[Token], start: int) -> bool:
    """Whether ``(t)`` stands at ``start``."""
    is_t = start + 2 < len(tokens) and tokens[start + 1].text == "t"
    return is_t and kinds(tokens, start, 3) == ["(", "name", ")"]


def too_deep(token: Token) -> ProblemError:
    return token.error(
        f"The nesting is deeper than the limit of {MAX_NESTING} levels. Give inner parts names."
    )


def is_event(tokens: Sequence[Token]) -> bool:
    return tokens[0].text in EVENT_WORDS and any(token.kind == ":" for token in tokens)


def _with_event(tokens: list[Token]) -> list[list[Token]]:
    """The statements before an event, and that: it keeps its commas."""
    first, *others = (token for token in tokens if token.kind == ":")
    if others:
        raise others[0].error("An event has one colon. Part two events with a semicolon.")
    for part in at_commas(tokens[: tokens.index(first)]):
        if part[0].text in EVENT_WORDS and kind_at(part, 1) != "=":
            index = tokens.index(part[0])
            return [*at_commas(tokens[:index]), tokens[index:]]
    raise first.error(f"':' (colon) has no meaning here. {EVENTS}")


def at_commas(tokens: list[Token]) -> list[list[Token]]:
    """Commas outside brackets part statements."""
    statements: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.kind == "(") - (token.kind == ")")
        if token.kind == "," and not depth:
            statements.append([])
        else:
            statements[-1].append(token)
    return [statement for statement in statements if statement]


def _scan(line: Line, plain: str, start: int, end: int) -> list[Token]:
    tokens, depth = [], 0
    for match in _TOKEN.finditer(plain, start, end):
        kind, text = str(match.lastgroup), match[0]
        if kind == "sign":
            kind = "=" if text == "==" and not depth else _KINDS.get(text, text)
            depth += (kind == "(") - (kind == ")")
        elif kind == "name" and not text.isascii():
            kind, text = (
                ("name", name) if (name := plain_name(text)).isidentifier() else ("other", text)
            )
        elif kind == "primes":
            text = str(len(unicodedata.normalize("NFKC", text)))
        token = Token(kind, text, line, *match.span())
        if kind not in ("superscript", "other"):
            tokens.append(token)
        elif kind == "superscript":
            tokens += [token.reading(sign, sign) for sign in "^(" + "-" * (text[0] == "⁻")]
            digits = text.lstrip("⁻").translate(_SUPERSCRIPTS)
            tokens += [token.reading("number", digits), token.reading(")", ")")]
        else:
            character = f"{text!r} ({unicodedata.name(text[0], 'not printable').lower()})"
            raise token.error(f"{character} has no meaning here.{_ADVICE.get(text, '')}")
    return tokens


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
        before = tokens[opening - 1] if opening else tokens[0].reading("", "")
        function = FUNCTIONS.get(before.text)
        several = function in TAKE_SEVERAL or before.text in ("mod", "Mod", "RL", "Integral")
        # max(0,1) has only one reading.
        if not several or len(places) > 1:
            for index in places:
                _refuse_decimal_comma(
                    tokens, index, several or (before.kind == "name" and not function)
                )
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
