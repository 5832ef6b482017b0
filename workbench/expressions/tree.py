"""Expressions: graphs of operations on the time, the state and constants."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from workbench.expressions.constants import Constant, NoValueError, fold
from workbench.expressions.operations import OPERATIONS, STEPS

# A variable's name, and the order of one of its derivatives, which is 0 for the variable itself.
Derivative: TypeAlias = tuple[str, Fraction]
# Operations on the whole past of their operand, whose order is their key. They are only written:
# a model is reduced to expressions without them.
CALCULUS = frozenset(("Caputo", "RL", "Integral"))
_ON_TIME = CALCULUS | {"time", "past"}


class Node:
    """An operation and its operands. Nodes are shared, never changed, and compared by identity.

    The leaves are ``number``, ``time``, ``state`` and ``past``, which is a variable at an earlier
    time and has both as its key. A ``name`` stands for its operand: it is a definition, or a form
    such as ``mod(t, 2)`` that is made of simpler operations.
    Python's operators build derived expressions, and drop the zeros and ones that arise in them.
    """

    __slots__ = (
        *("has_step", "key", "label", "on_state", "on_time"),
        *("operands", "operation", "parts", "value"),
    )

    def __init__(
        self,
        operation: str,
        *operands: Node,
        value: Constant | None = None,
        key: Any = None,
        label: str | None = None,
        parts: tuple[Node, ...] = (),
    ) -> None:
        self.operation, self.operands = operation, operands
        #: The value, if this is a constant.
        self.value = value
        #: For a state, which ``Derivative`` it is. For a series, its indices.
        self.key = key
        #: How it was written, and with which order, indices or arguments.
        self.label, self.parts = label, parts
        self.on_time: bool = operation in _ON_TIME
        self.on_state: bool = operation in ("state", "past")
        #: Whether it contains a step, and so may switch off what it multiplies.
        self.has_step: bool = operation in STEPS
        for operand in operands:
            self.on_time |= operand.on_time
            self.on_state |= operand.on_state
            self.has_step |= operand.has_step

    def equals(self, value: int) -> bool:
        """Whether this is that constant."""
        return self.value is not None and isinstance(self.value, Fraction) and self.value == value

    @staticmethod
    def number(value: Term) -> Node:
        if isinstance(value, Node):
            return value
        return Node("number", value=Fraction(value) if isinstance(value, int) else value)

    def into(self, function: str, key: Any = None, label: str | None = None) -> Node:
        """A function of this. It is not folded: log(-2) is to give NaN in a real problem."""
        return Node(function, self, key=key, label=label)

    def __add__(self, term: Term) -> Node:
        other = number(term)
        if self.equals(0) or other.equals(0):
            return other if self.equals(0) else self
        return derived("add", self, other)

    def __sub__(self, term: Term) -> Node:
        other = number(term)
        if self.equals(0) or other.equals(0):
            return -other if self.equals(0) else self
        return derived("subtract", self, other)

    def __rsub__(self, term: Term) -> Node:
        return number(term) - self

    def __neg__(self) -> Node:
        return self.operands[0] if self.operation == "negate" else derived("negate", self)

    def __mul__(self, term: Term) -> Node:
        other = number(term)
        if self.equals(0) or other.equals(1):
            return self
        if other.equals(0) or self.equals(1):
            return other
        return derived("multiply", self, other)

    def __truediv__(self, term: Term) -> Node:
        other = number(term)
        if other.equals(-1):
            return -self
        return self if self.equals(0) or other.equals(1) else derived("divide", self, other)

    def __rtruediv__(self, term: Term) -> Node:
        return number(term) / self

    def __pow__(self, term: Term) -> Node:
        return self if number(term).equals(1) else derived("power", self, number(term))

    __radd__, __rmul__ = __add__, __mul__


Term: TypeAlias = Node | Constant | int
number = Node.number
ZERO, ONE = number(0), number(1)


def named(label: str, meaning: Node, *parts: Node) -> Node:
    return Node("name", meaning, value=meaning.value, label=label, parts=parts)


def apply(operation: str, *operands: Node) -> Node:
    """The operation just as written. If all its operands are constants, it has a value."""
    values = [operand.value for operand in operands if operand.value is not None]
    if len(values) < len(operands):
        return Node(operation, *operands)
    if operation == "divide" and operands[1].equals(0):
        raise NoValueError("divides by zero")
    record = OPERATIONS[operation]
    return Node(operation, *operands, value=fold(record.exact, record.ball, *values))


def derived(operation: str, *operands: Node) -> Node:
    """Like ``apply``, but a constant without a value is left to give NaN when it is evaluated."""
    try:
        return apply(operation, *operands)
    except NoValueError:
        return Node(operation, *operands)


def walk(
    roots: Iterable[Node], enter: Callable[[Node], bool], with_parts: bool = False
) -> list[Node]:
    """Each node once, after its operands, which are visited only if ``enter(node)``.

    It does not recurse, because a sum of n terms is n levels deep.
    """
    order: list[Node] = []
    seen: set[Node] = set()
    pending = [(root, False) for root in roots]
    while pending:
        node, finished = pending.pop()
        if finished:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            below = node.operands + node.parts if with_parts else node.operands
            if below and enter(node):
                pending.append((node, True))
                for operand in below[::-1]:
                    pending.append((operand, False))
            else:
                order.append(node)
    return order


def derivatives_in(*roots: Node) -> list[Derivative]:
    """The variables and derivatives on which the expressions depend, some more than once."""
    nodes = walk(roots, lambda node: node.on_state)
    return [node.key for node in nodes if node.operation == "state"]
