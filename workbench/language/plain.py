"""Expressions as short text, for messages."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from workbench.arithmetic.exact import show
from workbench.expressions.constants import exact_value
from workbench.expressions.tree import CALCULUS, Node, walk
from workbench.language.calls import AND, AT, CASES, COMPARISONS, OR
from workbench.language.scope import Scope

# How tightly each form binds. A part in a place that needs more is put in brackets.
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
# Each operator's sign, how tightly it binds, and how tightly its operands must.
_OPERATORS = {
    "add": (" + ", _SUM, _SUM, _PRODUCT),
    "subtract": (" - ", _SUM, _SUM, _PRODUCT),
    "multiply": ("*", _PRODUCT, _PRODUCT, _PRODUCT),
    "divide": ("/", _PRODUCT, _PRODUCT, _POWER),
    "power": ("^", _POWER, _ATOM, _ATOM),
}
_SIGNS = {AND: "and", OR: "or"} | {sign: sign for sign in COMPARISONS}
# A longer part is cut short: it would not fit into a message.
_LONGEST = 120


def plain_texts(roots: Sequence[Node], scope: Scope) -> list[str]:
    """Each expression as a user would write it, in the model's own names."""
    done: dict[Node, tuple[str, int]] = {}
    for node in walk(roots, lambda node: node.label is None or bool(node.parts), with_parts=True):
        text, binding = _form(node, done, scope)
        done[node] = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…", binding
    return [done[root][0] for root in roots]


def _form(node: Node, done: dict[Node, tuple[str, int]], scope: Scope) -> tuple[str, int]:
    def part(index: int, binding: int) -> str:
        text, own = done[node.operands[index]]
        return f"({text})" if own < binding else text

    if node.label is not None:
        if not node.parts:
            return node.label, _ATOM
        parts = [done[written][0] for written in node.parts]
        if node.operation != "name":
            parts.insert(len(parts) * (node.operation != "mittag_leffler"), part(0, _SUM))
        if node.label in _SIGNS:
            return f"({f' {_SIGNS[node.label]} '.join(parts)})", _ATOM
        if node.label == CASES:
            parts = [f"({a}, {b})" for a, b in zip(parts[::2], parts[1::2], strict=True)]
        name = {CASES: "Piecewise", AT: parts[0]}.get(node.label, node.label)
        return f"{name}({', '.join(parts[node.label == AT :])})", _ATOM
    if node.operation in _OPERATORS:
        sign, binding, left, right = _OPERATORS[node.operation]
        return part(0, left) + sign + part(1, right), binding
    match node.operation:
        case "number":
            value = exact_value(node.value)
            text = show(value) if isinstance(value, Fraction) else str(complex(value))
            return text, _SUM if "/" in text or text.startswith("-") else _ATOM
        case "time":
            return "t", _ATOM
        case "state":
            return scope.spell(node.key), _ATOM if node.key[1].denominator == 1 else _PRODUCT
        case "past":
            return f"{scope.variables[node.key[0]]}({done[node.parts[0]][0]})", _ATOM
        case "name":
            return done[node.operands[0]]
        case "sin_pi":
            return f"sin(pi*{part(0, _POWER)})", _ATOM
        case "input":
            return f"{node.key.name}{chr(39) * node.key.order}({part(0, _SUM)})", _ATOM
        case "negate":
            return f"-{part(0, _PRODUCT)}", _SUM
    arguments = [done[operand][0] for operand in node.operands]
    if node.key is not None:
        arguments.append(show(node.key) if node.operation in CALCULUS else "…")
    return f"{node.operation}({', '.join(arguments)})", _ATOM
