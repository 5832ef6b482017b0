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

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from workbench.arithmetic.exact import exact_real
from workbench.errors import ProblemError
from workbench.expressions import constants
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.substitution import order_of
from workbench.expressions.tree import CALCULUS, ONE, Node, apply, named, walk
from workbench.language import calls
from workbench.language.readings import other_reading
from workbench.language.refusals import not_a_definition
from workbench.language.scope import Scope, is_start
from workbench.language.tokens import Token, closing_index, is_of_time, span, too_deep
from workbench.language.vocabulary import (
    BUILT_IN,
    FUNCTIONS,
    INTEGRAL_WITH_LIMITS,
    MAX_CONSTANT_WORK,
    MAX_NESTING,
    PIECEWISE,
    TIME,
    YIELDING,
)

_OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide"}
_CONNECTIVES = {"and": calls.AND, "or": calls.OR}
_STARTS_A_FACTOR = {"number", "name", "derivative", "(", "|", "√"}


def parse(side: list[Token], scope: Scope, depth: int = 0) -> Node:
    """The expression in ``side``, whose last token only marks its end."""
    parser = _Parser([*side[:-1], side[-1].reading("end", "")], scope, depth)
    node = parser.sum()
    parser.expect("end")
    return node


def parse_variable(token: Token, scope: Scope) -> Node:
    """The variable, or its derivative, that a token stands for."""
    if not token.parts:
        return Node("state", key=(token.text, 0))
    written, order = _parse_order(token, scope)
    if written.operands and any(x.operation == "name" for x in walk([written], lambda x: True)):
        scope.free_orders.add(token.text)
    return Node("state", key=(token.text, order), parts=(written,))


def _parse_order(derivative: Token, scope: Scope) -> tuple[Node, Fraction]:
    tokens = derivative.parts[1:]
    written = parse([*tokens, tokens[-1]], scope)
    try:
        return written, order_of(written)
    except ProblemError as fault:
        raise span(tokens).error(str(fault)) from None


@lru_cache(maxsize=256)
def _value_of(digits: str) -> Fraction:
    return exact_real(digits, "This number")


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope, depth: int) -> None:
        self.tokens, self.scope, self.depth = tokens, scope, depth
        self.index = 0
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
                return self.number(token)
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

    def number(self, token: Token) -> Node:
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

    def name(self, token: Token) -> Node:
        name, scope = token.text, self.scope
        if name in scope.arguments:
            return scope.arguments[name]
        is_called = self.next.kind == "("
        if name in scope.signatures:
            return self.call_own(token)
        is_of_t = is_of_time(self.tokens, self.index)
        # A small Greek γ is never the gamma function.
        if is_called and name in BUILT_IN and not (name == "gamma" != token.written):
            if not scope.owns(name):
                return self.call(token)
            is_timed = is_of_t and (name in scope.variables or name in scope.functions_of_time)
            if not (name in YIELDING or is_timed):
                self.refuse_function_or_product(token)
                return self.call(token)
        if (
            is_called
            and name in scope.functions_of_time
            and (TIME in scope.arguments or not is_of_t)
        ):
            return self.call_own(token)
        if name in scope.variables:
            return self.at_time(parse_variable(token, scope), token)
        if name in scope.definitions:
            scope.used.add(name)
            return self.at_time(named(name, scope.definitions[name]), token)
        if name in ("True", "true"):
            return calls.TRUE
        if name == TIME:
            return Node("time")
        if name == "pi":
            return Node("number", value=apply("acos", -ONE).value, label="pi")
        if name == "e" and self.next.kind == "^":
            return Node("number", value=apply("exp", ONE).value, label="e")
        if name in FUNCTIONS and name not in YIELDING and name.lower() != "gamma":
            raise token.error(
                f"{name} is a function, and its argument goes in brackets directly after it, "
                f"as in {name}(t) or {name}(t)^2."
            )
        raise scope.unknown(token, self.next)

    def derivative(self, token: Token) -> Node:
        name, scope = token.text, self.scope
        if name in scope.variables and name not in scope.arguments:
            return self.at_time(parse_variable(token, scope), token)
        if name in scope.arguments:
            operand = scope.arguments[name]
        elif name not in scope.definitions:
            raise token.error(f"{token.parts[0].written} has no differential equation.")
        elif name in scope.signatures:
            operand = self.placed(self.index - 1, calls.own_function, name, [Node("time")], scope)
        else:
            operand = named(name, scope.definitions[name])
            if operand.value is not None and name not in scope.functions_of_time:
                raise token.error(not_a_definition(token.parts[0]))
        scope.used.add(name)
        scope.has_calculus = True
        return self.at_time(
            calls.operator_on("Caputo", operand, _parse_order(token, scope)[0]), token
        )

    def at_time(self, node: Node, token: Token) -> Node:
        """Take the ``(t)`` of ``y(t)``. Any other bracket must be a factor, as in ``y(1 - y)``."""
        is_function = token.text in self.scope.functions_of_time
        varies = is_function or node.on_time or node.on_state
        if self.next.kind != "(":
            return node
        of_time = is_of_time(self.tokens, self.index)
        if varies and of_time and TIME not in self.scope.arguments:
            self.index += 3
            return node
        if not varies and not of_time:
            return node
        if node.operation == "state" and self.scope.start is not None:
            return self.initial_value(node, token)
        end = closing_index(self.tokens, self.index)
        place, bracket = token.through(self.tokens[end]), self.span(self.index, end + 1)
        product = f"For the product, write {token.written}*{bracket.written}."
        if not varies:
            raise place.error(
                f"This has two readings, because {token.written} is a constant. {product} "
                f"For the constant alone, write {token.written}."
            )
        inside = self.tokens[self.index + 1 : end]
        has_time = any(
            (inner.text == TIME and not is_of_time(self.tokens, self.index + offset))
            or (inner.text in self.scope.definitions and self.scope.definitions[inner.text].on_time)
            for offset, inner in enumerate(inside)
        )
        if has_time or of_time:
            raise place.error(
                f"Delays are not supported: {token.written} can be taken only at the time t. "
                + product
            )
        if is_function or not any(inner.text in self.scope.variables for inner in inside):
            raise place.error(
                f"{token.written} can be taken only at the time t. To use an initial value "
                f"here, give it a name. {product}"
            )
        return node

    def initial_value(self, variable: Node, token: Token) -> Node:
        """The ``I(0)`` in ``S(0) = N - I(0)``."""
        time = self.atom()
        place = token.through(self.tokens[self.index - 1])
        if not is_start(time, self.scope.start):
            raise place.error("An initial value can use another only at the start of the interval.")
        if variable.key not in self.scope.initial_values:
            raise place.error(f"{place.written} is not given.")
        return named(calls.AT, self.scope.initial_values[variable.key], variable, time)

    def refuse_function_or_product(self, token: Token) -> None:
        """In a model with a gamma, ``gamma(1.5)`` is the function, but ``gamma(N - I)`` unclear."""
        end = closing_index(self.tokens, self.index)
        if any(inner.kind in ("name", "derivative") for inner in self.tokens[self.index : end]):
            name, bracket = token.written, self.span(self.index, end + 1).written
            others = [
                f"write {other}{bracket}"
                for other, operation in FUNCTIONS.items()
                if operation == FUNCTIONS[token.text] and not self.scope.owns(other)
            ]
            raise token.through(self.tokens[end]).error(
                f"This has two readings, because the model has its own {name}. For the product, "
                f"write {name}*{bracket}. For the function, {[*others, f'rename {name}'][0]}."
            )

    def listed(self, item: Callable[[], Any]) -> list[Any]:
        """The items in the bracket that opens at the next token."""
        outer, self.between_bars = self.between_bars, False
        items: list[Any] = []
        while not items or self.next.kind == ",":
            self.take()
            items.append(item())
        self.expect(")")
        self.between_bars = outer
        return items

    def case(self) -> tuple[Node, Node]:
        start = self.index
        if self.next.kind != "(" or len(parts := self.listed(self.logic)) != 2:
            raise self.tokens[start].error("Write Piecewise((8, t < 1), (2, t < 3), (0, True)).")
        return parts[0], parts[1]

    def call(self, token: Token) -> Node:
        start, name = self.index - 1, token.text
        build = partial(self.build, start)
        if name in PIECEWISE:
            return calls.piecewise(self.listed(self.case), build)
        self.scope.has_calculus |= name in CALCULUS
        if name == "Integral":  # SymPy puts the limits as a tuple
            inside = self.tokens[self.index : closing_index(self.tokens, self.index)]
            if ", ( name ," in " ".join(token.kind for token in inside):
                raise token.error(INTEGRAL_WITH_LIMITS)
        arguments = self.listed(self.logic)
        return self.placed(start, calls.built_in, name, arguments, build)

    def call_own(self, token: Token) -> Node:
        start = self.index - 1
        if self.next.kind != "(":
            raise token.error(
                f"{token.written} is a function, and needs its arguments in brackets."
            )
        self.scope.used.add(token.text)
        return self.placed(
            start, calls.own_function, token.text, self.listed(self.logic), self.scope
        )
