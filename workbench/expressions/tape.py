"""Expressions flattened into a list of steps, which runs in any kind of number."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any

from workbench.expressions.constants import Constant
from workbench.expressions.tree import Derivative, Node, walk

# Whole powers up to this are products: they are faster, and FLINT cannot raise a ball around zero.
_MAX_MULTIPLIED_POWER = 32


class Tape:
    """Computes ``roots`` from the time and the ``state``, and each distinct part only once.

    ``constant`` converts a constant, and ``kernel`` gives the function for a node's operation.
    """

    def __init__(
        self,
        roots: Sequence[Node],
        state: Sequence[Derivative],
        constant: Callable[[Constant], Any],
        kernel: Callable[[Node], Any],
    ) -> None:
        nodes = walk(roots, lambda node: node.value is None)
        # The values lie in one list: the constants, the time, the state, and each step's result.
        slots: dict[Node, int] = {}
        places: dict[Hashable, int] = {}
        self.constants: list[Any] = []
        for node in nodes:
            if node.value is not None:
                value = node.value
                identity: Hashable = (id(value),)
                if isinstance(value, Fraction):
                    identity = value.as_integer_ratio()  # which hashes faster
                slots[node] = places.setdefault(identity, len(places))
                if slots[node] == len(self.constants):
                    self.constants.append(constant(node.value))
        for leaf in (None, *state):
            places[leaf] = len(places)
        self.steps: list[tuple[Any, int, int | None]] = []

        def step(node: Node, first: int, second: int | None = None) -> int:
            identity = (node.operation, node.key, first, second)
            if identity not in places:
                places[identity] = len(places)
                self.steps.append((kernel(node), first, second))
            return places[identity]

        def power(base: Node, exponent: int) -> int:
            product, slot = Node("multiply", base, base), slots[base]
            for bit in f"{exponent:b}"[1:]:
                slot = step(product, slot, slot)
                slot = step(product, slot, slots[base]) if bit == "1" else slot
            return slot

        for node in nodes:
            if node.value is not None:
                continue
            if not node.operands:
                slots[node] = places[node.key]
            elif node.operation == "name":
                slots[node] = slots[node.operands[0]]
            elif node.operation == "power" and _is_small_and_whole(node.operands[1].value):
                slots[node] = power(node.operands[0], int(node.operands[1].value or 0))
            else:
                slots[node] = step(node, *(slots[operand] for operand in node.operands))
                # Heaviside(t - 1)*sqrt(t - 1) is zero before 1, where the root is undefined.
                for factor in _factors(node):
                    if factor.has_step:
                        slots[node] = step(Node("gate", factor, node), slots[factor], slots[node])
        self.results = [slots[root] for root in roots]

    def __call__(self, time: Any, state: Iterable[Any] = ()) -> list[Any]:
        values = [*self.constants, time, *state]
        for function, first, second in self.steps:
            values.append(
                function(values[first])
                if second is None
                else function(values[first], values[second])
            )
        return [values[slot] for slot in self.results]


def _is_small_and_whole(p: Constant | None) -> bool:
    return isinstance(p, Fraction) and p.denominator == 1 and 0 < p <= _MAX_MULTIPLIED_POWER


def _factors(node: Node) -> tuple[Node, ...]:
    return node.operands[: {"multiply": 2, "divide": 1}.get(node.operation, 0)]
