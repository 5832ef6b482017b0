"""Whatever a user gives (text, lines, SymPy equations, parameters) as statements of text."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from workbench.arithmetic.exact import Exact, ExactComplex, exact_number
from workbench.errors import ProblemError
from workbench.expressions.inputs import Input
from workbench.language.readings import with_plain_arguments, with_products
from workbench.language.spelling import respell
from workbench.language.statements import (
    defined_name,
    names_with_initial_values,
    own_names,
    unchained,
)
from workbench.language.time_names import time_name, with_time
from workbench.language.tokens import Token, check_size, span, split_statements
from workbench.language.typeset import Typeset, plain_notation
from workbench.language.vocabulary import TIME, is_sympy, plain_name

# Every float of ordinary size has a decimal form that is shorter than this.
_LONGEST_DECIMAL = 80
# Beyond this, a power of ten is easier to read than a row of zeros.
_MOST_ZEROS = 6
# How a message names a place in an exact solution.
EXACT_LINE = "The exact solution, line {}"


class StoredText(str):
    """A model's ``text`` from a file or a pickle. It is read as it stands, and draws no warning."""

    __slots__ = ()


@dataclass
class Source:
    """A model's statements, with its parameters among them as definitions."""

    statements: list[list[Token]] = field(default_factory=list)
    #: Each parameter that was given apart from the equations, and how it was spelt.
    parameters: dict[str, str] = field(default_factory=dict)
    #: The numbers that came as Python or SymPy objects, and what a warning calls each.
    numbers: list[tuple[Exact, str]] = field(default_factory=list)
    inputs: dict[str, Input] = field(default_factory=dict)
    #: Parameters that the equations need not use, such as those of the exact solution.
    used_elsewhere: set[str] = field(default_factory=set)
    #: What SymPy equations call the time, and what the text does.
    symbol: str = TIME
    time: str = TIME
    #: The names with an initial value, and all the model's names.
    started: set[str] = field(default_factory=set)
    own: set[str] = field(default_factory=set)
    #: The lower limits that operators state.
    limits: tuple[str, ...] = ()
    #: How each part that has two readings was read.
    notes: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(span(tokens).written for tokens in self.statements)

    def spell(self, value: Any, name: str) -> str:
        """A number as text that reads back exactly."""
        number = exact_number(value, name)
        self.numbers.append((number, name))
        if isinstance(number, ExactComplex):
            return f"{spell_real(number.real)} + ({spell_real(number.imag)})*1j"
        return spell_real(number)


def gather(
    equations: Any, parameters: Mapping[Any, Any] | None, inputs: Mapping[str, Input] | None = None
) -> Source:
    """The statements of ``equations``, without the definitions that the others replace."""
    if not (parameters is None or isinstance(parameters, Mapping)):
        raise ProblemError(
            f'parameters must be a dict such as {{"b": 3}}, but it is {reprlib.repr(parameters)}.'
        )
    source, items, given = Source(), listed(equations, "equations"), dict(parameters or {})
    source.inputs, is_stored = dict(inputs or {}), isinstance(equations, StoredText)
    if any(map(is_sympy, [*items, *given, *given.values()])):
        from workbench.language.from_sympy import TextPrinter

        printer = TextPrinter([*items, *given, *given.values()], source.spell)
        source.symbol, items = printer.time, [*map(printer.statement, items)]
        given = {printer.text(key): printer.text(value) for key, value in given.items()}
    definitions = [_definition(key, value, source) for key, value in given.items()]
    outside = {*source.inputs, *(name.text for name, *_ in definitions)}
    text = "\n".join(line.rstrip("\r\n") for line in items)
    typeset = Typeset(text) if is_stored else plain_notation(text, outside)
    statements, source.limits = split_statements(typeset.text), typeset.limits
    statements = [link for tokens in statements for link in unchained(tokens)]
    started = names_with_initial_values(statements)
    source.own = own_names(statements) | started | outside
    source.time = time_name(statements + definitions, started, source.own)
    if source.time != TIME:
        statements = [with_time(tokens, source.time) for tokens in statements]
        source.symbol, started = source.time, names_with_initial_values(statements)
    source.started = started
    for name, *_ in definitions:
        if name.text in started:
            raise ProblemError(
                f"{name.written} is a variable or a function, not a parameter. To vary an initial "
                f"value, give it a name: {name.written}(0) = {name.written}0."
            )
        if name.text in source.parameters or name.text in source.inputs:
            raise ProblemError(f"The parameter {name.written} is given twice.")
        source.parameters[name.text] = name.written
    for taken in started.intersection(source.inputs):
        raise ProblemError(f"{taken} has an initial value or a definition, so it is no input.")
    if outside:
        statements = _in_place(definitions, statements, outside, source.time)
    if not is_stored:
        if typeset.is_latex:
            statements = [
                with_products(tokens, {*source.own, source.time}) for tokens in statements
            ]
        statements = [with_time(tokens, source.time) for tokens in statements]
        statements = with_plain_arguments(statements, started, source.notes, source.time)
    source.statements = [with_time(tokens, source.time) for tokens in statements]
    if outside:
        check_size(len(source.text))
    return source


def _in_place(
    definitions: list[list[Token]], statements: list[list[Token]], names: set[str], time: str
) -> list[list[Token]]:
    kept = [tokens for tokens in statements if defined_name(tokens) not in names]
    # A parameter that replaces u(t) = … is still a function of time.
    replaced = {defined_name(s) for s in statements if s[1:] and s[1].kind == "("}
    for index, (name, _, *value) in enumerate(definitions):
        if name.text in replaced:
            text = f"{name.written}({time}) = {span(value).written}"
            (definitions[index],) = split_statements(text, name.line.label)
    return definitions + kept


def names_in(exact: Any, model: Source) -> set[str]:
    """The names in an exact solution that is text or SymPy expressions."""
    items = listed(exact, "exact")
    text = "\n".join(item for item in items if isinstance(item, str))
    text = plain_notation(text, model.own).text
    statements = [respell(tokens, model.own, ()) for tokens in split_statements(text, EXACT_LINE)]
    return {token.text for tokens in statements for token in tokens if token.kind == "name"} | {
        plain_name(str(symbol)) for item in items if is_sympy(item) for symbol in item.free_symbols
    }


def listed(given: Any, name: str) -> list[Any]:
    """One piece of text or of SymPy, or several, as a list."""
    several = not isinstance(given, str | bytes | Mapping | set) and isinstance(given, Iterable)
    items = list(given) if several else [given]
    for item in items:
        if not (isinstance(item, str) or is_sympy(item)):
            hint = " Write Eq(left, right), not left == right." if isinstance(item, bool) else ""
            raise ProblemError(
                f"{name} must be text, a list of lines, or SymPy objects, "
                f"but it has {reprlib.repr(item)}.{hint}"
            )
    return items


def _definition(key: Any, value: Any, source: Source) -> list[Token]:
    if not (isinstance(key, str) and plain_name(key.strip()).isidentifier()):
        raise ProblemError(f"{reprlib.repr(key)} is not a name, so it cannot be a parameter.")
    key = key.strip()
    text = value if isinstance(value, str) else source.spell(value, f"The parameter {key}")
    text = plain_notation(text).text
    statements = split_statements(f"{key} = {text.strip()}", f"The parameter {key}")
    signs = [token.kind for tokens in statements for token in tokens]
    if len(statements) != 1 or signs[:2] != ["name", "="] or signs.count("=") > 1 or not signs[2:]:
        raise ProblemError(
            f"The parameter {key} must be one number or expression, but it is {reprlib.repr(text)}."
        )
    return statements[0]


def spell_real(number: Fraction) -> str:
    """It never writes 1e-9, which has a second reading in a model with an e."""
    top, bottom = Decimal(number.numerator), Decimal(number.denominator)
    with localcontext(prec=_LONGEST_DECIMAL):
        decimal = (top / bottom).normalize()
        if Fraction(decimal) != number:
            return f"{top}/{bottom}"
        if abs(exponent := decimal.adjusted()) <= _MOST_ZEROS:
            return f"{decimal:f}"
        return f"{decimal.scaleb(-exponent):f}*10^{exponent}"
