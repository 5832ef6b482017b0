"""Solving the equations for each variable's highest derivative."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from workbench.expressions.tree import CALCULUS, ONE, ZERO, Derivative, Node, derivatives_in, walk
from workbench.language.scope import Scope
from workbench.language.tokens import Token
from workbench.language.vocabulary import ALGEBRAIC, HIGHEST_IS_CAPUTO


class Equation(NamedTuple):
    left: Node
    right: Node
    place: Token


class Variable(NamedTuple):
    """D^order of it is ``field``, and it starts with y, y′, … from ``initial_values``."""

    order: Fraction
    field: Node
    initial_values: list[Node]
    #: The times at which a step in a known function makes it jump, and by how much.
    jumps: tuple[tuple[Fraction, Node], ...] = ()


def isolate(equations: Sequence[Equation], scope: Scope) -> list[tuple[str, Fraction, Node]]:
    """For each equation, its variable, its order, and that derivative in terms of the state.

    An equation may contain other highest derivatives than its own, if they can be found first.
    """
    sides = [(derivatives_in(left), derivatives_in(right)) for left, right, _ in equations]
    occurring = [left + right for left, right in sides]
    orders: dict[str, Fraction] = {}
    for keys in occurring:
        for name, order in keys:
            if order and (name not in orders or order > orders[name]):
                orders[name] = order
    # The variables whose highest derivatives each equation has.
    unknowns = [{name for name, q in keys if q and q == orders[name]} for keys in occurring]
    mentions = defaultdict(list)
    for index, highest in enumerate(unknowns):
        if not highest:
            raise equations[index].place.error(_nothing_to_solve_for(occurring[index]))
        for name in highest:
            mentions[name].append(index)

    solved: dict[str, Node] = {}
    found: dict[int, Derivative] = {}
    ready = [index for index, names in enumerate(unknowns) if len(names) == 1]
    for index in ready:  # the list grows as derivatives become known
        key = found[index] = (own := unknowns[index].pop()), orders[own]
        left, right, _ = equations[index]
        is_solved = left.key == key and all(
            not q or q < orders[name] for name, q in sides[index][1]
        )
        solved[own] = right if is_solved else _solve(equations[index], key, orders, solved, scope)
        for other in mentions[own]:
            if other == index:
                continue
            unknowns[other].discard(own)
            if not unknowns[other]:
                raise equations[other].place.error(
                    f"This is a second equation for {scope.spell(key)}. Each variable has one."
                )
            if len(unknowns[other]) == 1:
                ready.append(other)
    for equation, highest in zip(equations, unknowns, strict=True):
        if highest:
            spelt = sorted(scope.spell((name, orders[name])) for name in highest)
            raise equation.place.error(
                f"This equation has {' and '.join(spelt[:3])}, "
                "which are each their variable's highest derivative, and no other equation gives "
                "one of them alone. Write one equation for each, solved for that derivative."
            )
    return [(*found[index], solved[found[index][0]]) for index in range(len(equations))]


def _nothing_to_solve_for(keys: list[Derivative]) -> str:
    if any(order for _, order in keys):
        return (
            "This equation has no variable's highest derivative: another equation has a higher "
            "one. Each variable has one equation, which gives its highest derivative."
        )
    return ALGEBRAIC


def _solve(
    equation: Equation,
    unknown: Derivative,
    orders: dict[str, Fraction],
    solved: dict[str, Node],
    scope: Scope,
) -> Node:
    # Each node that contains the unknown x, as a·x + b; and the others, with what is known put in.
    linear: dict[Node, tuple[Node, Node]] = {}
    known: dict[Node, Node] = {}

    def parts(node: Node) -> tuple[Node, Node]:
        return linear.get(node) or (ZERO, known.get(node, node))

    for node in walk(equation[:2], lambda node: node.on_state):
        if node.operation == "state":
            if node.key == unknown:
                linear[node] = ONE, ZERO
            elif (name := node.key[0]) in solved and node.key[1] == orders[name]:
                known[node] = solved[name]
        elif any(operand in linear for operand in node.operands):
            (a, b), (c, d) = parts(node.operands[0]), parts(node.operands[-1])
            match node.operation:
                case "name":
                    linear[node] = a, b
                case "negate":
                    linear[node] = -a, -b
                case "add":
                    linear[node] = a + c, b + d
                case "subtract":
                    linear[node] = a - c, b - d
                case "multiply" if a.equals(0) or c.equals(0):
                    linear[node] = a * d + b * c, b * d
                case "divide" if c.equals(0):
                    linear[node] = a / d, b / d
                case operation if operation in CALCULUS:
                    raise equation.place.error(HIGHEST_IS_CAPUTO)
                case _:
                    raise equation.place.error(
                        f"This equation is not linear in its highest derivative, "
                        f"{scope.spell(unknown)}. Solve it for that derivative first."
                    )
        elif any(operand in known for operand in node.operands):
            operands = (known.get(operand, operand) for operand in node.operands)
            known[node] = Node(node.operation, *operands, key=node.key)
    (a, b), (c, d) = parts(equation.left), parts(equation.right)
    if (coefficient := a - c).equals(0):
        raise equation.place.error(
            f"The coefficient of the highest derivative, {scope.spell(unknown)}, is zero. "
            "Remove that term, and the initial values that only it needs."
        )
    return (d - b) / coefficient
