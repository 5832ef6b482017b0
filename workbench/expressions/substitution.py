"""Expressions with some of their parts replaced."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction

from workbench.errors import ProblemError
from workbench.expressions.constants import exact_value, is_real
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import CALCULUS, ZERO, Node, derived, number, walk

# Each whole order below the highest adds a component to the system.
MAX_ORDER = 100
# How far beside a time the steps are looked at, for a limit. Two that are closer count as one.
_BESIDE = Fraction(1, 2**100)


def substitutions(
    roots: Iterable[Node],
    replacement: Callable[[Node], Node | None],
    enter: Callable[[Node], bool],
    is_complex: bool,
) -> dict[Node, Node]:
    """What each node becomes that has a replacement, or contains one that does.

    A constant that gets no value, or no real one in a real model, is left to give NaN.
    """
    new: dict[Node, Node] = {}
    for node in walk(roots, enter, with_parts=True):
        if (found := replacement(node)) is not None:
            new[node] = found
        elif not new.keys().isdisjoint(node.operands + node.parts) and enter(node):
            operands = [new.get(operand, operand) for operand in node.operands]
            parts = tuple(new.get(part, part) for part in node.parts)
            new[node] = remade(node, operands, parts, is_complex)
    return new


def replaced(
    root: Node,
    replacement: Callable[[Node], Node | None],
    is_complex: bool,
    closed: Collection[str] = (),
) -> Node:
    """One expression with replacements, but none inside constants or ``closed`` operations."""

    def is_open(node: Node) -> bool:
        return node.value is None and node.operation not in closed

    return substitutions([root], replacement, is_open, is_complex).get(root, root)


def limit(root: Node, time: Fraction, side: int, is_complex: bool) -> Node:
    """An expression at a time, from the right if ``side`` is 1, and from the left if it is −1."""

    def at(when: Fraction) -> Callable[[Node], Node | None]:
        return lambda node: number(when) if node.operation == "time" else None

    def steps_beside(node: Node) -> Node | None:
        return beside.get(node) if is_level(node) else at(time)(node)

    beside = {}
    if steps := [node for node in walk([root], _is_on_time) if is_level(node)]:
        near = time + side * _BESIDE * (abs(time) + 1)
        beside = substitutions(steps, at(near), _is_on_time, is_complex)
    return replaced(root, steps_beside, is_complex)


def is_level(node: Node) -> bool:
    """Whether its operation is constant between jumps."""
    return node.operation in OPERATIONS and OPERATIONS[node.operation].is_level


def order_of(written: Node) -> Fraction:
    """The order of a derivative or an integral."""
    if written.value is None:
        raise ProblemError("Variable orders are not supported: an order must be a constant.")
    order = exact_value(written.value)
    if not isinstance(order, Fraction) or order.numerator < 0:
        raise ProblemError(
            "An order must be real and not negative. Fractional integrals are written "
            "Integral(y, 0.5)."
        )
    if order.numerator > MAX_ORDER * order.denominator:
        raise ProblemError(f"This order is above the limit of {MAX_ORDER}.")
    return order


def remade(node: Node, operands: list[Node], parts: tuple[Node, ...], is_complex: bool) -> Node:
    """The same operation on other operands and parts."""
    operation, key, value = node.operation, node.key, None
    if operation == "state":
        key = key[0], order_of(*parts)
    elif operation == "past":
        key = key[0], parts[0]
    elif operation in CALCULUS:
        key = order_of(*parts) if parts else key
    elif operation == "name":
        value = operands[0].value
    elif operation == "input":
        value = key.exact_at(operands[0].value)
    elif with_indices := OPERATIONS[operation].with_indices:
        if parts:
            return with_indices(node.label, *operands, *parts)  # type: ignore[no-any-return]
    elif operation == "multiply" and _is_switched_off(operands):
        value = ZERO.value
    else:
        result = derived(operation, *operands)
        if is_complex or result.value is None or is_real(result.value):
            return result
    return Node(operation, *operands, value=value, key=key, label=node.label, parts=parts)


def _is_switched_off(factors: list[Node]) -> bool:
    """Whether a step of zero multiplies a constant, which need not have a value."""
    varies = any(x.on_time or x.on_state for x in factors)
    return not varies and any(x.has_step and x.equals(0) for x in factors)


def _is_on_time(node: Node) -> bool:
    return node.on_time
