"""Ordinary derivatives of expressions along a solution, and the conditions for them to exist."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction

from workbench.arithmetic.exact import show
from workbench.errors import ProblemError
from workbench.expressions.breakpoints import find_breakpoints
from workbench.expressions.calculus import gradients
from workbench.expressions.constants import SURE_BITS, exact_value
from workbench.expressions.landmarks import find_landmarks
from workbench.expressions.operations import OPERATIONS
from workbench.expressions.substitution import limit, replaced
from workbench.expressions.tree import ZERO, Derivative, Node, walk
from workbench.language.delays import refuse_delayed
from workbench.language.plain import plain_texts
from workbench.language.scope import Scope

# A derivative can be several times as long as what it is taken of.
_MAX_OPERATIONS = 20_000
_ALLOWED = (
    "It can be differentiated only in a term with a constant factor, and to a lower order than "
    "that of the equation."
)


def slope_of(root: Node, state: Callable[[Derivative], Node], scope: Scope) -> Node:
    """d/dt by the chain rule. ``state`` gives the derivatives of the variables."""
    refuse_delayed(root)
    nodes = _varying(root)
    if len(nodes) > _MAX_OPERATIONS:
        raise ProblemError(f"A derivative passes the limit of {_MAX_OPERATIONS:,} operations.")
    for node in nodes if scope.is_complex else ():
        record = OPERATIONS.get(node.operation)
        if record and not (record.is_holomorphic or record.is_level or record.second_slope):
            raise ProblemError(f"In a complex problem, {record.name} cannot be differentiated.")
    total = gradients([root], "time")[0].get(None, ZERO)
    for (name, order), share in gradients([root], "state")[0].items():
        if order.denominator != 1:
            raise ProblemError(
                f"{scope.spell((name, order))} is not smooth at the start. {_ALLOWED}"
            )
        try:
            total += share * state((name, order + 1))
        except ProblemError:
            (text,) = plain_texts([root], scope)
            raise ProblemError(
                f"{text} needs {scope.spell((name, order + 1))}, which the equations do not give. "
                + _ALLOWED
            ) from None
    return total


def value_at_start(
    root: Node, initial: Callable[[Derivative], Node], start: Fraction, scope: Scope
) -> Node:
    """The limit from the right. It is a constant, or is made of an input's values."""

    def starting(node: Node) -> Node | None:
        return initial(node.key) if node.operation == "state" else None

    refuse_delayed(root)
    value = limit(replaced(root, starting, scope.is_complex), start, 1, scope.is_complex)
    nodes = walk([value], lambda node: node.value is None)
    if value.value is None and all(node.key is None for node in nodes):
        (text,) = plain_texts([root], scope)
        raise ProblemError(f"A derivative needs {text} at the start, where it has no finite value.")
    return value


def require_continuous(root: Node, t_span: tuple[Fraction, Fraction], scope: Scope) -> None:
    """The derivative of a jump is an impulse, which the slopes on its two sides do not show."""
    for time, _ in jumps_of(root, t_span, scope):
        raise _refusal(root, f"jumps at t = {show(time)}", scope)


def jumps_of(
    root: Node, t_span: tuple[Fraction, Fraction], scope: Scope
) -> Iterator[tuple[Fraction, Node]]:
    """The time and the size of each. One that cannot be known in advance is refused."""
    if any(node.operation == "input" and node.key.jumps for node in _varying(root)):
        raise _refusal(root, "jumps at the times of its samples", scope)
    switches = [g for kind, g in find_landmarks([root], scope.is_complex) if kind == "jump"]
    times, settled = find_breakpoints([g for g in switches if not g.on_state], t_span)
    if not settled.issuperset(switches):
        raise _refusal(root, "may jump", scope)
    for time in times:
        left, right = (limit(root, time, side, scope.is_complex) for side in (-1, 1))
        if (jump := right - left).value is None:
            raise _refusal(root, f"may jump at t = {show(time)}", scope)
        gap = exact_value(jump.value)
        # An irrational time is known to so many bits.
        if (gap.real**2 + gap.imag**2) * 2**SURE_BITS > 1:
            yield time, jump


def _refusal(root: Node, cause: str, scope: Scope) -> ProblemError:
    return ProblemError(f"{plain_texts([root], scope)[0]} {cause}. {_ALLOWED}")


def _varying(root: Node) -> list[Node]:
    nodes = walk([root], lambda node: node.value is None)
    return [node for node in nodes if node.value is None and (node.on_time or node.on_state)]
