"""Derivatives of expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from workbench.expressions import constants
from workbench.expressions.series import series_slope
from workbench.expressions.tree import ONE, TWO, ZERO, Node, derived, number, walk

#: The operations that have no complex derivative.
NOT_HOLOMORPHIC = {"abs", "sign", "min", "max", "heaviside", "re", "im", "conj"}


def _root(x: Node) -> Node:
    return derived("sqrt", x)


def _bell(x: Node) -> Node:
    return TWO / _root(Node("number", value=constants.pi())) * derived("exp", -(x**TWO))


# The derivative of f(x), given x and f(x).
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "name": lambda x, f: ONE,
    "negate": lambda x, f: -ONE,
    "sin": lambda x, f: derived("cos", x),
    "cos": lambda x, f: -derived("sin", x),
    "tan": lambda x, f: ONE + f**TWO,
    "cot": lambda x, f: -(ONE + f**TWO),
    "sec": lambda x, f: f * derived("tan", x),
    "csc": lambda x, f: -f * derived("cot", x),
    "asin": lambda x, f: ONE / _root(ONE - x**TWO),
    "acos": lambda x, f: -ONE / _root(ONE - x**TWO),
    "atan": lambda x, f: ONE / (ONE + x**TWO),
    "sinh": lambda x, f: derived("cosh", x),
    "cosh": lambda x, f: derived("sinh", x),
    "tanh": lambda x, f: derived("sech", x) ** TWO,
    "coth": lambda x, f: -(derived("csch", x) ** TWO),
    "sech": lambda x, f: -f * derived("tanh", x),
    "csch": lambda x, f: -f * derived("coth", x),
    "asinh": lambda x, f: ONE / _root(ONE + x**TWO),
    "acosh": lambda x, f: ONE / (_root(x - ONE) * _root(x + ONE)),
    "atanh": lambda x, f: ONE / (ONE - x**TWO),
    "exp": lambda x, f: f,
    "log": lambda x, f: ONE / x,
    "log10": lambda x, f: ONE / (x * derived("log", number(10))),
    "log2": lambda x, f: ONE / (x * derived("log", TWO)),
    "sqrt": lambda x, f: ONE / (TWO * f),
    "erf": lambda x, f: _bell(x),
    "erfc": lambda x, f: -_bell(x),
    "gamma": lambda x, f: f * derived("digamma", x),
    "abs": lambda x, f: derived("sign", x),
    **dict.fromkeys(("sign", "heaviside", "im"), lambda x, f: ZERO),
    **dict.fromkeys(("re", "conj"), lambda x, f: ONE),
}


def gradients(roots: Iterable[Node], by: str) -> list[dict[Any, Node]]:
    """The derivatives of each expression by the leaves of one kind, "state" or "time", by key.

    They are accumulated from the root down, which takes one pass however many leaves there are.
    """

    def depends(node: Node) -> bool:
        return node.on_state if by == "state" else node.on_time

    results = []
    for root in roots:
        gradient: dict[Any, Node] = {}
        weights = {root: ONE}
        for node in reversed(walk([root], depends)):
            weight = weights.pop(node, ZERO)
            if node.operation == by:
                gradient[node.key] = gradient.get(node.key, ZERO) + weight
            elif not weight.equals(0):
                for place, operand in enumerate(node.operands):
                    if depends(operand):
                        share = weight * _partial(node, place)
                        weights[operand] = weights.get(operand, ZERO) + share
        results.append(gradient)
    return results


def _partial(node: Node, place: int) -> Node:
    """The derivative of ``node`` by its operand at ``place``."""
    x, other = node.operands[place], node.operands[place - 1]
    match node.operation:
        case "add":
            return ONE
        case "subtract":
            return -ONE if place else ONE
        case "multiply":
            return other
        case "divide":
            return -(node / x) if place else ONE / other
        case "power":
            # The logarithm is not folded: that of a negative constant is NaN in a real problem.
            return node * Node("log", other) if place else other * x ** (other - ONE)
        case "max":
            return derived("heaviside", x - other)
        case "min":
            return derived("heaviside", other - x)
        case "mittag_leffler" | "hypergeometric":
            return series_slope(node)
    return _SLOPES[node.operation](x, node)
