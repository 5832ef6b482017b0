"""Derivatives of expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from workbench.expressions.operations import OPERATIONS
from workbench.expressions.tree import ONE, ZERO, Node, walk


def gradients(roots: Iterable[Node], by: str) -> list[dict[Any, Node]]:
    """The derivatives of each expression by the leaves of one kind, such as "state", by key.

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
            elif node.operands and not weight.equals(0):
                record = OPERATIONS[node.operation]
                slopes = record.slope, record.second_slope
                for operand, slope in zip(node.operands, slopes, strict=False):
                    if slope and depends(operand):
                        share = weight * slope(*node.operands, node)
                        weights[operand] = weights.get(operand, ZERO) + share
        results.append(gradient)
    return results


def linear_terms(root: Node, enter: Callable[[Node], bool]) -> dict[Node, Node]:
    """The expression as a sum of terms, each with its constant factor.

    Only nodes for which ``enter`` is true are taken apart.
    """

    def is_linear(node: Node) -> bool:
        if node.operation in ("multiply", "divide"):
            factors = node.operands[node.operation == "divide" :]
            return enter(node) and any(factor.value is not None for factor in factors)
        return enter(node) and node.operation in ("name", "negate", "add", "subtract")

    factors = {root: ONE}
    for node in reversed(walk([root], is_linear)):
        if is_linear(node) and node in factors:
            factor, record = factors.pop(node), OPERATIONS[node.operation]
            is_sum = node.operation in ("add", "subtract")
            for operand, slope in zip(
                node.operands, (record.slope, record.second_slope), strict=False
            ):
                if slope and (is_sum or operand.value is None):
                    share = factor * slope(*node.operands, node)
                    factors[operand] = factors.get(operand, ZERO) + share
    return {term: factor for term, factor in factors.items() if not factor.equals(0)}
