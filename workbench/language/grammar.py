"""The grammar of an expression.

logic   = test {("and" | "&" | "or") test}           only in brackets
test    = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | signed}       side by side, as in 10y, is a product
signed  = {"+" | "-"} atom ["^" signed]
atom    = number | name ["(" logic {"," logic} ")"] | derivative | "(" logic ")" | "|" sum "|"
          | "√" atom | "Piecewise" "(" "(" logic "," logic ")" {"," "(" logic "," logic ")"} ")"
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.expressions import constants
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import Node, apply
from workbench.language import calls
from workbench.language.readings import other_reading
from workbench.language.scope import Scope
from workbench.language.tokens import Token, too_deep
from workbench.language.vocabulary import (
    MAX_CONSTANT_WORK,
    MAX_NESTING,
)

_OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
_CONNECTIVES = {"and": calls.AND, "or": calls.OR}
_STARTS_A_FACTOR = {"number", "name", "derivative", "(", "|", "√"}


class Grammar(ABC):
    """Operators and brackets. What a name or a derivative stands for is left to the parser."""

    def __init__(self, tokens: list[Token], scope: Scope) -> None:
        self.tokens, self.scope = tokens, scope
        self.index = self.depth = 0
        self.between_bars = False
        #: The latest closing bar, if a factor follows it: it might have been an opening one.
        self.doubtful_bar: int | None = None
        #: The last power whose exponent has no brackets: its base, its exponent, and their tokens.
        self.open_power: tuple[Node, Node, int, int, int] | None = None

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self) -> Token:
        self.index += 1
        return self.tokens[self.index - 1]

    def span(self, start: int, end: int | None = None) -> Token:
        """The tokens from ``start`` to ``end``, or to the last one that was taken, as one."""
        return self.tokens[start].through(self.tokens[(end or self.index) - 1])

    def expect(self, kind: str) -> None:
        token = self.take()
        if token.kind == kind:
            return
        if token.kind == ",":
            raise token.error("A comma in brackets only parts the arguments of a function.")
        if token.kind in calls.COMPARISONS:
            raise token.error("A comparison goes in brackets, as in 8*(t <= 1).")
        if token.kind == "primes":
            raise token.error("A prime must come directly after a variable's name, as in y'(t).")
        if kind == "end":
            raise token.error(f"{token.written} was not expected here.")
        raise token.error(f"A closing {kind} is missing here.")

    def build(self, start: int, operation: str, *operands: Node) -> Node:
        """The operation that was written from the token at ``start`` to here."""
        try:
            node = apply(operation, *operands)
        except constants.NoValueError as fault:
            raise self.span(start).error(f"This {fault}.") from None
        record = OPERATIONS[operation]
        if node.value is not None and not (
            record.exact and all(constants.is_short(x.value) for x in (node, *operands))
        ):
            self.scope.constant_work += record.cost
            if self.scope.constant_work > MAX_CONSTANT_WORK:
                raise self.span(start).error(
                    f"The model passes the limit of {MAX_CONSTANT_WORK} operations on irrational "
                    "constants here. Give a constant that is repeated a name."
                )
        if operation == "divide" and operands[1].equals(0):
            raise self.span(start).error("This divides by zero.")
        if not (node.value is None or self.scope.is_complex or constants.is_real(node.value)):
            raise self.span(start).error(
                "This is not a real number. For a complex problem, use an imaginary number "
                "such as 1j somewhere in it."
            )
        return node

    def placed(self, start: int, make: Callable[..., Node], *arguments: Any) -> Node:
        """What ``make`` gives, with an error placed from the token at ``start`` to here."""
        try:
            return make(*arguments)
        except ProblemError as fault:
            if "\n" in str(fault):  # it has its place already
                raise
            raise self.span(start).error(str(fault)) from None

    def logic(self) -> Node:
        """``and`` binds more tightly than ``or``, and ``a < x < b`` is two comparisons."""
        build = partial(self.build, self.index)
        either: Node | None = None
        both: Node | None = None
        while True:
            test = left = self.sum()
            while (sign := self.next.kind) in calls.COMPARISONS:
                self.take()
                holds = calls.compared(sign, left, right := self.sum(), build)
                test = holds if test is left else calls.joined(calls.AND, test, holds, build)
                left = right
            both = test if both is None else calls.joined(calls.AND, both, test, build)
            if (word := self.connective()) != calls.AND:
                either = both if either is None else calls.joined(calls.OR, either, both, build)
                both = None
                if word is None:
                    return either
            self.take()

    def connective(self) -> str | None:
        token = self.next
        word = calls.AND if token.kind == "&" else _CONNECTIVES.get(token.text)
        return None if word is None or self.scope.owns(token.text) else word

    def sum(self) -> Node:
        start = self.index
        node = self.product()
        while self.next.kind in ("+", "-"):
            node = self.build(start, _OPERATIONS[self.take().kind], node, self.product())
        return node

    def product(self) -> Node:
        start, slash = self.index, None
        node = factor = self.signed()
        while True:
            kind, here = self.next.kind, self.index
            if kind in ("*", "/"):
                self.take()
                slash = here if kind == "/" else None
                power, factor = self.open_power, self.signed()
                if slash and power and power[4] == here:
                    self.note_divided_power(power, factor)
                if slash and self.index == here + 2 and self.tokens[here + 1].kind == "number":
                    self.refuse_imaginary_divisor(start, slash)
                node = self.build(start, _OPERATIONS[kind], node, factor)
            elif kind in _STARTS_A_FACTOR and not (kind == "|" and self.between_bars):
                if self.connective():
                    return node
                if kind == "number":
                    raise self.next.error(
                        f"An operator is missing before {self.next.written}, such as * or ^."
                    )
                power, previous, factor = self.open_power, factor, self.signed()
                if slash:
                    raise self.two_readings(start, slash + 1, here)
                if power and power[4] == here and self.may_join_exponent(power, factor):
                    raise self.two_readings(power[2], power[3], here)
                if other := other_reading(self.tokens, here, previous, factor):
                    self.note(start, f"This is read as a product: put a * in it. {other}")
                node = self.build(start, "multiply", node, factor)
            else:
                return node

    def note(self, start: int, message: str) -> None:
        self.scope.notes.append(self.span(start).describe(message))

    def note_divided_power(self, power: tuple[Node, Node, int, int, int], divisor: Node) -> None:
        """``t^1/2`` and ``e^-t/tau`` are read by the usual precedence, but seldom meant so."""
        base, exponent, start, inner, slash = power
        is_negated = exponent.operation == "negate"
        is_root = (exponent.equals(1) or exponent.equals(-1)) and divisor.value is not None
        is_decay = base.label == "e" and is_negated and divisor.operation == "name"
        if (is_root or is_decay) and self.tokens[slash - 1].end == self.tokens[slash].start:
            head, top = self.span(start, inner).written, self.span(inner, slash).written
            bottom = self.span(slash + 1).written
            self.note(
                start,
                f"This is read as ({head}{top})/{bottom}. Write that, or {head}({top}/{bottom}).",
            )

    def refuse_imaginary_divisor(self, start: int, slash: int) -> None:
        if (divisor := self.tokens[slash + 1].text).endswith("j"):
            top = self.span(start, slash).written
            raise self.span(start).error(
                f"This has two readings. Write {top}/({divisor}) or ({top}/{divisor[:-1]})*1j."
            )

    def may_join_exponent(self, power: tuple[Node, Node, int, int, int], factor: Node) -> bool:
        """``e^2t`` and ``t^2a`` often mean a longer exponent. ``x^2y`` and ``a^2 y`` do not."""
        base, exponent, _, _, end = power
        if self.tokens[end - 1].end < self.tokens[end].start:
            return base.label == "e" and exponent.value is not None
        return base.value is not None or exponent.operation != "number" or factor.value is not None

    def two_readings(self, start: int, inner: int, factor: int) -> ProblemError:
        """For ``1/2x``, the three places are those of 1, 2 and x."""
        head, left = self.span(start, inner).written, self.span(inner, factor).written
        right = self.span(factor).written
        return self.span(start).error(
            f"This has two readings. Write {head}({left}*{right}) or ({head}{left})*{right}."
        )

    def signed(self) -> Node:
        start, negative = self.index, False
        if self.depth > MAX_NESTING:
            raise too_deep(self.next)
        self.depth += 1
        while self.next.kind in ("+", "-"):
            negative ^= self.take().kind == "-"
        base_start = self.index
        node = self.atom()
        if self.next.kind == "^":
            self.take()
            exponent_start, exponent = self.index, self.signed()
            if self.tokens[self.index - 1].kind != ")":
                self.open_power = (node, exponent, base_start, exponent_start, self.index)
            if node.label == "e" and node.operation == "number":
                node = self.build(base_start, "exp", exponent)
            else:
                node = self.build(base_start, "power", node, exponent)
        self.depth -= 1
        return self.build(start, "negate", node) if negative else node

    def atom(self) -> Node:
        start, token = self.index, self.take()
        match token.kind:
            case "number":
                return number_in(token)
            case "name":
                return self.name(token)
            case "derivative":
                return self.derivative(token)
            case "(" | "|":
                outer, self.between_bars = self.between_bars, token.kind == "|"
                node = self.sum() if self.between_bars else self.logic()
                self.expect("|" if self.between_bars else ")")
                self.between_bars = outer
                return self.absolute_value(start, node) if token.kind == "|" else node
            case "√" if self.next.kind != "√":
                radicand = self.atom()
                last, here = self.tokens[self.index - 1], self.index
                if (
                    last.kind != ")"
                    and self.next.kind in ("name", "(")
                    and last.end == self.next.start
                ):
                    self.signed()
                    raise self.two_readings(start, start + 1, here)
                return self.build(start, "sqrt", radicand)
        raise token.error("A number, a name or a bracket is missing here.")

    def absolute_value(self, start: int, inside: Node) -> Node:
        """``|x|y|z|`` is read from the left, but its middle bars may have been a pair."""
        if self.doubtful_bar and self.tokens[start - 1].kind in (
            "number",
            "name",
            "derivative",
            ")",
        ):
            self.note(
                self.doubtful_bar,
                "The first bar here is read as a closing one. Write abs(…) to say what is meant.",
            )
        is_followed = self.next.kind in _STARTS_A_FACTOR - {"|"}
        self.doubtful_bar = self.index - 1 if is_followed else None
        return self.build(start, "abs", inside)

    @abstractmethod
    def name(self, token: Token) -> Node: ...

    @abstractmethod
    def derivative(self, token: Token) -> Node: ...


def number_in(token: Token) -> Node:
    try:
        value = _value_of(token.text.removesuffix("j"))
        if token.text.endswith("j"):
            return Node("number", value=constants.imaginary(value), label=token.text)
    except (ProblemError, constants.NoValueError):
        raise token.error(
            "This number is too long, or too large or small: the limit on constants is "
            f"1e±{constants.MAX_EXPONENT}."
        ) from None
    return Node("number", value=value, label=token.text)


@lru_cache(maxsize=256)
def _value_of(digits: str) -> Fraction:
    return exact_real(digits, "This number")
