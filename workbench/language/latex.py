"""A model as LaTeX mathematics, in the form in which it was written."""

from __future__ import annotations

import re
from decimal import Decimal

from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import Derivative, Node, walk
from workbench.language.reader import System
from workbench.language.vocabulary import greek_name

# How tightly each form binds. A part in a place that needs more is put in brackets.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# LaTeX has no command for a Greek letter that looks like a Latin one.
_GREEK = {greek_name(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
# The functions for which LaTeX has a command of the same name.
_COMMANDS = re.compile(r"(sin|cos|tan|cot)h?|sec|csc|exp|log|min|max")
_SHOWN_DIGITS = 20
_MOST_PRIMES = 3


def system_latex(system: System) -> str:
    """The equations, the initial values and the definitions, aligned at their equals signs."""
    rows = [(_latex(left), _latex(right)) for left, right, _ in system.equations]
    rows += [
        (f"{_latex(initial.variable)}({_latex(initial.time)})", _latex(initial.value))
        for initial in system.initial_values.values()
    ]
    rows += [(_name(name), _latex(node)) for name, node in system.scope.definitions.items()]
    lines = " \\\\\n".join(f"{left} &= {right}" for left, right in rows)
    return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"


def _latex(root: Node) -> str:
    done: dict[Node, tuple[str, int]] = {}
    for node in walk([root], lambda node: node.operation != "name"):
        # Only definitions are shared, so each part is needed once.
        operands = [] if node.operation == "name" else [done.pop(part) for part in node.operands]
        done[node] = _form(node, operands)
    return done[root][0]


def _form(node: Node, operands: list[tuple[str, int]]) -> tuple[str, int]:
    def part(index: int, binding: int = _SUM) -> str:
        text, own = operands[index]
        signed = index > 0 and binding > _SUM and text.startswith("-")
        return rf"\left({text}\right)" if own < binding or signed else text

    match node.operation:
        case "number":
            return _number(node.label)
        case "time":
            return "t", _ATOM
        case "name":
            return _name(node.label), _ATOM
        case "state":
            return _derivative(node.key, node.label)
        case "initial":
            return f"{part(0)}({part(1)})", _PRODUCT
        case "add" | "subtract":
            return f"{part(0)} {'+' if node.operation == 'add' else '-'} {part(1, _PRODUCT)}", _SUM
        case "negate":
            return f"-{part(0, _PRODUCT + operands[0][0].startswith('-'))}", _PRODUCT
        case "multiply":
            right = part(1, _PRODUCT)
            sign = r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r"\,"
            return f"{part(0, _PRODUCT)}{sign}{right}", _PRODUCT
        case "divide":
            return rf"\frac{{{part(0)}}}{{{part(1)}}}", _POWER
        case "power":
            return f"{part(0, _ATOM)}^{{{part(1)}}}", _POWER
    name, form = node.operation, OPERATIONS[node.operation].latex
    if callable(form):
        form = form([*map(_latex, node.label)], node.key)
    form = form or (f"\\{name}" if _COMMANDS.fullmatch(name) else rf"\operatorname{{{name}}}")
    form = form if "#" in form else form + r"\left(#\right)"
    arguments = ", ".join(text for text, _ in operands)
    return form.replace("#", arguments), _POWER if name == "sqrt" else _ATOM


def _derivative(key: Derivative, written: Node | None) -> tuple[str, int]:
    name, order = _name(key[0]), key[1]
    if written is None or not written.operands:
        return name, _ATOM
    (exponent,) = written.operands
    if exponent.operation == "number" and order.denominator == 1 and order <= _MOST_PRIMES:
        return name + "'" * order.numerator, _POWER
    if exponent.operation == "divide" and all(x.operation == "number" for x in exponent.operands):
        return f"D^{{{'/'.join(map(_latex, exponent.operands))}}} {name}", _PRODUCT
    return f"D^{{{_latex(exponent)}}} {name}", _PRODUCT


def _number(written: str) -> tuple[str, int]:
    if written == "pi":
        return r"\pi", _ATOM
    digits, _, exponent = written.removesuffix("j").lower().partition("e")
    if len(digits) > _SHOWN_DIGITS:
        digits, _, exponent = f"{Decimal(written.removesuffix('j')):.16g}".partition("e")
        digits += r"\ldots"
    text = re.sub(r"^\.", "0.", digits).removesuffix(".")
    if exponent:
        text = ("" if text == "1" else rf"{text} \cdot ") + f"10^{{{int(exponent)}}}"
    if written.endswith("j"):
        return ("" if text == "1" else rf"{text}\,") + r"\mathrm{i}", _PRODUCT
    return text, _PRODUCT if exponent else _ATOM


def _name(name: str) -> str:
    """``beta_S`` and ``x1`` get subscripts. Names hold no sign special to LaTeX but ``_``."""
    match = re.fullmatch(r"([^\W_]+?)_(\w+)|([^\W\d_]+)(\d+)", name)
    if not match:
        return _word(name)
    stem, index = (group for group in match.groups() if group)
    return f"{_word(stem)}_{{{_word(index)}}}"


def _word(word: str) -> str:
    if word in _GREEK:
        return f"\\{word}"
    if word.isascii() and word != "_" and (len(word) == 1 or word.isdigit()):
        return word
    escaped = word.replace("_", r"\_")
    return rf"\mathit{{{escaped}}}" if word.isascii() else rf"\textit{{{escaped}}}"
