"""Spellings whose reading depends on the model's own names: derivatives, ``βS``, ``2i``."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace

from workbench.errors import ProblemError
from workbench.language.tokens import Token, closing_index, is_of_time, kind_at, kinds
from workbench.language.vocabulary import FUNCTIONS, TIME, greek_name, other_derivative, plain_name

#: The names that take an order as an exponent, and the operator that each stands for.
_OPERATORS = {
    **dict.fromkeys(
        ("D", "D_t", "Caputo", "cD", "CD", "Dc", "D_c", "D_C", "cD_t", "CD_t"), "Caputo"
    ),
    **dict.fromkeys(("RL", "D_RL", "RLD", "DRL"), "RL"),
    **dict.fromkeys(("Integral", "I_t", "J_t"), "Integral"),
}
_AFTER_OPERATORS = ("^", "primes", "(", "/")
# A derivative's token, and the index of the token after it.
_Found = tuple[Token, int] | None


def respell(tokens: list[Token], own: Collection[str], variables: Collection[str]) -> list[Token]:
    """``tokens``, with one token for each derivative, however it was spelt.

    ``own`` holds all the model's names, and ``variables`` those with an initial value.
    """
    if not tokens[0].line.text.isascii():
        tokens = [part for token in tokens for part in _split_greek(token, own)]
    tokens, result, index = list(tokens), [], 0
    while index < len(tokens):
        token, found = tokens[index], None
        _refuse_other_readings(token, own)
        if token.kind == "name" and (following := kind_at(tokens, index + 1)) in _AFTER_OPERATORS:
            if following == "^":
                _write_as_call(tokens, index, own)
                token, found = tokens[index], _with_operator(tokens, index, own, variables)
            found = (
                found
                or _with_primes(tokens, index)
                or _as_function(tokens, index, own)
                or _as_quotient(tokens, index, own)
            )
        elif token.kind == "number" and "i" not in own:
            found = _imaginary(tokens, index)
        token, end = found or (token, index + 1)
        for inner in tokens[index + 1 : end] if found else ():
            _refuse_other_readings(inner, own)
        result.append(token)
        index = end
    return result


def _imaginary(tokens: list[Token], index: int) -> _Found:
    """``2i``"""
    number, unit = tokens[index], tokens[min(index + 1, len(tokens) - 1)]
    if unit.text == "i" and unit.start == number.end and number.text[-1] != "j":
        return number.through(unit).reading("number", f"{number.text}j"), index + 2
    return None


def _write_as_call(tokens: list[Token], index: int, own: Collection[str]) -> None:
    """If ``RL^0.5 y``, ``I^0.5 y`` or ``D^0.5 (x + y)`` stands here, put a call in its place."""
    first = tokens[index]
    if first.text in own or not (after := after_order(tokens, index + 1)):
        return
    operator = _OPERATORS.get(first.text, "Integral" if first.text in ("I", "J") else None)
    name, end = _operand(tokens, after)
    if name is not None and name.text in own:
        operator, end = (
            operator if operator != "Caputo" else None,
            end + 3 * is_of_time(tokens, end),
        )
    elif kind_at(tokens, after) == "(" and (name is None or tokens[after].text == "["):
        end = closing_index(tokens, after) + 1
    else:
        return
    if operator is None or operator in own or kinds(tokens, end, 1) in (["^"], ["primes"], ["("]):
        return
    call = [first.reading("name", operator), first.reading("(", "("), *tokens[after:end]]
    call += [first.reading(",", ","), *tokens[index + 2 : after], tokens[end - 1].reading(")", ")")]
    tokens[index:end] = call


def _split_greek(token: Token, own: Collection[str]) -> Iterator[Token]:
    """``βS`` is β times S, if those are names and it is not."""
    written = token.written
    if token.kind == "name" and token.text not in own and not written.isascii():
        letters = "".join(
            "g" if greek_name(unicodedata.normalize("NFKC", c)[0]) else "-" for c in written
        )
        parts = [
            replace(
                token,
                text=plain_name(written[part.start() : part.end()]),
                start=token.start + part.start(),
                end=token.start + part.end(),
            )
            for part in re.finditer("g|-+", letters)
        ]
        if all(part.text in own or part.text in (TIME, "pi") for part in parts):
            yield from parts
            return
    yield token


def _refuse_other_readings(token: Token, own: Collection[str]) -> None:
    if token.kind == "name" and token.text not in own:
        if kind := other_derivative(token.text):
            raise token.error(
                f"{kind} derivatives are not supported. Caputo's is written D^0.5 y, and "
                f"Riemann–Liouville's RL(y, 0.5). If {token.written} is a parameter, "
                "give it a value."
            )
    elif token.kind == "number" and not token.text.replace(".", "").isdigit():
        if token.text.endswith("j") and "j" in own:
            raise token.error(
                f"{token.text} has two readings, because the model has a j. For the product, "
                f"write {token.text[:-1]}*j. For the imaginary number, rename the model's j."
            )
        if match := re.fullmatch(r"(.*)([eE])([+-]?)(\d+)j?", token.text):
            mantissa, letter, sign, digits = match.groups()
            if (name := letter if sign else letter + digits) in own:
                product = f"{mantissa}*{name}" + (f" {sign} {digits}" if sign else "")
                raise token.error(
                    f"{token.text} has two readings, because the model has an {name}. Write "
                    f"{token.text.swapcase()} or {mantissa}*10^{sign}{digits} for the number, "
                    f"and {product} for the other."
                )


def _derivative(first: Token, last: Token, variable: Token, order: list[Token]) -> Token:
    if variable.text == TIME:
        raise variable.error("t is the time, and cannot be a variable.")
    parts = (variable, *order)
    return Token("derivative", variable.text, first.line, first.start, last.end, parts)


def _with_primes(tokens: list[Token], index: int) -> _Found:
    """``y''``"""
    if kind_at(tokens, index + 1) != "primes":
        return None
    name, primes = tokens[index : index + 2]
    return _derivative(name, primes, name, [primes.reading("number", primes.text)]), index + 2


def _as_function(tokens: list[Token], index: int, own: Collection[str]) -> _Found:
    """``Caputo(y, 1/2)`` and ``Caputo(y(t), 1/2)``"""
    if tokens[index].text != "Caputo" or kind_at(tokens, index + 1) != "(":
        return None
    end = closing_index(tokens, index + 1)
    comma = index + (6 if is_of_time(tokens, index + 3) else 3)
    if tokens[index + 2].kind != "name" or comma + 1 >= end or tokens[comma].kind != ",":
        return None  # the parser reads Caputo(2*y, 1/2)
    if (name := tokens[index + 2].text) == TIME or (name in FUNCTIONS and name not in own):
        return None
    order = tokens[comma + 1 : end]
    return _derivative(tokens[index], tokens[end], tokens[index + 2], order), end + 1


def _as_quotient(tokens: list[Token], index: int, own: Collection[str]) -> _Found:
    """``dy/dt`` and ``d/dt y``, and with any order ``d^2y/dt^2`` and ``d^2/dt^2 y``"""
    first = tokens[index]
    if not first.written.startswith("d") or "dt" in own:
        return None
    if first.text == "d" and "d" not in own and (found := _before_its_variable(tokens, index)):
        return found
    if first.text != "d":
        variable = replace(first, text=first.text[1:], start=first.start + 1)
        slash, power = index + 1, []
    elif (after := after_order(tokens, index + 1)) and kind_at(tokens, after) == "name":
        variable, slash, power = tokens[after], after + 1, tokens[index + 1 : after]
    else:
        return None
    slash += 3 * is_of_time(tokens, slash)
    end = slash + 2 + len(power)
    wanted = ["/", "dt", *(token.text for token in power)]
    if [token.text for token in tokens[slash:end]] != wanted or not variable.text.isidentifier():
        return None
    order = power[1:] or [first.reading("number", "1")]
    return _derivative(first, tokens[end - 1], variable, order), end


def _before_its_variable(tokens: list[Token], index: int) -> _Found:
    slash = after_order(tokens, index + 1) or index + 1
    first, power = tokens[index], tokens[index + 1 : slash]
    wanted = ["/", "dt", *(token.text for token in power)]
    variable, end = _operand(tokens, slash + len(wanted))
    if variable is None or [token.text for token in tokens[slash : slash + len(wanted)]] != wanted:
        return None
    if kind_at(tokens, end + 3 * is_of_time(tokens, end)) in ("^", "primes", "name"):
        return None  # more than the variable may be meant
    order = power[1:] or [first.reading("number", "1")]
    return _derivative(first, tokens[end - 1], variable, order), end


def _with_operator(
    tokens: list[Token], index: int, own: Collection[str], variables: Collection[str]
) -> _Found:
    """``D^0.5 y``, ``D^(1/2) y`` and ``D^alpha(y(t))``"""
    first = tokens[index]
    if _OPERATORS.get(first.text) != "Caputo" or not (after := after_order(tokens, index + 1)):
        return None
    if first.text in own and first.text not in ("D", "D_t"):
        return None
    operator = first.through(tokens[after - 1])
    variable, end = _operand(tokens, after)
    is_variable = variable is not None and variable.text in variables
    if kind_at(tokens, after) == "/" and (quotient := _after_atom(tokens, after + 1)):
        divided, _ = _operand(tokens, quotient)
        if divided:
            top, bottom = tokens[index + 2].through(tokens[after - 1]), tokens[after + 1]
            bottom = bottom.through(tokens[quotient - 1])
            raise first.through(divided).error(
                f"This has two readings. Write D^({top.written}/{bottom.written}) "
                f"{divided.written} for the fractional order, or ({operator.written} "
                f"{divided.written})/{bottom.written} for the quotient."
            )
    if first.text in own and not is_variable and (index > 0 or variable is None):
        return None  # a power of the model's own D
    if variable is None or variable.text == TIME:
        raise _no_operand(tokens, operator, after)
    if not is_variable and (variable.text in own or variable.text in FUNCTIONS):
        following = kinds(tokens, end, 1)
        if following in (["name"], ["("]):
            raise _no_operand(tokens, operator, after)
    whole, order = first.through(tokens[end - 1]), tokens[index + 2 : after]
    if first.text in own and index > 0:
        _refuse_power_of_d(tokens[:index], whole, order, variable)
    following = kinds(tokens, end + 3 * is_of_time(tokens, end), 1)
    if following in (["^"], ["primes"]):
        raise whole.error(
            "D applies to one plain variable. For a power of the derivative, write "
            "(D^0.5 y)^2. For the derivative of a power or of a derivative, make that a variable "
            "with an equation of its own."
        )
    return _derivative(first, tokens[end - 1], variable, order), end


def _refuse_power_of_d(before: list[Token], whole: Token, order: list[Token], y: Token) -> None:
    """With a parameter D, only a fractional order on the left is surely a derivative."""
    digits = [token.text for token in order if token.kind not in "()"]
    if any(token.kind == "=" for token in before) or (len(digits) == 1 and digits[0].isdigit()):
        power = "".join(token.text for token in order)
        raise whole.error(
            f"This has two readings, because the model has a D. Write Caputo({y.written}, {power}) "
            f"for the derivative, or D^{power}*{y.written} for the product."
        )


def _no_operand(tokens: list[Token], operator: Token, after: int) -> ProblemError:
    if is_of_time(tokens, after):
        return operator.through(tokens[after + 2]).error(
            "Variable orders are not supported: the order of a derivative must be a constant."
        )
    return operator.error(
        f"{operator.written} must be followed by one variable, with no sign between, as in "
        "D^0.5 y. An order that is more than one number or name goes in brackets, as in "
        "D^(1 - alpha) y. If D is a parameter, give it a value."
    )


def after_order(tokens: list[Token], index: int) -> int | None:
    """The index after ``^order``, if that stands at ``index``."""
    if kind_at(tokens, index) != "^":
        return None
    return _after_atom(tokens, index + 1 + (kind_at(tokens, index + 1) == "-"))


def _after_atom(tokens: list[Token], index: int) -> int | None:
    kind = kind_at(tokens, index)
    if kind == "(":
        return closing_index(tokens, index) + 1
    return index + 1 if kind in ("number", "name") else None


def _operand(tokens: list[Token], index: int) -> tuple[Token | None, int]:
    """The name in ``y``, ``(y)`` or ``(y(t))``, and the index after that."""
    if kind_at(tokens, index) == "name":
        return tokens[index], index + 1
    if kinds(tokens, index, 2) == ["(", "name"]:
        close = index + 2 + 3 * is_of_time(tokens, index + 2)
        if kind_at(tokens, close) == ")":
            return tokens[index + 1], close + 1
    return None, index
